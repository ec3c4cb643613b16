//! The 3D meshes: extruded walls and obstacles, and robots with wheels and a front.

use super::mesh::Triangles;
use crate::{
    frame::{Scene, SceneRobot},
    geometry::{self, Capsule, Pose, Shape, outline},
    picture::theme::{Colour, Theme},
};
use bevy::{math::Affine3A, prelude::*};

const WHITE: Colour = Colour([255; 4]);
const RUBBER: Colour = Colour([38, 42, 50, 255]);

/// Adds an area raised between two heights, and then moved by `placed`.
fn extrude(
    all: &mut Triangles,
    area: &[Vec<geometry::Vec2>],
    [low, high]: [f64; 2],
    placed: Affine3A,
    colour: Colour,
) {
    let at = |point: geometry::Vec2, height: f64| {
        placed.transform_point3(point.extend(height).as_vec3())
    };
    let mut face = |points: Vec<Vec3>, corners: Vec<usize>, normal: Vec3| {
        all.add(points, corners, colour);
        all.normals.resize(
            all.positions.len(),
            placed.transform_vector3(normal).to_array(),
        );
    };
    let (points, mut corners) = outline::triangles(area);

    for triangle in corners.chunks_exact_mut(3) {
        if (points[triangle[1]] - points[triangle[0]])
            .perp_dot(points[triangle[2]] - points[triangle[0]])
            < 0.0
        {
            triangle.reverse();
        }
    }

    face(
        points.iter().map(|point| at(*point, high)).collect(),
        corners.clone(),
        Vec3::Z,
    );
    if low != 0.0 {
        face(
            points.iter().map(|point| at(*point, low)).collect(),
            corners.into_iter().rev().collect(),
            -Vec3::Z,
        );
    }

    for Capsule { a, b, .. } in area.iter().flat_map(|ring| Capsule::ring(ring)) {
        face(
            vec![at(a, low), at(b, low), at(b, high), at(a, high)],
            vec![0, 1, 2, 0, 2, 3],
            (a - b).perp().normalize_or_zero().as_vec2().extend(0.0),
        );
    }
}

/// Walls stand a little above the robots, so that they hide little.
fn wall_height(scene: &Scene) -> f64 {
    let half_widths = scene
        .robots
        .iter()
        .map(|robot| robot.extent().size().min_element() / 2.0);
    (half_widths.sum::<f64>() / scene.robots.len() as f64 * 1.9).max(0.2)
}

/// The floor, and apart from it the walls with a low rim round the floor. Both are about the floor's centre.
pub fn building(scene: &Scene, theme: &Theme) -> [Mesh; 2] {
    let mut floor = Triangles::default();
    let mut walls = Triangles::default();
    let height = wall_height(scene);
    let local = |ring: &[geometry::Vec2]| {
        ring.iter()
            .map(|point| *point - scene.floor.centre())
            .collect::<Vec<_>>()
    };
    let inner = local(&scene.floor.corners());
    let outer = local(&scene.floor.grown(height * 0.2).corners());
    extrude(
        &mut floor,
        std::slice::from_ref(&inner),
        [-0.01, 0.0],
        Affine3A::IDENTITY,
        theme.floor,
    );
    extrude(
        &mut walls,
        &[outer, inner.into_iter().rev().collect()],
        [0.0, height * 0.3],
        Affine3A::IDENTITY,
        theme.wall,
    );

    for area in &scene.solids {
        extrude(
            &mut walls,
            &area.iter().map(|ring| local(ring)).collect::<Vec<_>>(),
            [0.0, height],
            Affine3A::IDENTITY,
            theme.wall.mixed(theme.floor, 0.2),
        );
    }
    [floor.into_mesh(), walls.into_mesh()]
}

pub fn mover(scene: &Scene, shape: &Shape, theme: &Theme) -> Mesh {
    let mut all = Triangles::default();
    for area in outline::union(&shape.rings(24)).iter() {
        extrude(
            &mut all,
            area,
            [0.0, wall_height(scene) * 1.5],
            Affine3A::IDENTITY,
            theme.mover,
        )
    }
    all.into_mesh()
}

