//! Widgets for parameters and layers.

use crate::{
    overlay::Layer,
    params::{Param, Params, Value},
    viewer::session::Session,
};
use bevy_egui::egui::{ComboBox, DragValue, Grid, Id, Response, RichText, Ui};
use clap::ValueEnum;

/// A row for each parameter. Gives one that has been changed, with its value as TOML.
pub fn params(
    ui: &mut Ui,
    owner: &str,
    declared: &[Param],
    values: &Params,
) -> Option<(&'static str, String)> {
    let mut change = None;
    Grid::new(owner).spacing([20.0, 3.0]).show(ui, |ui| {
        for (param, (_, current)) in declared.iter().zip(&values.0) {
            ui.label(param.name).on_hover_text(param.summary);
            if let Some(value) = edit(ui, ui.id().with((owner, param.name)), param, *current) {
                change.get_or_insert((param.name, value.to_string()));
            }
            ui.end_row();
        }
    });
    change
}

/// Gives the new value once the user has settled on it.
pub fn edit(ui: &mut Ui, id: Id, param: &Param, current: Value) -> Option<Value> {
    // The value in the making is kept until the drag ends, so that the level is not rerun at every pixel.
    let in_the_making = ui.data(|data| data.get_temp::<Value>(id));
    let mut value = in_the_making.unwrap_or(current);
    let response = widget(ui, id, param, &mut value);

    let is_typing = response.has_focus() && matches!(value, Value::Number(_) | Value::Count(_));
    if response.dragged() || is_typing {
        ui.data_mut(|data| data.insert_temp(id, value));
        return None;
    }
    ui.data_mut(|data| data.remove::<Value>(id));
    let is_touched =
        in_the_making.is_some() || response.changed() || matches!(value, Value::Choice(_));
    (is_touched && value != current).then_some(value)
}

fn widget(ui: &mut Ui, id: Id, param: &Param, value: &mut Value) -> Response {
    /// A drag changes a number by this share for each pixel.
    const DRAG_RATE: f64 = 0.01;

    let range = param.range.clone();
    match value {
        Value::Number(number) => {
            let magnitude = if *number == 0.0 { 1.0 } else { number.abs() };
            let drag = DragValue::new(number)
                .range(range)
                .speed(magnitude * DRAG_RATE);
            ui.add(drag.custom_formatter(|number, _| format!("{:?}", number as f32)))
        }
        Value::Count(count) => ui.add(DragValue::new(count).range(range)),
        Value::Switch(is_on) => ui.checkbox(is_on, ""),
        Value::Choice(word) => {
            let list = ComboBox::from_id_salt(id.with("list")).selected_text(*word);
            let shown = list.show_ui(ui, |ui| {
                for choice in param.choices {
                    ui.selectable_value(word, *choice, *choice);
                }
            });
            shown.response
        }
    }
}

pub fn reset(ui: &mut Ui, session: &mut Session) {
    if !session.loader.sets.is_empty() {
        let flags: Vec<_> = session
            .loader
            .sets
            .iter()
            .map(|(key, value)| format!("--set {key}={value}"))
            .collect();
        ui.label(RichText::new(flags.join("\n")).small().weak());
        if ui.button("Back to the level's own settings").clicked() {
            session.loader.sets.clear();
            session.rerun();
        }
    }
}

pub fn layers(ui: &mut Ui, shown: &mut Vec<Layer>) {
    for layer in Layer::value_variants() {
        let Some(flag) = layer.to_possible_value() else {
            continue;
        };
        let label = flag.get_help().map_or(String::new(), ToString::to_string);
        let mut is_shown = shown.contains(layer);
        let checkbox = ui.checkbox(&mut is_shown, label);
        if checkbox
            .on_hover_text(format!("--layers {}", flag.get_name()))
            .changed()
        {
            shown.retain(|other| other != layer);
            shown.extend(is_shown.then_some(*layer));
        }
    }
}
