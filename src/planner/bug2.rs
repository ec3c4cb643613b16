//! Bug2, the baseline for angle accumulation.
//!
//! Lumelsky and Stepanov's algorithm: drive along the m-line from start to goal, follow any wall that blocks it,
//! and leave the wall on meeting that line nearer to the goal than the hit point.

use super::{
    entry::{PlannerEntry, Setup},
    interface::{Decision, Planner},
    observation::Observation,
    surroundings::Surroundings,
    wall_following::{self, FULL_LAP, WallFollower, excess_radius, head_for, is_blocked},
};
use crate::{
    geometry::Capsule,
    overlay::{Ink, Layer, Overlay},
    params::parameters,
};
use std::f64::consts::FRAC_PI_2;

/// The robot is on the m-line within this many metres and one tick's way.
const ON_LINE: f64 = 0.01;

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
    let summary = "Baseline: follows walls until it meets the start-goal line again";
    PlannerEntry::new("bug2", summary, Bug2::new)
        .params(Settings::declared())
        .sensor(wall_following::sensor)
}

struct Bug2 {
    settings: Settings,
    around: Surroundings,
    m_line: Option<Capsule>,
    detour: Option<Detour>,
}

struct Detour {
    follower: WallFollower,
    /// From the hit point to the goal.
    hit_distance: f64,
}

impl Bug2 {
    fn new(setup: &Setup) -> Self {
        let mut settings = Settings::read(setup.params);
        settings.s1 += excess_radius(setup.robot);
        settings.ds += excess_radius(setup.robot);
        Self {
            settings,
            around: Surroundings::default(),
            m_line: None,
            detour: None,
        }
    }

    fn is_at_leave_point(&self, seen: &Observation) -> bool {
        let Some((m_line, detour)) = self.m_line.zip(self.detour.as_ref()) else {
            return false;
        };
        let distance = seen.pose.at.distance(m_line.b);
        let is_on_line = m_line.distance(seen.pose.at) < ON_LINE + self.settings.speed * seen.dt;
        let is_nearer = distance < detour.hit_distance - self.settings.ds / 2.0;
        (is_on_line && is_nearer) || distance < self.settings.s1
    }
}

impl Planner for Bug2 {
    fn plan(&mut self, seen: &Observation) -> Decision {
        let Some(goal) = seen.goal else {
            return Decision::STOP;
        };
        let Settings {
            s1,
            ds,
            speed,
            side,
            memory,
        } = self.settings;
        self.around.update(seen, memory);
        if self.m_line.is_none_or(|line| line.b != goal) {
            self.m_line = Some(Capsule::edge(seen.pose.at, goal));
            self.detour = None;
        }

        if is_blocked(seen, &self.around, goal, s1) {
            self.detour.get_or_insert_with(|| Detour {
                follower: WallFollower::new(seen, &self.around, goal, side),
                hit_distance: seen.pose.at.distance(goal),
            });
        } else if self.is_at_leave_point(seen) {
            self.detour = None;
        }

        match &mut self.detour {
            Some(detour) if detour.follower.laps() > 0 => Decision::unreachable(FULL_LAP),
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
        if let Some(line) = self.m_line {
            overlay.line(Layer::Routes, Ink::Faded(0.5), [line.a, line.b]);
        }
        overlay.dots(Layer::Map, Ink::Repel, self.around.points());
        if let Some(detour) = &self.detour {
            detour.follower.draw(seen.pose.at, overlay);
        }
    }
}
