//! Stored replays open whole, whatever is written reads back the same, and unsound replays do not open.

use super::{
    Reader, Writer, format2,
    records::{SCENE, SIGNATURE, VERSION},
};
use crate::{
    error::Result,
    files::write::Output,
    frame::{
        Activity, Addition, Event, EventKind, Frame, Placement, RobotFrame, Scene, SceneRobot, Trip,
    },
    geometry::{Aabb, Shape, Vec2},
    ids::RobotId,
    overlay::Dot,
    report::Report,
    robot::{Goal, Outcome},
    testing::seeded,
};
use proptest::prelude::*;
use std::{
    fs,
    io::Read,
    path::{Path, PathBuf},
};
use tempfile::{NamedTempFile, TempPath};

#[derive(Debug, PartialEq)]
struct Run {
    scene: Scene,
    frames: Vec<Frame>,
    report: Option<Report>,
}

fn sample(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("tests/samples")
        .join(name)
}

fn read(path: &Path) -> Result<Run> {
    let (mut reader, first) = Reader::open(path)?;
    let scene = (*reader.scene).clone();
    let mut frames = vec![first];
    while let Some(frame) = reader.next_frame()? {
        frames.push(frame);
    }
    Ok(Run {
        scene,
        frames,
        report: reader.report,
    })
}

/// `extra` is a kind of record to put before each frame.
fn write(run: &Run, extra: Option<u8>) -> Result<TempPath> {
    let path = NamedTempFile::new().unwrap().into_temp_path();
    let mut writer = Writer::new(Output::create(&path)?)?;
    writer.begin(&run.scene)?;
    for frame in &run.frames {
        if let Some(kind) = extra {
            writer.record(kind, b"from a later version")?;
        }
        writer.add(frame)?;
    }
    writer.finish(run.report.as_ref())?;
    Ok(path)
}

fn refusal(run: &Run, extra: Option<u8>) -> String {
    read(&write(run, extra).unwrap()).unwrap_err().to_string()
}

#[test]
fn a_replay_of_format_1_agrees_with_its_own_report() {
    let run = read(&sample("format-1/run.replay")).unwrap();
    let report = run.report.unwrap();
    let last = run.frames.last().unwrap();

    assert_eq!(last.time, report.time);
    assert_eq!(
        last.balls.iter().flatten().count(),
        report.balls_total - report.balls_collected
    );
    for (id, robot) in RobotId::number(&report.robots) {
        assert_eq!(run.scene.robots[id].name, robot.name);
        assert_eq!(
            last.robot(id).unwrap().activity,
            Activity::Done(robot.outcome)
        );
        let start = run
            .scene
            .point(run.frames[0].robot(id).unwrap().placement.at);
        assert!(start.distance(run.scene.robots[id].start) < 1e-5);
    }
}

#[test]
fn nothing_of_a_stored_replay_is_lost_in_the_newest_format() {
    for name in [
        "format-1/run.replay",
        "format-1/overlays.replay",
        "format-2/run.replay",
        "format-2/extras.replay",
        "format-2/jobs.replay",
    ] {
        let stored = read(&sample(name)).unwrap();
        assert!(
            read(&write(&stored, None).unwrap()).unwrap() == stored,
            "{name}"
        );
    }
}

#[test]
fn the_newest_format_is_still_written_byte_for_byte_as_its_sample() {
    for name in [
        "format-2/run.replay",
        "format-2/extras.replay",
        "format-2/jobs.replay",
    ] {
        let stored = sample(name);
        let rewritten = write(&read(&stored).unwrap(), None).unwrap();
        assert!(unpacked(&rewritten) == unpacked(&stored), "{name}");
    }
}

