//! The larger a fleet, the less work goes into each of its robots.

use crate::coordination::{
    reservation::{laying::Grain, table::MOST_ROBOTS_MET_EXACTLY},
    roadmap::Directions,
};

#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub enum FleetSize {
    Handful,
    Medium,
    Large,
    Huge,
}

impl FleetSize {
    pub fn of(robots: usize) -> Self {
        match robots {
            ..=12 => Self::Handful,
            13..=40 => Self::Medium,
            41..=MOST_ROBOTS_MET_EXACTLY => Self::Large,
            _ => Self::Huge,
        }
    }

    /// The seconds between two rounds of planning.
    pub fn period(self) -> f64 {
        match self {
            Self::Handful => 0.25,
            Self::Medium => 0.5,
            Self::Large => 1.0,
            Self::Huge => 2.0,
        }
    }

    /// Among many robots a search mostly fails because of traffic that will pass. So a robot gets the slow searches of
    /// its true body only on one in this many of its tries.
    pub fn tries_for_a_slow_search(self) -> i32 {
        match self {
            Self::Handful => 1,
            Self::Medium => 6,
            Self::Large => 12,
            // On its floor each takes seconds.
            Self::Huge => i32::MAX,
        }
    }

    /// How many robots search side by side, each blind to what the others find. It is no count of threads, so that the
    /// plan does not depend on those.
    pub fn searches_at_once(self) -> usize {
        match self {
            Self::Huge => 8,
            _ => 1,
        }
    }

    /// That of a trajectory's pieces. Robots follow each other no closer than about one.
    pub fn grain(self) -> Grain {
        match self {
            Self::Huge => Grain {
                length: 1.6,
                angle: 0.16,
            },
            _ => Grain {
                length: 1.1,
                ..Grain::FINE
            },
        }
    }

    /// The spacings and the seconds that a search keeps from the others. The longer a trip and the more robots it
    /// meets, the likelier it is that a close path cannot be timed with true bodies.
    pub fn to_spare(self) -> [f64; 2] {
        match self {
            Self::Huge => [0.15, 0.7],
            _ => [0.0, 0.3],
        }
    }

    /// For a first try, and for one after a search has found nothing.
    pub fn heuristic_weights(self) -> [f64; 2] {
        match self {
            Self::Huge => [1.7, 3.0],
            _ => [1.1, 1.7],
        }
    }

    /// A search sees the others only at vertices. In heavy traffic it would miss too many on the longer edges.
    pub fn directions(self) -> Directions {
        match self {
            Self::Large | Self::Huge => Directions::Eight,
            _ => Directions::Sixteen,
        }
    }
}
