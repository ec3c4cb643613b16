//! Turns the state of a run into messages, each when it is due. Frames follow REP 105, and ranges REP 117.

use super::{
    messages::{
        self, Header, LaserScan, Message, Odometry, PoseStamped, Time, TransformStamped, Twist,
    },
    occupancy,
    topics::{BASE_FRAME, FOOTPRINT_FRAME, MAP_FRAME, ODOM_FRAME, Outlet, RobotTopics, Topic},
};
use crate::{
    error::Result,
    geometry::{Pose, Vec2, Walls},
    ids::RobotId,
    robot::{Goal, Reading, RobotSpec, SensorSpec},
};
use rustc_hash::{FxHashMap, FxHashSet};
use std::{collections::hash_map::Entry, sync::Arc};

/// Poses are sent on every tick, up to about this many a second.
const POSE_RATE: f64 = 50.0;
/// A goal is repeated this often a second until its robot gets a command.
const GOAL_RATE: f64 = 1.0;
/// In metres. Nav2's voxel layer drops a scan that lies on the floor.
const SENSOR_HEIGHT: f64 = 0.2;
/// A nominal figure, as filters such as `robot_localization` cannot take 0.
const ODOMETRY_VARIANCE: f64 = 1e-4;

/// A robot at one tick.
pub struct RobotState<'a> {
    pub id: RobotId,
    pub spec: &'a RobotSpec,
    pub truth: Pose,
    pub believed: Pose,
    pub twist: Twist,
    /// As its odometry measures it.
    pub believed_twist: Twist,
    pub readings: &'a [Reading],
    pub goal: Option<Goal>,
    /// The command in force, if that is to be told.
    pub command: Option<Twist>,
    pub awaits_command: bool,
}

/// The run's clock. ROS's is ahead of it by the wait for the first command.
#[derive(Clone, Copy)]
pub struct Clock {
    pub tick_rate: f64,
    pub tick: u64,
    pub ticks_waited: u64,
    pub is_waiting: bool,
    pub is_last: bool,
}

impl Clock {
    fn stamp_of(&self, tick: u64) -> Time {
        Time::from_seconds((tick + self.ticks_waited) as f64 / self.tick_rate)
    }

    fn now(&self) -> Time {
        self.stamp_of(self.tick)
    }

    fn strikes(&self, rate: f64) -> bool {
        let period = (self.tick_rate / rate).round().max(1.0) as u64;
        (self.tick + self.ticks_waited).is_multiple_of(period)
    }
}

pub struct Announcer {
    clock_topic: Topic,
    gives_map: bool,
    /// Until they have been sent.
    walls: Option<Arc<Walls>>,
    lone_robot: Option<RobotId>,
    robots: FxHashMap<RobotId, Announced>,
    names_taken: FxHashSet<String>,
}

/// What has been said of one robot.
struct Announced {
    topics: RobotTopics,
    /// For each sensor, the tick of its last scan.
    scans: Vec<Option<u64>>,
    goal: Option<Goal>,
}

impl Announcer {
    /// Without `walls`, the map and the robots' places on it are left to others.
    pub fn new(walls: Option<Arc<Walls>>, lone_robot: Option<RobotId>) -> Self {
        Self {
            clock_topic: Topic::volatile("/clock".into()),
            gives_map: walls.is_some(),
            walls,
            lone_robot,
            robots: FxHashMap::default(),
            names_taken: ["topic /clock", "topic /map"]
                .map(String::from)
                .into_iter()
                .collect(),
        }
    }

    pub fn announce(
        &mut self,
        clock: Clock,
        robots: &[RobotState],
        outlet: &mut dyn Outlet,
    ) -> Result<()> {
        let now = clock.now();
        if let Some(walls) = self.walls.take() {
            let map = Message::Map(occupancy::grid(&walls, now));
            outlet.post(&Topic::latched("/map".into()), now, map)?;
        }
        outlet.post(&self.clock_topic, now, Message::Clock(now))?;

        for robot in robots {
            let announced = match self.robots.entry(robot.id) {
                Entry::Occupied(known) => known.into_mut(),
                Entry::Vacant(new) => {
                    let topics = RobotTopics::new(robot.spec, self.lone_robot == Some(robot.id));
                    topics.claim(&robot.spec.name, &mut self.names_taken)?;
                    outlet.post(
                        &topics.static_transforms,
                        now,
                        mounts(robot.spec, &topics, now),
                    )?;
                    new.insert(Announced {
                        scans: vec![None; topics.scans.len()],
                        goal: None,
                        topics,
                    })
                }
            };
            if clock.strikes(POSE_RATE) || clock.is_last {
                announced.post_motion(robot, now, self.gives_map, outlet)?;
            }
            announced.post_scans(robot, clock, outlet)?;
            announced.post_goal(robot, clock, outlet)?;
        }
        Ok(())
    }
}

