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
    let mut notes = [&report.failures[..], &report.notes].concat();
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

    // A robot that takes jobs has nowhere to arrive.
    let state = if report.jobs_done.is_some() {
        "in service after"
    } else {
        "arrived in"
    };
    let mut facts = vec![
        format!(
            "{arrived}/{} {state} {:.1} s",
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
        let plural = if done == 1 { "" } else { "s" };
        facts.push(format!("{done} job{plural} ({rate:.0} an hour)"));
    }
    if let Some(failed) = report.jobs_failed.filter(|failed| *failed > 0) {
        facts.push(format!("{failed} failed"));
    }
    if report.balls_total > 0 {
        facts.push(format!(
            "{}/{} balls",
            report.balls_collected, report.balls_total
        ));
    }
    if let Some(method) = &report.method {
        let solver = report.solver.as_ref().filter(|solver| *solver != method);
        let solver = solver.map_or(String::new(), |solver| format!(" ({solver})"));
        facts.push(format!(
            "planned by {method}{solver} in {:.2} s",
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

/// What has become of the jobs, their lead times, and what the fleet's time went on.
fn jobs(report: &Report) -> Option<String> {
    let mut text = format!(
        "  jobs: {} released, {} done, {} open, {} failed; longest standstill {:.0} s\n",
        report.jobs_released?,
        report.jobs_done?,
        report.jobs_open?,
        report.jobs_failed?,
        report.longest_standstill?
    );
    if let (Some(mean), Some(p95)) = (report.lead_time_all, report.lead_time_p95) {
        text += &match report.lead_time_over {
            Some(true) => format!(
                "  lead time: over {mean:.1} s on average, 95th percentile over {p95:.1} s\n"
            ),
            _ => format!("  lead time: {mean:.1} s on average, 95% within {p95:.1} s\n"),
        };
    }
    let shares = report.shares()?;
    let [driving, waiting, dwelling, idling, down] = [
        shares.driving,
        shares.waiting,
        shares.dwelling,
        shares.idling,
        shares.down,
    ]
    .map(|share| 100.0 * share);
    text += &format!(
        "  robots' time: {driving:.0}% driving, {waiting:.0}% waiting, {dwelling:.0}% at stations, {idling:.0}% idle, {down:.0}% down\n"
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
