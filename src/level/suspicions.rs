//! Warns of what is legal in a level but suspect.

use super::{Level, Robot, faults::Faults, robots::Places};
use crate::planner::Task;
use std::f64::consts::FRAC_PI_4;

struct Suspicion {
    applies: fn(&Robot, &Level) -> bool,
    /// It follows the robot's name.
    warning: &'static str,
}

const SUSPICIONS: [Suspicion; 6] = [
    Suspicion {
        applies: starts_against_a_wall,
        warning: "touches a wall at its start, which counts as a contact. Move it a little",
    },
    Suspicion {
        applies: |robot, level| robot.spec.max_speed * level.dt() > robot.spec.half_width(),
        warning: "can cover more than its own half width in one tick, and so pass through a wall. \
                  Raise tick_rate or lower max_speed",
    },
    Suspicion {
        applies: |robot, level| robot.spec.max_turn_rate * level.dt() > FRAC_PI_4,
        warning: "cannot reach its turn rate: physics turns a body at most 45° in one tick. Raise tick_rate",
    },
    Suspicion {
        applies: scans_too_often,
        warning: "scans only once a tick, which is less than its sensor's rate. Raise tick_rate",
    },
    Suspicion {
        applies: |robot, _| {
            is_scheduled(robot) && (robot.odometry_noise > 0.0 || robot.heading_noise > 0.0)
        },
        warning: "follows its schedule by a drifting pose, so it may touch things. Raise coordination.margin",
    },
    Suspicion {
        applies: |robot, level| robot.planner.task == Task::Balls && level.ball_count() == 0,
        warning: "picks balls, but the level has none. Add [balls]",
    },
];

/// Each warning is given once, for the first robot that earns it.
pub fn warn(level: &Level, places: &[Places], faults: &mut Faults) {
    for suspicion in SUSPICIONS {
        if let Some(first) = level
            .robots
            .iter()
            .position(|robot| (suspicion.applies)(robot, level))
        {
            faults.warn(
                &places[first].robot,
                format!("{} {}", level.robots[first].spec.name, suspicion.warning),
            );
        }
    }
}

fn is_scheduled(robot: &Robot) -> bool {
    robot.planner.task == Task::Schedule
}

fn starts_against_a_wall(robot: &Robot, level: &Level) -> bool {
    let outline = robot.spec.shape(robot.start).capsules();
    outline.iter().any(|side| level.walls.gap(side, 1.0) < 1e-4)
}

/// A planner's own sensor is not the level's doing.
fn scans_too_often(robot: &Robot, level: &Level) -> bool {
    robot
        .spec
        .sensors
        .iter()
        .any(|sensor| sensor.spec.rate > level.tick_rate)
        && robot.planner.sensor.is_none()
}
