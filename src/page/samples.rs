//! Every body's motion and every robot's state, as whole numbers. A long run is sampled less often.

use crate::{
    frame::{Activity, Frame, Placement, RobotFrame, Scene},
    ids::RobotId,
    picture::labels,
    robot::Outcome,
};
use rustc_hash::FxHashMap;
use serde::Serialize;
use std::hash::Hash;

/// Bounds on the page's size, and on the browser's memory.
const MOST_SAMPLES: usize = 2_000_000;
const MOST_ROWS: usize = 50_000;
const LEAST_ROWS: usize = 16;
/// Places are rounded to this share of the smallest robot's radius, and headings to this many radians.
const PLACE_STEP: f64 = 0.005;
const HEADING_STEP: f64 = 0.005;
/// The state of a body that is not there, and the goal of one that has none.
const NONE: i32 = -1;

#[derive(Clone, Copy)]
struct Sample {
    x: i32,
    y: i32,
    heading: i32,
    /// Numbers in the tables. All but robots have the state 0.
    state: i32,
    goal: i32,
}

const ABSENT: Sample = Sample {
    x: 0,
    y: 0,
    heading: 0,
    state: NONE,
    goal: NONE,
};

#[derive(Clone, PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "camelCase")]
struct State {
    words: String,
    mood: &'static str,
    waits_for: Option<usize>,
    is_loaded: bool,
}

impl State {
    fn of(scene: &Scene, robot: &RobotFrame) -> Self {
        Self {
            words: labels::doing(scene, &robot.activity),
            mood: match robot.activity {
                Activity::Driving(_) => "busy",
                _ if robot.activity.is_standstill() => "bad",
                Activity::Waiting { .. } | Activity::Held(_) => "wait",
                Activity::Done(Outcome::Arrived) => "good",
                Activity::Done(_) | Activity::Stalled | Activity::Broken => "bad",
            },
            waits_for: match robot.activity {
                Activity::Waiting { other, .. } => Some(other.index()),
                _ => None,
            },
            is_loaded: robot.is_loaded,
        }
    }
}

/// Numbers its entries in the order in which they first come.
struct Table<T>(FxHashMap<T, i32>);

impl<T: Eq + Hash> Table<T> {
    fn number(&mut self, entry: T) -> i32 {
        let next = self.0.len() as i32;
        *self.0.entry(entry).or_insert(next)
    }

    fn into_list(self) -> Vec<T> {
        let mut entries: Vec<_> = self.0.into_iter().collect();
        entries.sort_by_key(|(_, number)| *number);
        entries.into_iter().map(|(entry, _)| entry).collect()
    }
}

struct Row {
    time: f64,
    /// Robots, moving obstacles and balls.
    groups: [Vec<Sample>; 3],
}

pub struct Samples {
    rows: Vec<Row>,
    /// The least seconds between rows, but for the last.
    spacing: f64,
    metres: f64,
    states: Table<State>,
    goals: Table<[i32; 2]>,
}

/// Each list holds the differences from sample to sample, which pack far better.
#[derive(Serialize)]
struct Track {
    x: Vec<i32>,
    y: Vec<i32>,
    heading: Vec<i32>,
    state: Vec<i32>,
    goal: Vec<i32>,
}

#[derive(Serialize)]
pub struct Motion {
    times: Vec<f64>,
    /// What 1 stands for in a place and in a heading.
    metres: f64,
    radians: f64,
    tracks: Vec<Track>,
    states: Vec<State>,
    goals: Vec<[i32; 2]>,
}

impl Samples {
    pub fn new(scene: &Scene) -> Self {
        let radii = scene.robots.iter().map(|robot| robot.radius);
        Self {
            rows: Vec::new(),
            spacing: 0.0,
            metres: PLACE_STEP * radii.fold(1.0, f64::min),
            states: Table(FxHashMap::default()),
            goals: Table(FxHashMap::default()),
        }
    }

    pub fn is_empty(&self) -> bool {
        self.rows.is_empty()
    }

