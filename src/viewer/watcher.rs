//! Notices that the level's file has changed on disk, without waking the window otherwise.

use std::{
    path::{Path, PathBuf},
    sync::{Arc, Mutex},
    time::{Duration, SystemTime},
};

type Stamp = Option<(SystemTime, u64)>;

#[derive(Default)]
struct Watched {
    path: PathBuf,
    stamp: Stamp,
    has_changed: bool,
}

#[derive(Default)]
pub struct Watcher(Arc<Mutex<Watched>>);

fn stamp(path: &Path) -> Stamp {
    path.metadata()
        .ok()
        .and_then(|file| Some((file.modified().ok()?, file.len())))
}

impl Watcher {
    /// Polls until `wake` says that nobody listens. Polling also works on network drives.
    pub fn start(&self, wake: impl Fn() -> bool + Send + 'static) {
        let watched = self.0.clone();
        std::thread::spawn(move || {
            loop {
                std::thread::sleep(Duration::from_millis(300));
                let Ok(mut watched) = watched.lock() else {
                    return;
                };
                let now = stamp(&watched.path);
                if now.is_some() && std::mem::replace(&mut watched.stamp, now) != now {
                    watched.has_changed = true;
                    if !wake() {
                        return;
                    }
                }
            }
        });
    }

    pub fn watch(&self, path: &Path) {
        for watched in self.0.lock().iter_mut() {
            **watched = Watched {
                path: path.into(),
                stamp: stamp(path),
                has_changed: false,
            }
        }
    }

    pub fn take_change(&self) -> bool {
        self.0
            .lock()
            .is_ok_and(|mut watched| std::mem::take(&mut watched.has_changed))
    }
}
