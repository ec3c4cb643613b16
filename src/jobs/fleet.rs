//! What the dispatcher has to know of the robots.

use super::StationId;
use crate::ids::RobotId;

pub trait Fleet {
    /// Whether a robot may be sent to a station.
    fn can_serve(&self, robot: RobotId, station: StationId) -> bool;
    /// Whether any robot, free or not, could do a job between these stations.
    fn is_possible(&self, ends: [StationId; 2]) -> bool;
    /// The seconds that it drives there with nobody in its way, and those from one station to another.
    fn seconds_to(&mut self, robot: RobotId, station: StationId) -> f64;
    fn seconds_between(&mut self, robot: RobotId, ends: [StationId; 2]) -> f64;
    /// The least seconds for which one robot takes up a station.
    fn seconds_at(&self, station: StationId) -> f64;
}
