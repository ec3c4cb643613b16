//! Scatters `[balls]` over the free floor.

use super::{Ball, Level, defaults::BALL_RADIUS};
use crate::{
    geometry::{Capsule, Vec2, cells_between},
    random::{self, Purpose},
};
use glam::IVec2;
use rand::RngExt;
use rustc_hash::FxHashMap;

/// The distance from a scattered ball's centre to anything else, in metres.
const ROOM: f64 = BALL_RADIUS + 0.02;
/// Places are drawn this often at most, and this often more for each ball.
const BASE_TRIES: usize = 10_000;
const TRIES_PER_BALL: usize = 100;

/// The balls so far, in squares that are wide enough for only the neighbouring ones to matter.
struct Scattered {
    origin: Vec2,
    squares: FxHashMap<IVec2, Vec<Vec2>>,
}

impl Scattered {
    fn square(&self, at: Vec2) -> IVec2 {
        ((at - self.origin) / (2.0 * ROOM)).floor().as_ivec2()
    }

    fn leaves_room(&self, at: Vec2) -> bool {
        let square = self.square(at);
        let near =
            cells_between(square - 1, square + 1).filter_map(|square| self.squares.get(&square));
        near.flatten()
            .all(|other| other.distance(at) > ROOM + BALL_RADIUS)
    }

    fn add(&mut self, at: Vec2) {
        self.squares.entry(self.square(at)).or_default().push(at);
    }
}

impl Level {
    /// The level's own balls, then the scattered ones. Fewer than asked for if the floor has no room.
    pub(crate) fn all_balls(&self, seed: u64) -> Vec<Ball> {
        let mut balls = self.balls.clone();
        if self.scattered_balls == 0 {
            return balls;
        }

        let floor = self.walls.floor;
        let bodies = self.circles_round_bodies();
        let mut rng = random::stream(seed, Purpose::Balls, 0);
        let mut scattered = Scattered {
            origin: floor.min,
            squares: FxHashMap::default(),
        };
        for _ in 0..BASE_TRIES + TRIES_PER_BALL * self.scattered_balls {
            let at = floor.min + floor.size() * Vec2::new(rng.random(), rng.random());
            if scattered.leaves_room(at)
                && self.walls.fits(at, ROOM)
                && bodies.iter().all(|body| body.distance(at) > ROOM)
            {
                scattered.add(at);
                balls.push(Ball {
                    at,
                    radius: BALL_RADIUS,
                    velocity: Vec2::ZERO,
                });
            }
            if balls.len() == self.ball_count() {
                break;
            }
        }
        balls
    }

    /// The balls that the level asks for.
    pub(crate) fn ball_count(&self) -> usize {
        self.balls.len() + self.scattered_balls
    }

    pub(super) fn circles_round_bodies(&self) -> Vec<Capsule> {
        let robots = self
            .robots
            .iter()
            .map(|robot| Capsule::disc(robot.start.at, robot.spec.radius));
        let movers = self
            .movers()
            .map(|mover| Capsule::disc(mover.anchor, mover.shape.reach_from(mover.anchor)));
        let balls = self
            .balls
            .iter()
            .map(|ball| Capsule::disc(ball.at, ball.radius));
        robots.chain(movers).chain(balls).collect()
    }
}
