//! What a level can set of the navigator.

use crate::params::parameters;

parameters! {
    pub struct Settings {
        /// Side of a map cell, m; 0 takes a quarter of the robot's half width
        cell: number(0.0, 0.0..=10.0),
        /// The least gap that a trajectory leaves, m
        margin: number(0.025, 0.0..=10.0),
        /// The gap that routes and trajectories prefer, in robot radii
        comfort: number(1.0, 0.05..=5.0),
        /// Seconds between choices of trajectory
        period: number(0.08, 0.0..=1.0),
        /// Seconds of each trajectory, before it brakes
        horizon: number(1.0, 0.2..=10.0),
    }
}
