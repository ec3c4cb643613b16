//! Valid levels never panic, however awkward they are.

use crate::support::*;
use botyard::{Loader, Simulation};
use rand::RngExt;

#[test]
fn awkward_valid_levels_load_plan_and_run() {
    let planners = [
        "scheduled",
        "scheduled",
        "apf",
        "apfiga",
        "angle-accumulation",
        "bug2",
        "dynamic-apf",
        "ball-picker",
        "navigator",
        "orca",
    ];
    let mut loaded = 0;
    for seed in 0..160 {
        let mut rng = rng(seed);
        let origin = [0.0, -3e6][seed as usize / 10 % 2];
        // Corners on a coarse lattice make obstacles touch and line up.
        let mut point =
            |offset: f64| [0; 2].map(|_| origin + f64::from(rng.random_range(0..8)) + offset);
        let mut text = format!(
            "time_limit = 4\nballs.count = 2\nworld = {{ size = [8, 8], origin = [{origin}, {origin}] }}\n"
        );
        text += &format!(
            "coordination = {{ method = '{}', generations = 10, effort = 1 }}\n",
            ["ga", "fleet"][seed as usize % 2]
        );
        let (start, planner) = (point(0.5), planners[seed as usize % planners.len()]);
        text += &format!(
            "defaults.planner = '{planner}'\nrobot = [{{ start = {start:?}, goal = {start:?} }}, {{ start = {:?}, goal = {:?} }}]\n",
            point(0.5),
            point(0.5)
        );
        let [a, b, c] = [0; 3].map(|_| point(0.0));
        text += &format!(
            "obstacle = [{{ shape = 'box', at = {:?}, size = [1, 1] }}, {{ shape = 'box', at = {:?}, size = [1, 1] }},",
            point(0.5),
            point(0.5)
        );
        text += &format!(
            "{{ shape = 'wall', points = {:?} }}, {{ shape = 'polygon', points = {:?} }}]",
            [a, a, [a[0], b[1]]],
            [
                c,
                [c[0] + 1.0, c[1]],
                [c[0] + 2.0, c[1]],
                [c[0], c[1] + 1e-4]
            ]
        );
        if let Ok(level) = Loader::default().parse(&text) {
            let report = Simulation::new(&level).run();
            assert!(
                report
                    .robots
                    .iter()
                    .all(|robot| robot.outcome != botyard::Outcome::Error
                        && robot.path_length.is_finite()),
                "{text}\n{report:?}"
            );
            assert!(planner != "scheduled" || report.contacts == 0, "{text}");
            loaded += 1;
        }
    }
    assert!(loaded > 100, "{loaded}");
}
