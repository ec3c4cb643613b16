//! The entries of robots that are driven from outside: by the program that steps the simulation, or from ROS 2.

use super::{
    entry::{PlannerEntry, Task},
    interface::{Decision, Planner},
    observation::Observation,
};
use crate::robot::{Outcome, RobotSpec, SensorSpec};

/// It is not in the registry, since only a program can ask for it.
pub fn program() -> PlannerEntry {
    PlannerEntry::new("program", "Driven by a program", |_| {
        StandIn(Decision::STOP)
    })
    .task(Task::Manual)
    .sensor(lidar)
    .drives_cars()
    .meets_headings()
}

pub fn ros() -> PlannerEntry {
    let summary = "Driven by a ROS 2 node through cmd_vel; needs --ros";
    let entry = PlannerEntry::new("ros", summary, |_| {
        let reason = "it is driven from ROS 2, which only the command line joins, with --ros";
        StandIn(Decision::GiveUp(Outcome::Error, reason.into()))
    });
    PlannerEntry {
        is_ros: true,
        ..entry.sensor(lidar).drives_cars().meets_headings()
    }
}

/// Like the lidars of small research robots.
fn lidar(_: &RobotSpec) -> SensorSpec {
    SensorSpec::new(360, 10.0, 10.0)
}

/// Gives one decision until the driver takes over.
struct StandIn(Decision);

impl Planner for StandIn {
    fn plan(&mut self, _: &Observation) -> Decision {
        self.0.clone()
    }
}
