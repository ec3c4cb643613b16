//! Where a person wishes to go.

use super::scene::{DECISION_PERIOD, Scene, WALL_FORESIGHT};
use crate::{
    geometry::{Vec2, least_by, polyline_length},
    random::Rng,
};
use bevy::prelude::Component;
use rand::RngExt;
use std::{f64::consts::TAU, ops::Range};

/// Seconds that a person stands at a place.
const PAUSES: Range<f64> = 1.0..6.0;
/// One that has not moved by its own radius in this many seconds goes somewhere else.
const PATIENCE: f64 = 2.5;
/// It then draws up to this many places for one whose way passes no standing robot.
const DRAWS: usize = 12;
/// A place out of a robot's way is looked for at these distances in metres, and again after that many seconds.
const STEPS_ASIDE: [f64; 9] = [0.5, 1.0, 1.5, 2.2, 3.0, 4.5, 6.5, 10.0, 16.0];
const NEXT_LOOK_ASIDE: f64 = 0.5;

#[derive(Component)]
pub struct Walker {
    /// The corners that are left of its way, the next one last.
    way: Vec<Vec2>,
    paused_until: f64,
    pub(super) chosen: Vec2,
    pub(super) decision_due: f64,
    /// Where and when it last got on.
    headway: (Vec2, f64),
    /// Whether its way leads out of a robot's.
    is_stepping_aside: bool,
    next_look_aside: f64,
    rng: Rng,
}

impl Walker {
    pub fn new(rng: Rng) -> Self {
        Self {
            way: Vec::new(),
            paused_until: 0.0,
            chosen: Vec2::ZERO,
            decision_due: 0.0,
            headway: (Vec2::ZERO, 0.0),
            is_stepping_aside: false,
            next_look_aside: 0.0,
            rng,
        }
    }

    /// The velocity that it would have with nobody about.
    pub(super) fn wish(&mut self, scene: &Scene, time: f64) -> Vec2 {
        let is_in_the_way = scene.is_left_to_a_robot(&[scene.at], 0.0);
        if is_in_the_way && time >= self.next_look_aside {
            self.step_aside(scene, time);
        }
        if time < self.paused_until || self.headway.0.distance(scene.at) > scene.people.radius {
            self.headway = (scene.at, time);
        }
        if time < self.paused_until {
            return Vec2::ZERO;
        }
        if self.way.is_empty() {
            self.is_stepping_aside = false;
            self.headway = (scene.at, time);
            self.head_anywhere(scene);
        } else if time - self.headway.1 > PATIENCE {
            self.headway = (scene.at, time);
            self.is_stepping_aside = false;
            self.turn_away(scene);
        }

        // It cuts a corner as soon as it can, and looks for a new way if it has lost sight of the old.
        while let [.., after, _] = self.way[..]
            && scene.is_open(after)
        {
            self.way.pop();
        }
        if self.way.last().is_some_and(|next| !scene.is_open(*next)) {
            self.head_for(self.way.first().copied(), scene);
        }

        let next = self.way.last().copied().unwrap_or(scene.at);
        if self.way.len() <= 1 && next.distance(scene.at) < scene.people.radius {
            self.way.clear();
            self.paused_until = time + self.rng.random_range(PAUSES);
            return Vec2::ZERO;
        }
        let velocity = (next - scene.at).normalize_or_zero() * scene.people.speed;
        let would_cut_in = !is_in_the_way
            && !self.is_stepping_aside
            && scene.is_left_to_a_robot(&[scene.at + velocity * WALL_FORESIGHT], 0.0);
        if would_cut_in { Vec2::ZERO } else { velocity }
    }

    /// Heads for the nearest place out of the robots' way. If one of them bars the way there, it stands back and waits
    /// for that to back out.
    fn step_aside(&mut self, scene: &Scene, time: f64) {
        self.next_look_aside = time + NEXT_LOOK_ASIDE;
        let is_still_good = |place: &Vec2| !scene.is_left_to_a_robot(&[*place], 0.0);
        if self.is_stepping_aside && self.way.first().is_some_and(is_still_good) {
            return;
        }
        let first_angle = self.rng.random_range(0.0..TAU);
        let mut is_shut_in = false;
        for distance in STEPS_ASIDE {
            let mut ways = scene.ways_aside(distance, first_angle);
            is_shut_in |= !ways.is_empty();
            ways.retain(|way| !scene.is_barred(way));
            if let Some(way) = least_by(ways, |way| {
                polyline_length(way) + way[way.len() - 1].distance(scene.at)
            }) {
                return self.go_aside(way, scene, time);
            }
        }
        match scene.way_back(first_angle) {
            Some(way) => self.go_aside(way, scene, time),
            None if is_shut_in => self.paused_until = self.next_look_aside + DECISION_PERIOD,
            None => {}
        }
    }

    fn go_aside(&mut self, way: Vec<Vec2>, scene: &Scene, time: f64) {
        self.way = way;
        self.is_stepping_aside = true;
        self.paused_until = time;
        self.headway = (scene.at, time);
    }

    fn head_anywhere(&mut self, scene: &Scene) {
        let place = scene
            .people
            .place_to_walk_to(scene.walls, scene.at, &mut self.rng);
        self.head_for(place, scene);
    }

    /// A robot that stands may be waiting for this very person, who would hold it up for good by pressing on.
    fn turn_away(&mut self, scene: &Scene) {
        for _ in 0..DRAWS {
            self.head_anywhere(scene);
            let corners: Vec<_> = self.way.iter().copied().chain([scene.at]).collect();
            if !scene.is_barred(&self.way) && !scene.is_left_to_a_robot(&corners, 0.0) {
                return;
            }
        }
    }

    fn head_for(&mut self, place: Option<Vec2>, scene: &Scene) {
        self.way = place
            .and_then(|place| scene.way_to(place, f64::INFINITY))
            .unwrap_or_default();
    }
}
