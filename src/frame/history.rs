//! Trails, events, congestion and jobs so far, in bounded memory.

use super::{Congestion, Event, EventKind, Frame, JobCounts, Occupation, Scene};
use crate::{ids::RobotId, overlay::Dot};

const MOST_TRAIL_POINTS: usize = 2_000_000;
const MOST_IN_A_TRAIL: usize = 8_000;
const LEAST_IN_A_TRAIL: usize = 16;
const MOST_EVENTS: usize = 500_000;
const MOST_OCCUPATIONS: usize = 2_000_000;
const MOST_JOB_COUNTS: usize = 200_000;
/// At first a trail has this many points to the floor's longer side.
const POINTS_ACROSS: f64 = 600.0;

#[derive(Debug, Clone)]
pub struct History {
    robot_trails: Vec<Trail>,
    obstacle_trails: Vec<Trail>,
    /// For each robot, in the order of time.
    events: Vec<Vec<Event>>,
    /// For each robot, with the times at which they began.
    occupations: Vec<Vec<(f64, Option<Occupation>)>>,
    first_grain: f32,
    pub congestion: Congestion,
    /// With the times at which they changed.
    pub job_counts: Vec<(f64, JobCounts)>,
}

#[derive(Debug, Clone, Copy)]
pub struct TrailPoint {
    pub time: f32,
    pub at: Dot,
}

#[derive(Debug, Clone)]
struct Trail {
    points: Vec<TrailPoint>,
    /// The distance between its points.
    grain: f32,
}

impl Trail {
    fn add(&mut self, point: TrailPoint, most_points: usize) {
        if self
            .points
            .last()
            .is_none_or(|last| last.at.distance(point.at) >= self.grain)
        {
            self.points.push(point);
        }
        if self.points.len() > most_points {
            self.points = self.points.iter().copied().step_by(2).collect();
            self.grain *= 2.0;
        }
    }

    fn until(&self, time: f64) -> &[TrailPoint] {
        &self.points[..self
            .points
            .partition_point(|point| point.time <= time as f32)]
    }
}

impl History {
    pub fn new(scene: &Scene) -> Self {
        Self {
            robot_trails: Vec::new(),
            obstacle_trails: Vec::new(),
            events: Vec::new(),
            occupations: Vec::new(),
            first_grain: (scene.floor.size().max_element() / POINTS_ACROSS) as f32,
            congestion: Congestion::new(scene),
            job_counts: Vec::new(),
        }
    }

    pub fn add(&mut self, frame: &Frame) {
        self.add_to_trails(frame);
        self.congestion.add(frame);
        self.count_jobs(frame);
        self.note_occupations(frame);

        self.events
            .resize(frame.robots.len().max(self.events.len()), Vec::new());
        let most = MOST_EVENTS / self.events.len().max(1);
        for event in &frame.events {
            // One place is kept for the robot's end.
            let is_end = matches!(event.kind, EventKind::Ends(..));
            if self.events[event.robot].len() < most + usize::from(is_end) {
                self.events[event.robot].push(event.clone());
            }
        }
    }

    fn note_occupations(&mut self, frame: &Frame) {
        let count = frame.robots.len().max(self.occupations.len());
        self.occupations.resize(count, Vec::new());
        let most = (MOST_OCCUPATIONS / count.max(1)).max(LEAST_IN_A_TRAIL);
        for (known, robot) in self.occupations.iter_mut().zip(&frame.robots) {
            let now = robot.as_ref().and_then(|robot| robot.activity.occupation());
            if known.last().is_none_or(|(_, last)| *last != now) {
                known.push((frame.time, now));
            }
            if known.len() > most {
                *known = resampled(known, most / 2);
            }
        }
    }

    fn count_jobs(&mut self, frame: &Frame) {
        let last = self.job_counts.last().map(|(_, counts)| *counts);
        let Some(counts) = frame.jobs.filter(|counts| last != Some(*counts)) else {
            return;
        };
        if self.job_counts.len() == MOST_JOB_COUNTS {
            self.job_counts = self.job_counts.iter().copied().step_by(2).collect();
        }
        self.job_counts.push((frame.time, counts));
    }

    pub fn jobs_at(&self, time: f64) -> JobCounts {
        let known = self.job_counts.partition_point(|(since, _)| *since <= time);
        let last = self.job_counts[..known].last();
        last.map(|(_, counts)| *counts).unwrap_or_default()
    }

    fn add_to_trails(&mut self, frame: &Frame) {
        let empty = Trail {
            points: Vec::new(),
            grain: self.first_grain,
        };
        self.robot_trails.resize(frame.robots.len(), empty.clone());
        self.obstacle_trails.resize(frame.obstacles.len(), empty);

        let trail_count = self.robot_trails.len() + self.obstacle_trails.len();
        let most_points =
            (MOST_TRAIL_POINTS / trail_count.max(1)).clamp(LEAST_IN_A_TRAIL, MOST_IN_A_TRAIL);
        let robots = frame
            .robots
            .iter()
            .map(|robot| Some(robot.as_ref()?.placement));
        let placements = robots.chain(frame.obstacles.iter().copied());
        let trails = self
            .robot_trails
            .iter_mut()
            .chain(&mut self.obstacle_trails);
        for (trail, placement) in trails.zip(placements) {
            if let Some(placement) = placement {
                trail.add(
                    TrailPoint {
                        time: frame.time as f32,
                        at: placement.at,
                    },
                    most_points,
                );
            }
        }
    }

    pub fn robot_trail(&self, robot: RobotId, until: f64) -> &[TrailPoint] {
        self.robot_trails
            .get(robot.index())
            .map_or(&[], |trail| trail.until(until))
    }

    pub fn obstacle_trail(&self, obstacle: usize, until: f64) -> &[TrailPoint] {
        self.obstacle_trails
            .get(obstacle)
            .map_or(&[], |trail| trail.until(until))
    }

    /// Robot by robot.
    pub fn all_events(&self) -> impl Iterator<Item = &Event> {
        self.events.iter().flatten()
    }

    pub fn events_until(&self, robot: RobotId, time: f64) -> &[Event] {
        let events = self
            .events
            .get(robot.index())
            .map_or(&[][..], Vec::as_slice);
        &events[..events.partition_point(|event| event.time <= time + 1e-9)]
    }

    /// What the robot did up to `end`, each with the stretch of time that it took.
    pub fn spans(&self, robot: RobotId, end: f64) -> impl Iterator<Item = (Occupation, [f64; 2])> {
        let all = self
            .occupations
            .get(robot.index())
            .map_or(&[][..], Vec::as_slice);
        let begun = &all[..all.partition_point(|(since, _)| *since <= end)];
        let ends = begun.iter().skip(1).map(|(since, _)| *since).chain([end]);
        let spans = begun.iter().zip(ends);
        spans.filter_map(|((since, occupation), until)| Some(((*occupation)?, [*since, until])))
    }
}

/// What holds at this many evenly spread times, which keeps each value's share of the whole.
fn resampled<T: Copy + PartialEq>(changes: &[(f64, T)], count: usize) -> Vec<(f64, T)> {
    let (first, last) = (changes[0].0, changes[changes.len() - 1]);
    let sample = |number: usize| {
        let time = first + (last.0 - first) * number as f64 / count as f64;
        (
            time,
            changes[changes.partition_point(|(since, _)| *since <= time) - 1].1,
        )
    };
    let mut samples: Vec<_> = (0..count).map(sample).chain([last]).collect();
    samples.dedup_by(|later, kept| later.1 == kept.1);
    samples
}