#[test]
fn a_replay_keeps_stations_polygons_headings_and_every_sensor() {
    let run = read(&sample("format-2/extras.replay")).unwrap();
    let car = &run.scene.robots[0];
    assert!(
        car.is_car
            && car
                .polygon
                .as_ref()
                .is_some_and(|corners| corners.len() == 4)
    );
    assert_eq!(car.trips[0].goals, [run.scene.stations[0].goal]);
    assert_eq!(
        car.trips[0].goals[0],
        Goal::at(Vec2::new(3.0, 1.5)).facing(0.0).dwelling(0.2)
    );

    let scans = &run.frames.last().unwrap().details[0].scans;
    let beams: Vec<_> = scans.iter().map(|scan| scan.ranges.len()).collect();
    assert_eq!(beams, [5, 3]);
    assert!((scans[0].pose.at.distance(scans[1].pose.at) - 1.4).abs() < 1e-6);
    assert_eq!(car.sensors[1].name, "rear");
}

fn unpacked(path: &Path) -> Vec<u8> {
    let packed = fs::read(path).unwrap();
    let mut plain = Vec::new();
    flate2::read::ZlibDecoder::new(&packed[SIGNATURE.len() + 4..])
        .read_to_end(&mut plain)
        .unwrap();
    plain
}

#[test]
fn an_unknown_record_is_skipped_only_if_its_kind_says_so() {
    let run = read(&sample("format-1/run.replay")).unwrap();
    assert!(read(&write(&run, Some(b'x')).unwrap()).unwrap() == run);
    assert!(refusal(&run, Some(b'X')).contains("damaged"));
}

#[test]
fn a_newer_format_asks_for_an_update() {
    let file = NamedTempFile::new().unwrap();
    fs::write(
        &file,
        [&SIGNATURE[..], &(VERSION + 1).to_le_bytes()].concat(),
    )
    .unwrap();
    let error = read(file.path()).unwrap_err().to_string();
    assert!(
        error.contains(&format!("format {}", VERSION + 1)) && error.contains("Update Botyard"),
        "{error}"
    );
}

#[test]
fn what_drawing_cannot_rely_on_is_refused() {
    let faults: [fn(&mut Run); 5] = [
        |run| run.frames[2].time = run.frames[1].time,
        |run| run.frames[1].robots.clear(),
        |run| {
            run.frames[1]
                .additions
                .push(Addition::Trip(RobotId::new(99), trip(0.0)))
        },
        |run| run.scene.scheduled.push(RobotId::new(99)),
        |run| run.scene.floor.max.x = f64::NAN,
    ];
    for (number, fault) in faults.into_iter().enumerate() {
        let mut run = read(&sample("format-1/run.replay")).unwrap();
        fault(&mut run);
        assert!(refusal(&run, None).contains("damaged"), "fault {number}");
    }
}

#[test]
fn a_record_with_too_many_values_is_neither_written_nor_read() {
    let mut run = read(&sample("format-1/run.replay")).unwrap();
    // Each of these numbers takes five bytes.
    run.scene.scheduled =
        vec![RobotId::new(u32::MAX as usize); crate::limits::RECORD_VALUES / 5 + 1];
    let unwritten = write(&run, None).unwrap_err();

    let body = postcard::to_stdvec(&format2::split_scene(run.scene).0).unwrap();
    let record = [&[SCENE], &(body.len() as u32).to_le_bytes()[..], &body].concat();
    let mut bytes = [&SIGNATURE[..], &VERSION.to_le_bytes()].concat();
    flate2::read::ZlibEncoder::new(&record[..], flate2::Compression::fast())
        .read_to_end(&mut bytes)
        .unwrap();
    let file = NamedTempFile::new().unwrap();
    fs::write(&file, bytes).unwrap();

    for error in [unwritten, read(file.path()).unwrap_err()] {
        assert!(
            error.to_string().contains("limit of 128 MiB or 16 million"),
            "{error}"
        );
    }
}

fn trip(since: f64) -> Trip {
    Trip {
        since,
        goals: vec![Goal::at(Vec2::splat(since)).dwelling(since % 2.0)],
        route: Vec::new(),
    }
}

