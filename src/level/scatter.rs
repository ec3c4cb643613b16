//! Scatters `[balls]` over the free floor.

use super::{Ball, Level, defaults};
use crate::{
    geometry::Vec2,
    random::{self, Purpose},
};
use rand::RngExt;
use rustc_hash::FxHashMap;

/// The gap left between a scattered ball and anything else.
const GAP: f64 = 0.02;

impl Level {
    /// The level's own balls, then the scattered ones. Fewer than asked for if the floor has no room.
    pub(crate) fn all_balls(&self) -> Vec<Ball> {
        let mut rng = random::stream(self.seed, Purpose::Balls, 0);
        let floor = self.walls.floor;
        let mut balls = self.balls.clone();
        let room = defaults::BALL_RADIUS + GAP;
        let key = |at: Vec2| (at / (2.0 * room)).floor().as_i64vec2();
        let mut taken = FxHashMap::<_, Vec<Vec2>>::default();
        let bodies = self
            .robots
            .iter()
            .map(|robot| (robot.start.at, robot.spec.radius));
        let movers = self
            .movers()
            .map(|(mover, _)| (mover.anchor, mover.shape.reach_from(mover.anchor)));
        let others: Vec<_> = bodies
            .chain(movers)
            .chain(self.balls.iter().map(|ball| (ball.at, ball.radius)))
            .collect();

        for _ in 0..(10_000 + 100 * self.scattered_balls) {
            if balls.len() == self.balls.len() + self.scattered_balls {
                break;
            }
            let at = floor.min + floor.size() * Vec2::new(rng.random(), rng.random());
            let near = (0..9)
                .filter_map(|i| taken.get(&(key(at) + glam::I64Vec2::new(i % 3 - 1, i / 3 - 1))));
            if near
                .flatten()
                .all(|other| other.distance(at) > room + defaults::BALL_RADIUS)
                && self.walls.fits(at, room)
                && others
                    .iter()
                    .all(|(other, radius)| other.distance(at) > radius + room)
            {
                taken.entry(key(at)).or_default().push(at);
                balls.push(Ball {
                    at,
                    radius: defaults::BALL_RADIUS,
                    velocity: Vec2::ZERO,
                });
            }
        }
        balls
    }
}
