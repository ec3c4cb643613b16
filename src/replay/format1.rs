//! Format 1, frozen: the order of these fields and variants is the file's layout. Later formats reuse what still serves.

use crate::{coordination, frame, geometry, ids::RobotId, overlay, robot};
use glam::{DVec2, Vec2 as Dot};
use serde::{Deserialize, Serialize};

/// Converts each item of a list.
pub fn each<A, B: From<A>>(items: Vec<A>) -> Vec<B> {
    items.into_iter().map(B::from).collect()
}

/// A stored number that is too large for an id becomes one that no scene has.
pub fn robot_id(stored: usize) -> RobotId {
    RobotId::new(stored.min(u32::MAX as usize))
}

#[derive(Serialize, Deserialize)]
pub struct Scene {
    pub name: String,
    pub description: String,
    pub seed: u64,
    pub dt: f64,
    pub floor: [DVec2; 2],
    pub solids: Vec<Vec<Vec<DVec2>>>,
    pub robots: Vec<Robot>,
    pub movers: Vec<Shape>,
    pub ball_radii: Vec<f64>,
    pub scheduled: Vec<usize>,
    pub method: String,
    pub insight: Insight,
    pub conflicts: Vec<DVec2>,
}

#[derive(Serialize, Deserialize)]
pub struct Robot {
    pub name: String,
    pub planner: String,
    pub radius: f64,
    pub footprint: Option<DVec2>,
    pub start: DVec2,
    pub goals: Vec<DVec2>,
    pub sensor: Option<Sensor>,
    pub route: Vec<RoutePoint>,
}

#[derive(Serialize, Deserialize)]
pub struct RoutePoint {
    pub along: f32,
    pub at: Dot,
}

#[derive(Serialize, Deserialize)]
pub struct Sensor {
    pub beams: usize,
    pub fov: f64,
    pub range: f64,
    pub min_range: f64,
    pub noise: f64,
    pub rate: f64,
}

#[derive(Serialize, Deserialize)]
pub enum Shape {
    Circle { at: DVec2, radius: f64 },
    Polygon(Vec<DVec2>),
    Wall { points: Vec<DVec2>, radius: f64 },
}

#[derive(Serialize, Deserialize)]
pub struct Insight {
    pub lines: Vec<[DVec2; 2]>,
    pub waypoints: Vec<DVec2>,
    pub history: Vec<f64>,
    pub candidates: Vec<Vec<Vec<DVec2>>>,
    pub pairs: Vec<PairMatrices>,
}

#[derive(Serialize, Deserialize)]
pub struct PairMatrices {
    pub robots: [usize; 2],
    pub waits: [Vec<Vec<f64>>; 2],
    pub h: Vec<Vec<f64>>,
}

