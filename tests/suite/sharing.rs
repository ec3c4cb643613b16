//! What leaves Botyard without a browser, ROS or Python at hand: pages, bags and pictures. No test here opens a socket.

use crate::support::*;
use botyard::{Command, Film, Level, Loader, Outcome, Progress, Recorder, Simulation};

const CRASH: &str = r#"
name = "<b>&"
time_limit = 4
world.size = [8, 4]
robot = [{ name = "</script>", start = [1, 2], goal = [7, 2], planner = "direct" }]
obstacle = [{ at = [3, 2], radius = 0.5 }]"#;

#[test]
fn a_level_and_its_replay_give_the_same_page_in_which_names_stay_text() {
    let folder = Folder::new();
    folder.write("a.toml", CRASH);
    folder.botyard("record a.toml -o a.html", 0);
    folder.botyard("run a.toml --replay a.replay", 1);
    folder.botyard("record a.replay -o b.HTML", 0);
    let page = folder.read("a.html");
    assert!(page == folder.read("b.HTML"));
    assert_has(&page, &["<title>&lt;b&gt;&amp;</title>"]);
    assert_eq!(page.matches("</script>").count(), 2);
}

#[test]
fn what_a_page_cannot_show_is_refused() {
    let folder = Folder::new();
    for (flags, words) in [
        ("junction", "one run"),
        ("--view 3d", "from above"),
        ("--from 999", "--from 999"),
        ("--follow nobody", "no robot `nobody`"),
    ] {
        assert_has(
            &folder.botyard(&format!("record one-door {flags} -o a.html"), 2),
            &[words],
        );
        assert!(!folder.path("a.html").exists());
    }
}

#[test]
fn merged_shards_keep_the_pages_of_the_first_failures() {
    let folder = Folder::new();
    folder.write("a.toml", CRASH);
    folder.botyard("sweep a.toml --seeds 0..12 --shard 1/2 -o one", 1);
    folder.botyard("sweep a.toml --seeds 0..12 --shard 2/2 -o two", 1);
    folder.botyard("merge two one -o all", 1);
    assert_eq!(folder.read("all/report.html").matches("href=").count(), 5);
    assert!(folder.read("all/failures/run-3.html") == folder.read("two/failures/run-3.html"));
}

#[test]
#[cfg(feature = "ros")]
fn ros_robots_and_the_flag_need_each_other() {
    let folder = Folder::new();
    assert_has(
        &folder.botyard("run one-door --planner ros", 2),
        &["Add --ros"],
    );
    assert_has(&folder.botyard("run one-door --ros", 2), &["--planner ros"]);
    assert_has(
        &folder.botyard("run one-door junction --ros", 2),
        &["one run at a time"],
    );
}

#[test]
#[cfg(feature = "ros")]
fn a_bag_repeats_and_names_that_clash_in_ros_are_refused() {
    let folder = Folder::new();
    folder.botyard("run one-door --mcap a.mcap", 0);
    folder.botyard("run one-door --mcap b.mcap --pace 1000", 0);
    let [first, second] =
        ["a.mcap", "b.mcap"].map(|name| std::fs::read(folder.path(name)).unwrap());
    assert!(first.starts_with(b"\x89MCAP") && first == second);

    let clash = "run one-door --set robot.0.name=a-b --set robot.1.name=a_b --mcap c.mcap";
    assert_has(&folder.botyard(clash, 2), &["/a_b/cmd_vel", "Rename"]);
    assert!(!folder.path("c.mcap").exists());
}

#[test]
fn a_program_controls_a_robot_whose_trip_the_seed_draws() {
    let level = Loader::default()
        .control_all()
        .draw_trips()
        .load("practice")
        .unwrap();
    assert_eq!((level.tick_rate(), level.robots().len()), (10.0, 1));
    let start_of = |simulation: &Simulation| simulation.robots().next().unwrap().pose;
    let mut simulation = Simulation::new(&level);
    let first = start_of(&simulation);
    simulation.reset(level.seed() + 1);
    assert_ne!(start_of(&simulation), first);
    assert_eq!(
        start_of(&simulation),
        start_of(&Simulation::new(&level.with_seed(1)))
    );

    let robot = simulation.find("r0").unwrap();
    simulation
        .drive(
            robot,
            Command::Forward {
                speed: 0.0,
                turn_rate: 1.0,
            },
        )
        .unwrap();
    assert!(simulation.step() && !simulation.is_over());
    simulation.sense();
    let state = simulation.robots().next().unwrap();
    assert_eq!(
        (
            state.scan.unwrap().pose(),
            state.believed_pose,
            state.contacts
        ),
        (state.pose, state.pose, 0)
    );
    assert_eq!(simulation.report().robots[0].outcome, Outcome::Timeout);

    let refusal = Loader::default()
        .control("r9")
        .load("practice")
        .unwrap_err();
    assert_has(&refusal.to_string(), &["no robot `r9`"]);
}

#[test]
fn pictures_and_early_scans_change_no_recording() {
    let folder = Folder::new();
    let level = Level::load(folder.write("a.toml", CRASH)).unwrap();
    let pages = [false, true].map(|looks| {
        let mut simulation = Simulation::with_progress(&level, &Progress::default());
        simulation
            .record(Recorder::default().replay(folder.path("a.replay")).unwrap())
            .unwrap();
        while simulation.step() {
            if looks {
                simulation.sense();
                assert_eq!(simulation.render(80, 64).unwrap().len(), 80 * 64 * 3);
            }
        }
        simulation.finish_recording().unwrap();
        Film::default()
            .write(
                folder.path("a.replay"),
                folder.path("a.html"),
                &Progress::default(),
            )
            .unwrap();
        folder.read("a.html")
    });
    assert!(pages[0] == pages[1]);
}

/// A recording makes a run take the whole tick.
#[test]
fn the_lean_tick_gives_the_same_run_as_the_whole_one() {
    use rand::RngExt;

    let loader = Loader::default()
        .control_all()
        .robots(12)
        .set("defaults.goal_tolerance", "1.5");
    let level = loader.load("practice").unwrap();
    let [lean, whole] = [false, true].map(|records| {
        let mut simulation = Simulation::new(&level);
        if records {
            simulation.record(Recorder::default()).unwrap();
        }
        let robots: Vec<_> = simulation.robots().map(|robot| robot.id).collect();
        let mut rng = rng(0);
        let mut scans = Vec::new();
        while simulation.step() {
            for robot in &robots {
                let turn_rate = rng.random_range(-3.0..3.0);
                simulation
                    .drive(
                        *robot,
                        Command::Forward {
                            speed: 1.0,
                            turn_rate,
                        },
                    )
                    .unwrap();
            }
            scans.extend(simulation.robots().map(|robot| robot.ranges[0]));
        }
        let mut report = simulation.report();
        report.step_seconds = 0.0;
        report.plan_seconds = 0.0;
        (report, scans)
    });
    assert!(
        lean.0.contacts > 5
            && lean
                .0
                .robots
                .iter()
                .any(|robot| robot.outcome == Outcome::Arrived)
    );
    assert!(lean == whole);
}
