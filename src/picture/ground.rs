//! What lies flat on the floor at one moment: layers, trails, routes, goals, and the marks of contacts and waits.

use super::{Picture, Point, Style, View, congestion, marks, stops, theme::Colour, zones};
use crate::{
    frame::{Activity, EventKind, Moment, RobotFrame, Scene},
    geometry::{Pose, Vec2, outline::convex_hull},
    ids::RobotId,
    overlay::Layer,
    robot::Outcome,
};
use std::f64::consts::TAU;

/// Above this many robots, only the stretch of trail and route near each is drawn, or the floor would be a tangle.
const FEW_ROBOTS: usize = 24;
/// That stretch: seconds of trail, and body radii of route.
const SHORT_TRAIL: f64 = 3.0;
const SHORT_ROUTE: f32 = 8.0;
/// In a crowd, a robot whose radius is less than this many pixels shows neither route nor goals.
const LEAST_DETAILED_RADIUS: f32 = 5.0;
/// Contacts are looked for among this many of a robot's latest events.
const RECENT_EVENTS: usize = 200;

pub fn draw(picture: &mut Picture, moment: &Moment, view: &View, style: &Style) {
    if style.shows(Layer::Congestion) {
        let waits = moment.history.congestion.until(moment.time);
        congestion::draw(picture, &waits, view, style.theme);
    }
    zones::draw(picture, moment.scene, Some(moment.time), view, style.theme);
    stops::stations(picture, moment.scene, view, style.theme);
    coordination_layers(picture, moment.scene, view, style);
    for (id, pose, state) in moment.robots() {
        let robot = Tracks {
            moment,
            view,
            style,
            id,
            pose,
            state,
            colour: style.theme.robot(id),
            radius: view.pixels(moment.scene.robots[id].radius),
            is_prominent: moment.scene.robots.len() <= FEW_ROBOTS || style.selected == Some(id),
        };
        robot.draw(picture);
    }

    for detail in moment.frame.details.iter() {
        if style.shows_overlay_of(detail.robot, moment.scene) {
            marks::draw(picture, detail, view, style);
        }
        if style.shows(Layer::Beams)
            && style
                .selected
                .is_none_or(|selected| selected == detail.robot)
        {
            marks::beams(picture, detail, moment.scene, view, style);
        }
    }
}

pub fn coordination_layers(picture: &mut Picture, scene: &Scene, view: &View, style: &Style) {
    let theme = style.theme;
    if style.shows(Layer::Graph) {
        for line in &scene.insight.lines {
            picture.line(
                line.map(|end| view.pixel(end)),
                style.zoom,
                theme.quiet.faded(0.45),
            );
        }
        for waypoint in &scene.insight.waypoints {
            picture.disc(view.pixel(*waypoint), 2.0 * style.zoom, theme.quiet);
        }
    }
    if style.shows(Layer::Conflicts) {
        for place in &scene.conflicts {
            picture.diamond(view.pixel(*place), 5.0 * style.zoom, theme.wait);
        }
    }
}

/// What one robot leaves on the floor.
struct Tracks<'a> {
    moment: &'a Moment<'a>,
    view: &'a View,
    style: &'a Style,
    id: RobotId,
    pose: Pose,
    state: &'a RobotFrame,
    colour: Colour,
    /// In pixels.
    radius: f32,
    is_prominent: bool,
}

