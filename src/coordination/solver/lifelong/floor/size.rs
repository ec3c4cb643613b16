//! The larger a fleet, the less work goes into each of its robots.

use crate::coordination::roadmap::Directions;

#[derive(Clone, Copy, PartialEq)]
pub enum FleetSize {
    Handful,
    Medium,
    Large,
}

impl FleetSize {
    pub fn of(robots: usize) -> Self {
        match robots {
            ..=12 => Self::Handful,
            13..=40 => Self::Medium,
            _ => Self::Large,
        }
    }

    /// The seconds between two rounds of planning.
    pub fn period(self) -> f64 {
        match self {
            Self::Handful => 0.25,
            Self::Medium => 0.5,
            Self::Large => 1.0,
        }
    }

    /// Among many robots a search mostly fails because of traffic that will pass. So a robot gets the slow searches of
    /// its true body only on one in this many of its tries.
    pub fn tries_for_a_slow_search(self) -> i32 {
        match self {
            Self::Handful => 1,
            Self::Medium => 6,
            Self::Large => 12,
        }
    }

    /// A search sees the others only at vertices. In heavy traffic it would miss too many on the longer edges.
    pub fn directions(self) -> Directions {
        match self {
            Self::Large => Directions::Eight,
            _ => Directions::Sixteen,
        }
    }
}
