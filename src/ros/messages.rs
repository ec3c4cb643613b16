//! ROS's standard messages. CDR writes the fields in their order, which `definitions` repeats for a bag.

use crate::geometry::{self, Vec2};
use serde::{Deserialize, Serialize};

const NANOS_IN_A_SECOND: u64 = 1_000_000_000;

#[derive(Serialize)]
#[serde(untagged)]
pub enum Message {
    Clock(Time),
    Map(OccupancyGrid),
    Scan(LaserScan),
    Odometry(Box<Odometry>),
    Goal(PoseStamped),
    Transforms(Vec<TransformStamped>),
    Command(Twist),
}

impl Message {
    /// The package and the name of its type.
    pub fn kind(&self) -> [&'static str; 2] {
        match self {
            Self::Clock(_) => ["rosgraph_msgs", "Clock"],
            Self::Map(_) => ["nav_msgs", "OccupancyGrid"],
            Self::Scan(_) => ["sensor_msgs", "LaserScan"],
            Self::Odometry(_) => ["nav_msgs", "Odometry"],
            Self::Goal(_) => ["geometry_msgs", "PoseStamped"],
            Self::Transforms(_) => ["tf2_msgs", "TFMessage"],
            Self::Command(_) => ["geometry_msgs", "Twist"],
        }
    }
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Time {
    sec: i32,
    nanosec: u32,
}

impl Time {
    pub fn from_seconds(seconds: f64) -> Self {
        let nanos = (seconds * NANOS_IN_A_SECOND as f64).round() as u64;
        Self {
            sec: (nanos / NANOS_IN_A_SECOND) as i32,
            nanosec: (nanos % NANOS_IN_A_SECOND) as u32,
        }
    }

    pub fn nanos(self) -> u64 {
        self.sec as u64 * NANOS_IN_A_SECOND + u64::from(self.nanosec)
    }
}

#[derive(Serialize, Deserialize)]
pub struct Header {
    stamp: Time,
    frame_id: String,
}

impl Header {
    pub fn new(stamp: Time, frame: &str) -> Self {
        Self {
            stamp,
            frame_id: frame.into(),
        }
    }
}

/// A `Transform` is written the same way.
#[derive(Serialize)]
pub struct Pose {
    position: [f64; 3],
    /// A quaternion: x, y, z, w.
    orientation: [f64; 4],
}

impl Pose {
    pub fn raised(pose: geometry::Pose, height: f64) -> Self {
        let (sine, cosine) = (pose.heading / 2.0).sin_cos();
        Self {
            position: [pose.at.x, pose.at.y, height],
            orientation: [0.0, 0.0, sine, cosine],
        }
    }
}

impl From<geometry::Pose> for Pose {
    fn from(pose: geometry::Pose) -> Self {
        Self::raised(pose, 0.0)
    }
}

#[derive(Serialize)]
pub struct PoseStamped {
    pub header: Header,
    pub pose: Pose,
}

/// In the robot's frame: x is forward, y left and z up.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub struct Twist {
    linear: [f64; 3],
    angular: [f64; 3],
}

impl Twist {
    pub fn new(velocity: Vec2, turn_rate: f64) -> Self {
        Self {
            linear: [velocity.x, velocity.y, 0.0],
            angular: [0.0, 0.0, turn_rate],
        }
    }

    pub fn velocity(&self) -> Vec2 {
        Vec2::new(self.linear[0], self.linear[1])
    }

    pub fn turn_rate(&self) -> f64 {
        self.angular[2]
    }

    pub fn is_finite(&self) -> bool {
        self.linear
            .iter()
            .chain(&self.angular)
            .all(|part| part.is_finite())
    }
}

#[derive(Deserialize)]
pub struct TwistStamped {
    _header: Header,
    pub twist: Twist,
}

/// Of x, y, z, roll, pitch and yaw.
pub type Covariance = [[f64; 6]; 6];

pub fn diagonal(variance: f64) -> Covariance {
    let mut covariance = Covariance::default();
    for (axis, row) in covariance.iter_mut().enumerate() {
        row[axis] = variance;
    }
    covariance
}

#[derive(Serialize)]
pub struct Odometry {
    pub header: Header,
    pub child_frame_id: &'static str,
    pub pose: Pose,
    pub pose_covariance: Covariance,
    pub twist: Twist,
    pub twist_covariance: Covariance,
}

#[derive(Serialize)]
pub struct TransformStamped {
    pub header: Header,
    pub child_frame_id: String,
    pub transform: Pose,
}

#[derive(Serialize)]
pub struct LaserScan {
    pub header: Header,
    pub angle_min: f32,
    pub angle_max: f32,
    pub angle_increment: f32,
    pub time_increment: f32,
    pub scan_time: f32,
    pub range_min: f32,
    pub range_max: f32,
    pub ranges: Vec<f32>,
    pub intensities: Vec<f32>,
}

#[derive(Serialize)]
pub struct OccupancyGrid {
    pub header: Header,
    pub map_load_time: Time,
    pub resolution: f32,
    pub width: u32,
    pub height: u32,
    pub origin: Pose,
    /// Row by row from the origin.
    pub data: Vec<i8>,
}
