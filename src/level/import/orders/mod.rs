//! An order file: a table with the columns `time`, `from` and `to`, as a spreadsheet saves it.

mod times;

use super::Files;
use crate::{
    error::{Error, Result, suggest},
    files::excerpt,
    jobs::{Order, StationId},
    limits,
    robot::Station,
};
use rustc_hash::FxHashMap;
use std::path::Path;

const DELIMITERS: [u8; 4] = *b",;\t|";
/// The header may follow this many rows of titles.
const MOST_TITLE_ROWS: usize = 100;
const REMEDY: &str = "Save it as CSV with a header row that names the columns time, from and to";

/// The positions of the columns that count.
struct Columns {
    time: usize,
    from: usize,
    to: usize,
    date: Option<usize>,
    count: usize,
}

/// The orders in the order of time.
pub fn read(files: &mut Files, path: &Path, stations: &[Station]) -> Result<Vec<Order>> {
    if ["xlsx", "xls", "ods", "numbers"].contains(&crate::files::ending(path).as_str()) {
        return Err(Error::in_file(path, format!("is a workbook. {REMEDY}")));
    }
    let text = files.text(path, limits::TEXT_BYTES)?;
    let in_row = |row: usize, fault: String| Error::in_file(path, format!("row {row}: {fault}"));
    if let Some(index) = text
        .lines()
        .position(|line| line.len() > limits::ORDER_ROW_BYTES)
    {
        let limit = limits::ORDER_ROW_BYTES;
        return Err(in_row(
            index + 1,
            format!("is over the limit of {limit} bytes. {REMEDY}"),
        ));
    }
    let (header_row, delimiter, columns) = find_header(&text)
        .ok_or_else(|| Error::in_file(path, format!("has no header row. {REMEDY}")))?;
    let columns = columns.map_err(|fault| in_row(header_row, fault))?;

    let names = Names::of(stations);
    let mut rows = Vec::new();
    let mut cells = Vec::new();
    let mut orders = Vec::new();
    for (row, record) in records(&text, header_row, delimiter) {
        if is_filler(&record) {
            continue;
        }
        if orders.len() == limits::JOBS {
            let fault = format!("is over the limit of {} orders. Use fewer", limits::JOBS);
            return Err(Error::in_file(path, fault));
        }
        let (time, order) = columns
            .read(&record, &names)
            .map_err(|fault| in_row(row, fault))?;
        rows.push(row);
        cells.push(time);
        orders.push(order);
    }
    if orders.is_empty() {
        return Err(Error::in_file(
            path,
            "has no orders below its header. Add a row for each",
        ));
    }

    let read =
        times::read(&cells, delimiter).map_err(|(index, fault)| in_row(rows[index], fault))?;
    files.warnings.extend(
        read.warning
            .map(|warning| format!("{}: {warning}", path.display())),
    );
    for (order, time) in orders.iter_mut().zip(read.seconds) {
        order.time = time;
    }
    orders.sort_by(|a, b| a.time.total_cmp(&b.time));
    Ok(orders)
}

/// The rows after the first `skipped` lines, each with the number of its first line.
fn records(
    text: &str,
    skipped: usize,
    delimiter: u8,
) -> impl Iterator<Item = (usize, Vec<String>)> {
    let begins: usize = text.split_inclusive('\n').take(skipped).map(str::len).sum();
    let rest = &text.as_bytes()[begins..];
    let reader = csv::ReaderBuilder::new()
        .delimiter(delimiter)
        .has_headers(false)
        .flexible(true)
        .from_reader(rest);
    reader.into_records().flatten().map(move |record| {
        // A record's position is before the empty lines that precede it.
        let (line, byte) = record
            .position()
            .map_or((0, 0), |at| (at.line() as usize, at.byte() as usize));
        let empty_lines = rest[byte..]
            .iter()
            .take_while(|byte| **byte == b'\n')
            .count();
        (
            skipped + line + empty_lines,
            // Quoted line ends can make a record far longer than any line, and so than any header.
            record
                .iter()
                .take(limits::ORDER_ROW_BYTES + 2)
                .map(plain)
                .collect(),
        )
    })
}

/// Without the spaces round it, and the quotes that those kept the reader from taking.
fn plain(cell: &str) -> String {
    let cell = cell.trim_matches(|c: char| {
        c.is_whitespace() || matches!(c, '\u{200b}' | '\u{feff}' | '\u{1a}')
    });
    let quoted = cell
        .strip_prefix('"')
        .and_then(|cell| cell.strip_suffix('"'));
    quoted.unwrap_or(cell).into()
}

