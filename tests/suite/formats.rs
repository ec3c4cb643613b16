//! Files as people really save them give the clean file's result.

use crate::support::*;
use botyard::Level;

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
                .replace("maps/", "Maps/")
                .replace("height", "HEIGHT")
                .into()
        },
        |text| text.replace("2.0", "2").into(),
    ];
    let clean = result(&|text| text.into());
    forms
        .iter()
        .enumerate()
        .for_each(|(form, save)| assert_eq!(result(save), clean, "form {form}"));
}

#[test]
fn every_format_gives_the_same_figure_however_it_was_saved() {
    let figures = |save: &dyn Fn(&str) -> Vec<u8>| {
        let folder = Folder::with_samples();
        for file in files("tests/samples/inputs") {
            let name = file.file_name().unwrap().to_str().unwrap();
            folder.write(name, save(&folder.read(name)));
        }
        folder.botyard(
            "plot shapes.toml grid.toml ros.toml gazebo.toml meshes.toml -o a.svg",
            0,
        );
        folder.read("a.svg")
    };
    let forms: [fn(&str) -> Vec<u8>; 7] = [
        |text| format!("\u{feff}{text}").into(),
        |text| {
            utf16(
                &format!("\u{feff}{text}").replace('\n', "\r\n"),
                u16::to_le_bytes,
            )
        },
        |text| utf16(text, u16::to_be_bytes),
        |text| text.replace('\n', "\r\n").into(),
        |text| text.replace('\n', "\r").into(),
        |text| format!("{}\n \n", text.replace('\n', " \n\n")).into(),
        |text| {
            text.replace(".0,", ",")
                .replace(".0\n", "\n")
                .replace("box", "Box")
                .replace("trinary", "TRINARY")
                .into()
        },
    ];
    let clean = figures(&|text| text.into());
    forms
        .iter()
        .enumerate()
        .for_each(|(form, save)| assert!(figures(save) == clean, "form {form}"));
}

#[test]
fn short_names_in_a_code_page_are_read_and_the_guess_is_told() {
    let western = ["Entrepôt à café", "Größe", "AÇÃO", "90°", "Hof – Süd"]
        .map(|name| (encoding_rs::WINDOWS_1252, name));
    let chinese = ["仓库", "地图", "1号车", "测试（二）"].map(|name| (encoding_rs::GBK, name));
    for (page, name) in western.into_iter().chain(chinese) {
        let text = format!("name = '{name}'\nworld.size = [2, 2]\nrobot = [{{ start = [1, 1] }}]");
        let level = Level::load(Folder::new().write("a.toml", page.encode(&text).0)).unwrap();
        assert_eq!(level.name(), name);
        assert_has(
            &level.warnings()[0],
            &["a.toml: is read as", "Save it as UTF-8"],
        );
    }
}

#[test]
fn windows_paths_are_read_wherever_a_level_gives_one() {
    let folder = Folder::new();
    folder.write("地图 1/new.map", MAP);
    for world in [
        r#"world.map = "地图 1\new.map""#,
        r#"world = { resolution = 1, map = ".\地图 1\NEW.map" } # not a path: "\n""#,
        r#"world.map = "\u5730图 1\\new.map""#,
        r"world.map = '地图 1\new.map'",
    ] {
        folder.write(
            "a.toml",
            format!("name = \"a\\\\b\"\n{world}\nrobot = [{{ start = [1, 1], goal = [2, 1] }}]"),
        );
        assert_has(&folder.botyard("check a.toml", 0), &["4.00 × 2.00 m"]);
        assert_eq!(Level::load(folder.path("a.toml")).unwrap().name(), r"a\b");
    }
}

#[test]
fn a_plan_by_column_and_row_gives_the_same_run() {
    let folder = Folder::with_samples();
    let clean = run_with(folder.path("grid.toml"), &[]);
    let swap = |cell: &str| {
        let (row, rest) = cell.split_once(',').unwrap();
        let (column, rest) = rest.split_at(rest.find([',', ')']).unwrap());
        format!("({column},{row}{rest}")
    };
    let plan = folder.read("grid.paths");
    let (label, cells) = plan.split_once('(').unwrap();
    let swapped = label.to_owned() + &cells.split('(').map(swap).collect::<String>();
    assert_ne!(swapped, plan);
    folder.write("grid.paths", swapped);
    assert_eq!(
        run_with(folder.path("grid.toml"), &[]).state_hash,
        clean.state_hash
    );
}

#[test]
fn endings_may_be_in_any_letter_case() {
    let folder = Folder::with_samples();
    for (file, level) in [
        ("ros.yaml", "ros.toml"),
        ("gazebo.world", "gazebo.toml"),
        ("grid.map", "grid.toml"),
    ] {
        let (clean, upper) = (
            folder.botyard(&format!("check {level}"), 0),
            file.to_uppercase(),
        );
        std::fs::rename(folder.path(file), folder.path(&upper)).unwrap();
        assert_eq!(
            folder.botyard(&format!("check {level} --set world.map={upper}"), 0),
            clean
        );
    }
    folder.write("GRID.SCEN", folder.read("grid.scen"));
    folder.botyard("run GRID.SCEN --replay A.REPLAY", 0);
    folder.botyard("plot A.REPLAY -o A.SVG", 0);
    assert!(folder.read("A.SVG").starts_with("<svg"));
}