#[derive(Deserialize)]
pub struct Frame {
    time: f64,
    /// Robots, then moving obstacles, then balls. A collected ball is `None`.
    bodies: Vec<Option<Placement>>,
    robots: Vec<RobotFrame>,
    events: Vec<Event>,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Placement {
    pub at: Dot,
    pub heading: f32,
}

#[derive(Deserialize)]
struct RobotFrame {
    speed: f32,
    clearance: f32,
    progress: f32,
    goals_reached: u16,
    activity: Activity,
}

#[derive(Deserialize)]
enum Activity {
    Driving(String),
    Waiting { other: u32, at_door: bool },
    Stalled,
    Done(Outcome),
}

#[derive(Deserialize)]
enum Outcome {
    Arrived,
    Stuck,
    Unreachable,
    Timeout,
    Error,
}

#[derive(Deserialize)]
struct Event {
    time: f64,
    robot: usize,
    at: Dot,
    kind: EventKind,
}

#[derive(Deserialize)]
enum EventKind {
    Drives,
    Waits,
    Stalls,
    Contact,
    Ends(Outcome, String),
}

#[derive(Serialize, Deserialize)]
pub struct Detail {
    pub robot: usize,
    pub origin: DVec2,
    pub marks: Vec<Mark>,
    pub series: Vec<(String, f32)>,
    pub scanned_at: DVec2,
    pub scan_heading: f64,
    pub ranges: Vec<u16>,
}

#[derive(Serialize, Deserialize)]
pub struct Mark {
    pub layer: Layer,
    pub ink: Ink,
    pub figure: Figure,
}

#[derive(Serialize, Deserialize)]
pub enum Layer {
    Trails,
    Routes,
    Labels,
    Beams,
    Graph,
    Conflicts,
    Forces,
    Potential,
    Windows,
    Pheromone,
    Candidates,
    Map,
}

#[derive(Serialize, Deserialize)]
pub enum Ink {
    Own,
    Faded(f32),
    Attract,
    Repel,
    Quiet,
}

#[derive(Serialize, Deserialize)]
pub enum Figure {
    Line(Vec<Dot>),
    Arrow(Dot, Dot),
    Circle(Dot, f32),
    Dots(Vec<Dot>),
    Label(Dot, String),
    Heat {
        corner: Dot,
        cell: f32,
        side: u16,
        values: Vec<u8>,
    },
}

/// Converts both ways between a stored type and a live one whose fields or variants still have the same names.
/// When the live type changes, its conversions are written out by hand in place of this.
macro_rules! same_as {
    (struct $stored:ident = $live:path { $($field:ident),+ }) => {
        same_as!(@struct $stored => $live { $($field),+ });
        same_as!(@struct $live => $stored { $($field),+ });
    };
    (enum $stored:ident = $live:path { $($variants:tt)+ }) => {
        same_as!(@enum $stored => $live { $($variants)+ });
        same_as!(@enum $live => $stored { $($variants)+ });
    };
    (@struct $from:path => $to:path { $($field:ident),+ }) => {
        impl From<$from> for $to {
            #[allow(clippy::useless_conversion, reason = "only some fields differ in type")]
            fn from(value: $from) -> Self {
                Self { $($field: value.$field.into()),+ }
            }
        }
    };
    (@enum $from:path => $to:path { $($variant:ident $(($($item:ident),+))? $({ $($field:ident),+ })?),+ }) => {
        impl From<$from> for $to {
            #[allow(clippy::useless_conversion, reason = "only some fields differ in type")]
            fn from(value: $from) -> Self {
                type Source = $from;
                match value {
                    $(Source::$variant $(($($item),+))? $({ $($field),+ })? => {
                        Self::$variant $(($($item.into()),+))? $({ $($field: $field.into()),+ })?
                    })+
                }
            }
        }
    };
}

same_as!(struct RoutePoint = frame::RoutePoint { along, at });
same_as!(struct Placement = frame::Placement { at, heading });
same_as!(struct Sensor = robot::SensorSpec { beams, fov, range, min_range, noise, rate });
same_as!(struct PairMatrices = coordination::PairMatrices { robots, waits, h });
same_as!(struct Mark = overlay::Mark { layer, ink, figure });
same_as!(enum Shape = geometry::Shape { Circle { at, radius }, Polygon(points), Wall { points, radius } });
same_as!(enum Ink = overlay::Ink { Own, Faded(strength), Attract, Repel, Quiet });
same_as!(@enum Layer => overlay::Layer {
    Trails, Routes, Labels, Beams, Graph, Conflicts, Forces, Potential, Windows, Pheromone, Candidates, Map
});
same_as!(enum Figure = overlay::Figure {
    Line(points), Arrow(from, to), Circle(centre, radius), Dots(points), Label(at, text),
    Heat { corner, cell, side, values }
});
same_as!(@enum Outcome => robot::Outcome { Arrived, Stuck, Unreachable, Timeout, Error });

impl From<overlay::Layer> for Layer {
    fn from(live: overlay::Layer) -> Self {
        use overlay::Layer as Live;
        match live {
            Live::Trails => Self::Trails,
            Live::Routes => Self::Routes,
            Live::Labels => Self::Labels,
            Live::Beams => Self::Beams,
            Live::Graph => Self::Graph,
            // Congestion is drawn from the frames. Should a planner put marks on it, they go with their next of kin.
            Live::Conflicts | Live::Congestion => Self::Conflicts,
            Live::Forces => Self::Forces,
            Live::Potential => Self::Potential,
            Live::Windows => Self::Windows,
            Live::Pheromone => Self::Pheromone,
            Live::Candidates => Self::Candidates,
            Live::Map => Self::Map,
        }
    }
}

impl From<Scene> for frame::Scene {
    fn from(stored: Scene) -> Self {
        let [min, max] = stored.floor;
        Self {
            name: stored.name,
            description: stored.description,
            seed: stored.seed,
            dt: stored.dt,
            floor: geometry::Aabb { min, max },
            solids: stored.solids,
            stations: Vec::new(),
            zones: Vec::new(),
            people: Vec::new(),
            framed: Default::default(),
            robots: each(stored.robots),
            obstacles: each(stored.movers),
            ball_radii: stored.ball_radii,
            scheduled: stored.scheduled.into_iter().map(robot_id).collect(),
            method: stored.method,
            insight: stored.insight.into(),
            conflicts: stored.conflicts,
        }
    }
}

pub fn at_centre(sensor: Option<Sensor>) -> Vec<robot::MountedSensor> {
    Vec::from_iter(sensor.map(|sensor| robot::MountedSensor::at_centre(sensor.into())))
}

pub fn plain_goals(places: Vec<DVec2>) -> Vec<robot::Goal> {
    places.into_iter().map(robot::Goal::at).collect()
}

impl From<Robot> for frame::SceneRobot {
    fn from(stored: Robot) -> Self {
        Self {
            name: stored.name,
            planner: stored.planner,
            radius: stored.radius,
            footprint: stored.footprint,
            start: stored.start,
            polygon: None,
            is_car: false,
            sensors: at_centre(stored.sensor),
            trips: vec![frame::Trip {
                since: 0.0,
                goals: plain_goals(stored.goals),
                route: each(stored.route),
            }],
        }
    }
}

impl From<Insight> for coordination::Insight {
    fn from(stored: Insight) -> Self {
        Self {
            lines: stored.lines,
            waypoints: stored.waypoints,
            history: stored.history,
            candidates: stored.candidates,
            pairs: each(stored.pairs),
        }
    }
}

impl From<Detail> for frame::Detail {
    fn from(stored: Detail) -> Self {
        let scan = frame::SceneScan {
            pose: geometry::Pose {
                at: stored.scanned_at,
                heading: stored.scan_heading,
            },
            ranges: stored.ranges,
        };
        Self {
            robot: robot_id(stored.robot),
            overlay: overlay::Overlay {
                origin: stored.origin,
                marks: each(stored.marks),
                series: stored.series,
            },
            scans: Vec::from_iter((!scan.ranges.is_empty()).then_some(scan)),
        }
    }
}

impl Frame {
    /// `None` if it does not list the scene's bodies.
    pub fn into_live(self, scene: &frame::Scene) -> Option<frame::Frame> {
        let (robots, others) = self.bodies.split_at_checked(self.robots.len())?;
        let (obstacles, balls) = others.split_at_checked(scene.obstacles.len())?;
        let robots = self
            .robots
            .into_iter()
            .zip(robots)
            .map(|(robot, placement)| Some(robot.into_live((*placement)?)));
        Some(frame::Frame {
            jobs: None,
            time: self.time,
            robots: robots.collect(),
            obstacles: each_present(obstacles),
            balls: each_present(balls),
            events: each(self.events),
            ..frame::Frame::default()
        })
    }
}

/// Converts each body that is there.
pub fn each_present<A: Clone, B: From<A>>(bodies: &[Option<A>]) -> Vec<Option<B>> {
    bodies
        .iter()
        .map(|body| body.clone().map(B::from))
        .collect()
}

impl RobotFrame {
    fn into_live(self, placement: Placement) -> frame::RobotFrame {
        frame::RobotFrame {
            released: None,
            is_loaded: false,
            placement: placement.into(),
            speed: self.speed,
            clearance: self.clearance,
            progress: self.progress,
            goals_reached: self.goals_reached.into(),
            activity: match self.activity {
                Activity::Driving(word) => frame::Activity::Driving(word.into()),
                Activity::Waiting { other, at_door } => frame::Activity::Waiting {
                    other: robot_id(other as usize),
                    at_door,
                },
                Activity::Stalled => frame::Activity::Stalled,
                Activity::Done(outcome) => frame::Activity::Done(outcome.into()),
            },
        }
    }
}

impl From<Event> for frame::Event {
    fn from(stored: Event) -> Self {
        Self {
            time: stored.time,
            robot: robot_id(stored.robot),
            at: stored.at,
            kind: match stored.kind {
                EventKind::Drives => frame::EventKind::Drives,
                EventKind::Waits => frame::EventKind::Waits,
                EventKind::Stalls => frame::EventKind::Stalls,
                EventKind::Contact => frame::EventKind::Contact,
                EventKind::Ends(outcome, reason) => frame::EventKind::Ends(outcome.into(), reason),
            },
        }
    }
}

pub(super) use same_as;
