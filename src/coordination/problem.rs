//! What a coordination method is asked, and how it says no.

use crate::{
    geometry::{PointIndex, Pose, Vec2, Walls, place},
    planner::RobotSpec,
    progress::Progress,
};

#[derive(Debug, Clone)]
pub struct Trip {
    pub robot: RobotSpec,
    pub start: Pose,
    pub goals: Vec<Vec2>,
}

impl Trip {
    pub fn end(&self) -> Vec2 {
        self.goals.last().copied().unwrap_or(self.start.at)
    }
}

#[derive(Clone, Copy)]
pub struct Problem<'a> {
    pub walls: &'a Walls,
    pub trips: &'a [Trip],
    pub seed: u64,
    pub dt: f64,
    /// The gap to keep between bodies.
    pub margin: f64,
    /// Whether to prepare all of the [`Insight`](super::Insight), which a headless run has no use for.
    pub explain: bool,
    pub progress: &'a Progress,
}

/// Why nobody moves.
#[derive(Debug, Clone, PartialEq)]
pub struct NoSchedule(pub String);

impl NoSchedule {
    pub fn and(self, other: Self) -> Self {
        if self == other {
            self
        } else {
            Self(format!("{}. Also, {}", self.0, other.0))
        }
    }
}

/// The follower's error is a few millimetres, so two robots need at least this between them.
const LEAST_MARGIN: f64 = 0.008;

impl Problem<'_> {
    /// The follower's extra error on a bend at this tick rate.
    fn tracking_error(&self, robot: &RobotSpec) -> f64 {
        (robot.max_speed * self.dt * (robot.max_turn_rate * self.dt).min(1.0) / 2.0)
            .min(robot.radius)
    }

    /// The radius that a robot's route keeps off the walls.
    pub fn wall_radius(&self, trip: usize) -> f64 {
        let robot = &self.trips[trip].robot;
        robot.radius + LEAST_MARGIN + self.tracking_error(robot) / 2.0
    }

    /// The radius that a robot's route keeps off the other routes' own.
    pub fn body_radius(&self, trip: usize) -> f64 {
        self.trips[trip].robot.radius + self.margin / 2.0
    }

    /// Sets the margin: `wanted`, or less if robots start or end closer together than that.
    pub fn with_margin(&self, wanted: f64) -> Result<Self, NoSchedule> {
        let radius = |trip: usize| self.trips[trip].robot.radius;
        let widest = (0..self.trips.len()).map(radius).fold(0.0, f64::max);
        let mut margin = wanted
            + self
                .trips
                .iter()
                .map(|trip| self.tracking_error(&trip.robot))
                .fold(0.0, f64::max);
        let starts: Vec<_> = self.trips.iter().map(|trip| trip.start.at).collect();
        let ends: Vec<_> = self.trips.iter().map(Trip::end).collect();

        for (places, fault) in [
            (starts, "start too close together to turn"),
            (ends, "cannot both end their trips"),
        ] {
            let index = PointIndex::new(&places);
            for (a, at) in places.iter().enumerate() {
                for b in index
                    .collect_within(*at, 2.0 * widest + margin)
                    .into_iter()
                    .filter(|b| *b > a)
                {
                    margin = margin.min(at.distance(places[b]) - radius(a) - radius(b) - 1e-6);
                    if margin < LEAST_MARGIN {
                        return Err(self.refusal(&[a, b], *at, fault));
                    }
                }
            }
        }
        Ok(Self { margin, ..*self })
    }

    pub fn refusal(&self, trips: &[usize], at: Vec2, fault: &str) -> NoSchedule {
        let names: Vec<_> = trips
            .iter()
            .take(6)
            .map(|trip| self.trips[*trip].robot.name.as_str())
            .collect();
        let who = match names.split_last() {
            _ if trips.len() > names.len() => format!(
                "{} and {} more",
                names.join(", "),
                trips.len() - names.len()
            ),
            Some((last, others)) if !others.is_empty() => {
                format!("{} and {last}", others.join(", "))
            }
            _ => names.concat(),
        };
        NoSchedule(format!("{who} {fault} at {}", place(at)))
    }
}