/// Its row, its delimiter, and its columns unless they are at fault.
fn find_header(text: &str) -> Option<(usize, u8, std::result::Result<Columns, String>)> {
    for (row, line) in (1..).zip(text.lines().take(MOST_TITLE_ROWS)) {
        for delimiter in DELIMITERS {
            let cells = records(line, 0, delimiter).next().map(|(_, cells)| cells);
            if let Some(cells) = cells.filter(|cells| is_header(cells)) {
                return Some((row, delimiter, Columns::of(&cells)));
            }
        }
    }
    None
}

/// A column's name and its unit, as in `Time (s)`.
fn title(cell: &str) -> (String, String) {
    let cell = cell.trim_start_matches('#').to_lowercase();
    let (name, unit) = cell.split_once(['(', '[']).unwrap_or((&cell, ""));
    (
        name.trim().into(),
        unit.trim_matches([')', ']', ' ']).into(),
    )
}

fn is_header(cells: &[String]) -> bool {
    let has = |name: &str| cells.iter().any(|cell| title(cell).0 == name);
    has("from") && has("to") && (has("time") || has("date"))
}

/// An empty row, a comment, or the header once more, as where two files were joined.
fn is_filler(record: &[String]) -> bool {
    let is_comment = record[0].starts_with('#') && record[1..].iter().all(String::is_empty);
    record.iter().all(String::is_empty) || is_comment || is_header(record)
}

impl Columns {
    fn of(header: &[String]) -> std::result::Result<Self, String> {
        let find = |name: &str| {
            let mut named = (0..header.len()).filter(|column| title(&header[*column]).0 == name);
            match (named.next(), named.next()) {
                (first, None) => Ok(first),
                _ => Err(format!("two columns are named `{name}`. Keep one")),
            }
        };
        let (time, date) = (find("time")?, find("date")?);
        let time_column = time.or(date).unwrap_or_default();
        let unit = title(&header[time_column]).1;
        if [
            "ms", "m", "min", "mins", "minutes", "h", "hours", "d", "days",
        ]
        .contains(&unit.as_str())
        {
            return Err(format!(
                "the times are in `{unit}`. Give seconds, clock times or dates"
            ));
        }
        Ok(Self {
            time: time_column,
            from: find("from")?.unwrap_or_default(),
            to: find("to")?.unwrap_or_default(),
            date: time.and(date),
            count: header.len(),
        })
    }

    /// The text of the row's time, and its order without that.
    fn read(
        &self,
        record: &[String],
        names: &Names,
    ) -> std::result::Result<(String, Order), String> {
        if record.iter().skip(self.count).any(|cell| !cell.is_empty()) {
            return Err(
                "has more cells than the header. Put a decimal comma in quotes, or write a point"
                    .into(),
            );
        }
        let cell = |column: usize, name: &str| match record.get(column) {
            Some(cell) if !cell.is_empty() => Ok(cell.as_str()),
            _ => Err(format!("`{name}` is empty. Fill it in, or delete the row")),
        };
        let order = Order {
            time: 0.0,
            from: names.station(cell(self.from, "from")?)?,
            to: names.station(cell(self.to, "to")?)?,
        };
        let mut time = cell(self.time, "time")?.to_owned();
        if let Some(date) = self.date.filter(|_| times::is_clock_alone(&time)) {
            time = format!("{} {time}", cell(date, "date")?);
        }
        Ok((time, order))
    }
}

struct Names<'a> {
    stations: &'a [Station],
    exact: FxHashMap<&'a str, StationId>,
    /// A spreadsheet may change a name's case. `None` where that leaves a doubt.
    caseless: FxHashMap<String, Option<StationId>>,
}

impl<'a> Names<'a> {
    fn of(stations: &'a [Station]) -> Self {
        let mut exact = FxHashMap::default();
        let mut caseless = FxHashMap::default();
        for (id, station) in StationId::number(stations) {
            exact.insert(station.name.as_str(), id);
            let entry = caseless.entry(station.name.trim().to_lowercase());
            entry.and_modify(|known| *known = None).or_insert(Some(id));
        }
        Self {
            stations,
            exact,
            caseless,
        }
    }

    /// An apostrophe before a name keeps it from being a formula, as in the file that `--jobs` writes.
    fn station(&self, name: &str) -> std::result::Result<StationId, String> {
        let spellings = [name, name.strip_prefix('\'').unwrap_or(name)];
        let exact = spellings
            .iter()
            .find_map(|name| self.exact.get(name).copied());
        let caseless = || {
            spellings
                .iter()
                .find_map(|name| *self.caseless.get(&name.to_lowercase())?)
        };
        exact.or_else(caseless).ok_or_else(|| {
            let remedy = match self.stations {
                [] => "add a [[station]] of that name to the level".into(),
                stations => suggest(name, stations.iter().map(|station| station.name.as_str())),
            };
            format!("the station `{}` is unknown; {remedy}", excerpt(name))
        })
    }
}
