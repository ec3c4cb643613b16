//! What a page draws that does not change: the colours, the site, and each body's outline.

use crate::{
    frame::{Scene, SceneRobot},
    geometry::{Pose, Shape, Vec2},
    ids::RobotId,
    picture::{
        stops,
        theme::{Colour, ROBOT_COLOURS, Theme},
        zones::{self, Tint},
    },
};
use serde::Serialize;
use std::collections::BTreeMap;

/// The sides of a round corner's whole circle.
const SIDES: usize = 16;

/// In metres, to a tenth of a millimetre.
type Point = [f64; 2];

fn point(at: Vec2) -> Point {
    ((at * 1e4).round() / 1e4).into()
}

fn points(ring: &[Vec2]) -> Vec<Point> {
    ring.iter().copied().map(point).collect()
}

#[derive(Serialize)]
pub struct Palette {
    colours: BTreeMap<&'static str, String>,
    robots: Vec<String>,
}

impl Palette {
    pub fn of(theme: &Theme) -> Self {
        let colours = [
            ("page", theme.page),
            ("floor", theme.floor),
            ("grid", theme.grid),
            ("wall", theme.wall),
            ("mover", theme.mover),
            ("ball", theme.ball),
            ("load", theme.load),
            ("text", theme.text),
            ("quiet", theme.quiet),
            ("good", theme.good),
            ("bad", theme.bad),
            ("wait", theme.wait),
            ("accent", theme.accent()),
        ];
        Self {
            colours: colours.map(|(name, colour)| (name, css(colour))).into(),
            robots: RobotId::first(ROBOT_COLOURS)
                .map(|robot| css(theme.robot(robot)))
                .collect(),
        }
    }
}

fn css(Colour([red, green, blue, _]): Colour) -> String {
    format!("#{red:02x}{green:02x}{blue:02x}")
}

/// Places count from the floor's centre, as in a frame.
#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Site {
    centre: Point,
    size: Point,
    in_view: [Point; 2],
    walls: Vec<Vec<Point>>,
    stations: Vec<Station>,
    zones: Vec<Zone>,
    pad_side: f64,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Zone {
    ring: Vec<Point>,
    has_outline: bool,
    /// While it is open, and while it is closed.
    tints: [(Tint, f32); 2],
    closed: Vec<[f64; 2]>,
    chevrons: Vec<[Point; 3]>,
    words: String,
    middle: Point,
}

#[derive(Serialize)]
struct Station {
    name: String,
    at: Point,
    heading: f64,
}

impl Site {
    pub fn of(scene: &Scene) -> Self {
        let centre = scene.floor.centre();
        let local = |at: &Vec2| point(*at - centre);
        let stations = scene.stations.iter().map(|station| Station {
            name: station.name.clone(),
            at: local(&station.goal.at),
            heading: station.goal.heading.unwrap_or(0.0),
        });
        let zones = scene.zones.iter().map(|zone| Zone {
            ring: zone.corners.iter().map(local).collect(),
            has_outline: !zone.name.is_empty(),
            tints: [None, zone.closed.first().map(|[from, _]| *from)]
                .map(|time| zones::tint(zone, time)),
            closed: zone.closed.clone(),
            chevrons: zones::chevrons(zone)
                .iter()
                .map(|chevron| chevron.each_ref().map(local))
                .collect(),
            words: zones::words(zone),
            middle: local(&zone.bounds().centre()),
        });
        let in_view = scene.in_view();
        let rings = scene.solids.iter().flatten();
        Self {
            centre: point(centre),
            size: point(scene.floor.size()),
            in_view: [local(&in_view.min), local(&in_view.max)],
            walls: rings.map(|ring| ring.iter().map(local).collect()).collect(),
            stations: stations.collect(),
            zones: zones.collect(),
            pad_side: stops::pad_side(scene),
        }
    }
}

/// One body, about its pose.
#[derive(Serialize, Default)]
#[serde(rename_all = "camelCase")]
pub struct Look {
    kind: &'static str,
    name: String,
    planner: String,
    /// That of a circle round it.
    radius: f64,
    /// None for a disc.
    rings: Vec<Vec<Point>>,
    /// The corners of the box round a robot.
    extent: [Point; 2],
}

/// Robots, then moving obstacles, then balls.
pub fn of_bodies(scene: &Scene) -> Vec<Look> {
    let obstacles = scene
        .obstacles
        .iter()
        .enumerate()
        .map(|(number, shape)| Look {
            kind: if scene.is_person(number) {
                "person"
            } else {
                "obstacle"
            },
            radius: shape.reach_from(Vec2::ZERO),
            rings: match shape {
                Shape::Circle { .. } => Vec::new(),
                _ => shape.rings(SIDES).iter().map(|ring| points(ring)).collect(),
            },
            ..Look::default()
        });
    let balls = scene.ball_radii.iter().map(|radius| Look {
        kind: "ball",
        radius: *radius,
        ..Look::default()
    });
    scene
        .robots
        .iter()
        .map(of_robot)
        .chain(obstacles)
        .chain(balls)
        .collect()
}

fn of_robot(robot: &SceneRobot) -> Look {
    let extent = robot.extent();
    Look {
        kind: "robot",
        name: robot.name.clone(),
        planner: robot.planner.clone(),
        radius: robot.radius,
        rings: robot
            .corners(Pose::default())
            .iter()
            .map(|ring| points(ring))
            .collect(),
        extent: [point(extent.min), point(extent.max)],
    }
}
