//! Builds the obstacles from their tables.

use super::{
    Motion, Obstacle, defaults,
    faults::{Faults, Place},
    tree::Node,
};
use crate::geometry::{Pose, Shape, Vec2, place};

pub fn build(root: &Node, faults: &mut Faults) -> Vec<(Obstacle, Place)> {
    let tables = root
        .list("obstacle")
        .iter()
        .enumerate()
        .filter(|(_, table)| !table.is_broken());
    let obstacle = |(index, table): (usize, &Node)| {
        let name = table
            .text("name")
            .map_or_else(|| format!("o{index}"), str::to_owned);
        let shape = shape(table);
        let motion = motion(table);

        for (key, fault) in [shape.as_ref().err(), motion.as_ref().err()]
            .into_iter()
            .flatten()
        {
            faults.add(table.place_of(key), format!("obstacle {name} {fault}"));
        }

        let anchor = table
            .point("at")
            .or(table.points("points").first().copied())?;
        Some((
            Obstacle {
                name,
                shape: shape.ok()?,
                anchor,
                motion: motion.ok()?,
            },
            table.place.clone(),
        ))
    };
    tables.filter_map(obstacle).collect()
}

/// The key at fault, and what is wrong.
type Fault = (&'static str, String);

fn shape(table: &Node) -> Result<Shape, Fault> {
    let kind = table.text("shape").unwrap_or("circle");
    let (needed, optional): (&[_], _) = match kind {
        "circle" => (&["at", "radius"], ""),
        "box" => (&["at", "size"], "angle_deg"),
        "polygon" => (&["points"], ""),
        _ => (&["points"], "thickness"),
    };

    let is_foreign =
        |key: &&str| table.get(key).is_some() && !needed.contains(key) && *key != optional;
    if let Some(key) = ["at", "radius", "size", "angle_deg", "points", "thickness"]
        .into_iter()
        .find(is_foreign)
    {
        return Err((
            key,
            format!("is a {kind}, which has no `{key}`. Remove it, or set another `shape`"),
        ));
    }

    if let Some(key) = needed.iter().find(|key| table.get(key).is_none()) {
        return Err(("shape", format!("is a {kind}, which needs `{key}`. Add it")));
    }
    let at = table.point("at").unwrap_or_default();
    let points = table.points("points");
    let shape = match kind {
        "circle" => Shape::Circle {
            at,
            radius: table.number("radius").unwrap_or_default(),
        },
        "box" => {
            let heading = table.number("angle_deg").unwrap_or(0.0).to_radians();
            Shape::rectangle(
                Pose { at, heading },
                table.point("size").unwrap_or_default(),
            )
        }
        "polygon" => Shape::polygon(points),
        _ => Shape::Wall {
            points,
            radius: table.number("thickness").unwrap_or(defaults::THICKNESS) / 2.0,
        },
    };

    match shape.self_crossing() {
        Some(at) => Err((
            "points",
            format!(
                "crosses itself at {}. List its corners in order round the outline",
                place(at)
            ),
        )),
        None if shape.is_flat() => Err((
            "points",
            "has no area. Give three corners that are not in line, or use a wall".into(),
        )),
        None => Ok(shape),
    }
}

fn motion(table: &Node) -> Result<Option<Motion>, Fault> {
    let given: Vec<_> = ["velocity", "velocities", "route", "wander"]
        .into_iter()
        .filter(|key| table.get(key).is_some())
        .collect();
    let timed = |node: &Node| {
        let [t, x, y] = [0, 1, 2].map(|i| node.items()[i].as_number().unwrap_or_default());
        (t, Vec2::new(x, y))
    };
    match (&given[..], table.number("speed")) {
        ([first, second, ..], _) => Err((
            second,
            format!("has both `{first}` and `{second}`. Keep one"),
        )),
        (["route"], Some(speed)) => Ok(Some(Motion::Route {
            points: table.points("route"),
            speed,
        })),
        (["route"], None) => Err(("route", "has a `route` but no `speed`. Add one".into())),
        (_, Some(_)) => Err((
            "speed",
            "has a `speed` but no `route`. Add one, or use `wander`".into(),
        )),
        (["velocities"], _) => {
            let steps: Vec<_> = table.list("velocities").iter().map(timed).collect();
            let is_sound = steps.is_sorted_by(|a, b| a.0 < b.0)
                && steps.iter().all(|step| step.1.abs().max_element() <= 1e3);
            is_sound.then_some(Some(Motion::Timed(steps))).ok_or((
                "velocities",
                "needs rising times, and speeds up to 1000".into(),
            ))
        }
        _ => Ok(table
            .point("velocity")
            .map(|velocity| Motion::Timed(vec![(0.0, velocity)]))
            .or(table.number("wander").map(Motion::Wander))),
    }
}
