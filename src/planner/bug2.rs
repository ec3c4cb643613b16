//! Bug2, the baseline for angle accumulation.
//!
//! Lumelsky and Stepanov's algorithm: drive along the line from start to goal, follow any wall that blocks it,
//! and leave the wall on meeting that line nearer to the goal.

use super::{
    Command, Decision, Observation, Outcome, Planner, PlannerEntry,
    params::parameters,
    surroundings::Surroundings,
    wall_following::{self, WallFollower, excess, head_for, is_blocked},
};
use crate::{
    geometry::{Capsule, Vec2},
    overlay::{Ink, Layer, Overlay},
};
use std::f64::consts::FRAC_PI_2;

parameters! {
    struct Settings {
        /// A wall this near blocks the way, m
        s1: number(0.2, 0.01..=100.0),
        /// Distance kept from a wall, m
        ds: number(0.15, 0.01..=100.0),
        /// Speed, m/s
        speed: number(0.5, 0.001..=100.0),
        /// The side on which the wall is kept
        side: choice("right", &["right", "left", "auto"]),
        /// Seconds for which hits are remembered
        memory: number(3.0, 0.0..=60.0),
    }
}

pub fn entry() -> PlannerEntry {
    PlannerEntry::new(
        "bug2",
        "Baseline: follows walls until it meets the start-goal line again",
        |setup| Bug2 {
            settings: Settings::read(setup.params),
            around: Surroundings::default(),
            line: None,
            detour: None,
        },
    )
    .params(Settings::declared())
    .sensor(wall_following::sensor)
}

struct Bug2 {
    settings: Settings,
    around: Surroundings,
    line: Option<Capsule>,
    detour: Option<Detour>,
}

struct Detour {
    follower: WallFollower,
    hit_distance: f64,
}

impl Planner for Bug2 {
    fn plan(&mut self, seen: &Observation) -> Decision {
        let Some(goal) = seen.goal else {
            return Command::STOP.into();
        };
        let Settings {
            speed,
            side,
            memory,
            ..
        } = self.settings;
        let at = seen.pose.at;
        let s1 = self.settings.s1 + excess(seen.robot);
        let ds = self.settings.ds + excess(seen.robot);
        self.around.update(seen, memory);
        if self.line.is_none_or(|line| line.b != goal) {
            self.line = Some(Capsule::edge(at, goal));
            self.detour = None;
        }

        let blocked = is_blocked(seen, &self.around, goal, s1);
        let on_line = self
            .line
            .is_some_and(|line| line.distance(at) < 0.01 + speed * seen.dt);
        let may_leave = |detour: &Detour| {
            let nearer = at.distance(goal) < detour.hit_distance - ds / 2.0;
            !blocked && ((on_line && nearer) || at.distance(goal) < s1)
        };
        self.detour.take_if(|detour| may_leave(detour));
        if blocked && self.detour.is_none() {
            let follower = WallFollower::new(seen, &self.around, goal, side);
            self.detour = Some(Detour {
                follower,
                hit_distance: at.distance(goal),
            });
        }

        match &mut self.detour {
            Some(detour) if detour.follower.laps() > 0 => Decision::GiveUp(
                Outcome::Unreachable,
                "a full lap of the wall found no way to the goal".into(),
            ),
            Some(detour) => detour
                .follower
                .follow(seen, &self.around, ds, FRAC_PI_2, speed)
                .into(),
            None => head_for(seen, &self.around, goal, speed).into(),
        }
    }

    fn state(&self) -> &'static str {
        if self.detour.is_some() {
            "wall"
        } else {
            "straight"
        }
    }

    fn explain(&self, seen: &Observation, overlay: &mut Overlay) {
        overlay.line(
            Layer::Routes,
            Ink::Faded(0.5),
            self.line.iter().flat_map(|line| [line.a, line.b]),
        );
        overlay.dots(Layer::Map, Ink::Repel, self.around.points());
        if let Some(detour) = &self.detour {
            let away: Vec2 = seen.pose.at - detour.follower.wall;
            overlay.arrow(Layer::Forces, Ink::Repel, detour.follower.wall, away * 2.0);
        }
    }
}
