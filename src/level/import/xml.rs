//! XML as TinyXML2 reads it, which is what Gazebo uses.
//!
//! That accepts `--` in a comment, prefixes that are not declared, a bare `&`, and text or closing tags round the root.

use crate::{
    error::{Error, Result},
    files::excerpt,
    limits,
};
use quick_xml::{
    Reader,
    events::{BytesStart, Event},
};
use std::{borrow::Cow, fmt::Display, path::Path, rc::Rc};

/// An element, which can name its file and line in an error.
pub struct Element {
    /// In lower case.
    tag: Box<str>,
    attributes: Vec<(Box<str>, Box<str>)>,
    text: String,
    children: Vec<Rc<Element>>,
    pub path: Rc<Path>,
    line: usize,
}

impl Element {
    pub fn tag(&self) -> &str {
        &self.tag
    }

    /// An empty attribute counts as absent.
    pub fn attribute(&self, name: &str) -> Option<&str> {
        let (_, value) = self.attributes.iter().find(|(key, _)| **key == *name)?;
        (!value.is_empty()).then_some(value)
    }

    pub fn name(&self) -> &str {
        self.attribute("name").unwrap_or("")
    }

    pub fn text(&self) -> &str {
        self.text.trim()
    }

    pub fn children(&self) -> impl Iterator<Item = &Rc<Self>> {
        self.children.iter()
    }

    pub fn all(&self, tag: &'static str) -> impl Iterator<Item = &Rc<Self>> {
        self.children().filter(move |child| child.tag() == tag)
    }

    pub fn child(&self, tag: &'static str) -> Option<&Rc<Self>> {
        self.all(tag).next()
    }

    /// An empty child counts as absent.
    pub fn child_text(&self, tag: &'static str) -> Option<&str> {
        Some(self.child(tag)?.text()).filter(|text| !text.is_empty())
    }

    pub fn fault(&self, message: impl Display) -> Error {
        Error::at_line(&self.path, self.line, message)
    }
}

/// The size of some XML, by which it is held to the limits before it is parsed.
#[derive(Default, Clone, Copy)]
pub struct Bulk {
    bytes: u64,
    marks: usize,
}

impl Bulk {
    pub fn of(text: &str) -> Self {
        let marks = text.bytes().filter(|byte| matches!(byte, b'<' | b'='));
        Self {
            bytes: text.len() as u64,
            marks: marks.count(),
        }
    }

    /// Adds the bulk of the file at `path`, unless the sum is over a limit.
    pub fn add(&mut self, more: Self, path: &Path) -> Result<()> {
        self.bytes += more.bytes;
        self.marks += more.marks;
        if self.bytes <= limits::WORLD_BYTES && self.marks <= limits::XML_MARKS {
            return Ok(());
        }
        let mebibytes = limits::WORLD_BYTES >> 20;
        let marks = limits::XML_MARKS;
        Err(Error::in_file(
            path,
            format!(
                "takes the world over the limit of {mebibytes} MiB or {marks} tags and attributes. Use fewer models"
            ),
        ))
    }
}

/// Gives the document, whose children are the elements at the top.
pub fn parse(text: &str, path: &Path) -> Result<Element> {
    Bulk::default().add(Bulk::of(text), path)?;
    let mut reader = Reader::from_str(text);
    reader.config_mut().allow_dangling_amp = true;
    reader.config_mut().allow_unmatched_ends = true;
    let mut builder = Builder::new(text, path);

    loop {
        builder.advance_to(reader.buffer_position() as usize);
        let event = reader
            .read_event()
            .map_err(|cause| builder.invalid(cause))?;
        match event {
            Event::Start(tag) => builder.open(&tag)?,
            Event::Empty(tag) => {
                builder.open(&tag)?;
                builder.close();
            }
            Event::End(_) => builder.close(),
            Event::Text(text) => builder.add_text(&String::from_utf8_lossy(&text)),
            Event::CData(text) => builder.add_text(&String::from_utf8_lossy(&text)),
            Event::GeneralRef(name) => {
                let reference = format!("&{};", String::from_utf8_lossy(&name));
                builder.add_text(&unescaped(&reference));
            }
            Event::Eof => return builder.finish(),
            Event::Comment(_) | Event::Decl(_) | Event::PI(_) | Event::DocType(_) => {}
        }
    }
}

