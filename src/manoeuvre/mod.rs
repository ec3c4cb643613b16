//! Paths in position and heading for one robot: its true body, and the moves that its drive can make.
//!
//! | Step | File |
//! | --- | --- |
//! | The body, the moves and what they cost | `vehicle` |
//! | The ways between two poses on an empty floor | `connect`, `curves` |
//! | Where the body fits | `space`, `lanes` |
//! | Hybrid A* from both ends, and its heuristic | `search`, `tree`, `field` |
//! | Shortcuts and rounded corners | `smoothing` |

mod connect;
mod curves;
mod field;
mod lanes;
mod path;
mod search;
mod smoothing;
mod space;
#[cfg(test)]
mod tests;
mod tree;
mod vehicle;

pub use connect::ways;
pub use field::{Field, Travel};
pub use lanes::Surroundings;
pub use path::Path;
pub use search::{Effort, find_path};
pub use space::{FreeSpace, PIECE_TURN};
pub use vehicle::Vehicle;
