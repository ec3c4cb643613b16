//! Gives everything its rapier body, steps rapier, and reads the result.
//!
//! Only the rapier systems that are needed are run. Velocities go straight into rapier's bodies and poses come
//! straight out, so no change to a `Transform` can ever move a body.

use super::{
    Run, TickSet,
    bodies::{Bodies, Body, Kind, Outline},
};
use crate::geometry::{
    Aabb, Capsule, Pose, Shape, Vec2, Walls,
    outline::{signed_area, triangles},
};
use bevy::prelude::*;
use bevy_rapier2d::parry::shape::SharedShape;
use bevy_rapier2d::{plugin::systems, prelude::*, rapier::dynamics::IntegrationParameters};

/// A ball loses this share of its speed in a second, roughly.
const ROLLING_RESISTANCE: f32 = 0.7;
const BOUNCE: f32 = 0.7;

/// The body's number in [`Bodies`].
#[derive(Component)]
pub struct Numbered(pub usize);

/// The number of the grid's outline that a collider is part of. Sliding from one part to the next is one contact.
#[derive(Component)]
pub struct PartOfOutline(pub usize);

pub fn install(app: &mut App) {
    let level = app.world().resource::<Run>().level.clone();
    let integration_parameters = IntegrationParameters {
        // Nothing is stacked, so one pass settles the contacts.
        num_solver_iterations: 1,
        num_internal_pgs_iterations: 2,
        normalized_allowed_linear_error: 0.001,
        // Contacts are counted from these distances, so they must be fresh.
        contact_recycling: false,
        ..default()
    };
    let rapier_configuration = RapierConfiguration { gravity: Vect::ZERO, ..RapierConfiguration::new(1.0) };
    let context =
        RapierContextInitialization::InitializeDefaultRapierContext { integration_parameters, rapier_configuration };
    let rapier = RapierPhysicsPlugin::<NoUserData>::default().in_fixed_schedule().with_default_system_setup(false);
    let step = (systems::step_simulation::<NoUserData>, read_back).chain();
    app.add_plugins(rapier.with_custom_initialization(context))
        .init_resource::<Time>()
        .insert_resource(TimestepMode::Fixed { dt: level.dt() as f32, substeps: 1 })
        .add_systems(Startup, (attach, systems::init_rigid_bodies, systems::init_colliders, show_all).chain())
        .add_systems(FixedUpdate, (systems::sync_removals.run_if(has_balls), step).chain().in_set(TickSet::Physics));
}

fn has_balls(bodies: Res<Bodies>) -> bool {
    !bodies.balls.members.is_empty()
}

fn transform(pose: Pose, origin: Vec2) -> Transform {
    Transform::from_translation((pose.at - origin).as_vec2().extend(0.0))
        .with_rotation(Quat::from_rotation_z(pose.heading as f32))
}

/// The collider of a shape about `origin`.
pub fn collider(shape: &Shape, origin: Vec2) -> Collider {
    let local = |point: Vec2| (point - origin).as_vec2();
    let mut parts: Vec<_> = match shape {
        Shape::Polygon(points) => {
            let is_convex = (0..points.len()).all(|i| {
                let [a, b, c] = [0, 1, 2].map(|step| points[(i + step) % points.len()]);
                (b - a).perp_dot(c - b) >= 0.0
            });
            // Rapier's hull drops corners that are nearly straight, which moves a side by millimetres.
            let exact = || SharedShape::convex_polyline_unmodified(points.iter().map(|point| local(*point)).collect());
            match is_convex.then(exact).flatten() {
                Some(convex) => vec![convex.into()],
                None => {
                    let (points, corners) = triangles(std::slice::from_ref(points));
                    let triangle = |three: &[usize]| {
                        Collider::triangle(local(points[three[0]]), local(points[three[1]]), local(points[three[2]]))
                    };
                    corners.chunks_exact(3).map(triangle).collect()
                }
            }
        }
        Shape::Circle { at, radius } if *at == origin => vec![Collider::ball(*radius as f32)],
        _ => shape
            .capsules()
            .iter()
            .map(|part| Collider::capsule(local(part.a), local(part.b), part.radius as f32))
            .collect(),
    };
    match parts.len() {
        0 => Collider::ball(1e-4),
        1 => parts.remove(0),
        _ => Collider::compound(parts.into_iter().map(|part| (Vect::ZERO, 0.0, part)).collect()),
    }
}

/// A closed outline as one polyline, or as several if its bounding box would hold much free floor.
/// Rapier looks closely at every robot inside that box on every tick.
fn runs(ring: &[Vec2]) -> Vec<Vec<Vec2>> {
    const MOST_FREE_AREA: f64 = 4.0;
    let area = |points: &[Vec2]| Aabb::of(points.iter().copied()).size().element_product();
    let (closed, mut runs) = ([ring, &ring[..1]].concat(), Vec::<Vec<Vec2>>::new());
    if area(ring) - signed_area(ring) < MOST_FREE_AREA && area(ring) < 100.0 {
        return vec![closed];
    }
    for side in closed.windows(2) {
        match runs.last_mut() {
            Some(run) if run.len() < 200 && area(&[run.as_slice(), side].concat()) < MOST_FREE_AREA => {
                run.push(side[1])
            }
            _ => runs.push(side.into()),
        }
    }
    runs
}

