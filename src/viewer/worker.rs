//! The thread that loads, plans and simulates, or reads a replay, and sends frames as they are wanted.

use crate::{
    error::{Error, Result},
    experiment::parallel::STACK_BYTES,
    frame::{Frame, Scene},
    geometry::Vec2,
    ids::RobotId,
    level::{Level, Loader, Source},
    output::{feed::Feed, links::Links},
    progress::Progress,
    report::Report,
    sim::{Options, Simulation},
};
use std::{
    path::PathBuf,
    sync::{
        Arc, Condvar, Mutex,
        mpsc::{Receiver, SyncSender, sync_channel},
    },
};

#[expect(clippy::large_enum_variant, reason = "there is one for each run")]
pub enum Job {
    Level(Source, Loader, Links),
    Replay(PathBuf),
}

#[expect(clippy::large_enum_variant, reason = "nearly all news are frames")]
pub enum News {
    Loaded(Box<Level>),
    /// One comes before planning, so that there is something to look at, and one after.
    Scene {
        scene: Arc<Scene>,
        first: Frame,
        is_planned: bool,
    },
    Frame(Frame),
    Ended {
        report: Option<Report>,
        warning: Option<String>,
    },
    Failed(Error),
}

#[derive(Clone, Copy, Default, PartialEq)]
pub struct Wish {
    /// The simulated time to reach.
    pub until: f64,
    /// The least simulated time between frames.
    pub spacing: f64,
    pub joystick: Vec2,
    pub focus: Option<RobotId>,
}

pub struct Worker {
    pub progress: Progress,
    news: Mutex<Receiver<News>>,
    wish: Arc<SharedWish>,
}

#[derive(Default)]
struct SharedWish {
    latest: Mutex<Wish>,
    changed: Condvar,
}

/// The thread runs at most this much news ahead of the window.
const MOST_UNREAD: usize = 2000;

impl Worker {
    pub fn start(job: Job) -> Self {
        let (sender, news) = sync_channel(MOST_UNREAD);
        let progress = Progress::default();
        let wish = Arc::<SharedWish>::default();
        let line = Line {
            sender,
            progress: progress.clone(),
            wish: wish.clone(),
        };

        let work = move || {
            line.work(job)
                .unwrap_or_else(|error| line.send(News::Failed(error)))
        };
        std::thread::Builder::new()
            .stack_size(STACK_BYTES)
            .spawn(work)
            .expect("the system has room for a thread");
        Self {
            progress,
            news: news.into(),
            wish,
        }
    }

    pub fn news(&self) -> Vec<News> {
        self.news.lock().map_or(Vec::new(), |news| {
            news.try_iter().take(MOST_UNREAD).collect()
        })
    }

    pub fn wish(&self, wish: Wish) {
        if let Ok(mut latest) = self.wish.latest.lock() {
            *latest = wish;
        }
        self.wish.changed.notify_all();
    }
}

impl Drop for Worker {
    fn drop(&mut self) {
        self.progress.cancel();
        self.wish(Wish::default());
    }
}

/// The thread's end of the line to the window.
struct Line {
    sender: SyncSender<News>,
    progress: Progress,
    wish: Arc<SharedWish>,
}

impl Line {
    fn send(&self, news: News) {
        let _ = self.sender.send(news);
    }

    /// Waits until a time after `time` is wanted. `None` once the window has moved on.
    fn wanted_after(&self, time: f64) -> Option<Wish> {
        let latest = self.wish.latest.lock().ok()?;
        let wish = self
            .wish
            .changed
            .wait_while(latest, |wish| {
                wish.until <= time && !self.progress.is_cancelled()
            })
            .ok()?;
        (!self.progress.is_cancelled()).then_some(*wish)
    }

    fn work(&self, job: Job) -> Result<()> {
        self.progress.report("loading", 0.0);
        match job {
            Job::Level(source, loader, links) => self.simulate(&loader.build(&source)?, &links),
            Job::Replay(path) => {
                let mut feed = Feed::replay(&path)?;
                self.send(News::Scene {
                    scene: feed.scene.clone(),
                    first: feed.first.clone(),
                    is_planned: true,
                });
                while let Some(frame) = feed.next_frame()?.filter(|_| !self.progress.is_cancelled())
                {
                    self.send(News::Frame(frame));
                }
                self.send(News::Ended {
                    report: feed.report(),
                    warning: feed.warning().map(String::from),
                });
                Ok(())
            }
        }
    }

    fn send_scene(&self, simulation: &mut Simulation, is_planned: bool) {
        self.send(News::Scene {
            scene: simulation.scene().into(),
            first: simulation.frame(None),
            is_planned,
        });
    }

    fn simulate(&self, level: &Level, links: &Links) -> Result<()> {
        self.send(News::Loaded(level.clone().into()));
        let mut preview = Simulation::with_options(
            level,
            Options {
                skips_planning: true,
                ..Options::default()
            },
        );
        self.send_scene(&mut preview, false);
        let mut simulation = links.start(level, true, &self.progress)?;
        self.send_scene(&mut simulation, true);
        let mut last_frame = 0.0;

        while !simulation.is_over() {
            let Some(wish) = self.wanted_after(last_frame) else {
                return Ok(());
            };
            let steered = wish.focus.filter(|robot| {
                let robot = level.robots.get(robot.index());
                robot.is_some_and(|robot| robot.planner.task == crate::planner::Task::Manual)
            });
            simulation.steer(wish.joystick, steered);

            let next_frame = (last_frame + wish.spacing).min(wish.until);
            while simulation.step() && simulation.time() < next_frame {}
            last_frame = simulation.time();
            self.send(News::Frame(simulation.frame(wish.focus)));
        }
        self.send(News::Ended {
            report: Some(simulation.run()),
            warning: None,
        });
        Ok(())
    }
}
