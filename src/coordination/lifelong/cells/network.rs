//! The free cells of a grid map, and what each move between them costs.

use crate::{
    coordination::lifelong::frontier::{Frontier, spread},
    geometry::{Capsule, Grid, Vec2, Walls},
    ids::index_type,
};

index_type! {
    /// A free cell's number.
    pub struct Cell;
}

#[derive(Clone, Copy)]
pub struct Edge {
    pub to: Cell,
    /// In steps, with the guidance's toll.
    pub cost: f32,
}

pub struct Network {
    /// A cell's side in metres.
    pub side: f64,
    pub centres: Vec<Vec2>,
    /// For each cell.
    pub edges: Vec<Vec<Edge>>,
    /// What a step of waiting costs: as much as the usual move.
    pub wait_cost: f32,
    /// For each of the grid's cells.
    numbers: Vec<Option<Cell>>,
}

impl Network {
    /// For discs of this radius.
    pub fn new(walls: &Walls, grid: &Grid, radius: f64) -> Self {
        let mut numbers = vec![None; grid.blocked.len()];
        let mut free = Vec::new();
        for (cell, is_blocked) in grid.blocked.iter().enumerate() {
            if !is_blocked && walls.fits(grid.centre(cell), radius) {
                numbers[cell] = Some(Cell::new(free.len()));
                free.push(cell);
            }
        }

        let mut edges = vec![Vec::new(); free.len()];
        for (from, &cell) in Cell::number(&free) {
            for next in grid.neighbours(cell).filter(|next| *next > cell) {
                let way = Capsule {
                    a: grid.centre(cell),
                    b: grid.centre(next),
                    radius,
                };
                if let Some(to) = numbers[next].filter(|_| walls.is_clear(&way)) {
                    edges[from].push(Edge { to, cost: 1.0 });
                    edges[to].push(Edge {
                        to: from,
                        cost: 1.0,
                    });
                }
            }
        }
        Self {
            side: grid.cell,
            centres: free.iter().map(|cell| grid.centre(*cell)).collect(),
            edges,
            wait_cost: 1.0,
            numbers,
        }
    }

    pub fn len(&self) -> usize {
        self.centres.len()
    }

    pub fn cells(&self) -> impl Iterator<Item = Cell> + use<> {
        Cell::first(self.len())
    }

    /// The free cell that a point lies in.
    pub fn cell_at(&self, grid: &Grid, point: Vec2) -> Option<Cell> {
        self.numbers[grid.cell_at(point)?]
    }

    pub fn cell_centred_on(&self, grid: &Grid, point: Vec2) -> Option<Cell> {
        self.cell_at(grid, point)
            .filter(|cell| self.centres[*cell].distance(point) < 1e-6)
    }

    /// The position of the move to a neighbour among a cell's edges.
    pub fn slot(&self, from: Cell, to: Cell) -> usize {
        let slot = self.edges[from].iter().position(|edge| edge.to == to);
        slot.expect("moves are between neighbours")
    }

    pub fn cost(&self, from: Cell, to: Cell) -> f32 {
        self.edges[from][self.slot(from, to)].cost
    }

    /// The unit vector of a move.
    pub fn direction(&self, from: Cell, to: Cell) -> Vec2 {
        (self.centres[to] - self.centres[from]) / self.side
    }

    /// For each cell, the cost of the way to the nearest of these.
    pub fn costs_to(&self, goals: impl IntoIterator<Item = Cell>) -> Vec<f32> {
        let mut costs = vec![f32::INFINITY; self.len()];
        for goal in goals {
            costs[goal] = 0.0;
        }
        spread(&mut costs, |to| {
            let arrivals = self.edges[to].iter();
            arrivals.map(move |back| (back.to.index(), self.cost(back.to, Cell::new(to))))
        });
        costs
    }

    /// As the crow flies, which also holds on a grid that is turned.
    pub fn least_steps(&self, from: Cell, to: Cell) -> f32 {
        (self.centres[from].distance(self.centres[to]) / self.side) as f32
    }

    /// By A*, for costs of 1 or more. It is empty if there is none. Also gives the expansions that it took.
    pub fn cheapest_way(
        &self,
        from: Cell,
        to: Cell,
        cost: impl Fn(Cell, Cell) -> f32,
    ) -> (Vec<Cell>, usize) {
        let mut costs = vec![f32::INFINITY; self.len()];
        let mut parents = vec![None; self.len()];
        let mut open = Frontier::new();
        let mut expansions = 0;
        costs[from] = 0.0;
        open.push(0.0, from.index() as u32);

        while let Some((_, cell)) = open.pop() {
            let cell = Cell::new(cell as usize);
            if cell == to {
                let mut way: Vec<_> =
                    std::iter::successors(Some(to), |cell| parents[*cell]).collect();
                way.reverse();
                return (way, expansions);
            }
            expansions += 1;
            for next in self.edges[cell].iter().map(|edge| edge.to) {
                let via_cell = costs[cell] + cost(cell, next);
                if via_cell < costs[next] {
                    costs[next] = via_cell;
                    parents[next] = Some(cell);
                    open.push(via_cell + self.least_steps(next, to), next.index() as u32);
                }
            }
        }
        (Vec::new(), expansions)
    }

    /// For each cell, the length of the one-lane passage that it is part of; 0 if it is in none.
    pub fn passage_lengths(&self) -> Vec<usize> {
        let is_narrow = |cell: Cell| self.edges[cell].len() <= 2;
        let mut lengths = vec![0; self.len()];
        for first in self.cells().filter(|cell| is_narrow(*cell)) {
            let mut passage = Vec::new();
            let mut open = vec![first];
            while let Some(cell) = open.pop() {
                if is_narrow(cell) && lengths[cell] == 0 {
                    lengths[cell] = 1;
                    passage.push(cell);
                    open.extend(self.edges[cell].iter().map(|edge| edge.to));
                }
            }
            for cell in &passage {
                lengths[*cell] = passage.len();
            }
        }
        lengths
    }
}
