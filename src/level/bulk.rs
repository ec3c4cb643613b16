//! Bounds the memory that parsing a level will take. Two bytes of text can make a table of a kilobyte.

use toml_parser::{Source, lexer::TokenKind};

/// Roughly the number of keys and values in the text.
pub fn entries(text: &str) -> usize {
    let mut count = 0;
    let mut may_be_number = false;
    let mut has_dot = false;
    for token in Source::new(text).lex() {
        match token.kind() {
            TokenKind::Whitespace => {}
            TokenKind::Atom => {
                may_be_number = text[token.span().start()..]
                    .starts_with(|c: char| c.is_ascii_digit() || c == '-');
            }
            TokenKind::BasicString | TokenKind::LiteralString => may_be_number = false,
            // The first dot after digits is taken for a decimal point. Any other makes a key and a table.
            TokenKind::Dot => {
                count += 2 * usize::from(std::mem::replace(&mut has_dot, true) || !may_be_number)
            }
            TokenKind::Equals
            | TokenKind::Comma
            | TokenKind::LeftSquareBracket
            | TokenKind::LeftCurlyBracket => {
                count += 1;
                has_dot = false;
            }
            _ => has_dot = false,
        }
    }
    count
}
