//! A planner in another process. The children are shell scripts, so that the tests need nothing installed.
#![cfg(unix)]

use crate::support::*;

fn run_script(script: &str, status: i32) -> (Folder, String) {
    let folder = Folder::new();
    folder.write(
        "a.toml",
        "world.size = [6, 2]\nball = [{ at = [5, 1.8] }]
        robot = [{ start = [1, 1], goal = [5, 1], goal_tolerance = 0.3, vision = 2, sensor.beams = 4 }]",
    );
    folder.write(
        "child.sh",
        format!("echo $$ > pid\nread -r first\necho \"$first\" > first.json\n{script}"),
    );
    let printed = folder.botyard(
        "run a.toml --planner-cmd 'sh child.sh' --planner-timeout 3",
        status,
    );
    // SAFETY: `kill` takes no pointers, and signal 0 only asks whether the process exists.
    assert_ne!(
        unsafe { libc::kill(folder.read("pid").trim().parse().unwrap(), 0) },
        0,
        "the child outlived Botyard"
    );
    (folder, printed)
}

#[test]
fn a_child_gets_what_a_rust_planner_gets_and_the_map_if_asked() {
    let answer =
        r#"while read -r tick; do echo "$tick" >> ticks; echo '{"commands": [[1, 0]]}'; done"#;
    let (folder, _) = run_script(answer, 0);
    let json = |line: &str| serde_json::from_str::<serde_json::Value>(line).unwrap();
    assert!(json(&folder.read("first.json"))["map"].is_null());

    // The sensor scans on every fifth tick.
    let ticks: Vec<_> = folder.read("ticks").lines().map(json).collect();
    let [scanned, between] = [5, 7].map(|tick| &ticks[tick]["robots"][0]);
    assert_eq!(
        (&scanned["scan_is_new"], &between["scan_is_new"]),
        (&true.into(), &false.into())
    );
    assert_eq!(between["scan_pose"], scanned["pose"]);
    assert_ne!(between["scan_pose"], between["pose"]);
    assert_eq!(between["stalled"], false);

    folder.botyard("run a.toml --planner-cmd 'sh child.sh' --planner-map", 0);
    let floor = &json(&folder.read("first.json"))["map"]["floor"];
    assert_eq!(floor.to_string(), "[[0.0,0.0],[6.0,2.0]]");
}

#[test]
fn a_child_drives_the_robot_in_lockstep() {
    let (folder, _) = run_script(
        r#"while read -r tick; do echo "$tick" > last.json; echo '{"commands": [[0.5, 0]]}'; done"#,
        0,
    );
    assert_has(
        &folder.read("first.json"),
        &[
            r#"{"format":1,"dt":0.02,"seed":0,"#,
            r#""drive":"diff","max_speed":1.0"#,
        ],
    );
    assert_has(
        &folder.read("last.json"),
        &[r#""name":"r0","pose":[4.69"#, r#""goal":[5.0,1.0]"#],
    );
    for (file, fields) in [
        (
            "first.json",
            "level robots name max_accel max_turn_rate radius footprint goal_tolerance vision sensor",
        ),
        (
            "first.json",
            "beams fov first_angle angle_step range min_range rate",
        ),
        (
            "last.json",
            "t robots velocity turn_rate ranges outcome bodies balls id at radius",
        ),
    ] {
        fields
            .split(' ')
            .for_each(|field| assert_has(&folder.read(file), &[&format!("\"{field}\":")]));
    }
}

#[test]
fn a_child_that_misbehaves_ends_the_run_with_the_tick_and_the_cause() {
    for (script, cause) in [
        ("echo 'my traceback' >&2; exit 3", "my traceback"),
        ("exit 3", "exit status: 3"),
        ("sleep 100", "no answer within 3 s"),
        ("tr '\\0' x < /dev/zero", "flooded"),
        ("echo hello; sleep 100", "answered `hello`"),
        (r#"echo '{"commands": [[NaN, 0]]}'"#, "finite"),
        (r#"echo '{"commands": []}'"#, "0 commands for 1 robots"),
        (r#"echo '{"commands": [[1, 2, 3]]}'"#, "3 numbers"),
    ] {
        assert_has(
            &run_script(script, 1).1,
            &["ended as error", "at tick 0", cause],
        );
    }
}
