//! The 3D meshes: extruded walls and obstacles, and robots with wheels and a front.

use super::mesh::Triangles;
use crate::{
    frame::Scene,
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
    (scene.robots.iter().map(|robot| robot.radius).sum::<f64>() / scene.robots.len() as f64 * 1.9)
        .max(0.2)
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

/// A robot's shell in its colour, with two wheels, a sensor on top, and a white arrow for its front.
pub fn robot(radius: f64, footprint: Option<geometry::Vec2>, colour: Colour, sides: usize) -> Mesh {
    let half = footprint.map_or(geometry::Vec2::splat(radius), |size| size / 2.0);
    let mut all = Triangles::default();
    let size = half.min_element();
    let disc = |radius: f64, sides: usize| {
        Shape::Circle {
            at: geometry::Vec2::ZERO,
            radius,
        }
        .rings(sides)
    };
    let shell = footprint.map_or(disc(radius * 0.97, sides), |size| {
        Shape::rectangle(Pose::default(), size * geometry::Vec2::new(1.0, 0.8)).rings(4)
    });
    extrude(
        &mut all,
        &shell,
        [size * 0.42, size * 0.95],
        Affine3A::IDENTITY,
        colour,
    );
    let behind = Affine3A::from_translation(Vec3::X * (-half.x * 0.42) as f32);
    extrude(
        &mut all,
        &disc(size * 0.22, sides / 2),
        [size * 0.95, size * 1.2],
        behind,
        RUBBER,
    );
    let nose = [[0.0, 0.0], [-0.8, 0.45], [-0.58, 0.0], [-0.8, -0.45]].map(|corner| {
        geometry::Vec2::from(corner) * size + geometry::Vec2::X * (half.x - size * 0.15)
    });
    extrude(
        &mut all,
        &[nose.into()],
        [size * 0.95, size * 0.98],
        Affine3A::IDENTITY,
        WHITE,
    );

    for side in [-1.0, 1.0] {
        let axle = glam::DVec3::new(0.0, side * (half.y - size * 0.11), size * 0.42).as_vec3();
        let placed = Affine3A::from_rotation_translation(
            Quat::from_rotation_x(std::f32::consts::FRAC_PI_2),
            axle,
        );
        extrude(
            &mut all,
            &disc(size * 0.42, sides / 2),
            [-size * 0.11, size * 0.11],
            placed,
            RUBBER,
        );
    }
    all.into_mesh()
}
