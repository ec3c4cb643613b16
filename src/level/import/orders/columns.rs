//! The header of an order file, and what each row below it is.

use super::{clock, names::Names, numbers, records, times::TimeCell};
use crate::{files::excerpt, jobs::Order};

const DELIMITERS: [u8; 4] = *b",;\t|";
/// The header may follow this many rows of titles, and its cells may be broken over this many lines.
const MOST_TITLE_ROWS: usize = 100;
const MOST_HEADER_LINES: usize = 20;
/// An error lists this many of a file's columns.
const MOST_LISTED: usize = 30;
/// What a row of sums begins with.
const SUM_WORDS: [&str; 13] = [
    "total",
    "grand total",
    "subtotal",
    "sum",
    "count",
    "gesamt",
    "ergebnis",
    "zwischensumme",
    "totaal",
    "somme",
    "合计",
    "总计",
    "合計",
];

/// The names that the columns have in the file.
pub struct Titles<'a> {
    time: &'a str,
    date: &'a str,
    from: &'a str,
    to: &'a str,
}

impl<'a> Titles<'a> {
    /// `given` says what a level calls the column of one of the usual names.
    pub fn new(given: impl Fn(&str) -> Option<&'a str>) -> Self {
        let [time, date, from, to] =
            ["time", "date", "from", "to"].map(|key| given(key).unwrap_or(key));
        Self {
            time,
            date,
            from,
            to,
        }
    }

    pub fn all(&self) -> impl Iterator<Item = &'a str> + use<'a> {
        [self.time, self.date, self.from, self.to].into_iter()
    }

    /// Those that a header needs and these cells lack. Dates alone will do for times, unless the level names others.
    fn lacking(&self, cells: &[String]) -> Vec<&'a str> {
        let has = |title: &str| cells.iter().any(|cell| unit_in(cell, title).is_some());
        let dates_will_do = self.time == "time" && has(self.date);
        let time = (!dates_will_do).then_some(self.time);
        let date = (self.date != "date").then_some(self.date);
        let needed = time.into_iter().chain(date).chain([self.from, self.to]);
        needed.filter(|title| !has(title)).collect()
    }
}

/// In lower case, with single spaces.
fn folded(text: &str) -> String {
    let text = text.trim_start_matches('#').to_lowercase();
    text.split_whitespace().collect::<Vec<_>>().join(" ")
}

/// The unit that a cell with this title gives, as in `Time (s)` or `time_min`. `None` if it has another title.
fn unit_in(cell: &str, title: &str) -> Option<String> {
    let cell = folded(cell);
    let rest = cell.strip_prefix(&folded(title))?;
    if rest.is_empty() || rest.trim_start().starts_with(['(', '[']) {
        return Some(rest.trim_matches(['(', '[', ')', ']', ' ']).into());
    }
    let unit = rest
        .strip_prefix([' ', '_', '/'])?
        .trim_start_matches([' ', '/']);
    let unit = unit.strip_prefix("in ").unwrap_or(unit);
    numbers::seconds_in(unit).map(|_| unit.into())
}

pub struct Header<'a> {
    pub row: usize,
    pub delimiter: u8,
    /// That of the times; empty if it gives none.
    pub unit: String,
    titles: &'a Titles<'a>,
    time: usize,
    from: usize,
    to: usize,
    date: Option<usize>,
    count: usize,
}

pub enum Row {
    /// Empty, a comment, a ruled line, sums, or the header once more, as where two files were joined.
    Filler,
    /// Other words, with no stations.
    Remark,
    /// The order has no time yet.
    Order(TimeCell, Order),
}

impl<'a> Header<'a> {
    pub fn find(text: &str, titles: &'a Titles) -> Result<Self, String> {
        let lines: Vec<_> = text
            .lines()
            .take(MOST_TITLE_ROWS + MOST_HEADER_LINES)
            .collect();
        let mut likeliest: Option<((usize, usize), Vec<String>)> = None;
        for (index, line) in lines.iter().enumerate().take(MOST_TITLE_ROWS) {
            let broken = line.contains('"').then(|| {
                let below = &lines[index..lines.len().min(index + MOST_HEADER_LINES)];
                below.join("\n")
            });
            for delimiter in DELIMITERS {
                let whole = records::first_row(broken.as_deref().unwrap_or(line), delimiter);
                for cells in [whole, records::unquoted(line, delimiter)] {
                    let lacking = titles.lacking(&cells).len();
                    if lacking == 0 {
                        let header = Self::of(&cells, index + 1, delimiter, titles);
                        return header.map_err(|fault| format!("row {}: {fault}", index + 1));
                    }
                    let words = cells
                        .iter()
                        .filter(|cell| cell.starts_with(char::is_alphabetic));
                    let likeness = (usize::MAX - lacking, words.count());
                    if likeliest.as_ref().is_none_or(|(most, _)| likeness > *most) {
                        likeliest = Some((likeness, cells));
                    }
                }
            }
        }
        Err(no_header(&likeliest.unwrap_or_default().1, titles))
    }

