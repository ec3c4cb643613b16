//! Takes the detours and the stops out of a path that a search has found.

use super::{connect::ways, path::Path, space::FreeSpace};
use crate::{
    geometry::{Motion, Stretch},
    robot::Goal,
};

/// Shortcuts are tried over the whole length, then over spans that shrink by this factor.
const SHRINKING: f64 = 0.6;
/// Each span begins this share of its length after the last.
const STRIDE: f64 = 0.25;
/// All spans are gone through at most this often.
const PASSES: usize = 2;
/// A change must save this many seconds.
const LEAST_SAVING: f64 = 0.01;
/// Of the ways between two poses, this many are checked.
const WAYS_CHECKED: usize = 2;
/// The widest arc round a corner and the tightest, in body lengths.
const WIDEST_BEND: f64 = 2.0;
const TIGHTEST_BEND: f64 = 0.05;
/// A turn above this, in radians, is nearly a reversal, and stays on the spot.
const SHARPEST: f64 = 2.6;

pub fn smooth(space: &FreeSpace, path: Path, goal: &Goal) -> Path {
    let mut smoother = Smoother {
        space,
        has_free_end: goal.heading.is_none(),
        path,
    };
    for _ in 0..PASSES {
        if !smoother.take_shortcuts() {
            break;
        }
    }
    smoother.round_corners();
    smoother.path
}

struct Smoother<'a> {
    space: &'a FreeSpace<'a>,
    /// Whether the path may end with another heading.
    has_free_end: bool,
    path: Path,
}

impl Smoother<'_> {
    /// Says whether it found any.
    fn take_shortcuts(&mut self) -> bool {
        let mut has_changed = false;
        let mut span = self.path.length();
        while span > self.space.vehicle.core_radius {
            let mut from = 0.0;
            while from + span * (1.0 - STRIDE) < self.path.length() {
                has_changed |= self.take_shortcut(from, from + span);
                from += span * STRIDE;
            }
            span *= SHRINKING;
        }
        has_changed
    }

    fn take_shortcut(&mut self, from: f64, to: f64) -> bool {
        let old = self.path.part(from, to);
        let is_plain = matches!(old.stretches[..], [only] if only.curvature == 0.0);
        if is_plain && self.space.toll(&old.stretches) == 0.0 {
            return false;
        }
        let end = if self.has_free_end && to >= self.path.length() {
            Goal::at(old.end().at)
        } else {
            old.end().into()
        };
        let ways = ways(self.space.vehicle, old.start, &end);
        ways.iter()
            .take(WAYS_CHECKED)
            .any(|way| self.replace_if_better(from, to, way))
    }

    /// Replaces each turn on the spot between two straights by the widest arc that fits.
    fn round_corners(&mut self) {
        let mut index = 0;
        while let Some(&[into, turn, out]) = self.path.stretches.get(index..index + 3) {
            let is_corner = turn.motion == Motion::Turn
                && turn.angle().abs() < SHARPEST
                && into.motion == out.motion
                && into.motion != Motion::Slide
                && into.curvature == 0.0
                && out.curvature == 0.0;
            if is_corner {
                let before = &self.path.stretches[..=index];
                let turn_begins = before.iter().map(|stretch| stretch.length).sum();
                self.round_corner(turn_begins, &into, &turn, out.length);
            }
            index += 1;
        }
    }

    fn round_corner(&mut self, turn_begins: f64, into: &Stretch, turn: &Stretch, out_length: f64) {
        let length = self.space.vehicle.length();
        let angle = turn.angle();
        let tangent = (angle.abs() / 2.0).tan();
        // Half of the next straight is left for the next corner.
        let room = into.length.min(out_length / 2.0);
        let gear = if into.motion == Motion::Backward {
            -1.0
        } else {
            1.0
        };

        let mut radius = (room / tangent).min(WIDEST_BEND * length);
        while radius >= TIGHTEST_BEND * length {
            let cut = radius * tangent;
            let start = into.pose(into.length - cut);
            let arc = Stretch::arc(
                start,
                gear * radius * angle.abs(),
                gear * angle.signum() / radius,
            );
            if self.replace_if_better(
                turn_begins - cut,
                turn_begins + turn.length + cut,
                &Path::of(arc),
            ) {
                return;
            }
            radius *= SHRINKING;
        }
    }

    /// Puts `way` in the place of the part between two distances, if it is clear and makes the whole cheaper.
    fn replace_if_better(&mut self, from: f64, to: f64, way: &Path) -> bool {
        let mut changed = self.path.part(0.0, from);
        changed.append(way);
        changed.append(&self.path.part(to, f64::INFINITY));

        let vehicle = self.space.vehicle;
        let old_toll = self.space.toll(&self.path.part(from, to).stretches);
        let saving =
            vehicle.cost(&self.path.stretches) + old_toll - vehicle.cost(&changed.stretches);
        let is_better = saving > LEAST_SAVING
            && self.space.is_clear(&way.stretches)
            && saving - self.space.toll(&way.stretches) > LEAST_SAVING;
        if is_better {
            self.path = changed;
        }
        is_better
    }
}
