//! A column of seconds, clock times or dates. It is read as a whole, since one cell may not say what a comma or a
//! slash means.

use crate::files::excerpt;
use chrono::{Datelike, NaiveDate};

const DAY: f64 = 86_400.0;
const DATE_FORMATS: [&str; 12] = [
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
];
const FORMS: &str = "Write seconds (90.5), a clock time (06:01:30) or a date (2026-03-02 06:01:30)";

/// The position of the cell that is at fault, and the fault.
type Fault = (usize, String);

pub struct Times {
    /// From the start of the run.
    pub seconds: Vec<f64>,
    pub warning: Option<String>,
}

/// A cell that is no number.
struct Moment<'a> {
    /// Empty for a clock time alone.
    date: &'a str,
    /// From that date's midnight, in UTC if a zone is given.
    seconds: f64,
}

pub fn is_clock_alone(cell: &str) -> bool {
    moment(cell).is_some_and(|moment| moment.date.is_empty())
}

/// There is at least one cell.
pub fn read(cells: &[String], delimiter: u8) -> Result<Times, Fault> {
    let is_date = |cell: &str| {
        DATE_FORMATS
            .iter()
            .any(|format| day_number(cell, format).is_some())
    };
    if !cells[0].contains(':') && !is_date(&cells[0]) {
        return Ok(Times {
            seconds: numbers(cells, delimiter)?,
            warning: None,
        });
    }

    let mut moments: Vec<Moment> = Vec::new();
    for (index, cell) in cells.iter().enumerate() {
        // A spreadsheet may leave the time out at midnight.
        let at_midnight = || {
            is_date(cell).then_some(Moment {
                date: cell,
                seconds: 0.0,
            })
        };
        let moment = moment(cell).or_else(at_midnight).filter(|moment| {
            moments
                .first()
                .is_none_or(|first| first.date.is_empty() == moment.date.is_empty())
        });
        moments.push(moment.ok_or_else(|| unlike_the_first(cells, index))?);
    }
    match moments[0].date {
        "" => Ok(clock_times(&moments)),
        _ => dates(&moments).map_err(|index| unlike_the_first(cells, index)),
    }
}

fn unlike_the_first(cells: &[String], index: usize) -> Fault {
    let cell = excerpt(&cells[index]);
    let fault = match index {
        0 => format!("`{cell}` is not a time. {FORMS}"),
        _ => format!(
            "`{cell}` is not a time like the first, `{}`. Write all in one way",
            excerpt(&cells[0])
        ),
    };
    (index, fault)
}

fn numbers(cells: &[String], delimiter: u8) -> Result<Vec<f64>, Fault> {
    let has_commas = cells.iter().position(|cell| cell.contains(','));
    let decimal_mark = match (
        cells.iter().find_map(|cell| decimal_mark_of(cell)),
        has_commas,
    ) {
        (Some(mark), _) => mark,
        (None, Some(index)) if delimiter != b';' => {
            let cell = excerpt(&cells[index]);
            return Err((
                index,
                format!(
                    "the comma in `{cell}` may mark decimals or thousands. Write the number without it"
                ),
            ));
        }
        (None, Some(_)) => ',',
        (None, None) => '.',
    };

    let number = |(index, cell): (usize, &String)| match number(cell, decimal_mark) {
        Some(seconds) if seconds >= 0.0 => Ok(seconds + 0.0),
        Some(seconds) => Err((
            index,
            format!("the time {seconds} is before the start. Write 0 or more"),
        )),
        None => Err(unlike_the_first(cells, index)),
    };
    cells.iter().enumerate().map(number).collect()
}

/// The mark that a number has before its decimals, unless it might also be one between thousands.
fn decimal_mark_of(cell: &str) -> Option<char> {
    let position = cell.rfind([',', '.'])?;
    let (whole, decimals) = (&cell[..position], &cell[position + 1..]);
    let (mark, other) = if cell[position..].starts_with(',') {
        (',', '.')
    } else {
        ('.', ',')
    };
    if whole.contains(mark) {
        return Some(other);
    }
    let may_be_thousands = decimals.len() == 3 && whole.len() <= 3 && !whole.starts_with('0');
    (!may_be_thousands).then_some(mark)
}

