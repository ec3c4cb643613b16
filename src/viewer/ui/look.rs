//! Dresses egui in the theme, and gives it fonts for the scripts in use.

use super::paint::colour;
use crate::{
    picture::{
        fonts,
        theme::{Theme, ThemeName},
    },
    viewer::session::Session,
};
use bevy_egui::egui::{
    self, Context, FontData, FontFamily, FontId, TextStyle,
    epaint::text::{FontInsert, FontPriority, InsertFontFamily},
};

#[derive(Default)]
pub struct Look {
    theme: Option<ThemeName>,
    /// The addresses of the fallback fonts that egui has been given.
    fonts: Vec<usize>,
}

pub fn panel(theme: &Theme) -> egui::Frame {
    egui::Frame::new()
        .fill(colour(theme.floor))
        .inner_margin(egui::Margin::symmetric(10, 7))
}

fn add_font(context: &Context, name: &str, data: FontData, priority: FontPriority) {
    let families =
        [FontFamily::Proportional, FontFamily::Monospace].map(|family| InsertFontFamily {
            priority: if family == FontFamily::Monospace {
                FontPriority::Lowest
            } else {
                priority.clone()
            },
            family,
        });
    context.add_font(FontInsert::new(name, data, families.into()));
}

impl Look {
    pub fn apply(&mut self, context: &Context, name: ThemeName, session: &Session) {
        if self.theme.is_none() {
            add_font(
                context,
                "Noto Sans",
                FontData::from_static(ttf_noto_sans::REGULAR),
                FontPriority::Highest,
            );
        }

        if self.theme.replace(name) != Some(name) {
            context.set_theme(if name == ThemeName::Dark {
                egui::Theme::Dark
            } else {
                egui::Theme::Light
            });
            context.all_styles_mut(|style| dress(style, name.theme()));
            context.options_mut(|options| options.zoom_with_keyboard = false);
        }

        let path = session.path.to_string_lossy();
        let scene = session.timeline.iter().flat_map(|timeline| {
            [&timeline.scene.name, &timeline.scene.description]
                .into_iter()
                .chain(timeline.scene.robots.iter().map(|robot| &robot.name))
        });
        let texts = scene
            .chain(&session.error)
            .map(String::as_str)
            .chain([&*path])
            .filter(|text| !text.is_ascii());

        for font in texts.flat_map(str::chars).filter_map(fonts::fallback) {
            let address = font.data.as_ptr().addr();
            if !self.fonts.contains(&address) {
                self.fonts.push(address);
                add_font(
                    context,
                    &address.to_string(),
                    FontData {
                        index: font.index,
                        ..FontData::from_static(font.data)
                    },
                    FontPriority::Lowest,
                );
            }
        }
    }
}

fn dress(style: &mut egui::Style, theme: &Theme) {
    for (kind, size) in [
        (TextStyle::Body, 14.0),
        (TextStyle::Button, 14.0),
        (TextStyle::Small, 12.0),
        (TextStyle::Heading, 18.0),
    ] {
        style.text_styles.insert(kind, FontId::proportional(size));
    }

    style.spacing.item_spacing = egui::vec2(6.0, 6.0);
    style.spacing.button_padding = egui::vec2(8.0, 3.0);
    // A row starts at this height, and a drop-down that is taller would sit below its neighbours.
    style.spacing.interact_size.y = 25.0;
    style.interaction.selectable_labels = false;
    let visuals = &mut style.visuals;
    let tint = |share: f32| colour(theme.floor.mixed(theme.quiet, share));
    visuals.panel_fill = tint(0.0);
    visuals.window_fill = tint(0.0);
    visuals.extreme_bg_color = tint(0.08);
    visuals.selection.bg_fill = colour(theme.floor.mixed(theme.accent(), 0.25));
    visuals.selection.stroke.color = colour(theme.text);
    visuals.weak_text_color = Some(colour(theme.quiet.mixed(theme.text, 0.25)));

    // A blinking cursor would keep the window drawing.
    visuals.text_cursor.blink = false;
    let widgets = &mut visuals.widgets;
    widgets.noninteractive.bg_stroke.color = tint(0.3);
    for (widget, share) in [
        (&mut widgets.noninteractive, 0.0),
        (&mut widgets.inactive, 0.16),
        (&mut widgets.hovered, 0.3),
        (&mut widgets.active, 0.4),
        (&mut widgets.open, 0.3),
    ] {
        widget.bg_fill = tint(share);
        widget.weak_bg_fill = tint(share);
        widget.fg_stroke.color = colour(theme.text);
        widget.corner_radius = 5.into();
    }
}
