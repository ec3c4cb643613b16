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
use std::sync::Arc;

/// The margin of a floor that is fitted round a world's models, in metres.
const MARGIN: f64 = 1.0;
/// Paving extends such a floor, unless it has over this many times its area and so stands for the endless ground.
const WIDEST_PAVING: f64 = 16.0;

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

    let (path, place) = match world.text("map") {
        Some(name) => (Some(files.beside(name)), world.place_of("map")),
        None => (
            scenario.map(|scenario| scenario.map.clone()),
            root.place_of("scenario"),
        ),
    };
    let settings = settings(world, files);
    let map = match &path {
        Some(path) => faults.take(place, import::map(files, path, &settings))?,
        None => Map::default(),
    };
    for warning in &map.warnings {
        faults.warn_of_file(warning);
    }

    let given = world.point("size").map(|size| Aabb {
        min: settings.origin,
        max: settings.origin + size,
    });
    let Some(floor) = given.or_else(|| fitted_floor(&map, root)) else {
        let fault = match path {
            Some(_) => {
                "the map has no walls, so the level has no floor. Under [world], give size = [width, height]"
            }
            None => "the level has no floor. Under [world], give size = [width, height] or a `map`",
        };
        faults.add(&world.place, fault);
        return None;
    };
    if floor.size().max_element() > limits::FLOOR_SIDE
        || floor.min.abs().max_element() > limits::COORDINATE
    {
        let (side, reach) = (limits::FLOOR_SIDE, limits::COORDINATE);
        let fault =
            format!("the floor is over the limit of {side} m a side or {reach} m from the origin");
        faults.add(
            place,
            format!("{fault}. Check the resolution and the origin"),
        );
        return None;
    }

    let mut shapes = Vec::new();
    if let Some(grid) = map.grid.as_ref().filter(|_| given.is_none()) {
        shapes.extend(beyond_a_turned_map(floor, grid.corners()));
    }
    let fixed = obstacles.iter().filter(|obstacle| obstacle.is_mapped());
    shapes.extend(fixed.map(|obstacle| obstacle.shape.clone()));

    let walls = assemble(floor, map, shapes);
    if walls.is_none() {
        let limit = limits::VERTICES;
        faults.add(
            place,
            format!(
                "the walls are over the limit of {limit} vertices. Use a coarser or cleaner map"
            ),
        );
    }
    walls
}

fn settings(world: &Node, files: &Files) -> MapSettings {
    let folders = world.list("model_paths").iter().filter_map(Node::as_text);
    MapSettings {
        origin: world.point("origin").unwrap_or_default(),
        resolution: world.number_or("resolution", defaults::RESOLUTION),
        robot_height: world.number_or("robot_height", defaults::ROBOT_HEIGHT),
        floor_height: world.number("floor_height"),
        model_paths: folders.map(|folder| files.beside(folder)).collect(),
    }
}

/// The grid's extent, or else what holds the map's parts and the robots' stops. `None` if the map is empty.
fn fitted_floor(map: &Map, root: &Node) -> Option<Aabb> {
    if let Some(grid) = &map.grid {
        return Some(Aabb::of(grid.corners()));
    }
    if map.parts.is_empty() {
        return map.ground.iter().copied().reduce(Aabb::union);
    }

    let mut points = Vec::new();
    for robot in root.list("robot") {
        points.extend(robot.point("start"));
        points.extend(robot.point("goal"));
        points.extend(robot.points("goals"));
    }
    points.extend(
        root.list("station")
            .iter()
            .filter_map(|station| station.point("at")),
    );
    for part in &map.parts {
        points.extend(part.outlines.iter().flatten());
        points.extend(
            part.shapes
                .iter()
                .flat_map(|shape| shape.bounds().corners()),
        );
    }

    let used = Aabb::of(points).grown(MARGIN);
    let area = |bounds: &Aabb| bounds.size().element_product();
    let paving = map
        .ground
        .iter()
        .filter(|slab| area(slab) <= WIDEST_PAVING * area(&used));
    Some(paving.copied().fold(used, Aabb::union))
}

/// `None` if they have too many vertices.
fn assemble(floor: Aabb, map: Map, more_shapes: Vec<Shape>) -> Option<Walls> {
    let mut shapes = Vec::new();
    let mut outlines = Vec::new();
    let mut shape_labels = Vec::new();
    let mut outline_labels = Vec::new();
    for part in map.parts {
        let label = Arc::from(part.label);
        shapes.extend(part.shapes);
        outlines.extend(part.outlines);
        shape_labels.resize(shapes.len(), Arc::clone(&label));
        outline_labels.resize(outlines.len(), label);
    }
    shapes.extend(more_shapes);

    let of_shapes: usize = shapes.iter().map(|shape| shape.capsules().len()).sum();
    let of_outlines: usize = outlines.iter().map(Vec::len).sum();
    let room = limits::VERTICES.checked_sub(of_shapes + of_outlines)?;
    if let Some(grid) = &map.grid {
        outlines = grid.outlines(room)?;
    }

    let mut walls = Walls::new(floor, map.grid, outlines, shapes);
    walls.shape_labels = shape_labels;
    walls.outline_labels = outline_labels;
    Some(walls)
}

/// A floor that holds every place that a level can name.
pub fn boundless() -> Walls {
    Walls::of_shapes(
        Aabb::around(Vec2::ZERO, 2.0 * limits::COORDINATE),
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
