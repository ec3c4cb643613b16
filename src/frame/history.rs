//! Trails and events so far, in bounded memory.

use super::{Event, EventKind, Frame, Scene};
use crate::overlay::Dot;

const MOST_TRAIL_POINTS: usize = 2_000_000;
const MOST_IN_A_TRAIL: usize = 8_000;
const MOST_EVENTS: usize = 500_000;

#[derive(Debug, Clone)]
pub struct History {
    /// For each robot and moving obstacle, times and places.
    pub trails: Vec<Vec<(f32, Dot)>>,
    /// For each robot, in the order of time.
    pub events: Vec<Vec<Event>>,
    /// For each trail, the distance between its points.
    grains: Vec<f32>,
}

impl History {
    pub fn new(scene: &Scene) -> Self {
        let grain = (scene.floor.size().max_element() / 600.0) as f32;
        let count = scene.robots.len() + scene.movers.len();
        Self {
            trails: vec![Vec::new(); count],
            events: vec![Vec::new(); scene.robots.len()],
            grains: vec![grain; count],
        }
    }

    pub fn add(&mut self, frame: &Frame) {
        let longest = (MOST_TRAIL_POINTS / self.trails.len().max(1)).clamp(16, MOST_IN_A_TRAIL);
        for ((trail, grain), body) in self
            .trails
            .iter_mut()
            .zip(&mut self.grains)
            .zip(&frame.bodies)
        {
            let Some((at, _)) = body else { continue };
            if trail
                .last()
                .is_none_or(|(_, last)| last.distance(*at) >= *grain)
            {
                trail.push((frame.time as f32, *at));
            }
            if trail.len() > longest {
                *trail = trail.iter().copied().step_by(2).collect();
                *grain *= 2.0;
            }
        }

        let most = MOST_EVENTS / self.events.len().max(1);
        for event in &frame.events {
            // One place is kept for the robot's end.
            if self.events[event.robot].len()
                < most + usize::from(matches!(event.kind, EventKind::Ends(..)))
            {
                self.events[event.robot].push(event.clone());
            }
        }
    }

    pub fn trail_until(&self, body: usize, time: f64) -> &[(f32, Dot)] {
        let trail = &self.trails[body];
        &trail[..trail.partition_point(|(when, _)| *when <= time as f32)]
    }

    pub fn events_until(&self, robot: usize, time: f64) -> &[Event] {
        let events = &self.events[robot];
        &events[..events.partition_point(|event| event.time <= time + 1e-9)]
    }

    /// The stretches of time up to `end` in which the robot drove, waited or stalled, each with the event that began it.
    pub fn spans(&self, robot: usize, end: f64) -> impl Iterator<Item = (&Event, f64)> {
        let changes = self
            .events_until(robot, end)
            .iter()
            .filter(|event| event.kind != EventKind::Contact);
        let ends = changes.clone().skip(1).map(|event| event.time).chain([end]);
        changes
            .zip(ends)
            .filter(|(event, _)| !matches!(event.kind, EventKind::Ends(..)))
    }
}
