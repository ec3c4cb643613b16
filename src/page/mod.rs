//! A run as one web page that plays it. `assets/player.js` is the other half, and describes the data.

mod looks;
mod samples;
mod story;

use crate::{
    error::{Error, Result},
    files::{self, write::Output},
    output::feed::Feed,
    picture::{player::robot_named, svg::escape, theme::ThemeName},
    progress::Progress,
};
use base64::{Engine, prelude::BASE64_STANDARD};
use flate2::{Compression, write::GzEncoder};
use samples::Samples;
use serde::Serialize;
use std::{
    io::{self, BufWriter},
    path::Path,
};
use story::Story;

const MARKUP: &str = include_str!("../../assets/player.html");
const STYLE: &str = include_str!("../../assets/player.css");
const SCRIPT: &str = include_str!("../../assets/player.js");
/// The browser is told to fetch nothing, whatever the page holds.
const POLICY: &str =
    "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data:";

pub struct Request {
    pub from: f64,
    pub to: f64,
    pub speed: f64,
    /// The robot that is selected at first.
    pub selected: Option<String>,
    /// By default, the reader's own.
    pub theme: Option<ThemeName>,
}

impl Default for Request {
    fn default() -> Self {
        Self {
            from: 0.0,
            to: f64::INFINITY,
            speed: 1.0,
            selected: None,
            theme: None,
        }
    }
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Data<'a> {
    description: &'a str,
    seed: String,
    /// `None` if the run is not shown to its end.
    failures: Option<Vec<String>>,
    notes: Vec<String>,
    speed: f64,
    selected: Option<usize>,
    is_dark: Option<bool>,
    palettes: [looks::Palette; 2],
    site: looks::Site,
    looks: Vec<looks::Look>,
    #[serde(flatten)]
    motion: samples::Motion,
    #[serde(flatten)]
    story: Story,
}

pub fn is_page(path: &Path) -> bool {
    matches!(files::ending(path).as_str(), "html" | "htm")
}

pub fn write(
    title: &str,
    feed: &mut Feed,
    path: &Path,
    request: &Request,
    progress: &Progress,
) -> Result<()> {
    let mut output = Output::create(path)?;
    let selected = request
        .selected
        .as_deref()
        .map(|name| robot_named(name, title, feed))
        .transpose()?;
    let (samples, story) = play(feed, request, progress)?;
    let (failures, notes) = feed
        .report()
        .map(|report| (report.failures, report.notes))
        .unzip();

    let scene = &feed.scene;
    let data = Data {
        description: &scene.description,
        seed: scene.seed.to_string(),
        failures,
        notes: notes.unwrap_or_default(),
        speed: request.speed,
        selected: selected.map(|robot| robot.index()),
        is_dark: request.theme.map(|theme| theme == ThemeName::Dark),
        palettes: [ThemeName::Light, ThemeName::Dark].map(|name| looks::Palette::of(name.theme())),
        site: looks::Site::of(scene),
        looks: looks::of_bodies(scene),
        motion: samples.into_motion(scene),
        story,
    };
    let packed = pack(&data).map_err(|cause| Error::writing(path, cause))?;
    output.put(document(title, &packed).as_bytes())?;
    output.finish()
}

fn play(feed: &mut Feed, request: &Request, progress: &Progress) -> Result<(Samples, Story)> {
    let mut samples = Samples::new(&feed.scene);
    let mut story = Story::default();
    let mut next = Some(feed.first.clone());
    let mut end = 0.0;
    while let Some(frame) = next.filter(|frame| frame.time <= request.to) {
        if progress.is_cancelled() {
            return Err(Error::new("the recording was cancelled"));
        }
        end = frame.time;
        let share = feed.share_done(&frame).max(end / request.to);
        progress.report(&format!("at {end:.0} s"), share);
        if frame.time >= request.from {
            samples.add(&feed.scene, &frame);
            story.add(&frame);
        }
        next = feed.next_frame()?;
    }
    if samples.is_empty() {
        return Err(Error::new(format!(
            "--from {}: there is nothing to show after {end:.2} s. Give an earlier time",
            request.from
        )));
    }
    Ok((samples, story))
}

/// JSON, in gzip, in base64. So no name can end the script that holds it.
fn pack(data: &Data) -> io::Result<String> {
    let mut writer = BufWriter::new(GzEncoder::new(Vec::new(), Compression::default()));
    serde_json::to_writer(&mut writer, data)?;
    let bytes = writer.into_inner().map_err(io::Error::from)?.finish()?;
    Ok(BASE64_STANDARD.encode(bytes))
}

fn document(title: &str, packed: &str) -> String {
    format!(
        "<!doctype html>\n<html lang=en>\n<meta charset=utf-8>\n\
         <meta name=viewport content=\"width=device-width, initial-scale=1\">\n\
         <meta http-equiv=Content-Security-Policy content=\"{POLICY}\">\n<link rel=icon href=\"data:,\">\n\
         <title>{}</title>\n<style>\n{STYLE}</style>\n{MARKUP}\
         <script id=run type=text/plain>{packed}</script>\n<script type=module>\n{SCRIPT}</script>\n</html>\n",
        escape(title)
    )
}
