//! The keys of a robot, its goals and its sensors, and those of a station.

use super::{
    defaults,
    key::{
        ANGLE, DISTANCE, Key,
        Kind::{self, Choice, Count, Number, Numbers, Table, Text},
        LENGTH, POINT, SPEED, either, key, list, outcomes,
    },
};
use crate::{limits, robot::MountedSensor};

/// A point in a robot's own frame.
const OFFSET: Kind = Numbers(2, -200.0, 200.0, "[forward, left]");

fn goal() -> Vec<Key> {
    vec![
        key("at", POINT, "The place"),
        key(
            "heading_deg",
            ANGLE,
            "The heading to have there; any, if it is left out",
        ),
        key(
            "dwell",
            Number(0.0, 1e6),
            "Seconds that a robot stands there",
        )
        .or(0),
    ]
}

/// A station's name, a table, or a place.
fn any_goal() -> Kind {
    either(Text, either(Table(goal()), POINT))
}

pub fn station() -> Vec<Key> {
    let mut keys = vec![key("name", Text, "The station's name (s0, s1, ...)")];
    keys.extend(goal());
    keys.push(key(
        "group",
        Text,
        "A name that it shares with stations of its kind",
    ));
    keys.push(key("queue", Count(1.0, limits::ROBOTS as f64), "The most robots with jobs that are bound for it at once; if it is left out, the dispatcher judges"));
    keys
}

fn sensor() -> Vec<Key> {
    vec![
        key("name", Text, "The sensor's name (scan, scan1, ...)").or(MountedSensor::DEFAULT_NAME),
        key("at", OFFSET, "Where it sits, from the robot's pose").or([0, 0]),
        key(
            "angle_deg",
            ANGLE,
            "The way that it faces, anticlockwise from the robot's heading",
        )
        .or(0),
        key(
            "beams",
            Count(1.0, limits::BEAMS as f64),
            "The number of beams",
        )
        .or(defaults::BEAMS),
        key("fov_deg", Number(0.01, 360.0), "The field of view").or(defaults::FOV_DEG),
        key("range", LENGTH, "What a beam reads when it hits nothing").or(defaults::SENSOR_RANGE),
        key(
            "min_range",
            DISTANCE,
            "What a beam reads when it hits something nearer",
        )
        .or(0),
        key(
            "noise",
            Number(0.0, 100.0),
            "The standard deviation of a hit's error",
        )
        .or(0),
        key("rate", Number(1e-3, 1e4), "Scans a second").or(defaults::SENSOR_RATE),
    ]
}

pub fn robot() -> Vec<Key> {
    let safety = vec![
        key("distance", DISTANCE, "From its body").or(defaults::SAFETY_DISTANCE),
        key("speed", SPEED, "Its top speed there").or(defaults::SAFETY_SPEED),
    ];
    let breakdown = vec![
        key("time", Number(0.0, 1e9), "When it breaks down"),
        key(
            "seconds",
            Number(0.0, 1e9),
            "For how long; for good, with the outcome broken, if it is left out",
        ),
    ];
    let stall = vec![
        key(
            "chance",
            Number(0.0, 1.0),
            "The chance in a second that the motors brake and stay off",
        )
        .or(0),
        key("seconds", Number(0.0, 1e6), "How long a stall lasts").or(defaults::STALL_SECONDS),
    ];
    vec![
        key("name", Text, "The robot's name (r0, r1, ...)"),
        key("start", POINT, "Where it starts"),
        key(
            "heading_deg",
            ANGLE,
            "Its heading at the start, anticlockwise from +x",
        )
        .or(0),
        key("goal", any_goal(), "Where it goes: [x, y], a station's name, or { at, heading_deg, dwell }"),
        key(
            "goals",
            list(any_goal(), 0, limits::GOALS), "Goals to reach in order",
        ),
        key("goal_tolerance", LENGTH, "How near counts as there").or(defaults::GOAL_TOLERANCE),
key("heading_tolerance_deg", Number(0.1, 180.0), "How near to a goal's heading counts as facing it").or(defaults::HEADING_TOLERANCE_DEG),
        key("radius", Number(0.01, 100.0), "The radius of a disc").or(defaults::RADIUS),
        key(
            "footprint",
            either(Numbers(2, 0.02, 200.0, "[length, width]"), list(OFFSET, 0, limits::FOOTPRINT_CORNERS)),
            "Makes it a rectangle, [length, width], or a convex polygon with these corners about its pose",
        ),
        key(
            "drive",
            Choice(vec!["diff", "omni", "car"]), "Differential, omnidirectional, or steered like a car, whose pose is the middle of its rear axle").or("diff"),
key("min_turn_radius", Number(0.01, 1e3), "The radius of a car's tightest arc").or(defaults::MIN_TURN_RADIUS),
key("reverse", Kind::Switch, "Whether a plan may have it drive backwards").or(true),
        key("max_speed", Number(1e-3, 300.0), "Metres a second").or(defaults::MAX_SPEED),
        key("max_accel", Number(1e-3, 1e6), "Metres a second squared").or(defaults::MAX_ACCEL),
        key("max_turn_rate_deg", Number(0.1, 1e5), "Degrees a second")
            .or(defaults::MAX_TURN_RATE_DEG),
        key(
            "planner",
            Kind::Planner,
            "A planner's name, or a table of kind and parameters",
        )
        .or("scheduled"),
        key("sensor", Table(sensor()), "A range sensor"),
key("sensors", list(Table(sensor()), 0, limits::SENSORS), "Several range sensors"),
        key(
            "vision",
            DISTANCE,
            "The radius in which it sees balls and moving bodies",
        ),
        key(
            "reach",
            DISTANCE,
            "How far beyond its body a ball picker collects",
        )
        .or(defaults::REACH),
        key(
            "odometry_noise",
            Number(0.0, 100.0),
            "Drift of its believed place, in metres per root metre driven",
        )
        .or(0),
key("heading_noise", Number(0.0, 100.0), "Drift of its believed heading, in radians per root radian turned and per root metre driven").or(0),
key("breakdown", Table(breakdown), "It brakes and stands"),
key("expect", outcomes(), "What its run must end in, in place of the level's expect.outcome"),
        key("safety", Table(safety), "It slows down near the people that it senses"),
        key("stall", Table(stall), "Random stops"),
        key(
            "patience",
            Number(0.1, 1e9),
            "Seconds without progress after which it is stuck; more if it is slow",
        )
        .or(defaults::PATIENCE),
    ]
}