impl Announced {
    fn post_motion(
        &self,
        robot: &RobotState,
        now: Time,
        gives_map: bool,
        outlet: &mut dyn Outlet,
    ) -> Result<()> {
        let mut transforms = vec![transform(
            now,
            [ODOM_FRAME, BASE_FRAME],
            robot.believed.into(),
        )];
        if gives_map {
            let correction = odom_in_map(robot.truth, robot.believed);
            transforms.push(transform(now, [MAP_FRAME, ODOM_FRAME], correction.into()));
        }
        outlet.post(
            &self.topics.transforms,
            now,
            Message::Transforms(transforms),
        )?;

        let believed = odometry(
            Header::new(now, ODOM_FRAME),
            robot.believed,
            robot.believed_twist,
            ODOMETRY_VARIANCE,
        );
        outlet.post(&self.topics.odometry, now, believed)?;
        let truth = odometry(Header::new(now, MAP_FRAME), robot.truth, robot.twist, 0.0);
        outlet.post(&self.topics.ground_truth, now, truth)?;
        if let Some(command) = robot.command {
            outlet.post(&self.topics.command, now, Message::Command(command))?;
        }
        Ok(())
    }

    fn post_scans(
        &mut self,
        robot: &RobotState,
        clock: Clock,
        outlet: &mut dyn Outlet,
    ) -> Result<()> {
        for (number, reading) in robot.readings.iter().enumerate() {
            let sensor = &robot.spec.sensors[number].spec;
            let is_new = std::mem::replace(&mut self.scans[number], reading.tick) != reading.tick;
            // While the world stands still, its first scans stay true.
            let is_due = is_new || (clock.is_waiting && clock.strikes(sensor.rate));
            if let Some(tick) = reading.tick.filter(|_| is_due) {
                let (topic, frame) = &self.topics.scans[number];
                let stamp = clock.stamp_of(tick);
                outlet.post(
                    topic,
                    clock.now(),
                    scan(Header::new(stamp, frame), sensor, reading),
                )?;
            }
        }
        Ok(())
    }

    fn post_goal(
        &mut self,
        robot: &RobotState,
        clock: Clock,
        outlet: &mut dyn Outlet,
    ) -> Result<()> {
        let is_new = std::mem::replace(&mut self.goal, robot.goal) != robot.goal;
        let is_due = is_new || (robot.awaits_command && clock.strikes(GOAL_RATE));
        let Some(goal) = robot.goal.filter(|_| is_due) else {
            return Ok(());
        };
        let pose = Pose {
            at: goal.at,
            heading: goal.heading.unwrap_or(0.0),
        };
        let message = PoseStamped {
            header: Header::new(clock.now(), MAP_FRAME),
            pose: pose.into(),
        };
        outlet.post(&self.topics.goal, clock.now(), Message::Goal(message))
    }
}

fn transform(stamp: Time, [parent, child]: [&str; 2], pose: messages::Pose) -> TransformStamped {
    TransformStamped {
        header: Header::new(stamp, parent),
        child_frame_id: child.into(),
        transform: pose,
    }
}

/// What a perfect localisation gives: the frame in which the believed pose is the true one.
fn odom_in_map(truth: Pose, believed: Pose) -> Pose {
    let heading = truth.heading - believed.heading;
    Pose {
        at: truth.at - Vec2::from_angle(heading).rotate(believed.at),
        heading,
    }
}

fn mounts(robot: &RobotSpec, topics: &RobotTopics, stamp: Time) -> Message {
    let mut transforms = vec![transform(
        stamp,
        [BASE_FRAME, FOOTPRINT_FRAME],
        Pose::default().into(),
    )];
    for (sensor, (_, frame)) in robot.sensors.iter().zip(&topics.scans) {
        let mount = messages::Pose::raised(sensor.mount, SENSOR_HEIGHT);
        transforms.push(transform(stamp, [BASE_FRAME, frame], mount));
    }
    Message::Transforms(transforms)
}

fn odometry(header: Header, pose: Pose, twist: Twist, variance: f64) -> Message {
    Message::Odometry(Box::new(Odometry {
        header,
        child_frame_id: BASE_FRAME,
        pose: pose.into(),
        pose_covariance: messages::diagonal(variance),
        twist,
        twist_covariance: messages::diagonal(variance),
    }))
}

fn scan(header: Header, sensor: &SensorSpec, reading: &Reading) -> Message {
    let ranges = reading.ranges().iter().map(|range| match *range {
        range if range >= sensor.range => f32::INFINITY,
        range if range <= sensor.min_range => f32::NEG_INFINITY,
        range => range as f32,
    });
    Message::Scan(LaserScan {
        header,
        angle_min: sensor.angle(0) as f32,
        angle_max: sensor.angle(sensor.beams - 1) as f32,
        angle_increment: sensor.step() as f32,
        time_increment: 0.0,
        scan_time: sensor.rate.recip() as f32,
        range_min: sensor.min_range as f32,
        range_max: sensor.range as f32,
        ranges: ranges.collect(),
        intensities: Vec::new(),
    })
}
