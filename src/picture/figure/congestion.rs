//! The map, shaded by how long robots waited at each place.

use super::plan_view;
use crate::{
    frame::Timeline,
    picture::{
        Picture,
        chart::{Entry, Symbol},
        congestion, stops,
        theme::Theme,
    },
};

/// The shares of the longest wait that the legend shows.
const SAMPLES: [f64; 4] = [0.02, 0.1, 0.4, 1.0];

pub fn draw(panel: &mut Picture, run: &Timeline, theme: &Theme) {
    let waits = run.history.congestion.until(run.end());
    let legend = legend(waits.longest(), theme);
    plan_view::draw(panel, &run.scene, &legend, theme, |map, view| {
        congestion::draw(map, &waits, view, theme);
        stops::stations(map, &run.scene, view, theme);
    });
}

fn legend(longest: f64, theme: &Theme) -> Vec<Entry> {
    if longest == 0.0 {
        return vec![Entry::new(Symbol::Bar, theme.floor, "no robot waited")];
    }
    let entry = |share: f64| {
        let seconds = share * longest;
        let decimals = usize::from(seconds < 10.0) + usize::from(seconds < 0.1);
        let ending = if share == 1.0 { " waited" } else { "" };
        let text = format!("{seconds:.decimals$} s{ending}");
        Entry::new(Symbol::Bar, congestion::shade(share, theme), text)
    };
    SAMPLES.map(entry).into()
}
