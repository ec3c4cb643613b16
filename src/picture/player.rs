//! Plays one run for a film. Only the two frames round the present are held, however long the film.

use super::{
    Item, Picture, Point, Style, View, backdrop, bodies, fonts, ground,
    labels::{self, Spot},
    raster::Rasteriser,
};
use crate::{
    error::{Error, Result, suggest},
    frame::{Frame, History, Moment},
    ids::RobotId,
    output::feed::Feed,
};
use std::sync::Arc;
use tiny_skia::Pixmap;

/// In pixels, before the zoom: the bar at the foot, its text, and the margin round the floor.
const BAR_HEIGHT: f32 = 34.0;
const TEXT_SIZE: f32 = 15.0;
const MARGIN: f32 = 12.0;
/// A picture that follows a robot is at most this many of its radii high.
const FOLLOWING_RADII: f64 = 24.0;

/// Draws a moment at a size in some other way than from above, following a robot if one is given.
pub type Camera<'a> = dyn FnMut(&Moment, Point, &Style, Option<RobotId>) -> Result<Pixmap> + 'a;

pub struct Player<'a> {
    title: &'a str,
    feed: &'a mut Feed,
    history: History,
    pub frame: Frame,
    next: Option<Frame>,
    followed: Option<RobotId>,
    /// The floor and the walls, and the view that they were drawn for.
    backdrop: Option<(View, Arc<Vec<Item>>)>,
}

impl<'a> Player<'a> {
    pub fn new(title: &'a str, feed: &'a mut Feed, follow: Option<&str>) -> Result<Self> {
        let followed = follow
            .map(|name| robot_named(name, title, feed))
            .transpose()?;
        let frame = feed.first.clone();
        let mut history = History::new(&feed.scene);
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

    pub fn is_over(&self) -> bool {
        self.next.is_none()
    }

    pub fn share_done(&self) -> f64 {
        if self.is_over() {
            return 1.0;
        }
        self.feed.share_done(&self.frame)
    }

    pub fn advance_to(&mut self, time: f64) -> Result<()> {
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

    pub fn draw(
        &mut self,
        time: f64,
        size: Point,
        style: &Style,
        raster: &mut Rasteriser,
        camera: Option<&mut Camera>,
    ) -> Result<Pixmap> {
        let mut picture = Picture::new(size, style.theme.page);
        if let Some(camera) = camera {
            let mut pixels = camera(&self.moment(time), size, style, self.followed)?;
            self.draw_bar(&mut picture, time, style);
            raster.draw_items(&mut pixels, &picture.items, 1.0);
            return Ok(pixels);
        }

        let view = self.view(time, size, style);
        picture.backdrop = self.backdrop(&view, style);
        let moment = self.moment(time);
        ground::draw(&mut picture, &moment, &view, style);
        bodies::draw(&mut picture, &moment, &view, style);
        labels::draw(&mut picture, &moment, style, |at, radius| {
            Some(Spot {
                at: view.pixel(at),
                radius: view.pixels(radius),
            })
        });

        self.draw_bar(&mut picture, time, style);
        let before_clock = size.x - 6.0 * (TEXT_SIZE * style.zoom);
        let scale_end = Point::new(before_clock, bar_middle(size, style) + 3.0 * style.zoom);
        backdrop::scale_bar(&mut picture, scale_end, &view, style);
        Ok(raster.draw(&picture, 1.0))
    }

    fn view(&self, time: f64, size: Point, style: &Style) -> View {
        let scene = &self.feed.scene;
        let above_bar = size - Point::Y * (BAR_HEIGHT * style.zoom);
        let mut view = View::fitting(scene.in_view(), above_bar, MARGIN * style.zoom);
        if let Some(robot) = self.followed
            && let Some(pose) = self.moment(time).robot_pose(robot)
        {
            view.centre = pose.at;
            view.scale = view
                .scale
                .max(f64::from(size.y) / (FOLLOWING_RADII * scene.robots[robot].radius));
        }
        view
    }

    fn backdrop(&mut self, view: &View, style: &Style) -> Arc<Vec<Item>> {
        if let Some((known, items)) = &self.backdrop
            && known == view
        {
            return items.clone();
        }
        let mut picture = Picture::new(view.size, style.theme.page);
        backdrop::floor(&mut picture, &self.feed.scene, view, style.theme);
        backdrop::walls(&mut picture, &self.feed.scene, view, style.theme);

        let items = Arc::new(picture.items);
        self.backdrop = Some((*view, items.clone()));
        items
    }

    /// The title and the clock.
    fn draw_bar(&self, picture: &mut Picture, time: f64, style: &Style) {
        let size = picture.size;
        let theme = style.theme;
        let text_size = TEXT_SIZE * style.zoom;
        let middle = bar_middle(size, style);
        picture.rectangle(
            Point::new(0.0, size.y - BAR_HEIGHT * style.zoom),
            size,
            theme.page,
        );

        let title = match self.frame.jobs {
            Some(jobs) => format!("{} · {} delivered", self.title, jobs.delivered),
            None => self.title.into(),
        };
        let title = fonts::fitted(&title, text_size, size.x - 18.0 * text_size);
        picture.text(
            Point::new(text_size, middle),
            title,
            text_size,
            theme.text,
            0.0,
        );
        let clock = if self.is_over() {
            self.frame.time
        } else {
            time
        };
        picture.text(
            Point::new(size.x - text_size, middle),
            format!("{clock:.1} s"),
            text_size,
            theme.text,
            1.0,
        );
    }
}

fn bar_middle(size: Point, style: &Style) -> f32 {
    size.y - BAR_HEIGHT * style.zoom / 2.0
}

pub fn robot_named(name: &str, title: &str, feed: &Feed) -> Result<RobotId> {
    let names = feed.scene.robots.iter().map(|robot| robot.name.as_str());
    match names.clone().position(|known| known == name) {
        Some(number) => Ok(RobotId::new(number)),
        None => Err(Error::new(format!(
            "--follow: {title} has no robot `{name}`; {}",
            suggest(name, names.take(20))
        ))),
    }
}
