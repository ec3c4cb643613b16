//! The link graph's numbered waypoints. Those of one convex cell are joined.
//!
//! The first waypoints are the midpoints of the link lines. The rest are lanes: fixed points along wide links and
//! inside large cells, by which one robot passes another or stands aside.

use crate::{
    coordination::{Insight, NoSchedule, Problem},
    geometry::{Aabb, Capsule, NavMesh, PointIndex, Vec2, Walls},
};
use std::sync::Arc;

const MOST_LANE_POINTS: f64 = 40_000.0;

/// A route: for each leg of the trip, its waypoints' numbers from start to goal.
pub type Chromosome = Vec<Vec<usize>>;

#[derive(Debug, Clone, Copy)]
pub struct Waypoint {
    pub at: Vec2,
    /// Twice the same, unless it is a link's midpoint.
    pub cells: [usize; 2],
}

pub struct LinkGraph {
    pub mesh: Arc<NavMesh>,
    pub waypoints: Vec<Waypoint>,
    pub index: PointIndex,
    pub has_lanes: bool,
}

impl LinkGraph {
    pub fn new(walls: &Walls, radius: f64, has_lanes: bool) -> Self {
        // The paper grows its obstacles as polygons, and its few midpoints are all that a route has.
        let mesh = if has_lanes {
            walls.navmesh(radius)
        } else {
            NavMesh::new(walls, radius, true).into()
        };

        let midpoints = mesh.links.iter().map(|link| Waypoint {
            at: link.line.middle(),
            cells: link.cells,
        });
        let mut waypoints: Vec<_> = midpoints.collect();
        if has_lanes {
            let spacing = (radius * 1.2)
                .max((walls.floor.size().element_product() / MOST_LANE_POINTS).sqrt());
            for (i, cell) in mesh.cells.iter().enumerate() {
                // Lattice points just outside a cell are drawn onto its rim, where a passing place is most use.
                let area = Aabb::of(cell.corners.iter().copied()).grown(spacing / 2.0);
                let low = (area.min / spacing).ceil().as_i64vec2();
                let high = (area.max / spacing).floor().as_i64vec2();
                let lattice = (low.y..=high.y)
                    .flat_map(|y| (low.x..=high.x).map(move |x| Vec2::new(x as f64, y as f64)));

                for point in lattice.map(|point| point * spacing) {
                    let at = cell.nearest_point(point);
                    if at.distance(point) < spacing * 0.75
                        && (at == point || walls.distance(at, radius * 1.2) < radius * 1.2)
                    {
                        waypoints.push(Waypoint { at, cells: [i; 2] });
                    }
                }
            }
        }

        let index = PointIndex::new(
            &waypoints
                .iter()
                .map(|waypoint| waypoint.at)
                .collect::<Vec<_>>(),
        );
        Self {
            mesh,
            waypoints,
            index,
            has_lanes,
        }
    }

    pub fn insight(&self) -> Insight {
        let lines = self
            .mesh
            .links
            .iter()
            .map(|link| [link.line.a, link.line.b])
            .collect();
        let waypoints = self
            .mesh
            .links
            .iter()
            .map(|link| link.line.middle())
            .collect();
        Insight {
            lines,
            waypoints,
            ..Insight::default()
        }
    }
}

/// The link graph with one robot's start and goals joined to it. They are numbered after its waypoints.
pub struct RobotGraph {
    pub graph: Arc<LinkGraph>,
    stops: Vec<Waypoint>,
    /// Where the robot really starts and stops, which may be a little nearer to a wall than the graph goes.
    pub exact_stops: Vec<Vec2>,
}

impl RobotGraph {
    pub fn new(problem: &Problem, index: usize, graph: Arc<LinkGraph>) -> Result<Self, NoSchedule> {
        let trip = &problem.trips[index];
        let mesh = &graph.mesh;
        let mut stops = Vec::<Waypoint>::new();
        let mut exact_stops = Vec::new();
        for wanted in [trip.start.at]
            .into_iter()
            .chain(trip.goals.iter().copied())
        {
            let island = stops.first().map(|start| mesh.cells[start.cells[0]].island);
            let reach = trip.robot.radius.max(trip.robot.goal_tolerance);
            let joined = mesh.locate(wanted, reach, island).and_then(|(cell, at)| {
                let is_near_enough =
                    island.is_some() && at.distance(wanted) < trip.robot.goal_tolerance * 0.9;
                let is_clear = problem.walls.is_clear(&Capsule {
                    a: at,
                    b: wanted,
                    radius: trip.robot.radius - 1e-6,
                });
                let exact = if is_near_enough {
                    Some(at)
                } else {
                    is_clear.then_some(wanted)
                };

                Some((
                    Waypoint {
                        at,
                        cells: [cell; 2],
                    },
                    exact?,
                ))
            });
            match joined {
                Some((stop, exact)) => {
                    stops.push(stop);
                    exact_stops.push(exact);
                }
                None if trip.goals.is_empty() => exact_stops.push(wanted),
                None if island.is_none() => {
                    return Err(problem.refusal(&[index], wanted, "has no room to turn and leave"));
                }
                None => {
                    return Err(problem.refusal(
                        &[index],
                        wanted,
                        "finds no way wide enough to its goal",
                    ));
                }
            }
        }

        Ok(Self {
            graph,
            stops,
            exact_stops,
        })
    }

    pub fn legs(&self) -> usize {
        self.exact_stops.len() - 1
    }

    /// The numbers of a leg's start and goal.
    pub fn ends(&self, leg: usize) -> [usize; 2] {
        [leg, leg + 1].map(|stop| self.graph.waypoints.len() + stop)
    }

    pub fn waypoint(&self, number: usize) -> Waypoint {
        let shared = &self.graph.waypoints;
        shared
            .get(number)
            .copied()
            .unwrap_or_else(|| self.stops[number - shared.len()])
    }

    pub fn is_link(&self, number: usize) -> bool {
        number < self.graph.mesh.links.len()
    }

    /// The cell through which two waypoints are joined.
    pub fn cell_between(&self, a: usize, b: usize) -> Option<usize> {
        self.waypoint(a)
            .cells
            .into_iter()
            .find(|cell| self.waypoint(b).cells.contains(cell))
    }

    /// The midpoints between two waypoints on the way that is cheapest by `weight`.
    pub fn way(&self, from: usize, to: usize, weight: impl Fn(usize) -> f64) -> Option<Vec<usize>> {
        let end = |number: usize| (self.waypoint(number).cells[0], self.waypoint(number).at);
        self.graph
            .mesh
            .corridor(end(from), end(to), f64::INFINITY, weight)
    }

    pub fn shortest(&self) -> Chromosome {
        let leg = |[from, to]: [usize; 2]| {
            [
                vec![from],
                self.way(from, to, |_| 1.0).unwrap_or_default(),
                vec![to],
            ]
            .concat()
        };
        (0..self.legs())
            .map(|index| leg(self.ends(index)))
            .collect()
    }
}
