//! Holds ticks to the wall clock.

use std::time::{Duration, Instant};

/// A run that has fallen further behind does not hurry to make that up, which would outrun whoever listens.
const LONGEST_LAG: Duration = Duration::from_millis(250);

pub struct Pace {
    period: Duration,
    /// When the last tick was due.
    due: Option<Instant>,
}

impl Pace {
    pub fn new(seconds_for_a_tick: f64) -> Self {
        Self {
            period: Duration::from_secs_f64(seconds_for_a_tick),
            due: None,
        }
    }

    pub fn wait_for_tick(&mut self) {
        std::thread::sleep(self.time_to_wait(Instant::now()));
    }

    fn time_to_wait(&mut self, now: Instant) -> Duration {
        let earliest = now.checked_sub(LONGEST_LAG).unwrap_or(now);
        let due = (self.due.unwrap_or(now) + self.period).max(earliest);
        self.due = Some(due);
        due.saturating_duration_since(now)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_short_delay_is_made_up_and_a_long_one_is_not() {
        let start = Instant::now();
        let mut pace = Pace::new(0.125);
        let mut wait_at = |ms: u64| {
            pace.time_to_wait(start + Duration::from_millis(ms))
                .as_millis()
        };
        assert_eq!([0, 130, 400, 410].map(&mut wait_at), [125, 120, 0, 90]);
        assert_eq!([9000; 4].map(&mut wait_at), [0, 0, 0, 125]);
    }
}
