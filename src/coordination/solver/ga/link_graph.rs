//! The link graph's numbered waypoints. Those of one convex cell are joined.
//!
//! The first waypoints are the midpoints of the link lines. The rest are lanes: fixed points along wide links and
//! inside large cells, by which one robot passes another or stands aside.

use crate::{
    coordination::{
        insight::Insight,
        problem::{AgentId, Problem},
        refusal::NoSchedule,
    },
    geometry::{Aabb, Capsule, MeshPoint, NavMesh, PointIndex, Vec2, Walls},
    ids::index_type,
    robot::RobotSpec,
};
use std::sync::Arc;

const MOST_LANE_POINTS: f64 = 40_000.0;
/// The distance between lane points, in body radii.
const LANE_SPACING: f64 = 1.2;
/// A lattice point this far outside a cell, in spacings, is still drawn onto its rim.
const RIM_CATCH: f64 = 0.75;
/// A point on a cell's rim is kept if a wall is this near, in body radii. Elsewhere the next cell has one.
const BY_A_WALL: f64 = 1.2;
/// A route may end short of a goal by this share of its tolerance.
const GOAL_SHORTFALL: f64 = 0.9;

index_type! {
    /// A waypoint's number. That of a midpoint is also its link's.
    pub struct WaypointId;
}

