//! The map in metres, with each robot's path, start and goals, and where it waited or touched something.

use super::{plan_view, robot_entries};
use crate::{
    frame::{EventKind, Timeline, TrailPoint},
    geometry::{Pose, Vec2},
    ids::RobotId,
    overlay::Layer,
    picture::{
        Picture, Point, Style, View, bodies,
        chart::{Entry, Symbol},
        congestion, ground, stops,
        theme::Theme,
    },
};

/// With more robots than this, or with jobs, lines and marks are finer, and waits are left out.
const FEW_ROBOTS: usize = 30;
/// From a goal to the arrowhead of its heading, in pixels.
const POINTER_DISTANCE: f32 = 6.0;

/// One kind of mark, and where it goes.
struct Marks {
    entry: Entry,
    places: Vec<Vec2>,
}

pub fn draw(panel: &mut Picture, run: &Timeline, style: &Style) {
    let scene = &*run.scene;
    let theme = style.theme;
    let marks = marks(run, theme);
    let legend = legend(run, &marks, theme);
    plan_view::draw(panel, scene, &legend, theme, |map, view| {
        if style.shows(Layer::Congestion) {
            let waits = run.history.congestion.until(run.end());
            congestion::draw(map, &waits, view, theme);
        }
        stops::stations(map, scene, view, theme);
        ground::coordination_layers(map, scene, view, style);
        draw_paths(map, run, view, theme);
        draw_starts_and_goals(map, run, view, theme);
        for Marks { entry, places } in &marks {
            for place in places {
                entry.symbol.draw(map, view.pixel(*place), entry.colour);
            }
        }
    });
}

fn is_fleet(run: &Timeline) -> bool {
    run.scene.robots.len() > FEW_ROBOTS || !run.history.job_counts.is_empty()
}

fn places_of(run: &Timeline, kind: EventKind) -> Vec<Vec2> {
    run.history
        .all_events()
        .filter(|event| event.kind == kind)
        .map(|event| run.scene.point(event.at))
        .collect()
}

/// The kinds that the run has.
fn marks(run: &Timeline, theme: &Theme) -> Vec<Marks> {
    let balls = run.frames[0]
        .balls
        .iter()
        .flatten()
        .map(|ball| run.scene.point(ball.at));
    let waits = if is_fleet(run) {
        Vec::new()
    } else {
        places_of(run, EventKind::Waits)
    };
    let mut marks = vec![
        Marks {
            entry: Entry::new(Symbol::Start, theme.ball, "ball"),
            places: balls.collect(),
        },
        Marks {
            entry: Entry::new(Symbol::Wait, theme.wait, "wait"),
            places: waits,
        },
        Marks {
            entry: Entry::new(Symbol::Contact, theme.bad, "contact"),
            places: places_of(run, EventKind::Contact),
        },
    ];
    marks.retain(|marks| !marks.places.is_empty());
    marks
}

fn legend(run: &Timeline, marks: &[Marks], theme: &Theme) -> Vec<Entry> {
    let scene = &run.scene;
    let mut legend = robot_entries(scene, theme);
    legend.push(Entry::new(Symbol::Start, theme.quiet, "start"));
    if scene
        .robots
        .iter()
        .any(|robot| robot.goals().next().is_some())
    {
        legend.push(Entry::new(Symbol::Goal, theme.quiet, "goal"));
    }
    if !scene.obstacles.is_empty() {
        let name = match scene.people.len() {
            0 => "unmapped or moving obstacle",
            count if count == scene.obstacles.len() => "person",
            _ => "person or obstacle",
        };
        legend.push(Entry::new(Symbol::Line, theme.mover, name));
    }
    legend.extend(marks.iter().map(|marks| marks.entry.clone()));
    legend
}

fn path(run: &Timeline, view: &View, trail: &[TrailPoint], end: Option<Pose>) -> Vec<Point> {
    let points = trail.iter().map(|point| run.scene.point(point.at));
    points
        .chain(end.map(|pose| pose.at))
        .map(|point| view.pixel(point))
        .collect()
}

fn draw_paths(map: &mut Picture, run: &Timeline, view: &View, theme: &Theme) {
    let last = run.at(run.end());
    for (obstacle, shape) in run.scene.obstacles.iter().enumerate() {
        let trail = run.history.obstacle_trail(obstacle, run.end());
        let end = last.obstacle_pose(obstacle);
        let opacity = if run.scene.is_person(obstacle) {
            0.3
        } else {
            0.7
        };
        map.line(path(run, view, trail, end), 1.2, theme.mover.faded(opacity));
        if let Some(pose) = end {
            bodies::shape(map, &shape.moved(pose.at), view, theme.mover);
        }
    }

    let (width, opacity) = if is_fleet(run) {
        (0.8, 0.5)
    } else {
        (2.0, 1.0)
    };
    for robot in RobotId::first(run.scene.robots.len()) {
        let trail = run.history.robot_trail(robot, run.end());
        map.line(
            path(run, view, trail, last.robot_pose(robot)),
            width,
            theme.robot(robot).faded(opacity),
        );
    }
}

fn draw_starts_and_goals(map: &mut Picture, run: &Timeline, view: &View, theme: &Theme) {
    for (id, robot) in RobotId::number(&run.scene.robots) {
        let colour = theme.robot(id);
        let start = view.pixel(robot.start);
        let goals = robot.goals().map(|goal| view.pixel(goal));
        if is_fleet(run) {
            let size = view.pixels(robot.radius).clamp(1.0, 5.0);
            map.disc(start, size * 0.6, colour);
            for goal in goals {
                map.ring(goal, size, 0.8, colour);
            }
        } else {
            Symbol::Start.draw(map, start, colour);
            for goal in goals {
                Symbol::Goal.draw(map, goal, colour);
            }
            for goal in robot.trips.iter().flat_map(|trip| &trip.goals) {
                stops::berth(map, robot, goal, view, 1.0, colour.faded(0.6));
                stops::pointer(map, goal, POINTER_DISTANCE, view, colour);
            }
        }
    }
}
