//! Hands robots over to the program that steps the simulation.

use super::{
    Robot,
    faults::{Faults, Place},
};
use crate::{
    error::suggest,
    files::excerpt,
    planner::{Task, external},
};
use std::sync::Arc;

/// More names than these are not offered as a remedy.
const MOST_SUGGESTED: usize = 20;

#[derive(Debug, Clone, Default)]
pub struct Control {
    pub names: Vec<String>,
    pub takes_all: bool,
    /// Whether the seed draws their starts and goals.
    pub draws_trips: bool,
}

impl Control {
    /// Gives the numbers of the robots that it has taken.
    pub fn take_over(&self, robots: &mut [Robot], faults: &mut Faults) -> Vec<usize> {
        // After another fault, the robot may only be missing because of that.
        if faults.is_empty() {
            self.check_names(robots, faults);
        }
        let mut taken = Vec::new();
        for (number, robot) in robots.iter_mut().enumerate() {
            if self.takes_all || self.names.contains(&robot.spec.name) {
                self.replace_planner(robot);
                taken.push(number);
            }
        }
        taken
    }

    fn check_names(&self, robots: &[Robot], faults: &mut Faults) {
        let known = robots.iter().map(|robot| robot.spec.name.as_str());
        for name in &self.names {
            if !known.clone().any(|known| known == name) {
                let remedy = suggest(name, known.clone().take(MOST_SUGGESTED));
                let fault = format!("the level has no robot `{}`; {remedy}", excerpt(name));
                faults.add(&Place::Other("control".into()), fault);
            }
        }
    }

    fn replace_planner(&self, robot: &mut Robot) {
        let mut entry = external::program();
        if robot.planner.task == Task::Balls && !self.draws_trips {
            entry = entry.task(Task::Balls);
        }
        robot.spec.fall_back_on(entry.sensor);
        robot.planner = Arc::new(entry);
    }
}
