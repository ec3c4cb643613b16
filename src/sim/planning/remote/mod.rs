//! A planner in another process, which drives every robot in lockstep by JSON Lines.

mod child;
pub mod protocol;

pub use child::kill_children;

use crate::{
    error::{Error, Result},
    files::excerpt,
    level::Level,
    planner::Observation,
    robot::{Command, Outcome},
};
use child::Child;
use std::time::Duration;

/// How a planner process is started and treated.
#[derive(Debug, Clone, PartialEq)]
pub struct PlannerCommand {
    pub line: String,
    /// How long it may take over one answer.
    pub timeout: Duration,
    /// Whether it is given the map.
    pub knows_map: bool,
}

#[derive(bevy::prelude::Resource)]
pub struct Remote {
    child: Child,
    knows_map: bool,
    is_introduced: bool,
}

impl Remote {
    pub fn start(command: &PlannerCommand) -> Result<Self> {
        let flag = format!("--planner-cmd `{}`", excerpt(&command.line));
        let words = shlex::split(&command.line).unwrap_or_default();
        if words.is_empty() {
            return Err(Error::new(format!(
                "{flag}: give a program and its arguments, with quotes closed"
            )));
        }

        let child = Child::start(words, command.timeout).map_err(|cause| {
            Error::new(format!(
                "{flag}: cannot be started: {cause}. Check the program's path"
            ))
        })?;
        Ok(Self {
            child,
            knows_map: command.knows_map,
            is_introduced: false,
        })
    }

    /// Sends one tick. Gives a command for each robot, or what the process did instead.
    pub(super) fn ask(
        &mut self,
        level: &Level,
        robots: &[(Observation, Option<Outcome>)],
    ) -> Result<Vec<Command>, String> {
        let mut question = String::new();
        if !self.is_introduced {
            self.is_introduced = true;
            question += &format!("{}\n", protocol::introduction(level, self.knows_map));
        }
        question += &format!("{}\n", protocol::tick(robots));

        let answer = self.child.exchange(question)?;
        let drives: Vec<_> = robots.iter().map(|(seen, _)| seen.robot.drive).collect();
        protocol::parse_answer(&answer, &drives)
    }
}
