//! What leaves the simulation: the report, frames, files and ROS topics.

pub mod activity;
#[cfg(feature = "ros")]
pub mod announcing;
#[cfg(feature = "ros")]
pub mod bridge;
pub mod camera;
pub mod capture;
pub mod measures;
pub mod recording;
pub mod trace;
