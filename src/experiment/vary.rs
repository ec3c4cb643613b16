//! `--vary KEY=A,B`: every combination of the values, each as a loader.

use crate::{
    error::{Error, Result},
    level::Loader,
    limits,
};

#[derive(Debug, Clone)]
pub struct Vary {
    pub key: String,
    values: Vec<String>,
}

impl std::str::FromStr for Vary {
    type Err = &'static str;

    /// Commas within brackets or quotes belong to a value.
    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let (key, list) = text
            .split_once('=')
            .ok_or("write KEY=A,B, such as planner=apf,bug2")?;
        let mut depth = 0;
        let mut quote = None;
        let mut is_escaped = false;
        let mut before = ',';
        let ends_value = |c: char| {
            match (quote, c) {
                _ if is_escaped => is_escaped = false,
                (Some('"'), '\\') => is_escaped = true,
                (Some(open), _) if c == open => quote = None,
                // A quote within a bare word is an apostrophe or an inch.
                (None, '"' | '\'') if ",[{=".contains(before) => quote = Some(c),
                (None, '[' | '{') => depth += 1,
                (None, ']' | '}') => depth -= 1,
                _ => {}
            }

            if c != ' ' {
                before = c;
            }
            c == ',' && depth == 0 && quote.is_none()
        };
        let values: Vec<_> = list
            .split(ends_value)
            .map(|value| value.trim().to_owned())
            .collect();
        let is_sound = values
            .iter()
            .enumerate()
            .all(|(i, value)| !value.is_empty() && !values[..i].contains(value));
        is_sound
            .then(|| Self {
                key: key.trim().into(),
                values,
            })
            .ok_or("give each value once, and none empty")
    }
}

/// Each combination's values and its loader. The keys `planner`, `robots` and `seed` stand for their flags.
pub fn combinations(base: &Loader, varied: &[Vary]) -> Result<Vec<(Vec<String>, Loader)>> {
    if varied
        .iter()
        .map(|vary| vary.values.len() as f64)
        .product::<f64>()
        > limits::SWEEP_RUNS as f64
    {
        return Err(Error::new(format!(
            "--vary: the combinations are over the limit of {}. Vary less",
            limits::SWEEP_RUNS
        )));
    }

    let mut all = vec![(Vec::new(), base.clone())];
    for (i, Vary { key, values }) in varied.iter().enumerate() {
        if varied[..i].iter().any(|earlier| earlier.key == *key) {
            return Err(Error::new(format!(
                "--vary: `{key}` is given twice. List all of its values once"
            )));
        }

        let with = |(chosen, loader): &(Vec<String>, Loader), value: &String| {
            let not_whole =
                |_| Error::new(format!("--vary {key}: `{value}` is not a whole number"));
            let loader = match key.as_str() {
                "planner" => loader.clone().planner(value),
                "robots" => loader.clone().robots(value.parse().map_err(not_whole)?),
                "seed" => loader.clone().seed(value.parse().map_err(not_whole)?),
                _ => loader.clone().set(key, value),
            };
            Ok((
                [chosen.as_slice(), std::slice::from_ref(value)].concat(),
                loader,
            ))
        };
        all = all
            .iter()
            .flat_map(|combination| values.iter().map(|value| with(combination, value)))
            .collect::<Result<_>>()?;
    }
    Ok(all)
}

#[cfg(test)]
mod tests {
    #[test]
    fn commas_in_brackets_and_in_either_kind_of_quotes_stay_in_their_value() {
        let values = [
            "'a,b'",
            "it's",
            r#""c\",d\\""#,
            "[1, 2]",
            "{ name = '],', size = [1, 2] }",
            r"'e\'",
            "f",
        ];
        assert_eq!(
            format!("key={}", values.join(", "))
                .parse::<super::Vary>()
                .unwrap()
                .values,
            values
        );
    }
}
