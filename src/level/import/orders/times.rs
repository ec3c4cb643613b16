//! A column of seconds, clock times or dates. It is read as a whole, since one cell may not say what a comma, a slash
//! or six digits mean.

use super::{
    clock::{self, DAY, Moment},
    dates, numbers,
};
use crate::files::excerpt;
use std::ops::Range;

const FORMS: &str = "Write seconds (90.5), a clock time (06:01:30) or a date (2026-03-02 06:01:30)";
/// The years 2001 to 2286 as Unix has them, in seconds.
const UNIX_SECONDS: Range<f64> = 1e9..1e10;
/// A share of a day that stands for a clock time has at least this many decimals somewhere in its column.
const DECIMALS_OF_A_SHARE: usize = 5;

/// The position of the cell that is at fault, and the fault.
pub type Fault = (usize, String);

pub struct TimeCell {
    pub time: String,
    /// If the file has a column of dates too.
    pub date: Option<String>,
}

pub struct Times {
    /// From the start of the run.
    pub seconds: Vec<f64>,
    pub guesses: Vec<String>,
}

/// There is at least one cell. `unit` is what the header gives, if anything.
pub fn read(cells: &[TimeCell], unit: &str, delimiter: u8) -> Result<Times, Fault> {
    let mut column = Column {
        texts: cells.iter().map(|cell| cell.time.as_str()).collect(),
        dates: cells.iter().map(|cell| cell.date.as_deref()).collect(),
        unit,
        delimiter,
        guesses: Vec::new(),
    };
    let seconds = match column.moments()? {
        Some(moments) => column.on_the_calendar(moments)?,
        None => column.numbers()?,
    };
    // To the microsecond, so that a date and its clock time give the same.
    let seconds = seconds.iter().map(|time| (time * 1e6).round() / 1e6);
    Ok(Times {
        seconds: seconds.collect(),
        guesses: column.guesses,
    })
}

struct Column<'a> {
    texts: Vec<&'a str>,
    dates: Option<Vec<&'a str>>,
    unit: &'a str,
    delimiter: u8,
    guesses: Vec<String>,
}

impl<'a> Column<'a> {
    fn unlike_the_first(&self, index: usize) -> Fault {
        unlike_the_first(&self.texts, index, "time")
    }

