//! How a robot's run ends.

use serde::{Deserialize, Serialize};

/// How a robot's run ended.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Outcome {
    /// It reached its last goal, collected every ball, or had no goal and lasted to the end.
    Arrived,
    /// It made no progress.
    Stuck,
    /// Its planner or the coordinator found no way.
    Unreachable,
    /// The level's time ran out.
    Timeout,
    /// Its planner failed.
    Error,
    /// A program despawned it before it had another outcome. This fails no expectation.
    Removed,
    /// It broke down for good.
    Broken,
}

impl Outcome {
    /// Those that a level can bring about, and so can expect.
    pub(crate) const ALL: [Self; 6] = [
        Self::Arrived,
        Self::Stuck,
        Self::Unreachable,
        Self::Timeout,
        Self::Error,
        Self::Broken,
    ];

    /// The word that levels and reports use.
    pub fn name(self) -> &'static str {
        match self {
            Self::Arrived => "arrived",
            Self::Stuck => "stuck",
            Self::Unreachable => "unreachable",
            Self::Timeout => "timeout",
            Self::Error => "error",
            Self::Removed => "removed",
            Self::Broken => "broken",
        }
    }
}
