//! What is known of the floor for good: the lattice, the ways to the goals, and the places to rest.

use super::{
    lattice::{Lattice, Vertex},
    resting,
};
use crate::{
    coordination::lifelong::{
        Site,
        fields::{Field, Fields},
    },
    geometry::{Vec2, Walls},
};
use std::sync::{Arc, Mutex};

/// The lanes of this many of the level's trips are kept clear of robots that rest.
const MOST_LANES: usize = 200;

pub struct Ground {
    pub walls: Arc<Walls>,
    pub lattice: Lattice,
    /// For each vertex, what it costs to rest there, and the least that it costs to rest anywhere from there.
    pub rest_costs: Vec<f32>,
    pub to_rest: Vec<f32>,
    fields: Mutex<Fields>,
}

impl Ground {
    /// For circles of this radius.
    pub fn new(site: &Site, radius: f64, clearance: f64) -> Self {
        let mut ground = Self {
            walls: site.walls.clone(),
            lattice: Lattice::new(&site.walls, radius, clearance, &site.stations),
            rest_costs: Vec::new(),
            to_rest: Vec::new(),
            fields: Default::default(),
        };
        let trips = site.demand.iter().take(MOST_LANES);
        let lanes: Vec<_> = trips
            .filter_map(|[from, to]| ground.way(*from, *to))
            .collect();
        ground.rest_costs = resting::costs(&ground.lattice, &site.walls, &site.stations, &lanes);
        ground.to_rest = ground.lattice.spread(ground.rest_costs.clone());
        ground
    }

    pub fn gate(&self, point: Vec2) -> Option<Vertex> {
        self.lattice.gate(&self.walls, point)
    }

    pub fn field(&self, goal: Vertex) -> Field {
        let mut fields = self
            .fields
            .lock()
            .unwrap_or_else(|poisoned| poisoned.into_inner());
        fields.get(goal.index(), || self.lattice.costs_to(goal))
    }

    /// The shortest way between the vertices nearest to two places.
    pub fn way(&self, from: Vec2, to: Vec2) -> Option<Vec<Vertex>> {
        let field = self.field(self.gate(to)?);
        let start = self.gate(from).filter(|start| field[*start].is_finite())?;
        Some(self.lattice.descent(start, &field).collect())
    }

    /// Its length; `None` if the lattice has none.
    pub fn distance(&self, from: Vec2, to: Vec2) -> Option<f64> {
        let metres = self.field(self.gate(to)?)[self.gate(from)?];
        metres.is_finite().then_some(metres.into())
    }
}
