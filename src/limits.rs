//! The stated limits on input. Each is checked before the allocation that it bounds.

pub const TEXT_BYTES: u64 = 64 << 20;
/// A parsed level takes about 100 times the memory of its text.
pub const LEVEL_BYTES: u64 = 16 << 20;
pub const YAML_BYTES: u64 = 1 << 20;
pub const IMAGE_BYTES: u64 = 512 << 20;
pub const NESTING: usize = 64;
pub const PIXELS: usize = 100_000_000;
pub const VERTICES: usize = 2_000_000;
pub const SHAPE_VERTICES: usize = 100_000;
pub const ROBOTS: usize = 20_000;
pub const OBSTACLES: usize = 100_000;
pub const BALLS: usize = 10_000;
pub const BEAMS: usize = 10_000;
pub const TOTAL_BEAMS: usize = 50_000_000;
pub const TICKS: f64 = 1e8;
/// Rapier computes in `f32` about the floor's centre, which resolves half a millimetre at this size.
pub const FLOOR_SIDE: f64 = 10_000.0;
pub const COORDINATE: f64 = 1e8;
pub const IMAGE_SIDE: u32 = 8192;
pub const VIDEO_FRAMES: f64 = 1e6;
pub const SWEEP_RUNS: usize = 1_000_000;
pub const THREADS: usize = 1024;
