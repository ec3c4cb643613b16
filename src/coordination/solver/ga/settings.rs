//! What a level can set of the GA.

use crate::params::parameters;

parameters! {
    pub struct Settings {
        /// GA: routes in each robot's population
        population: count(20, 2..=200),
        /// GA: the most generations
        generations: count(200, 0..=100_000),
        /// GA: generations without a gain after which it stops
        patience: count(25, 1..=100_000),
        /// GA: chance that two routes cross over
        crossover: number(0.6, 0.0..=1.0),
        /// GA: chance that a route mutates
        mutation: number(0.1, 0.0..=1.0),
        /// GA: chance that a newcomer replaces a route
        immigration: number(0.1, 0.0..=1.0),
        /// GA: what a body's wait costs beside driving for as long; the paper's 1 makes robots wander instead of waiting
        wait_weight: number(0.5, 0.0..=100.0),
        /// GA: what conflicts; edge is the paper's rule for point robots, under which bodies can collide
        model: choice("body", &["body", "edge"]),
        /// GA: pull routes tight along their link lines, and add lanes to wide links and large cells
        tighten: switch(true),
    }
}

impl Settings {
    pub fn by_edges(&self) -> bool {
        self.model == "edge"
    }

    /// The edge rule needs routes that share edges, which tightened routes do not.
    pub fn tightens(&self) -> bool {
        self.tighten && !self.by_edges()
    }
}
