//! The scene's part of the window: panning, zooming, picking and following, and the text that lies over it.

use super::{State, Tab, paint};
use crate::{
    frame::Moment,
    geometry::{Aabb, Vec2, least_by},
    ids::RobotId,
    picture::{
        Picture, Point, View, backdrop,
        labels::{self, Spot},
    },
    viewer::{editor::Editor, eye::Eye, flat::Highlights, session::Session},
};
use bevy_egui::egui::{PointerButton, Pos2, Response, Sense, Ui};

/// How fast the wheel zooms, and a drag turns and tilts the 3D view: for each pixel.
const ZOOM_RATE: f32 = 0.004;
const YAW_RATE: f64 = 0.008;
const PITCH_RATE: f64 = 0.006;
/// The largest scale, in pixels to a metre.
const MOST_SCALE: f64 = 5000.0;
/// The share of its angle by which the chase camera swings round in a second.
const CHASE_RATE: f64 = 2.5;
/// A click this many pixels beside a robot still picks it.
const PICK_REACH: f32 = 8.0;

pub struct Canvas {
    /// Its top left in the window.
    pub corner: Point,
    pub view: View,
    pub eye: Eye,
    pub highlights: Highlights,
    /// Whether the cameras keep the selected robot in the middle.
    pub follows: bool,
    /// Whether the cameras still show the whole floor, and so should go on doing that as the window changes.
    is_fitted: bool,
    floor: Aabb,
}

impl Default for Canvas {
    fn default() -> Self {
        let floor = Aabb::around(Vec2::ZERO, 5.0);
        let size = Point::splat(500.0);
        let view = View::fitting(floor, size, 0.0);
        let eye = Eye::fitting(floor, size);
        Self {
            corner: Point::ZERO,
            view,
            eye,
            highlights: Vec::new(),
            follows: false,
            is_fitted: true,
            floor,
        }
    }
}

impl Canvas {
    pub fn fit(&mut self) {
        self.is_fitted = true;
        self.follows = false;
    }

    pub fn toggle_following(&mut self, session: &mut Session) {
        let Some(timeline) = &session.timeline else {
            return;
        };
        self.follows = !self.follows;
        self.is_fitted = !self.follows;
        if self.follows {
            let radius = timeline.scene.robots[*session.selected.get_or_insert_default()].radius;
            self.view.scale = self
                .view
                .scale
                .max(f64::from(self.view.size.y) / (30.0 * radius));
            self.eye.close_in(radius);
        }
    }

    fn pixel(&self, place: Pos2) -> Point {
        Point::new(place.x, place.y) - self.corner
    }

    fn project(&self, is_3d: bool, at: Vec2, radius: f64) -> Option<Spot> {
        if is_3d {
            self.eye.project(at, radius)
        } else {
            Some(Spot {
                at: self.view.pixel(at),
                radius: self.view.pixels(radius),
            })
        }
    }

    /// The robot that is nearest to a click, if any is near enough.
    fn pick(&self, is_3d: bool, moment: &Moment, click: Pos2) -> Option<RobotId> {
        let misses = moment.robots().filter_map(|(robot, pose, _)| {
            let spot = self.project(is_3d, pose.at, moment.scene.robots[robot].radius)?;
            Some((robot, spot.at.distance(self.pixel(click)) - spot.radius))
        });
        let (robot, miss) = least_by(misses, |(_, miss)| (*miss).into())?;
        (miss < PICK_REACH).then_some(robot)
    }

    fn navigate(&mut self, ui: &Ui, response: &Response, is_3d: bool, may_drag: bool) {
        let Some(pointer) = response
            .hover_pos()
            .or(response.interact_pointer_pos())
            .map(|place| self.pixel(place))
        else {
            return;
        };

        let drag =
            Point::new(response.drag_delta().x, response.drag_delta().y) * f32::from(may_drag);
        let zoom =
            f64::from(ui.input(|input| {
                (input.smooth_scroll_delta.y * ZOOM_RATE).exp() * input.zoom_delta()
            }));
        let side = self.floor.size().max_element();
        let is_orbit = is_3d && response.dragged_by(PointerButton::Primary);
        if is_orbit {
            self.eye.yaw -= f64::from(drag.x) * YAW_RATE;
            self.eye.pitch = (self.eye.pitch + f64::from(drag.y) * PITCH_RATE).clamp(0.1, 1.55);
        } else if is_3d {
            let held = self.eye.floor_at(pointer - drag);
            self.eye.distance = (self.eye.distance / zoom).clamp(0.3, (side * 20.0).max(1.0));
            let shift = held
                .zip(self.eye.floor_at(pointer))
                .map_or(Vec2::ZERO, |(held, now)| held - now);
            self.eye.target = (self.eye.target + shift).clamp(self.floor.min, self.floor.max);
        } else {
            let held = self.view.world(pointer - drag);
            self.view.scale =
                (self.view.scale * zoom).clamp((50.0 / side).min(MOST_SCALE), MOST_SCALE);
            self.view.centre += held - self.view.world(pointer);
        }
        self.is_fitted &= drag == Point::ZERO && zoom == 1.0;
        self.follows &= drag == Point::ZERO || is_orbit;
    }

