//! Where robots stand that have nothing to do, or wait for a station.

use super::network::{Cell, Network};

/// There are this many such cells for each robot, and at least this share of all cells.
const CELLS_FOR_A_ROBOT: usize = 2;
const LEAST_SHARE: f64 = 0.2;
/// A cell is beside a station within this many steps.
const STATIONS_ROOM: f32 = 2.5;

/// Those that are least in the way. `traffic` is the share of the time for which each cell is taken.
pub fn cells(network: &Network, stations: &[Cell], traffic: &[f32], robots: usize) -> Vec<Cell> {
    let to_a_station = network.costs_to(stations.iter().copied());
    let mut ranked: Vec<_> = network
        .cells()
        .map(|cell| {
            let hindrance = [
                to_a_station[cell] == 0.0,
                !can_be_passed(network, cell),
                to_a_station[cell] < STATIONS_ROOM * network.wait_cost,
            ];
            (hindrance, traffic[cell].max(0.0).to_bits(), cell)
        })
        .collect();
    ranked.sort_unstable();

    let harmless = ranked.partition_point(|(hindrance, ..)| *hindrance == [false; 3]);
    let wanted = ((network.len() as f64 * LEAST_SHARE) as usize).min(harmless);
    let count = wanted.max(CELLS_FOR_A_ROBOT * robots).min(ranked.len());
    // Cells that are as good as the last one count too, or all would lie at one end of the map.
    let (hindrance, traffic, _) = ranked[count - 1];
    ranked.retain(|cell| (cell.0, cell.1) <= (hindrance, traffic));
    ranked.into_iter().map(|(.., cell)| cell).collect()
}

/// Whether its neighbours are joined by the cells at its corners, so that traffic can flow round it.
fn can_be_passed(network: &Network, cell: Cell) -> bool {
    let edges = &network.edges[cell];
    let mut joined = 0;
    for (index, one) in edges.iter().enumerate() {
        for other in &edges[..index] {
            let beyond = |from: Cell| network.edges[from].iter().map(|edge| edge.to);
            let is_shared =
                |corner: Cell| corner != cell && beyond(other.to).any(|to| to == corner);
            joined += usize::from(beyond(one.to).any(is_shared));
        }
    }
    joined + 1 >= edges.len()
}
