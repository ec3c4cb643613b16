//! Draws a moment of a run from above.

use super::{
    Item, Picture, Point, Style, View, labels, marks, round_step,
    theme::{Colour, Theme},
};
use crate::{
    frame::{Activity, EventKind, Moment, Scene},
    geometry::{Aabb, Pose, Shape, Vec2, outline::rectangle_corners},
    overlay::Layer,
    planner::Outcome,
};

/// Above this many robots, only the stretch of trail and route near each is drawn, or the floor would be a tangle.
const FEW: usize = 24;

/// The floor with its grid, and the walls unless the caller draws those itself.
pub fn backdrop(
    picture: &mut Picture,
    scene: &Scene,
    view: &View,
    theme: &Theme,
    with_walls: bool,
) {
    let floor = scene.floor;
    picture.polygon(
        floor.corners().map(|corner| view.pixel(corner)),
        theme.floor,
    );
    grid(picture, scene, view, theme.grid);
    picture.line(
        floor
            .corners()
            .iter()
            .chain([&floor.min])
            .map(|corner| view.pixel(*corner)),
        2.0,
        theme.wall,
    );

    for area in scene.solids.iter().filter(|_| with_walls) {
        let rings = area
            .iter()
            .map(|ring| ring.iter().map(|point| view.pixel(*point)).collect())
            .collect();
        picture.items.push(Item::Fill(rings, theme.wall));
    }
}

pub fn grid(picture: &mut Picture, scene: &Scene, view: &View, colour: Colour) {
    let step = round_step(28.0 / view.scale);
    let seen = Aabb::of([view.world(Point::ZERO), view.world(view.size)]);
    let low = scene.floor.min.max(seen.min);
    let high = scene.floor.max.min(seen.max);
    for axis in (0..2).filter(|_| low.cmplt(high).all()) {
        for i in (low[axis] / step).ceil() as i64..=(high[axis] / step).floor() as i64 {
            let ends = [low, high].map(|mut end| {
                end[axis] = i as f64 * step;
                view.pixel(end)
            });
            picture.line(ends, 1.0, colour);
        }
    }
}

/// Everything from above: what lies on the floor, the bodies, and their labels.
pub fn everything(picture: &mut Picture, moment: &Moment, view: &View, style: &Style) {
    ground(picture, moment, view, style);
    bodies(picture, moment, view, style);
    labels::draw(picture, moment, style, |point, radius| {
        Some((view.pixel(point), view.pixels(radius)))
    });
}

