//! Meshes, floors and missing files in Gazebo worlds.

use crate::support::*;
use botyard::{Level, Simulation};

const WORLD: &str = "{ map = 'w.world', size = [40, 40], origin = [-20, -20] }";

fn model(name: &str, pose: &str, geometry: &str) -> String {
    format!(
        "<model name='{name}'><pose>{pose}</pose><link name='l'><collision name='c'><geometry>{geometry}</geometry></collision></link></model>"
    )
}

fn mesh(uri: &str, more: &str) -> String {
    model(uri, "", &format!("<mesh><uri>{uri}</uri>{more}</mesh>"))
}

/// A box on the floor, or raised by `bottom`.
fn block(name: &str, [x, y, bottom]: [f64; 3], [length, width, height]: [f64; 3]) -> String {
    let pose = format!("{x} {y} {} 0 0 0", bottom + height / 2.0);
    model(
        name,
        &pose,
        &format!("<box><size>{length} {width} {height}</size></box>"),
    )
}

fn write_world(folder: &Folder, members: &str) {
    folder.write(
        "w.world",
        format!("<sdf><world name='w'>{members}</world></sdf>"),
    );
}

fn free_in(folder: &Folder, members: &str, places: &[[f64; 2]]) -> String {
    write_world(folder, members);
    free(folder, WORLD, places)
}

/// A closed box as OBJ, about the z axis. Faces count their corners from the end, so boxes can follow each other.
fn obj_box(half: f64, [bottom, top]: [f64; 2], faces_inward: bool) -> String {
    let mut text = String::new();
    for z in [bottom, top] {
        for [x, y] in [[-half, -half], [half, -half], [half, half], [-half, half]] {
            text += &format!("v {x} {y} {z}\n");
        }
    }
    for mut face in [
        [3, 2, 1, 0],
        [4, 5, 6, 7],
        [0, 1, 5, 4],
        [1, 2, 6, 5],
        [2, 3, 7, 6],
        [3, 0, 4, 7],
    ] {
        if faces_inward {
            face.reverse();
        }
        text += &format!(
            "f {}\n",
            face.map(|corner| (corner - 8).to_string()).join(" ")
        );
    }
    text
}

#[test]
fn collada_has_its_unit_its_nodes_and_every_instance() {
    let folder = Folder::with_samples();
    let places = [
        [1.25, 0.25],
        [-0.25, 2.8],
        [0.25, 0.25],
        [0.25, 2.25],
        [2.5, -0.25],
    ];
    assert_eq!(free_in(&folder, &mesh("mesh.dae", ""), &places), "@@...");
    assert_eq!(
        free_in(&folder, &mesh("mesh.dae", "<scale>2 -1 1</scale>"), &places),
        "....@"
    );

    let far = "<submesh><name>far</name></submesh>";
    assert_eq!(free_in(&folder, &mesh("mesh.dae", far), &places), ".@...");
    let centred = "<submesh><name>near</name><center>true</center></submesh>";
    assert_eq!(
        free_in(&folder, &mesh("mesh.dae", centred), &places),
        "..@.."
    );
}

#[test]
fn stl_is_read_in_both_forms_and_obj_with_concave_faces() {
    let folder = Folder::with_samples();
    let loud = folder
        .read("mesh.stl")
        .replace("normal 0 0 0", "normal nan nan nan")
        .to_uppercase();
    folder.write("loud.STL", loud.repeat(2));
    folder.write(
        "binary.stl",
        std::fs::read(repository("tests/cases/binary.stl")).unwrap(),
    );
    for name in ["mesh.stl", "binary.stl", "loud.STL"] {
        assert_eq!(
            free_in(
                &folder,
                &mesh(name, ""),
                &[[0.2, 0.2], [0.45, 0.45], [0.6, 0.6]]
            ),
            "@@."
        );
    }
    let low = mesh("mesh.obj", "<scale>1 1 0.3</scale>");
    assert_eq!(
        free_in(&folder, &low, &[[0.5, 1.5], [1.5, 0.5], [1.2, 1.2]]),
        "@@."
    );
}

#[test]
fn a_building_is_hollow_and_its_walls_are_where_its_faces_are() {
    let folder = Folder::new();
    let skin = obj_box(4.0, [0.05, 3.0], false);
    let thick = obj_box(4.5, [0.0, 3.0], false) + &obj_box(4.0, [0.1, 2.8], true);
    for (shell, expected) in [(skin, "..."), (thick, ".@.")] {
        folder.write("hall.obj", shell);
        assert_eq!(
            free_in(
                &folder,
                &mesh("hall.obj", ""),
                &[[0.0, 0.0], [4.25, 0.0], [5.0, 0.0]]
            ),
            expected
        );

        let text = format!("world = {WORLD}\nrobot = [{{ start = [1, 0], sensor.beams = 4 }}]");
        let mut simulation = Simulation::new(&Level::load(folder.write("a.toml", text)).unwrap());
        simulation.step();
        let ahead = simulation.robots().next().unwrap().ranges[2];
        assert!((ahead - 3.0).abs() < 2e-4, "{ahead}");
    }
}

