//! The planner of a scheduled robot: it follows the coordinator's route as far as its permit goes.

use super::{
    entry::{PlannerEntry, Task},
    following::Follower,
    interface::{Decision, Planner},
    observation::Observation,
};

pub fn entry() -> PlannerEntry {
    let summary = "Follows the coordinator's route and order of passage";
    PlannerEntry::new("scheduled", summary, |_| Scheduled::default())
        .task(Task::Schedule)
        .drives_cars()
        .meets_headings()
}

#[derive(Default)]
struct Scheduled {
    follower: Follower,
}

impl Planner for Scheduled {
    fn plan(&mut self, seen: &Observation) -> Decision {
        match &seen.permit {
            Some(permit) => self.follower.command(seen, permit).into(),
            None => Decision::STOP,
        }
    }

    fn state(&self) -> &'static str {
        self.follower.state()
    }
}