/// A body and a head, taller than the robots.
pub fn person(radius: f64, theme: &Theme) -> Mesh {
    let mut all = Triangles::default();
    let head = theme.mover.mixed(WHITE, 0.45);
    for (share, heights, colour) in [
        (0.6, [0.0, 2.2], RUBBER.mixed(theme.mover, 0.4)),
        (0.92, [2.2, 4.4], theme.mover),
        (0.45, [4.4, 5.4], head),
    ] {
        let part = disc(geometry::Vec2::ZERO, radius * share, 16);
        extrude(
            &mut all,
            &part,
            heights.map(|height| height * radius),
            Affine3A::IDENTITY,
            colour,
        );
    }
    all.into_mesh()
}

/// A robot's shell in its colour, with its wheels, its sensors on top, and a white arrow for its front.
pub fn robot(robot: &SceneRobot, colour: Colour, sides: usize) -> Mesh {
    let extent = robot.extent();
    let middle = extent.centre();
    // All heights are in half widths.
    let size = extent.size().min_element() / 2.0;
    let mut all = Triangles::default();
    let mut raise = |rings: &[Vec<geometry::Vec2>], heights: [f64; 2], colour: Colour| {
        extrude(
            &mut all,
            rings,
            heights.map(|height| height * size),
            Affine3A::IDENTITY,
            colour,
        );
    };

    // The shell is narrower than the footprint, which leaves room for the wheels.
    let narrowed = |corner: geometry::Vec2| corner.with_y(middle.y + (corner.y - middle.y) * 0.8);
    let shell = match robot.corners(Pose::default()) {
        Some(corners) => vec![corners.into_iter().map(narrowed).collect()],
        None => disc(geometry::Vec2::ZERO, robot.radius * 0.97, sides),
    };
    raise(&shell, [0.42, 0.95], colour);

    let tip = geometry::Vec2::new(extent.max.x - size * 0.15, middle.y);
    let nose = [[0.0, 0.0], [-0.8, 0.45], [-0.58, 0.0], [-0.8, -0.45]];
    raise(
        &[nose
            .map(|corner| tip + geometry::Vec2::from(corner) * size)
            .into()],
        [0.95, 0.98],
        WHITE,
    );

    let behind = middle - geometry::Vec2::X * extent.size().x * 0.21;
    let mut mounts: Vec<_> = robot.sensors.iter().map(|sensor| sensor.mount.at).collect();
    if robot.is_car {
        let cab = Shape::rectangle(
            Pose {
                at: behind.midpoint(middle),
                heading: 0.0,
            },
            extent.size() * geometry::Vec2::new(0.4, 0.62),
        );
        raise(&cab.rings(4), [0.95, 1.45], colour.mixed(RUBBER, 0.45));
    } else if mounts.iter().all(|mount| *mount == geometry::Vec2::ZERO) {
        // At the centre it would stand on the arrow.
        mounts = vec![behind];
    }
    for mount in mounts {
        raise(&disc(mount, size * 0.22, sides / 2), [0.6, 1.2], RUBBER);
    }

    for axle in robot.axles() {
        for side in [-1.0, 1.0] {
            let across = middle.y + side * (extent.size().y / 2.0 - size * 0.11);
            let hub = glam::DVec3::new(axle, across, size * 0.42).as_vec3();
            let upright = Affine3A::from_rotation_translation(
                Quat::from_rotation_x(std::f32::consts::FRAC_PI_2),
                hub,
            );
            let tyre = disc(geometry::Vec2::ZERO, size * 0.42, sides / 2);
            extrude(
                &mut all,
                &tyre,
                [-size * 0.11, size * 0.11],
                upright,
                RUBBER,
            );
        }
    }
    all.into_mesh()
}

/// The carton on a loaded robot.
pub fn load(robot: &SceneRobot, theme: &Theme) -> Mesh {
    let (middle, side) = robot.load();
    let deck = robot.extent().size().min_element() * 0.475;
    let carton = Shape::rectangle(
        Pose {
            at: middle,
            heading: 0.0,
        },
        geometry::Vec2::splat(side),
    );
    let mut all = Triangles::default();
    extrude(
        &mut all,
        &carton.rings(4),
        [deck, deck + side * 0.8],
        Affine3A::IDENTITY,
        theme.load,
    );
    all.into_mesh()
}

fn disc(at: geometry::Vec2, radius: f64, sides: usize) -> outline::Area {
    Shape::Circle { at, radius }.rings(sides)
}
