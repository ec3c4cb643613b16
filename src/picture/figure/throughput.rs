//! Jobs an hour over time. Where releases stay above deliveries, the fleet is too small.

use super::room;
use crate::{
    frame::{History, JobCounts, Timeline},
    geometry::{Aabb, Vec2},
    picture::{
        Picture,
        chart::{Axes, Entry, Symbol},
        round_step,
        theme::Theme,
    },
};

/// A rate is taken over a round time that is at least this share of the run.
const WINDOW_SHARE: f64 = 0.12;
const POINTS: u32 = 240;
/// The factor on the highest rate at which the axis ends.
const HEADROOM: f64 = 1.1;

/// The fewest jobs from which a rate can be told. A window holds about as many, if half the run does.
pub const JOBS_FOR_A_RATE: u32 = 10;
/// Jobs that are released by then were there at the start, and belong to no rate.
const START: f64 = 1.0;

fn window(history: &History, end: f64) -> f64 {
    let delivered = history.jobs_at(end).delivered.max(1);
    let for_enough_jobs = end * f64::from(JOBS_FOR_A_RATE) / f64::from(delivered);
    let wanted = round_step(for_enough_jobs.max(end * WINDOW_SHARE).max(1.0));
    wanted.min((end / 2.0).ceil()).max(1.0)
}

/// Times up to `end`, each with the jobs an hour in the window that ends then.
pub fn rates(history: &History, end: f64, count: fn(JobCounts) -> u32) -> Vec<[f64; 2]> {
    let window = window(history, end);
    let first = START + window;
    if first > end {
        return Vec::new();
    }
    let rate_at = |time: f64| {
        let [before, after] = [time - window, time].map(|time| count(history.jobs_at(time)));
        [
            time,
            f64::from(after.saturating_sub(before)) * 3600.0 / window,
        ]
    };
    let times =
        (0..=POINTS).map(|point| first + (end - first) * f64::from(point) / f64::from(POINTS));
    times.map(rate_at).collect()
}

/// `end` is where the axis of time ends.
pub fn draw(panel: &mut Picture, run: &Timeline, end: f64, theme: &Theme) -> Result<(), String> {
    if run.history.job_counts.is_empty() {
        return Err("the run has no jobs. Plot a level with a [[flow]] or [jobs]".into());
    }
    let released = rates(&run.history, run.end(), |jobs| jobs.released);
    let delivered = rates(&run.history, run.end(), |jobs| jobs.delivered);
    let totals = run.history.jobs_at(run.end());
    let mean = f64::from(totals.delivered) * 3600.0 / run.end().max(run.scene.dt);

    let legend = [
        Entry::new(
            Symbol::Line,
            theme.wait,
            format!("released ({})", totals.released),
        ),
        Entry::new(
            Symbol::Line,
            theme.accent(),
            format!("delivered ({})", totals.delivered),
        ),
        Entry::new(
            Symbol::Line,
            theme.quiet,
            format!("whole run: {mean:.0} an hour"),
        ),
    ];
    let (top_left, size) = room(panel, &legend, theme);
    let all_rates = released.iter().chain(&delivered).map(|[_, rate]| *rate);
    let range = Aabb {
        min: Vec2::ZERO,
        max: Vec2::new(end, all_rates.fold(mean, f64::max) * HEADROOM),
    };
    let axes = Axes::new(range, top_left, size);
    let title = format!(
        "jobs an hour, over the last {} s",
        window(&run.history, run.end())
    );
    axes.draw(panel, ["time (s)", &title], true, theme);

    panel.line(
        [0.0, run.end()].map(|time| axes.pixel(time, mean)),
        1.2,
        theme.quiet,
    );
    for (points, width, colour) in [
        (released, 1.4, theme.wait),
        (delivered, 2.2, theme.accent()),
    ] {
        let pixels = points.iter().map(|[time, rate]| axes.pixel(*time, *rate));
        panel.line(pixels, width, colour);
    }
    Ok(())
}
