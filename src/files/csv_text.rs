//! Users' text in a CSV file.

use std::borrow::Cow;

/// A spreadsheet would run text that begins like a formula. An apostrophe makes it text again.
pub fn csv_text(cell: &str) -> Cow<'_, str> {
    let is_formula =
        cell.trim_start().starts_with(['=', '+', '-', '@']) || cell.starts_with(['\t', '\r']);
    if is_formula && !cell.parse::<f64>().is_ok_and(f64::is_finite) {
        format!("'{cell}").into()
    } else {
        cell.into()
    }
}
