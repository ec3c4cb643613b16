//! The level's people, and the places that the seed draws for them.

use super::{Level, defaults, tree::Node};
use crate::{
    geometry::{NavMesh, Vec2, Walls},
    random::{self, Purpose, Rng},
};
use std::sync::Arc;

/// People's ways keep this many metres from walls.
const WALL_GAP: f64 = 0.03;
/// A person starts this many metres from any robot or obstacle, and that many from the others.
const START_GAP: f64 = 0.5;
const GAP_BETWEEN_PEOPLE: f64 = 0.1;
/// A start is drawn this often at most for each person.
const TRIES: usize = 200;

#[derive(Debug, Clone, Copy)]
pub(crate) struct People {
    pub count: usize,
    pub radius: f64,
    pub speed: f64,
}

impl People {
    pub(super) fn read(table: &Node) -> Self {
        Self {
            count: table.count("count").unwrap_or(0) as usize,
            radius: table.number_or("radius", defaults::PERSON_RADIUS),
            speed: table.number_or("speed", defaults::PERSON_SPEED),
        }
    }

    pub fn name(index: usize) -> String {
        format!("p{index}")
    }

    /// Where their centres can be.
    pub fn floor(&self, walls: &Walls) -> Arc<NavMesh> {
        walls.navmesh(self.radius + WALL_GAP)
    }

    /// Any place that can be reached from `from`, each as likely as another.
    pub fn place_to_walk_to(&self, walls: &Walls, from: Vec2, rng: &mut Rng) -> Option<Vec2> {
        let floor = self.floor(walls);
        floor.sampler(&[from]).draw(rng)
    }
}

impl Level {
    /// Where the people start: on the parts of the floor that robots are on. Fewer than asked for if those are full.
    pub(crate) fn people_at(&self, seed: u64) -> Vec<Vec2> {
        let People { count, radius, .. } = self.people;
        let mut places: Vec<Vec2> = Vec::new();
        if count == 0 {
            return places;
        }
        let floor = self.people.floor(&self.walls);
        let starts: Vec<_> = self.robots.iter().map(|robot| robot.start.at).collect();
        let sampler = floor.sampler(&starts);
        let bodies = self.circles_round_bodies();
        let mut rng = random::stream(seed, Purpose::People, 0);

        while places.len() < count {
            let is_free = |at: &Vec2| {
                places
                    .iter()
                    .all(|other| other.distance(*at) > 2.0 * radius + GAP_BETWEEN_PEOPLE)
                    && bodies
                        .iter()
                        .all(|body| body.distance(*at) > radius + START_GAP)
            };
            let Some(place) = (0..TRIES)
                .map_while(|_| sampler.draw(&mut rng))
                .find(is_free)
            else {
                break;
            };
            places.push(place);
        }
        places
    }
}