    fn of(cells: &[String], row: usize, delimiter: u8, titles: &'a Titles) -> Result<Self, String> {
        let find = |title: &str| {
            let named = cells.iter().enumerate();
            let mut named =
                named.filter_map(|(column, cell)| Some((column, unit_in(cell, title)?)));
            match (named.next(), named.next()) {
                (first, None) => Ok(first),
                _ => Err(format!(
                    "two columns are named `{}`. Keep one",
                    excerpt(title)
                )),
            }
        };
        let column = |title: &str| find(title).map(|found| found.map(|(column, _)| column));
        let (time, unit) = find(titles.time)?
            .or(find(titles.date)?)
            .unwrap_or_default();
        Ok(Self {
            row,
            delimiter,
            unit,
            titles,
            time,
            from: column(titles.from)?.unwrap_or_default(),
            to: column(titles.to)?.unwrap_or_default(),
            date: column(titles.date)?.filter(|date| *date != time),
            count: cells.len(),
        })
    }

    fn names_a_station(&self, cells: &[String], names: &Names) -> bool {
        let ends = [self.from, self.to].map(|column| cell_at(cells, column));
        ends.iter().any(|end| names.find(end).is_some())
    }

    pub fn resembles_an_order(&self, cells: &[String], names: &Names) -> bool {
        let has_both_ends = cells.len() > self.from.max(self.to);
        has_both_ends
            && (self.names_a_station(cells, names) || is_a_time(cell_at(cells, self.time)))
    }

    pub fn read(&self, cells: &[String], names: &Names) -> Result<Row, String> {
        if !self.names_a_station(cells, names) {
            if is_decoration(cells) || self.titles.lacking(cells).is_empty() {
                return Ok(Row::Filler);
            }
            let has_no_ends =
                cell_at(cells, self.from).is_empty() && cell_at(cells, self.to).is_empty();
            if has_no_ends && !is_a_time(cell_at(cells, self.time)) {
                return Ok(Row::Remark);
            }
        }
        if cells.iter().skip(self.count).any(|cell| !cell.is_empty()) {
            return Err(
                "has more cells than the header. Put a decimal comma in quotes, or write a point"
                    .into(),
            );
        }

        let filled = |column: usize, title: &str| match cell_at(cells, column) {
            "" => Err(format!(
                "`{}` is empty. Fill it in, or delete the row",
                excerpt(title)
            )),
            cell => Ok(cell),
        };
        let order = Order {
            time: 0.0,
            from: names.station(filled(self.from, self.titles.from)?)?,
            to: names.station(filled(self.to, self.titles.to)?)?,
        };
        let time = TimeCell {
            time: filled(self.time, self.titles.time)?.into(),
            date: self.date.map(|column| cell_at(cells, column).into()),
        };
        Ok(Row::Order(time, order))
    }
}

fn cell_at(cells: &[String], column: usize) -> &str {
    cells.get(column).map_or("", String::as_str)
}

fn is_a_time(cell: &str) -> bool {
    let has_no_words =
        cell.contains(|c: char| c.is_ascii_digit()) && !cell.contains(char::is_alphabetic);
    has_no_words || clock::moment(cell).is_some()
}

fn is_decoration(cells: &[String]) -> bool {
    let is_ruled = |cell: &String| cell.chars().all(|c| "-=_+:|*─ ".contains(c));
    let Some(first) = cells.iter().find(|cell| !is_ruled(cell)) else {
        return true;
    };
    let is_comment = first.starts_with('#') && cells[1..].iter().all(String::is_empty);
    let first = first.to_lowercase();
    is_comment || SUM_WORDS.iter().any(|word| first.starts_with(word))
}

/// `cells` are those of the row that is most like a header.
fn no_header(cells: &[String], titles: &Titles) -> String {
    let quoted = |text: &str| format!("`{}`", excerpt(text));
    let filled = cells.iter().filter(|cell| !cell.is_empty());
    let columns: Vec<_> = filled.take(MOST_LISTED).map(|cell| quoted(cell)).collect();
    if columns.len() < 2 {
        return "has no header row. Save it as CSV with one that names the columns time, from and to".into();
    }
    let lacking: Vec<_> = titles.lacking(cells).into_iter().map(quoted).collect();
    format!(
        "has no column {}. Its columns are {}. Say which is which in the level, as in \
         jobs.columns = {{ time = \"...\", from = \"...\", to = \"...\" }}, or add a header row",
        lacking.join(" or "),
        columns.join(", ")
    )
}
