//! Holds the fast sensor to rapier's ray casting.

use crate::{
    Loader,
    geometry::{
        Aabb, Grid, Pose, Shape, Vec2, Walls,
        raycast::{Caster, Fan},
    },
    random::Rng,
    robot::SensorSpec,
    sim::{
        Scan, Simulation,
        bodies::{
            body::BodyId,
            colliders::{of_shape, wall_parts},
            index::{BodyIndex, Member},
        },
    },
};
use bevy_rapier2d::prelude::Collider;
use rand::{RngExt, SeedableRng};
use std::f64::consts::TAU;

fn wall_colliders(walls: &Walls) -> Vec<(Vec2, Collider)> {
    let parts = wall_parts(walls).into_iter();
    parts.map(|part| (part.centre, part.collider)).collect()
}

fn body_collider(member: &Member) -> (Vec2, Collider) {
    let pose = member.body.pose;
    (pose.at, of_shape(&member.footprint.shape_at(pose), pose.at))
}

/// Rapier works in single precision, so where a beam grazes an edge it is asked about its close neighbours too.
fn assert_agrees(colliders: &[(Vec2, Collider)], pose: Pose, sensor: &SensorSpec, ranges: &[f64]) {
    let cast = |angle: f64| {
        let direction = Vec2::from_angle(angle).as_vec2();
        let range = sensor.range as f32;
        let hit = |(at, shape): &(Vec2, Collider)| {
            shape.cast_local_ray((pose.at - *at).as_vec2(), direction, range, true)
        };
        f64::from(colliders.iter().filter_map(hit).fold(range, f32::min))
    };

    for (beam, range) in ranges.iter().enumerate() {
        let angle = pose.heading + sensor.angle(beam);
        // The neighbours pass 0.3 mm aside of rapier's hit, which is its tolerance on round shapes.
        let aside = 2e-4 + 3e-4 / cast(angle).max(0.05);
        let theirs = [0.0, -aside, aside].map(|off| cast(angle + off));
        let low = theirs.into_iter().fold(f64::MAX, f64::min);
        let high = theirs.into_iter().fold(0.0, f64::max);

        // Rapier's iterative cast now and then passes through a thin shape. Its point query must then find our hit.
        let end = pose.at + Vec2::from_angle(pose.heading + sensor.angle(beam)) * *range;
        let is_on_surface = |(at, shape): &(Vec2, Collider)| {
            shape
                .distance_to_local_point((end - *at).as_vec2(), false)
                .abs()
                < 1e-4
        };
        assert!(
            *range <= high + 3e-3 && (*range >= low - 3e-3 || colliders.iter().any(is_on_surface)),
            "beam {beam} from {pose:?}: {range}, not {theirs:?}"
        );
    }
}

fn random_shape(rng: &mut Rng) -> Shape {
    let at = Vec2::new(rng.random_range(-5.0..5.0), rng.random_range(-5.0..5.0));
    let kind = rng.random_range(0..4);
    let mut spoke =
        |i: i32| at + Vec2::from_angle(TAU * f64::from(i) / 7.0) * rng.random_range(0.2..1.3);
    match kind {
        0 => Shape::Circle {
            at,
            radius: spoke(0).distance(at) * 0.6,
        },
        1 => Shape::rectangle(
            Pose {
                at,
                heading: at.x * 9.0,
            },
            (spoke(1) - at).abs(),
        ),
        2 => Shape::polygon((0..7).map(spoke).collect()),
        _ => Shape::Wall {
            points: (0..3).map(|i| spoke(i * 3)).collect(),
            radius: if at.y > 0.0 { 0.002 } else { 0.2 },
        },
    }
}

#[test]
fn scans_of_walls_of_every_kind_agree_with_rapier() {
    let mut blind = 0;
    for seed in 0..60 {
        let mut rng = Rng::seed_from_u64(seed);
        let origin = Pose {
            at: Vec2::splat(-6.0),
            heading: 0.0,
        };

        let blocked = (0..576).map(|_| rng.random_bool(0.06)).collect();
        let grid = Grid {
            width: 24,
            height: 24,
            cell: 0.5,
            origin,
            blocked,
        };

        let outlines = grid.outlines(usize::MAX).unwrap();
        let shapes = (0..14).map(|_| random_shape(&mut rng)).collect();
        let walls = Walls::new(Aabb::around(Vec2::ZERO, 6.0), Some(grid), outlines, shapes);
        let colliders = wall_colliders(&walls);

        for turn in 0..12 {
            // Half of the poses send beams exactly along the grid's edges.
            let at = Vec2::new(rng.random_range(-5.9..5.9), rng.random_range(-5.9..5.9));
            let pose = if turn % 2 == 0 {
                Pose {
                    at,
                    heading: rng.random_range(-4.0..4.0),
                }
            } else {
                Pose {
                    at: at.with_y(1.0001),
                    heading: 0.0,
                }
            };

            let fov = [TAU, TAU, 4.7, 0.6][turn % 4];
            let sensor = SensorSpec {
                fov,
                ..SensorSpec::new(
                    [1, 16, 91, 360][rng.random_range(0..4)],
                    rng.random_range(0.5..14.0),
                    1.0,
                )
            };

            let fan = Fan::new(sensor.beams, sensor.angle(0), sensor.step());
            let mut blocks = fan.blank();
            Caster::new(&fan, pose, sensor.range, &mut blocks).add_walls(&walls);
            let ranges = &blocks.as_flattened()[..sensor.beams];
            blind += usize::from(ranges[0] == 0.0);
            match walls
                .grid
                .as_ref()
                .filter(|grid| grid.blocked[grid.cell_at(pose.at).unwrap()])
            {
                // To rapier an outline is hollow.
                Some(_) => assert!(ranges.iter().all(|range| *range == 0.0)),
                None => assert_agrees(&colliders, pose, &sensor, ranges),
            }
        }
    }
    assert!(blind > 30, "only {blind} sensors were inside a shape");
}

