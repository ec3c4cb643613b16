//! The frames of a run, kept so that any moment can be shown again. Past its budget it keeps fewer of the old ones.

use super::{Frame, History, Moment, RobotFrame, Scene};
use crate::overlay::Figure;
use std::sync::Arc;

const BUDGET: usize = 256 << 20;

pub struct Timeline {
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
            budget: BUDGET,
            bytes: 0,
        };
        timeline.push(first);
        timeline
    }

    pub fn push(&mut self, mut frame: Frame) {
        self.history.add(&frame);
        frame.events = Vec::new();
        self.bytes += size(&frame, self.frames.last());
        self.frames.push(frame);
        if self.bytes > self.budget && self.frames.len() > 8 {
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
        let recent = self.frames[self.frames.len() * 7 / 8].time;
        self.frames.dedup_by(|frame, kept| {
            frame.time < recent && (frame.time / slot).floor() == (kept.time / slot).floor()
        });
        self.bytes = (0..self.frames.len())
            .map(|i| size(&self.frames[i], self.frames[..i].last()))
            .sum();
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
        let next = &self.frames[(index + 1).min(self.frames.len() - 1)];
        Moment {
            scene: &self.scene,
            history: &self.history,
            frame,
            next,
            time: time.min(self.end()),
        }
    }

    /// At most about `count` frames, evenly spread, up to `time`.
    pub fn sampled(&self, time: f64, count: usize) -> impl Iterator<Item = &Frame> {
        let frames = &self.frames[..=self.index_at(time)];
        frames
            .iter()
            .step_by((frames.len() / count + 1).next_power_of_two())
            .chain(frames.last())
    }
}

/// Roughly the memory that a frame adds to the one before it.
fn size(frame: &Frame, before: Option<&Frame>) -> usize {
    let figure = |figure: &Figure| match figure {
        Figure::Line(points) | Figure::Dots(points) => points.len() * 8,
        Figure::Heat { values, .. } => values.len(),
        _ => 0,
    };
    let is_shared = before.is_some_and(|before| Arc::ptr_eq(&before.details, &frame.details));
    let details = frame.details.iter().filter(|_| !is_shared).map(|detail| {
        300 + detail.ranges.len() * 2
            + detail
                .overlay
                .marks
                .iter()
                .map(|mark| 80 + figure(&mark.figure))
                .sum::<usize>()
    });
    200 + frame.bodies.len() * 16
        + frame.robots.len() * size_of::<RobotFrame>()
        + details.sum::<usize>()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::{Aabb, Vec2};

    #[test]
    fn a_long_run_stays_within_the_budget_and_keeps_all_of_its_span() {
        let (
            name,
            description,
            solids,
            robots,
            movers,
            ball_radii,
            scheduled,
            method,
            insight,
            conflicts,
        ) = Default::default();
        let floor = Aabb::around(Vec2::ZERO, 1.0);
        let scene = Scene {
            name,
            description,
            seed: 0,
            dt: 0.1,
            floor,
            solids,
            robots,
            movers,
            ball_radii,
            scheduled,
            method,
            insight,
            conflicts,
        };

        let mut timeline = Timeline {
            budget: 40_000,
            ..Timeline::new(scene.into(), Frame::default())
        };
        for tick in 1..=50_000 {
            timeline.push(Frame {
                time: tick.into(),
                ..Frame::default()
            })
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
