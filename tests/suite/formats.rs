//! Files as people really save them give the clean file's result.

use crate::support::*;
use botyard::{Loader, Simulation};

const LEVEL: &str = "name = \"机器人仓库的第一层地图\"\ntime_limit = 2.0\n[world]\nmap = \"maps/a b.map\"\n[scenario]\nfile = \"maps/a.scen\"\n[defaults]\ndrive = \"omni\"\nplanner = \"direct\"\n";
const MAP: &str = "type octile\nheight 2\nwidth 4\nmap\n...@\n....\n";
const SCENARIO: &str = "version 1\n0\tgone/a b.map\t4\t2\t0\t0\t3\t1\t3.4\n";

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

#[test]
fn encodings_line_ends_case_and_separators_change_nothing() {
    let result = |save: &dyn Fn(&str) -> Vec<u8>| {
        let folder = Folder::new();
        folder.write("maps/a b.map", save(MAP));
        folder.write("maps/a.scen", save(SCENARIO));
        let report = run_with(folder.write("关卡.toml", save(LEVEL)), &[]);
        assert_eq!(run_with(folder.path("maps/a.scen"), &[]).robots.len(), 1);
        (report.level, report.state_hash)
    };
    let forms: [fn(&str) -> Vec<u8>; 11] = [
        |text| format!("\u{feff}{text}").into(),
        |text| utf16(&format!("\u{feff}{text}"), u16::to_le_bytes),
        |text| utf16(&format!("\u{feff}{text}"), u16::to_be_bytes),
        |text| utf16(text, u16::to_le_bytes),
        |text| encoding_rs::GBK.encode(text).0.into(),
        |text| text.replace('\n', "\r\n").into(),
        |text| format!("\n{}\n\n", text.replace('\n', " \n\n")).into(),
        |text| text.replace('\t', "  ").into(),
        |text| text.replace('/', "\\").into(),
        |text| {
            text.replace("omni", "Omni")
                .replace("direct", "DIRECT")
                .replace(".map", ".MAP")
                .replace("height", "HEIGHT")
                .into()
        },
        |text| text.replace("2.0", "2").into(),
    ];
    let clean = result(&|text| text.into());
    forms.iter().enumerate().for_each(|(form, save)| assert_eq!(result(save), clean, "form {form}"));
    let western = encoding_rs::WINDOWS_1252
        .encode("name = 'Entrepôt à café'\nworld.size = [2, 2]\nrobot = [{ start = [1, 1] }]")
        .0;
    assert_eq!(botyard::Level::load(Folder::new().write("a.toml", western)).unwrap().name(), "Entrepôt à café");
}

/// Which of the places a small robot can stand on, as a row of `.` and `@`.
fn free(folder: &Folder, world: &str, places: &[[f64; 2]]) -> String {
    let stands = |place: &[f64; 2]| match Loader::default()
        .load(folder.write("a.toml", format!("world = {world}\nrobot = [{{ start = {place:?}, radius = 0.05 }}]")))
    {
        Ok(_) => '.',
        Err(error) if error.to_string().contains("starts at") => '@',
        Err(error) => panic!("{error}"),
    };
    places.iter().map(stands).collect()
}

#[test]
fn ros_maps_mean_what_they_mean_to_map_server() {
    let (folder, row) = (Folder::new(), [0.5, 1.5, 2.5, 3.5].map(|x| [x, 0.5]));
    folder.write("a.pgm", "P2\n# a comment\n4 1\n255\n254 205 10 0\n");
    folder.write("wide.pgm", [b"P5 4 1 65535\n".as_slice(), &[254, 254, 205, 205, 10, 10, 0, 0]].concat());
    image::RgbaImage::from_raw(4, 1, [[255; 4], [255, 255, 255, 0], [255, 0, 0, 255], [250, 240, 230, 255]].concat())
        .unwrap()
        .save(folder.path("a.png"))
        .unwrap();
    let read = |changes: &str, places: &[[f64; 2]]| {
        let defaults = [
            "image: a.pgm",
            "resolution: 1",
            "origin: [0, 0, 0]",
            "negate: 0",
            "occupied_thresh: 0.65",
            "free_thresh: 0.196",
        ];
        let kept = defaults.into_iter().filter(|line| !changes.contains(&line[..6]));
        folder.write("m.yaml", kept.chain([changes]).collect::<Vec<_>>().join("\n"));
        free(&folder, "{ map = 'm.yaml' }", places)
    };
    for (changes, expected) in [
        ("", ".@@@"),
        ("image: wide.pgm", ".@@@"),
        ("negate: 1", "@@.."),
        ("negate: true", "@@.."),
        ("mode: Scale", ".@@@"),
        ("mode: raw", "@@.."),
        ("image: a.png", ".@@."),
        ("free_thresh: 0.25", "..@@"),
    ] {
        assert_eq!(read(changes, &row), expected, "{changes}");
    }
    assert_has(&folder.botyard("check a.toml --set 'robot.0.start=[0.5, 0.5]'", 0), &["grey 205"]);
    assert_eq!(read("origin: [10, 20, 1.5707963]", &[[9.5, 20.5], [9.5, 21.5]]), ".@");
}

