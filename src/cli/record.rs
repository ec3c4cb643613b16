//! `botyard record`.

use super::{
    Verdict,
    showing::{self, Showing},
    terminal,
    values::{self, Dimensions, within},
};
use crate::{
    error::{Error, Result},
    limits,
    output::feed::Feed,
    page,
    picture::video::{self, Camera},
    planner::Registry,
    progress::Progress,
};
use std::path::PathBuf;

#[derive(clap::Args)]
#[command(after_help = "Examples:
  botyard record one-door -o door.mp4
  botyard record junction -o junction.html
  botyard record u-trap --vary planner=angle-accumulation,apf --speed 3 -o trap.gif
  botyard record run.replay --view 3d --follow r0 --from 5 --to 15 -o chase.mp4")]
pub struct Arguments {
    /// An .mp4 or .gif file, an .html page that plays the run, or a folder for PNG frames
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// Width and height in pixels
    #[arg(long, default_value = "1280x720", value_parser = values::size)]
    size: [u32; 2],
    /// Frames a second
    #[arg(long, default_value_t = 30.0, value_parser = within(limits::FPS[0], limits::FPS[1]))]
    fps: f64,
    /// Simulated seconds for each second of video
    #[arg(long, default_value_t = 1.0, value_parser = within(limits::VIDEO_SPEED[0], limits::VIDEO_SPEED[1]))]
    speed: f64,
    /// The simulated time to begin at
    #[arg(long, value_name = "SECONDS", default_value_t = 0.0, value_parser = within(0.0, 1e9))]
    from: f64,
    /// The simulated time to end at [default: the end of the run]
    #[arg(long, value_name = "SECONDS", value_parser = within(0.0, 1e9))]
    to: Option<f64>,
    /// Keep the last picture for this long
    #[arg(long, value_name = "SECONDS", default_value_t = 0.0, value_parser = within(0.0, 3600.0))]
    hold: f64,
    /// Keep this robot in the middle; in 3D, chase it
    #[arg(long, value_name = "ROBOT")]
    follow: Option<String>,
    /// From above, or the lit scene, which needs a graphics adapter but no display
    #[arg(long, value_enum, default_value_t)]
    view: Dimensions,
    #[command(flatten)]
    showing: Showing,
}

impl Arguments {
    fn request(&self) -> Result<video::Request> {
        video::check(&self.output, self.size, self.fps)?;

        let request = video::Request {
            size: self.size,
            fps: self.fps,
            speed: self.speed,
            from: self.from,
            to: self.to,
            hold: self.hold,
            follow: self.follow.clone(),
            style: self.showing.style(),
        };
        if self.to.is_some_and(|to| to > request.horizon()) {
            return Err(video::too_long(&self.output));
        }
        Ok(request)
    }

    /// Running is far quicker than drawing, so a film that may outlast the `horizon` is measured first.
    fn open_runs(
        &self,
        registry: Registry,
        horizon: f64,
        progress: &Progress,
    ) -> Result<Vec<(String, Feed)>> {
        let runs = self.showing.open(registry.clone(), progress)?;
        if self.to.is_some()
            || self.showing.links().is_paced()
            || !runs.iter().any(|(_, feed)| feed.may_outlast(horizon))
        {
            return Ok(runs);
        }
        for (_, feed) in runs {
            if feed.outlasts(horizon)? {
                return Err(video::too_long(&self.output));
            }
        }
        self.showing.reopen(registry, progress)
    }
}

pub fn run(arguments: &Arguments, registry: Registry) -> Result<Verdict> {
    let output = &arguments.output;
    if arguments.to.is_some_and(|to| to <= arguments.from) {
        return Err(Error::new("--to must be later than --from"));
    }
    if page::is_page(output) {
        return write_page(arguments, registry);
    }

    let request = arguments.request()?;
    let mut camera = (arguments.view == Dimensions::Three)
        .then(camera)
        .transpose()?;
    let frames = terminal::with_progress(|progress| {
        let mut runs = arguments.open_runs(registry, request.horizon(), progress)?;
        let frames = video::record(&mut runs, output, &request, camera.as_deref_mut(), progress)?;
        showing::warn_of_trouble(&mut runs);
        Ok::<_, Error>(frames)
    })?;

    let seconds = frames as f64 / arguments.fps;
    terminal::note(&format!(
        "wrote {}: {frames} frames, {seconds:.1} s",
        output.display()
    ));
    Ok(Verdict::Passed)
}

fn write_page(arguments: &Arguments, registry: Registry) -> Result<Verdict> {
    let output = &arguments.output;
    if arguments.view == Dimensions::Three {
        return Err(Error::in_file(
            output,
            "a page shows the run from above. Drop --view 3d, or record a video",
        ));
    }
    if arguments.showing.count()? > 1 {
        return Err(Error::in_file(
            output,
            "a page plays one run. Name one level and vary nothing, or record a video",
        ));
    }
    let request = page::Request {
        from: arguments.from,
        to: arguments.to.unwrap_or(f64::INFINITY),
        speed: arguments.speed,
        selected: arguments.follow.clone(),
        theme: arguments.showing.theme,
    };

    terminal::with_progress(|progress| {
        let mut runs = arguments.showing.open(registry, progress)?;
        let (title, feed) = &mut runs[0];
        page::write(title, feed, output, &request, progress)?;
        showing::warn_of_trouble(&mut runs);
        Ok::<_, Error>(())
    })?;
    terminal::note(&format!("wrote {}", output.display()));
    Ok(Verdict::Passed)
}

fn camera() -> Result<Box<Camera<'static>>> {
    #[cfg(feature = "viewer")]
    return crate::viewer::offscreen::camera();
    #[cfg(not(feature = "viewer"))]
    Err(super::no_viewer())
}
