pub struct Launch {
    pub level: std::path::PathBuf,
    pub loader: crate::Loader,
    pub command: Option<crate::sim::remote::PlannerCommand>,
    pub size: [u32; 2],
    pub speed: f64,
    pub paused: bool,
    pub is_3d: bool,
    pub theme: crate::picture::theme::ThemeName,
    pub shows_picker: bool,
    pub exit_at_end: bool,
    pub on_report: fn(&crate::Report),
}
pub fn open(_: Launch) -> crate::error::Result<()> {
    Ok(())
}
pub mod offscreen {
    pub fn camera() -> crate::error::Result<Box<crate::picture::video::Camera<'static>>> {
        Err(crate::Error::new(""))
    }
}
