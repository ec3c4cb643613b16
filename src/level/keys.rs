//! Every key of the level format. The checks and the JSON Schema are both made from this one table.

use super::{
    FORMAT, defaults,
    key::{
        ANGLE, DISTANCE, Key,
        Kind::{self, Choice, Count, Number, Numbers, Table, Text},
        LENGTH, POINT, SIZE, SPEED, VELOCITY, either, key, list, of_params, outcomes,
    },
    robot_keys::{robot, station},
    zones,
};
use crate::{coordination, limits};

pub fn level() -> Kind {
    let scenario = vec![
        key(
            "file",
            Text,
            "A MovingAI .scen file; it brings its map if [world] names none",
        ),
        key(
            "count",
            Count(1.0, limits::ROBOTS as f64),
            "How many of its first lines become robots",
        )
        .or(defaults::SCENARIO_COUNT),
        key("plan", Text, "Another solver's plan to execute"),
    ];
    let ball = vec![
        key("at", POINT, "Where the ball starts"),
        key("radius", LENGTH, "Its radius").or(defaults::BALL_RADIUS),
        key("velocity", VELOCITY, "Its velocity at the start"),
    ];
    let balls = vec![key(
        "count",
        Count(0.0, limits::BALLS as f64),
        "Balls scattered over the free floor by the seed",
    )];
    Table(vec![
        key(
            "format",
            Count(1.0, f64::MAX),
            "The version of the level format",
        )
        .or(FORMAT),
        key("name", Text, "The level's name (the file's stem)"),
        key("description", Text, "One line about the level"),
        key(
            "seed",
            Count(0.0, i64::MAX as f64),
            "The only source of randomness",
        )
        .or(0),
        key("time_limit", Number(1e-3, 1e9), "Simulated seconds").or(defaults::TIME_LIMIT),
        key("tick_rate", Number(1.0, 1e4), "Fixed ticks a second").or(defaults::TICK_RATE),
        key("world", Table(world()), "The floor and its map"),
        key(
            "defaults",
            Table(robot()),
            "Robot keys for every robot that does not set them",
        ),
        key(
            "robot",
            list(Table(robot()), 0, limits::ROBOTS),
            "The robots",
        ),
        key(
            "fleet",
            Table(fleet()),
            "More robots, with the keys of [defaults], placed by the seed",
        ),
        key(
            "flow",
            list(Table(flow()), 0, limits::FLOWS),
            "Jobs that the seed draws",
        ),
        key("jobs", Table(jobs()), "Jobs from a list of orders"),
        key(
            "station",
            list(Table(station()), 0, limits::STATIONS),
            "Named goals, which any number of robots may use in turn",
        ),
        key(
            "obstacle",
            list(Table(obstacle()), 0, limits::OBSTACLES),
            "Fixed and moving obstacles",
        ),
        key(
            "zone",
            list(Table(zones::keys()), 0, limits::ZONES),
            "Parts of the floor on which a rule holds",
        ),
        key(
            "ball",
            list(Table(ball), 0, limits::BALLS),
            "Balls at given places",
        ),
        key(
            "people",
            Table(people()),
            "People who walk between places drawn by the seed",
        ),
        key("balls", Table(balls), "Balls at random places"),
        key(
            "scenario",
            Table(scenario),
            "Starts and goals from a MovingAI scenario",
        ),
        key(
            "coordination",
            Table(of_params(&coordination::Settings::declared())),
            "Governs the scheduled robots",
        ),
        key("expect", Table(expect()), "What a run is held to"),
    ])
}

fn fleet() -> Vec<Key> {
    vec![
        key(
            "count",
            Count(0.0, limits::ROBOTS as f64),
            "How many; --robots sets it",
        )
        .or(0),
        key(
            "goals",
            Count(0.0, limits::GOALS as f64),
            "Goals that the seed draws for each (1, or 0 in a level with jobs)",
        ),
    ]
}

fn jobs() -> Vec<Key> {
    let columns = vec![
        key("time", Text, "The column of the times of release"),
        key(
            "date",
            Text,
            "The column of their dates, if those stand apart",
        ),
        key(
            "from",
            Text,
            "The column of the stations where loads are fetched",
        ),
        key(
            "to",
            Text,
            "The column of the stations that they are brought to",
        ),
    ];
    vec![
        key(
            "file",
            Text,
            "A CSV file with the columns time, from and to",
        ),
        key(
            "columns",
            Table(columns),
            "The file's own names for those columns",
        ),
    ]
}

fn flow() -> Vec<Key> {
    vec![
        key(
            "from",
            Text,
            "The station where loads are fetched, or a group to draw from",
        ),
        key(
            "to",
            Text,
            "The station that they are brought to, or a group",
        ),
        key(
            "per_hour",
            Number(1e-6, 1e9),
            "Jobs an hour, at random times; without it, whenever a robot is free",
        ),
    ]
}

