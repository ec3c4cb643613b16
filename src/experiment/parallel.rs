//! Whole runs on all threads.

use std::sync::{
    atomic::{AtomicUsize, Ordering},
    mpsc::{Sender, channel},
};

/// The fleet solver recurses once for each robot in a queue.
pub const STACK_BYTES: usize = 64 << 20;

/// Does the jobs numbered up to `count`, and hands each result to `take` on this thread as it comes.
/// An error from `take` stops the jobs that have not begun.
///
/// These are plain threads. Inside rayon's pool, a run that waits for its own parallel work would take up another run.
pub fn each<T: Send, E>(
    count: usize,
    job: impl Fn(usize) -> T + Sync,
    mut take: impl FnMut(usize, T) -> Result<(), E>,
) -> Result<(), E> {
    if count == 1 {
        // A lone run does belong in the pool: it starts on its share of each tick while the others are still waking.
        return take(0, rayon::scope(|_| job(0)));
    }

    let next = AtomicUsize::new(0);
    let work = |results: Sender<(usize, T)>| loop {
        let number = next.fetch_add(1, Ordering::Relaxed);
        if number >= count || results.send((number, job(number))).is_err() {
            break;
        }
    };

    let (results, received) = channel();
    std::thread::scope(|scope| {
        let senders = vec![results; rayon::current_num_threads().min(count)];
        for (thread, results) in senders.into_iter().enumerate() {
            let builder = std::thread::Builder::new().stack_size(STACK_BYTES);
            let started = builder.spawn_scoped(scope, || work(results));
            // Under a cap on memory, the threads that did start do all the work.
            assert!(
                started.is_ok() || thread > 0,
                "the system has no room for a thread"
            );
        }
        for (number, result) in received {
            take(number, result)?;
        }
        Ok(())
    })
}
