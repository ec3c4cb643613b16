//! Gathers a level's faults and warnings, and points each at the line where it was written.

use crate::{
    error::{Error, Result, WARNING_LABEL},
    files::excerpt,
};
use std::{ops::Range, path::Path, sync::Arc};

/// More than this many would bury the first, which is usually the cause of the rest.
const SHOWN: usize = 30;

#[derive(Debug, Clone, PartialEq)]
pub enum Place {
    Nowhere,
    /// A byte of the level's text.
    Text(usize),
    /// A flag on the command line, or a line of another file.
    Other(Arc<str>),
}

impl Place {
    pub fn or_span(&self, span: Option<Range<usize>>) -> Self {
        match (self, span) {
            (Self::Other(_), _) | (_, None) => self.clone(),
            (_, Some(span)) => Self::Text(span.start),
        }
    }
}

pub struct Faults<'a> {
    path: &'a Path,
    text: &'a str,
    faults: Vec<(Place, String)>,
    warnings: Vec<String>,
    /// The warnings that may explain a fault, and so come before it.
    causes: Vec<String>,
    unshown: usize,
}

impl<'a> Faults<'a> {
    pub fn new(path: &'a Path, text: &'a str) -> Self {
        Self {
            path,
            text,
            faults: Vec::new(),
            warnings: Vec::new(),
            causes: Vec::new(),
            unshown: 0,
        }
    }

    pub fn add(&mut self, place: &Place, message: impl AsRef<str>) {
        if self.is_full() {
            self.unshown += 1;
            return;
        }
        let fault = (place.clone(), message.as_ref().to_owned());
        if !self.faults.contains(&fault) {
            self.faults.push(fault);
        }
    }

    pub fn warn(&mut self, place: &Place, message: impl AsRef<str>) {
        if self.warnings.len() < SHOWN {
            self.warnings.push(self.render(place, message.as_ref()));
        }
    }

    /// A warning about a file that the level names. It is shown even if the level is refused.
    pub fn warn_of_file(&mut self, warning: &str) {
        self.causes.push(format!("{WARNING_LABEL}{warning}"));
        self.warnings.push(warning.into());
    }

    /// Notes an error from a file that the level names.
    pub fn take<T>(&mut self, place: &Place, result: Result<T>) -> Option<T> {
        result
            .map_err(|error| self.add(place, error.to_string()))
            .ok()
    }

    pub fn is_full(&self) -> bool {
        self.faults.len() >= SHOWN
    }

    pub fn is_empty(&self) -> bool {
        self.faults.is_empty()
    }

    /// The warnings, or all faults as one error.
    pub fn finish(self) -> Result<Vec<String>> {
        let mut lines: Vec<_> = self
            .faults
            .iter()
            .map(|(place, message)| self.render(place, message))
            .collect();
        lines.extend((self.unshown > 0).then(|| format!("and at least {} more", self.unshown)));
        if lines.is_empty() {
            return Ok(self.warnings);
        }
        if !self.causes.is_empty() {
            let heading = format!(
                "{} is refused, perhaps because of these warnings",
                self.path.display()
            );
            lines = [vec![heading], self.causes, lines].concat();
        }
        Err(Error::new(lines.join("\n")))
    }

    fn render(&self, place: &Place, message: &str) -> String {
        let path = self.path.display();
        match place {
            Place::Nowhere => format!("{path}: {message}"),
            Place::Other(origin) => format!("{path}: {origin}: {message}"),
            // A key of `[defaults]` is at fault for a robot that was spawned without the level's text.
            Place::Text(_) if self.text.is_empty() => format!("{path}: {message}"),
            Place::Text(at) => {
                let before = &self.text[..self.text.floor_char_boundary(*at)];
                let begins = before.rfind('\n').map_or(0, |newline| newline + 1);
                let line = before.matches('\n').count() + 1;
                let column = before[begins..].chars().count() + 1;
                let quoted = excerpt(self.text[begins..].lines().next().unwrap_or(""));
                format!("{path}:{line}:{column}: {message}\n{line:>6} | {quoted}")
            }
        }
    }
}
