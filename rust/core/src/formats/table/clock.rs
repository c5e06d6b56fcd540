//! Clock times, with or without a date. What the date means is left to the caller, who sees all.

const MONTHS: [&str; 12] =
    ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"];
const LONGEST: usize = 80;

/// All of a clock time but its hours, minutes and seconds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Day<'a> {
    /// A date, a count of days, or nothing.
    pub date: &'a [u8],
    /// `Z`, `UTC`, `GMT`, an offset such as `+01:00`, or nothing.
    pub zone: &'a [u8],
    /// A time such as `10:05` has none, and is read as minutes and seconds.
    pub has_hours: bool,
}

/// The seconds since midnight and the day of a bare cell, if it is a clock time.
pub fn parse(cell: &[u8]) -> Option<(f64, Day<'_>)> {
    let cell = cell.strip_prefix(b"[").and_then(|rest| rest.strip_suffix(b"]")).unwrap_or(cell);
    let colon = cell.iter().take(LONGEST).position(|byte| *byte == b':')?;
    let first = colon - cell[..colon].iter().rev().take_while(|b| b.is_ascii_digit()).count();
    let (before, mut rest) = cell.split_at(first);
    let (lead, _) = digits(&mut rest, b"", 1..=4)?;
    let (middle, width) = digits(&mut rest, b":", 1..=2)?;
    let last = digits(&mut rest, b":", 2..=2);
    let fraction = digits(&mut rest, b".,:", 1..=12);
    rest = rest.trim_ascii_start();
    let half = take(&mut rest, &["a.m.", "p.m.", "am", "pm"]);
    rest = rest.trim_ascii_start();
    let from_zone = rest;
    take(&mut rest, &["z", "utc", "gmt"]);
    let mut after = rest;
    // After a blank, a number such as -255 is the next cell, and no offset.
    let is_offset = match digits(&mut after, b"+-", 2..=4) {
        Some((_, 2)) => {
            digits(&mut after, b":", 2..=2).is_some() || !cell.ends_with(&[b" ", rest].concat())
        }
        Some((offset, 4)) => offset <= 1400.0 && offset % 100.0 % 15.0 == 0.0,
        _ => false,
    };
    rest = if is_offset { after } else { rest };
    let zone = &from_zone[..from_zone.len() - rest.len()];
    let is_apart = matches!(before, [] | [.., b' ' | b'T' | b'_']);
    if !is_apart || (last.is_none() && width < 2) || !(before.is_empty() || rest.is_empty()) {
        return None;
    }
    // What follows the time must be a whole date, so that `10:00:00 812` is two cells.
    let date = before.split_last().map_or(rest, |(_, date)| date).trim_ascii();
    let is_dated = is_date(date);
    if !(is_dated || date.is_empty() || (rest.is_empty() && is_day_count(date))) {
        return None;
    }
    let has_hours = last.is_some() || (fraction.is_none() && (is_dated || half.is_some()));
    let lead = match half {
        Some(half) => lead % 12.0 + if half.starts_with('p') { 12.0 } else { 0.0 },
        None => lead,
    };
    let whole = (lead * 60.0 + middle) * if has_hours { 60.0 } else { 1.0 };
    let fraction = fraction.map_or(0.0, |(value, width)| value / 10f64.powi(width as i32));
    Some((whole + last.map_or(0.0, |last| last.0) + fraction, Day { date, zone, has_hours }))
}

/// Takes one of the marks, if any are given, and a run of digits. Gives its value and its width.
fn digits(
    text: &mut &[u8],
    marks: &[u8],
    widths: std::ops::RangeInclusive<usize>,
) -> Option<(f64, usize)> {
    let rest = match text.split_first()? {
        _ if marks.is_empty() => *text,
        (mark, rest) => marks.contains(mark).then_some(rest)?,
    };
    let width = rest.iter().take_while(|byte| byte.is_ascii_digit()).count();
    widths.contains(&width).then(|| {
        *text = &rest[width..];
        (
            rest[..width].iter().fold(0, |sum, digit| sum * 10 + i64::from(digit - b'0')) as f64,
            width,
        )
    })
}

fn take(text: &mut &[u8], words: &[&'static str]) -> Option<&'static str> {
    let word = words.iter().find(|word| begins_with(text, word))?;
    *text = &text[word.len()..];
    Some(word)
}

fn begins_with(text: &[u8], word: &str) -> bool {
    text.get(..word.len()).is_some_and(|start| start.eq_ignore_ascii_case(word.as_bytes()))
}

/// Three fields, each a number or a month, or the eight digits of `YYYYMMDD`.
fn is_date(text: &[u8]) -> bool {
    let is_number = |field: &[u8]| field.iter().all(u8::is_ascii_digit);
    let mut fields = text.split(|byte| b"-/., _".contains(byte)).filter(|field| !field.is_empty());
    let count = fields.try_fold(0, |count, field| {
        let is_month = || MONTHS.iter().any(|month| begins_with(field, month));
        ((field.len() <= 4 && is_number(field)) || is_month()).then_some(count + 1)
    });
    count == Some(3) || (text.len() == 8 && is_number(text))
}

fn is_day_count(text: &[u8]) -> bool {
    let mut rest = text;
    digits(&mut rest, b"", 1..=4).is_some() && matches!(rest, b"" | b" day" | b" days")
}
