//! The plugin for all that a robot senses: ranges, its own motion, and what it sees.

use super::{odometry, range_sensor, vision};
use crate::sim::tick::TickSet;
use bevy::prelude::*;

pub struct SensorsPlugin;

impl Plugin for SensorsPlugin {
    fn build(&self, app: &mut App) {
        // What a robot sees shares the error of its odometry, so that comes first.
        let systems = (range_sensor::scan_all, odometry::drift, vision::look).chain();
        app.add_systems(FixedUpdate, systems.in_set(TickSet::Sense));
    }
}
