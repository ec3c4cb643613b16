//! Builds the obstacles from their tables.

use super::{
    Motion, Obstacle, TimedVelocity, defaults,
    faults::{Faults, Place},
    tree::Node,
};
use crate::geometry::{Pose, Shape, Vec2, place};

const SHAPE_KEYS: [&str; 6] = ["at", "radius", "size", "angle_deg", "points", "thickness"];
const MOTION_KEYS: [&str; 4] = ["velocity", "velocities", "route", "wander"];
/// Metres a second along each axis, as for `velocity`.
const MOST_SPEED: f64 = 1e3;

/// What is wrong with an obstacle, in words that follow its name, and the key to point at.
struct Fault {
    key: &'static str,
    text: String,
}

fn fault<T>(key: &'static str, text: impl Into<String>) -> Result<T, Fault> {
    Err(Fault {
        key,
        text: text.into(),
    })
}

/// Default names count from `first_number`.
pub fn build(root: &Node, first_number: usize, faults: &mut Faults) -> Vec<(Obstacle, Place)> {
    let mut obstacles = Vec::new();
    for (number, table) in (first_number..).zip(root.list("obstacle")) {
        if !table.is_broken()
            && let Some(obstacle) = obstacle(table, number, faults)
        {
            obstacles.push((obstacle, table.place.clone()));
        }
    }
    obstacles
}

fn obstacle(table: &Node, number: usize, faults: &mut Faults) -> Option<Obstacle> {
    let name = table
        .text("name")
        .map_or_else(|| format!("o{number}"), str::to_owned);
    let shape = shape(table);
    let motion = motion(table);
    for fault in [shape.as_ref().err(), motion.as_ref().err()]
        .into_iter()
        .flatten()
    {
        faults.add(
            table.place_of(fault.key),
            format!("obstacle {name} {}", fault.text),
        );
    }

    let anchor = table
        .point("at")
        .or(table.points("points").first().copied())?;
    Some(Obstacle {
        name,
        shape: shape.ok()?,
        anchor,
        motion: motion.ok()?,
        is_hidden: table.switch("mapped") == Some(false),
    })
}

fn shape(table: &Node) -> Result<Shape, Fault> {
    let kind = table.text("shape").unwrap_or("circle");
    check_shape_keys(table, kind)?;

    let at = table.point("at").unwrap_or_default();
    let shape = match kind {
        "circle" => Shape::Circle {
            at,
            radius: table.number_or("radius", 0.0),
        },
        "box" => {
            let heading = table.number_or("angle_deg", 0.0).to_radians();
            Shape::rectangle(
                Pose { at, heading },
                table.point("size").unwrap_or_default(),
            )
        }
        "polygon" => Shape::polygon(table.points("points")),
        _ => Shape::Wall {
            points: table.points("points"),
            radius: table.number_or("thickness", defaults::THICKNESS) / 2.0,
        },
    };

    if let Some(at) = shape.self_crossing() {
        return fault(
            "points",
            format!(
                "crosses itself at {}. List its corners in order round the outline",
                place(at)
            ),
        );
    }
    if shape.is_flat() {
        return fault(
            "points",
            "has no area. Give three corners that are not in line, or use a wall",
        );
    }
    Ok(shape)
}

fn check_shape_keys(table: &Node, kind: &str) -> Result<(), Fault> {
    let (needed, optional): (&[&str], &[&str]) = match kind {
        "circle" => (&["at", "radius"], &[]),
        "box" => (&["at", "size"], &["angle_deg"]),
        "polygon" => (&["points"], &[]),
        _ => (&["points"], &["thickness"]),
    };
    for key in SHAPE_KEYS {
        if table.has(key) && !needed.contains(&key) && !optional.contains(&key) {
            return fault(
                key,
                format!("is a {kind}, which has no `{key}`. Remove it, or set another `shape`"),
            );
        }
    }
    match needed.iter().find(|key| !table.has(key)) {
        Some(key) => fault("shape", format!("is a {kind}, which needs `{key}`. Add it")),
        None => Ok(()),
    }
}

fn motion(table: &Node) -> Result<Option<Motion>, Fault> {
    let given: Vec<_> = MOTION_KEYS
        .into_iter()
        .filter(|key| table.has(key))
        .collect();
    match (&given[..], table.number("speed")) {
        ([first, second, ..], _) => fault(
            second,
            format!("has both `{first}` and `{second}`. Keep one"),
        ),
        (["route"], Some(speed)) => Ok(Some(Motion::Route {
            points: table.points("route"),
            speed,
        })),
        (["route"], None) => fault("route", "has a `route` but no `speed`. Add one"),
        (_, Some(_)) => fault(
            "speed",
            "has a `speed` but no `route`. Add one, or use `wander`",
        ),
        (["velocities"], None) => timed_velocities(table.list("velocities")).map(Some),
        (["wander"], None) => Ok(table.number("wander").map(Motion::Wander)),
        _ => Ok(table.point("velocity").map(|velocity| {
            Motion::Timed(vec![TimedVelocity {
                from: 0.0,
                velocity,
            }])
        })),
    }
}

fn timed_velocities(rows: &[Node]) -> Result<Motion, Fault> {
    let mut steps = Vec::new();
    for row in rows {
        let [from, x, y] =
            [0, 1, 2].map(|column| row.items()[column].as_number().unwrap_or_default());
        steps.push(TimedVelocity {
            from,
            velocity: Vec2::new(x, y),
        });
    }

    let has_rising_times = steps.is_sorted_by(|a, b| a.from < b.from);
    if !has_rising_times
        || steps
            .iter()
            .any(|step| step.velocity.abs().max_element() > MOST_SPEED)
    {
        return fault(
            "velocities",
            format!("needs rising times, and speeds up to {MOST_SPEED}"),
        );
    }
    Ok(Motion::Timed(steps))
}
