//! The gap that a plan keeps between bodies, which robots that start or end close together may narrow.

use super::{
    problem::{AgentId, LEAST_MARGIN, Problem, Trip},
    refusal::NoSchedule,
};
use crate::geometry::{Convex, PointIndex, Vec2};

impl Trip {
    /// The circle round the robot, whichever way it faces.
    fn circle_at(&self, at: Vec2) -> Convex {
        Convex::disc(at, self.robot.radius)
    }

    /// What the robot is sure to cover at the end of its trip.
    fn body_at_end(&self) -> Convex {
        let end = self.goals.last().copied().unwrap_or(self.start.into());
        self.robot.surely_covered_at(&end)
    }
}

impl Problem<'_> {
    /// Sets the margin for robots that count as circles: `wanted`, or less if they start or end closer together.
    pub fn with_margin(&self, wanted: f64) -> Result<Self, NoSchedule> {
        self.with_margin_among(
            wanted,
            |trip| trip.circle_at(trip.start.at),
            |trip| trip.circle_at(trip.end()),
        )
    }

    /// The same for their true bodies.
    pub fn with_margin_for_bodies(&self, wanted: f64) -> Result<Self, NoSchedule> {
        self.with_margin_among(
            wanted,
            |trip| trip.robot.body().placed(trip.start),
            Trip::body_at_end,
        )
    }

    fn with_margin_among(
        &self,
        wanted: f64,
        at_start: impl Fn(&Trip) -> Convex,
        at_end: impl Fn(&Trip) -> Convex,
    ) -> Result<Self, NoSchedule> {
        let starts: Vec<_> = self.trips.iter().map(at_start).collect();
        let ends: Vec<_> = self.trips.iter().map(at_end).collect();

        let margin = wanted + self.largest(|agent| self.tracking_error(agent));
        let margin = self.margin_among(&starts, margin, "start too close together to turn")?;
        let margin = self.margin_among(&ends, margin, "cannot both end their trips")?;
        Ok(Self { margin, ..*self })
    }

    /// As much of `margin` as these bodies of the agents leave.
    fn margin_among(
        &self,
        bodies: &[Convex],
        mut margin: f64,
        fault: &str,
    ) -> Result<f64, NoSchedule> {
        let places: Vec<_> = bodies.iter().map(Convex::centre).collect();
        let widest = self.largest(|agent| bodies[agent].reach_from(places[agent]));
        let index = PointIndex::new(&places);
        for (agent, at) in AgentId::number(&places) {
            let near = index.collect_within(*at, 2.0 * widest + margin);
            for other in near
                .into_iter()
                .map(AgentId::new)
                .filter(|other| *other > agent)
            {
                margin = margin.min(bodies[agent].gap(&bodies[other]) - 1e-6);
                if margin < LEAST_MARGIN {
                    return Err(self.refusal(&[agent, other], *at, fault));
                }
            }
        }
        Ok(margin)
    }
}