#[test]
fn scans_of_moving_bodies_agree_with_rapier() {
    let text = r#"time_limit = 6
        world = { size = [12, 12], origin = [-6, -6] }
        defaults = { planner = { kind = "constant", turn_rate_deg = 50 }, sensor = { beams = 120, range = 7, rate = 50 } }
        robot = [{ start = [0, 0] }, { start = [2, 1], footprint = [0.8, 0.4] }, { start = [-2, 2], radius = 0.5 }]
        ball = [{ at = [1, -1] }]
        obstacle = [
            { at = [4, 4], radius = 0.5, velocity = [-0.3, -0.2] },
            { shape = "wall", points = [[-4, -3], [-2, -4], [0, -3]], velocity = [0.3, 0.1] },
            { shape = "polygon", points = [[3, -2], [5, -2], [4, -3], [5, -4], [3, -4]], velocity = [-0.1, 0.2] },
        ]"#;
    let level = Loader::default().parse(text).unwrap();
    let mut simulation = Simulation::new(&level);

    while !simulation.is_over() {
        // The ball comes last, and is below the beams.
        let index = simulation.world.resource::<BodyIndex>();
        let bodies: Vec<_> = index.members().take(6).map(body_collider).collect();
        simulation.step();

        let mut scans = simulation.world.query::<(&BodyId, &Scan)>();
        assert_eq!(scans.iter(&simulation.world).len(), 3);
        for (id, scan) in scans.iter(&simulation.world) {
            let mut colliders = bodies.clone();
            colliders.remove(id.index());
            colliders.extend(wall_colliders(&level.walls));
            let sensor = level.robots[id.index()].spec.sensor.unwrap();
            assert_agrees(&colliders, scan.pose(), &sensor, scan.ranges());
        }
    }
}

#[test]
fn a_glance_finds_the_same_unscheduled_bodies_as_the_whole_scan() {
    use super::glance::{Glance, World};

    let text = r#"time_limit = 8
        world = { size = [12, 12] }
        defaults = { planner = { kind = "constant", turn_rate_deg = 50 }, sensor = { beams = 360, range = 6, rate = 10 } }
        robot = [{ start = [6, 6] }, { start = [8, 7], footprint = [0.8, 0.4] }, { start = [3, 8] }]
        obstacle = [{ at = [4, 4], radius = 0.5 }, { at = [9, 4], radius = 0.8 }]
        people = { count = 6 }"#;
    let level = Loader::default().parse(text).unwrap();
    let mut simulation = Simulation::new(&level);
    let mut unexplained = 0;
    while !simulation.is_over() {
        simulation.step();
        let mut scans = simulation.world.query::<(&BodyId, &Scan)>();
        let world = World {
            walls: &level.walls,
            index: simulation.world.resource::<BodyIndex>(),
            is_known: &[true; 3],
        };
        for (id, scan) in scans.iter(&simulation.world) {
            let whole = |is_seen: &dyn Fn(BodyId) -> bool| {
                scan.expected(0, scan.pose(), world.walls, world.index, *id, is_seen)
            };
            let hits = |seen: &[f64], expected: &[f64]| -> Vec<(usize, f64)> {
                let beams = seen.iter().copied().enumerate();
                beams
                    .filter(|(beam, range)| *range < expected[*beam])
                    .collect()
            };
            let wanted = hits(
                whole(&|_| true).ranges(),
                whole(&|body| world.knows(body)).ranges(),
            );

            let mut glance = Glance::new(scan);
            let found = match glance.take(scan, *id, [1.0, 6.0], std::iter::empty(), &world) {
                true => hits(glance.seen.ranges(), glance.expected.ranges()),
                false => Vec::new(),
            };
            assert_eq!(found, wanted);
            unexplained += found.len();
        }
    }
    assert!(unexplained > 10_000, "{unexplained}");
}
