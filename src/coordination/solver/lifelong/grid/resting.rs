//! Where robots stand that have nothing to do, or wait for a station.

use super::network::Network;
use crate::coordination::roadmap::Vertex;
use crate::coordination::search::cost_to_go::to_any_of;

/// There are this many such cells for each robot, and at least this share of all cells.
const CELLS_FOR_A_ROBOT: usize = 2;
const LEAST_SHARE: f64 = 0.2;
/// A cell is beside a station within this many steps.
const STATIONS_ROOM: f32 = 2.5;

/// Those that are least in the way. `traffic` is the share of the time for which each cell is taken.
pub fn cells(
    network: &Network,
    stations: &[Vertex],
    traffic: &[f32],
    robots: usize,
) -> Vec<Vertex> {
    let to_a_station = to_any_of(&network.roadmap, stations.iter().copied());
    let dead_ends = network.dead_ends();
    let mut ranked: Vec<_> = network
        .roadmap
        .vertices()
        .map(|cell| {
            let hindrance = [
                to_a_station[cell] == 0.0,
                dead_ends[cell].is_some(),
                !can_be_passed(network, cell),
                to_a_station[cell] < STATIONS_ROOM * network.wait_cost,
            ];
            (hindrance, traffic[cell].max(0.0).to_bits(), cell)
        })
        .collect();
    ranked.sort_unstable();

    let harmless = ranked.partition_point(|(hindrance, ..)| *hindrance == [false; 4]);
    let wanted = ((network.roadmap.len() as f64 * LEAST_SHARE) as usize).min(harmless);
    let count = wanted.max(CELLS_FOR_A_ROBOT * robots).min(ranked.len());
    // Cells that are as good as the last one count too, or all would lie at one end of the map.
    let (hindrance, traffic, _) = ranked[count - 1];
    ranked.retain(|cell| (cell.0, cell.1) <= (hindrance, traffic));
    ranked.into_iter().map(|(.., cell)| cell).collect()
}

/// Whether its neighbours are joined by the cells at its corners, so that traffic can flow round it.
fn can_be_passed(network: &Network, cell: Vertex) -> bool {
    let edges = network.roadmap.leaving(cell);
    let mut joined = 0;
    for (index, one) in edges.iter().enumerate() {
        for other in &edges[..index] {
            let beyond = |from: Vertex| network.roadmap.neighbours(from).iter().copied();
            let is_shared =
                |corner: Vertex| corner != cell && beyond(other.to).any(|to| to == corner);
            joined += usize::from(beyond(one.to).any(is_shared));
        }
    }
    joined + 1 >= edges.len()
}
