//! The clock that runs while a job gets no further.

/// Coming nearer counts from this many metres.
const NOTABLE_APPROACH: f64 = 0.05;

/// What has become of a job since it was last looked at.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Headway {
    /// The queue in which its robot stands has moved on by one.
    Gained,
    /// The level itself prescribes the wait, or the robot is on a detour.
    Excused,
    Lacking,
}

/// It belongs to the job, so that handing a job from robot to robot hides nothing.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Clock {
    /// The nearest that a robot has come to the job's next stop.
    nearest: f64,
    pub seconds: f64,
    /// The seconds since then, also those that are excused.
    pub since_nearer: f64,
}

impl Default for Clock {
    fn default() -> Self {
        Self {
            nearest: f64::INFINITY,
            seconds: 0.0,
            since_nearer: 0.0,
        }
    }
}

impl Clock {
    /// Takes the metres that are left. Says whether they are fewer than ever, which sets the clock back.
    pub fn comes_nearer(&mut self, left: f64) -> bool {
        let is_nearer = left < self.nearest - NOTABLE_APPROACH;
        if is_nearer {
            self.nearest = left;
            self.seconds = 0.0;
            self.since_nearer = 0.0;
        }
        is_nearer
    }

    pub fn advance(&mut self, headway: Headway, seconds: f64) {
        self.since_nearer += seconds;
        match headway {
            Headway::Gained => self.seconds = 0.0,
            Headway::Excused => {}
            Headway::Lacking => self.seconds += seconds,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn driving_to_and_fro_does_not_set_the_clock_back() {
        let mut clock = Clock::default();
        for left in [5.0, 7.0, 5.0, 6.0, 5.0] {
            if !clock.comes_nearer(left) {
                clock.advance(Headway::Lacking, 1.0);
            }
        }
        clock.advance(Headway::Excused, 100.0);
        assert_eq!(clock.seconds, 4.0);
        assert!(clock.comes_nearer(4.0) && clock.seconds == 0.0);
    }
}
