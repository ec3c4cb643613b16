//! The free cells of a grid map as a roadmap.

use super::graph::{Roadmap, Vertex};
use crate::geometry::{Capsule, Grid, Walls};

/// For discs of this radius, which must fit a cell. Each edge costs one step.
pub fn of_cells(walls: &Walls, grid: &Grid, radius: f64) -> Roadmap {
    // Where nothing but the grid's own cells is in the way, no geometry need be tested.
    let is_plain = walls.shapes.is_empty()
        && grid
            .corners()
            .iter()
            .all(|corner| walls.floor.contains(*corner));
    let is_free =
        |cell: &usize| !grid.blocked[*cell] && (is_plain || walls.fits(grid.centre(*cell), radius));
    let cells: Vec<_> = (0..grid.blocked.len()).filter(is_free).collect();
    let mut vertex_of = vec![None; grid.blocked.len()];
    for (vertex, cell) in Vertex::number(&cells) {
        vertex_of[*cell] = Some(vertex);
    }

    let is_passable = |cell: usize, next: usize| {
        // The same order for both directions, so that rounding cannot make an edge one-way.
        let [a, b] = [cell.min(next), cell.max(next)].map(|cell| grid.centre(cell));
        is_plain || walls.is_clear(&Capsule { a, b, radius })
    };
    let successors = |cell: &usize| {
        let neighbours = grid
            .neighbours(*cell)
            .filter(|next| is_passable(*cell, *next));
        neighbours.filter_map(|next| vertex_of[next]).collect()
    };
    let successors: Vec<_> = cells.iter().map(successors).collect();
    let mut roadmap = Roadmap::new(
        cells.iter().map(|cell| grid.centre(*cell)).collect(),
        &successors,
    );
    roadmap.set_costs(std::iter::repeat(1.0));
    roadmap
}
