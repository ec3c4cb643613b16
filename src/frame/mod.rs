//! A run as it is shown: one [`Scene`], then [`Frame`]s. A live run, a scrubbed timeline and a replay all come to this.
//!
//! Replays store these types, so a change to them is a new replay format.

mod history;
mod timeline;

pub use history::History;
pub use timeline::Timeline;

use crate::{
    coordination::Insight,
    geometry::{Aabb, Pose, Shape, Vec2, outline::Area, wrap},
    overlay::{Dot, Overlay},
    planner::{Outcome, SensorSpec},
};
use serde::{Deserialize, Serialize};
use std::{borrow::Cow, sync::Arc};

/// What stays the same all through a run.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Scene {
    pub name: String,
    pub description: String,
    pub seed: u64,
    pub dt: f64,
    pub floor: Aabb,
    pub solids: Vec<Area>,
    pub robots: Vec<SceneRobot>,
    /// Each moving obstacle about its anchor.
    pub movers: Vec<Shape>,
    pub ball_radii: Vec<f64>,
    /// The robots that the coordinator governs, in the order in which `insight` numbers them.
    pub scheduled: Vec<usize>,
    pub method: String,
    pub insight: Insight,
    /// Where a robot may have to yield.
    pub conflicts: Vec<Vec2>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct SceneRobot {
    pub name: String,
    pub planner: String,
    pub radius: f64,
    pub footprint: Option<Vec2>,
    pub start: Vec2,
    pub goals: Vec<Vec2>,
    pub sensor: Option<SensorSpec>,
    /// Its scheduled route: distances along it, and their places.
    pub route: Vec<(f32, Dot)>,
}

impl Scene {
    /// Frames and overlays hold places in single precision about the floor's centre.
    pub fn point(&self, dot: Dot) -> Vec2 {
        self.floor.centre() + dot.as_dvec2()
    }

    pub fn body_count(&self) -> usize {
        self.robots.len() + self.movers.len() + self.ball_radii.len()
    }
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Frame {
    pub time: f64,
    /// Robots, then moving obstacles, then balls. A collected ball is `None`.
    pub bodies: Vec<Option<(Dot, f32)>>,
    pub robots: Vec<RobotFrame>,
    /// What happened since the frame before.
    pub events: Vec<Event>,
    /// Refreshed less often than the poses, and shared by the frames between.
    #[serde(skip)]
    pub details: Arc<Vec<Detail>>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct RobotFrame {
    pub speed: f32,
    pub clearance: f32,
    /// The distance that it has come along its scheduled route.
    pub progress: f32,
    pub goals_reached: u16,
    pub activity: Activity,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum Activity {
    /// In the planner's own word.
    Driving(Cow<'static, str>),
    Waiting {
        other: u32,
        at_door: bool,
    },
    Stalled,
    Done(Outcome),
}

impl Activity {
    pub fn word(&self) -> &str {
        match self {
            Self::Driving(word) => word,
            Self::Waiting { .. } => "waiting",
            Self::Stalled => "stalled",
            Self::Done(outcome) => outcome.name(),
        }
    }
}

/// One robot's overlay and scan.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Detail {
    pub robot: usize,
    pub overlay: Overlay,
    pub scan_pose: Pose,
    /// As shares of the sensor's range, out of `u16::MAX`.
    pub ranges: Vec<u16>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Event {
    pub time: f64,
    pub robot: usize,
    pub at: Dot,
    pub kind: EventKind,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum EventKind {
    Drives,
    Waits,
    Stalls,
    Contact,
    /// With the reason, unless it arrived.
    Ends(Outcome, String),
}

/// A moment between two frames.
#[derive(Clone, Copy)]
pub struct Moment<'a> {
    pub scene: &'a Scene,
    pub history: &'a History,
    pub frame: &'a Frame,
    pub next: &'a Frame,
    pub time: f64,
}

impl Moment<'_> {
    fn share(&self) -> f32 {
        ((self.time - self.frame.time) / (self.next.time - self.frame.time).max(1e-9))
            .clamp(0.0, 1.0) as f32
    }

    pub fn pose(&self, body: usize) -> Option<Pose> {
        let (at, heading) = self.frame.bodies[body]?;
        let (next_at, next_heading) = self.next.bodies[body].unwrap_or((at, heading));
        let heading =
            f64::from(heading) + wrap((next_heading - heading).into()) * f64::from(self.share());
        Some(Pose {
            at: self.scene.point(at.lerp(next_at, self.share())),
            heading,
        })
    }

    pub fn progress(&self, robot: usize) -> f32 {
        let from = self.frame.robots[robot].progress;
        let to = self.next.robots[robot].progress;
        from + (to - from) * self.share()
    }
}
