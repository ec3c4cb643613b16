//! Clock times as they are written, and the days on which they lie if no date says.

pub const DAY: f64 = 86_400.0;
/// What stands before a clock time in Chinese, Japanese and Korean.
const HALVES_OF_THE_DAY: [(&str, &str); 6] = [
    ("上午", "am"),
    ("下午", "pm"),
    ("午前", "am"),
    ("午後", "pm"),
    ("오전", "am"),
    ("오후", "pm"),
];

/// A cell that is no number.
pub struct Moment<'a> {
    /// Empty for a clock time alone.
    pub date: &'a str,
    /// From that date's midnight, in UTC if a zone is given.
    pub seconds: f64,
}

impl Moment<'_> {
    pub fn of_clock(seconds: f64) -> Self {
        Self { date: "", seconds }
    }
}

pub fn moment(cell: &str) -> Option<Moment<'_>> {
    let before_minutes = &cell[..cell.find(':')?];
    let date = before_minutes.trim_end_matches(|c: char| c.is_ascii_digit());
    let rest = &cell[date.len()..];
    let clock_ends = rest.find(|c: char| !c.is_ascii_digit() && !":.,".contains(c));
    let (clock, suffix) = rest.split_at(clock_ends.unwrap_or(rest.len()));

    let mut suffix = suffix
        .to_lowercase()
        .replace(|c: char| c == '.' || c.is_whitespace(), "");
    let mut date = date.trim_end();
    for (prefix, half) in HALVES_OF_THE_DAY {
        if let Some(before) = date.strip_suffix(prefix) {
            (date, suffix) = (before, half.into());
        }
    }
    Some(Moment {
        date: date.trim_end_matches(['T', ',', ' ', '\u{a0}']),
        seconds: with_suffix(seconds_of_clock(clock)?, &suffix)?,
    })
}

/// The suffix is in lower case, without points and spaces.
fn with_suffix(seconds: f64, suffix: &str) -> Option<f64> {
    let is_on_a_dial = (0.0..13.0 * 3600.0).contains(&seconds);
    Some(match suffix {
        "" | "z" | "utc" | "gmt" | "uhr" | "h" => seconds,
        "am" | "vorm" if is_on_a_dial => seconds % (DAY / 2.0),
        "pm" | "nachm" if is_on_a_dial => seconds % (DAY / 2.0) + DAY / 2.0,
        zone => seconds - offset_of_zone(zone.trim_start_matches("utc").trim_start_matches("gmt"))?,
    })
}

pub fn minutes_and_seconds(cell: &str) -> Option<Moment<'_>> {
    let (minutes, seconds) = cell.split_once(':')?;
    let seconds = seconds_of_clock(&format!("0:0:{seconds}"))?;
    Some(Moment::of_clock(
        60.0 * f64::from(minutes.parse::<u32>().ok()?) + seconds,
    ))
}

/// The seconds of a clock time that has this many digits and no colons, first zeros aside.
pub fn packed(cell: &str, width: usize) -> Option<f64> {
    let is_digits = cell.len() <= width && cell.bytes().all(|byte| byte.is_ascii_digit());
    let digits = (is_digits && matches!(width, 4 | 6)).then(|| format!("{cell:0>width$}00"))?;
    let clock = format!("{}:{}:{}", &digits[..2], &digits[2..4], &digits[4..6]);
    seconds_of_clock(&clock).filter(|seconds| *seconds <= DAY)
}

/// Of hours and minutes, and perhaps seconds.
fn seconds_of_clock(clock: &str) -> Option<f64> {
    let mut parts = clock.split(':');
    let hours: u16 = parts.next()?.parse().ok()?;
    let minutes: u8 = parts.next()?.parse().ok()?;
    let seconds: f64 = parts.next().unwrap_or("0").replace(',', ".").parse().ok()?;
    let is_sound = minutes < 60 && seconds < 60.0 && parts.next().is_none();
    is_sound.then(|| f64::from(hours) * 3600.0 + f64::from(minutes) * 60.0 + seconds)
}

/// As in `+01:00`, `+0100` or `-05`.
fn offset_of_zone(zone: &str) -> Option<f64> {
    let sign = if zone.starts_with('-') { -1.0 } else { 1.0 };
    let digits = zone.strip_prefix(['+', '-'])?.replace(':', "");
    let (hours, minutes) = digits.split_at_checked(2)?;
    let minutes = if minutes.is_empty() { "0" } else { minutes };
    Some(sign * seconds_of_clock(&format!("{hours}:{minutes}"))?)
}

/// The seconds of clock times that have no dates, and a warning if their days are in doubt.
///
/// Times that are in order, oldest or newest first, but for jumps of more than half a day have passed midnight.
pub fn on_their_days(moments: &[Moment]) -> (Vec<f64>, Option<&'static str>) {
    const PASSING: &str = "the times are taken to pass midnight. Give dates if they do not";
    const ONE_DAY: &str = "the times are taken to lie in one day. Give dates if they do not";

    let mut seconds: Vec<_> = moments.iter().map(|moment| moment.seconds).collect();
    if seconds.iter().any(|time| *time > DAY) {
        return (seconds, None);
    }
    let night = last_before_a_long_gap(&seconds);
    let doubt = night.map(|_| ONE_DAY);
    if seconds.is_sorted() {
        return (seconds, doubt);
    }
    if let Some(unrolled) = unroll(seconds.iter().copied()) {
        return (unrolled, Some(PASSING));
    }
    if seconds.iter().rev().is_sorted() {
        return (seconds, doubt);
    }
    if let Some(mut unrolled) = unroll(seconds.iter().rev().copied()) {
        unrolled.reverse();
        return (unrolled, Some(PASSING));
    }
    let Some(end_of_night) = night else {
        return (seconds, Some(ONE_DAY));
    };
    for time in seconds.iter_mut().filter(|time| **time <= end_of_night) {
        *time += DAY;
    }
    (seconds, Some(PASSING))
}

/// With a day added at each jump back. `None` if one of those is less than half a day.
fn unroll(seconds: impl Iterator<Item = f64>) -> Option<Vec<f64>> {
    let mut unrolled = Vec::new();
    let (mut before, mut days) = (0.0, 0.0);
    for time in seconds {
        if time < before {
            days += (before - time > DAY / 2.0).then_some(1.0)?;
        }
        before = time;
        unrolled.push(time + days * DAY);
    }
    Some(unrolled)
}

/// The time after which there is none for more than half a day, but is one again.
fn last_before_a_long_gap(seconds: &[f64]) -> Option<f64> {
    let mut sorted = seconds.to_vec();
    sorted.sort_by(f64::total_cmp);
    let gap = sorted.windows(2).find(|two| two[1] - two[0] > DAY / 2.0)?;
    Some(gap[0])
}
