//! A planner in another process, which drives every robot in lockstep by JSON Lines.

mod child;

pub use child::kill_children;

use crate::{
    error::{Error, Result},
    files::excerpt,
    level::Level,
    planner::{Command, Drive, Observation, Outcome, SeenBody},
};
use child::Child;
use serde_json::{Value, json};
use std::time::Duration;

/// The command line of a planner process, and how long it may take over one answer.
#[derive(Debug, Clone, PartialEq)]
pub struct PlannerCommand {
    pub line: String,
    pub timeout: Duration,
}

#[derive(bevy::prelude::Resource)]
pub struct Remote {
    child: Child,
    is_introduced: bool,
}

impl Remote {
    pub fn start(command: &PlannerCommand) -> Result<Self> {
        let refusal = |cause: &dyn std::fmt::Display| {
            Error::new(format!(
                "--planner-cmd `{}`: {cause}",
                excerpt(&command.line)
            ))
        };
        let words = shlex::split(&command.line).filter(|words| !words.is_empty());
        let words = words
            .ok_or_else(|| refusal(&"give a program and its arguments, with quotes closed"))?;
        let child = Child::start(words, command.timeout).map_err(|cause| {
            refusal(&format!(
                "cannot be started: {cause}. Check the program's path"
            ))
        })?;
        Ok(Self {
            child,
            is_introduced: false,
        })
    }

    /// Sends one tick. Gives a command for each robot, or what the process did instead.
    pub(super) fn ask(
        &mut self,
        level: &Level,
        robots: &[(Observation, Option<Outcome>)],
    ) -> Result<Vec<Command>, String> {
        let introduction = if std::mem::replace(&mut self.is_introduced, true) {
            String::new()
        } else {
            format!("{}\n", introduction(level))
        };

        let tick = json!({ "t": robots[0].0.time, "robots": robots.iter().map(|(seen, outcome)| observation(seen, *outcome)).collect::<Vec<_>>() });
        let line = self.child.exchange(format!("{introduction}{tick}\n"))?;
        parse(
            &line,
            &robots
                .iter()
                .map(|(seen, _)| seen.robot.drive)
                .collect::<Vec<_>>(),
        )
    }
}

fn introduction(level: &Level) -> Value {
    let robot = |robot: &crate::level::Robot| {
        let spec = &robot.spec;
        let sensor = spec.sensor.map(|s| {
            json!({ "beams": s.beams, "fov": s.fov, "first_angle": s.angle(0), "angle_step": s.step(), "range": s.range, "min_range": s.min_range, "rate": s.rate })
        });
        json!({
            "name": spec.name, "drive": spec.drive, "max_speed": spec.max_speed, "max_accel": spec.max_accel,
            "max_turn_rate": spec.max_turn_rate, "radius": spec.radius, "footprint": spec.footprint,
            "goal_tolerance": spec.goal_tolerance, "vision": spec.vision, "sensor": sensor,
        })
    };
    json!({ "format": 1, "dt": level.dt(), "seed": level.seed, "level": level.name, "robots": level.robots.iter().map(robot).collect::<Vec<_>>() })
}

fn observation(seen: &Observation, outcome: Option<Outcome>) -> Value {
    let body = |body: &SeenBody| json!({ "id": body.id, "at": body.at, "velocity": body.velocity, "radius": body.radius });
    json!({
        "name": seen.robot.name, "pose": [seen.pose.at.x, seen.pose.at.y, seen.pose.heading], "goal": seen.goal,
        "velocity": seen.velocity, "turn_rate": seen.turn_rate, "ranges": seen.ranges, "outcome": outcome,
        "bodies": seen.bodies.iter().map(body).collect::<Vec<_>>(), "balls": seen.balls.iter().map(body).collect::<Vec<_>>(),
    })
}

/// One answer, as a command for each of the drives.
pub fn parse(line: &str, drives: &[Drive]) -> Result<Vec<Command>, String> {
    #[derive(serde::Deserialize)]
    struct Answer {
        commands: Vec<Vec<f64>>,
    }
    let Answer { commands } = serde_json::from_str(line).map_err(|_| {
        let remedy = if line.contains("NaN") || line.contains("Infinity") {
            "Commands must be finite numbers"
        } else {
            "Answer {\"commands\": [[...]]} with numbers, and print anything else to standard error"
        };
        format!("answered `{}`. {remedy}", excerpt(line.trim()))
    })?;
    if commands.len() != drives.len() {
        return Err(format!(
            "gave {} commands for {} robots. Give one for each, also for those that are done",
            commands.len(),
            drives.len()
        ));
    }

    let command = |(numbers, drive): (&Vec<f64>, &Drive)| match (drive, &numbers[..]) {
        (Drive::Diff, &[speed, turn_rate]) => Ok(Command::Forward { speed, turn_rate }),
        (Drive::Omni, &[x, y, turn_rate]) => Ok(Command::Velocity {
            velocity: [x, y].into(),
            turn_rate,
        }),
        _ => Err(format!(
            "gave a command of {} numbers. Give [speed, turn_rate] for diff and [vx, vy, turn_rate] for omni",
            numbers.len()
        )),
    };
    commands.iter().zip(drives).map(command).collect()
}
