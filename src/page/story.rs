//! What is marked on a page's timeline, and the jobs that are done.

use crate::{
    frame::{EventKind, Frame},
    robot::Outcome,
};
use serde::Serialize;

/// Later contacts are not marked.
const MOST_CONTACTS: usize = 5_000;

#[derive(Default, Serialize)]
pub struct Story {
    marks: Vec<Mark>,
    /// Times, and the jobs that have been delivered by then.
    deliveries: Vec<(f64, u32)>,
}

#[derive(Serialize)]
struct Mark {
    time: f64,
    robot: usize,
    at: [f32; 2],
    /// "contact", or the outcome.
    kind: &'static str,
    reason: String,
}

impl Story {
    pub fn add(&mut self, frame: &Frame) {
        for event in &frame.events {
            let (kind, reason) = match &event.kind {
                EventKind::Contact if self.marks.len() < MOST_CONTACTS => ("contact", ""),
                EventKind::Ends(outcome, reason) if *outcome != Outcome::Arrived => {
                    (outcome.name(), reason.as_str())
                }
                _ => continue,
            };
            self.marks.push(Mark {
                time: event.time,
                robot: event.robot.index(),
                at: event.at.into(),
                kind,
                reason: reason.into(),
            });
        }

        let known = self.deliveries.last().map(|(_, delivered)| *delivered);
        if let Some(jobs) = frame.jobs.filter(|jobs| known != Some(jobs.delivered)) {
            self.deliveries.push((frame.time, jobs.delivered));
        }
    }
}
