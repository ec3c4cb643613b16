//! Widgets for parameters and layers.

use crate::{
    overlay::Layer,
    params::{Param, Params, Value},
    viewer::session::Session,
};
use bevy_egui::egui::{ComboBox, DragValue, Grid, RichText, Ui};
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
            // The value in the making is kept here until the drag ends, so that the level is not rerun at every pixel.
            let id = ui.id().with((owner, param.name));
            let mut value = ui.data(|data| data.get_temp(id)).unwrap_or(*current);
            let range = param.range.clone();
            let response = match &mut value {
                Value::Number(number) => {
                    let step = (number.abs() * 0.01).max(if *number == 0.0 { 0.01 } else { 0.0 });
                    ui.add(
                        DragValue::new(number)
                            .range(range)
                            .speed(step)
                            .custom_formatter(|number, _| format!("{:?}", number as f32)),
                    )
                }
                Value::Count(count) => ui.add(DragValue::new(count).range(range)),
                Value::Switch(is_on) => ui.checkbox(is_on, ""),
                Value::Choice(word) => {
                    let list = |ui: &mut Ui, word: &mut &'static str| {
                        param
                            .choices
                            .iter()
                            .for_each(|choice| _ = ui.selectable_value(word, *choice, *choice))
                    };
                    ComboBox::from_id_salt(id.with("list"))
                        .selected_text(*word)
                        .show_ui(ui, |ui| list(ui, word))
                        .response
                }
            };

            if response.dragged()
                || (response.has_focus() && matches!(value, Value::Number(_) | Value::Count(_)))
            {
                ui.data_mut(|data| data.insert_temp(id, value));
            } else {
                let is_new = ui.data_mut(|data| data.get_temp::<Value>(id).is_some())
                    || response.changed()
                    || matches!(value, Value::Choice(_));
                ui.data_mut(|data| data.remove::<Value>(id));
                change = change
                    .take()
                    .or((is_new && value != *current).then(|| (param.name, value.to_string())));
            }
            ui.end_row();
        }
    });
    change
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
    for (layer, value) in Layer::value_variants()
        .iter()
        .filter_map(|layer| Some((layer, layer.to_possible_value()?)))
    {
        let mut is_shown = shown.contains(layer);
        if ui
            .checkbox(
                &mut is_shown,
                value.get_help().map_or(String::new(), ToString::to_string),
            )
            .on_hover_text(format!("--layers {}", value.get_name()))
            .changed()
        {
            shown.retain(|other| other != layer);
            shown.extend(is_shown.then_some(*layer));
        }
    }
}
