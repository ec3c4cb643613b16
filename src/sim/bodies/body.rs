//! The components that make an entity a robot, a moving obstacle or a ball, and the roster of them all.

use crate::{
    geometry::{Capsule, Pose, Shape, Vec2, outline::rectangle_corners, signed_distance},
    ids::RobotId,
    level,
    planner::Task,
    robot::RobotSpec,
    sim::tick::{BeginRun, BeginSet, forget},
};
use bevy::prelude::*;
use rustc_hash::FxHashSet;
use std::sync::Arc;

pub struct BodiesPlugin;

impl Plugin for BodiesPlugin {
    fn build(&self, app: &mut App) {
        app.add_systems(BeginRun, despawn_all.in_set(BeginSet::Despawn))
            .add_systems(BeginRun, forget::<Roster>.in_set(BeginSet::Forget));
    }
}

/// Tells one body from all others of its run. It is the same on every run of a level, which an `Entity` is not.
///
/// The level's robots come first, then its moving obstacles, people and balls, then whatever is spawned later.
#[derive(Component, Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[component(immutable)]
pub struct BodyId(pub(crate) u32);

impl BodyId {
    /// The number that planners see as [`SeenBody::id`](crate::SeenBody::id).
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// Where a body truly is, and how it moves. Only physics changes it.
#[derive(Component, Debug, Clone, Copy)]
#[require(Transform)]
pub struct Body {
    pub(crate) pose: Pose,
    pub(crate) velocity: Vec2,
    pub(crate) turn_rate: f64,
    /// The distance moved on the last tick.
    pub(crate) moved: f64,
}

impl Body {
    /// Whether it moves or turns by more than a follower's last corrections.
    pub(crate) fn is_driving(&self) -> bool {
        /// In metres and in radians a second.
        const CREEPING: f64 = 1e-3;

        self.velocity.length().max(self.turn_rate.abs()) > CREEPING
    }

    pub(crate) fn new(pose: Pose, velocity: Vec2) -> Self {
        Self {
            pose,
            velocity,
            turn_rate: 0.0,
            moved: 0.0,
        }
    }

    /// Its place and heading.
    pub fn pose(&self) -> Pose {
        self.pose
    }

    /// Metres a second, in the world's frame.
    pub fn velocity(&self) -> Vec2 {
        self.velocity
    }

    /// Radians a second, anticlockwise.
    pub fn turn_rate(&self) -> f64 {
        self.turn_rate
    }

    pub(crate) fn is_at_rest(&self) -> bool {
        self.velocity == Vec2::ZERO && self.turn_rate == 0.0 && self.moved == 0.0
    }
}

/// A robot. It also has a [`Body`], [`Goals`](crate::Goals), a [`Motor`](crate::Motor) and a
/// [`Status`](crate::Status), and a [`Scan`](crate::Scan) if it carries a range sensor.
#[derive(Component, Debug)]
pub struct Robot {
    pub(crate) id: RobotId,
    pub(crate) spec: RobotSpec,
    pub(crate) task: Task,
    /// Whether its planner does.
    pub(crate) meets_headings: bool,
}

impl Robot {
    /// Its body and limits.
    pub fn spec(&self) -> &RobotSpec {
        &self.spec
    }
}

/// An obstacle that moves, is unmapped, or was spawned in mid-run. Nothing stops it, and it is on no planner's map.
#[derive(Component, Debug)]
#[non_exhaustive]
pub struct MovingObstacle;

/// One of the level's `[people]`. It is a [`MovingObstacle`] too.
#[derive(Component, Debug)]
#[non_exhaustive]
pub struct Person;

/// A ball, which rolls, bounces and can be collected.
#[derive(Component, Debug)]
#[non_exhaustive]
pub struct Ball;

/// A part of what never moves: the floor's edge, the map and the fixed obstacles.
#[derive(Component, Debug)]
#[non_exhaustive]
pub struct Wall;

#[derive(Component, Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Robot,
    Obstacle,
    Ball,
}

/// The floor that a body covers.
#[derive(Component, Debug, Clone)]
pub struct Footprint {
    pub outline: Outline,
    /// The centre of the circle that holds it, relative to the pose.
    pub offset: Vec2,
    /// That circle's radius.
    pub radius: f64,
}

#[derive(Debug, Clone)]
pub enum Outline {
    Disc,
    /// Length and width.
    Rectangle(Vec2),
    /// Convex and anticlockwise, about the pose.
    Polygon(Arc<Vec<Vec2>>),
    /// A moving obstacle, which never turns.
    Unturned(Arc<UnturnedShape>),
}