    /// `None` if the cells are plain numbers.
    fn moments(&mut self) -> Result<Option<Vec<Moment<'a>>>, Fault> {
        // A spreadsheet may leave the time out at midnight.
        let moment = |text: &'a str| {
            let at_midnight = || {
                dates::is_date(text).then_some(Moment {
                    date: text,
                    seconds: 0.0,
                })
            };
            clock::moment(text)
                .or_else(|| dates::stamp(text))
                .or_else(at_midnight)
        };
        let has_unit = numbers::seconds_in(self.unit).is_some();
        let first = self.texts[0];
        let is_a_number = !first.contains(':') && (moment(first).is_none() || has_unit);
        if is_a_number {
            return Ok(if has_unit {
                None
            } else {
                self.packed_clock_times()
            });
        }

        let mut moments: Vec<Moment> = Vec::new();
        for (index, text) in self.texts.iter().enumerate() {
            let is_like_the_first = |moment: &Moment| {
                let first = moments.first().unwrap_or(moment);
                first.date.is_empty() == moment.date.is_empty()
            };
            let found = match self.unit {
                "mm:ss" | "m:ss" | "min:s" | "min:sec" => clock::minutes_and_seconds(text),
                _ => moment(text),
            };
            let found = found.filter(is_like_the_first);
            moments.push(found.ok_or_else(|| self.unlike_the_first(index))?);
        }
        Ok(Some(moments))
    }

    /// Clock times without their colons, as in 065900. A spreadsheet drops the first zero.
    fn packed_clock_times(&mut self) -> Option<Vec<Moment<'a>>> {
        let width = match self.unit {
            "hhmm" => 4,
            "hhmmss" => 6,
            _ => self
                .texts
                .iter()
                .map(|text| text.len())
                .max()?
                .next_multiple_of(2),
        };
        let is_declared = self.unit.starts_with("hhmm");
        let is_padded = self
            .texts
            .iter()
            .any(|text| text.len() == width && text.starts_with('0'));
        let is_all_six = self.texts.iter().all(|text| text.len() == 6);
        let is_beside_dates = self.dates.is_some() && self.texts.iter().all(|text| text.len() >= 3);
        if !(is_declared || is_padded || is_all_six || is_beside_dates) {
            return None;
        }

        let moment = |text: &&str| Some(Moment::of_clock(clock::packed(text, width)?));
        let moments = self.texts.iter().map(moment).collect::<Option<_>>()?;
        let is_sure = is_declared || (self.dates.is_some() && (is_padded || is_all_six));
        if !is_sure {
            let form = &"hhmmss"[..width];
            self.guess(&format!("a clock time, {form}"), "s");
        }
        Some(moments)
    }

    fn guess(&mut self, reading: &str, other_unit: &str) {
        self.guesses.push(format!(
            "a time such as `{}` is taken for {reading}. If that is wrong, put its unit in the header, as in `time ({other_unit})`",
            excerpt(self.texts[self.texts.len() - 1])
        ));
    }

    fn on_the_calendar(&mut self, mut moments: Vec<Moment<'a>>) -> Result<Vec<f64>, Fault> {
        let has_own_dates = moments
            .iter()
            .any(|moment| !dates::is_placeholder(moment.date));
        let mut written = (&self.texts, "time");
        match &self.dates {
            Some(dates) if has_own_dates => {
                if !differ(moments.iter().map(|moment| moment.date))
                    && differ(dates.iter().copied())
                {
                    let guess = "the times have a date of their own, so the column of dates is not used. Delete one of the two";
                    self.guesses.push(guess.into());
                }
            }
            Some(dates) => {
                for (moment, date) in moments.iter_mut().zip(dates) {
                    moment.date = clock::moment(date).map_or(*date, |stamp| stamp.date);
                }
                written = (dates, "date");
            }
            None if has_own_dates => {}
            None => {
                let (seconds, guess) = clock::on_their_days(&moments);
                self.guesses.extend(guess.map(String::from));
                return Ok(from_the_earliest(seconds));
            }
        }
        let read = dates::seconds_of(&moments);
        let (seconds, guess) =
            read.map_err(|index| unlike_the_first(written.0, index, written.1))?;
        self.guesses.extend(guess);
        Ok(from_the_earliest(seconds))
    }

    fn numbers(&mut self) -> Result<Vec<f64>, Fault> {
        let (mark, guess) = numbers::decimal_mark(&self.texts, self.delimiter)?;
        self.guesses.extend(guess);
        let mut values = Vec::new();
        for (index, text) in self.texts.iter().enumerate() {
            values.push(match numbers::number(text, mark) {
                Some(value) if value >= 0.0 => value + 0.0,
                Some(value) => {
                    return Err((
                        index,
                        format!("the time {value} is before the start. Write 0 or more"),
                    ));
                }
                None => return Err(self.unlike_the_first(index)),
            });
        }

        let scale = self.seconds_in_a_unit(&values, mark)?;
        let mut seconds: Vec<_> = values.iter().map(|value| value * scale).collect();
        if scale == DAY {
            round_shares_of_days(&mut seconds, self.most_decimals(mark));
        }
        if seconds.iter().all(|time| *time >= UNIX_SECONDS.start) {
            return Ok(from_the_earliest(seconds));
        }
        let has_several_days = self
            .dates
            .as_ref()
            .is_some_and(|dates| differ(dates.iter().copied()));
        if has_several_days {
            let guess = "the times are taken to count from the midnight of their dates. Delete the dates if they do not";
            self.guesses.push(guess.into());
            return self.on_the_calendar(seconds.into_iter().map(Moment::of_clock).collect());
        }
        let are_clock_times = scale == DAY && self.unit.is_empty();
        Ok(if are_clock_times {
            from_the_earliest(seconds)
        } else {
            seconds
        })
    }

    fn most_decimals(&self, mark: char) -> usize {
        let decimals = self
            .texts
            .iter()
            .filter_map(|text| Some(text.split_once(mark)?.1.len()));
        decimals.max().unwrap_or(0)
    }

    fn seconds_in_a_unit(&mut self, values: &[f64], mark: char) -> Result<f64, Fault> {
        let are_all = |range: Range<f64>, scale: f64| {
            values.iter().all(|value| range.contains(&(value * scale)))
        };
        if let Some(seconds) = numbers::seconds_in(self.unit) {
            return Ok(seconds);
        }
        if let Some(scale) = [1.0, 1e-3, 1e-6, 1e-9]
            .into_iter()
            .find(|scale| are_all(UNIX_SECONDS, *scale))
        {
            return Ok(scale);
        }
        if !self.unit.is_empty() {
            let unit = excerpt(self.unit);
            return Err((
                0,
                format!(
                    "the header gives the times in `{unit}`, which is not known. Write s, min, h or d there"
                ),
            ));
        }

        let decimals = self.most_decimals(mark);
        let least = values.iter().copied().fold(f64::INFINITY, f64::min);
        let may_be_days = are_all(dates::SERIAL_DAYS, 1.0) && are_all(least..least + 366.0, 1.0);
        let may_be_shares = are_all(0.0..1.0, 1.0) && values.len() > 1;
        if may_be_days && decimals > 0 {
            self.guess("a spreadsheet's date, in days", "s");
        } else if may_be_shares && (decimals >= DECIMALS_OF_A_SHARE || self.dates.is_some()) {
            self.guess("a spreadsheet's clock time, a share of a day", "s");
        } else {
            if may_be_days || (may_be_shares && decimals > 0) {
                self.guess("seconds", "days");
            }
            return Ok(1.0);
        }
        Ok(DAY)
    }
}

/// A spreadsheet writes only so many decimals. What they cannot tell is not taken for a part of a second.
fn round_shares_of_days(seconds: &mut [f64], decimals: usize) {
    const ENOUGH_FOR_MILLISECONDS: usize = 9;

    let steps = if decimals < ENOUGH_FOR_MILLISECONDS {
        1.0
    } else {
        1e3
    };
    for time in seconds {
        *time = (*time * steps).round() / steps;
    }
}

fn differ<'a>(mut texts: impl Iterator<Item = &'a str>) -> bool {
    let first = texts.next();
    texts.any(|text| Some(text) != first)
}

fn from_the_earliest(seconds: Vec<f64>) -> Vec<f64> {
    let earliest = seconds.iter().copied().fold(f64::INFINITY, f64::min);
    seconds.into_iter().map(|time| time - earliest).collect()
}

fn unlike_the_first(cells: &[&str], index: usize, kind: &str) -> Fault {
    let cell = excerpt(cells[index]);
    let fault = match index {
        _ if cell.is_empty() => format!("the {kind} is empty. Fill it in, or delete the row"),
        0 => format!("`{cell}` is not a {kind}. {FORMS}"),
        _ => format!(
            "`{cell}` is not a {kind} like the first, `{}`. Write all in one way",
            excerpt(cells[0])
        ),
    };
    (index, fault)
}
