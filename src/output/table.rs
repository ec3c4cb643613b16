//! A report as a table for the terminal.

use crate::{files::excerpt, report::Report, robot::Outcome};
use anstyle::{AnsiColor, Style};
use unicode_width::UnicodeWidthStr;

/// A fleet's table shows this many robots, those in trouble first.
const ROWS: usize = 16;

pub fn paint(text: &str, colour: AnsiColor) -> String {
    let style = Style::new().bold().fg_color(Some(colour.into()));
    format!("{style}{text}{style:#}")
}

/// Lines up the rows: the first `text_columns` to the left, the rest to the right.
pub fn columns(rows: &[Vec<String>], text_columns: usize) -> String {
    let width = |column: usize| {
        rows.iter()
            .filter_map(|row| row.get(column))
            .map(|cell| cell.width())
            .max()
            .unwrap_or(0)
    };
    let widths: Vec<_> = (0..rows.iter().map(Vec::len).max().unwrap_or(0))
        .map(width)
        .collect();
    let cell = |(column, text): (usize, &String)| {
        let gap = " ".repeat(widths[column] - text.width());
        if column < text_columns {
            format!("  {text}{gap}")
        } else {
            format!("  {gap}{text}")
        }
    };
    rows.iter()
        .map(|row| {
            format!(
                "{}\n",
                row.iter()
                    .enumerate()
                    .map(cell)
                    .collect::<String>()
                    .trim_end()
            )
        })
        .collect()
}

pub fn render(report: &Report, with_robots: bool) -> String {
    let verdict = if report.passed {
        paint("PASS", AnsiColor::Green)
    } else {
        paint("FAIL", AnsiColor::Red)
    };

    let arrived = report
        .robots
        .iter()
        .filter(|robot| robot.outcome == Outcome::Arrived)
        .count();
    let plural = if report.contacts == 1 { "" } else { "s" };
    let mut facts = vec![
        format!(
            "{arrived}/{} arrived in {:.1} s",
            report.robots.len(),
            report.time
        ),
        format!("{} contact{plural}", report.contacts),
    ];
    facts.extend(
        (report.balls_total > 0)
            .then(|| format!("{}/{} balls", report.balls_collected, report.balls_total)),
    );
    facts.extend(
        report
            .method
            .as_ref()
            .map(|method| format!("planned by {method} in {:.2} s", report.plan_seconds)),
    );
    facts.extend((report.ticks > 0).then(|| {
        format!(
            "{:.0}× real time",
            report.time / report.step_seconds.max(1e-9)
        )
    }));
    let mut text = format!(
        "{verdict} {} (seed {}): {}\n",
        excerpt(&report.level),
        report.seed,
        facts.join(", ")
    );
    if with_robots {
        text += &robots(report);
    }

    if let Some(plan) = report.plan.filter(|_| with_robots) {
        text += &format!(
            "  plan: sum of costs {}, lower bound {}, makespan {}\n",
            plan.sum_of_costs, plan.lower_bound, plan.makespan
        );
    }

    let mut reasons: Vec<_> = report
        .robots
        .iter()
        .filter_map(|robot| Some((&robot.name, robot.reason.as_ref()?)))
        .collect();
    reasons.dedup_by_key(|(_, reason)| *reason);
    let notes = reasons
        .iter()
        .filter(|_| report.passed && with_robots)
        .map(|(name, reason)| format!("{name}: {reason}"));
    text.extend(
        report
            .failures
            .iter()
            .cloned()
            .chain(notes)
            .take(ROWS)
            .map(|line| format!("  {line}\n")),
    );
    text
}

fn robots(report: &Report) -> String {
    let mut robots: Vec<_> = report.robots.iter().collect();
    if robots.len() > ROWS {
        robots.sort_by_key(|robot| robot.outcome == Outcome::Arrived && robot.contacts == 0);
    }
    let mut rows = vec![
        [
            "robot",
            "outcome",
            "time s",
            "driven m",
            "waited s",
            "clearance m",
            "contacts",
        ]
        .map(String::from)
        .to_vec(),
    ];
    rows.extend(robots.iter().take(ROWS).map(|robot| {
        let figures = [
            (robot.time, 1),
            (robot.path_length, 2),
            (robot.wait_time, 1),
            (robot.min_clearance, 3),
            (robot.contacts as f64, 0),
        ];
        [excerpt(&robot.name), robot.outcome.name().into()]
            .into_iter()
            .chain(figures.map(|(value, places)| format!("{value:.places$}")))
            .collect()
    }));
    let more = if robots.len() > ROWS {
        format!(
            "  and {} more; --json lists them all\n",
            robots.len() - ROWS
        )
    } else {
        String::new()
    };
    columns(&rows, 2) + &more
}
