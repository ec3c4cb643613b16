//! Robots that have been shoved against each other edge apart, since no schedule can begin without a gap between them.

use super::cut::Cut;
use crate::{
    geometry::{Convex, Pose, Stretch, Vec2, Walls, least_by},
    manoeuvre::{Path, Vehicle, ways},
    robot::{Goal, RobotSpec},
};
use std::f64::consts::TAU;

/// Bodies that are nearer than this, in metres, are too near for any plan.
const TOO_NEAR: f64 = 0.009;
/// They are parted to this many metres more than they need.
const TO_SPARE: f64 = 0.016;
/// The steps that are tried, in metres, and the directions for a robot that can take any.
const STEPS: [f64; 3] = [0.04, 0.1, 0.25];
const DIRECTIONS: u32 = 12;
/// A step is checked at poses this many metres apart, where no gap may have shrunk by more than that.
const CHECKED_EVERY: f64 = 0.01;
const ROUNDING: f64 = 2e-4;

/// Gives each of the `shoved` robots that is too near to another body a committed route that leads away from it.
pub fn part(
    cuts: &mut [Cut],
    robots: &[&RobotSpec],
    shoved: &[usize],
    fixed: &[Convex],
    walls: &Walls,
) {
    for &index in shoved {
        let others = cuts
            .iter()
            .zip(robots)
            .enumerate()
            .filter(|(other, _)| *other != index);
        let bodies = others.map(|(_, (cut, robot))| robot.body().placed(cut.committed.end()));
        let squeeze = Squeeze {
            vehicle: Vehicle::new(robots[index]),
            start: cuts[index].committed.end(),
            bodies: bodies.chain(fixed.iter().cloned()).collect(),
            walls,
            least_gap: TOO_NEAR,
        };
        if let Some(committed) = squeeze.way_out() {
            cuts[index] = Cut::standing(squeeze.start);
            cuts[index].committed = committed;
        }
    }
}

pub struct Squeeze<'a> {
    pub vehicle: Vehicle,
    pub start: Pose,
    pub bodies: Vec<Convex>,
    pub walls: &'a Walls,
    /// What it needs to the bodies.
    pub least_gap: f64,
}

impl Squeeze<'_> {
    /// To the other bodies and to the walls, as far as they matter.
    fn gaps(&self, pose: Pose) -> [f64; 2] {
        let body = self.vehicle.body.placed(pose);
        let to_bodies = self
            .bodies
            .iter()
            .map(|other| body.gap(other))
            .fold(self.least_gap + TO_SPARE, f64::min);
        [to_bodies, self.walls.gap_to(&body, TOO_NEAR)]
    }

    /// `None` if it has room enough, or finds none.
    pub fn way_out(&self) -> Option<Path> {
        let first_gaps = self.gaps(self.start);
        if first_gaps[0] >= self.least_gap {
            return None;
        }
        let never_nearer = |stretch: &Stretch| {
            (0..=(stretch.length / CHECKED_EVERY) as usize).all(|step| {
                let gaps = self.gaps(stretch.pose(step as f64 * CHECKED_EVERY));
                gaps[0] >= first_gaps[0] - ROUNDING && gaps[1] >= first_gaps[1] - ROUNDING
            })
        };
        let leads_out = |way: &Path| {
            self.gaps(way.end())[0] >= self.least_gap + TO_SPARE
                && way.stretches.iter().all(never_nearer)
        };

        let directions = (0..DIRECTIONS)
            .map(|index| Vec2::from_angle(TAU * f64::from(index) / f64::from(DIRECTIONS)));
        let places = directions
            .flat_map(|direction| STEPS.map(|step| self.start.world_point(direction * step)));
        let ways = places.flat_map(|place| ways(&self.vehicle, self.start, &Goal::at(place)));
        least_by(ways.filter(leads_out), |way| {
            self.vehicle.cost(&way.stretches)
        })
    }
}
