//! Text to rows of cells. A quote that is never closed does not swallow the rows below it.

use crate::limits;
use csv::{Reader, ReaderBuilder, StringRecord};

/// Says whether cells are a row of their own, and so no part of a quoted text.
pub type IsRow<'a> = &'a dyn Fn(&[String]) -> bool;

/// Gives each row with the number of its first line.
pub struct Records<'a> {
    /// What the reader reads, and the number of its first line.
    text: &'a str,
    first_line: usize,
    reader: Reader<&'a [u8]>,
    delimiter: u8,
    is_row: IsRow<'a>,
    /// The rows in which a quote was taken as text.
    pub stray_quotes: Vec<usize>,
}

impl<'a> Records<'a> {
    pub fn from_row(text: &'a str, row: usize, delimiter: u8, is_row: IsRow<'a>) -> Self {
        let begins: usize = text.split_inclusive('\n').take(row - 1).map(str::len).sum();
        let text = &text[begins..];
        Self {
            text,
            first_line: row,
            reader: reader(text, delimiter),
            delimiter,
            is_row,
            stray_quotes: Vec::new(),
        }
    }

    /// Whether a quote on the first of these lines has taken in rows, or the end of the file.
    fn has_stray_quote(&self, lines: &str, record: &StringRecord) -> bool {
        let is_left_open = record
            .iter()
            .next_back()
            .is_some_and(|last| last.ends_with('\n'))
            && !lines.trim_end().ends_with('"');
        let mut later = lines.lines().skip(1);
        is_left_open || later.any(|line| (self.is_row)(&unquoted(line, self.delimiter)))
    }
}

impl Iterator for Records<'_> {
    type Item = (usize, Vec<String>);

    fn next(&mut self) -> Option<Self::Item> {
        let mut record = StringRecord::new();
        let before = self.reader.position().clone();
        self.reader
            .read_record(&mut record)
            .ok()
            .filter(|is_read| *is_read)?;

        // A record's position is before the empty lines that precede it.
        let taken = &self.text[before.byte() as usize..self.reader.position().byte() as usize];
        let lines = taken.trim_start_matches('\n');
        let empty_lines = taken.len() - lines.len();
        let row = self.first_line + before.line() as usize - 1 + empty_lines;
        if !self.has_stray_quote(lines, &record) {
            // Quoted line ends can make a record far longer than any line, and so than any header.
            let cells = record.iter().take(limits::ORDER_ROW_BYTES + 2);
            return Some((row, cells.map(plain).collect()));
        }

        let line = lines.split_inclusive('\n').next().unwrap_or_default();
        self.text = &self.text[before.byte() as usize + empty_lines + line.len()..];
        self.first_line = row + 1;
        self.reader = reader(self.text, self.delimiter);
        self.stray_quotes.push(row);
        Some((row, unquoted(line, self.delimiter)))
    }
}

fn reader(text: &str, delimiter: u8) -> Reader<&[u8]> {
    ReaderBuilder::new()
        .delimiter(delimiter)
        .has_headers(false)
        .flexible(true)
        .from_reader(text.as_bytes())
}

/// The first row of a text, with every quote taken at its word.
pub fn first_row(text: &str, delimiter: u8) -> Vec<String> {
    let record = reader(text, delimiter).into_records().flatten().next();
    record.iter().flatten().map(plain).collect()
}

pub fn unquoted(line: &str, delimiter: u8) -> Vec<String> {
    line.split(char::from(delimiter)).map(plain).collect()
}

/// Without the spaces round it, and the quotes that those kept the reader from taking. Some systems write `="007"`
/// to keep a spreadsheet from making a number of it.
fn plain(cell: &str) -> String {
    let cell = cell.trim_matches(|c: char| {
        c.is_whitespace() || matches!(c, '\u{200b}' | '\u{feff}' | '\u{1a}')
    });
    let opened = cell.strip_prefix('"').or(cell.strip_prefix("=\""));
    let quoted = opened.and_then(|cell| cell.strip_suffix('"'));
    quoted.unwrap_or(cell).into()
}
