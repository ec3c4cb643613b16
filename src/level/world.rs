//! Builds the walls from `[world]`, its map and the fixed obstacles.

use super::{
    Obstacle, defaults,
    faults::{Faults, Place},
    import::{self, Files, Map, MapSettings, scenario::Scenario},
    tree::Node,
};
use crate::{
    geometry::{Aabb, Shape, Vec2, Walls},
    limits,
};

pub fn build(
    root: &Node,
    scenario: Option<&Scenario>,
    obstacles: &[Obstacle],
    files: &mut Files,
    faults: &mut Faults,
) -> Option<Walls> {
    let absent = Node::table(Place::Nowhere);
    let world = root.get("world").unwrap_or(&absent);
    if world.is_broken() {
        return None;
    }

    let origin = world.point("origin").unwrap_or_default();
    let settings = MapSettings {
        origin,
        resolution: world.number("resolution").unwrap_or(defaults::RESOLUTION),
        robot_height: world
            .number("robot_height")
            .unwrap_or(defaults::ROBOT_HEIGHT),
    };

    let path = world
        .text("map")
        .map(|name| files.beside(name))
        .or(scenario.map(|scenario| scenario.map.clone()));
    let place = if world.get("map").is_some() {
        world.place_of("map")
    } else {
        root.place_of("scenario")
    };

    let Map {
        grid,
        mut shapes,
        warnings,
    } = match path {
        Some(path) => faults.take(place, import::map(files, &path, &settings))?,
        None => Map::default(),
    };

    for warning in warnings.iter() {
        faults.warn(place, warning);
    }
    let floor = match (world.point("size"), &grid) {
        (Some(size), _) => Aabb {
            min: origin,
            max: origin + size,
        },
        (None, Some(grid)) => {
            let floor = Aabb::of(grid.corners());
            shapes.extend(beyond_a_turned_map(floor, grid.corners()));
            floor
        }
        (None, None) if !shapes.is_empty() => {
            let stops = root.list("robot").iter().flat_map(|r| {
                [r.point("start"), r.point("goal")]
                    .into_iter()
                    .flatten()
                    .chain(r.points("goals"))
            });
            shapes
                .iter()
                .map(Shape::bounds)
                .fold(Aabb::of(stops), Aabb::union)
                .grown(1.0)
        }
        (None, None) => {
            faults.add(
                &world.place,
                "the level has no floor. Under [world], give size = [width, height] or a `map`",
            );
            return None;
        }
    };

    if floor.size().max_element() > limits::FLOOR_SIDE
        || floor.min.abs().max_element() > limits::COORDINATE
    {
        faults.add(place, format!("the floor is over the limit of {} m a side or {} m from the origin. Check the resolution and the origin", limits::FLOOR_SIDE, limits::COORDINATE));
        return None;
    }

    shapes.extend(
        obstacles
            .iter()
            .filter(|obstacle| obstacle.motion.is_none())
            .map(|obstacle| obstacle.shape.clone()),
    );
    let room =
        limits::VERTICES.checked_sub(shapes.iter().map(|shape| shape.capsules().len()).sum());
    let outlines = room.and_then(|room| {
        grid.as_ref()
            .map_or(Some(Vec::new()), |grid| grid.outlines(room))
    });
    let Some(outlines) = outlines else {
        faults.add(
            place,
            format!(
                "the walls are over the limit of {} vertices. Use a coarser or cleaner map",
                limits::VERTICES
            ),
        );
        return None;
    };
    Some(Walls::new(floor, grid.map(|grid| (grid, outlines)), shapes))
}

/// A floor that holds every place that a level can name.
pub fn boundless() -> Walls {
    Walls::new(
        Aabb::around(Vec2::ZERO, 2.0 * limits::COORDINATE),
        None,
        Vec::new(),
    )
}

/// The corners of the floor that a turned map leaves uncovered. They are unknown, and so solid.
fn beyond_a_turned_map(floor: Aabb, map: [Vec2; 4]) -> impl Iterator<Item = Shape> {
    let triangle = move |side: usize| {
        let a = map[side];
        let b = map[(side + 1) % 4];
        let outside =
            crate::geometry::least_by(floor.corners(), |corner| (b - a).perp_dot(*corner - a))?;
        ((b - a).normalize().perp_dot(outside - a) < -1e-6)
            .then(|| Shape::polygon(vec![a, outside, b]))
    };
    (0..4).filter_map(triangle)
}
