//! Windows paths are often typed with bare backslashes, which TOML would refuse or take for escapes.

use toml_parser::{Source, lexer::TokenKind};

/// The text with forward slashes in the paths of `map`, `file` and `plan`. Positions in it stay as they are.
pub fn with_forward_slashes(text: &str) -> String {
    if !text.contains('\\') {
        return text.into();
    }
    let is_escape = |rest: &str| {
        let digits = rest.strip_prefix('u').and_then(|rest| rest.get(..4));
        digits.is_some_and(|digits| digits.bytes().all(|digit| digit.is_ascii_hexdigit()))
    };
    let mut mended = text.as_bytes().to_vec();
    let mut before = ["", ""];

    for token in Source::new(text)
        .lex()
        .filter(|token| token.kind() != TokenKind::Whitespace)
    {
        let start = token.span().start();
        let word = &text[token.span().start()..token.span().end()];
        if token.kind() == TokenKind::BasicString
            && matches!(before, ["map" | "file" | "plan", "="])
        {
            let bare = word
                .match_indices('\\')
                .filter(|(at, _)| !is_escape(&word[at + 1..]));
            for (at, _) in bare {
                mended[start + at] = b'/';
            }
        }
        before = [before[1], word];
    }
    String::from_utf8(mended).expect("one ASCII character took another's place")
}
