//! The earliest timing of one route among the times at which others hold its pieces.

/// Times that differ by less than this many seconds are the same.
const ROUNDING: f64 = 1e-9;

/// The time of what waits for a robot that does not move on. It is finite so that such waits keep their order.
pub const NEVER: f64 = 1e6;

#[derive(Debug, Clone, Copy)]
pub struct Interval {
    pub from: f64,
    pub to: f64,
}

/// The earliest entry into one of a piece's safe intervals.
#[derive(Clone, Copy)]
struct Entry {
    time: f64,
    /// When the interval ends.
    deadline: f64,
    /// The entry into the piece before.
    parent: usize,
}

/// Safe-interval planning along one route. `held` are the times at which others hold each piece.
pub fn earliest_entries(durations: &[f64], held: Vec<Vec<Interval>>) -> Option<Vec<f64>> {
    let mut entries: Vec<Entry> = Vec::new();
    let mut before = 0..0;
    for (piece, held) in held.into_iter().enumerate() {
        let first = entries.len();
        for safe in gaps_between(held) {
            let entry = if piece == 0 {
                (safe.from == 0.0).then_some((0.0, 0))
            } else {
                before.clone().find_map(|parent| {
                    let time = safe.from.max(entries[parent].time + durations[piece - 1]);
                    (time <= entries[parent].deadline + ROUNDING).then_some((time, parent))
                })
            };
            if let Some((time, parent)) = entry
                && time + durations[piece] <= safe.to + ROUNDING
            {
                entries.push(Entry {
                    time,
                    deadline: safe.to,
                    parent,
                });
            }
        }
        before = first..entries.len();
        if before.is_empty() {
            return None;
        }
    }

    let mut entry = *entries
        .last()
        .filter(|entry| entry.deadline.is_infinite())?;
    let mut times = vec![0.0; durations.len()];
    for time in times.iter_mut().rev() {
        *time = entry.time;
        entry = entries[entry.parent];
    }
    Some(times)
}

/// The intervals from time 0 on that none of these covers.
pub fn gaps_between(mut held: Vec<Interval>) -> Vec<Interval> {
    let mut gaps = Vec::new();
    add_gaps(&mut held, &mut gaps);
    gaps
}

/// The same into a list that is there already.
pub fn add_gaps(held: &mut [Interval], gaps: &mut Vec<Interval>) {
    held.sort_unstable_by(|a, b| a.from.total_cmp(&b.from));
    let mut from = 0.0;
    for interval in held {
        if interval.from > from {
            gaps.push(Interval {
                from,
                to: interval.from,
            });
        }
        from = f64::max(from, interval.to);
    }
    if from.is_finite() {
        gaps.push(Interval {
            from,
            to: f64::INFINITY,
        });
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn entries(held: [&[(f64, f64)]; 3]) -> Option<Vec<f64>> {
        let intervals = |times: &[(f64, f64)]| {
            times
                .iter()
                .map(|&(from, to)| Interval { from, to })
                .collect()
        };
        earliest_entries(&[1.0; 3], held.map(intervals).into())
    }

    #[test]
    fn a_robot_waits_where_it_is_in_nobodys_way() {
        // It could enter the second piece at once, but could not leave it before the other comes.
        assert_eq!(
            entries([&[], &[(3.0, 4.0)], &[(0.0, 3.5)]]),
            Some(vec![0.0, 4.0, 5.0])
        );
    }

    #[test]
    fn a_robot_arrives_only_when_it_can_stay() {
        assert_eq!(
            entries([&[], &[], &[(7.0, 8.0)]]),
            Some(vec![0.0, 1.0, 8.0])
        );
        assert_eq!(entries([&[], &[], &[(7.0, f64::INFINITY)]]), None);
    }

    #[test]
    fn a_robot_that_cannot_leave_in_time_has_no_timing() {
        assert_eq!(entries([&[(2.0, 3.0)], &[(0.0, 2.5)], &[]]), None);
    }
}
