//! The roadmap of a grid map's cells, with what the loop for grids asks of it.

use crate::{
    coordination::roadmap::{Roadmap, Vertex, grid},
    geometry::{Grid, Vec2, Walls},
};

pub struct Network {
    /// Its costs are in steps, with those of the guidance.
    pub roadmap: Roadmap,
    /// A cell's side in metres.
    pub side: f64,
    /// What a step of waiting costs: as much as the usual move.
    pub wait_cost: f32,
    /// For each edge, whether something stands in its way for now.
    pub is_closed: Vec<bool>,
}

impl Network {
    /// For discs of this radius.
    pub fn new(walls: &Walls, grid: &Grid, radius: f64) -> Self {
        let roadmap = grid::of_cells(walls, grid, radius);
        Self {
            is_closed: vec![false; roadmap.edge_count()],
            roadmap,
            side: grid.cell,
            wait_cost: 1.0,
        }
    }

    pub fn centre(&self, cell: Vertex) -> Vec2 {
        self.roadmap.places[cell]
    }

    /// The free cell that a point lies in, or one beside it.
    pub fn cell_at(&self, point: Vec2) -> Option<Vertex> {
        self.roadmap.nearest_within(point, 0.75 * self.side)
    }

    #[inline]
    pub fn edge(&self, from: Vertex, to: Vertex) -> usize {
        self.roadmap.edge(from, to).expect("moves are along edges")
    }

    #[inline]
    pub fn cost(&self, from: Vertex, to: Vertex) -> f32 {
        self.roadmap.cost(self.edge(from, to))
    }

    /// The unit vector of a move.
    pub fn direction(&self, from: Vertex, to: Vertex) -> Vec2 {
        (self.centre(to) - self.centre(from)) / self.side
    }

    /// As the crow flies, which also holds on a grid that is turned.
    pub fn least_steps(&self, from: Vertex, to: Vertex) -> f32 {
        (self.centre(from).distance(self.centre(to)) / self.side) as f32
    }

    /// Whether there is no room for two abreast.
    pub fn is_narrow(&self, cell: Vertex) -> bool {
        self.roadmap.neighbours(cell).len() <= 2
    }

    /// For each cell, the length of the one-lane passage that it is part of; 0 if it is in none.
    pub fn passage_lengths(&self) -> Vec<usize> {
        let mut lengths = vec![0; self.roadmap.len()];
        for first in self.roadmap.vertices() {
            let mut passage = Vec::new();
            let mut open = vec![first];
            while let Some(cell) = open.pop() {
                if self.is_narrow(cell) && lengths[cell] == 0 {
                    lengths[cell] = 1;
                    passage.push(cell);
                    open.extend(self.roadmap.neighbours(cell));
                }
            }
            for cell in &passage {
                lengths[*cell] = passage.len();
            }
        }
        lengths
    }

    /// For each cell of a one-lane dead end: the cell at its far end, and the steps to that.
    pub fn dead_ends(&self) -> Vec<Option<(Vertex, u32)>> {
        let mut dead_ends = vec![None; self.roadmap.len()];
        for end in self
            .roadmap
            .vertices()
            .filter(|cell| self.roadmap.neighbours(*cell).len() == 1)
        {
            let mut cells = vec![end];
            let mut next = self.roadmap.neighbours(end)[0];
            while let &[a, b] = self.roadmap.neighbours(next) {
                let before = cells[cells.len() - 1];
                cells.push(next);
                next = if a == before { b } else { a };
            }
            // A corridor that is the whole floor has no outside to wait in.
            if !self.is_narrow(next) {
                for (steps, cell) in (0..).zip(cells) {
                    dead_ends[cell] = Some((end, steps));
                }
            }
        }
        dead_ends
    }
}
