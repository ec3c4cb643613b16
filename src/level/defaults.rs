//! What a level's numbers are when it does not give them. The loader, the editor and the schema all read these.

pub const TIME_LIMIT: f64 = 600.0;
pub const TICK_RATE: f64 = 50.0;
pub const RESOLUTION: f64 = 1.0;
pub const ROBOT_HEIGHT: f64 = 0.5;
pub const SCENARIO_COUNT: usize = 10;
pub const FLEET_ON_A_MAP: usize = 10;

pub const RADIUS: f64 = 0.3;
pub const GOAL_TOLERANCE: f64 = 0.1;
pub const HEADING_TOLERANCE_DEG: f64 = 5.0;
pub const MIN_TURN_RADIUS: f64 = 1.0;
pub const MAX_SPEED: f64 = 1.0;
pub const MAX_ACCEL: f64 = 2.0;
pub const MAX_TURN_RATE_DEG: f64 = 180.0;
pub const REACH: f64 = 0.15;
pub const STALL_SECONDS: f64 = 1.0;
pub const PATIENCE: f64 = 20.0;

pub const BEAMS: usize = 360;
pub const FOV_DEG: f64 = 360.0;
pub const SENSOR_RANGE: f64 = 5.0;
pub const SENSOR_RATE: f64 = 10.0;

pub const THICKNESS: f64 = 0.1;
pub const BALL_RADIUS: f64 = 0.033;
pub const PERSON_RADIUS: f64 = 0.25;
pub const PERSON_SPEED: f64 = 1.2;
pub const MAX_STANDSTILL: f64 = 180.0;
pub const SAFETY_DISTANCE: f64 = 1.0;
pub const SAFETY_SPEED: f64 = 0.3;
