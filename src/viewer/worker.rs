//! The thread that loads, plans and simulates, or reads a replay, and sends frames as they are wanted.

use crate::{
    error::{Error, Result},
    experiment::parallel::STACK_BYTES,
    frame::{Frame, Scene},
    geometry::Vec2,
    level::{Level, Loader, Source},
    output::{feed::Feed, runner},
    progress::Progress,
    sim::{Options, Report, Simulation, remote::PlannerCommand},
};
use std::{
    path::PathBuf,
    sync::{
        Arc, Condvar, Mutex,
        mpsc::{Receiver, SyncSender, sync_channel},
    },
};

pub enum Job {
    Level(Source, Loader, Option<PlannerCommand>),
    Replay(PathBuf),
}

pub enum News {
    Loaded(Box<Level>),
    /// A scene and its first frame. One comes before planning, so that there is something to look at, and one after.
    Scene(Arc<Scene>, Frame, bool),
    Frame(Frame),
    Ended(Option<Report>, Option<String>),
    Failed(Error),
}

#[derive(Clone, Copy, Default, PartialEq)]
pub struct Wish {
    /// The simulated time to reach.
    pub until: f64,
    /// The least simulated time between frames.
    pub spacing: f64,
    pub joystick: Vec2,
    pub focus: Option<usize>,
}

pub struct Worker {
    pub progress: Progress,
    news: Mutex<Receiver<News>>,
    wish: Arc<(Mutex<Wish>, Condvar)>,
}

impl Worker {
    pub fn start(job: Job) -> Self {
        let (sender, news) = sync_channel(2000);
        let progress = Progress::default();
        let wish = Arc::<(Mutex<Wish>, Condvar)>::default();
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
        self.news
            .lock()
            .map_or(Vec::new(), |news| news.try_iter().take(2000).collect())
    }

    pub fn wish(&self, wish: Wish) {
        for known in self.wish.0.lock().iter_mut() {
            **known = wish;
        }
        self.wish.1.notify_all();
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
    wish: Arc<(Mutex<Wish>, Condvar)>,
}

impl Line {
    fn send(&self, news: News) {
        let _ = self.sender.send(news);
    }

    /// Waits until a time after `time` is wanted. `None` once the window has moved on.
    fn wanted_after(&self, time: f64) -> Option<Wish> {
        let wish = self
            .wish
            .1
            .wait_while(self.wish.0.lock().ok()?, |wish| {
                wish.until <= time && !self.progress.is_cancelled()
            })
            .ok()?;
        (!self.progress.is_cancelled()).then_some(*wish)
    }

    fn work(&self, job: Job) -> Result<()> {
        self.progress.report("loading", 0.0);
        match job {
            Job::Level(source, loader, command) => {
                self.simulate(&loader.build(&source)?, command.as_ref())
            }
            Job::Replay(path) => {
                let mut feed = Feed::replay(&path)?;
                self.send(News::Scene(feed.scene.clone(), feed.first.clone(), true));
                while let Some(frame) = feed.next_frame()?.filter(|_| !self.progress.is_cancelled())
                {
                    self.send(News::Frame(frame));
                }
                self.send(News::Ended(feed.report(), feed.warning().map(String::from)));
                Ok(())
            }
        }
    }

    fn simulate(&self, level: &Level, command: Option<&PlannerCommand>) -> Result<()> {
        self.send(News::Loaded(level.clone().into()));
        let mut preview = Simulation::with_options(
            level,
            Options {
                skips_planning: true,
                ..Options::default()
            },
        );
        self.send(News::Scene(
            preview.scene().into(),
            preview.frame(None),
            false,
        ));
        let mut simulation = runner::start(level, command, true, &self.progress)?;
        self.send(News::Scene(
            simulation.scene().into(),
            simulation.frame(None),
            true,
        ));
        let mut last_frame = 0.0;

        while !simulation.is_over() {
            let Some(wish) = self.wanted_after(last_frame) else {
                return Ok(());
            };
            simulation.steer(
                wish.joystick,
                wish.focus.filter(|robot| {
                    level
                        .robots
                        .get(*robot)
                        .is_some_and(|r| r.planner.name == "manual")
                }),
            );

            while simulation.step()
                && simulation.time() < (last_frame + wish.spacing).min(wish.until)
            {}
            last_frame = simulation.time();
            self.send(News::Frame(simulation.frame(wish.focus)));
        }
        self.send(News::Ended(Some(simulation.run()), None));
        Ok(())
    }
}