fn number(cell: &str, decimal_mark: char) -> Option<f64> {
    let cell = cell.strip_suffix('s').unwrap_or(cell).trim_end();
    let (whole, decimals) = cell.split_once(decimal_mark).unwrap_or((cell, ""));
    let groups: Vec<_> = whole
        .split([',', '.', '\'', '’', ' ', '\u{a0}', '\u{202f}'])
        .collect();
    let are_thousands = groups[1..].iter().all(|group| group.len() == 3);
    let text = match decimals {
        "" => groups.concat(),
        _ => format!("{}.{decimals}", groups.concat()),
    };
    text.parse()
        .ok()
        .filter(|seconds: &f64| are_thousands && seconds.is_finite())
}

fn moment(cell: &str) -> Option<Moment<'_>> {
    let before_minutes = &cell[..cell.find(':')?];
    let date = before_minutes.trim_end_matches(|c: char| c.is_ascii_digit());
    let rest = &cell[date.len()..];
    let clock_ends = rest.find(|c: char| !c.is_ascii_digit() && !":.,".contains(c));
    let (clock, suffix) = rest.split_at(clock_ends.unwrap_or(rest.len()));

    let seconds = seconds_of_clock(clock)?;
    let is_on_a_dial = (3600.0..13.0 * 3600.0).contains(&seconds);
    let seconds = match suffix.trim().to_lowercase().replace('.', "").as_str() {
        "" | "z" | "utc" => seconds,
        "am" if is_on_a_dial => seconds % (DAY / 2.0),
        "pm" if is_on_a_dial => seconds % (DAY / 2.0) + DAY / 2.0,
        zone => seconds - offset_of_zone(zone)?,
    };
    Some(Moment {
        date: date.trim_end_matches(['T', ',', ' ', '\u{a0}']),
        seconds,
    })
}

/// Of hours and minutes, and perhaps seconds.
fn seconds_of_clock(clock: &str) -> Option<f64> {
    let mut parts = clock.split(':');
    let hours: u16 = parts.next()?.parse().ok()?;
    let minutes: u8 = parts.next()?.parse().ok()?;
    let seconds: f64 = parts.next().unwrap_or("0").replace(',', ".").parse().ok()?;
    let is_sound = minutes < 60 && seconds < 60.0 && parts.next().is_none();
    is_sound.then(|| f64::from(hours) * 3600.0 + f64::from(minutes) * 60.0 + seconds)
}

/// As in `+01:00`, `+0100` or `-05`.
fn offset_of_zone(zone: &str) -> Option<f64> {
    let sign = if zone.starts_with('-') { -1.0 } else { 1.0 };
    let digits = zone.strip_prefix(['+', '-'])?.replace(':', "");
    let (hours, minutes) = digits.split_at_checked(2)?;
    let minutes = if minutes.is_empty() { "0" } else { minutes };
    Some(sign * seconds_of_clock(&format!("{hours}:{minutes}"))?)
}

fn day_number(date: &str, format: &str) -> Option<f64> {
    let date = NaiveDate::parse_from_str(&date.replace(',', ""), format).ok()?;
    // A year of two digits is this century's, which decides whether it has a 29th of February.
    let date = if date.year() < 100 {
        date.with_year(date.year() + 2000)?
    } else {
        date
    };
    Some(date.num_days_from_ce().into())
}

fn from_the_earliest(mut seconds: Vec<f64>) -> Vec<f64> {
    let earliest = seconds.iter().copied().fold(f64::INFINITY, f64::min);
    for time in &mut seconds {
        // To the microsecond, so that a date and its clock time give the same.
        *time = ((*time - earliest) * 1e6).round() / 1e6;
    }
    seconds
}

/// Times that are in order but for one jump back by more than half a day have passed midnight.
fn clock_times(moments: &[Moment]) -> Times {
    let mut seconds: Vec<_> = moments.iter().map(|moment| moment.seconds).collect();
    let jumps: Vec<_> = (1..seconds.len())
        .filter(|index| seconds[*index] < seconds[index - 1])
        .collect();
    let mut warning = None;
    if let [jump] = jumps[..]
        && seconds[jump - 1] - seconds[jump] > DAY / 2.0
        && seconds[seconds.len() - 1] < seconds[0]
    {
        for time in &mut seconds[jump..] {
            *time += DAY;
        }
        warning = Some("the times are taken to pass midnight. Give dates if they do not".into());
    }
    Times {
        seconds: from_the_earliest(seconds),
        warning,
    }
}