    fn edit(&self, ui: &Ui, response: &Response, editor: &mut Editor, session: &mut Session) {
        editor.follow(
            session
                .document
                .as_ref()
                .map_or("", |document| &document.source.text),
        );

        // A quick gesture can begin and end within one frame, so the events are taken one by one.
        for event in ui.input(|input| input.events.clone()) {
            match event {
                bevy_egui::egui::Event::PointerButton {
                    pos,
                    button: PointerButton::Primary,
                    pressed,
                    ..
                } => {
                    let at = self.view.world(self.pixel(pos));
                    if pressed
                        && response.rect.contains(pos)
                        && ui
                            .ctx()
                            .layer_id_at(pos)
                            .is_none_or(|layer| layer == ui.layer_id())
                    {
                        editor.press(at, &self.view);
                    }

                    editor.drag(at, &self.view);
                    if let Some(text) = (!pressed).then(|| editor.release()).flatten() {
                        session.edit(|document| document.change(text));
                    }
                }
                bevy_egui::egui::Event::PointerMoved(pos) => {
                    editor.drag(self.view.world(self.pixel(pos)), &self.view)
                }
                _ => {}
            }
        }
    }
}

pub fn show(ui: &mut Ui, state: &mut State, session: &mut Session) {
    let rect = ui.available_rect_before_wrap();
    let is_3d = state.is_3d;
    let response = ui.allocate_rect(rect, Sense::click_and_drag());
    let canvas = &mut state.canvas;
    let size = Point::new(rect.width(), rect.height()).max(Point::splat(16.0));
    canvas.corner = Point::new(rect.left(), rect.top());
    canvas.view.size = size;
    canvas.eye.size = size;
    let Some(floor) = session.moment().map(|moment| moment.scene.in_view()) else {
        return;
    };

    if std::mem::replace(&mut canvas.floor, floor) != floor {
        canvas.fit();
    }
    if canvas.is_fitted {
        canvas.view = View::fitting(floor, size, 32.0);
        canvas.eye = Eye::fitting(floor, size);
    }

    if let Some(editor) = &mut state.editor {
        canvas.edit(ui, &response, editor, session);
    }
    canvas.navigate(
        ui,
        &response,
        is_3d,
        !state.editor.as_ref().is_some_and(Editor::is_busy),
    );
    let Some(moment) = session.moment() else {
        return;
    };

    if let Some(pose) = session
        .selected
        .and_then(|robot| moment.robot_pose(robot))
        .filter(|_| canvas.follows)
    {
        canvas.view.centre = pose.at;
        let seconds = f64::from(ui.input(|input| input.stable_dt));
        canvas.eye.chase(
            pose,
            if response.dragged() {
                0.0
            } else {
                seconds * CHASE_RATE
            },
        );
    }

    let style = state.style(session);
    let canvas = &state.canvas;
    let mut picture = Picture::new(size, style.theme.page);
    labels::draw(&mut picture, &moment, &style, |at, radius| {
        canvas.project(is_3d, at, radius)
    });

    for editor in state.editor.iter() {
        editor.draw(&mut picture, &canvas.view, style.theme);
    }
    if !is_3d {
        backdrop::scale_bar(
            &mut picture,
            size - Point::new(32.0, 11.0),
            &canvas.view,
            &style,
        );
    }

    paint::items(&ui.painter_at(rect), rect.min, &picture.items);
    if let Some(click) = response
        .interact_pointer_pos()
        .filter(|_| response.clicked() && state.editor.is_none())
    {
        session.selected = canvas.pick(is_3d, &moment, click);
        state.tab = state.tab.or(session.selected.map(|_| Tab::Robot));
    }
}
