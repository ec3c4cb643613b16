//! `botyard new`.

use super::{Verdict, terminal};
use crate::{
    error::{Error, Result, suggest},
    files::write,
    level::builtin,
};
use std::path::PathBuf;

const STARTER: &str = include_str!("../../assets/starter.toml");

#[derive(clap::Args)]
pub struct Arguments {
    /// The file to write; - is standard output
    file: PathBuf,
    /// Copy this built-in level instead of the starter
    #[arg(long, value_name = "LEVEL")]
    from: Option<String>,
}

pub fn run(Arguments { file, from }: &Arguments) -> Result<Verdict> {
    let unknown = |name: &str| {
        Error::new(format!(
            "--from: no built-in level is named `{name}`; {}",
            suggest(name, builtin::names())
        ))
    };
    let text = from.as_deref().map_or(Ok(STARTER), |name| {
        builtin::find(name).ok_or_else(|| unknown(name))
    })?;
    if file.exists() {
        return Err(Error::in_file(
            file,
            "exists already, and is left as it is. Name a new file",
        ));
    }

    if file.as_os_str() != "-" {
        builtin::write_companions(text, file)?;
    }
    write::whole(file, text)?;
    if file.as_os_str() != "-" {
        terminal::note(&format!(
            "wrote {0}; try `botyard watch {0}` or `botyard run {0}`",
            file.display()
        ));
    }
    Ok(Verdict::Passed)
}
