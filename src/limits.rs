//! The stated limits on input. Each is checked before the allocation that it bounds.

pub const TEXT_BYTES: u64 = 64 << 20;
pub const LEVEL_BYTES: u64 = 16 << 20;
/// Keys and values in a level. Each can take a kilobyte while it is parsed.
pub const LEVEL_ENTRIES: usize = 2_000_000;
/// A ROS map's `.yaml` file, or a Gazebo model's `model.config`.
pub const HEADER_BYTES: u64 = 1 << 20;
/// A Gazebo world with all that it includes.
pub const WORLD_BYTES: u64 = 256 << 20;
pub const XML_MARKS: usize = 8_000_000;
pub const TAG_BYTES: usize = 2_000;
pub const INCLUDES: usize = 10_000;
pub const INCLUDE_DEPTH: usize = 16;
/// One mesh file, its triangles, and the corners of one face of an OBJ.
pub const MESH_BYTES: u64 = 128 << 20;
pub const MESH_TRIANGLES: usize = 1_000_000;
pub const FACE_CORNERS: usize = 10_000;
/// The elements and indices that a COLLADA scene goes through, each as often as it is instanced.
pub const COLLADA_STEPS: usize = 50_000_000;
/// The triangles in all of a world's mesh files, and in all their instances.
pub const READ_TRIANGLES: usize = 5_000_000;
pub const PLACED_TRIANGLES: usize = 50_000_000;
pub const MODEL_PATHS: usize = 100;
pub const JOURNAL_BYTES: u64 = 1 << 30;
/// One record of a replay, and the lists and whole numbers in it.
pub const RECORD_BYTES: usize = 128 << 20;
pub const RECORD_VALUES: usize = 16_000_000;
/// One text in a level. Those under `[defaults]` are copied for each robot.
pub const STRING_BYTES: usize = 10_000;
pub const PLANNER_KEYS: usize = 200;
pub const IMAGE_BYTES: u64 = 512 << 20;
pub const NESTING: usize = 64;
pub const PIXELS: usize = 100_000_000;
pub const VERTICES: usize = 2_000_000;
pub const SHAPE_VERTICES: usize = 100_000;
pub const ROBOTS: usize = 20_000;
pub const OBSTACLES: usize = 100_000;
pub const GOALS: usize = 1_000;
pub const BALLS: usize = 10_000;
pub const BEAMS: usize = 10_000;
pub const TOTAL_BEAMS: usize = 50_000_000;
pub const TICKS: f64 = 1e8;
/// Rapier computes in `f32` about the floor's centre, which resolves half a millimetre at this size.
pub const FLOOR_SIDE: f64 = 10_000.0;
pub const COORDINATE: f64 = 1e8;
pub const LEAST_IMAGE_SIDE: u32 = 64;
pub const IMAGE_SIDE: u32 = 8192;
pub const FPS: [f64; 2] = [0.1, 240.0];
pub const VIDEO_SPEED: [f64; 2] = [0.001, 1e5];
pub const VIDEO_FRAMES: f64 = 1e6;
pub const TILES: usize = 16;
pub const SWEEP_RUNS: usize = 1_000_000;
pub const THREADS: usize = 1024;
pub const STATIONS: usize = 100_000;
/// With the rectangles that masks are cut into.
pub const ZONES: usize = 20_000;
pub const ZONE_CORNERS: usize = 1_000;
pub const CLOSURES: usize = 1_000;
/// On one robot.
pub const SENSORS: usize = 16;
pub const FOOTPRINT_CORNERS: usize = 64;
pub const PEOPLE: usize = 2_000;
pub const FLOWS: usize = 1_000;
/// In an order file, and from all flows that have a rate.
pub const JOBS: usize = 2_000_000;
/// One line of an order file.
pub const ORDER_ROW_BYTES: usize = 100_000;
