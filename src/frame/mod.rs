//! A run as it is shown: one [`Scene`], then [`Frame`]s. A live run, a scrubbed timeline and a replay all come to this.
//!
//! A scene is only ever added to. So the last state of it serves to draw any earlier moment too.

mod congestion;
mod framing;
mod history;
mod moment;
mod scene;
mod timeline;

pub use congestion::{Congestion, Waits};
pub use history::{History, TrailPoint};
pub use moment::Moment;
pub use scene::{Addition, RoutePoint, Scene, SceneRobot, Trip};
pub use timeline::Timeline;

use crate::{
    geometry::Pose,
    ids::RobotId,
    overlay::{Dot, Overlay},
    robot::Outcome,
};
use std::{borrow::Cow, sync::Arc};

/// The bodies at one time. Each list follows the scene's as far as that went then, with `None` for a body that is gone.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Frame {
    pub time: f64,
    /// What the scene has gained since the frame before.
    pub additions: Vec<Addition>,
    pub robots: Vec<Option<RobotFrame>>,
    pub obstacles: Vec<Option<Placement>>,
    pub balls: Vec<Option<Placement>>,
    /// `None` in a level without jobs.
    pub jobs: Option<JobCounts>,
    /// What happened since the frame before.
    pub events: Vec<Event>,
    /// Refreshed less often than the poses, and shared by the frames between.
    pub details: Arc<Vec<Detail>>,
}

impl Frame {
    /// `None` before the robot has come, and after it has gone.
    pub fn robot(&self, robot: RobotId) -> Option<&RobotFrame> {
        self.robots.get(robot.index())?.as_ref()
    }
}

/// Since the run began.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct JobCounts {
    pub released: u32,
    pub delivered: u32,
}

/// A pose in single precision, about the floor's centre.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Placement {
    pub at: Dot,
    pub heading: f32,
}

#[derive(Debug, Clone, PartialEq)]
pub struct RobotFrame {
    pub placement: Placement,
    pub speed: f32,
    pub clearance: f32,
    /// The distance that it has come along the route of its present trip.
    pub progress: f32,
    /// How far along it the schedule lets the robot go, unless that is all the way.
    pub released: Option<f32>,
    /// How many goals of that trip it has reached.
    pub goals_reached: u32,
    /// Whether it carries a job's load.
    pub is_loaded: bool,
    pub activity: Activity,
}

#[derive(Debug, Clone, PartialEq)]
pub enum Activity {
    /// In the planner's own word.
    Driving(Cow<'static, str>),
    Waiting {
        other: RobotId,
        at_door: bool,
    },
    Stalled,
    Done(Outcome),
    /// By something that is not scheduled, as in "a person ahead".
    Held(String),
    /// For a time.
    Broken,
}

/// Words that replays keep, and by which the figures know these activities.
const DWELLING: &str = "dwelling";
const IDLE: &str = "idle";
const STANDSTILL: &str = "is at a standstill: ";

/// What a robot's time is spent on.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Occupation {
    Driving,
    Waiting,
    Dwelling,
    Idle,
    Stalled,
    OutOfOrder,
}

impl Activity {
    pub const DWELLING: Self = Self::Driving(Cow::Borrowed(DWELLING));
    pub const IDLE: Self = Self::Driving(Cow::Borrowed(IDLE));

    /// Its job has got no further for longer than the level allows. The cause is as in "it waits for a person".
    pub fn standstill(cause: &str) -> Self {
        Self::Held(format!("{STANDSTILL}{cause}"))
    }

    pub fn is_standstill(&self) -> bool {
        matches!(self, Self::Held(words) if words.starts_with(STANDSTILL))
    }

    /// `None` once its run has ended, unless that was by a breakdown.
    pub fn occupation(&self) -> Option<Occupation> {
        Some(match self {
            Self::Driving(word) if word == DWELLING => Occupation::Dwelling,
            Self::Driving(word) if word == IDLE => Occupation::Idle,
            Self::Driving(_) => Occupation::Driving,
            Self::Waiting { .. } | Self::Held(_) => Occupation::Waiting,
            Self::Stalled => Occupation::Stalled,
            Self::Broken | Self::Done(Outcome::Broken) => Occupation::OutOfOrder,
            Self::Done(_) => return None,
        })
    }

    pub fn word(&self) -> &str {
        match self {
            Self::Driving(word) => word,
            Self::Waiting { .. } => "waiting",
            Self::Stalled => "stalled",
            Self::Held(_) => "held",
            Self::Broken => "broken",
            Self::Done(outcome) => outcome.name(),
        }
    }

    /// Whether the robot stands for something else's sake.
    pub fn is_waiting(&self) -> bool {
        matches!(self, Self::Waiting { .. } | Self::Held(_))
    }

    pub fn is_done(&self) -> bool {
        matches!(self, Self::Done(_))
    }
}

/// One robot's overlay and scans.
#[derive(Debug, Clone, PartialEq)]
pub struct Detail {
    pub robot: RobotId,
    pub overlay: Overlay,
    /// For each of its sensors.
    pub scans: Vec<SceneScan>,
}

#[derive(Debug, Clone, PartialEq)]
pub struct SceneScan {
    /// The sensor's.
    pub pose: Pose,
    /// As shares of the sensor's range, out of `u16::MAX`.
    pub ranges: Vec<u16>,
}

impl SceneScan {
    pub fn new(pose: Pose, ranges: &[f64], full_range: f64) -> Self {
        let shares = ranges
            .iter()
            .map(|range| (range / full_range * f64::from(u16::MAX)) as u16);
        Self {
            pose,
            ranges: shares.collect(),
        }
    }
}

#[derive(Debug, Clone, PartialEq)]
pub struct Event {
    pub time: f64,
    pub robot: RobotId,
    pub at: Dot,
    pub kind: EventKind,
}

#[derive(Debug, Clone, PartialEq)]
pub enum EventKind {
    Drives,
    Waits,
    Stalls,
    Contact,
    /// With the reason, unless it arrived.
    Ends(Outcome, String),
    /// As in "planned again round r3".
    Rerouted(String),
    /// It has no job.
    Idles,
}

impl EventKind {
    /// Whether the robot does something else from then on.
    #[cfg(feature = "viewer")]
    pub fn is_a_change(&self) -> bool {
        !matches!(self, Self::Contact | Self::Rerouted(_))
    }
}
