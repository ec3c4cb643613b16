//! What the window has open: a level or a replay, its run so far, and the playhead.

use super::{
    Launch,
    document::Document,
    watcher::Watcher,
    worker::{Job, News, Wish, Worker},
};
use crate::{
    error::Result,
    frame::{Moment, Timeline},
    geometry::Vec2,
    ids::RobotId,
    level::{Level, Loader, Source},
    output::links::Links,
    planner::Task,
    replay,
    report::Report,
};
use std::path::{Path, PathBuf};

/// Any speed above this means as fast as possible.
pub const TOP_SPEED: f64 = 100.0;
/// A run of up to this many robots is simulated this many seconds ahead, so that the timeline shows what is to come.
const FEW_ROBOTS: usize = 64;
const PREVIEW_SECONDS: f64 = 120.0;
/// A driver must not be simulated ahead of their keys by more than this, in seconds of wall-clock time.
const DRIVING_LEAD: f64 = 0.06;
/// Frames are wanted at most this often in a second of wall-clock time.
const MOST_FRAME_RATE: f64 = 100.0;
/// A larger run's frames are at least this many simulated seconds apart.
const CROWD_SPACING: f64 = 0.07;

/// Something that would drop unsaved work.
#[derive(Clone, PartialEq)]
pub enum Action {
    Open(PathBuf),
    ReloadFromDisk,
    Quit,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Phase {
    Planning,
    Running,
    Ended,
}

pub struct Session {
    pub path: PathBuf,
    /// A replay has none.
    pub document: Option<Document>,
    /// The command line's changes, and the experiments made in the window.
    pub loader: Loader,
    links: Links,
    pub worker: Worker,
    pub watcher: Watcher,
    pub level: Option<Level>,
    pub timeline: Option<Timeline>,
    pub report: Option<Report>,
    pub phase: Phase,
    pub time: f64,
    pub speed: f64,
    pub is_playing: bool,
    pub selected: Option<RobotId>,
    pub joystick: Vec2,
    /// The last thing that went wrong. The last good level stays in view meanwhile.
    pub error: Option<String>,
    /// What waits for the user's word on unsaved work.
    pub pending: Option<Action>,
    pub has_quit: bool,
    exit_at_end: bool,
    on_report: fn(&Report),
    is_reported: bool,
}

fn read(path: &Path) -> Result<Option<Document>> {
    (!replay::is_replay(path))
        .then(|| Source::open(path).map(Document::new))
        .transpose()
}

impl Session {
    /// A first level that is broken is refused here, before any window opens.
    pub fn new(launch: &Launch) -> Result<Self> {
        let document = read(&launch.level)?;
        let job = match &document {
            Some(document) => {
                launch.loader.build(&document.source)?;
                Job::Level(
                    document.source.clone(),
                    launch.loader.clone(),
                    launch.links.clone(),
                )
            }
            None => {
                replay::Reader::open(&launch.level).map(|_| Job::Replay(launch.level.clone()))?
            }
        };

        let watcher = Watcher::default();
        watcher.watch(&launch.level);
        Ok(Self {
            path: launch.level.clone(),
            document,
            loader: launch.loader.clone(),
            links: launch.links.clone(),
            worker: Worker::start(job),
            watcher,
            level: None,
            timeline: None,
            report: None,
            phase: Phase::Planning,
            time: 0.0,
            speed: launch.speed,
            is_playing: !launch.paused,
            selected: None,
            joystick: Vec2::ZERO,
            error: None,
            pending: None,
            has_quit: false,
            exit_at_end: launch.exit_at_end,
            on_report: launch.on_report,
            is_reported: false,
        })
    }

    pub fn moment(&self) -> Option<Moment<'_>> {
        self.timeline
            .as_ref()
            .map(|timeline| timeline.at(self.time))
    }

    pub fn end(&self) -> f64 {
        self.timeline.as_ref().map_or(0.0, Timeline::end)
    }

    pub fn is_at_end(&self) -> bool {
        self.phase == Phase::Ended && self.time >= self.end()
    }

    pub fn is_unsaved(&self) -> bool {
        self.document.as_ref().is_some_and(Document::is_unsaved)
    }

    /// Whether the picture will change without any input.
    pub fn is_moving(&self) -> bool {
        self.phase == Phase::Planning
            || (self.is_playing && !self.is_at_end())
            || (self.phase == Phase::Running && self.end() < self.wish().until)
    }

    /// Runs the level again from its start, with whatever has changed.
    pub fn rerun(&mut self) {
        let job = self.document.as_ref().map(|document| {
            Job::Level(
                document.source.clone(),
                self.loader.clone(),
                self.links.clone(),
            )
        });
        self.worker = Worker::start(job.unwrap_or(Job::Replay(self.path.clone())));
        self.phase = Phase::Planning;
        self.error = None;
    }

    pub fn restart(&mut self) {
        self.time = 0.0;
        // Any other run would come out exactly the same.
        if self.is_driven() {
            self.rerun();
        }
    }

    pub fn toggle_play(&mut self) {
        self.is_playing = !self.is_playing || self.is_at_end();
        if self.is_at_end() {
            self.restart();
        }
    }