/// Of the formats that fit all dates, the one by which they lie closest together. Otherwise the first that fits none.
fn dates(moments: &[Moment]) -> Result<Times, usize> {
    let mut readings = Vec::new();
    let mut furthest = 0;
    for format in DATE_FORMATS {
        let first_day = day_number(moments[0].date, format).unwrap_or_default();
        let seconds: Vec<_> = moments
            .iter()
            .map_while(|moment| {
                Some((day_number(moment.date, format)? - first_day) * DAY + moment.seconds)
            })
            .collect();
        furthest = furthest.max(seconds.len());
        if seconds.len() == moments.len() {
            readings.push((format, from_the_earliest(seconds)));
        }
    }

    let span = |seconds: &[f64]| seconds.iter().copied().fold(0.0, f64::max);
    readings.sort_by(|a, b| span(&a.1).total_cmp(&span(&b.1)));
    let (format, seconds) = readings.first().ok_or(furthest)?;
    let is_in_doubt = readings.iter().any(|(_, other)| other != seconds);
    let order = format
        .replace("%d", "day")
        .replace("%m", "month")
        .replace("%Y", "year");
    Ok(Times {
        seconds: seconds.clone(),
        warning: is_in_doubt.then(|| {
            format!("the dates are read as {order}. Write them as 2026-03-02 if that is wrong")
        }),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn seconds(cells: &[&str], delimiter: u8) -> Result<Vec<f64>, usize> {
        let cells: Vec<_> = cells.iter().map(ToString::to_string).collect();
        read(&cells, delimiter)
            .map(|times| times.seconds)
            .map_err(|(index, _)| index)
    }

    #[test]
    fn every_way_to_write_two_times_gives_the_same_seconds() {
        let ways = [
            ["0", "3690.5"],
            ["0,0", "3690,5"],
            ["0", "3.690,5"],
            ["0", "3,690.5"],
            ["0 s", "3 690,50 s"],
            ["0E+00", "3,6905E+03"],
            ["6:00", "07:01:30,5"],
            ["11:30:00 AM", "12:31:30.5 p.m."],
            ["23:30:00", "00:31:30.5"],
            ["2026-02-28T23:30:00Z", "2026-03-01T01:31:30.5+01:00"],
            ["31.12.2025 23:30", "01.01.2026 00:31:30,5"],
            ["3/1/26 11:30 PM", "3/2/26 12:31:30.5 AM"],
            ["1/3/2026 23:30", "2/3/2026 0:31:30.5"],
            ["2-Mar-2026", "2-Mar-2026 1:01:30.5"],
            ["March 2, 2026, 6:00", "March 2, 2026, 7:01:30.5"],
        ];
        for cells in ways {
            assert_eq!(seconds(&cells, b';'), Ok(vec![0.0, 3690.5]), "{cells:?}");
        }
    }

    #[test]
    fn the_other_cells_say_what_a_mark_before_three_digits_is() {
        assert_eq!(seconds(&["1,200", "2,5"], b','), Ok(vec![1.2, 2.5]));
        assert_eq!(seconds(&["1,200", "2.5"], b','), Ok(vec![1200.0, 2.5]));
        assert_eq!(seconds(&["7", "1,200"], b','), Err(1));
    }

    #[test]
    fn what_is_no_time_or_unlike_the_first_is_refused_by_its_position() {
        let columns = [
            ["5", "06:00"],
            ["06:00", "5"],
            ["06:00", "06:61"],
            ["06:00", "2026-03-02 06:00"],
            ["2026-03-02 06:00", "2026-02-30 06:00"],
            ["5", "-1"],
            ["5", "nan"],
            ["5.5", "1,5"],
        ];
        for cells in columns {
            assert_eq!(seconds(&cells, b';'), Err(1), "{cells:?}");
        }
    }
}
