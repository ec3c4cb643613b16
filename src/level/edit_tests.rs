//! Any run of edits leaves a text that reads back as what the editor shows.

use super::edit::{Draft, Handle, Part, point};
use crate::{
    geometry::Vec2,
    testing::{self, seeded},
};
use proptest::{prelude::*, sample::Index};

const TEXT: &str = r#"# the top
ball = [{ at = [1, 1] }]

[world] # the floor
size = [9, 9]

[[obstacle]]
shape = "box"
at = [2, 2]
size = [1, 1]

[[obstacle]]
shape = "polygon"
points = [[4, 4], [5, 4], [4, 6]]

[[robot]]
start = [5, 5]
goal = [7, 7]

[[robot]]
start = [2, 7]
heading_deg = 30
footprint = [[1, 0], [-0.3, 0.4], [-0.3, -0.4]]
goals = ["dock", { at = [3, 3], dwell = 2 }]
sensor = { at = [0.5, 0] }

[[station]]
name = "dock"
at = [8, 1]
"#;
/// Numbers are written to a millimetre.
const ROUNDING: f64 = 1e-3;

#[derive(Debug, Clone)]
enum Edit {
    Drag {
        part: Index,
        handle: Index,
        to: Vec2,
    },
    Delete(Index),
    AddRobot(Vec2),
    AddGoal(Vec2),
    AddSensor,
}

fn edit() -> impl Strategy<Value = Edit> {
    let drag = (any::<Index>(), any::<Index>(), testing::point(9.0));
    prop_oneof![
        4 => drag.prop_map(|(part, handle, to)| Edit::Drag { part, handle, to }),
        1 => any::<Index>().prop_map(Edit::Delete),
        1 => testing::point(9.0).prop_map(Edit::AddRobot),
        1 => testing::point(9.0).prop_map(Edit::AddGoal),
        1 => Just(Edit::AddSensor),
    ]
}

fn pick(draft: &Draft, index: Index) -> Option<Part> {
    let parts = draft.parts();
    (!parts.is_empty()).then(|| index.get(&parts).0)
}

fn apply(draft: &mut Draft, edit: Edit) -> Option<()> {
    match edit {
        Edit::Drag { part, handle, to } => {
            let part = pick(draft, part)?;
            let mut handles = draft.handles(part, 0.3);
            handles.push((Handle::Whole, draft.pose(part)?.at));
            let (handle, from) = *handle.get(&handles);
            draft.drag(part, handle, [from, to], None);
        }
        Edit::Delete(part) => draft.delete(pick(draft, part)?),
        Edit::AddRobot(at) => _ = draft.add("robot", vec![("start", point(at))]),
        Edit::AddGoal(at) => _ = draft.add_goal(draft.count("robot").checked_sub(1)?, at),
        Edit::AddSensor => _ = draft.add_sensor(draft.count("robot").checked_sub(1)?),
    }
    Some(())
}

fn edited(edits: Vec<Edit>) -> Draft {
    let mut draft = Draft::parse(TEXT).unwrap();
    for edit in edits {
        apply(&mut draft, edit);
    }
    draft
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn the_saved_text_holds_what_is_shown(edits in prop::collection::vec(edit(), 0..12)) {
        let draft = edited(edits);
        let text = draft.text();
        prop_assert!(text.contains("[world] # the floor\nsize = [9, 9]"));
        prop_assert_eq!(Draft::parse(&text).unwrap().parts(), draft.parts());
    }

    #[test]
    fn a_part_goes_where_it_is_dragged_and_no_other_moves(
        edits in prop::collection::vec(edit(), 0..6),
        part: Index,
        to in testing::point(9.0),
    ) {
        let before = edited(edits);
        let Some(part) = pick(&before, part) else { return Ok(()) };
        let mut after = before.clone();
        after.drag(part, Handle::Whole, [before.pose(part).unwrap().at, to], None);

        prop_assert!(after.pose(part).unwrap().at.distance(to) < ROUNDING);
        for (other, shape) in before.parts() {
            let is_carried = matches!((part, other), (Part::Robot(robot), Part::Sensor(carrier, _)) if robot == carrier);
            prop_assert!(other == part || is_carried || after.shape(other) == Some(shape));
        }
    }
}
