//! A report as a table for the terminal.

use crate::{
    files::excerpt,
    report::{Report, Shares},
    robot::Outcome,
};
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
    let mut widths = vec![0; rows.iter().map(Vec::len).max().unwrap_or(0)];
    for row in rows {
        for (width, cell) in widths.iter_mut().zip(row) {
            *width = cell.width().max(*width);
        }
    }

    let mut table = String::new();
    for row in rows {
        let mut line = String::new();
        for (column, cell) in row.iter().enumerate() {
            let gap = " ".repeat(widths[column] - cell.width());
            line += &if column < text_columns {
                format!("  {cell}{gap}")
            } else {
                format!("  {gap}{cell}")
            };
        }
        table.extend([line.trim_end(), "\n"]);
    }
    table
}

pub fn render(report: &Report, with_robots: bool) -> String {
    let mut text = headline(report);
    let mut notes = report.failures.clone();
    if with_robots {
        text += &robots(report);
        text += &jobs(report).unwrap_or_default();
        if let Some(plan) = report.plan {
            text += &format!(
                "  plan: sum of costs {}, lower bound {}, makespan {}\n",
                plan.sum_of_costs, plan.lower_bound, plan.makespan
            );
        }
        // A failure gives the robot's reason itself.
        if report.passed {
            notes.extend(reasons(report));
        }
    }
    for note in notes.iter().take(ROWS) {
        text += &format!("  {note}\n");
    }
    text
}

fn headline(report: &Report) -> String {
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
    if let Some(moving) = report
        .moving_contacts
        .filter(|moving| *moving < report.contacts)
    {
        facts.push(format!("{moving} while moving"));
    }
    if let (Some(done), Some(rate)) = (report.jobs_done, report.jobs_per_hour) {
        facts.push(format!("{done} jobs ({rate:.0} an hour)"));
    }
    if report.balls_total > 0 {
        facts.push(format!(
            "{}/{} balls",
            report.balls_collected, report.balls_total
        ));
    }
    if let Some(method) = &report.method {
        facts.push(format!(
            "planned by {method} in {:.2} s",
            report.plan_seconds
        ));
    }
    if let Some(replans) = report.replans.filter(|replans| *replans > 0) {
        facts.push(format!(
            "{replans} replan{}",
            if replans == 1 { "" } else { "s" }
        ));
    }
    if report.ticks > 0 {
        facts.push(format!(
            "{:.0}× real time",
            report.time / report.step_seconds.max(1e-9)
        ));
    }
    format!(
        "{verdict} {} (seed {}): {}\n",
        excerpt(&report.level),
        report.seed,
        facts.join(", ")
    )
}

/// The lead times, and what the fleet's time went on.
fn jobs(report: &Report) -> Option<String> {
    let mut text = format!(
        "  jobs: {} released, {} done",
        report.jobs_released?, report.jobs_done?
    );
    if let (Some(mean), Some(p95)) = (report.lead_time_mean, report.lead_time_p95) {
        text += &format!("; lead time {mean:.1} s on average, 95% within {p95:.1} s");
    }

    let shares: Vec<_> = report
        .robots
        .iter()
        .filter_map(|robot| robot.shares)
        .collect();
    let per_cent = |share: fn(&Shares) -> f64| {
        100.0 * shares.iter().map(share).sum::<f64>() / shares.len().max(1) as f64
    };
    text += &format!(
        "\n  robots' time: {:.0}% driving, {:.0}% waiting, {:.0}% at stations, {:.0}% idle, {:.0}% down\n",
        per_cent(|shares| shares.driving),
        per_cent(|shares| shares.waiting),
        per_cent(|shares| shares.dwelling),
        per_cent(|shares| shares.idling),
        per_cent(|shares| shares.down),
    );
    Some(text)
}

/// Robots in a row that share a reason give it once.
fn reasons(report: &Report) -> Vec<String> {
    let mut lines = Vec::new();
    let mut last = None;
    for robot in &report.robots {
        if let Some(reason) = &robot.reason
            && last.replace(reason) != Some(reason)
        {
            lines.push(format!("{}: {reason}", robot.name));
        }
    }
    lines
}

fn robots(report: &Report) -> String {
    const HEADER: [&str; 7] = [
        "robot",
        "outcome",
        "time s",
        "driven m",
        "waited s",
        "clearance m",
        "contacts",
    ];

    let mut robots: Vec<_> = report.robots.iter().collect();
    if robots.len() > ROWS {
        robots.sort_by_key(|robot| robot.outcome == Outcome::Arrived && robot.contacts == 0);
    }
    let mut rows = vec![HEADER.map(String::from).to_vec()];
    for robot in robots.iter().take(ROWS) {
        rows.push(vec![
            excerpt(&robot.name),
            robot.outcome.name().into(),
            format!("{:.1}", robot.time),
            format!("{:.2}", robot.path_length),
            format!("{:.1}", robot.wait_time),
            format!("{:.3}", robot.min_clearance),
            robot.contacts.to_string(),
        ]);
    }

    let mut table = columns(&rows, 2);
    if robots.len() > ROWS {
        table += &format!(
            "  and {} more; --json lists them all\n",
            robots.len() - ROWS
        );
    }
    table
}
