//! The lines that a planner process reads and writes. Fields are only ever added.

use crate::{
    files::excerpt,
    geometry::{Pose, Walls},
    level::Level,
    planner::{Observation, SeenBody},
    robot::{Command, Drive, MountedSensor, Outcome, RobotSpec, SeenScan, SensorSpec},
};
use serde_json::{Value, json};

/// The first line.
pub fn introduction(level: &Level, with_map: bool) -> Value {
    let robots: Vec<_> = level.robots.iter().map(|robot| spec(&robot.spec)).collect();
    json!({
        "format": 1,
        "dt": level.dt(),
        "seed": level.seed,
        "level": level.name,
        "robots": robots,
        "map": with_map.then(|| map(&level.walls)),
    })
}

fn map(walls: &Walls) -> Value {
    json!({
        "floor": [walls.floor.min, walls.floor.max],
        "outlines": walls.solids().concat(),
    })
}

fn spec(robot: &RobotSpec) -> Value {
    json!({
        "name": robot.name,
        "drive": robot.drive,
        "max_speed": robot.max_speed,
        "max_accel": robot.max_accel,
        "max_turn_rate": robot.max_turn_rate,
        "radius": robot.radius,
        "footprint": robot.footprint,
        "goal_tolerance": robot.goal_tolerance,
        "vision": robot.vision,
        "reach": robot.reach,
        "sensor": robot.sensor.map(sensor),
        "outline": robot.outline(),
        "min_turn_radius": (robot.drive == Drive::Car).then_some(robot.min_turn_radius),
        "reverse": robot.reverse,
        "heading_tolerance": robot.heading_tolerance,
        "sensors": robot.sensors.iter().map(mounted_sensor).collect::<Value>(),
    })
}

fn mounted_sensor(mounted: &MountedSensor) -> Value {
    let mut fields = sensor(mounted.spec);
    fields["name"] = json!(mounted.name);
    fields["at"] = json!(mounted.mount.at);
    fields["angle"] = json!(mounted.mount.heading);
    fields
}

fn sensor(sensor: SensorSpec) -> Value {
    json!({
        "beams": sensor.beams,
        "fov": sensor.fov,
        "first_angle": sensor.angle(0),
        "angle_step": sensor.step(),
        "range": sensor.range,
        "min_range": sensor.min_range,
        "rate": sensor.rate,
        "noise": sensor.noise,
    })
}

/// The line of one tick.
pub fn tick(robots: &[(Observation, Option<Outcome>)]) -> Value {
    let observations: Vec<_> = robots
        .iter()
        .map(|(seen, outcome)| observation(seen, *outcome))
        .collect();
    json!({
        "t": robots.first().map(|(seen, _)| seen.time),
        "robots": observations,
    })
}

fn observation(seen: &Observation, outcome: Option<Outcome>) -> Value {
    json!({
        "name": seen.robot.name,
        "pose": pose(seen.pose),
        "goal": seen.goal,
        "velocity": seen.velocity,
        "turn_rate": seen.turn_rate,
        "ranges": seen.ranges,
        "outcome": outcome,
        "bodies": bodies(seen.bodies),
        "balls": bodies(seen.balls),
        "scan_pose": pose(seen.scan_pose),
        "scan_is_new": seen.scan_is_new,
        "stalled": seen.stalled,
        "goal_heading": seen.goal_heading,
        "scans": seen.scans().map(scan).collect::<Value>(),
    })
}

fn scan(scan: SeenScan) -> Value {
    json!({
        "name": scan.sensor.name,
        "pose": pose(scan.pose),
        "ranges": scan.ranges,
        "is_new": scan.is_new,
    })
}

fn pose(pose: Pose) -> [f64; 3] {
    [pose.at.x, pose.at.y, pose.heading]
}

fn bodies(bodies: &[SeenBody]) -> Value {
    bodies.iter().map(body).collect()
}

fn body(body: &SeenBody) -> Value {
    json!({
        "id": body.id,
        "at": body.at,
        "velocity": body.velocity,
        "radius": body.radius,
        "is_robot": body.is_robot,
    })
}

/// One answer, as a command for each of the drives.
pub fn parse_answer(line: &str, drives: &[Drive]) -> Result<Vec<Command>, String> {
    #[derive(serde::Deserialize)]
    struct Answer {
        commands: Vec<Vec<f64>>,
    }

    let Ok(Answer { commands }) = serde_json::from_str(line) else {
        let remedy = if line.contains("NaN") || line.contains("Infinity") {
            "Commands must be finite numbers"
        } else {
            "Answer {\"commands\": [[...]]} with numbers, and print anything else to standard error"
        };
        return Err(format!("answered `{}`. {remedy}", excerpt(line.trim())));
    };
    if commands.len() != drives.len() {
        return Err(format!(
            "gave {} commands for {} robots. Give one for each, also for those that are done",
            commands.len(),
            drives.len()
        ));
    }
    commands
        .iter()
        .zip(drives)
        .map(|(numbers, drive)| command(numbers, *drive))
        .collect()
}

fn command(numbers: &[f64], drive: Drive) -> Result<Command, String> {
    match (drive, numbers) {
        (Drive::Diff | Drive::Car, &[speed, turn_rate]) => {
            Ok(Command::Forward { speed, turn_rate })
        }
        (Drive::Omni, &[x, y, turn_rate]) => Ok(Command::Velocity {
            velocity: [x, y].into(),
            turn_rate,
        }),
        _ => Err(format!(
            "gave a command of {} numbers. Give [speed, turn_rate] for diff and car, and [vx, vy, turn_rate] for omni",
            numbers.len()
        )),
    }
}
