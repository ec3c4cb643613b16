//! Turns the mouse's gestures into edits of the level's text.

use crate::{
    geometry::{Shape, Vec2},
    level::edit::{Draft, Handle, Part, point, points},
    picture::{Picture, View, bodies, theme::Theme},
};

/// How near, in pixels, the mouse must be to pick something.
const GRIP: f64 = 8.0;
const GRID: f64 = 0.1;

#[derive(Debug, Clone, Copy, PartialEq, Default)]
pub enum Tool {
    #[default]
    Select,
    Box,
    Circle,
    Wall,
    Robot,
    Goal,
    Ball,
}

impl Tool {
    /// Each tool with its name and how it is used.
    pub const ALL: [(Self, &str, &str); 7] = [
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
            "Select a robot first, then click to give it one more goal",
        ),
        (Self::Ball, "Ball", "Click to place a ball"),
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
            let handles = self
                .draft
                .as_ref()
                .zip(self.selected)
                .map_or(Vec::new(), |(draft, part)| draft.handles(part, 3.0 * grip));
            let is_inside = self
                .selected
                .and_then(|part| self.draft.as_ref()?.pose(part))
                .map_or(f64::INFINITY, |pose| pose.at.distance(at));
            let is_hit = |shape: &Shape| {
                shape.contains(at)
                    || shape
                        .capsules()
                        .iter()
                        .any(|part| part.distance(at) < grip / 2.0)
            };
            match handles
                .into_iter()
                .find(|(_, place)| place.distance(at) < grip && place.distance(at) <= is_inside)
            {
                Some((held, _)) => handle = held,
                None => {
                    self.selected = self
                        .parts
                        .iter()
                        .rev()
                        .find(|(_, shape)| is_hit(shape))
                        .map(|(part, _)| *part)
                }
            }
        }

        self.gesture = (self.tool != Tool::Select || self.selected.is_some()).then_some(Gesture {
            from: at,
            handle,
            result: None,
        });
        self.gesture.is_some()
    }

    pub fn is_busy(&self) -> bool {
        self.gesture.is_some()
    }

    pub fn drag(&mut self, to: Vec2, view: &View) {
        let (Some(gesture), Some(mut draft)) = (&mut self.gesture, self.draft.clone()) else {
            return;
        };
        let grid = (!self.is_free_hand).then_some(GRID);
        let [a, b] =
            [gesture.from, to].map(|at| grid.map_or(at, |grid| (at / grid).round() * grid));
        let is_drag = gesture.from.distance(to) * view.scale > GRIP / 2.0;
        let obstacle = |draft: &mut Draft, shape: &str, entries: [_; 2]| {
            Part::Obstacle(draft.add(
                "obstacle",
                [vec![("shape", shape.into())], entries.into()].concat(),
            ))
        };
        let part = match (self.tool, self.selected) {
            (Tool::Select, Some(part)) if is_drag => {
                draft.drag(part, gesture.handle, [gesture.from, to], grid);
                part
            }
            (Tool::Box, _) if is_drag => obstacle(
                &mut draft,
                "box",
                [
                    ("at", point(a.midpoint(b))),
                    ("size", point((b - a).abs().max(Vec2::splat(GRID)))),
                ],
            ),
            (Tool::Circle, _) if is_drag => obstacle(
                &mut draft,
                "circle",
                [
                    ("at", point(a)),
                    (
                        "radius",
                        ((a.distance(b).max(GRID) * 100.0).round() / 100.0).into(),
                    ),
                ],
            ),
            (Tool::Wall, _) if is_drag => obstacle(
                &mut draft,
                "wall",
                [("points", points([a, b])), ("thickness", GRID.into())],
            ),
            (Tool::Robot, _) => {
                let trip = [
                    (
                        "heading_deg",
                        ((b - a).to_angle().to_degrees().round() as i64).into(),
                    ),
                    ("goal", point(b)),
                ];
                Part::Robot(
                    draft.add(
                        "robot",
                        [("start", point(a))]
                            .into_iter()
                            .chain(trip.into_iter().filter(|_| is_drag))
                            .collect(),
                    ),
                )
            }
            (Tool::Goal, Some(Part::Robot(robot) | Part::Goal(robot, _))) => {
                draft.add_goal(robot, b)
            }
            (Tool::Ball, _) => Part::Ball(draft.add("ball", vec![("at", point(b))])),
            _ => return gesture.result = None,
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

    /// Outlines what the text holds, which differs from the scene while a drag is under way or the level is broken.
    pub fn draw(&self, picture: &mut Picture, view: &View, theme: &Theme) {
        let accent = theme.accent();
        let outline = |picture: &mut Picture, shape: &Shape, width: f32, colour| {
            for ring in shape.rings(32).iter() {
                picture.line(
                    ring.iter().chain(ring.first()).map(|at| view.pixel(*at)),
                    width,
                    colour,
                )
            }
        };

        for (_, shape) in self.parts.iter().take(2000) {
            outline(picture, shape, 1.0, theme.text.faded(0.5));
        }
        let draft = self
            .gesture
            .as_ref()
            .and_then(|gesture| gesture.result.as_ref())
            .or(self.draft.as_ref());
        let Some((draft, part)) = draft.zip(self.selected) else {
            return;
        };

        let shapes = [
            Some(part),
            if let Part::Robot(robot) = part {
                Some(Part::Goal(robot, 0))
            } else {
                None
            },
        ];

        for shape in shapes.into_iter().filter_map(|part| draft.shape(part?)) {
            bodies::shape(picture, &shape, view, accent.faded(0.25));
            outline(picture, &shape, 2.0, accent);
        }
        for (handle, at) in draft
            .handles(part, 3.0 * GRIP / view.scale)
            .into_iter()
            .filter(|_| self.tool == Tool::Select)
        {
            for (size, colour) in [(6.0, accent), (4.0, theme.floor)] {
                let at = view.pixel(at);
                if handle == Handle::Turn {
                    picture.disc(at, size, colour)
                } else {
                    picture.rectangle(at - size + 1.0, at + size - 1.0, colour)
                }
            }
        }
    }
}