/// The fixed colliders, each with its centre: thick slabs round the floor, the grid's outlines, and the obstacles.
pub fn wall_colliders(walls: &Walls) -> impl Iterator<Item = (Vec2, Collider, Option<PartOfOutline>)> + '_ {
    let corners = walls.floor.corners();
    let slabs = Capsule::ring(&corners).collect::<Vec<_>>().into_iter().map(|side| {
        let along = (side.b - side.a).normalize();
        let slab = Aabb::of([side.a - along * 2.0, side.b + (along - along.perp()) * 2.0]);
        (slab.centre(), Collider::cuboid(slab.size().x as f32 / 2.0, slab.size().y as f32 / 2.0), None)
    });
    let outlines = walls.grid_outlines.iter().enumerate().flat_map(|(number, ring)| {
        runs(ring).into_iter().map(move |run| {
            let centre = Aabb::of(run.iter().copied()).centre();
            (
                centre,
                Collider::polyline(run.iter().map(|point| (*point - centre).as_vec2()).collect(), None),
                Some(PartOfOutline(number)),
            )
        })
    });
    let centre = |shape: &Shape| if let Shape::Circle { at, .. } = shape { *at } else { shape.bounds().centre() };
    slabs
        .chain(outlines)
        .chain(walls.shapes.iter().map(move |shape| (centre(shape), collider(shape, centre(shape)), None)))
}

fn attach(mut commands: Commands, run: Res<Run>, bodies: Res<Bodies>) {
    let placed = |pose: Pose| {
        let local = transform(pose, run.level.walls.floor.centre());
        (local, GlobalTransform::from(local))
    };
    for (at, collider, outline) in wall_colliders(&run.level.walls) {
        let mut entity = commands.spawn((collider, placed(Pose { at, heading: 0.0 })));
        outline.map(|outline| entity.insert(outline));
    }
    let only_at_rest = Sleeping { normalized_linear_threshold: 1e-6, angular_threshold: 1e-6, sleeping: false };
    for (number, body) in bodies.all.iter().enumerate() {
        let collider = match &body.outline {
            Outline::Disc => Collider::ball(body.radius as f32),
            Outline::Rectangle(size) => Collider::cuboid(size.x as f32 / 2.0, size.y as f32 / 2.0),
            Outline::Fixed(shape) => collider(&shape.0, Vec2::ZERO),
        };
        let mut entity = commands.entity(body.entity);
        entity.insert((Numbered(number), collider, placed(body.pose)));
        match body.kind {
            Kind::Robot => entity.insert((RigidBody::Dynamic, only_at_rest)),
            Kind::Obstacle => entity.insert((RigidBody::KinematicVelocityBased, Sleeping::disabled())),
            Kind::Ball => entity.insert((
                RigidBody::Dynamic,
                // A ball bounces off a robot without pushing it off its course.
                Dominance::group(-1),
                Velocity::linear(body.velocity.as_vec2()),
                Damping { linear_damping: ROLLING_RESISTANCE, angular_damping: 2.0 },
                Restitution { coefficient: BOUNCE, combine_rule: CoefficientCombineRule::Max },
                Friction { coefficient: 0.0, combine_rule: CoefficientCombineRule::Min },
            )),
        };
    }
}

fn show_all(bodies: Res<Bodies>, mut shown: Query<(&Numbered, &mut Transform)>) {
    shown.iter_mut().for_each(|(number, mut shown)| *shown = transform(bodies.all[number.0].pose, Vec2::ZERO));
}

fn read_back(
    mut run: ResMut<Run>,
    mut bodies: ResMut<Bodies>,
    rapier: Single<&RapierRigidBodySet>,
    mut entities: Query<(&Numbered, &RapierRigidBodyHandle, &mut Transform)>,
) {
    run.tick += 1;
    let (bodies, origin) = (&mut *bodies, run.level.walls.floor.centre());
    for (number, handle, mut shown) in &mut entities {
        let (Some(moved), body) = (rapier.bodies.get(handle.0), &mut bodies.all[number.0]) else { continue };
        if moved.is_sleeping() {
            (body.moved, body.velocity, body.turn_rate) = (0.0, Vec2::ZERO, 0.0);
            continue;
        }
        let pose = Pose { at: origin + moved.translation().as_dvec2(), heading: moved.rotation().angle().into() };
        (body.moved, body.pose) = (pose.at.distance(body.pose.at), pose);
        (body.velocity, body.turn_rate) = (moved.linvel().as_dvec2(), moved.angvel().into());
        *shown = transform(pose, Vec2::ZERO);
    }
    for Body { pose, velocity, turn_rate, .. } in bodies.all.iter().filter(|body| !body.is_collected) {
        for value in [pose.at.x - origin.x, pose.at.y - origin.y, pose.heading, velocity.x, velocity.y, *turn_rate] {
            bodies.hash.word((value as f32).to_bits());
        }
    }
    bodies.reindex();
}

pub fn set_velocity(rapier: &mut RapierRigidBodySet, handle: &RapierRigidBodyHandle, velocity: Vec2, turn_rate: f64) {
    if let Some(body) = rapier.bodies.get_mut(handle.0) {
        body.set_linvel(velocity.as_vec2(), true);
        body.set_angvel(turn_rate as f32, true);
    }
}
