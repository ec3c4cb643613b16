//! Figures, videos and replays.

use crate::support::*;
use std::fs;

#[test]
fn a_level_and_its_replay_give_the_same_figures_and_names_stay_text() {
    let (folder, name) = (Folder::new(), r#"--set 'robot.0.name=<b>&"机器人'"#);
    folder.botyard(&format!("run one-door {name} --replay run.bin"), 0);
    for figure in [
        "paths",
        "speed",
        "clearance",
        "gantt",
        "matrices",
        "convergence",
    ] {
        folder.botyard(
            &format!("plot one-door {name} --figure {figure} -o live.svg"),
            0,
        );
        folder.botyard(&format!("plot run.bin --figure {figure} -o stored.svg"), 0);
        let svg = folder.read("live.svg");
        assert!(svg == folder.read("stored.svg"), "{figure}");
        let has_name = roxmltree::Document::parse(&svg)
            .unwrap()
            .descendants()
            .any(|node| node.text() == Some(r#"<b>&"机器人"#));
        assert!(
            has_name || !["paths", "speed"].contains(&figure),
            "{figure}"
        );
    }
}

#[test]
fn a_replay_cut_short_opens_with_a_warning_and_a_damaged_one_is_refused() {
    let folder = Folder::new();
    folder.botyard("run hook --replay a.replay", 0);
    let mut bytes = fs::read(folder.path("a.replay")).unwrap();
    folder.write("cut.replay", &bytes[..bytes.len() / 2]);
    assert_has(
        &folder.botyard("plot cut.replay -o a.png", 0),
        &["cut short"],
    );
    let middle = bytes.len() / 2;
    bytes[middle] ^= 0x55;
    folder.write("bad.replay", &bytes);
    assert_has(
        &folder.botyard("plot bad.replay -o a.svg", 2),
        &["bad.replay", "damaged"],
    );
    bytes[16] = 99;
    folder.write("new.replay", bytes);
    assert_has(
        &folder.botyard("plot new.replay -o a.svg", 2),
        &["Update Botyard"],
    );
}

#[test]
fn videos_have_the_size_and_length_that_were_asked_for() {
    let folder = Folder::new();
    for (output, size) in [
        ("a.mp4", "320x180"),
        ("a.gif", "321x181"),
        ("frames", "321x181"),
    ] {
        folder.botyard(&format!("record one-door --vary coordination.method=ga,none --size {size} --fps 15 --speed 2 --from 1 --to 5 -o {output}"), 0);
    }
    let mp4 = mp4::read_mp4(fs::File::open(folder.path("a.mp4")).unwrap()).unwrap();
    let track = &mp4.tracks()[&1];
    assert_eq!(
        (
            track.width(),
            track.height(),
            track.sample_count(),
            track.duration().as_millis()
        ),
        (320, 180, 30, 2000)
    );
    let mut gif = gif::DecodeOptions::new()
        .read_info(fs::File::open(folder.path("a.gif")).unwrap())
        .unwrap();
    let delays: Vec<_> =
        std::iter::from_fn(|| gif.read_next_frame().unwrap().map(|frame| frame.delay)).collect();
    assert_eq!(
        (
            gif.width(),
            gif.height(),
            delays.len(),
            delays.iter().sum::<u16>()
        ),
        (321, 181, 30, 200)
    );
    let [first, last] = ["frames/frame-000000.png", "frames/frame-000029.png"]
        .map(|name| image::open(folder.path(name)).unwrap());
    assert!(first.width() == 321 && first != last);
}

#[test]
fn a_level_that_is_measured_before_it_is_filmed_warns_once() {
    let folder = Folder::new();
    folder.write(
        "a.toml",
        b"name = 'caf\xe9'\ntime_limit = 1e6\nworld.size = [4, 4]\nrobot = [{ start = [1, 1], goal = [2, 1] }]",
    );
    assert_eq!(
        folder
            .botyard("record a.toml --size 64x64 -o a.gif", 0)
            .matches("warning:")
            .count(),
        1
    );
}

#[cfg(unix)]
#[test]
fn a_full_disk_or_an_interrupt_leaves_the_old_file_unharmed() {
    use std::os::unix::process::CommandExt;
    let folder = Folder::new();
    folder.write("a.mp4", "old");
    let files = || fs::read_dir(folder.path("")).unwrap().count();
    let mut cramped = folder.command("record one-door -o a.mp4");
    let limit = libc::rlimit {
        rlim_cur: 4096,
        rlim_max: 4096,
    };
    // SAFETY: `setrlimit` is safe to call between fork and exec.
    unsafe {
        cramped.pre_exec(move || {
            if libc::setrlimit(libc::RLIMIT_FSIZE, &limit) == 0 {
                Ok(())
            } else {
                Err(std::io::Error::last_os_error())
            }
        })
    };
    let output = cramped.output().unwrap();
    assert_has(
        &String::from_utf8_lossy(&output.stderr),
        &["a.mp4: cannot be written"],
    );
    assert_eq!(
        (output.status.code(), folder.read("a.mp4").as_str(), files()),
        (Some(2), "old", 1)
    );
    let child = folder
        .command("record playground -o a.mp4")
        .stderr(std::process::Stdio::piped())
        .spawn()
        .unwrap();
    // The draft may have no name, but it is among the files that the process holds open.
    let is_writing = || {
        let held = fs::read_dir(format!("/proc/{}/fd", child.id()))
            .into_iter()
            .flatten()
            .flatten();
        let mut targets = held.filter_map(|entry| fs::read_link(entry.path()).ok());
        files() > 1 || targets.any(|target| target.starts_with(folder.path("")))
    };
    while !is_writing() {
        std::thread::sleep(std::time::Duration::from_millis(20));
    }
    // SAFETY: `kill` takes no pointers, and the process is our own child.
    unsafe { libc::kill(child.id() as i32, libc::SIGINT) };
    let output = child.wait_with_output().unwrap();
    assert_has(&String::from_utf8_lossy(&output.stderr), &["interrupted"]);
    assert_eq!(
        (output.status.code(), folder.read("a.mp4").as_str(), files()),
        (Some(130), "old", 1)
    );
}
