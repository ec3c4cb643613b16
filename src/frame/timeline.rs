//! The frames of a run, kept so that any moment can be shown again. Past its budget it keeps fewer of the old ones.

use super::{Detail, Frame, History, Moment, Placement, RobotFrame, Scene};
use crate::overlay::{Figure, Mark};
use std::sync::Arc;

const BUDGET_BYTES: usize = 256 << 20;
/// Thinning leaves the newest one in this many frames alone.
const RECENT_SHARE: usize = 8;
/// Roughly what a frame and a detail take beyond their lists' items, in bytes.
const FRAME_OVERHEAD: usize = 200;
const DETAIL_OVERHEAD: usize = 300;

pub struct Timeline {
    /// With all that its frames have added.
    pub scene: Arc<Scene>,
    pub history: History,
    pub frames: Vec<Frame>,
    budget: usize,
    bytes: usize,
}

impl Timeline {
    pub fn new(scene: Arc<Scene>, first: Frame) -> Self {
        let mut timeline = Self {
            history: History::new(&scene),
            scene,
            frames: Vec::new(),
            budget: BUDGET_BYTES,
            bytes: 0,
        };
        timeline.push(first);
        timeline
    }

    /// The frame's additions go to the scene and its events to the history, so thinning loses neither.
    pub fn push(&mut self, mut frame: Frame) {
        Scene::extend_shared(&mut self.scene, &frame.additions);
        self.history.add(&frame);
        frame.additions = Vec::new();
        frame.events = Vec::new();

        self.bytes += bytes_added(&frame, self.frames.last());
        self.frames.push(frame);
        if self.bytes > self.budget && self.frames.len() > RECENT_SHARE {
            self.thin();
        }
    }

    /// Spreads the frames evenly at about half their number, but leaves the newest as they are.
    fn thin(&mut self) {
        // Slots of a power of two nest, so thinning again and again leaves no hole.
        let slot = (2.0 * self.end() / self.frames.len() as f64)
            .log2()
            .ceil()
            .exp2();
        let recent = self.frames[self.frames.len() * (RECENT_SHARE - 1) / RECENT_SHARE].time;
        self.frames.dedup_by(|frame, kept| {
            frame.time < recent && (frame.time / slot).floor() == (kept.time / slot).floor()
        });

        self.bytes = 0;
        for (index, frame) in self.frames.iter().enumerate() {
            self.bytes += bytes_added(frame, self.frames[..index].last());
        }
    }

    pub fn end(&self) -> f64 {
        self.frames.last().map_or(0.0, |frame| frame.time)
    }

    /// The last frame at or before `time`.
    pub fn index_at(&self, time: f64) -> usize {
        self.frames
            .partition_point(|frame| frame.time <= time + 1e-9)
            .saturating_sub(1)
    }

    pub fn at(&self, time: f64) -> Moment<'_> {
        let index = self.index_at(time);
        let frame = &self.frames[index];
        Moment {
            scene: &self.scene,
            history: &self.history,
            frame,
            next: self.frames.get(index + 1).unwrap_or(frame),
            time: time.min(self.end()),
        }
    }

    /// At most about `count` frames, evenly spread, up to `time`.
    pub fn sampled(&self, time: f64, count: usize) -> impl Iterator<Item = &Frame> {
        let frames = &self.frames[..=self.index_at(time)];
        let stride = (frames.len() / count + 1).next_power_of_two();
        frames.iter().step_by(stride).chain(frames.last())
    }
}

/// Roughly the memory that a frame adds to the one before it.
fn bytes_added(frame: &Frame, before: Option<&Frame>) -> usize {
    let mut bytes = FRAME_OVERHEAD;
    bytes += frame.robots.len() * size_of::<Option<RobotFrame>>();
    bytes += (frame.obstacles.len() + frame.balls.len()) * size_of::<Option<Placement>>();

    let shares_details = before.is_some_and(|before| Arc::ptr_eq(&before.details, &frame.details));
    if !shares_details {
        bytes += frame.details.iter().map(detail_bytes).sum::<usize>();
    }
    bytes
}

fn detail_bytes(detail: &Detail) -> usize {
    let scans = detail
        .scans
        .iter()
        .map(|scan| size_of_val(scan) + size_of_val(scan.ranges.as_slice()));
    let mut bytes = DETAIL_OVERHEAD + scans.sum::<usize>();
    for mark in &detail.overlay.marks {
        bytes += size_of::<Mark>();
        bytes += match &mark.figure {
            Figure::Line(points) | Figure::Dots(points) => size_of_val(points.as_slice()),
            Figure::Heat { values, .. } => values.len(),
            _ => 0,
        };
    }
    bytes
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::{Aabb, Vec2};

    #[test]
    fn a_long_run_stays_within_the_budget_and_keeps_all_of_its_span() {
        let scene = Scene::empty(Aabb::around(Vec2::ZERO, 1.0));
        let mut timeline = Timeline::new(scene.into(), Frame::default());
        timeline.budget = 40_000;
        for tick in 1..=50_000 {
            timeline.push(Frame {
                time: tick.into(),
                ..Frame::default()
            });
        }

        assert!(timeline.frames.len() <= 201);
        assert_eq!((timeline.frames[0].time, timeline.end()), (0.0, 50_000.0));
        assert!(
            timeline
                .frames
                .windows(2)
                .all(|pair| pair[1].time - pair[0].time < 2_000.0)
        );
    }
}
