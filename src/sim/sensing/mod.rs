//! What a robot senses: ranges, its own motion, and the bodies in its vision.

pub mod glance;
pub mod odometry;
pub mod plugin;
pub mod range_sensor;
#[cfg(test)]
mod tests;
pub mod vision;