/// A shape about its anchor, with its capsules at hand.
#[derive(Debug)]
pub struct UnturnedShape {
    pub shape: Shape,
    parts: Vec<Capsule>,
}

impl Footprint {
    pub fn disc(radius: f64) -> Self {
        Self {
            outline: Outline::Disc,
            offset: Vec2::ZERO,
            radius,
        }
    }

    pub fn of_robot(spec: &RobotSpec) -> Self {
        let outline = match &spec.polygon {
            Some(corners) => Outline::Polygon(Arc::new(corners.clone())),
            None => spec.footprint.map_or(Outline::Disc, Outline::Rectangle),
        };
        Self {
            outline,
            ..Self::disc(spec.radius)
        }
    }

    pub fn unturned(shape: Shape) -> Self {
        let offset = shape.bounds().centre();
        let radius = shape.reach_from(offset);
        let parts = shape.capsules();
        Self {
            outline: Outline::Unturned(Arc::new(UnturnedShape { shape, parts })),
            offset,
            radius,
        }
    }

    pub fn shape_at(&self, pose: Pose) -> Shape {
        match &self.outline {
            Outline::Disc => Shape::Circle {
                at: pose.at,
                radius: self.radius,
            },
            Outline::Rectangle(size) => Shape::rectangle(pose, *size),
            Outline::Polygon(corners) => Shape::Polygon(corners.to_vec()).placed(pose),
            Outline::Unturned(unturned) => unturned.shape.moved(pose.at),
        }
    }

    #[inline(always)]
    pub fn for_each_part(&self, pose: Pose, mut visit: impl FnMut(&Capsule)) {
        match &self.outline {
            Outline::Disc => visit(&Capsule::disc(pose.at, self.radius)),
            Outline::Rectangle(size) => {
                for side in Capsule::ring(&rectangle_corners(pose, *size)) {
                    visit(&side);
                }
            }
            Outline::Polygon(corners) => {
                let forward = pose.forward();
                for side in Capsule::ring(corners) {
                    visit(
                        &Capsule::edge(forward.rotate(side.a), forward.rotate(side.b))
                            .moved(pose.at),
                    );
                }
            }
            Outline::Unturned(unturned) => {
                for part in &unturned.parts {
                    visit(&part.moved(pose.at));
                }
            }
        }
    }

    /// The distance from its outline to a point; 0 inside.
    pub fn distance(&self, pose: Pose, point: Vec2) -> f64 {
        if self.contains(pose, point) {
            return 0.0;
        }
        let mut least = f64::INFINITY;
        self.for_each_part(pose, |part| least = least.min(part.distance(point)));
        least
    }

    #[inline]
    pub fn contains(&self, pose: Pose, point: Vec2) -> bool {
        if point.distance_squared(pose.at + self.offset) >= self.radius * self.radius {
            return false;
        }
        match &self.outline {
            Outline::Disc => true,
            Outline::Rectangle(size) => pose.local_point(point).abs().cmplt(*size / 2.0).all(),
            Outline::Polygon(corners) => signed_distance(corners, pose.local_point(point)) < 0.0,
            Outline::Unturned(unturned) => unturned.shape.contains(point - pose.at),
        }
    }
}

/// Every body that has been part of the run, also if it is gone. Its lists only grow, so numbers stay valid.
#[derive(Resource, Default)]
pub struct Roster {
    /// In the order of [`BodyId`].
    pub entities: Vec<Entity>,
    /// In the order of [`RobotId`].
    pub(crate) robots: Vec<Entry<Arc<level::Robot>>>,
    /// Each obstacle's shape about its anchor.
    pub obstacles: Vec<Entry<Shape>>,
    /// Each ball's radius.
    pub balls: Vec<Entry<f64>>,
    pub names: FxHashSet<String>,
}

/// A body's entity, and what is still known of the body once that is despawned.
pub struct Entry<T> {
    pub entity: Entity,
    pub description: T,
}

impl Roster {
    pub fn name_of(&self, robot: RobotId) -> &str {
        &self.robots[robot].description.spec.name
    }
}

/// A pose as Bevy's users expect it: in metres, in the level's own frame.
pub fn transform(pose: Pose) -> Transform {
    Transform::from_translation(pose.at.as_vec2().extend(0.0))
        .with_rotation(Quat::from_rotation_z(pose.heading as f32))
}

fn despawn_all(mut commands: Commands, bodies: Query<Entity, With<Body>>) {
    for entity in &bodies {
        commands.entity(entity).despawn();
    }
}
