//! What a robot's trajectory was made for, and when it is next worth looking for another.

use crate::{
    coordination::{
        search::sipp::MOST_STOPS,
        solution::Hindrance,
        state::{AgentState, Condition},
    },
    robot::Goal,
};

/// After a search in vain, the next one for that robot comes this many seconds later. That doubles up to a limit.
const FIRST_RETRY: f64 = 0.5;
const LATEST_RETRY: f64 = 8.0;

#[derive(Clone, Default)]
pub struct Record {
    edition: Option<u32>,
    pub home: Option<Goal>,
    /// Another trajectory is needed once the robot has fewer stops than this.
    renewal: usize,
    /// Since when its trajectory has left its goals to do. Who has lacked one longest is served first.
    pub lacking_since: Option<f64>,
    pub hindrance: Option<Hindrance>,
    pub next_try: f64,
    pub tries: i32,
    /// How often it has given way since it was last done with a stop, and how many stops it had then.
    pub retreats: (i32, usize),
    /// How much of its breakdown has been planned round.
    pub breakdown: Breakdown,
}

#[derive(Clone, Copy, Default, PartialEq, PartialOrd)]
pub enum Breakdown {
    #[default]
    None,
    Braking,
    Standing,
}

impl Record {
    pub fn is_outdated_by(&self, state: &AgentState) -> bool {
        self.edition != Some(state.edition) || state.condition == Condition::Astray
    }

    pub fn is_new(&self) -> bool {
        self.edition.is_none()
    }

    pub fn wants_more(&self, state: &AgentState) -> bool {
        state.stops.len() < self.renewal || state.home != self.home
    }

    pub fn has_stops_to_plan(&self) -> bool {
        self.renewal == usize::MAX
    }

    pub fn retry_later(&mut self, time: f64) {
        self.next_try = time + (FIRST_RETRY * 2f64.powi(self.tries)).min(LATEST_RETRY);
        self.tries += 1;
    }

    /// Its trajectory leads through its next stops.
    pub fn note_served(&mut self, state: &AgentState, time: f64) {
        *self = Self {
            edition: Some(state.edition),
            home: state.home,
            renewal: if state.stops.len() > MOST_STOPS {
                state.stops.len()
            } else {
                0
            },
            next_try: time + 2.0 * FIRST_RETRY,
            tries: 1,
            retreats: self.retreats,
            ..Self::default()
        };
    }

    /// Its trajectory leaves its goals to do, so that it is tried again.
    pub fn note_put_off(&mut self, state: &AgentState, time: f64) {
        self.edition = Some(state.edition);
        self.home = None;
        self.renewal = if state.stops.is_empty() {
            0
        } else {
            usize::MAX
        };
        self.lacking_since.get_or_insert(time);
    }
}
