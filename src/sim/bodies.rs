//! Spawns the robots, moving obstacles and balls, and keeps what physics last said of each.

use super::{Robot, clearance::NearWalls, outcomes::Status};
use crate::{
    geometry::{Capsule, PointIndex, Pose, Shape, Vec2, outline::rectangle_corners},
    hash::Fnv,
    level::{Ball, Level},
};
use bevy::prelude::*;
use std::ops::Range;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Kind {
    Robot,
    Obstacle,
    Ball,
}

pub enum Outline {
    Disc,
    Rectangle(Vec2),
    /// A moving obstacle about its anchor. It never turns.
    Fixed(Box<(Shape, Vec<Capsule>)>),
}

pub struct Body {
    pub entity: Entity,
    pub kind: Kind,
    pub pose: Pose,
    pub velocity: Vec2,
    pub turn_rate: f64,
    /// The distance moved on the last tick.
    pub moved: f64,
    pub outline: Outline,
    /// The circle that holds it: its centre's offset from the pose, and its radius.
    pub offset: Vec2,
    pub radius: f64,
    pub is_collected: bool,
}

impl Body {
    pub fn is_at_rest(&self) -> bool {
        self.velocity == Vec2::ZERO && self.turn_rate == 0.0 && self.moved == 0.0
    }

    #[inline]
    pub fn centre(&self) -> Vec2 {
        self.pose.at + self.offset
    }

    #[inline(always)]
    pub fn for_each_part(&self, mut visit: impl FnMut(&Capsule)) {
        match &self.outline {
            Outline::Disc => visit(&Capsule::disc(self.pose.at, self.radius)),
            Outline::Rectangle(size) => {
                for part in Capsule::ring(&rectangle_corners(self.pose, *size)) {
                    visit(&part);
                }
            }
            Outline::Fixed(shape) => shape
                .1
                .iter()
                .for_each(|part| visit(&part.moved(self.pose.at))),
        }
    }

    #[inline]
    pub fn contains(&self, point: Vec2) -> bool {
        point.distance_squared(self.centre()) < self.radius * self.radius
            && match &self.outline {
                Outline::Disc => true,
                Outline::Rectangle(size) => {
                    self.pose.local_point(point).abs().cmplt(*size / 2.0).all()
                }
                Outline::Fixed(shape) => shape.0.contains(point - self.pose.at),
            }
    }
}

/// Bodies of one kind, indexed by place.
pub struct Group {
    pub members: Range<usize>,
    index: PointIndex,
    widest: f64,
}

impl Group {
    /// Visits at least each member whose circle comes within `reach` of `point`.
    #[inline(always)]
    pub fn near(&self, point: Vec2, reach: f64, mut visit: impl FnMut(usize)) {
        self.index.within(
            point,
            reach + self.widest,
            #[inline(always)]
            |member| visit(self.members.start + member),
        );
    }
}

/// Robots, then moving obstacles, then balls.
#[derive(Resource)]
pub struct Bodies {
    pub all: Vec<Body>,
    pub robots: Group,
    pub movers: Group,
    pub balls: Group,
    /// Covers every body on every tick.
    pub hash: Fnv,
}

impl Bodies {
    pub fn reindex(&mut self) {
        for group in [&mut self.robots, &mut self.movers, &mut self.balls] {
            if !group.members.is_empty() {
                group
                    .index
                    .rebuild(self.all[group.members.clone()].iter().map(Body::centre));
            }
        }
    }

    /// Visits the other robots and the moving obstacles near a robot.
    #[inline(always)]
    pub fn around(&self, robot: usize, reach: f64, mut visit: impl FnMut(usize, &Body)) {
        for group in [&self.robots, &self.movers] {
            group.near(
                self.all[robot].pose.at,
                reach,
                #[inline(always)]
                |other| {
                    if other != robot {
                        visit(other, &self.all[other]);
                    }
                },
            );
        }
    }

    pub fn balls_left(&self) -> usize {
        self.all[self.balls.members.clone()]
            .iter()
            .filter(|ball| !ball.is_collected)
            .count()
    }
}

pub fn spawn(world: &mut World, level: &Level) {
    let mut all = Vec::new();
    let mut add = |entity: EntityWorldMut, kind, pose, outline, radius| {
        let offset = Vec2::ZERO;
        let velocity = Vec2::ZERO;
        all.push(Body {
            entity: entity.id(),
            kind,
            pose,
            velocity,
            turn_rate: 0.0,
            moved: 0.0,
            outline,
            offset,
            radius,
            is_collected: false,
        });
    };

    for (index, robot) in level.robots.iter().enumerate() {
        let entity = world.spawn((
            Robot(index),
            Name::new(robot.spec.name.clone()),
            Status::default(),
            NearWalls::default(),
        ));
        add(
            entity,
            Kind::Robot,
            robot.start,
            robot
                .spec
                .footprint
                .map_or(Outline::Disc, Outline::Rectangle),
            robot.spec.radius,
        );
    }

    for (mover, _) in level.movers() {
        let shape = mover.shape.moved(-mover.anchor);
        let radius = shape.reach_from(shape.bounds().centre());
        let parts = shape.capsules();
        let pose = Pose {
            at: mover.anchor,
            heading: 0.0,
        };

        add(
            world.spawn(Name::new(mover.name.clone())),
            Kind::Obstacle,
            pose,
            Outline::Fixed((shape, parts).into()),
            radius,
        );
    }

    let balls = level.all_balls();
    for (index, ball) in balls.iter().enumerate() {
        add(
            world.spawn(Name::new(Ball::name(index))),
            Kind::Ball,
            Pose {
                at: ball.at,
                heading: 0.0,
            },
            Outline::Disc,
            ball.radius,
        );
    }

    let first_mover = level.robots.len();
    let first_ball = all.len() - balls.len();
    for (body, ball) in all[first_ball..].iter_mut().zip(&balls) {
        body.velocity = ball.velocity;
    }
    for body in &mut all {
        if let Outline::Fixed(shape) = &body.outline {
            body.offset = shape.0.bounds().centre();
        }
    }

    let [robots, movers, balls] = [
        0..first_mover,
        first_mover..first_ball,
        first_ball..all.len(),
    ]
    .map(|members| {
        let widest = all[members.clone()]
            .iter()
            .map(|body| body.radius)
            .fold(0.0, f64::max);
        Group {
            members,
            index: PointIndex::default(),
            widest,
        }
    });
    let mut bodies = Bodies {
        all,
        robots,
        movers,
        balls,
        hash: Fnv::default(),
    };
    bodies.reindex();
    world.insert_resource(bodies);
}

/// Gives every robot a component.
pub fn equip<B: Bundle>(app: &mut App, mut bundle: impl FnMut(usize, &Level) -> Option<B>) {
    let level = app.world().resource::<super::Run>().level.clone();
    for index in 0..level.robots.len() {
        let entity = app.world().resource::<Bodies>().all[index].entity;
        if let Some(bundle) = bundle(index, &level) {
            app.world_mut().entity_mut(entity).insert(bundle);
        }
    }
}
