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