/// A route: for each leg of the trip, its waypoints from start to goal.
pub type Chromosome = Vec<Vec<WaypointId>>;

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
        let mut waypoints: Vec<_> = mesh
            .links
            .iter()
            .map(|link| Waypoint {
                at: link.line.middle(),
                cells: link.cells,
            })
            .collect();
        if has_lanes {
            waypoints.extend(lane_points(walls, &mesh));
        }

        let places: Vec<_> = waypoints.iter().map(|waypoint| waypoint.at).collect();
        Self {
            mesh,
            waypoints,
            index: PointIndex::new(&places),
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

/// A lattice in each cell. Points just outside are drawn onto its rim, where a passing place is most use.
fn lane_points(walls: &Walls, mesh: &NavMesh) -> Vec<Waypoint> {
    let least_spacing = (walls.floor.size().element_product() / MOST_LANE_POINTS).sqrt();
    let spacing = (mesh.radius * LANE_SPACING).max(least_spacing);
    let wall_distance = mesh.radius * BY_A_WALL;

    let mut points = Vec::new();
    for (number, cell) in mesh.cells.iter().enumerate() {
        let area = Aabb::of(cell.corners.iter().copied()).grown(spacing / 2.0);
        let low = (area.min / spacing).ceil().as_i64vec2();
        let high = (area.max / spacing).floor().as_i64vec2();
        for y in low.y..=high.y {
            for x in low.x..=high.x {
                let wanted = Vec2::new(x as f64, y as f64) * spacing;
                let at = cell.nearest_point(wanted);
                let is_caught = at.distance(wanted) < spacing * RIM_CATCH;
                if at == wanted || (is_caught && walls.distance(at, wall_distance) < wall_distance)
                {
                    points.push(Waypoint {
                        at,
                        cells: [number; 2],
                    });
                }
            }
        }
    }
    points
}

/// The link graph with one robot's start and goals joined to it. They are numbered after its waypoints.
pub struct RobotGraph {
    pub graph: Arc<LinkGraph>,
    stops: Vec<Waypoint>,
    /// Where the robot really starts and stops, which may be a little nearer to a wall than the graph goes.
    pub exact_stops: Vec<Vec2>,
}

impl RobotGraph {
    pub fn new(
        problem: &Problem,
        agent: AgentId,
        graph: Arc<LinkGraph>,
    ) -> Result<Self, NoSchedule> {
        let trip = &problem.trips[agent];
        let mut joined = Self {
            graph,
            stops: Vec::new(),
            exact_stops: Vec::new(),
        };
        if trip.goals.is_empty() {
            joined.exact_stops.push(trip.start.at);
            return Ok(joined);
        }

        joined
            .join(problem.walls, &trip.robot, trip.start.at)
            .ok_or_else(|| {
                problem.refusal(&[agent], trip.start.at, "has no room to turn and leave")
            })?;
        for goal in &trip.goals {
            joined
                .join(problem.walls, &trip.robot, goal.at)
                .ok_or_else(|| problem.no_way(agent, goal.at))?;
        }
        Ok(joined)
    }

    /// Adds the next stop, unless the robot cannot drive between it and the part of the graph that it starts on.
    fn join(&mut self, walls: &Walls, robot: &RobotSpec, wanted: Vec2) -> Option<()> {
        let mesh = &self.graph.mesh;
        let island = self
            .stops
            .first()
            .map(|start| mesh.cells[start.cells[0]].island);
        let MeshPoint { cell, at } =
            mesh.locate(wanted, robot.radius.max(robot.goal_tolerance), island)?;

        let is_goal = !self.stops.is_empty();
        if is_goal && at.distance(wanted) < robot.goal_tolerance * GOAL_SHORTFALL {
            self.exact_stops.push(at);
        } else if walls.is_clear(&Capsule {
            a: at,
            b: wanted,
            radius: robot.radius - 1e-6,
        }) {
            self.exact_stops.push(wanted);
        } else {
            return None;
        }
        self.stops.push(Waypoint {
            at,
            cells: [cell; 2],
        });
        Some(())
    }

    pub fn legs(&self) -> usize {
        self.exact_stops.len() - 1
    }

    /// A leg's start and goal.
    pub fn ends(&self, leg: usize) -> [WaypointId; 2] {
        [leg, leg + 1].map(|stop| WaypointId::new(self.graph.waypoints.len() + stop))
    }

    pub fn waypoint(&self, id: WaypointId) -> Waypoint {
        match id.index().checked_sub(self.graph.waypoints.len()) {
            Some(stop) => self.stops[stop],
            None => self.graph.waypoints[id],
        }
    }

    pub fn is_link(&self, id: WaypointId) -> bool {
        id.index() < self.graph.mesh.links.len()
    }

    /// The cell through which two waypoints are joined.
    pub fn cell_between(&self, a: WaypointId, b: WaypointId) -> Option<usize> {
        self.waypoint(a)
            .cells
            .into_iter()
            .find(|cell| self.waypoint(b).cells.contains(cell))
    }

    /// The midpoints that are joined to `here`, and the goal if that is.
    pub fn neighbours(&self, here: WaypointId, goal: WaypointId) -> Vec<WaypointId> {
        let mut neighbours = Vec::new();
        for cell in self.waypoint(here).cells {
            neighbours.extend(
                self.graph.mesh.cells[cell]
                    .links
                    .iter()
                    .copied()
                    .map(WaypointId::new),
            );
        }
        if self.cell_between(here, goal).is_some() {
            neighbours.push(goal);
        }
        neighbours.sort_unstable();
        neighbours.dedup();
        neighbours
    }

    /// The midpoints between two waypoints on the way that is cheapest by `weight`.
    pub fn way(
        &self,
        from: WaypointId,
        to: WaypointId,
        weight: impl Fn(WaypointId) -> f64,
    ) -> Option<Vec<WaypointId>> {
        let [from, to] = [from, to].map(|id| {
            let waypoint = self.waypoint(id);
            MeshPoint {
                cell: waypoint.cells[0],
                at: waypoint.at,
            }
        });
        let links = self.graph.mesh.corridor(from, to, f64::INFINITY, |link| {
            weight(WaypointId::new(link))
        })?;
        Some(links.into_iter().map(WaypointId::new).collect())
    }

    pub fn shortest(&self) -> Chromosome {
        let mut route = Vec::new();
        for leg in 0..self.legs() {
            let [start, goal] = self.ends(leg);
            let between = self.way(start, goal, |_| 1.0).unwrap_or_default();
            route.push([&[start][..], &between, &[goal]].concat());
        }
        route
    }
}
