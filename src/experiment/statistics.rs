//! Rates and means with their 95% intervals.

use super::Row;

#[derive(Debug, Clone, Copy)]
pub struct Estimate {
    pub value: f64,
    /// A single run has none.
    pub interval: Option<[f64; 2]>,
}

/// A column's name, its title, and its value in a row.
pub type Measure = (&'static str, &'static str, fn(&Row) -> f64);

pub const MEASURES: [Measure; 5] = [
    ("time", "Time (s)", |row| row.time),
    ("path_length", "Distance (m)", |row| row.path_length),
    ("wait_time", "Waiting (s)", |row| row.wait_time),
    ("min_clearance", "Clearance (m)", |row| row.min_clearance),
    ("contacts", "Contacts", |row| row.contacts as f64),
];

/// The success rate, then the mean of each of the [`MEASURES`].
pub fn estimates(rows: &[Row]) -> Vec<Estimate> {
    let means = MEASURES.map(|(_, _, value)| mean(&rows.iter().map(value).collect::<Vec<_>>()));
    [rate(
        rows.iter().filter(|row| row.passed).count(),
        rows.len(),
    )]
    .into_iter()
    .chain(means)
    .collect()
}

/// Wilson's interval, which stays honest at 0% and 100%.
fn rate(successes: usize, runs: usize) -> Estimate {
    let n = runs as f64;
    let z = distrs::Normal::ppf(0.975, 0.0, 1.0);
    let value = successes as f64 / n;
    let middle = value + z * z / (2.0 * n);
    let half = z * (value * (1.0 - value) / n + z * z / (4.0 * n * n)).sqrt();
    Estimate {
        value,
        interval: Some(
            [middle - half, middle + half].map(|end| (end / (1.0 + z * z / n)).clamp(0.0, 1.0)),
        ),
    }
}

/// Student's t interval.
fn mean(values: &[f64]) -> Estimate {
    let n = values.len() as f64;
    let value = values.iter().sum::<f64>() / n;
    let half = || {
        distrs::StudentsT::ppf(0.975, n - 1.0)
            * (values.iter().map(|x| (x - value).powi(2)).sum::<f64>() / (n - 1.0) / n).sqrt()
    };
    Estimate {
        value,
        interval: (values.len() > 1).then(|| [value - half(), value + half()]),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn intervals_match_the_textbook_values() {
        let rounded = |estimate: Estimate| {
            estimate
                .interval
                .map(|ends| ends.map(|end| (end * 1000.0).round()))
        };
        assert_eq!(rounded(rate(8, 10)), Some([490.0, 943.0]));
        assert_eq!(rounded(rate(10, 10)), Some([722.0, 1000.0]));
        assert_eq!(
            rounded(mean(&[1.0, 2.0, 3.0, 4.0, 5.0])),
            Some([1037.0, 4963.0])
        );
        assert_eq!(rounded(mean(&[1.0])), None);
    }
}
