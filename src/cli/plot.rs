//! `botyard plot`.

use super::{
    Verdict,
    showing::{self, Showing},
    terminal, values,
};
use crate::{
    error::{Error, Result},
    files::{self, write::Output},
    picture::{
        figure::{self, Kind},
        raster::{self, Rasteriser},
        svg,
    },
    planner::Registry,
};
use std::path::PathBuf;

#[derive(clap::Args)]
#[command(after_help = "Examples:
  botyard plot one-door -o paths.svg
  botyard plot u-trap --vary planner=angle-accumulation,bug2 -o trap.png
  botyard plot junction --figure gantt -o gantt.svg")]
pub struct Arguments {
    /// An .svg or .png file; - is SVG on standard output
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// What to draw
    #[arg(long, value_enum, default_value_t)]
    figure: Kind,
    /// Width and height in pixels [default: to fit the content]
    #[arg(long, value_parser = values::size)]
    size: Option<[u32; 2]>,
    /// The two robots whose matrices to draw [default: those that wait most]
    #[arg(long, value_name = "A,B", value_parser = pair)]
    pair: Option<[String; 2]>,
    #[command(flatten)]
    showing: Showing,
}

fn pair(text: &str) -> Result<[String; 2], &'static str> {
    text.split_once(',')
        .map(|(a, b)| [a.trim().into(), b.trim().into()])
        .ok_or("name two robots, such as r0,r1")
}

pub fn run(arguments: &Arguments, registry: Registry) -> Result<Verdict> {
    let path = &arguments.output;
    let size = arguments.size.map(|size| glam::UVec2::from(size).as_vec2());
    let is_png = files::ending(path) == "png";
    if !is_png && files::ending(path) != "svg" && path.as_os_str() != "-" {
        return Err(Error::in_file(
            path,
            "is not a known kind of figure. End it in .svg or .png",
        ));
    }

    let mut output = Output::create(path)?;
    let runs = terminal::with_progress(|progress| {
        let mut runs = arguments.showing.open(registry, progress)?;
        let timelines = runs
            .iter_mut()
            .map(|(title, feed)| Ok((title.clone(), feed.timeline(progress)?)))
            .collect::<Result<Vec<_>>>();
        showing::warn_of_trouble(&mut runs);
        timelines
    })?;
    let request = figure::Request {
        kind: arguments.figure,
        size,
        pair: arguments.pair.clone(),
        style: arguments.showing.style(),
    };

    let picture = figure::draw(&runs, &request)?;
    // Unless a size was asked for, a PNG gets twice the pixels, which print needs.
    let png = || {
        raster::png(&Rasteriser::default().draw(&picture, if size.is_some() { 1.0 } else { 2.0 }))
    };
    output.put(&if is_png {
        png()
    } else {
        svg::document(&picture).into()
    })?;
    output.finish().map(|()| Verdict::Passed)
}
