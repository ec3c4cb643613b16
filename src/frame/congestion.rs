//! Where robots have stood and waited, and for how long.

use super::{Frame, Scene};
use crate::geometry::{Aabb, Vec2};
use std::collections::BTreeMap;

/// The floor's longer side has no more cells than this.
const MOST_CELLS_ACROSS: f64 = 300.0;
/// A cell's side is a whole number of these metres, so that cells line up with those of a grid map.
const SIDE_STEP: f64 = 0.5;
/// Beyond this many spells, neighbours in time are joined. It is well over twice the most cells.
const MOST_SPELLS: usize = 500_000;
/// Seconds.
const FIRST_SLOT: f64 = 1.0;

#[derive(Debug, Clone)]
pub struct Congestion {
    floor: Aabb,
    side: f64,
    /// By column and row, in the order of time.
    spells: BTreeMap<[i32; 2], Vec<Spell>>,
    spell_count: usize,
    /// A cell's waits that end in the same slot of this many seconds make one spell.
    slot: f64,
    end: f64,
}

/// A stretch of time in which robots waited in one cell.
#[derive(Debug, Clone, Copy)]
struct Spell {
    from: f64,
    to: f64,
    /// The cell's robot-seconds from the start of the run to this spell's end.
    total: f64,
}

impl Spell {
    /// Takes in a later spell that ends in the same slot. Says whether it did.
    fn absorb(&mut self, later: &Self, slot: f64) -> bool {
        let is_in_same_slot = (self.to / slot) as u64 == (later.to / slot) as u64;
        if is_in_same_slot {
            self.to = later.to;
            self.total = later.total;
        }
        is_in_same_slot
    }
}

/// The cells in which robots have waited up to some time, each with its robot-seconds.
pub struct Waits {
    pub cells: Vec<(Aabb, f64)>,
}

impl Waits {
    /// The most robot-seconds in any cell.
    pub fn longest(&self) -> f64 {
        let seconds = self.cells.iter().map(|(_, seconds)| *seconds);
        seconds.fold(0.0, f64::max)
    }
}

impl Congestion {
    pub fn new(scene: &Scene) -> Self {
        let mean_width = scene.mean_robot_width();
        let least = mean_width.max(scene.floor.size().max_element() / MOST_CELLS_ACROSS);
        Self {
            floor: scene.floor,
            side: (least / SIDE_STEP).ceil().max(1.0) * SIDE_STEP,
            spells: BTreeMap::new(),
            spell_count: 0,
            slot: FIRST_SLOT,
            end: 0.0,
        }
    }

    pub fn add(&mut self, frame: &Frame) {
        let from = std::mem::replace(&mut self.end, frame.time);
        for robot in frame.robots.iter().flatten() {
            let from_corner = robot.placement.at.as_dvec2() + self.floor.size() / 2.0;
            let is_on_the_floor =
                from_corner.cmpge(Vec2::ZERO).all() && from_corner.cmple(self.floor.size()).all();
            if robot.activity.is_waiting() && is_on_the_floor && frame.time > from {
                let cell = (from_corner / self.side).as_ivec2();
                self.add_wait(cell.into(), from, frame.time);
            }
        }
        if self.spell_count > MOST_SPELLS {
            self.thin_to(MOST_SPELLS / 2);
        }
    }

    fn add_wait(&mut self, cell: [i32; 2], from: f64, to: f64) {
        let spells = self.spells.entry(cell).or_default();
        let before = spells.last().map_or(0.0, |last| last.total);
        let total = before + (to - from);
        let wait = Spell { from, to, total };

        let last = spells.last_mut();
        if !last.is_some_and(|last| last.absorb(&wait, self.slot)) {
            spells.push(wait);
            self.spell_count += 1;
        }
    }

    /// Widens the slots. The totals stay, and only when they were reached becomes less sharp.
    fn thin_to(&mut self, most_spells: usize) {
        while self.spell_count > most_spells.max(self.spells.len()) {
            self.slot *= 2.0;
            for spells in self.spells.values_mut() {
                spells.dedup_by(|later, kept| kept.absorb(later, self.slot));
                spells.shrink_to_fit();
            }
            self.spell_count = self.spells.values().map(Vec::len).sum();
        }
    }

    pub fn until(&self, time: f64) -> Waits {
        let mut cells = Vec::new();
        for ([column, row], spells) in &self.spells {
            let seconds = waited_until(spells, time);
            if seconds > 0.0 {
                let min = self.floor.min + Vec2::new((*column).into(), (*row).into()) * self.side;
                let max = (min + self.side).min(self.floor.max);
                cells.push((Aabb { min, max }, seconds));
            }
        }
        Waits { cells }
    }
}

/// A spell that is under way at `time` counts in proportion.
fn waited_until(spells: &[Spell], time: f64) -> f64 {
    let (ended, to_come) = spells.split_at(spells.partition_point(|spell| spell.to <= time));
    let waited = ended.last().map_or(0.0, |spell| spell.total);
    match to_come.first() {
        Some(spell) if spell.from < time => {
            let share = (time - spell.from) / (spell.to - spell.from);
            waited + share * (spell.total - waited)
        }
        _ => waited,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::frame::{Activity, Placement, RobotFrame};

    fn robot(x: f32, activity: Activity) -> RobotFrame {
        RobotFrame {
            placement: Placement {
                at: [x, 0.2].into(),
                heading: 0.0,
            },
            speed: 0.0,
            clearance: 0.0,
            progress: 0.0,
            released: None,
            goals_reached: 0,
            is_loaded: false,
            activity,
        }
    }

    /// One robot is stalled throughout. Another waits at x = 1.2 up to 10 s, and then at x = 2.2 up to 20 s.
    fn two_waits() -> Congestion {
        let mut congestion = Congestion::new(&Scene::empty(Aabb::around(Vec2::ZERO, 5.0)));
        for quarter in 0..=80 {
            let time = f64::from(quarter) / 4.0;
            let x = if time <= 10.0 { 1.2 } else { 2.2 };
            let robots = [
                robot(x, Activity::Held(String::new())),
                robot(3.0, Activity::Stalled),
            ];
            congestion.add(&Frame {
                time,
                robots: robots.map(Some).into(),
                ..Frame::default()
            });
        }
        congestion
    }

    /// Each cell's left side, and its robot-seconds.
    fn waits(congestion: &Congestion, time: f64) -> Vec<(f64, f64)> {
        let cells = congestion.until(time).cells.into_iter();
        cells.map(|(cell, seconds)| (cell.min.x, seconds)).collect()
    }

    #[test]
    fn only_waiting_counts_and_in_the_cell_where_it_happens() {
        assert_eq!(waits(&two_waits(), 20.0), [(1.0, 10.0), (2.0, 10.0)]);
    }

    #[test]
    fn an_earlier_moment_shows_only_the_waits_up_to_it() {
        let congestion = two_waits();
        assert_eq!(waits(&congestion, 0.0), []);
        assert_eq!(waits(&congestion, 4.5), [(1.0, 4.5)]);
        assert_eq!(waits(&congestion, 12.25), [(1.0, 10.0), (2.0, 2.25)]);
    }

    #[test]
    fn thinning_keeps_each_cell_and_its_total() {
        let mut congestion = two_waits();
        congestion.thin_to(1);
        assert_eq!(congestion.spell_count, 2);
        assert_eq!(waits(&congestion, 5.0), [(1.0, 5.0)]);
        assert_eq!(waits(&congestion, 20.0), [(1.0, 10.0), (2.0, 10.0)]);
    }
}