    pub fn step(&mut self, ticks: f64) {
        let dt = self
            .timeline
            .as_ref()
            .map_or(0.02, |timeline| timeline.scene.dt);
        self.time = ((self.time / dt).round() + ticks).max(0.0) * dt;
        self.is_playing = false;
    }

    pub fn next_seed(&mut self) {
        self.loader.seed = self.level.as_ref().map(|level| level.seed.wrapping_add(1));
        self.rerun();
    }

    /// Tries a setting without changing the level's text.
    pub fn experiment(&mut self, key: String, value: String) {
        self.loader
            .sets
            .retain(|(known, _)| *known != key && !known.starts_with(&format!("{key}.")));
        self.loader.sets.push((key, value));
        self.rerun();
    }

    pub fn edit(&mut self, change: impl FnOnce(&mut Document)) {
        self.document.as_mut().map(change);
        // Robots may have been renumbered.
        self.loader
            .sets
            .retain(|(key, _)| !key.starts_with("robot."));
        self.rerun();
    }

    pub fn save_as(&mut self, path: &Path) -> Result<()> {
        self.document
            .as_mut()
            .map_or(Ok(()), |document| document.save_as(path))?;
        self.path = path.into();
        self.watcher.watch(path);

        // The file on disk is now what the window has.
        if let Some(action) = self
            .pending
            .take()
            .filter(|action| *action != Action::ReloadFromDisk)
        {
            self.perform(action);
        }
        Ok(())
    }

    /// Does it at once, unless there is unsaved work to ask about.
    pub fn request(&mut self, action: Action) {
        if self.is_unsaved() {
            self.pending = Some(action)
        } else {
            self.perform(action)
        }
    }

    pub fn perform(&mut self, action: Action) {
        let (path, is_reload) = match action {
            Action::Quit => return self.has_quit = true,
            Action::Open(path) => (path, false),
            Action::ReloadFromDisk => (self.path.clone(), true),
        };

        match read(&path) {
            Ok(document) => (self.document, self.path) = (document, path),
            Err(error) => return self.error = Some(error.to_string()),
        }
        if !is_reload {
            self.loader = Loader::default().registry(self.loader.registry.clone());
            self.selected = None;
            self.is_playing = true;
            self.watcher.watch(&self.path);
        }
        self.rerun();
    }

    fn is_driven(&self) -> bool {
        if self.links.ros.is_some() {
            return true;
        }
        self.links.planner.is_none()
            && self.level.as_ref().is_some_and(|level| {
                level
                    .robots
                    .iter()
                    .any(|robot| robot.planner.task == Task::Manual)
            })
    }

    fn wish(&self) -> Wish {
        let robots = self
            .timeline
            .as_ref()
            .map_or(0, |timeline| timeline.scene.robots.len());
        let is_small = robots <= FEW_ROBOTS;
        let speed = self.speed.min(TOP_SPEED);
        let lead = if self.speed > TOP_SPEED && self.is_playing {
            f64::INFINITY
        } else if self.is_driven() {
            f64::from(self.is_playing) * DRIVING_LEAD * self.speed
        } else if is_small {
            speed + PREVIEW_SECONDS
        } else {
            speed
        };

        let least_spacing = if is_small { 0.0 } else { CROWD_SPACING };
        let spacing = (speed / MOST_FRAME_RATE).max(least_spacing);
        Wish {
            until: self.time + lead,
            spacing,
            joystick: self.joystick,
            focus: self.selected,
        }
    }

    pub fn update(&mut self, elapsed: f64) {
        let differs = |document: &Document| {
            Source::open(&self.path).map_or(true, |disk| disk.text != document.saved)
        };
        if self.watcher.take_change() && self.document.as_ref().is_none_or(differs) {
            self.request(Action::ReloadFromDisk);
        }

        for news in self.worker.news() {
            self.hear(news);
        }
        if self.is_playing && self.phase != Phase::Planning {
            self.time = if self.speed > TOP_SPEED {
                self.end()
            } else {
                (self.time + elapsed * self.speed).min(self.end())
            };
        } else if self.phase == Phase::Ended {
            self.time = self.time.min(self.end());
        }

        self.worker.wish(self.wish());
        if self.is_at_end() && !std::mem::replace(&mut self.is_reported, true) {
            self.report.iter().for_each(self.on_report);
            if self.exit_at_end {
                self.request(Action::Quit);
            }
        }
    }

    fn hear(&mut self, news: News) {
        match news {
            News::Loaded(level) => self.level = Some(*level),
            News::Scene {
                scene,
                first,
                is_planned,
            } => {
                self.selected = self
                    .selected
                    .filter(|robot| robot.index() < scene.robots.len());
                self.level.take_if(|_| self.document.is_none());
                self.timeline = Some(Timeline::new(scene, first));
                self.time = 0.0;
                self.report = None;
                self.is_reported = false;
                self.phase = if is_planned {
                    Phase::Running
                } else {
                    Phase::Planning
                };
            }
            News::Frame(frame) => self
                .timeline
                .as_mut()
                .map_or((), |timeline| timeline.push(frame)),
            News::Ended { report, warning } => {
                self.report = report;
                self.error = warning;
                self.phase = Phase::Ended;
            }
            News::Failed(error) => {
                (self.error, self.phase) = (Some(error.to_string()), Phase::Ended)
            }
        }
    }
}
