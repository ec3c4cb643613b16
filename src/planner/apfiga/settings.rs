//! What a level can set of APFIGA. The defaults are the paper's.

use crate::params::parameters;

parameters! {
    pub struct Settings {
        /// Vm, the top speed, m/s
        speed: number(0.15, 0.001..=100.0),
        /// T, the time between searches, s
        period: number(1.0, 0.02..=60.0),
        /// Gain of the attraction
        k: number(1.0, 1e-6..=1e6),
        /// Gain of the repulsion
        lambda: number(2.0, 0.0..=1e6),
        /// Weight of a moving obstacle's velocity
        zeta: number(0.1, 0.0..=1e6),
        /// Power of the goal distance in the repulsion
        l: number(2.0, 0.0..=10.0),
        /// Gain of the fill potential; 0 turns it off
        v: number(8.0, 0.0..=1e6),
        /// Gap beyond which an obstacle does not repel, m
        rho0: number(0.5, 0.01..=100.0),
        /// Factor on the repulsion in a passable area; 1 turns the passability test off
        gamma: number(1e-7, 0.0..=1.0),
        /// Individuals in the GA
        population: count(80, 2..=10_000),
        /// Generations of the GA
        generations: count(50, 0..=10_000),
        /// Chance that two neighbours swap direction genes
        crossover: number(0.65, 0.0..=1.0),
        /// Chance that an individual mutates
        mutation: number(0.1, 0.0..=1.0),
        /// A step that comes nearer than this to anything is ruled out, m
        margin: number(0.03, 0.0..=10.0),
        /// Obstacles within this gap count in the passability test, m
        foresight: number(1.5, 0.0..=100.0),
        /// Before an impassable area, be drawn along the way round it instead of straight to the goal
        detour: switch(true),
        /// Try all 128 x 128 points instead of the GA
        exhaustive: switch(false),
        /// Also search exhaustively, and give the GA's excess potential as a series
        compare: switch(false),
    }
}

impl Settings {
    /// Vm·T, the outer radius of the ring that is searched.
    pub fn longest_step(&self) -> f64 {
        self.speed * self.period
    }

    /// The ring's inner radius.
    pub fn shortest_step(&self) -> f64 {
        self.longest_step() * 2.0 / 3.0
    }
}
