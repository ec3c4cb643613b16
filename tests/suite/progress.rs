//! A fleet gets on: at busy stations, in dead ends, among people, and with the same last goal.

#[path = "../../benches/mixed/generator.rs"]
mod generator;

use crate::support::*;
use botyard::{Loader, Simulation, Vec2};
use rayon::prelude::*;

/// A dead end of 1.4 m that leads from x = 6 to the floor's edge at 12.
const DEAD_END: &str = "world.size = [12, 6]
    obstacle = [{ shape = 'box', at = [9, 1.15], size = [6, 2.3] }, { shape = 'box', at = [9, 4.85], size = [6, 2.3] }]\n";

/// For each job that has had a robot: its station to fetch from, and when it was released, assigned and picked.
fn assignments(level: &str, orders: &str) -> Vec<(String, [f64; 3])> {
    let folder = Folder::new();
    folder.write("a.toml", level);
    folder.write("orders.csv", orders);
    folder.botyard("run a.toml --jobs jobs.csv", 0);
    let job = |line: &str| {
        let cells: Vec<_> = line.split(',').collect();
        (
            cells[1].to_owned(),
            [4, 5, 6].map(|cell| cells[cell].parse().unwrap()),
        )
    };
    folder.read("jobs.csv").lines().skip(1).map(job).collect()
}

fn two_doors(further: &str) -> String {
    format!(
        "time_limit = 900\nworld.size = [20, 12]\nfleet.count = 7\njobs.file = 'orders.csv'
        station = [
            {{ name = 'busy', at = [2, 2], dwell = 30{further} }},
            {{ name = 'free', at = [2, 10], dwell = 30 }},
            {{ name = 'store', at = [18, 6], dwell = 1 }},
        ]"
    )
}

fn wave() -> String {
    format!(
        "time,from,to\n{}70,free,store\n",
        "0,busy,store\n".repeat(12)
    )
}

#[test]
fn generated_levels_have_no_standstill_no_moving_contact_and_no_failed_job() {
    (0..12).into_par_iter().for_each(|seed| {
        let generated = generator::generate(seed);
        let folder = Folder::new();
        folder.write(&format!("{seed}.map"), generated.map.unwrap_or_default());
        let report = run_with(
            folder.write("a.toml", generated.level),
            &[("time_limit", "400")],
        );
        assert_passes(&report);
        assert!(report.jobs_done > Some(3), "seed {seed}");
    });
}

#[test]
fn a_busy_door_leaves_robots_for_a_free_one() {
    let jobs = assignments(&two_doors(""), &wave());
    let (_, [released, assigned, _]) = jobs.iter().find(|(from, _)| from == "free").unwrap();
    assert!(assigned - released < 2.0, "{jobs:?}");
}

#[test]
fn no_more_robots_are_bound_for_a_station_than_its_queue() {
    for queue in [1, 5] {
        let mut jobs = assignments(&two_doors(&format!(", queue = {queue}")), &wave());
        jobs.retain(|(from, _)| from == "busy");
        let bound_at = |time: f64| {
            jobs.iter()
                .filter(|(_, [_, assigned, picked])| (*assigned..*picked).contains(&time))
                .count()
        };
        let most = jobs
            .iter()
            .map(|(_, [_, assigned, _])| bound_at(*assigned))
            .max();
        assert_eq!(most, Some(queue));
    }
}

#[test]
fn robots_take_turns_at_the_same_last_goal_at_the_end_of_a_dead_end() {
    for count in [2, 5] {
        let robot = |number: u32| format!("[[robot]]\nstart = [2, {}]\ngoal = 'end'\n", number + 1);
        let robots: String = (0..count).map(robot).collect();
        assert_passes(&run(&format!(
            "time_limit = 200\n{DEAD_END}station = [{{ name = 'end', at = [11.3, 3] }}]\n{robots}"
        )));
    }
}

