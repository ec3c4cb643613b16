//! Several sensors on one robot, and a heading that drifts.

use crate::support::*;
use botyard::{
    Command, Decision, Loader, Observation, Planner, PlannerEntry, Registry, Simulation,
};
use serde_json::{Value, json};
use std::sync::{Arc, Mutex};

/// It faces +y. Its first sensor looks ahead from its nose, and the second back through its own body.
const TWO_SENSORS: &str = "world.size = [6, 10]\ntime_limit = 0.5\n[[robot]]\nstart = [2, 3]\nheading_deg = 90\ndrive = 'car'
    footprint = [[1, 0.3], [-0.2, 0.3], [-0.2, -0.3], [1, -0.3]]
    sensors = [{ name = 'front', at = [1, 0], fov_deg = 180, beams = 3, range = 9 }, { at = [0.5, 0.1], angle_deg = 180, fov_deg = 180, beams = 3, rate = 4 }]\n";

fn lines(text: &str) -> Vec<Value> {
    text.lines()
        .map(|line| serde_json::from_str(line).unwrap())
        .collect()
}

fn centimetres(numbers: &Value) -> Vec<i64> {
    let numbers = numbers.as_array().unwrap().iter();
    numbers
        .map(|number| (number.as_f64().unwrap() * 100.0).round() as i64)
        .collect()
}

#[test]
fn each_sensor_scans_from_its_own_mount_at_its_own_rate() {
    let folder = Folder::new();
    folder.write("a.toml", TWO_SENSORS);
    folder.botyard("run a.toml --scans scans.jsonl", 0);
    let scans = lines(&folder.read("scans.jsonl"));
    let of = |name: &str| {
        scans
            .iter()
            .filter(|scan| scan["sensor"] == name)
            .collect::<Vec<_>>()
    };
    let [front, rear] = ["front", "scan1"].map(of);

    assert_eq!([front.len(), rear.len()], [5, 2]);
    assert_eq!(centimetres(&front[0]["pose"]), [200, 400, 157]);
    assert_eq!(centimetres(&front[0]["ranges"]), [400, 600, 200]);
    assert_eq!(centimetres(&rear[0]["pose"]), [190, 350, -157]);
    assert_eq!(centimetres(&rear[0]["ranges"]), [190, 350, 410]);
}

#[cfg(unix)]
#[test]
fn a_process_is_told_of_outline_sensors_and_heading_and_is_trusted_with_a_car() {
    let folder = Folder::new();
    folder.write(
        "a.toml",
        format!("{TWO_SENSORS}planner = 'apf'\ngoal = {{ at = [3, 7], heading_deg = 90 }}"),
    );
    let script = r#"read -r first; echo "$first" > lines; while read -r tick; do echo "$tick" >> lines; echo '{"commands": [[1, 9]]}'; done"#;
    folder.write("child.sh", script);
    folder.botyard("run a.toml", 2);
    folder.botyard("run a.toml --planner-cmd 'sh child.sh'", 1);

    let lines = lines(&folder.read("lines"));
    let robot = &lines[0]["robots"][0];
    assert_eq!(
        robot["outline"],
        json!([[1.0, 0.3], [-0.2, 0.3], [-0.2, -0.3], [1.0, -0.3]])
    );
    assert_eq!(robot["footprint"], json!([2.0, 0.6]));
    assert_eq!(robot["min_turn_radius"], 1.0);
    assert_eq!(robot["sensor"]["range"], robot["sensors"][0]["range"]);
    assert_eq!(robot["sensors"][1]["at"], json!([0.5, 0.1]));

    let seen = &lines[6]["robots"][0];
    assert_eq!(seen["goal_heading"], std::f64::consts::FRAC_PI_2);
    assert_eq!(seen["scans"][0]["ranges"], seen["ranges"]);
    assert_eq!(
        [&seen["scans"][0]["is_new"], &seen["scans"][1]["is_new"]],
        [true, false]
    );
    // After five ticks it drives at 0.2 m/s, and full lock gives no more than that.
    assert!((seen["turn_rate"].as_f64().unwrap() - 0.2).abs() < 1e-3);
}

#[test]
fn the_navigator_maps_with_every_sensor() {
    // The first sensor looks backward, and so never sees the wall across the way.
    let rear = "{ angle_deg = 180, fov_deg = 60, beams = 30 }";
    let level = |sensors: &str| {
        format!(
            "world.size = [10, 8]\ntime_limit = 40\nobstacle = [{{ shape = 'box', at = [5, 4], size = [0.4, 3] }}]
            robot = [{{ start = [1, 4], goal = [9, 4], planner = 'navigator', sensors = [{sensors}] }}]"
        )
    };
    assert!(run(&level(rear)).contacts > 0);
    assert_passes(&run(&level(&format!(
        "{rear}, {{ at = [0.25, 0], fov_deg = 240 }}"
    ))));
}

/// Drives straight on, and notes the heading that it believes and where it believes the wall ahead to be.
struct Believer(Arc<Mutex<[f64; 2]>>);

impl Planner for Believer {
    fn plan(&mut self, seen: &Observation) -> Decision {
        if let Some(hit) = seen
            .scans()
            .filter(|scan| scan.is_new)
            .find_map(|scan| scan.hits().nth(1))
        {
            *self.0.lock().unwrap() = [seen.pose.heading, seen.pose.bearing_to(hit)];
        }
        Command::Forward {
            speed: 1.0,
            turn_rate: 0.0,
        }
        .into()
    }
}

#[test]
fn the_believed_heading_drifts_by_the_root_of_the_way_and_scans_drift_with_it() {
    let belief = Arc::new(Mutex::new([0.0; 2]));
    let shared = belief.clone();
    let registry = Registry::default().with(PlannerEntry::new("believer", "", move |_| {
        Believer(shared.clone())
    }));
    let text = "world.size = [8, 4]\ntime_limit = 4.32
        robot = [{ start = [1, 2], planner = 'believer', heading_noise = 0.05, sensor = { at = [0.2, 0], beams = 3, fov_deg = 20, range = 9 } }]";
    let mut simulation =
        Simulation::new(&Loader::default().registry(registry).parse(text).unwrap());

    let mut sum_of_squares = 0.0;
    for seed in 0..200 {
        simulation.reset(seed);
        simulation.run();
        let [heading, bearing] = *belief.lock().unwrap();
        assert!(bearing.abs() < 1e-6);
        sum_of_squares += heading * heading;
    }
    // It has driven 4 m.
    let deviation = (sum_of_squares / 200.0).sqrt();
    assert!((deviation - 0.05 * 2.0).abs() < 0.015, "{deviation}");
}
