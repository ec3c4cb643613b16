//! Dates in the orders and with the marks that countries and programs use.

use super::clock::{self, DAY, Moment};
use chrono::{Datelike, NaiveDate};
use std::ops::Range;

/// The years 2000 to 2099 as a spreadsheet numbers its days.
pub const SERIAL_DAYS: Range<f64> = 36_526.0..73_051.0;
/// These two stand for forms that `chrono` has no pattern for.
const SERIAL: &str = "a spreadsheet's days";
const PACKED: &str = "%Y%m%d";
const FORMATS: [&str; 17] = [
    "%Y-%m-%d",
    "%Y/%m/%d",
    "%d.%m.%Y",
    "%Y.%m.%d",
    "%d/%m/%Y",
    "%m/%d/%Y",
    "%d-%m-%Y",
    "%m-%d-%Y",
    "%d-%B-%Y",
    "%d %B %Y",
    "%B %d %Y",
    "%d. %m. %Y",
    "%Y. %m. %d.",
    "%Y年%m月%d日",
    "%d%b%Y",
    PACKED,
    SERIAL,
];
/// What Access, Excel, SQL and Unix put before a clock time that has no date.
const PLACEHOLDER_YEARS: [&str; 5] = ["1899", "1900", "1904", "1970", "0001"];
const SHORT_PLACEHOLDERS: [&str; 6] = [
    "12/30/99",
    "30/12/99",
    "30.12.99",
    "30-dec-99",
    "1/0/00",
    "00.01.00",
];

pub fn is_date(cell: &str) -> bool {
    let mut written = FORMATS.iter().filter(|format| **format != SERIAL);
    written.any(|format| day_number(cell, format).is_some())
}

/// Whether it is empty, or says as little.
pub fn is_placeholder(date: &str) -> bool {
    let mut parts = date.split(|c: char| !c.is_ascii_digit());
    date.is_empty()
        || parts.any(|part| PLACEHOLDER_YEARS.contains(&part))
        || SHORT_PLACEHOLDERS
            .iter()
            .any(|short| short.eq_ignore_ascii_case(date))
}

/// A date and a time in digits alone, as in 20260302065900 or 20260302T065900Z.
pub fn stamp(cell: &str) -> Option<Moment<'_>> {
    let (date, rest) = cell.split_at_checked(8)?;
    let digits = rest
        .trim_start_matches(['T', ' ', '_', '-'])
        .trim_end_matches('Z');
    day_number(date, PACKED)?;
    let seconds = clock::packed(digits, digits.len())?;
    Some(Moment { date, seconds })
}

fn day_number(date: &str, format: &str) -> Option<f64> {
    if format == SERIAL {
        let day = f64::from(date.parse::<u32>().ok()?);
        return SERIAL_DAYS.contains(&day).then_some(day);
    }
    if format == PACKED && !(date.len() == 8 && date.starts_with("20")) {
        return None;
    }
    let date = NaiveDate::parse_from_str(&date.replace(',', ""), format).ok()?;
    // A year of two digits is this century's, which decides whether it has a 29th of February.
    let date = if date.year() < 100 {
        date.with_year(date.year() + 2000)?
    } else {
        date
    };
    Some(date.num_days_from_ce().into())
}

/// By the format that fits all dates and puts them closest together, with a warning if another fits too.
/// Otherwise the position of the first date that fits none.
pub fn seconds_of(moments: &[Moment]) -> Result<(Vec<f64>, Option<String>), usize> {
    let mut readings = Vec::new();
    let mut furthest = 0;
    for format in FORMATS {
        let first_day = day_number(moments[0].date, format).unwrap_or_default();
        let seconds: Vec<_> = moments
            .iter()
            .map_while(|moment| {
                Some((day_number(moment.date, format)? - first_day) * DAY + moment.seconds)
            })
            .collect();
        furthest = furthest.max(seconds.len());
        if seconds.len() == moments.len() {
            readings.push((format, seconds));
        }
    }

    readings.sort_by(|a, b| span(&a.1).total_cmp(&span(&b.1)));
    let (format, seconds) = readings.first().ok_or(furthest)?;
    let is_in_doubt = readings.iter().any(|(_, other)| other != seconds);
    let order = format
        .replace("%d", "day")
        .replace("%m", "month")
        .replace("%Y", "year");
    let guess = format!("the dates are read as {order}. Write them as 2026-03-02 if that is wrong");
    Ok((seconds.clone(), is_in_doubt.then_some(guess)))
}

fn span(seconds: &[f64]) -> f64 {
    let latest = seconds.iter().copied().fold(f64::NEG_INFINITY, f64::max);
    latest - seconds.iter().copied().fold(f64::INFINITY, f64::min)
}