/// An entity that is not known stays as it is written.
fn unescaped(text: &str) -> Cow<'_, str> {
    quick_xml::escape::unescape(text).unwrap_or(text.into())
}

struct Builder<'a> {
    text: &'a str,
    position: usize,
    line: usize,
    current: Element,
    ancestors: Vec<Element>,
}

impl<'a> Builder<'a> {
    fn new(text: &'a str, path: &Path) -> Self {
        let document = Element {
            tag: "".into(),
            attributes: Vec::new(),
            text: String::new(),
            children: Vec::new(),
            path: path.into(),
            line: 1,
        };
        Self {
            text,
            position: 0,
            line: 1,
            current: document,
            ancestors: Vec::new(),
        }
    }

    fn advance_to(&mut self, position: usize) {
        let passed = self
            .text
            .as_bytes()
            .get(self.position..position)
            .unwrap_or_default();
        self.line += passed.iter().filter(|byte| **byte == b'\n').count();
        self.position = position;
    }

    fn fault(&self, message: impl Display) -> Error {
        Error::at_line(&self.current.path, self.line, message)
    }

    fn invalid(&self, cause: impl Display) -> Error {
        let cause = excerpt(&cause.to_string());
        self.fault(format!("is not valid XML: {cause}. Mend it there"))
    }

    fn open(&mut self, tag: &BytesStart) -> Result<()> {
        if self.ancestors.len() >= limits::NESTING {
            let limit = limits::NESTING;
            return Err(self.fault(format!(
                "nests deeper than the limit of {limit}. Flatten it"
            )));
        }
        if tag.len() > limits::TAG_BYTES {
            let limit = limits::TAG_BYTES;
            return Err(self.fault(format!(
                "has a tag over the limit of {limit} bytes. Is a quote left open?"
            )));
        }

        let mut attributes = Vec::new();
        for attribute in tag.html_attributes().with_checks(false) {
            let attribute = attribute.map_err(|cause| self.invalid(cause))?;
            let key = String::from_utf8_lossy(attribute.key.as_ref());
            let value = String::from_utf8_lossy(&attribute.value);
            attributes.push((key.into(), unescaped(&value).trim().into()));
        }
        let element = Element {
            tag: String::from_utf8_lossy(tag.name().as_ref())
                .to_lowercase()
                .into(),
            attributes,
            text: String::new(),
            children: Vec::new(),
            path: self.current.path.clone(),
            line: self.line,
        };
        self.ancestors
            .push(std::mem::replace(&mut self.current, element));
        Ok(())
    }

    fn close(&mut self) {
        if let Some(parent) = self.ancestors.pop() {
            let closed = std::mem::replace(&mut self.current, parent);
            self.current.children.push(Rc::new(closed));
        }
    }

    fn add_text(&mut self, text: &str) {
        // Most text is the indentation between children, which need not be kept.
        if !self.current.text.is_empty() || !text.trim().is_empty() {
            self.current.text.push_str(text);
        }
    }

    fn finish(self) -> Result<Element> {
        if self.ancestors.is_empty() {
            return Ok(self.current);
        }
        let tag = excerpt(self.current.tag());
        Err(self.current.fault(format!(
            "is not valid XML: <{tag}> is never closed. Is the file cut short?"
        )))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(text: &str) -> Result<Element> {
        parse(text, Path::new("a.sdf"))
    }

    #[test]
    fn what_tinyxml2_accepts_is_read() {
        let text = "\n<!-- a -- b ---><?xml version='1.0'?><!DOCTYPE sdf>
            <sdf gz:a='x<y & z'b=\"&lt;\"><gz:uri>R&D &nbsp;&amp;&#65;<!-- -->!<![CDATA[<]]></gz:uri></sdf></sdf> more";
        let document = read(text).unwrap();
        let root = document.child("sdf").unwrap();
        assert_eq!(root.attribute("gz:a"), Some("x<y & z"));
        assert_eq!(root.attribute("b"), Some("<"));
        assert_eq!(root.child_text("gz:uri"), Some("R&D &nbsp;&A!<"));
    }

    #[test]
    fn a_fault_names_its_line() {
        for (text, line) in [("<a>\n<b>\n</a>", 3), ("<a>\n<b>\n", 2)] {
            let message = read(text).err().unwrap().to_string();
            assert!(message.starts_with(&format!("a.sdf:{line}:")), "{message}");
        }
    }
}
