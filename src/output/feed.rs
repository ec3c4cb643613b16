//! Frames in order, from a live simulation or from a replay. Both give exactly the same frames.

use crate::{
    error::Result,
    frame::{Frame, Scene, Timeline},
    progress::Progress,
    replay,
    report::Report,
    sim::Simulation,
};
use std::sync::Arc;

pub struct Feed {
    /// With all that has been added up to the last frame given.
    pub scene: Arc<Scene>,
    pub first: Frame,
    pub origin: Origin,
}

pub enum Origin {
    Live(Box<Simulation>),
    Replay(Box<replay::Reader>),
    Stored(std::vec::IntoIter<Frame>),
}

impl Feed {
    pub fn live(mut simulation: Simulation) -> Self {
        Self {
            scene: simulation.scene().into(),
            first: simulation.frame(None),
            origin: Origin::Live(simulation.into()),
        }
    }

    /// One frame and no more.
    pub fn still(scene: Scene, frame: Frame) -> Self {
        Self {
            scene: scene.into(),
            first: frame,
            origin: Origin::Stored(Vec::new().into_iter()),
        }
    }

    pub fn replay(path: &std::path::Path) -> Result<Self> {
        let (reader, first) = replay::Reader::open(path)?;
        Ok(Self {
            scene: reader.scene.clone(),
            first,
            origin: Origin::Replay(reader.into()),
        })
    }

    /// A timeline's frames, with the events put back into them.
    #[cfg(feature = "viewer")]
    pub fn stored(timeline: &Timeline) -> Self {
        let mut frames = timeline.frames.clone();
        for event in timeline.history.all_events() {
            let frame = frames
                .partition_point(|frame| frame.time < event.time)
                .min(frames.len() - 1);
            frames[frame].events.push(event.clone());
        }
        Self {
            scene: timeline.scene.clone(),
            first: frames.remove(0),
            origin: Origin::Stored(frames.into_iter()),
        }
    }

    /// The frame after the last one given, or after the first.
    pub fn next_frame(&mut self) -> Result<Option<Frame>> {
        let frame = self.take_frame()?;
        if let Some(frame) = &frame {
            Scene::extend_shared(&mut self.scene, &frame.additions);
        }
        Ok(frame)
    }

    fn take_frame(&mut self) -> Result<Option<Frame>> {
        match &mut self.origin {
            Origin::Replay(reader) => reader.next_frame(),
            Origin::Stored(frames) => Ok(frames.next()),
            Origin::Live(simulation) => {
                while simulation.step() {
                    if simulation.is_frame_due() {
                        return Ok(Some(simulation.frame(None)));
                    }
                }
                Ok(None)
            }
        }
    }

    /// Whether the run can go on beyond `time`, as far as is known without running it.
    pub fn may_outlast(&self, time: f64) -> bool {
        !matches!(&self.origin, Origin::Live(simulation) if simulation.level().time_limit <= time)
    }

    /// Whether the run does go on beyond `time`. This uses the frames up.
    pub fn outlasts(mut self, time: f64) -> Result<bool> {
        if let Origin::Live(simulation) = &mut self.origin {
            while simulation.time() <= time && simulation.step() {}
            return Ok(simulation.time() > time);
        }
        while let Some(frame) = self.next_frame()? {
            if frame.time > time {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Known once the frames have run out, unless a replay was cut short.
    pub fn report(&mut self) -> Option<Report> {
        match &mut self.origin {
            Origin::Replay(reader) => reader.report.clone(),
            Origin::Stored(_) => None,
            Origin::Live(simulation) => simulation.is_over().then(|| simulation.run()),
        }
    }

    pub fn warning(&self) -> Option<&str> {
        if let Origin::Replay(reader) = &self.origin {
            reader.warning.as_deref()
        } else {
            None
        }
    }

    /// How much of the run lies behind one of its frames. Robots with endless jobs are never done, so the time counts too.
    pub fn share_done(&self, frame: &Frame) -> f64 {
        let robots = frame.robots.iter().flatten();
        let done = robots.filter(|robot| robot.activity.is_done()).count();
        let share_of_robots = done as f64 / frame.robots.len() as f64;
        match &self.origin {
            Origin::Live(simulation) => {
                share_of_robots.max(frame.time / simulation.level().time_limit)
            }
            Origin::Replay(_) | Origin::Stored(_) => share_of_robots,
        }
    }

    /// Takes all frames.
    pub fn timeline(&mut self, progress: &Progress) -> Result<Timeline> {
        let mut timeline = Timeline::new(self.scene.clone(), self.first.clone());
        while let Some(frame) = self.next_frame()? {
            progress.report(&format!("at {:.0} s", frame.time), self.share_done(&frame));
            timeline.push(frame);
        }
        Ok(timeline)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Loader;

    #[test]
    fn a_run_with_endless_jobs_is_as_far_as_its_clock() {
        let loader = Loader::default().set("time_limit", "4");
        let level = loader.load("fulfilment").unwrap();
        let mut feed = Feed::live(Simulation::new(&level));
        let frames = std::iter::from_fn(|| feed.next_frame().unwrap());
        let halfway = frames.take_while(|frame| frame.time <= 2.0).last().unwrap();
        assert!((feed.share_done(&halfway) - 0.5).abs() < 0.02);

        let progress = Progress::default();
        feed.timeline(&progress).unwrap();
        assert_eq!(progress.status(), ("at 4 s".into(), 1.0));
    }
}
