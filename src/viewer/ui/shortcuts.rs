//! The keyboard. The help panel is made from the same table.

use super::{Dialog, State, Tab, transport::SPEEDS};
use crate::{
    geometry::Vec2,
    ids::RobotId,
    viewer::{
        editor::Tool,
        session::{Action, Session},
    },
};
use bevy::input::keyboard::{self, KeyboardInput};
use bevy_egui::egui::{Context, Key, Modifiers};

pub struct Shortcut {
    modifiers: Modifiers,
    key: Key,
    pub meaning: &'static str,
    act: fn(&mut State, &mut Session),
}

impl Shortcut {
    pub fn name(&self) -> String {
        let key = if matches!(
            self.key,
            Key::Period | Key::Comma | Key::Equals | Key::Minus
        ) {
            self.key.symbol_or_name()
        } else {
            self.key.name()
        };

        format!(
            "{}{}{key}",
            if self.modifiers.command { "Ctrl+" } else { "" },
            if self.modifiers.shift { "Shift+" } else { "" }
        )
    }
}

const fn key(key: Key, meaning: &'static str, act: fn(&mut State, &mut Session)) -> Shortcut {
    Shortcut {
        modifiers: Modifiers::NONE,
        key,
        meaning,
        act,
    }
}

const fn control(key: Key, meaning: &'static str, act: fn(&mut State, &mut Session)) -> Shortcut {
    Shortcut {
        modifiers: Modifiers::COMMAND,
        key,
        meaning,
        act,
    }
}

pub const ALL: &[Shortcut] = &[
    key(Key::Space, "Play or pause", |state, session| {
        state.editor = None;
        session.toggle_play();
    }),
    key(Key::Period, "One tick on", |_, session| session.step(1.0)),
    key(Key::Comma, "One tick back", |_, session| session.step(-1.0)),
    key(Key::Equals, "Faster", |_, session| {
        session.speed = SPEEDS
            .into_iter()
            .find(|speed| *speed > session.speed)
            .unwrap_or(session.speed)
    }),
    key(Key::Minus, "Slower", |_, session| {
        session.speed = SPEEDS
            .into_iter()
            .rfind(|speed| *speed < session.speed)
            .unwrap_or(session.speed)
    }),
    key(Key::R, "Restart", |_, session| session.restart()),
    key(Key::N, "Next seed", |_, session| session.next_seed()),
    key(Key::Num3, "2D or 3D", |state, _| state.toggle_3d()),
    key(Key::F, "Fit the floor", |state, _| state.canvas.fit()),
    key(Key::G, "Follow or chase the robot", |state, session| {
        state.canvas.toggle_following(session)
    }),
    key(Key::Tab, "Select the next robot", |_, session| {
        session.selected = session.moment().map(|moment| {
            let next = session.selected.map_or(0, |robot| robot.index() + 1);
            RobotId::new(next % moment.scene.robots.len())
        });
    }),
    key(Key::T, "Light or dark", |state, _| state.toggle_theme()),
    key(Key::L, "Levels", |state, _| state.shows_picker ^= true),
    key(Key::I, "Robot panel", |state, _| {
        state.toggle_tab(Tab::Robot)
    }),
    key(Key::C, "Coordination panel", |state, _| {
        state.toggle_tab(Tab::Coordination)
    }),
    key(Key::Y, "Layers", |state, _| state.toggle_tab(Tab::Layers)),
    key(Key::H, "This help", |state, _| {
        state.dialog = Some(Dialog::Help)
    }),
    key(Key::O, "Open a file", |state, _| {
        state.dialog = Some(Dialog::Open(String::new()))
    }),
    key(Key::P, "Screenshot", |state, _| {
        state.exports.wants_screenshot = true
    }),
    key(Key::V, "Record a video", |state, session| {
        state.record(session)
    }),
    key(Key::E, "Edit the level", State::toggle_editing),
    key(Key::B, "Draw a box, when editing", |state, _| {
        state
            .editor
            .iter_mut()
            .for_each(|editor| editor.tool = Tool::Box)
    }),
    key(Key::Delete, "Delete, when editing", |state, session| {
        for text in state.editor.iter_mut().filter_map(|editor| editor.delete()) {
            session.edit(|document| document.change(text));
        }
    }),
    key(
        Key::Escape,
        "Put down the tool or the robot",
        |state, session| {
            for editor in state.editor.iter_mut() {
                editor.tool = Tool::Select;
            }
            session.selected = None;
            state.notice = None;
        },
    ),
    Shortcut {
        modifiers: Modifiers::COMMAND.plus(Modifiers::SHIFT),
        ..control(Key::Z, "Redo", |_, session| step(session, false))
    },
    control(Key::Y, "Redo", |_, session| step(session, false)),
    control(Key::Z, "Undo", |_, session| step(session, true)),
    control(Key::S, "Save", State::save),
    control(Key::Q, "Quit", |_, session| session.request(Action::Quit)),
];

fn step(session: &mut Session, is_undo: bool) {
    if session
        .document
        .as_ref()
        .is_some_and(|document| document.can_step(is_undo))
    {
        session.edit(|document| document.step(is_undo));
    }
}

/// The keys pressed since the last frame.
///
/// egui is told only the modifiers at a frame's end, so on a slow frame it would take a quick Ctrl+S for a plain S.
#[derive(Default)]
pub struct Presses {
    held: Modifiers,
    keys: Vec<(Key, Modifiers)>,
}

impl Presses {
    pub fn note(&mut self, input: &KeyboardInput) {
        let is_down = input.state.is_pressed();
        match &input.logical_key {
            keyboard::Key::Control | keyboard::Key::Super => {
                (self.held.ctrl, self.held.command) = (is_down, is_down)
            }
            keyboard::Key::Shift => self.held.shift = is_down,
            key => self.keys.extend(
                bevy_egui::helpers::bevy_to_egui_key(key)
                    .filter(|_| is_down)
                    .map(|key| (key, self.held)),
            ),
        }
    }
}

pub fn handle(context: &Context, state: &mut State, session: &mut Session) {
    let pressed = std::mem::take(&mut state.presses.keys);
    // This also lets go of a modifier that was released while another window had the keyboard.
    state.presses.held = context.input(|input| input.modifiers);
    session.joystick = Vec2::ZERO;
    if context.text_edit_focused() || state.dialog.is_some() || session.pending.is_some() {
        return;
    }

    // Space and Tab belong to the scene, so no button may hold the keyboard.
    context.memory_mut(|memory| {
        if let Some(id) = memory.focused() {
            memory.surrender_focus(id);
        }
        memory.move_focus(bevy_egui::egui::FocusDirection::None);
    });

    for (key, modifiers) in pressed {
        let key = if key == Key::Plus { Key::Equals } else { key };
        let shortcut = ALL.iter().find(|shortcut| {
            shortcut.key == key && modifiers.matches_logically(shortcut.modifiers)
        });
        if let Some(shortcut) = shortcut {
            (shortcut.act)(state, session);
        }
    }

    // The letter that opened a dialog is not meant for its text field.
    context.input_mut(|input| {
        input.events.retain(|event| {
            state.dialog.is_none() || !matches!(event, bevy_egui::egui::Event::Text(_))
        })
    });
    let axis = |more: Key, less: Key| {
        context.input(|input| f64::from(input.key_down(more)) - f64::from(input.key_down(less)))
    };
    session.joystick = Vec2::new(
        axis(Key::ArrowUp, Key::ArrowDown),
        axis(Key::ArrowLeft, Key::ArrowRight),
    );
}
