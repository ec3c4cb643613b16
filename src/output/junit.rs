//! Results as JUnit XML, which CI systems show as tests.

use crate::{error::Result, report::Report};
use quick_junit::{NonSuccessKind, TestCase, TestCaseStatus, TestSuite};
use rustc_hash::{FxHashMap, FxHashSet};
use std::time::Duration;

/// A level as the user named it, and how it went.
type Run = (String, Result<Report>);

/// A level that could not be loaded is an error; one that missed its expectations is a failure.
pub fn xml(runs: &[Run]) -> String {
    let mut suite = TestSuite::new("levels");
    for ((_, result), name) in runs.iter().zip(distinct_names(runs)) {
        suite.add_test_case(case(name, result));
    }
    let mut report = quick_junit::Report::new("botyard");
    report.add_test_suite(suite).to_string().unwrap_or_default()
}

fn case(name: String, result: &Result<Report>) -> TestCase {
    let status = match result {
        Ok(report) if report.passed => TestCaseStatus::success(),
        Ok(report) => problem(NonSuccessKind::Failure, report.failures.join("\n")),
        Err(error) => problem(NonSuccessKind::Error, error.to_string()),
    };
    let seconds = result
        .as_ref()
        .map_or(0.0, |report| report.plan_seconds + report.step_seconds);

    let mut case = TestCase::new(name, status);
    case.set_classname("botyard");
    if let Some(report) = result
        .as_ref()
        .ok()
        .filter(|report| !report.notes.is_empty())
    {
        case.set_system_out(report.notes.join("\n"));
    }
    case.set_time(Duration::from_secs_f64(seconds));
    case
}

fn problem(kind: NonSuccessKind, text: String) -> TestCaseStatus {
    let mut status = TestCaseStatus::non_success(kind);
    status.set_message(text.lines().next().unwrap_or(""));
    status.set_description(text);
    status
}

fn plain_name((path, result): &Run) -> &str {
    result.as_ref().map_or(path, |report| &report.level)
}

/// CI systems keep one test of each name. So a name that is shared gains its path, and then a number if need be.
fn distinct_names(runs: &[Run]) -> Vec<String> {
    let mut uses = FxHashMap::<_, usize>::default();
    for run in runs {
        *uses.entry(plain_name(run)).or_default() += 1;
    }

    let mut taken: FxHashSet<_> = uses.keys().map(|name| name.to_string()).collect();
    let mut names = Vec::new();
    for run @ (path, _) in runs {
        let plain = plain_name(run);
        let mut name = plain.to_owned();
        let mut repeat = 1;
        while uses[plain] > 1 && !taken.insert(name.clone()) {
            name = match repeat {
                1 => format!("{plain} ({path})"),
                _ => format!("{plain} ({path}, {repeat})"),
            };
            repeat += 1;
        }
        names.push(name);
    }
    names
}