/// What lies flat on the floor: layers, goals, and the marks of contacts and waits.
pub fn ground(picture: &mut Picture, moment: &Moment, view: &View, style: &Style) {
    let scene = moment.scene;
    let theme = style.theme;
    let zoom = style.zoom;
    coordination_layers(picture, scene, view, style);
    for (index, robot) in scene.robots.iter().enumerate() {
        let (Some(pose), state, colour) = (
            moment.pose(index),
            &moment.frame.robots[index],
            theme.robot(index),
        ) else {
            continue;
        };

        let is_prominent = scene.robots.len() <= FEW || style.selected == Some(index);
        let radius = view.pixels(robot.radius);
        let is_done = matches!(state.activity, Activity::Done(_));
        if style.shows(Layer::Trails) {
            let trail = moment.history.trail_until(index, moment.time);
            let recent = if is_prominent {
                0
            } else {
                trail.partition_point(|(time, _)| f64::from(*time) < moment.time - 3.0)
            };

            let points = trail[recent..]
                .iter()
                .map(|(_, at)| scene.point(*at))
                .chain([pose.at]);
            picture.line(
                points.map(|point| view.pixel(point)),
                (radius * 0.6).clamp(1.0, 3.0 * zoom),
                colour.faded(0.75),
            );
        }

        if style.shows(Layer::Routes) && !is_done && (is_prominent || radius > 5.0) {
            let from = moment.progress(index);
            let reach = if is_prominent {
                f32::MAX
            } else {
                8.0 * robot.radius as f32
            };

            let ahead = &robot.route[robot
                .route
                .partition_point(|(along, _)| *along <= from + 0.01)..];
            let count =
                (ahead.partition_point(|(along, _)| *along < from + reach) + 1).min(ahead.len());
            let mut last = (from, pose.at);
            let points = ahead[..count].iter().map(|(along, at)| {
                let share = ((from + reach - last.0) / (along - last.0)).min(1.0);
                last = (*along, last.1.lerp(scene.point(*at), share.into()));
                last.1
            });
            picture.line(
                [pose.at]
                    .into_iter()
                    .chain(points)
                    .map(|point| view.pixel(point)),
                1.5 * zoom,
                colour.faded(0.55),
            );
        }

        for goal in robot
            .goals
            .iter()
            .skip(state.goals_reached.into())
            .filter(|_| is_prominent || radius > 5.0)
        {
            if is_prominent {
                picture.ring(
                    view.pixel(*goal),
                    (radius * 0.6).max(4.0 * zoom),
                    1.5 * zoom,
                    colour.faded(0.85),
                );
            }

            picture.disc(
                view.pixel(*goal),
                (radius * 0.2).max(1.5 * zoom),
                colour.faded(if is_prominent { 0.85 } else { 0.45 }),
            );
        }

        if let (Activity::Waiting { other, .. }, true) = (&state.activity, is_prominent) {
            dashes(
                picture,
                view.pixel(pose.at),
                moment
                    .pose(*other as usize)
                    .map(|other| view.pixel(other.at)),
                zoom,
                theme,
            );
        }

        let halo = match state.activity {
            Activity::Waiting { .. } => Some(theme.wait),
            Activity::Stalled => Some(theme.quiet),
            Activity::Done(outcome) if outcome != Outcome::Arrived => Some(theme.bad),
            _ => None,
        };

        if let Some(halo) = halo {
            picture.disc(view.pixel(pose.at), radius * 1.3 + zoom, halo.faded(0.45));
        }
        if style.selected == Some(index) {
            picture.ring(
                view.pixel(pose.at),
                radius * 1.3 + 4.0 * zoom,
                2.0 * zoom,
                theme.text,
            );
        }

        for event in moment
            .history
            .events_until(index, moment.time)
            .iter()
            .rev()
            .take(200)
            .filter(|e| e.kind == EventKind::Contact)
        {
            picture.cross(
                view.pixel(scene.point(event.at)),
                5.0 * zoom,
                2.0 * zoom,
                theme.bad,
            );
        }
    }

    for detail in moment.frame.details.iter() {
        let is_selected = style.selected == Some(detail.robot);
        // Many robots' overlays hide each other, so in a crowd only the selected robot shows its own.
        if is_selected || scene.robots.len() <= 8 {
            marks::draw(picture, detail, view, style);
        }
        if style.shows(Layer::Beams) && (is_selected || style.selected.is_none()) {
            marks::beams(picture, detail, scene, view, style);
        }
    }
}

fn dashes(picture: &mut Picture, from: Point, to: Option<Point>, zoom: f32, theme: &Theme) {
    let Some(to) = to else { return };
    let count = (from.distance(to) / (9.0 * zoom)).clamp(1.0, 200.0) as usize;
    for i in 0..count {
        picture.line(
            [0.0, 0.5].map(|part| from.lerp(to, (i as f32 + part) / count as f32)),
            1.5 * zoom,
            theme.wait,
        );
    }
}

