//! Single words of a user's text: numbers to parse, and excerpts to quote.

/// Parses a finite number, or says why the word is not one.
pub fn number(word: &str) -> Result<f64, String> {
    match word.parse::<f64>() {
        Ok(value) if value.is_finite() => Ok(value),
        _ if word
            .replace(',', ".")
            .parse::<f64>()
            .is_ok_and(f64::is_finite) =>
        {
            Err(format!(
                "`{word}` has a decimal comma. Write it with a point"
            ))
        }
        _ => Err(format!(
            "`{}` is not a finite number. Write one such as 1.5",
            excerpt(word)
        )),
    }
}

/// The start of a user's text, short enough to quote in a message.
pub fn excerpt(text: &str) -> String {
    let mut short: String = text
        .chars()
        .take(100)
        .map(|c| if c.is_control() { ' ' } else { c })
        .collect();
    if text.chars().nth(100).is_some() {
        short.push('…');
    }
    short
}

pub fn whole(word: &str) -> Result<usize, String> {
    let number = number(word)?;
    (number >= 0.0 && number.fract() == 0.0)
        .then_some(number as usize)
        .ok_or(format!("`{word}` is not a whole number from 0 up"))
}

/// The remedy, if the line has what text brings along when it is pasted from a web page or a chat.
pub fn pasting_remedy(line: &str) -> Option<&'static str> {
    if line.contains(['\u{a0}', '\u{202f}', '\u{3000}', '\u{200b}']) {
        Some("The line has a space that is not a plain one. Type it again")
    } else if line.contains(['“', '”', '‘', '’']) {
        Some("Use straight quotes")
    } else if line.contains(['，', '＝', '：', '［', '］', '−']) {
        Some("Use the ASCII comma, equals sign, colon, brackets and minus")
    } else if line.trim_start().starts_with("```") {
        Some("Remove the Markdown fence")
    } else {
        None
    }
}
