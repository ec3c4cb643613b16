//! The names of topics and frames.

use super::messages::{Message, Time};
use crate::{
    error::{Error, Result},
    robot::RobotSpec,
};

pub const MAP_FRAME: &str = "map";
pub const ODOM_FRAME: &str = "odom";
pub const BASE_FRAME: &str = "base_link";
/// Nav2's localisation asks for this one. Here it is the same as the base.
pub const FOOTPRINT_FRAME: &str = "base_footprint";

/// DDS takes names of up to 255 bytes, and a topic's has two of these in it.
const LONGEST_TOKEN: usize = 100;

/// The messages of a volatile topic that are kept for a reader that has missed them.
const VOLATILE_DEPTH: usize = 10;

/// Where messages go.
pub trait Outlet {
    fn post(&mut self, topic: &Topic, time: Time, message: Message) -> Result<()>;
}

pub struct Topic {
    pub name: String,
    /// Whether a late joiner gets the last message: ROS's "transient local".
    pub is_latched: bool,
}

impl Topic {
    pub fn volatile(name: String) -> Self {
        Self {
            name,
            is_latched: false,
        }
    }

    pub fn latched(name: String) -> Self {
        Self {
            name,
            is_latched: true,
        }
    }

    /// How many messages its publisher keeps.
    pub fn depth(&self) -> usize {
        if self.is_latched { 1 } else { VOLATILE_DEPTH }
    }
}

pub struct RobotTopics {
    pub command: Topic,
    pub odometry: Topic,
    pub ground_truth: Topic,
    pub goal: Topic,
    pub transforms: Topic,
    pub static_transforms: Topic,
    /// For each sensor, with its frame.
    pub scans: Vec<(Topic, String)>,
}

impl RobotTopics {
    /// The topics of a lone robot go without its name.
    pub fn new(robot: &RobotSpec, is_lone: bool) -> Self {
        let name = |topic: &str| match is_lone {
            true => format!("/{topic}"),
            false => format!("/{}/{topic}", token(&robot.name)),
        };
        let scans = robot.sensors.iter().enumerate().map(|(number, sensor)| {
            let own = token(&sensor.name);
            let topic = name(if number == 0 { "scan" } else { &own });
            (Topic::volatile(topic), format!("{own}_frame"))
        });
        Self {
            command: Topic::volatile(name("cmd_vel")),
            odometry: Topic::volatile(name("odom")),
            ground_truth: Topic::volatile(name("ground_truth")),
            goal: Topic::latched(name("goal_pose")),
            transforms: Topic::volatile(name("tf")),
            static_transforms: Topic::latched(name("tf_static")),
            scans: scans.collect(),
        }
    }

    /// Adds its names to those that are taken, unless one of them is.
    pub fn claim(&self, robot: &str, taken: &mut rustc_hash::FxHashSet<String>) -> Result<()> {
        let fixed = [
            &self.command,
            &self.odometry,
            &self.ground_truth,
            &self.goal,
            &self.transforms,
            &self.static_transforms,
        ];
        let scans = self.scans.iter().map(|(topic, _)| topic);
        let topics = fixed
            .into_iter()
            .chain(scans)
            .map(|topic| format!("topic {}", topic.name));
        let frames = self
            .scans
            .iter()
            .map(|(_, frame)| format!("frame {frame} on {}", self.static_transforms.name));
        for name in topics.chain(frames) {
            if let Some(name) = taken.replace(name) {
                return Err(Error::new(format!(
                    "{robot} would use ROS's {name} for a second purpose. Rename the robot or its sensor"
                )));
            }
        }
        Ok(())
    }
}

/// A name as ROS allows it: a letter first, and then letters, digits and single underscores.
fn token(name: &str) -> String {
    let words = name.split(|c: char| !c.is_ascii_alphanumeric());
    let words: Vec<_> = words.filter(|word| !word.is_empty()).collect();
    let mut token = words.join("_");
    token.truncate(LONGEST_TOKEN);
    if !token.starts_with(|c: char| c.is_ascii_alphabetic()) {
        token.insert(0, 'r');
    }
    token
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_name_gives_one_that_ros_allows() {
        let tokens = ["r0", "fork-lift 2", "7", "a__b/", "é"].map(token);
        assert_eq!(tokens, ["r0", "fork_lift_2", "r7", "a_b", "r"]);
    }
}