fn robot(name: &str) -> SceneRobot {
    SceneRobot {
        name: name.into(),
        planner: "direct".into(),
        radius: 0.3,
        footprint: None,
        start: Vec2::ZERO,
        polygon: name
            .contains(char::is_alphabetic)
            .then(|| vec![Vec2::X, Vec2::Y, Vec2::NEG_ONE]),
        is_car: name.len() > 4,
        sensors: Vec::new(),
        trips: Vec::new(),
    }
}

/// What happens between two frames. Numbers pick a robot, modulo how many there are.
#[derive(Debug, Clone)]
enum Change {
    AddRobot(String),
    AddObstacle,
    NewTrip(usize),
    Remove(usize),
    Move(usize, f32),
}

fn change() -> impl Strategy<Value = Change> {
    prop_oneof![
        ".{0,8}".prop_map(Change::AddRobot),
        Just(Change::AddObstacle),
        (0..9usize).prop_map(Change::NewTrip),
        (0..9usize).prop_map(Change::Remove),
        (0..9usize, -9.0..9.0f32).prop_map(|(robot, x)| Change::Move(robot, x)),
    ]
}

fn run_with(changes: Vec<Change>) -> Run {
    let placement = Placement {
        at: Dot::ZERO,
        heading: 0.0,
    };
    let state = RobotFrame {
        placement,
        speed: 0.0,
        clearance: 1.0,
        progress: 0.0,
        released: Some(2.0),
        goals_reached: 0,
        is_loaded: true,
        activity: Activity::Stalled,
    };
    let scene = Scene {
        dt: 1.0,
        robots: vec![robot("first")],
        ..Scene::empty(Aabb::around(Vec2::ZERO, 10.0))
    };

    let mut frames = vec![Frame {
        robots: vec![Some(state.clone())],
        jobs: Some(crate::frame::JobCounts {
            released: 3,
            delivered: 2,
        }),
        ..Frame::default()
    }];
    for change in changes {
        let time = frames.len() as f64;
        let mut frame = Frame {
            time,
            additions: Vec::new(),
            events: Vec::new(),
            ..frames.last().unwrap().clone()
        };
        let count = frame.robots.len();
        match change {
            Change::AddRobot(name) => {
                frame.additions.push(Addition::Robot(robot(&name)));
                frame.robots.push(Some(state.clone()));
            }
            Change::AddObstacle => {
                frame.additions.push(Addition::Obstacle(Shape::Circle {
                    at: Vec2::ZERO,
                    radius: time,
                }));
                frame.obstacles.push(Some(placement));
            }
            Change::NewTrip(number) => frame
                .additions
                .push(Addition::Trip(RobotId::new(number % count), trip(time))),
            Change::Remove(number) => {
                frame.robots[number % count] = None;
                let kind = EventKind::Ends(Outcome::Removed, String::new());
                frame.events.push(Event {
                    time,
                    robot: RobotId::new(number % count),
                    at: Dot::ZERO,
                    kind,
                });
            }
            Change::Move(number, x) => {
                if let Some(robot) = &mut frame.robots[number % count] {
                    robot.placement.at.x = x;
                }
            }
        }
        frames.push(frame);
    }
    Run {
        scene,
        frames,
        report: None,
    }
}

proptest! {
    #![proptest_config(seeded(48))]

    #[test]
    fn bodies_that_come_and_go_read_back_as_they_were_written(changes in prop::collection::vec(change(), 0..30)) {
        let run = run_with(changes);
        prop_assert_eq!(read(&write(&run, None).unwrap()).unwrap(), run);
    }

    #[test]
    fn a_cut_replay_gives_its_first_frames_or_is_refused(
        changes in prop::collection::vec(change(), 0..30),
        kept_share in 0.0..1.0f64,
    ) {
        let run = run_with(changes);
        let path = write(&run, None).unwrap();
        let bytes = fs::read(&path).unwrap();
        fs::write(&path, &bytes[..(bytes.len() as f64 * kept_share) as usize]).unwrap();
        match read(&path) {
            Ok(cut) => prop_assert!(run.frames.starts_with(&cut.frames)),
            Err(error) => prop_assert!(error.to_string().contains("`run --replay`"), "{}", error),
        }
    }
}
