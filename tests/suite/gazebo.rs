//! Gazebo worlds.

use crate::support::*;
use botyard::Loader;

#[test]
fn gazebo_poses_compose_and_the_saved_state_wins() {
    let folder = Folder::new();
    let model = |name: &str, pose: &str, link: &str, geometry: &str| {
        format!(
            "<model name='{name}'><pose>{pose}</pose><link name='l'><pose>{link}</pose><collision name='c'><geometry>{geometry}</geometry></collision></link></model>"
        )
    };
    let (still, post) = (
        "0 0 0 0 0 0",
        "<cylinder><radius>0.3</radius><length>1</length></cylinder>",
    );
    let models = [
        model(
            "turned",
            "2 2 0 0 0 1.5707963",
            "2 0 0.5 0 0 0",
            "<box><size>1 0.2 1</size></box>",
        ),
        model("moved", "6 6 0 0 0 0", still, post),
        model(
            "overhead",
            "8 2 3 0 0 0",
            still,
            "<sphere><radius>1</radius></sphere>",
        ),
        model("log", "5 1 0.3 0 1.5707963 0", still, post),
        model(
            "wedge",
            "8 8 0 0 0 0",
            still,
            "<polyline><point>0 0</point><point>1 0</point><point>0 1</point><height>1</height></polyline>",
        ),
        model(
            "statue",
            "1 8 0 0 0 0",
            still,
            "<mesh><uri>a.dae</uri></mesh>",
        ),
    ];
    folder.write(
        "models/post/model.sdf",
        format!("<sdf>{}</sdf>", model("post", still, still, post)),
    );
    let rest =
        "<include><uri>model://post</uri><pose>4 8 0 0 0 0</pose></include><include><uri>model://gone</uri></include>
        <state><model name='moved'><pose>6 4 0 0 0 0</pose></model></state>";
    folder.write(
        "w.world",
        format!(
            "<sdf><world name='w'>{}{rest}</world></sdf>",
            models.concat()
        ),
    );
    let places = [
        [2.0, 4.4],
        [2.4, 4.0],
        [6.0, 4.0],
        [6.0, 6.0],
        [8.0, 2.0],
        [5.45, 1.0],
        [8.2, 8.2],
        [4.0, 8.0],
        [8.8, 8.8],
    ];
    assert_eq!(
        free(&folder, "{ map = 'w.world', size = [10, 10] }", &places),
        "@.@..@@@."
    );
    assert_has(
        &Loader::default()
            .load(folder.path("a.toml"))
            .unwrap()
            .warnings()
            .join("\n"),
        &["<mesh> of `statue`", "model://gone"],
    );
}

const POST: &str =
    "<collision><geometry><sphere><radius>0.3</radius></sphere></geometry></collision>";

#[test]
fn a_long_chain_of_joints_and_frames_is_followed() {
    let step = |i: usize| {
        let pose = format!("<pose relative_to='j{}'>0.1 0 0 0 0 0</pose>", i + 1);
        format!(
            "<joint name='j{i}'><child>l{i}</child>{pose}</joint><link name='l{i}'>{pose}</link>"
        )
    };
    let chain: String = (0..30).map(step).collect();
    let (first, last) = (
        "<pose relative_to='j0'/>",
        "<frame name='j30'><pose>1 2 0 0 0 0</pose></frame>",
    );
    let folder = Folder::new();
    folder.write(
        "w.world",
        format!(
            "<sdf><model name='m'><link name='post'>{first}{POST}</link>{chain}{last}</model></sdf>"
        ),
    );
    assert_eq!(
        free(
            &folder,
            "{ map = 'w.world', size = [9, 9] }",
            &[[4.0, 2.0], [1.0, 2.0]]
        ),
        "@."
    );
}

#[test]
fn an_include_follows_its_model_config_and_a_declared_code_page() {
    let folder = Folder::new();
    folder.write(
        "models/säule/model.config",
        "<model><sdf version='1.4'>old.sdf</sdf><sdf version='1.6'>new.sdf</sdf></model>",
    );
    folder.write(
        "models/säule/new.sdf",
        format!("<sdf><model name='m'><link name='l'>{POST}</link></model></sdf>"),
    );
    let world = "<?xml version='1.0' encoding='ISO-8859-1'?><sdf><world><include><uri>model://säule</uri><pose>2 2 0 0 0 0</pose></include></world></sdf>";
    folder.write("w.world", encoding_rs::WINDOWS_1252.encode(world).0);
    assert_eq!(
        free(
            &folder,
            "{ map = 'w.world', size = [9, 9] }",
            &[[2.0, 2.0], [4.0, 2.0]]
        ),
        "@."
    );
    assert_eq!(
        Loader::default()
            .load(folder.path("a.toml"))
            .unwrap()
            .warnings(),
        [""; 0]
    );
}