fn world() -> Vec<Key> {
    vec![
        key(
            "size",
            SIZE,
            "The floor, walled at its edge (the map's extent)",
        ),
        key("origin", POINT, "The floor's lower-left corner").or([0, 0]),
        key(
            "map",
            Text,
            "A ROS .yaml, MovingAI .map, image, or Gazebo .world or .sdf",
        ),
        key("keepout_mask", Text, "A Nav2 keep-out mask's .yaml"),
        key(
            "speed_mask",
            Text,
            "A Nav2 speed mask's .yaml, in per cent of each robot's top speed",
        ),
        key(
            "resolution",
            Number(1e-4, 1e3),
            "Metres a cell or pixel, for a map that does not say",
        )
        .or(defaults::RESOLUTION),
        key(
            "robot_height",
            Number(0.02, 100.0),
            "A Gazebo shape is an obstacle if it comes within this of the floor",
        )
        .or(defaults::ROBOT_HEIGHT),
        key(
            "floor_height",
            Number(-1e4, 1e4),
            "The z of a Gazebo world's floor, in place of the guess",
        ),
        key(
            "model_paths",
            list(Text, 0, limits::MODEL_PATHS),
            "More folders that hold Gazebo models",
        ),
    ]
}

fn obstacle() -> Vec<Key> {
    vec![
        key("name", Text, "The obstacle's name (o0, o1, ...)"),
        key(
            "shape",
            Choice(vec!["circle", "box", "polygon", "wall"]),
            "Its shape",
        )
        .or("circle"),
        key("at", POINT, "The centre of a circle or a box"),
        key("radius", LENGTH, "A circle's radius"),
        key("size", SIZE, "A box's sides"),
        key("angle_deg", ANGLE, "A box's turn").or(0),
        key(
            "points",
            list(POINT, 2, limits::SHAPE_VERTICES),
            "A polygon's corners, or the points along a wall",
        ),
        key("thickness", LENGTH, "A wall's thickness").or(defaults::THICKNESS),
        key("velocity", VELOCITY, "Makes it move steadily"),
        key(
            "velocities",
            list(
                Numbers(3, -1e9, 1e9, "[t, vx, vy]"),
                1,
                limits::SHAPE_VERTICES,
            ),
            "Velocities, each from its time on",
        ),
        key(
            "route",
            list(POINT, 1, limits::SHAPE_VERTICES),
            "Places that it visits in a loop, at `speed`",
        ),
        key(
            "mapped",
            Kind::Switch,
            "Whether planners' maps have it; one that moves is on none",
        )
        .or(true),
        key("speed", SPEED, "Its speed along `route`"),
        key("wander", SPEED, "Makes it stroll at random at this speed"),
    ]
}

fn people() -> Vec<Key> {
    vec![
        key(
            "count",
            Count(0.0, limits::PEOPLE as f64),
            "How many there are; they are named p0, p1, ...",
        )
        .or(0),
        key("radius", Number(0.05, 10.0), "The radius of each").or(defaults::PERSON_RADIUS),
        key("speed", Number(0.01, 10.0), "Metres a second").or(defaults::PERSON_SPEED),
    ]
}

fn expect() -> Vec<Key> {
    vec![
        key("outcome", outcomes(), "What every robot's run must end in").or("arrived"),
        key(
            "max_moving_contacts",
            Count(0.0, 1e18),
            "The most contacts that begin while a robot moves; with it, max_contacts defaults to any",
        ),
        key(
            "max_contacts",
            either(Count(0.0, 1e18), Choice(vec!["any"])),
            "The most contacts",
        )
        .or(0),
        key("max_time", Number(0.0, 1e12), "The most simulated seconds"),
        key(
            "max_path_length",
            Number(0.0, 1e12),
            "The most metres that the robots drive together",
        ),
        key(
            "min_clearance",
            DISTANCE,
            "The least gap that any robot may leave",
        ),
        key(
            "min_jobs_per_hour",
            Number(0.0, 1e12),
            "The fewest jobs done in an hour of the run",
        ),
        key(
            "max_lead_time",
            Number(0.0, 1e12),
            "The most seconds from any job's release to its delivery",
        ),
        key(
            "max_lead_time_p95",
            Number(0.0, 1e12),
            "The most seconds within which 95% of the jobs are delivered, open ones counted",
        ),
        key(
            "max_standstill",
            either(Number(0.0, 1e12), Choice(vec!["any"])),
            "The most seconds for which a job may get no further",
        )
        .or(defaults::MAX_STANDSTILL),
        key(
            "max_jobs_failed",
            Count(0.0, 1e18),
            "The most jobs that no robot can do (none, but for those that an expected breakdown costs)",
        ),
    ]
}
