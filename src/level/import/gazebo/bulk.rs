//! Holds XML to the limits before it is parsed. The parser recurses, and reserves memory for each `<` and `=`.

use crate::limits;

/// What a world and its includes have come to so far. A file counts each time that it is included.
#[derive(Default)]
pub struct Bulk {
    bytes: u64,
    marks: usize,
}

impl Bulk {
    pub fn add(&mut self, text: &str) -> Result<(), String> {
        self.bytes += text.len() as u64;
        self.marks += text
            .bytes()
            .filter(|byte| matches!(byte, b'<' | b'='))
            .count();
        if self.bytes > limits::WORLD_BYTES || self.marks > limits::XML_MARKS {
            let bytes = limits::WORLD_BYTES >> 20;
            let marks = limits::XML_MARKS;
            return Err(format!(
                "takes the world over the limit of {bytes} MiB or {marks} tags and attributes. Use fewer models"
            ));
        }

        let mut depth = 0usize;
        for tag in tags(text) {
            depth = if tag.starts_with('/') {
                depth.saturating_sub(1)
            } else {
                depth + usize::from(!tag.ends_with('/'))
            };

            if depth > limits::NESTING {
                return Err(format!(
                    "nests deeper than the limit of {}. Flatten it",
                    limits::NESTING
                ));
            } else if tag.len() > limits::TAG_BYTES {
                return Err(format!(
                    "has a tag over the limit of {} bytes. Is a quote left open?",
                    limits::TAG_BYTES
                ));
            }
        }
        Ok(())
    }
}

/// What stands between the brackets of each opening or closing tag.
fn tags(mut rest: &str) -> impl Iterator<Item = &str> {
    std::iter::from_fn(move || {
        loop {
            let tag = rest.split_once('<')?.1;
            let others = [("!--", "-->"), ("![CDATA[", "]]>"), ("?", "?>")];
            if let Some((inside, close)) = others
                .iter()
                .find_map(|(open, close)| Some((tag.strip_prefix(open)?, close)))
            {
                rest = inside.split_once(close)?.1;
                continue;
            }

            let mut quote = None;
            let is_end = |c: char| {
                quote = if quote == Some(c) {
                    None
                } else {
                    quote.or(['"', '\''].contains(&c).then_some(c))
                };
                c == '>' && quote.is_none()
            };
            let (inside, after) = tag.split_once(is_end).unwrap_or((tag, ""));
            rest = after;
            return Some(inside);
        }
    })
}