#[test]
fn a_robot_that_has_arrived_leaves_its_goal_to_one_that_is_sent_there_later() {
    let level = "world.size = [10, 6]\nrobot = [{ start = [1, 1], goal = [8, 3] }, { start = [1, 5], goal = [3, 5] }]";
    let mut simulation = Simulation::new(&Loader::default().parse(level).unwrap());
    simulation.run();
    let second = simulation.find("r1").unwrap();
    simulation.set_goals(second, [Vec2::new(8.0, 3.0)]).unwrap();
    assert_passes(&simulation.run());
    let place = simulation.robots().nth(1).unwrap().pose.at;
    assert!(place.distance(Vec2::new(8.0, 3.0)) < 0.1);
}

#[test]
fn a_last_goal_on_the_station_of_jobs_stops_neither() {
    let report = run(&format!(
        "time_limit = 300\n{DEAD_END}flow = [{{ from = 'end', to = 'yard' }}]
        station = [{{ name = 'end', at = [11.3, 3], dwell = 2 }}, {{ name = 'yard', at = [1, 5] }}]
        robot = [{{ start = [2, 1] }}, {{ start = [2, 2] }}, {{ start = [5, 3], goal = 'end' }}]"
    ));
    assert_passes(&report);
    assert!(report.jobs_done > Some(12));
}

#[test]
fn a_cart_and_people_share_a_dead_end_with_jobs_and_without() {
    let stations = "station = [{ name = 'end', at = [11.3, 3], heading_deg = 0, dwell = 10 }, { name = 'yard', at = [1, 3], dwell = 2 }]";
    let work = [
        "flow = [{ from = 'yard', to = 'end' }]",
        "defaults.goals = ['end', 'yard', 'end', 'yard', 'end', 'yard']",
    ];
    (0..12).into_par_iter().for_each(|seed| {
        let work = work[seed % 2];
        assert_passes(&run(&format!(
            "seed = {seed}\ntime_limit = 600\npeople.count = 3\nexpect.max_moving_contacts = 0\n{DEAD_END}{stations}\n{work}
            robot = [{{ start = [3, 3], footprint = [0.9, 0.6] }}]"
        )));
    });
}

#[test]
fn those_that_follow_a_robot_go_on_wherever_it_breaks_down() {
    (0..12).into_par_iter().for_each(|step| {
        let report = run(&format!(
            "time_limit = 100\nworld.size = [16, 6]\nexpect.max_standstill = 40\nflow = [{{ from = 'a', to = 'b' }}]
            station = [{{ name = 'a', at = [14, 3] }}, {{ name = 'b', at = [14, 5] }}]
            robot = [{{ start = [3, 3], expect = 'broken', breakdown.time = {} }}, {{ start = [2, 3] }}, {{ start = [1, 3] }}]",
            2.0 + 0.37 * f64::from(step)
        ));
        assert_passes(&report);
        assert!(report.jobs_done > Some(5));
    });
}

#[test]
fn a_long_body_on_omniwheels_turns_with_its_bends() {
    let level = "world.size = [8, 8]\nobstacle = [{ shape = 'box', at = [5.2, 2.8], size = [5.6, 5.6] }]
        robot = [{ start = [1.2, 1], heading_deg = 90, footprint = [0.9, 0.4], drive = 'omni', max_speed = 1.5, max_turn_rate_deg = 40 }]
        flow = [{ from = 'a', to = 'b' }]
        station = [{ name = 'a', at = [1.2, 0.8] }, { name = 'b', at = [7, 6.8] }]";
    let mut simulation = Simulation::new(&Loader::default().parse(level).unwrap());
    let mut ticks_in_bends = 0;
    for _ in 0..2000 {
        simulation.step();
        let robot = simulation.robots().next().unwrap();
        if robot.velocity.length() > 0.3 && robot.turn_rate.abs() > 0.2 {
            ticks_in_bends += 1;
            let slip = robot.pose.forward().angle_to(robot.velocity);
            assert!(slip.abs() < 0.03, "{slip}");
        }
    }
    assert!(ticks_in_bends > 20);
}
