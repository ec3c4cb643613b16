//! Films runs side by side on one clock. Only the two frames round the present are held, however long the film.

use super::{
    Item, Picture, Point, Style, View, fonts,
    raster::{Rasteriser, paste},
    scene, tiles,
    video_sink::Sink,
};
use crate::{
    error::{Error, Result, suggest},
    frame::{Frame, History, Moment},
    limits,
    output::feed::Feed,
    progress::Progress,
};
use std::{path::Path, sync::Arc};
use tiny_skia::Pixmap;

pub use super::video_sink::check;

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

pub fn too_long(path: &Path) -> Error {
    let limit = limits::VIDEO_FRAMES;
    Error::in_file(
        path,
        format!("would be over the limit of {limit} frames. Raise --speed, or set an earlier --to"),
    )
}

/// Draws a moment at a size in some other way than from above, following a robot if one is given.
pub type Camera<'a> = dyn FnMut(&Moment, Point, &Style, Option<usize>) -> Result<Pixmap> + 'a;

struct Player<'a> {
    title: &'a str,
    feed: &'a mut Feed,
    history: History,
    frame: Frame,
    next: Option<Frame>,
    followed: Option<usize>,
    backdrop: Option<(View, Arc<Vec<Item>>)>,
}

impl<'a> Player<'a> {
    fn new(title: &'a str, feed: &'a mut Feed, follow: Option<&str>) -> Result<Self> {
        let names = || feed.scene.robots.iter().map(|robot| robot.name.as_str());
        let unknown = |name| {
            Error::new(format!(
                "--follow: {title} has no robot `{name}`; {}",
                suggest(name, names().take(20))
            ))
        };
        let followed = follow
            .map(|name| {
                names()
                    .position(|known| known == name)
                    .ok_or_else(|| unknown(name))
            })
            .transpose()?;
        let mut history = History::new(&feed.scene);
        let frame = feed.first.clone();
        history.add(&frame);
        Ok(Self {
            title,
            next: feed.next_frame()?,
            feed,
            history,
            frame,
            followed,
            backdrop: None,
        })
    }

    fn advance_to(&mut self, time: f64) -> Result<()> {
        while let Some(next) = self.next.take_if(|next| next.time <= time + 1e-9) {
            self.history.add(&next);
            self.frame = next;
            self.next = self.feed.next_frame()?;
        }
        Ok(())
    }

    fn moment(&self, time: f64) -> Moment<'_> {
        Moment {
            scene: &self.feed.scene,
            history: &self.history,
            frame: &self.frame,
            next: self.next.as_ref().unwrap_or(&self.frame),
            time,
        }
    }

    fn draw(
        &mut self,
        time: f64,
        size: Point,
        style: &Style,
        raster: &mut Rasteriser,
        camera: Option<&mut Camera>,
    ) -> Result<Pixmap> {
        let bar = 34.0 * style.zoom;
        let theme = style.theme;
        let mut picture = Picture::new(size, theme.page);
        let scene = self.feed.scene.clone();
        let mut view = View::fitting(scene.floor, size - Point::Y * bar, 12.0 * style.zoom);
        if let Some((robot, pose)) = self
            .followed
            .and_then(|robot| Some((robot, self.moment(time).pose(robot)?)))
        {
            view = View {
                centre: pose.at,
                scale: view
                    .scale
                    .max(f64::from(size.y) / (24.0 * scene.robots[robot].radius)),
                ..view
            };
        }

        let pixels = camera
            .map(|camera| camera(&self.moment(time), size, style, self.followed))
            .transpose()?;
        if pixels.is_none() {
            self.backdrop.take_if(|(known, _)| *known != view);
            let backdrop = self.backdrop.get_or_insert_with(|| {
                scene::backdrop(&mut picture, &scene, &view, theme, true);
                (view, std::mem::take(&mut picture.items).into())
            });
            picture.backdrop = backdrop.1.clone();
            scene::everything(&mut picture, &self.moment(time), &view, style);
        }

        let text = 15.0 * style.zoom;
        let middle = size.y - bar / 2.0;
        picture.rectangle(Point::new(0.0, size.y - bar), size, theme.page);
        picture.text(
            Point::new(text, middle),
            fonts::fitted(self.title, text, size.x - 18.0 * text),
            text,
            theme.text,
            0.0,
        );
        let clock = if self.next.is_some() {
            time
        } else {
            self.frame.time
        };

        picture.text(
            Point::new(size.x - text, middle),
            format!("{clock:.1} s"),
            text,
            theme.text,
            1.0,
        );
        let Some(mut pixels) = pixels else {
            scene::scale_bar(
                &mut picture,
                Point::new(size.x - 6.0 * text, middle + 3.0 * style.zoom),
                &view,
                style,
            );
            return Ok(raster.draw(&picture, 1.0));
        };
        raster.draw_items(&mut pixels, &picture.items, 1.0);
        Ok(pixels)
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
    let size = glam::UVec2::from(request.size).as_vec2();
    let step = request.speed / request.fps;
    let asked = request
        .to
        .map(|to| ((to - request.from) / step - 1e-6).ceil());
    progress.report("drawing the first frame", 0.0);
    let (corners, tile) = tiles(runs.len(), size, runs[0].1.scene.floor.size());
    let style = Style {
        zoom: (tile / Point::new(900.0, 620.0))
            .min_element()
            .clamp(0.85, 4.0),
        ..request.style.clone()
    };

    let mut players: Vec<_> = runs
        .iter_mut()
        .map(|(title, feed)| Player::new(title, feed, request.follow.as_deref()))
        .collect::<Result<_>>()?;
    let mut sink = Sink::create(path, request.size, request.fps)?;
    let mut raster = Rasteriser::default();

    for count in 1..=limits::VIDEO_FRAMES as usize {
        let time = request.from + step * (count - 1) as f64;
        players
            .iter_mut()
            .try_for_each(|player| player.advance_to(time))?;
        let is_over = players.iter().all(|player| player.next.is_none());
        if count == 1
            && is_over
            && players
                .iter()
                .all(|player| player.frame.time < request.from)
        {
            return Err(Error::new(format!(
                "--from {}: the run ends at {:.1} s. Give an earlier time",
                request.from, players[0].frame.time
            )));
        }

        let mut drawn: Vec<_> = players
            .iter_mut()
            .map(|player| player.draw(time, tile, &style, &mut raster, camera.as_deref_mut()))
            .collect::<Result<_>>()?;
        let mut pixels = if tile == size {
            drawn.remove(0)
        } else {
            raster.draw(&Picture::new(size, style.theme.page), 1.0)
        };

        for (tile, corner) in drawn.iter().zip(&corners) {
            paste(&mut pixels, tile, *corner);
        }
        let robots = &players[0].frame.robots;
        let done = robots
            .iter()
            .filter(|robot| matches!(robot.activity, crate::frame::Activity::Done(_)))
            .count() as f64
            / robots.len() as f64;
        progress.report(
            &format!("frame {count}, at {time:.1} s"),
            asked.map_or(done, |asked| count as f64 / asked),
        );
        if progress.is_cancelled() {
            return Err(Error::in_file(path, "the recording was cancelled"));
        }

        if asked.map_or(is_over, |asked| count as f64 >= asked) {
            let held = (request.hold * request.fps).round() as usize;
            (0..=held).try_for_each(|_| sink.add(pixels.clone()))?;
            return sink.finish().map(|()| count + held);
        }
        sink.add(pixels)?;
    }
    Err(too_long(path))
}
