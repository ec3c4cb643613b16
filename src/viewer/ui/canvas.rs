//! The scene's part of the window: panning, zooming, picking and following, and the text that lies over it.

use super::{State, Tab, paint, toolbar};
use crate::{
    frame::{Moment, Scene},
    geometry::{Aabb, Pose, Vec2, least_by},
    ids::RobotId,
    picture::{
        Picture, Point, Style, View, backdrop,
        labels::{self, Spot},
    },
    viewer::{editor::Editor, eye::Eye, flat::Highlights, session::Session},
};
use bevy_egui::egui::{Event, PointerButton, Pos2, Rect, Response, Sense, Ui};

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
/// Round a fitted view, in pixels.
const MARGIN: f32 = 32.0;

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
            let (middle, radius) = moment.scene.robots[robot].circle(pose);
            let spot = self.project(is_3d, middle, radius)?;
            Some((robot, spot.at.distance(self.pixel(click)) - spot.radius))
        });
        let (robot, miss) = least_by(misses, |(_, miss)| (*miss).into())?;
        (miss < PICK_REACH).then_some(robot)
    }

    fn navigate(&mut self, ui: &Ui, response: &Response, is_3d: bool, may_drag: bool) {
        let Some(pointer) = response.hover_pos().or(response.interact_pointer_pos()) else {
            return;
        };
        let pointer = self.pixel(pointer);
        let drag =
            Point::new(response.drag_delta().x, response.drag_delta().y) * f32::from(may_drag);
        let wheel = ui.input(|input| (input.smooth_scroll_delta.y * ZOOM_RATE).exp());
        let zoom = f64::from(wheel * ui.input(|input| input.zoom_delta()));

        let is_orbit = is_3d && response.dragged_by(PointerButton::Primary);
        if is_orbit {
            self.eye.yaw -= f64::from(drag.x) * YAW_RATE;
            self.eye.pitch = (self.eye.pitch + f64::from(drag.y) * PITCH_RATE).clamp(0.1, 1.55);
        } else if is_3d {
            self.pan_3d(pointer - drag, pointer, zoom);
        } else {
            self.pan_2d(pointer - drag, pointer, zoom);
        }
        self.is_fitted &= drag == Point::ZERO && zoom == 1.0;
        self.follows &= drag == Point::ZERO || is_orbit;
    }

    /// Zooms, and brings the place that was under the pixel `from` to the pixel `to`.
    fn pan_2d(&mut self, from: Point, to: Point, zoom: f64) {
        let held = self.view.world(from);
        let least_scale = (50.0 / self.floor.size().max_element()).min(MOST_SCALE);
        self.view.scale = (self.view.scale * zoom).clamp(least_scale, MOST_SCALE);
        self.view.centre += held - self.view.world(to);
    }

    fn pan_3d(&mut self, from: Point, to: Point, zoom: f64) {
        let held = self.eye.floor_at(from);
        let most_distance = (self.floor.size().max_element() * 20.0).max(1.0);
        self.eye.distance = (self.eye.distance / zoom).clamp(0.3, most_distance);
        if let Some((held, now)) = held.zip(self.eye.floor_at(to)) {
            self.eye.target = (self.eye.target + held - now).clamp(self.floor.min, self.floor.max);
        }
    }

    /// Takes up the room that the panels leave, and a floor that has changed.
    fn lay_out(&mut self, rect: Rect, scene: Option<&Scene>) {
        let size = Point::new(rect.width(), rect.height()).max(Point::splat(16.0));
        self.corner = Point::new(rect.left(), rect.top());
        self.view.size = size;
        self.eye.size = size;

        let Some(scene) = scene else { return };
        if std::mem::replace(&mut self.floor, scene.floor) != scene.floor {
            self.fit();
        }
        if self.is_fitted {
            self.view = View::fitting(scene.in_view(), size, MARGIN);
            self.eye = Eye::fitting(scene.in_view(), size);
        }
    }

    fn follow(&mut self, ui: &Ui, pose: Pose, is_dragged: bool) {
        let seconds = f64::from(ui.input(|input| input.stable_dt));
        let swing = if is_dragged {
            0.0
        } else {
            seconds * CHASE_RATE
        };
        self.view.centre = pose.at;
        self.eye.chase(pose, swing);
    }

    fn edit(&self, ui: &Ui, response: &Response, editor: &mut Editor, session: &mut Session) {
        let document = session.document.as_ref();
        editor.follow(document.map_or("", |document| &document.source.text));

        // A quick gesture can begin and end within one frame, so the events are taken one by one.
        for event in ui.input(|input| input.events.clone()) {
            let (pos, is_pressed) = match event {
                Event::PointerButton {
                    pos,
                    button: PointerButton::Primary,
                    pressed,
                    ..
                } => (pos, Some(pressed)),
                Event::PointerMoved(pos) => (pos, None),
                _ => continue,
            };
            let at = self.view.world(self.pixel(pos));
            let is_covered = ui
                .ctx()
                .layer_id_at(pos)
                .is_some_and(|layer| layer != ui.layer_id());
            if is_pressed == Some(true) && response.rect.contains(pos) && !is_covered {
                editor.press(at, &self.view);
            }
            editor.drag(at, &self.view);
            if is_pressed == Some(false)
                && let Some(text) = editor.release()
            {
                session.edit(|document| document.change(text));
            }
        }
    }
}

pub fn show(ui: &mut Ui, state: &mut State, session: &mut Session) {
    let rect = ui.available_rect_before_wrap();
    let response = ui.allocate_rect(rect, Sense::click_and_drag());
    let canvas = &mut state.canvas;
    canvas.lay_out(rect, session.moment().map(|moment| moment.scene));
    if session.moment().is_none() {
        return;
    }

    if let Some(editor) = &mut state.editor {
        canvas.edit(ui, &response, editor, session);
        toolbar::properties(ui, rect.shrink(4.0).min, editor, session);
    }
    let may_drag = !state.editor.as_ref().is_some_and(Editor::is_busy);
    canvas.navigate(ui, &response, state.is_3d, may_drag);

    let Some(moment) = session.moment() else {
        return;
    };
    if canvas.follows
        && let Some(pose) = session.selected.and_then(|robot| moment.robot_pose(robot))
    {
        canvas.follow(ui, pose, response.dragged());
    }
    let picture = annotations(state, &moment, &state.style(session));
    paint::items(&ui.painter_at(rect), rect.min, &picture.items);

    if response.clicked()
        && state.editor.is_none()
        && let Some(click) = response.interact_pointer_pos()
    {
        session.selected = state.canvas.pick(state.is_3d, &moment, click);
        state.tab = state.tab.or(session.selected.map(|_| Tab::Robot));
    }
}

/// What egui draws over the scene: labels, the editor's outlines, and the scale.
fn annotations(state: &State, moment: &Moment, style: &Style) -> Picture {
    let canvas = &state.canvas;
    let mut picture = Picture::new(canvas.view.size, style.theme.page);
    labels::draw(&mut picture, moment, style, |at, radius| {
        canvas.project(state.is_3d, at, radius)
    });
    if let Some(editor) = &state.editor {
        editor.draw(&mut picture, &canvas.view, style.theme);
    }
    if !state.is_3d {
        let right_end = canvas.view.size - Point::new(MARGIN, 11.0);
        backdrop::scale_bar(&mut picture, right_end, &canvas.view, style);
    }
    picture
}
