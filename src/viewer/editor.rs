//! Turns the mouse's gestures into edits of the level's text.

use crate::{
    geometry::{Shape, Vec2},
    level::edit::{Crowd, Draft, Handle, Part, Property, Setting, point, points, snapped},
    picture::{
        Picture, Point, View, bodies,
        theme::{Colour, Theme},
    },
};

/// How near, in pixels, the mouse must be to pick something.
const GRIP: f64 = 8.0;
/// The handle for turning stands this many grips beyond its part.
const TURN_HANDLE_GRIPS: f64 = 3.0;
/// What places snap to, in metres.
const GRID: f64 = 0.1;
/// Outlining more parts would slow the window.
const MOST_OUTLINED: usize = 2000;

#[derive(Debug, Clone, Copy, PartialEq, Default)]
pub enum Tool {
    #[default]
    Select,
    Box,
    Circle,
    Wall,
    Robot,
    Goal,
    Station,
    Ball,
    Zone,
}

impl Tool {
    /// Each tool with its name and how it is used.
    pub const ALL: [(Self, &str, &str); 9] = [
        (
            Self::Select,
            "Select",
            "Drag a thing to move it, and its handles to resize or turn it",
        ),
        (Self::Box, "Box", "Drag from one corner to the other"),
        (Self::Circle, "Circle", "Drag from the centre to the edge"),
        (Self::Wall, "Wall", "Drag from one end to the other"),
        (Self::Robot, "Robot", "Drag from its start to its goal"),
        (
            Self::Goal,
            "Goal",
            "Select a robot first, then click to give it one more goal, or a station",
        ),
        (
            Self::Station,
            "Station",
            "Click to place a station, or drag to give it a heading too",
        ),
        (Self::Ball, "Ball", "Click to place a ball"),
        (
            Self::Zone,
            "Zone",
            "Drag from one corner to the other, then choose its rules",
        ),
    ];
}

#[derive(Default)]
pub struct Editor {
    pub tool: Tool,
    pub is_free_hand: bool,
    pub selected: Option<Part>,
    /// The text that `draft` was parsed from.
    text: String,
    draft: Option<Draft>,
    parts: Vec<(Part, Shape)>,
    gesture: Option<Gesture>,
}

struct Gesture {
    from: Vec2,
    handle: Handle,
    /// The draft as it would be if the button were let go now.
    result: Option<Draft>,
}

impl Editor {
    pub fn follow(&mut self, text: &str) {
        if self.text != text {
            self.text = text.into();
            self.draft = Draft::parse(text);
            self.parts = self.draft.as_ref().map_or(Vec::new(), Draft::parts);
            self.selected = self
                .selected
                .filter(|selected| self.parts.iter().any(|(part, _)| part == selected));
        }
    }

    /// Begins a gesture. Returns false if there is nothing to take hold of.
    pub fn press(&mut self, at: Vec2, view: &View) -> bool {
        let grip = GRIP / view.scale;
        let mut handle = Handle::Whole;
        if self.tool == Tool::Select {
            match self.handle_at(at, grip) {
                Some(held) => handle = held,
                None => self.selected = self.part_at(at, grip),
            }
        }

        let has_hold = self.tool != Tool::Select || self.selected.is_some();
        self.gesture = has_hold.then_some(Gesture {
            from: at,
            handle,
            result: None,
        });
        has_hold
    }

    /// On a small part, a press that is nearer to its middle than to a handle moves the whole.
    fn handle_at(&self, at: Vec2, grip: f64) -> Option<Handle> {
        let (draft, part) = self.draft.as_ref().zip(self.selected)?;
        let to_middle = draft.pose(part)?.at.distance(at);
        let mut handles = draft.handles(part, TURN_HANDLE_GRIPS * grip).into_iter();
        let (handle, _) = handles
            .find(|(_, place)| place.distance(at) < grip && place.distance(at) <= to_middle)?;
        Some(handle)
    }

    fn part_at(&self, at: Vec2, grip: f64) -> Option<Part> {
        let is_hit = |shape: &Shape| {
            shape.contains(at)
                || shape
                    .capsules()
                    .iter()
                    .any(|side| side.distance(at) < grip / 2.0)
        };
        let (part, _) = self.parts.iter().rfind(|(_, shape)| is_hit(shape))?;
        Some(*part)
    }

    pub fn is_busy(&self) -> bool {
        self.gesture.is_some()
    }

    pub fn drag(&mut self, to: Vec2, view: &View) {
        let (Some(gesture), Some(mut draft)) = (&mut self.gesture, self.draft.clone()) else {
            return;
        };
        let grid = (!self.is_free_hand).then_some(GRID);
        let ends = [gesture.from, to].map(|at| snapped(at, grid));
        let is_drag = gesture.from.distance(to) * view.scale > GRIP / 2.0;

        let part = match (self.tool, self.selected) {
            (Tool::Select, Some(part)) if is_drag => {
                draft.drag(part, gesture.handle, [gesture.from, to], grid);
                part
            }
            (Tool::Box, _) if is_drag => Part::Obstacle(draft.add("obstacle", box_entries(ends))),
            (Tool::Zone, _) if is_drag => Part::Zone(draft.add("zone", zone_entries(ends))),
            (Tool::Circle, _) if is_drag => {
                Part::Obstacle(draft.add("obstacle", circle_entries(ends)))
            }
            (Tool::Wall, _) if is_drag => Part::Obstacle(draft.add("obstacle", wall_entries(ends))),
            (Tool::Robot, _) => Part::Robot(draft.add("robot", robot_entries(ends, is_drag))),
            (Tool::Goal, Some(part)) if let Some(robot) = part.robot() => {
                draft.add_goal(robot, ends[1])
            }
            (Tool::Station, _) => {
                let entries = vec![
                    ("name", draft.new_station_name().into()),
                    ("at", point(ends[0])),
                ];
                let station = Part::Station(draft.add("station", entries));
                if is_drag {
                    draft.drag(station, Handle::Turn, [gesture.from, to], grid);
                }
                station
            }
            (Tool::Ball, _) => Part::Ball(draft.add("ball", vec![("at", point(ends[1]))])),
            _ => {
                gesture.result = None;
                return;
            }
        };
        self.selected = Some(part);
        gesture.result = Some(draft);
    }

