//! The GA's operators for bodies that are not round. A gene is a leg: a manoeuvre from one goal to the next.

use super::{breeder::Breeder, settings::Settings};
use crate::{
    coordination::{
        reservation::trajectory::Trajectory,
        solver::priority::{Legs, Router},
    },
    geometry::{Convex, Vec2},
    random::Rng,
};
use rand::{RngExt, seq::IndexedRandom};
use std::{ops::Range, sync::Arc};

/// All robots' mutations together search for this many expansions. Later ones draw on the routes that are known.
const SEARCH_WORK: usize = 12_000;
/// A mutation keeps this many body radii from a place of trouble.
const SHUNNED_RADII: Range<f64> = 0.5..1.5;

pub struct LegBreeder<'a> {
    router: Router<'a>,
    founder: Legs,
    /// The other robots' bodies at the ends of their trips.
    parked: Vec<Convex>,
    most_work: usize,
    wait_weight: f64,
}

impl<'a> LegBreeder<'a> {
    pub fn new(
        router: Router<'a>,
        founder: Legs,
        parked: Vec<Convex>,
        settings: &Settings,
    ) -> Self {
        Self {
            most_work: router.work + SEARCH_WORK / (parked.len() + 1),
            wait_weight: settings.wait_weight,
            router,
            founder,
            parked,
        }
    }
}

impl Breeder for LegBreeder<'_> {
    type Genes = Legs;

    fn founder(&self) -> Legs {
        self.founder.clone()
    }

    fn newcomer(&mut self, model: &Legs, _: &[Vec2], rng: &mut Rng) -> Legs {
        self.router
            .whole_candidates()
            .choose(rng)
            .map_or(model, |candidate| &candidate.legs)
            .clone()
    }

    /// Swaps the tails of two routes at a pose where both stop for the same goal.
    fn cross(&self, a: &mut Legs, b: &mut Legs, rng: &mut Rng) {
        if let Some(&(in_a, in_b)) = self.router.junctions(a, b).choose(rng) {
            let tail_of_a = a.split_off(in_a);
            a.extend(b.split_off(in_b));
            b.extend(tail_of_a);
        }
    }

    fn mutate(&mut self, genes: &mut Legs, trouble: &[Vec2], rng: &mut Rng) {
        let Some(place) = trouble
            .choose(rng)
            .filter(|_| self.router.work < self.most_work)
        else {
            return;
        };
        let radius = self.router.vehicle.robot.radius * rng.random_range(SHUNNED_RADII);
        if let Some(detour) =
            self.router
                .detour(genes, &[Convex::disc(*place, radius)], &self.parked)
        {
            *genes = detour.legs;
        }
    }

    fn trajectory(&mut self, genes: &Legs) -> Arc<Trajectory> {
        let trajectory = Trajectory::clone(&self.router.candidate(genes.clone()).trajectory);
        let speed = self.router.vehicle.robot.max_speed;
        let cost = trajectory.seconds() * speed;
        Arc::new(trajectory.with_costs(cost, speed * self.wait_weight))
    }
}
