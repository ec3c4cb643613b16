//! The map in metres, with each robot's path, start and goals, and where it waited or touched something.

use super::{robot_entries, room};
use crate::{
    frame::{EventKind, Timeline},
    picture::{
        Item, Picture, Style, View,
        chart::{Axes, Symbol},
        scene,
    },
};

pub fn draw(panel: &mut Picture, run: &Timeline, style: &Style) {
    let scene = &*run.scene;
    let theme = style.theme;
    let last = run.at(run.end());
    let places = |kind: EventKind| {
        run.history
            .events
            .iter()
            .flatten()
            .filter(move |event| event.kind == kind)
            .map(|event| scene.point(event.at))
    };
    let is_fleet = scene.robots.len() > 30;
    let balls = run.frames[0].bodies[scene.robots.len() + scene.movers.len()..]
        .iter()
        .flatten()
        .map(|(at, _)| scene.point(*at));
    let marks = [
        (Symbol::Start, theme.ball, "ball", balls.collect::<Vec<_>>()),
        (
            Symbol::Wait,
            theme.wait,
            "wait",
            places(EventKind::Waits).filter(|_| !is_fleet).collect(),
        ),
        (
            Symbol::Contact,
            theme.bad,
            "contact",
            places(EventKind::Contact).collect(),
        ),
    ];
    let mut legend = robot_entries(scene, theme);
    legend.push((Symbol::Start, theme.quiet, "start".into()));
    legend.extend(
        scene
            .robots
            .iter()
            .any(|robot| !robot.goals.is_empty())
            .then(|| (Symbol::Goal, theme.quiet, "goal".into())),
    );
    legend.extend(
        scene
            .movers
            .first()
            .map(|_| (Symbol::Line, theme.mover, "moving obstacle".into())),
    );
    legend.extend(
        marks
            .iter()
            .filter(|mark| !mark.3.is_empty())
            .map(|mark| (mark.0, mark.1, mark.2.into())),
    );
    let (top_left, size) = room(panel, &legend, theme);
    let fitted = (scene.floor.size() * View::fitting(scene.floor, size, 0.0).scale)
        .as_vec2()
        .round()
        .max(glam::Vec2::ONE);
    let corner = (top_left + (size - fitted) / 2.0).round();
    let view = View::fitting(scene.floor, fitted, 0.0);
    let mut map = Picture::new(fitted, theme.floor);
    scene::backdrop(&mut map, scene, &view, theme, true);
    scene::coordination_layers(&mut map, scene, &view, style);
    let trail = |body: usize| {
        let points = run.history.trails[body]
            .iter()
            .map(|(_, at)| scene.point(*at));
        points
            .chain(last.pose(body).map(|pose| pose.at))
            .map(|point| view.pixel(point))
    };

    for (body, mover) in (scene.robots.len()..).zip(&scene.movers) {
        map.line(trail(body), 1.2, theme.mover.faded(0.7));
        for pose in last.pose(body) {
            scene::shape(&mut map, &mover.moved(pose.at), &view, theme.mover);
        }
    }

    for robot in 0..scene.robots.len() {
        map.line(
            trail(robot),
            if is_fleet { 0.8 } else { 2.0 },
            theme.robot(robot).faded(if is_fleet { 0.5 } else { 1.0 }),
        );
    }

    for (index, robot) in scene.robots.iter().enumerate() {
        let colour = theme.robot(index);
        let size = view.pixels(robot.radius).clamp(1.0, 5.0);
        map.disc(
            view.pixel(robot.start),
            if is_fleet { size * 0.6 } else { 4.5 },
            colour,
        );

        for goal in &robot.goals {
            map.ring(
                view.pixel(*goal),
                if is_fleet { size } else { 7.0 },
                if is_fleet { 0.8 } else { 1.8 },
                colour,
            );
        }
    }

    for (symbol, colour, _, places) in &marks {
        for place in places.iter() {
            symbol.draw(&mut map, view.pixel(*place), *colour);
        }
    }
    panel.items.push(Item::Inset(corner, map));
    Axes::new(scene.floor, corner, fitted).draw(panel, ["x (m)", "y (m)"], false, theme);
}