    /// Ends the gesture, and gives the new text if it has changed.
    pub fn release(&mut self) -> Option<String> {
        Some(self.gesture.take()?.result?.text()).filter(|text| *text != self.text)
    }

    pub fn delete(&mut self) -> Option<String> {
        let mut draft = self.draft.clone()?;
        draft.delete(self.selected.take()?);
        Some(draft.text())
    }

    pub fn properties(&self) -> Vec<Property> {
        let selection = self.draft.as_ref().zip(self.selected);
        selection.map_or(Vec::new(), |(draft, part)| draft.properties(part))
    }

    /// Gives the new text.
    pub fn set_property(&self, name: &str, setting: Setting) -> Option<String> {
        let mut draft = self.draft.clone()?;
        draft.set_property(self.selected?, name, setting);
        Some(draft.text())
    }

    pub fn counts(&self) -> Vec<(Crowd, Property)> {
        self.draft.iter().flat_map(Draft::counts).collect()
    }

    /// Gives the new text.
    pub fn set_count(&self, crowd: Crowd, count: usize) -> Option<String> {
        let mut draft = self.draft.clone()?;
        draft.set_count(crowd, count);
        Some(draft.text())
    }

    /// Gives the selected robot a sensor, and gives the new text.
    pub fn add_sensor(&mut self) -> Option<String> {
        let mut draft = self.draft.clone()?;
        let sensor = draft.add_sensor(self.selected?.robot()?);
        self.follow(&draft.text());
        self.selected = Some(sensor);
        self.tool = Tool::Select;
        Some(draft.text())
    }

    /// Outlines what the text holds, which differs from the scene while a drag is under way or the level is broken.
    pub fn draw(&self, picture: &mut Picture, view: &View, theme: &Theme) {
        for (_, shape) in self.parts.iter().take(MOST_OUTLINED) {
            outline(picture, shape, view, 1.0, theme.text.faded(0.5));
        }
        let in_the_making = self
            .gesture
            .as_ref()
            .and_then(|gesture| gesture.result.as_ref());
        let Some((draft, part)) = in_the_making.or(self.draft.as_ref()).zip(self.selected) else {
            return;
        };

        let mut marked = Vec::from_iter(draft.shape(part));
        if let Part::Robot(robot) = part {
            marked.extend(draft.shape(Part::Goal(robot, 0)));
        }
        for shape in &marked {
            bodies::shape(picture, shape, view, theme.accent().faded(0.25));
            outline(picture, shape, view, 2.0, theme.accent());
        }
        if self.tool == Tool::Select {
            for (handle, at) in draft.handles(part, TURN_HANDLE_GRIPS * GRIP / view.scale) {
                draw_handle(picture, handle, view.pixel(at), theme);
            }
        }
    }
}

/// The keys and values of a new table.
type Entries = Vec<(&'static str, toml_edit::Value)>;

fn extent_entries([a, b]: [Vec2; 2]) -> Entries {
    let size = (b - a).abs().max(Vec2::splat(GRID));
    vec![("at", point(a.midpoint(b))), ("size", point(size))]
}

fn box_entries(ends: [Vec2; 2]) -> Entries {
    [vec![("shape", "box".into())], extent_entries(ends)].concat()
}

/// It begins with a rule that no start and no goal can break.
fn zone_entries(ends: [Vec2; 2]) -> Entries {
    [extent_entries(ends), vec![("max_speed", 0.5.into())]].concat()
}

fn circle_entries([centre, edge]: [Vec2; 2]) -> Entries {
    let centimetres = (centre.distance(edge).max(GRID) * 100.0).round();
    vec![
        ("shape", "circle".into()),
        ("at", point(centre)),
        ("radius", (centimetres / 100.0).into()),
    ]
}

fn wall_entries(ends: [Vec2; 2]) -> Entries {
    vec![
        ("shape", "wall".into()),
        ("points", points(ends)),
        ("thickness", GRID.into()),
    ]
}

fn robot_entries([start, goal]: [Vec2; 2], has_goal: bool) -> Entries {
    let mut entries = vec![("start", point(start))];
    if has_goal {
        let degrees = (goal - start).to_angle().to_degrees().round() as i64;
        entries.extend([("heading_deg", degrees.into()), ("goal", point(goal))]);
    }
    entries
}

fn outline(picture: &mut Picture, shape: &Shape, view: &View, width: f32, colour: Colour) {
    for ring in shape.rings(32) {
        picture.outline(&view.pixels_of(&ring), width, colour);
    }
}

fn draw_handle(picture: &mut Picture, handle: Handle, at: Point, theme: &Theme) {
    for (size, colour) in [(6.0, theme.accent()), (4.0, theme.floor)] {
        if handle == Handle::Turn {
            picture.disc(at, size, colour);
        } else {
            picture.rectangle(at - size + 1.0, at + size - 1.0, colour);
        }
    }
}
