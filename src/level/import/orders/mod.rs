//! An order file: a table with the columns `time`, `from` and `to`, as spreadsheets and warehouse systems export it.
//!
//! What can be read in two ways is refused, or read with a warning that names the guess.

mod clock;
mod columns;
mod dates;
mod names;
mod numbers;
mod records;
#[cfg(test)]
mod tests;
mod times;

pub use columns::Titles;

use super::Files;
use crate::{
    error::{Error, Result},
    jobs::Order,
    limits,
    robot::Station,
};
use columns::{Header, Row};
use names::Names;
use records::Records;
use std::path::Path;

const REMEDY: &str = "Save it as CSV with a header row that names the columns time, from and to";

/// The orders in the order of time, and what had to be guessed.
struct Reading {
    orders: Vec<Order>,
    guesses: Vec<String>,
}

pub fn read(
    files: &mut Files,
    path: &Path,
    titles: &Titles,
    stations: &[Station],
) -> Result<Vec<Order>> {
    if ["xlsx", "xls", "ods", "numbers"].contains(&crate::files::ending(path).as_str()) {
        return Err(Error::in_file(path, format!("is a workbook. {REMEDY}")));
    }
    let names = stations.iter().map(|station| station.name.as_str());
    let words: Vec<_> = titles.all().chain(names).collect();
    let text = files.text_with(path, limits::TEXT_BYTES, &words)?;

    let reading = parse(&text, titles, stations).map_err(|fault| Error::in_file(path, fault))?;
    let in_file = |guess: &String| format!("{}: {guess}", path.display());
    files.warnings.extend(reading.guesses.iter().map(in_file));
    Ok(reading.orders)
}

fn in_row(row: usize, fault: String) -> String {
    format!("row {row}: {fault}")
}

fn parse(text: &str, titles: &Titles, stations: &[Station]) -> Result<Reading, String> {
    let limit = limits::ORDER_ROW_BYTES;
    if let Some(index) = text.lines().position(|line| line.len() > limit) {
        return Err(in_row(
            index + 1,
            format!("is over the limit of {limit} bytes. {REMEDY}"),
        ));
    }
    let header = Header::find(text, titles)?;
    let names = Names::of(stations);
    let resembles_an_order = |cells: &[String]| header.resembles_an_order(cells, &names);
    let mut records = Records::from_row(text, header.row, header.delimiter, &resembles_an_order);

    let mut rows = Vec::new();
    let mut cells = Vec::new();
    let mut orders = Vec::new();
    let mut remarks = Vec::new();
    for (row, record) in records.by_ref().skip(1) {
        match header
            .read(&record, &names)
            .map_err(|fault| in_row(row, fault))?
        {
            Row::Filler => {}
            Row::Remark => remarks.push(row),
            Row::Order(..) if orders.len() == limits::JOBS => {
                return Err(format!(
                    "is over the limit of {} orders. Use fewer",
                    limits::JOBS
                ));
            }
            Row::Order(time, order) => {
                rows.push(row);
                cells.push(time);
                orders.push(order);
            }
        }
    }
    if orders.is_empty() {
        return Err("has no orders below its header. Add a row for each".into());
    }

    let times = times::read(&cells, &header.unit, header.delimiter);
    let times = times.map_err(|(index, fault)| in_row(rows[index], fault))?;
    for (order, time) in orders.iter_mut().zip(times.seconds) {
        order.time = time;
    }
    orders.sort_by(|a, b| a.time.total_cmp(&b.time));

    let mut guesses = times.guesses;
    guesses.extend(of_rows(
        &records.stray_quotes,
        "a quote that is not closed in its row is taken as text",
    ));
    guesses.extend(of_rows(
        &remarks,
        "a row that names no stations is passed over",
    ));
    Ok(Reading { orders, guesses })
}

/// One warning for all these rows.
fn of_rows(rows: &[usize], warning: &str) -> Option<String> {
    Some(match rows {
        [] => return None,
        [row] => in_row(*row, warning.into()),
        [first, more @ ..] => format!("row {first} and {} more: {warning}", more.len()),
    })
}
