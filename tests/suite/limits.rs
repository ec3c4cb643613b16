//! Input past a limit is refused by name. The benchmark `limits` measures the largest cases.

use crate::support::*;

#[track_caller]
fn assert_refused(folder: &Folder, line: &str, name: &str) {
    assert_has(&folder.botyard(line, 2), &[name, "limit"]);
}

#[test]
fn files_past_a_limit_are_named() {
    let folder = Folder::new();
    let itself = |name: &str, times: usize| {
        format!(
            "<sdf><model>{}</model></sdf>",
            format!("<include><uri>{name}</uri></include>").repeat(times)
        )
    };
    for (name, content) in [
        ("huge.pgm", "P5 100000 100000 255 ".into()),
        (
            "huge.map",
            "type octile\nheight 99999999\nwidth 99999999\nmap\n".into(),
        ),
        ("deep.world", format!("<sdf>{}", "<model>".repeat(100_000))),
        (
            "hidden.world",
            format!("<sdf>{}", "<a><!--></a>-->".repeat(100_000)),
        ),
        ("tag.world", format!("<sdf{}/>", " a=''".repeat(1000))),
        (
            "marks.world",
            format!("<sdf>{}</sdf>", "=".repeat(9_000_000)),
        ),
        ("loop.world", itself("loop.world", 1)),
        ("many.world", itself("gone", 10_001)),
        (
            "frame.world",
            "<sdf><model name='m'><pose relative_to='m'/></model></sdf>".into(),
        ),
    ] {
        folder.write(name, content);
        assert_refused(
            &folder,
            &format!("check one-door --set world.map={name}"),
            name,
        );
    }
    for name in ["big.yaml", "big.map", "big.png", "big.world", "big.toml"] {
        std::fs::File::create(folder.path(name))
            .unwrap()
            .set_len(1 << 32)
            .unwrap();
        let level = if name.ends_with("toml") {
            ""
        } else {
            "one-door --set world.map="
        };
        assert_refused(&folder, &format!("check {level}{name}"), name);
    }
}

#[test]
fn keys_past_a_limit_are_named() {
    let folder = Folder::new();
    let list = |item: &str, count: usize| format!("[{}]", format!("{item},").repeat(count));
    let keys: Vec<_> = (0..201).map(|i| format!("k{i} = 0")).collect();
    for (key, value) in [
        ("a", "[".repeat(100_000)),
        ("robot", list("{}", 20_001)),
        ("obstacle", list("{}", 100_001)),
        ("ball", list("{}", 10_001)),
        ("balls.count", "1e9".into()),
        ("defaults.goals", list("[1, 1]", 1001)),
        ("defaults.sensor.beams", "10001".into()),
        ("defaults.name", format!("'{}'", "x".repeat(10_001))),
        ("defaults.planner", format!("{{ {} }}", keys.join(", "))),
        ("world.size", "[10001, 1]".into()),
        ("world.origin", "[2e8, 0]".into()),
    ] {
        folder.write("a.toml", format!("{key} = {value}"));
        assert_refused(&folder, "check a.toml", key);
    }
    folder.write(
        "a.toml",
        format!(
            "a = {}",
            list(&format!("{{ {}a = 1 }}", "1.".repeat(70)), 30_000)
        ),
    );
    assert_refused(&folder, "check a.toml", "keys and values");
}

#[test]
fn flags_past_a_limit_are_named() {
    let folder = Folder::new();
    folder.botyard("run one-door --replay a.replay", 0);
    for (line, name) in [
        ("check one-door --set time_limit=1e8", "time_limit"),
        ("check warehouse --robots 99999999", "--robots"),
        ("record one-door -o a.gif --size 99999x99999", "--size"),
        ("record one-door -o a.mp4 --size 4000x4000", "--size"),
        ("record one-door -o a.mp4 --to 1e6", "a.mp4"),
        ("record one-door -o a.mp4 --speed 0.001 --fps 240", "a.mp4"),
        ("record a.replay -o a.mp4 --speed 0.001 --fps 240", "a.mp4"),
        (
            "plot one-door -o a.svg --vary seed=1,2,3,4,5 --vary robots=1,2,3,4",
            "side by side",
        ),
        ("sweep one-door -o out --seeds 0..99999999999", "--seeds"),
        (
            "sweep one-door -o out --seeds 0..600000 --vary robots=1,2",
            "--seeds",
        ),
    ] {
        assert_refused(&folder, line, name);
    }
}
