//! Numbers with either decimal mark and any mark between thousands, and their units.

use super::clock::DAY;
use crate::files::excerpt;

const UNITS: [(f64, &[&str]); 6] = [
    (1e-6, &["us", "µs", "microseconds"]),
    (1e-3, &["ms", "msec", "millis", "milliseconds"]),
    (
        1.0,
        &[
            "s", "sec", "secs", "second", "seconds", "sek", "sekunden", "seg", "秒",
        ],
    ),
    (
        60.0,
        &[
            "m", "min", "mins", "minute", "minutes", "minuten", "minutos", "分钟", "分",
        ],
    ),
    (
        3600.0,
        &[
            "h", "hr", "hrs", "hour", "hours", "std", "stunden", "heures", "horas", "小时",
        ],
    ),
    (DAY, &["d", "day", "days", "tage", "jours", "天"]),
];

/// For a unit in lower case.
pub fn seconds_in(unit: &str) -> Option<f64> {
    let unit = unit
        .strip_prefix("in ")
        .unwrap_or(unit)
        .trim_end_matches('.');
    let known = UNITS.iter().find(|(_, names)| names.contains(&unit));
    known.map(|(seconds, _)| *seconds)
}

fn other_mark(mark: char) -> char {
    if mark == ',' { '.' } else { ',' }
}

/// The decimal mark of a column, and a warning if it is a guess. A fault has the position of its cell.
pub fn decimal_mark(
    cells: &[&str],
    delimiter: u8,
) -> Result<(char, Option<String>), (usize, String)> {
    if let Some(mark) = cells.iter().find_map(|cell| decimal_mark_of(cell)) {
        return Ok((mark, None));
    }
    let Some(index) = cells.iter().position(|cell| cell.contains([',', '.'])) else {
        return Ok(('.', None));
    };

    // Every mark now has three digits after it.
    let shown = excerpt(cells[index]);
    let mark = if cells[index].contains(',') { ',' } else { '.' };
    if mark == ',' && delimiter != b';' {
        let fault = format!(
            "the comma in `{shown}` may mark decimals or thousands. Write the number without it"
        );
        return Err((index, fault));
    }
    let (marked, whole): (Vec<&str>, Vec<&str>) =
        cells.iter().partition(|cell| cell.contains(mark));
    if whole.iter().any(|cell| cell.len() > 3) {
        return Ok((mark, None));
    }
    // A program that drops the decimals of 900 would not keep the zeros of 1.800.
    let keeps_zeros = !whole.is_empty() && marked.iter().any(|cell| cell.ends_with('0'));
    let is_between_thousands =
        keeps_zeros || (mark == '.' && delimiter == b';' && !whole.is_empty());
    if !is_between_thousands && delimiter == b',' {
        return Ok((mark, None));
    }
    let (decimal_mark, role) = match is_between_thousands {
        true => (other_mark(mark), "thousands"),
        false => (mark, "decimals"),
    };
    let guess = format!(
        "the `{mark}` in `{shown}` is taken to mark {role}. Write whole numbers without a mark if that is wrong"
    );
    Ok((decimal_mark, Some(guess)))
}

/// The mark that a number has before its decimals, unless it might also be one between thousands.
fn decimal_mark_of(cell: &str) -> Option<char> {
    let position = cell.rfind([',', '.'])?;
    let (whole, decimals) = (&cell[..position], &cell[position + 1..]);
    let mark = if cell[position..].starts_with(',') {
        ','
    } else {
        '.'
    };
    if whole.contains(mark) {
        return Some(other_mark(mark));
    }
    let may_be_thousands = decimals.len() == 3 && whole.len() <= 3 && !whole.starts_with('0');
    (!may_be_thousands).then_some(mark)
}

pub fn number(cell: &str, decimal_mark: char) -> Option<f64> {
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
