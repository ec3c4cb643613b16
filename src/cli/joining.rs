//! The flags that join ROS 2.

use super::{piloting::Piloting, terminal, values::within};
use crate::{output::links::Links, ros};

#[derive(clap::Args, Default)]
#[command(next_help_heading = "ROS 2")]
pub struct Joining {
    /// Join the domain ROS_DOMAIN_ID, from which the robots whose planner is `ros` are driven
    #[arg(long, conflicts_with = "planner_cmd")]
    ros: bool,
    /// Take TwistStamped on cmd_vel, in place of Twist
    #[arg(long, requires = "ros")]
    ros_stamped: bool,
    /// Leave /map and the transform from map to odom to your own localisation or SLAM
    #[arg(long, requires = "ros")]
    ros_no_map: bool,
    /// How long to wait for the first command
    #[arg(long, value_name = "SECONDS", default_value_t = 60.0, requires = "ros", value_parser = within(0.001, 1e6))]
    ros_wait: f64,
}

impl Joining {
    pub fn links(&self, piloting: &Piloting) -> Links {
        let settings = ros::Settings {
            is_stamped: self.ros_stamped,
            gives_map: !self.ros_no_map,
            wait: self.ros_wait,
            warn: terminal::warning,
        };
        Links {
            ros: self.ros.then_some(settings),
            ..piloting.links()
        }
    }
}
