//! Results as JUnit XML, which CI systems show as tests.

use crate::{error::Result, report::Report};
use quick_junit::{NonSuccessKind, TestCase, TestCaseStatus, TestSuite};
use std::time::Duration;

/// A level that could not be loaded is an error; one that missed its expectations is a failure.
pub fn xml(results: &[(String, Result<Report>)]) -> String {
    let problem = |kind, text: String| {
        let mut status = TestCaseStatus::non_success(kind);
        status
            .set_message(text.lines().next().unwrap_or(""))
            .set_description(text);
        status
    };
    let case = |(name, result): &(String, Result<Report>)| {
        let mut case = match result {
            Ok(report) if report.passed => TestCase::new(&report.level, TestCaseStatus::success()),
            Ok(report) => TestCase::new(
                &report.level,
                problem(NonSuccessKind::Failure, report.failures.join("\n")),
            ),
            Err(error) => TestCase::new(name, problem(NonSuccessKind::Error, error.to_string())),
        };

        let seconds = result
            .as_ref()
            .map_or(0.0, |report| report.plan_seconds + report.step_seconds);
        case.set_classname("botyard")
            .set_time(Duration::from_secs_f64(seconds));
        case
    };
    let mut report = quick_junit::Report::new("botyard");
    let mut suite = TestSuite::new("levels");
    suite.add_test_cases(results.iter().map(case));
    report.add_test_suite(suite).to_string().unwrap_or_default()
}