impl Tracks<'_> {
    fn draw(&self, picture: &mut Picture) {
        if self.style.shows(Layer::Trails) {
            self.trail(picture);
        }
        if self.is_prominent || self.radius > LEAST_DETAILED_RADIUS {
            if self.style.shows(Layer::Routes) {
                self.route(picture);
            }
            self.goals(picture);
        }
        if let Activity::Waiting { other, .. } = self.state.activity
            && self.is_prominent
        {
            self.dashes_to(picture, other);
        }
        self.halo(picture);
        self.contacts(picture);
    }

    fn centre(&self) -> Point {
        self.view.pixel(self.pose.at)
    }

    fn trail(&self, picture: &mut Picture) {
        let time = self.moment.time;
        let mut trail = self.moment.history.robot_trail(self.id, time);
        // Endless work would cover the floor with trails.
        if !self.is_prominent || self.moment.frame.jobs.is_some() {
            trail =
                &trail[trail.partition_point(|point| f64::from(point.time) < time - SHORT_TRAIL)..];
        }

        let points = trail
            .iter()
            .map(|point| self.view.pixel(self.moment.scene.point(point.at)));
        let width = (self.radius * 0.6).clamp(1.0, 3.0 * self.style.zoom);
        picture.line(
            points.chain([self.centre()]),
            width,
            self.colour.faded(0.75),
        );
    }

    /// All of it faintly, and boldly the part that the schedule has released.
    fn route(&self, picture: &mut Picture) {
        let zoom = self.style.zoom;
        let shown_until = if self.is_prominent {
            f32::MAX
        } else {
            self.moment.progress(self.id)
                + SHORT_ROUTE * self.moment.scene.robots[self.id].radius as f32
        };
        let whole = self.view.pixels_of(&self.route_ahead(shown_until));
        let Some(released) = self
            .state
            .released
            .filter(|released| *released < shown_until)
        else {
            picture.line(whole, 1.8 * zoom, self.colour.faded(0.6));
            return;
        };

        let released = self.view.pixels_of(&self.route_ahead(released));
        picture.line(whole, 1.2 * zoom, self.colour.faded(0.28));
        if let [.., before, end] = released[..] {
            let across = (end - before).normalize_or_zero().perp() * 4.0 * zoom;
            picture.line(
                [end - across, end + across],
                1.8 * zoom,
                self.colour.faded(0.8),
            );
        }
        picture.line(released, 1.8 * zoom, self.colour.faded(0.5));
    }

    /// From the robot on, up to a distance along its route.
    fn route_ahead(&self, shown_until: f32) -> Vec<Vec2> {
        let scene = self.moment.scene;
        let route = self
            .moment
            .trip(self.id)
            .map_or(&[][..], |trip| &trip.route);
        let mut along = self.moment.progress(self.id);
        let mut at = self.pose.at;
        let mut points = vec![at];
        for next in &route[route.partition_point(|point| point.along <= along + 0.01)..] {
            let share = ((shown_until - along) / (next.along - along)).clamp(0.0, 1.0);
            at = at.lerp(scene.point(next.at), share.into());
            along = next.along;
            points.push(at);
            if along >= shown_until {
                break;
            }
        }
        points
    }

    fn goals(&self, picture: &mut Picture) {
        let Some(trip) = self.moment.trip(self.id) else {
            return;
        };
        let zoom = self.style.zoom;
        let colour = self
            .colour
            .faded(if self.is_prominent { 0.85 } else { 0.45 });
        let robot = &self.moment.scene.robots[self.id];
        let half_width = self.view.pixels(robot.extent().size().min_element() / 2.0);
        for goal in trip.goals.iter().skip(self.state.goals_reached as usize) {
            let at = self.view.pixel(goal.at);
            if self.is_prominent {
                let ring = (half_width * 0.6).max(4.0 * zoom);
                picture.ring(at, ring, 1.5 * zoom, colour);
                stops::pointer(picture, goal, ring, self.view, colour);
                stops::berth(
                    picture,
                    robot,
                    goal,
                    self.view,
                    zoom,
                    self.colour.faded(0.5),
                );
            }
            picture.disc(at, (half_width * 0.2).max(1.5 * zoom), colour);
        }
    }

    fn dashes_to(&self, picture: &mut Picture, other: RobotId) {
        let Some(other) = self.moment.robot_pose(other) else {
            return;
        };
        let zoom = self.style.zoom;
        let from = self.centre();
        let to = self.view.pixel(other.at);
        let count = (from.distance(to) / (9.0 * zoom)).clamp(1.0, 200.0) as usize;
        for dash in 0..count {
            let ends = [0.0, 0.5].map(|part| from.lerp(to, (dash as f32 + part) / count as f32));
            picture.line(ends, 1.5 * zoom, self.style.theme.wait);
        }
    }

    /// Shows that the robot stands, and that it is selected.
    fn halo(&self, picture: &mut Picture) {
        let Style { theme, zoom, .. } = *self.style;
        let colour = match self.state.activity {
            Activity::Waiting { .. } | Activity::Held(_) => Some(theme.wait),
            Activity::Stalled => Some(theme.quiet),
            Activity::Broken => Some(theme.bad),
            Activity::Done(outcome) if outcome != Outcome::Arrived => Some(theme.bad),
            _ => None,
        };

        let radius = self.radius * 1.3;
        if let Some(colour) = colour {
            match self.rim(zoom) {
                Some(rim) => picture.polygon(rim, colour.faded(0.45)),
                None => picture.disc(self.centre(), radius + zoom, colour.faded(0.45)),
            }
        }
        if self.style.selected == Some(self.id) {
            match self.rim(4.0 * zoom) {
                Some(rim) => picture.outline(&rim, 2.0 * zoom, theme.text),
                None => picture.ring(self.centre(), radius + 4.0 * zoom, 2.0 * zoom, theme.text),
            }
        }
    }

    /// A rounded outline beyond a body that is no disc, by a share of its width and these pixels.
    fn rim(&self, pixels: f32) -> Option<Vec<Point>> {
        const SIDES_OF_A_CIRCLE: u32 = 16;

        let robot = &self.moment.scene.robots[self.id];
        let gap = robot.extent().size().min_element() * 0.15 + f64::from(pixels) / self.view.scale;
        let circle = (0..SIDES_OF_A_CIRCLE).map(|side| {
            Vec2::from_angle(TAU * f64::from(side) / f64::from(SIDES_OF_A_CIRCLE)) * gap
        });
        let corners = robot.corners(self.pose)?;
        let rim = convex_hull(
            circle.flat_map(|offset| corners.iter().map(move |corner| *corner + offset)),
        );
        Some(self.view.pixels_of(&rim))
    }

    fn contacts(&self, picture: &mut Picture) {
        let Style { theme, zoom, .. } = *self.style;
        let events = self.moment.history.events_until(self.id, self.moment.time);
        for event in events.iter().rev().take(RECENT_EVENTS) {
            if event.kind == EventKind::Contact {
                let at = self.view.pixel(self.moment.scene.point(event.at));
                picture.cross(at, 5.0 * zoom, 2.0 * zoom, theme.bad);
            }
        }
    }
}