#[test]
fn gazebo_poses_compose_and_the_saved_state_wins() {
    let folder = Folder::new();
    let model = |name: &str, pose: &str, link: &str, geometry: &str| {
        format!(
            "<model name='{name}'><pose>{pose}</pose><link name='l'><pose>{link}</pose><collision name='c'><geometry>{geometry}</geometry></collision></link></model>"
        )
    };
    let (still, post) = ("0 0 0 0 0 0", "<cylinder><radius>0.3</radius><length>1</length></cylinder>");
    let models = [
        model("turned", "2 2 0 0 0 1.5707963", "2 0 0.5 0 0 0", "<box><size>1 0.2 1</size></box>"),
        model("moved", "6 6 0 0 0 0", still, post),
        model("overhead", "8 2 3 0 0 0", still, "<sphere><radius>1</radius></sphere>"),
        model("log", "5 1 0.3 0 1.5707963 0", still, post),
        model(
            "wedge",
            "8 8 0 0 0 0",
            still,
            "<polyline><point>0 0</point><point>1 0</point><point>0 1</point><height>1</height></polyline>",
        ),
        model("statue", "1 8 0 0 0 0", still, "<mesh><uri>a.dae</uri></mesh>"),
    ];
    folder.write("models/post/model.sdf", format!("<sdf>{}</sdf>", model("post", still, still, post)));
    let rest =
        "<include><uri>model://post</uri><pose>4 8 0 0 0 0</pose></include><include><uri>model://gone</uri></include>
        <state><model name='moved'><pose>6 4 0 0 0 0</pose></model></state>";
    folder.write("w.world", format!("<sdf><world name='w'>{}{rest}</world></sdf>", models.concat()));
    let places =
        [[2.0, 4.4], [2.4, 4.0], [6.0, 4.0], [6.0, 6.0], [8.0, 2.0], [5.45, 1.0], [8.2, 8.2], [4.0, 8.0], [8.8, 8.8]];
    assert_eq!(free(&folder, "{ map = 'w.world', size = [10, 10] }", &places), "@.@..@@@.");
    assert_has(
        &Loader::default().load(folder.path("a.toml")).unwrap().warnings().join("\n"),
        &["<mesh> of `statue`", "model://gone"],
    );
}

/// Loads damaged copies of a sample of each format. `FUZZ_SECONDS` turns the quick check into a long search.
#[test]
fn damaged_files_are_refused_without_a_panic() {
    use rand::{RngExt, seq::IndexedRandom};
    let seconds = std::env::var("FUZZ_SECONDS").map_or(0, |seconds| seconds.parse().unwrap());
    let words = [
        "-1",
        "0",
        "1e308",
        "nan",
        "99999999999999999999",
        "[",
        "]",
        "\"",
        "\n",
        "\t",
        "<",
        "/>",
        "é",
        "\0",
        ",",
        "->",
        "1e-300",
        ".",
    ];
    let fuzz = |target: &str, level: &str| {
        let (folder, mut rng, began) = (Folder::new(), rng(0), std::time::Instant::now());
        for file in std::fs::read_dir(repository("tests/samples/inputs")).unwrap().map(|entry| entry.unwrap()) {
            folder.write(file.file_name().to_str().unwrap(), std::fs::read(file.path()).unwrap());
        }
        assert!(Simulation::new(&Loader::default().load(folder.path(level)).unwrap()).step());
        let (clean, mut tries, mut refused) = (folder.read(target).into_bytes(), 0, 0);
        while tries < 150 || began.elapsed().as_secs() < seconds {
            let mut bytes = clean.clone();
            for _ in 0..rng.random_range(1..4) {
                let (at, from) = (rng.random_range(0..=bytes.len()), rng.random_range(0..clean.len()));
                let patch = [
                    words.choose(&mut rng).unwrap().as_bytes(),
                    &clean[from..clean.len().min(from + 40)],
                    &[rng.random()],
                    &[],
                ][rng.random_range(0..4)]
                .to_vec();
                bytes.splice(at..bytes.len().min(at + rng.random_range(0..4)), patch);
            }
            folder.write(target, &bytes);
            let outcome = std::panic::catch_unwind(|| Loader::default().load(folder.path(level)).is_err());
            (tries, refused) = (
                tries + 1,
                refused
                    + usize::from(outcome.unwrap_or_else(|_| panic!("{target}:\n{}", String::from_utf8_lossy(&bytes)))),
            );
        }
        println!("{target}: {tries} tries, {refused} refused");
        assert!(refused > 0);
    };
    let targets = [
        ("shapes.toml", "shapes.toml"),
        ("grid.map", "grid.toml"),
        ("grid.scen", "grid.toml"),
        ("grid.paths", "grid.toml"),
        ("ros.yaml", "ros.toml"),
        ("gazebo.world", "gazebo.toml"),
    ];
    std::thread::scope(|scope| {
        targets.into_iter().for_each(|(target, level)| _ = scope.spawn(move || fuzz(target, level)))
    });
}
