//! How long work tells whoever waits for it how far it has come, and learns that it is no longer wanted.

use std::sync::{
    Arc, Mutex,
    atomic::{AtomicBool, Ordering},
};

/// A line to long work, such as the search for a schedule. Clones share it, so another thread can watch or cancel.
#[derive(Clone, Default)]
pub struct Progress(Arc<Shared>);

#[derive(Default)]
struct Shared {
    status: Mutex<(String, f64)>,
    cancelled: AtomicBool,
}

impl Progress {
    pub(crate) fn report(&self, task: &str, fraction: f64) {
        if let Ok(mut status) = self.0.status.lock() {
            *status = (task.to_owned(), fraction.clamp(0.0, 1.0));
        }
    }

    /// The task in hand and the fraction of it that is done.
    pub fn status(&self) -> (String, f64) {
        self.0
            .status
            .lock()
            .map(|status| status.clone())
            .unwrap_or_default()
    }

    /// Asks the work to stop soon. What it then gives is of no use.
    pub fn cancel(&self) {
        self.0.cancelled.store(true, Ordering::Relaxed);
    }

    /// Whether [`cancel`](Self::cancel) has been called.
    pub fn is_cancelled(&self) -> bool {
        self.0.cancelled.load(Ordering::Relaxed)
    }
}