#[test]
fn a_sheet_without_thickness_stops_a_robot_and_turns_a_schedule() {
    let folder = Folder::new();
    folder.write(
        "sheet.obj",
        "v 0 -2 0\nv 0.3 2 0\nv 0.3 2 1\nv 0 -2 1\nf 1 2 3 4\n",
    );
    write_world(&folder, &mesh("sheet.obj", ""));
    let level = folder.write(
        "a.toml",
        format!("world = {WORLD}\nrobot = [{{ start = [-3, 0], goal = [3, 0] }}]"),
    );
    assert_passes(&run_with(&level, &[]));

    let blind = run_with(
        &level,
        &[("defaults.planner", "direct"), ("time_limit", "6")],
    );
    assert_eq!(blind.contacts, 1);
    assert!(blind.robots[0].path_length < 3.5);
}

#[test]
fn carpets_and_slabs_are_floor_but_pallets_and_kerbs_are_not() {
    let folder = Folder::new();
    let on = |z: f64| {
        [
            block("carpet", [0.0, 0.0, z], [2.0, 3.0, 0.03]),
            block("pallet", [3.0, 0.0, z], [1.2, 0.8, 0.144]),
            block("kerb", [0.0, 4.0, z], [8.0, 0.2, 0.1]),
            block("beam", [0.0, -4.0, z + 0.6], [8.0, 0.2, 0.2]),
            block("shelf", [-3.0, 0.0, z + 0.4], [1.0, 1.0, 0.05]),
        ]
        .concat()
    };
    let places = [
        [0.0, 0.0],
        [3.0, 0.0],
        [0.0, 4.0],
        [0.0, -4.0],
        [-3.0, 0.0],
        [2.0, 2.0],
    ];
    assert_eq!(free_in(&folder, &on(0.0), &places), ".@@.@.");
    for top in [0.05, 0.6, -2.0] {
        let site = block("slab", [0.0, 0.0, top - 0.6], [12.0, 12.0, 0.6]) + &on(top);
        assert_eq!(free_in(&folder, &site, &places), ".@@.@.", "{top}");
    }
}

#[test]
fn merged_includes_lend_their_frames_and_missing_ones_take_theirs_along() {
    let folder = Folder::new();
    let frame = "<frame name='tip'><pose>2 0 0 0 0 0</pose></frame>";
    folder.write(
        "arm/model.sdf",
        format!("<sdf><model name='arm'>{frame}</model></sdf>"),
    );
    let at = |frame: &str| {
        block("b", [0.0; 3], [1.0; 3]).replace("<pose>", &format!("<pose relative_to='{frame}'>"))
    };
    let members = format!(
        "<model name='m'><include merge='true'><uri>arm</uri><pose>1 0 0 0 0 0</pose></include>{}</model>
        <include><uri>gone</uri></include>{}",
        at("tip"),
        at("gone::link")
    );
    assert_eq!(free_in(&folder, &members, &[[3.0, 0.0], [0.0, 0.0]]), "@.");
    assert_has(
        &folder.botyard("check a.toml", 0),
        &["placed by a frame of a missing model"],
    );
}

#[test]
fn what_is_missing_is_said_before_the_error_that_follows_from_it() {
    let folder = Folder::new();
    write_world(&folder, "<include><uri>model://lost_hut</uri></include>");
    folder.write(
        "a.toml",
        "world.map = 'w.world'\nrobot = [{ start = [3, 3] }]",
    );
    let printed = folder.botyard("check a.toml", 2);
    let places = [
        "model://lost_hut",
        ".gazebo/models",
        "world.model_paths",
        "has no floor",
    ];
    let places = places.map(|words| printed.find(words).unwrap());
    assert!(places.is_sorted(), "{printed}");

    folder.write(
        "store/lost_hut/model.sdf",
        format!("<sdf>{}</sdf>", block("hut", [0.0; 3], [1.0; 3])),
    );
    assert!(
        !folder
            .botyard("check a.toml --set 'world.model_paths=[\"store\"]'", 0)
            .contains("warning")
    );
}

#[test]
fn a_bad_mesh_is_refused_by_name_and_an_unknown_kind_is_warned_of() {
    let folder = Folder::with_samples();
    let scene = folder.read("mesh.dae");
    let text = folder.read("mesh.stl");
    folder.write(
        "a.toml",
        format!("world = {WORLD}\nrobot = [{{ start = [9, 9] }}]"),
    );
    for (name, content, status, words) in [
        (
            "loop.dae",
            scene.replace("instance_geometry url=\"#cube", "instance_node url=\"#post"),
            2,
            "limit",
        ),
        (
            "index.dae",
            scene.replace("<p>0 1 5", "<p>0 1 8"),
            2,
            "index.dae:14",
        ),
        ("cut.stl", text[..text.len() / 2].into(), 2, "not valid STL"),
        ("index.obj", "v 0 0 0\nf 1 2 3".into(), 2, "not valid OBJ"),
        ("far.obj", "v 0 0 1e20\nf 1 1 1".into(), 2, "within"),
        (
            "large.dae",
            "version https://git-lfs.github.com/spec/v1".into(),
            0,
            "git lfs pull",
        ),
        ("new.glb", "glTF".into(), 0, "Convert it"),
    ] {
        folder.write(name, content);
        write_world(&folder, &mesh(name, ""));
        assert_has(&folder.botyard("check a.toml", status), &[name, words]);
    }
}
