//! A run as ROS 2 sees it: the same topics go to the network or into a rosbag2 file.
//!
//! `announcer` decides what is said and when. `network` and `bag` are the two places where it can go.

#[cfg(feature = "ros")]
pub mod announcer;
#[cfg(feature = "ros")]
pub mod bag;
#[cfg(feature = "ros")]
mod definitions;
#[cfg(feature = "ros")]
mod environment;
#[cfg(feature = "ros")]
pub mod messages;
#[cfg(feature = "ros")]
pub mod network;
#[cfg(feature = "ros")]
mod occupancy;
#[cfg(feature = "ros")]
pub mod topics;

/// How a run joins ROS.
#[derive(Debug, Clone, Copy)]
#[cfg_attr(
    not(feature = "ros"),
    expect(dead_code, reason = "the flags are there to be refused")
)]
pub struct Settings {
    /// Whether commands are `TwistStamped`.
    pub is_stamped: bool,
    /// Whether the map and the robots' places on it are published.
    pub gives_map: bool,
    /// The real seconds for which the run waits for the first command.
    pub wait: f64,
    pub warn: fn(&str),
}

#[cfg(not(feature = "ros"))]
pub fn left_out() -> crate::error::Error {
    crate::error::Error::new(
        "this Botyard was built without ROS 2. Build it with the cargo feature `ros`",
    )
}
