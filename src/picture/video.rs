//! Films runs side by side on one clock.

use super::{
    Picture, Point, Style,
    player::Player,
    raster::{Rasteriser, paste},
    tiles,
    video_sink::Sink,
};
use crate::{
    error::{Error, Result},
    limits,
    output::feed::Feed,
    progress::Progress,
};
use std::path::Path;
use tiny_skia::Pixmap;

pub use super::{player::Camera, video_sink::check};

/// A tile of this size has lines and text at their plain size. Others are zoomed, within these bounds.
const PLAIN_TILE: Point = Point::new(900.0, 620.0);
const LEAST_ZOOM: f32 = 0.85;
const MOST_ZOOM: f32 = 4.0;

#[derive(Clone)]
pub struct Request {
    pub size: [u32; 2],
    pub fps: f64,
    pub speed: f64,
    pub from: f64,
    /// By default the film ends with the last run.
    pub to: Option<f64>,
    /// Seconds for which the last picture stays.
    pub hold: f64,
    pub follow: Option<String>,
    pub style: Style,
}

impl Request {
    /// The simulated time at which the film would reach the limit on frames.
    pub fn horizon(&self) -> f64 {
        self.from + (limits::VIDEO_FRAMES / self.fps - self.hold) * self.speed
    }
}

pub fn zoom_for(tile: Point) -> f32 {
    (tile / PLAIN_TILE)
        .min_element()
        .clamp(LEAST_ZOOM, MOST_ZOOM)
}

pub fn check_size([width, height]: [u32; 2]) -> Result<()> {
    let (least, most) = (limits::LEAST_IMAGE_SIDE, limits::IMAGE_SIDE);
    if [width, height]
        .iter()
        .all(|side| (least..=most).contains(side))
    {
        return Ok(());
    }
    Err(Error::new(format!(
        "a picture cannot be {width} by {height}. The limit is {least} to {most} pixels a side"
    )))
}

pub fn too_long(path: &Path) -> Error {
    let limit = limits::VIDEO_FRAMES;
    Error::in_file(
        path,
        format!("would be over the limit of {limit} frames. Raise --speed, or set an earlier --to"),
    )
}

/// The runs, each in its tile.
struct Screen<'a> {
    players: Vec<Player<'a>>,
    size: Point,
    corners: Vec<Point>,
    tile: Point,
    style: Style,
    raster: Rasteriser,
}

impl<'a> Screen<'a> {
    fn new(runs: &'a mut [(String, Feed)], request: &Request) -> Result<Self> {
        let size = glam::UVec2::from(request.size).as_vec2();
        let (corners, tile) = tiles(runs.len(), size, runs[0].1.scene.in_view().size());
        let zoom = zoom_for(tile);

        let mut players = Vec::new();
        for (title, feed) in runs {
            players.push(Player::new(title, feed, request.follow.as_deref())?);
        }
        Ok(Self {
            players,
            size,
            corners,
            tile,
            style: Style {
                zoom,
                ..request.style.clone()
            },
            raster: Rasteriser::default(),
        })
    }

    fn advance_to(&mut self, time: f64) -> Result<()> {
        self.players
            .iter_mut()
            .try_for_each(|player| player.advance_to(time))
    }

    fn is_over(&self) -> bool {
        self.players.iter().all(Player::is_over)
    }

    fn draw(&mut self, time: f64, mut camera: Option<&mut Camera>) -> Result<Pixmap> {
        if self.tile == self.size {
            return self.players[0].draw(time, self.tile, &self.style, &mut self.raster, camera);
        }
        let mut pixels = self
            .raster
            .draw(&Picture::new(self.size, self.style.theme.page), 1.0);
        for (player, corner) in self.players.iter_mut().zip(&self.corners) {
            let tile = player.draw(
                time,
                self.tile,
                &self.style,
                &mut self.raster,
                camera.as_deref_mut(),
            )?;
            paste(&mut pixels, &tile, *corner);
        }
        Ok(pixels)
    }

    /// The film lasts as long as the run that has the most left.
    fn share_done(&self) -> f64 {
        let shares = self.players.iter().map(Player::share_done);
        shares.fold(1.0, f64::min)
    }
}

/// Writes the film, and gives its number of frames.
pub fn record(
    runs: &mut [(String, Feed)],
    path: &Path,
    request: &Request,
    mut camera: Option<&mut Camera>,
    progress: &Progress,
) -> Result<usize> {
    progress.report("drawing the first frame", 0.0);
    let mut screen = Screen::new(runs, request)?;
    let mut sink = Sink::create(path, request.size, request.fps)?;
    screen.advance_to(request.from)?;
    if screen.is_over()
        && screen
            .players
            .iter()
            .all(|player| player.frame.time < request.from)
    {
        let end = screen.players[0].frame.time;
        return Err(Error::new(format!(
            "--from {}: the run ends at {end:.1} s. Give an earlier time",
            request.from
        )));
    }

    let step = request.speed / request.fps;
    let frames_asked = request
        .to
        .map(|to| ((to - request.from) / step - 1e-6).ceil());
    for count in 1..=limits::VIDEO_FRAMES as usize {
        let time = request.from + step * (count - 1) as f64;
        screen.advance_to(time)?;
        let pixels = screen.draw(time, camera.as_deref_mut())?;

        let share = frames_asked.map_or(screen.share_done(), |asked| count as f64 / asked);
        progress.report(&format!("frame {count}, at {time:.1} s"), share);
        if progress.is_cancelled() {
            return Err(Error::in_file(path, "the recording was cancelled"));
        }

        let is_last = frames_asked.map_or(screen.is_over(), |asked| count as f64 >= asked);
        if is_last {
            let held = (request.hold * request.fps).round() as usize;
            for _ in 0..=held {
                sink.add(pixels.clone())?;
            }
            sink.finish()?;
            return Ok(count + held);
        }
        sink.add(pixels)?;
    }
    Err(too_long(path))
}