pub fn coordination_layers(picture: &mut Picture, scene: &Scene, view: &View, style: &Style) {
    if style.shows(Layer::Graph) {
        for line in &scene.insight.lines {
            picture.line(
                line.map(|end| view.pixel(end)),
                style.zoom,
                style.theme.quiet.faded(0.45),
            );
        }
        for waypoint in &scene.insight.waypoints {
            picture.disc(view.pixel(*waypoint), 2.0 * style.zoom, style.theme.quiet);
        }
    }

    for place in scene
        .conflicts
        .iter()
        .filter(|_| style.shows(Layer::Conflicts))
    {
        let reach = 5.0 * style.zoom;
        picture.polygon(
            [Point::X, Point::Y, -Point::X, -Point::Y].map(|arm| view.pixel(*place) + arm * reach),
            style.theme.wait,
        );
    }
}

pub fn shape(picture: &mut Picture, shape: &Shape, view: &View, colour: Colour) {
    match shape {
        Shape::Circle { at, radius } => picture.disc(view.pixel(*at), view.pixels(*radius), colour),
        _ => shape
            .rings(16)
            .iter()
            .for_each(|ring| picture.polygon(ring.iter().map(|point| view.pixel(*point)), colour)),
    }
}

pub fn bodies(picture: &mut Picture, moment: &Moment, view: &View, style: &Style) {
    let scene = moment.scene;
    let theme = style.theme;
    let first_ball = scene.robots.len() + scene.movers.len();
    for (pose, radius) in scene
        .ball_radii
        .iter()
        .enumerate()
        .filter_map(|(i, radius)| Some((moment.pose(first_ball + i)?, radius)))
    {
        let radius = view.pixels(*radius).max(3.0 * style.zoom);
        picture.disc(
            view.pixel(pose.at),
            radius + 1.0,
            theme.ball.mixed(theme.text, 0.35),
        );
        picture.disc(view.pixel(pose.at), radius, theme.ball);
    }

    for (pose, mover) in scene
        .movers
        .iter()
        .enumerate()
        .filter_map(|(i, mover)| Some((moment.pose(scene.robots.len() + i)?, mover)))
    {
        shape(picture, &mover.moved(pose.at), view, theme.mover);
    }

    for (index, robot) in scene.robots.iter().enumerate() {
        if let Some(pose) = moment.pose(index) {
            robot_body(
                picture,
                view,
                pose,
                (robot.radius, robot.footprint),
                theme.robot(index),
                theme,
            );
        }
    }
}

pub fn robot_body(
    picture: &mut Picture,
    view: &View,
    pose: Pose,
    (radius, footprint): (f64, Option<Vec2>),
    colour: Colour,
    theme: &Theme,
) {
    match footprint {
        Some(size) => picture.polygon(
            rectangle_corners(pose, size).map(|corner| view.pixel(corner)),
            colour,
        ),
        None => picture.disc(view.pixel(pose.at), view.pixels(radius).max(1.5), colour),
    }

    let half = footprint.map_or(Vec2::splat(radius), |size| size / 2.0);
    if view.pixels(half.min_element()) > 3.5 {
        let tip = Vec2::new(half.x - half.min_element() * 0.25, 0.0);
        let size = half.min_element();
        let nose = [[0.0, 0.0], [-0.85, 0.45], [-0.62, 0.0], [-0.85, -0.45]]
            .map(|corner| tip + Vec2::from(corner) * size);
        picture.polygon(
            nose.map(|corner| view.pixel(pose.world_point(corner))),
            theme.floor,
        );
    }
}

/// A bar of a round length, ending at `right`.
pub fn scale_bar(picture: &mut Picture, right: Point, view: &View, style: &Style) {
    let metres = round_step(f64::from(45.0 * style.zoom) / view.scale);
    let left = right - Point::X * view.pixels(metres);
    let tick = Point::Y * 4.0 * style.zoom;
    picture.line(
        [left - tick, left, right, right - tick],
        1.5 * style.zoom,
        style.theme.quiet,
    );
    picture.text(
        left - Point::X * 6.0 * style.zoom - tick / 2.0,
        format!("{} m", metres as f32),
        12.0 * style.zoom,
        style.theme.quiet,
        1.0,
    );
}
