//! Format 2, frozen: bodies come and go, and robots get new trips.
//!
//! The scene and the details are stored as in format 1, but the scene has no robots and no moving obstacles.
//! Each of those, and each trip, is an [`Addition`].

use super::format1::{
    self, Placement, RoutePoint, Sensor, Shape, each, each_present, robot_id, same_as,
};
use crate::{frame, ids::RobotId, robot};
use glam::{DVec2, Vec2 as Dot};
use serde::{Deserialize, Serialize};

#[derive(Serialize, Deserialize)]
pub enum Addition {
    Robot {
        name: String,
        planner: String,
        radius: f64,
        footprint: Option<DVec2>,
        start: DVec2,
        sensor: Option<Sensor>,
    },
    Obstacle(Shape),
    Trip {
        robot: Id,
        since: f64,
        goals: Vec<DVec2>,
        route: Vec<RoutePoint>,
    },
}

#[derive(Serialize, Deserialize)]
pub struct Frame {
    time: f64,
    robots: Vec<Option<RobotFrame>>,
    obstacles: Vec<Option<Placement>>,
    balls: Vec<Option<Placement>>,
    events: Vec<Event>,
}

#[derive(Clone, Serialize, Deserialize)]
struct RobotFrame {
    placement: Placement,
    speed: f32,
    clearance: f32,
    progress: f32,
    goals_reached: u32,
    activity: Activity,
}

#[derive(Clone, Serialize, Deserialize)]
enum Activity {
    Driving(String),
    Waiting { other: Id, at_door: bool },
    Stalled,
    Done(Outcome),
    Held(String),
    Broken,
}

#[derive(Clone, Serialize, Deserialize)]
enum Outcome {
    Arrived,
    Stuck,
    Unreachable,
    Timeout,
    Error,
    Removed,
    Broken,
}

#[derive(Serialize, Deserialize)]
struct Event {
    time: f64,
    robot: Id,
    at: Dot,
    kind: EventKind,
}

#[derive(Serialize, Deserialize)]
enum EventKind {
    Drives,
    Waits,
    Stalls,
    Contact,
    Ends(Outcome, String),
    Rerouted(String),
    Idles,
}

/// A robot's number.
#[derive(Clone, Serialize, Deserialize)]
pub struct Id(usize);

impl From<Id> for RobotId {
    fn from(stored: Id) -> Self {
        robot_id(stored.0)
    }
}

impl From<RobotId> for Id {
    fn from(live: RobotId) -> Self {
        Self(live.index())
    }
}

impl From<frame::RobotFrame> for RobotFrame {
    fn from(live: frame::RobotFrame) -> Self {
        Self {
            placement: live.placement.into(),
            speed: live.speed,
            clearance: live.clearance,
            progress: live.progress,
            goals_reached: live.goals_reached,
            activity: live.activity.into(),
        }
    }
}

impl From<RobotFrame> for frame::RobotFrame {
    fn from(stored: RobotFrame) -> Self {
        Self {
            placement: stored.placement.into(),
            speed: stored.speed,
            clearance: stored.clearance,
            progress: stored.progress,
            released: None,
            is_loaded: false,
            goals_reached: stored.goals_reached,
            activity: stored.activity.into(),
        }
    }
}

same_as!(struct Event = frame::Event { time, robot, at, kind });
same_as!(enum Outcome = robot::Outcome { Arrived, Stuck, Unreachable, Timeout, Error, Removed, Broken });
same_as!(enum Activity = frame::Activity { Driving(word), Waiting { other, at_door }, Stalled, Done(outcome), Held(words), Broken });
same_as!(enum EventKind = frame::EventKind { Drives, Waits, Stalls, Contact, Ends(outcome, reason), Rerouted(words), Idles });

impl From<&frame::Frame> for Frame {
    fn from(live: &frame::Frame) -> Self {
        Self {
            time: live.time,
            robots: each_present(&live.robots),
            obstacles: each_present(&live.obstacles),
            balls: each_present(&live.balls),
            events: each(live.events.clone()),
        }
    }
}

