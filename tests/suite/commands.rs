//! The command line and its outputs.

use crate::support::*;
use serde_json::Value;

#[test]
fn a_seed_gives_the_same_trace_scans_and_hash_on_any_number_of_threads() {
    let folder = Folder::new();
    let outputs = |flags: &str| {
        let noisy = "--set 'defaults.sensor={ beams = 2500, noise = 0.01, rate = 1 }'";
        folder.botyard(
            &format!("run mixed-fleet {noisy} --trace t.csv --scans s.jsonl --json r.json {flags}"),
            0,
        );
        (
            folder.read("t.csv"),
            folder.read("s.jsonl"),
            serde_json::from_str::<Value>(&folder.read("r.json")).unwrap()[0]["state_hash"].clone(),
        )
    };
    let first = outputs("--threads 1");
    assert!(first == outputs("--threads 3") && first.2 != outputs("--seed 1").2);
    assert!(first.0.starts_with(
        "t,name,kind,x,y,heading,vx,vy,omega,state\n0.0,truck,robot,1.300000,1.300000,"
    ));
    assert!(
        first
            .1
            .starts_with(r#"{"t":0.0,"name":"truck","pose":[1.3,1.3,0.0],"ranges":["#)
    );
}

#[test]
fn a_bad_level_in_a_folder_does_not_hide_the_others() {
    let folder = Folder::new();
    folder.write(
        "all/a.toml",
        "name = '<a&>'\nworld.size = [4, 4]\nrobot = [{ start = [1, 1], goal = [3, 3] }]",
    );
    folder.write("all/b.toml", "world.sise = [4, 4]");
    folder.write(
        "all/c.TOML",
        "time_limit = 1\nworld.size = [4, 4]\nrobot = [{ start = [1, 1], goal = [3, 3] }]",
    );
    assert_has(
        &folder.botyard("run all --junit j.xml --json r.json --artifacts kept", 2),
        &["PASS <a&>", "b.toml:1:", "FAIL c", "1 of 3 levels passed"],
    );
    assert_has(
        &folder.read("j.xml"),
        &[
            r#"tests="3""#,
            r#"failures="1""#,
            r#"errors="1""#,
            "&lt;a&amp;&gt;",
        ],
    );
    assert_eq!(
        serde_json::from_str::<Vec<botyard::Report>>(&folder.read("r.json"))
            .unwrap()
            .len(),
        2
    );
    assert!(
        folder.path("kept/3-c.replay").exists() && folder.read("kept/3-c.svg").starts_with("<svg")
    );
    assert_eq!(std::fs::read_dir(folder.path("kept")).unwrap().count(), 3);
    assert!(folder.read("kept/3-c.html").starts_with("<!doctype html>"));
    folder.botyard("run all/c.TOML", 1);
}

#[cfg(unix)]
#[test]
fn a_subfolder_that_cannot_be_read_does_not_hide_the_levels_beside_it() {
    let folder = Folder::new();
    folder.write(
        "all/z.toml",
        "world.size = [4, 4]\nrobot = [{ start = [1, 1], goal = [3, 3] }]",
    );
    // Permissions do not stop the superuser, but a path that is too long stops everyone.
    let long = "a".repeat(200);
    for _ in 0..25 {
        std::fs::create_dir(folder.path("outer")).unwrap();
        let _ = std::fs::rename(folder.path("all/deep"), folder.path("outer").join(&long));
        std::fs::rename(folder.path("outer"), folder.path("all/deep")).unwrap();
    }
    assert_has(
        &folder.botyard("run all", 2),
        &[
            "all/deep/",
            "cannot be read",
            "PASS z",
            "1 of 2 levels passed",
        ],
    );
}

#[test]
fn new_levels_pass_and_never_overwrite() {
    let folder = Folder::new();
    folder.botyard("new a.toml", 0);
    folder.botyard("run a.toml", 0);
    assert_has(
        &folder.botyard("new a.toml --from hook", 2),
        &["exists already"],
    );
    folder.botyard("new b.toml --from warehouse", 0);
    assert_has(&folder.botyard("check b.toml", 0), &["robots: 300"]);
}

#[test]
fn with_no_display_the_bare_command_runs_headless_and_watch_explains() {
    let folder = Folder::new();
    assert_has(
        &folder.botyard("", 0),
        &["headless instead", "PASS junction"],
    );
    assert_has(
        &folder.botyard("watch one-door", 2),
        &[if cfg!(feature = "viewer") {
            "DISPLAY"
        } else {
            "without the window"
        }],
    );
}

#[test]
fn the_schema_and_completions_come_from_the_code() {
    let folder = Folder::new();
    let schema: Value = serde_json::from_str(&folder.botyard("schema", 0)).unwrap();
    assert_eq!(
        schema["properties"]["robot"]["items"]["properties"]["drive"]["enum"],
        serde_json::json!(["diff", "omni", "car"])
    );
    assert_eq!(schema["properties"]["tick_rate"]["default"], 50.0);
    assert_has(&folder.botyard("completions bash", 0), &["--trace-every"]);
    assert_has(&folder.botyard("list apfiga", 0), &["gamma = 1e-7"]);
}

#[test]
fn a_closed_pipe_ends_cleanly() {
    let folder = Folder::new();
    let mut child = folder
        .command("run one-door --trace - --json r.json")
        .stdout(std::process::Stdio::piped())
        .spawn()
        .unwrap();
    drop(child.stdout.take());
    assert!(child.wait().unwrap().success() && folder.path("r.json").exists());
}

#[test]
fn colour_is_for_terminals_and_follows_no_color() {
    let is_coloured = |variables: &[(&str, &str)]| {
        let folder = Folder::new();
        let mut command = folder.command("check one-door");
        command
            .env_remove("NO_COLOR")
            .env_remove("CLICOLOR_FORCE")
            .envs(variables.iter().copied());
        command.output().unwrap().stdout.contains(&0x1b)
    };
    let forced = ("CLICOLOR_FORCE", "1");
    assert_eq!(
        [&[][..], &[forced], &[forced, ("NO_COLOR", "1")]].map(is_coloured),
        [false, true, false]
    );
}
