//! The fields of each message type, by which a bag's reader decodes it.

const TYPES: &[(&str, &[&str])] = &[
    ("builtin_interfaces/Time", &["int32 sec", "uint32 nanosec"]),
    (
        "std_msgs/Header",
        &["builtin_interfaces/Time stamp", "string frame_id"],
    ),
    ("rosgraph_msgs/Clock", &["builtin_interfaces/Time clock"]),
    (
        "geometry_msgs/Point",
        &["float64 x", "float64 y", "float64 z"],
    ),
    (
        "geometry_msgs/Vector3",
        &["float64 x", "float64 y", "float64 z"],
    ),
    (
        "geometry_msgs/Quaternion",
        &["float64 x", "float64 y", "float64 z", "float64 w"],
    ),
    (
        "geometry_msgs/Pose",
        &[
            "geometry_msgs/Point position",
            "geometry_msgs/Quaternion orientation",
        ],
    ),
    (
        "geometry_msgs/PoseStamped",
        &["std_msgs/Header header", "geometry_msgs/Pose pose"],
    ),
    (
        "geometry_msgs/PoseWithCovariance",
        &["geometry_msgs/Pose pose", "float64[36] covariance"],
    ),
    (
        "geometry_msgs/Twist",
        &[
            "geometry_msgs/Vector3 linear",
            "geometry_msgs/Vector3 angular",
        ],
    ),
    (
        "geometry_msgs/TwistWithCovariance",
        &["geometry_msgs/Twist twist", "float64[36] covariance"],
    ),
    (
        "geometry_msgs/Transform",
        &[
            "geometry_msgs/Vector3 translation",
            "geometry_msgs/Quaternion rotation",
        ],
    ),
    (
        "geometry_msgs/TransformStamped",
        &[
            "std_msgs/Header header",
            "string child_frame_id",
            "geometry_msgs/Transform transform",
        ],
    ),
    (
        "tf2_msgs/TFMessage",
        &["geometry_msgs/TransformStamped[] transforms"],
    ),
    (
        "nav_msgs/Odometry",
        &[
            "std_msgs/Header header",
            "string child_frame_id",
            "geometry_msgs/PoseWithCovariance pose",
            "geometry_msgs/TwistWithCovariance twist",
        ],
    ),
    (
        "nav_msgs/MapMetaData",
        &[
            "builtin_interfaces/Time map_load_time",
            "float32 resolution",
            "uint32 width",
            "uint32 height",
            "geometry_msgs/Pose origin",
        ],
    ),
    (
        "nav_msgs/OccupancyGrid",
        &[
            "std_msgs/Header header",
            "nav_msgs/MapMetaData info",
            "int8[] data",
        ],
    ),
    (
        "sensor_msgs/LaserScan",
        &[
            "std_msgs/Header header",
            "float32 angle_min",
            "float32 angle_max",
            "float32 angle_increment",
            "float32 time_increment",
            "float32 scan_time",
            "float32 range_min",
            "float32 range_max",
            "float32[] ranges",
            "float32[] intensities",
        ],
    ),
];

const RULE_LENGTH: usize = 80;

/// In the `ros2msg` encoding: the type's fields, and then under a rule those of each type within it.
pub fn text(kind: &str) -> String {
    let mut kinds = vec![kind];
    let mut text = String::new();
    let mut done = 0;
    while let Some(&kind) = kinds.get(done) {
        if done > 0 {
            text += &format!("{}\nMSG: {kind}\n", "=".repeat(RULE_LENGTH));
        }
        for field in fields(kind) {
            text += &format!("{field}\n");
            let inner = field.split([' ', '[']).next().unwrap_or_default();
            if inner.contains('/') && !kinds.contains(&inner) {
                kinds.push(inner);
            }
        }
        done += 1;
    }
    text
}

fn fields(kind: &str) -> &'static [&'static str] {
    let known = TYPES.iter().find(|(name, _)| *name == kind);
    known.expect("every type that is sent is listed").1
}