impl From<Frame> for frame::Frame {
    fn from(stored: Frame) -> Self {
        Self {
            time: stored.time,
            robots: each_present(&stored.robots),
            obstacles: each_present(&stored.obstacles),
            balls: each_present(&stored.balls),
            events: each(stored.events),
            ..Self::default()
        }
    }
}

impl From<frame::Addition> for Addition {
    fn from(live: frame::Addition) -> Self {
        match live {
            frame::Addition::Robot(robot) => Self::Robot {
                name: robot.name,
                planner: robot.planner,
                radius: robot.radius,
                footprint: robot.footprint,
                start: robot.start,
                sensor: robot.sensors.first().map(|first| first.spec.into()),
            },
            frame::Addition::Obstacle(shape) | frame::Addition::Person(shape) => {
                Self::Obstacle(shape.into())
            }
            frame::Addition::Trip(robot, trip) => Self::Trip {
                robot: robot.into(),
                since: trip.since,
                goals: trip.goals.iter().map(|goal| goal.at).collect(),
                route: each(trip.route),
            },
        }
    }
}

impl From<Addition> for frame::Addition {
    fn from(stored: Addition) -> Self {
        match stored {
            Addition::Robot {
                name,
                planner,
                radius,
                footprint,
                start,
                sensor,
            } => Self::Robot(frame::SceneRobot {
                name,
                planner,
                radius,
                footprint,
                start,
                polygon: None,
                is_car: false,
                sensors: format1::at_centre(sensor),
                trips: Vec::new(),
            }),
            Addition::Obstacle(shape) => Self::Obstacle(shape.into()),
            Addition::Trip {
                robot,
                since,
                goals,
                route,
            } => Self::Trip(
                robot.into(),
                frame::Trip {
                    since,
                    goals: format1::plain_goals(goals),
                    route: each(route),
                },
            ),
        }
    }
}

/// The scene's record, and the additions that follow it.
pub fn split_scene(live: frame::Scene) -> (format1::Scene, Vec<frame::Addition>) {
    let mut additions = Vec::new();
    for (number, shape) in live.obstacles.iter().cloned().enumerate() {
        additions.push(if live.is_person(number) {
            frame::Addition::Person(shape)
        } else {
            frame::Addition::Obstacle(shape)
        });
    }
    for (id, mut robot) in RobotId::number(live.robots) {
        let trips = std::mem::take(&mut robot.trips);
        additions.push(frame::Addition::Robot(robot));
        additions.extend(
            trips
                .into_iter()
                .map(|trip| frame::Addition::Trip(id, trip)),
        );
    }

    let insight = live.insight;
    let stored = format1::Scene {
        name: live.name,
        description: live.description,
        seed: live.seed,
        dt: live.dt,
        floor: [live.floor.min, live.floor.max],
        solids: live.solids,
        robots: Vec::new(),
        movers: Vec::new(),
        ball_radii: live.ball_radii,
        scheduled: live.scheduled.into_iter().map(RobotId::index).collect(),
        method: live.method,
        insight: format1::Insight {
            lines: insight.lines,
            waypoints: insight.waypoints,
            history: insight.history,
            candidates: insight.candidates,
            pairs: each(insight.pairs),
        },
        conflicts: live.conflicts,
    };
    (stored, additions)
}

impl From<frame::Detail> for format1::Detail {
    fn from(live: frame::Detail) -> Self {
        let first = live.scans.into_iter().next();
        let scanned_from = first.as_ref().map(|scan| scan.pose).unwrap_or_default();
        Self {
            robot: live.robot.index(),
            origin: live.overlay.origin,
            marks: each(live.overlay.marks),
            series: live.overlay.series,
            scanned_at: scanned_from.at,
            scan_heading: scanned_from.heading,
            ranges: first.map(|scan| scan.ranges).unwrap_or_default(),
        }
    }
}