    pub fn add(&mut self, scene: &Scene, frame: &Frame) {
        // The newest row is there for the case that it is the run's last. It stays only if it has kept its distance.
        if let [.., before, newest] = &self.rows[..]
            && newest.time - before.time < self.spacing
        {
            self.rows.pop();
        }

        let robots = RobotId::first(frame.robots.len());
        let robots = robots
            .map(|robot| self.of_robot(scene, frame, robot))
            .collect();
        let others = |placements: &[Option<Placement>]| {
            let samples = placements
                .iter()
                .map(|each| each.map_or(ABSENT, |placement| self.placed(placement)));
            samples.collect()
        };
        let groups = [robots, others(&frame.obstacles), others(&frame.balls)];
        let bodies: usize = groups.iter().map(Vec::len).sum();
        self.rows.push(Row {
            time: frame.time,
            groups,
        });

        if self.rows.len() > (MOST_SAMPLES / bodies.max(1)).clamp(LEAST_ROWS, MOST_ROWS) {
            self.thin();
        }
    }

    fn thin(&mut self) {
        let newest = self.rows.pop();
        self.rows = std::mem::take(&mut self.rows)
            .into_iter()
            .step_by(2)
            .collect();
        self.spacing = self.rows[1].time - self.rows[0].time - 1e-6;
        self.rows.extend(newest);
    }

    fn steps(&self, metres: f64) -> i32 {
        (metres / self.metres).round() as i32
    }

    fn placed(&self, placement: Placement) -> Sample {
        Sample {
            x: self.steps(placement.at.x.into()),
            y: self.steps(placement.at.y.into()),
            heading: (f64::from(placement.heading) / HEADING_STEP).round() as i32,
            state: 0,
            goal: NONE,
        }
    }

    fn of_robot(&mut self, scene: &Scene, frame: &Frame, id: RobotId) -> Sample {
        let Some(robot) = frame.robot(id) else {
            return ABSENT;
        };
        let trip = scene.robots[id].trip_at(frame.time);
        let goal = trip.and_then(|trip| trip.goals.get(robot.goals_reached as usize));
        let goal = goal.map(|goal| {
            (goal.at - scene.floor.centre())
                .to_array()
                .map(|metres| self.steps(metres))
        });
        Sample {
            state: self.states.number(State::of(scene, robot)),
            goal: goal.map_or(NONE, |goal| self.goals.number(goal)),
            ..self.placed(robot.placement)
        }
    }

    /// The tracks are in the order of the bodies' looks.
    pub fn into_motion(self, scene: &Scene) -> Motion {
        let counts = [
            scene.robots.len(),
            scene.obstacles.len(),
            scene.ball_radii.len(),
        ];
        let mut tracks = Vec::new();
        for (group, count) in counts.into_iter().enumerate() {
            tracks.extend((0..count).map(|body| self.track(group, body)));
        }
        Motion {
            times: self
                .rows
                .iter()
                .map(|row| (row.time * 1e4).round() / 1e4)
                .collect(),
            metres: self.metres,
            radians: HEADING_STEP,
            tracks,
            states: self.states.into_list(),
            goals: self.goals.into_list(),
        }
    }

    fn track(&self, group: usize, body: usize) -> Track {
        let samples = self
            .rows
            .iter()
            .map(|row| *row.groups[group].get(body).unwrap_or(&ABSENT));
        let samples: Vec<_> = samples.collect();
        let differences = |part: fn(&Sample) -> i32| {
            let values = samples.iter().map(part);
            let before = std::iter::once(0).chain(values.clone());
            values
                .zip(before)
                .map(|(value, before)| value.wrapping_sub(before))
                .collect()
        };
        Track {
            x: differences(|sample| sample.x),
            y: differences(|sample| sample.y),
            heading: differences(|sample| sample.heading),
            state: differences(|sample| sample.state),
            goal: differences(|sample| sample.goal),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::{Aabb, Vec2};

    #[test]
    fn a_long_run_is_thinned_evenly_and_keeps_both_its_ends() {
        let scene = Scene::empty(Aabb::around(Vec2::ZERO, 1.0));
        let mut samples = Samples::new(&scene);
        for tick in 0..=300_001 {
            samples.add(
                &scene,
                &Frame {
                    time: tick.into(),
                    ..Frame::default()
                },
            );
        }
        let times = samples.into_motion(&scene).times;
        assert!((MOST_ROWS / 2..=MOST_ROWS).contains(&times.len()));
        assert_eq!([times[0], times[times.len() - 1]], [0.0, 300_001.0]);
        assert!(times.windows(2).all(|pair| pair[1] - pair[0] <= 8.0));
    }
}
