//! Format 2's extras, frozen. Each is written only where it has something to say, and comes before the record that
//! it adds to.

use super::format1::{Sensor, each, same_as};
use crate::{
    frame,
    geometry::{self, Pose},
    robot,
};
use glam::DVec2;
use serde::{Deserialize, Serialize};

#[derive(Serialize, Deserialize)]
pub enum Extra {
    /// For the scene.
    Stations(Vec<Station>),
    /// For the next addition, a robot.
    Rig {
        polygon: Option<Vec<DVec2>>,
        is_car: bool,
        sensors: Vec<MountedSensor>,
    },
    /// For the next addition, a trip.
    Goals(Vec<Goal>),
    /// For each of the next details, the scans after the first.
    Scans(Vec<Vec<Scan>>),
    /// The next addition, an obstacle, is a person.
    Person,
    /// For each robot of the next frame.
    Released(Vec<Option<f32>>),
    /// For the next frame. It may follow `Released`.
    Jobs {
        released: u32,
        delivered: u32,
        /// For each robot.
        are_loaded: Vec<bool>,
    },
}

/// A list of these is a record of its own.
#[derive(Serialize, Deserialize)]
pub struct Zone {
    name: String,
    corners: Vec<DVec2>,
    keep_out: bool,
    max_speed: Option<f64>,
    speed_share: Option<f64>,
    one_way: Option<DVec2>,
    capacity: Option<usize>,
    closed: Vec<[f64; 2]>,
}

#[derive(Serialize, Deserialize)]
pub struct Station {
    name: String,
    goal: Goal,
    group: Option<String>,
}

#[derive(Serialize, Deserialize)]
pub struct Goal {
    at: DVec2,
    heading: Option<f64>,
    dwell: f64,
}

#[derive(Serialize, Deserialize)]
pub struct MountedSensor {
    name: String,
    mount: StoredPose,
    spec: Sensor,
}

#[derive(Serialize, Deserialize)]
pub struct Scan {
    pose: StoredPose,
    ranges: Vec<u16>,
}

#[derive(Serialize, Deserialize)]
struct StoredPose {
    at: DVec2,
    heading: f64,
}

same_as!(struct StoredPose = Pose { at, heading });
same_as!(struct Zone = geometry::Zone { name, corners, keep_out, max_speed, speed_share, one_way, capacity, closed });
same_as!(struct Goal = robot::Goal { at, heading, dwell });
same_as!(struct Station = robot::Station { name, goal, group });
same_as!(struct MountedSensor = robot::MountedSensor { name, mount, spec });
same_as!(struct Scan = frame::SceneScan { pose, ranges });

impl Extra {
    pub fn of_scene(scene: &frame::Scene) -> Option<Self> {
        (!scene.stations.is_empty()).then(|| Self::Stations(each(scene.stations.clone())))
    }

    pub fn of_addition(addition: &frame::Addition) -> Option<Self> {
        match addition {
            frame::Addition::Robot(robot) => {
                let has_plain_sensor = match &robot.sensors[..] {
                    [] => true,
                    [only] => *only == robot::MountedSensor::at_centre(only.spec),
                    _ => false,
                };
                (robot.polygon.is_some() || robot.is_car || !has_plain_sensor).then(|| Self::Rig {
                    polygon: robot.polygon.clone(),
                    is_car: robot.is_car,
                    sensors: each(robot.sensors.clone()),
                })
            }
            frame::Addition::Trip(_, trip) => {
                let has_stops = trip.goals.iter().any(robot::Goal::needs_stop);
                has_stops.then(|| Self::Goals(each(trip.goals.clone())))
            }
            frame::Addition::Person(_) => Some(Self::Person),
            frame::Addition::Obstacle(_) => None,
        }
    }

    pub fn of_details(details: &[frame::Detail]) -> Option<Self> {
        let further = details
            .iter()
            .map(|detail| each(detail.scans.iter().skip(1).cloned().collect()));
        details
            .iter()
            .any(|detail| detail.scans.len() > 1)
            .then(|| Self::Scans(further.collect()))
    }

    /// Says whether it belongs to an addition of that kind.
    pub fn add_to_addition(self, addition: &mut frame::Addition) -> bool {
        match (self, &mut *addition) {
            (
                Self::Rig {
                    polygon,
                    is_car,
                    sensors,
                },
                frame::Addition::Robot(robot),
            ) => {
                robot.polygon = polygon;
                robot.is_car = is_car;
                robot.sensors = each(sensors);
            }
            (Self::Goals(goals), frame::Addition::Trip(_, trip)) => trip.goals = each(goals),
            (Self::Person, frame::Addition::Obstacle(shape)) => {
                *addition = frame::Addition::Person(shape.clone())
            }
            _ => return false,
        }
        true
    }

    pub fn of_released(frame: &frame::Frame) -> Option<Self> {
        let released: Vec<_> = frame
            .robots
            .iter()
            .map(|robot| robot.as_ref()?.released)
            .collect();
        released
            .iter()
            .any(Option::is_some)
            .then_some(Self::Released(released))
    }

    pub fn of_jobs(frame: &frame::Frame) -> Option<Self> {
        let counts = frame.jobs?;
        let is_loaded =
            |robot: &Option<frame::RobotFrame>| robot.as_ref().is_some_and(|robot| robot.is_loaded);
        Some(Self::Jobs {
            released: counts.released,
            delivered: counts.delivered,
            are_loaded: frame.robots.iter().map(is_loaded).collect(),
        })
    }

    /// Says whether it belongs to a frame.
    pub fn add_to_frame(self, frame: &mut frame::Frame) -> bool {
        match self {
            Self::Released(released) => {
                for (robot, released) in frame.robots.iter_mut().zip(released) {
                    if let Some(robot) = robot {
                        robot.released = released;
                    }
                }
            }
            Self::Jobs {
                released,
                delivered,
                are_loaded,
            } => {
                frame.jobs = Some(frame::JobCounts {
                    released,
                    delivered,
                });
                for (robot, is_loaded) in frame.robots.iter_mut().zip(are_loaded) {
                    if let Some(robot) = robot {
                        robot.is_loaded = is_loaded;
                    }
                }
            }
            _ => return false,
        }
        true
    }

    /// Says whether it belongs to details.
    pub fn add_to_details(self, details: &mut [frame::Detail]) -> bool {
        let Self::Scans(further) = self else {
            return false;
        };
        for (detail, scans) in details.iter_mut().zip(further) {
            detail.scans.extend(scans.into_iter().map(Into::into));
        }
        true
    }
}
