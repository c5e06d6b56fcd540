//! The parser of text tables: signals, intervals, beats and spans alike.
//!
//! Every line gives a row, so that a row's number is its line's. Lines that are no ordinary rows
//! are listed, and the caller decides what they cost.

mod cells;
mod clock;
mod number;

use cells::{BLANKS, bare, begins_comment, first_cell, is_missing, is_rule, next_cell};

/// How the lines of one table are written.
#[derive(Clone, Copy, Debug)]
pub struct Dialect {
    /// A space stands for any run of blanks.
    pub separator: u8,
    /// The mark that groups thousands in a number such as `1,024`, or 0.
    pub thousands: u8,
    /// The fewest cells that a row may have.
    pub least: usize,
    /// Whether the first column holds text, which may begin as a comment does.
    pub begins_with_text: bool,
}

/// How the cells of a column are read.
#[derive(Clone, Debug, PartialEq)]
pub enum Reading {
    /// Not at all.
    Skip,
    /// As numbers, each of which may have this unit after it.
    Number(String),
    /// As seconds since midnight. The texts are `date|zone|h`, without the `h` if there are no hours.
    Clock,
    /// As texts.
    Text,
}

/// A column's values, and each of its texts with the row from which on it holds.
#[derive(Clone, Debug, Default)]
pub struct Column {
    /// NaN where a cell is missing.
    pub values: Vec<f64>,
    /// The row of each text.
    pub rows: Vec<i64>,
    /// See `rows`.
    pub texts: Vec<String>,
    /// The ways in which its numbers were spelt, as flags.
    pub spelling: u8,
}

/// A line with nothing in its cells.
pub const BLANK: i64 = -1;
/// A comment, a drawn line, or the rest of a cell from the line before.
pub const SKIPPED: i64 = -2;
/// A line with too many cells or too few.
pub const MISSHAPEN: i64 = -3;

/// Some lines as columns.
#[derive(Clone, Debug, Default)]
pub struct Rows {
    /// One for each reading.
    pub columns: Vec<Column>,
    /// The number of lines.
    pub count: usize,
    /// Of each line that is no ordinary row: its number, its first byte, and the column of its bad
    /// cell or else one of the constants.
    pub odd: Vec<[i64; 3]>,
}

/// Reads lines that have at most a cell for each reading.
pub fn read(text: &[u8], dialect: Dialect, readings: &[Reading]) -> Rows {
    let Dialect { separator, thousands, .. } = dialect;
    let mut rows = Rows { columns: vec![Column::default(); readings.len()], ..Rows::default() };
    // The last text of each column, as it was written.
    let mut last = vec![(None, None); readings.len()];
    let wanted = Vec::from_iter(readings.iter().map(|reading| *reading != Reading::Skip));
    let is_numeric = separator != BLANKS
        && wanted.contains(&true)
        && readings.iter().all(|reading| matches!(reading, Reading::Skip | Reading::Number(_)));
    let mut rest = text;
    while !rest.is_empty() {
        if is_numeric {
            rest = rows.push_plain(rest, dialect, &wanted);
            if rest.is_empty() {
                break;
            }
        }
        let (line, row) = (rest, rows.count as i64);
        let (mut count, mut fault, mut breaks) = (0, None, 0);
        let (mut has_value, mut is_blank, mut is_remark) = (false, true, false);
        if separator == BLANKS {
            rest = cells::skip_blanks(rest);
        }
        loop {
            if let Some(Reading::Number(_)) = readings.get(count)
                && let Some((value, spelt, length)) = number::leading(rest, separator, thousands)
                && ends_cell(&rest[length..], separator)
            {
                let column = &mut rows.columns[count];
                column.values.push(value);
                column.spelling |= spelt;
                (rest, has_value, is_blank) = (&rest[length..], true, false);
            } else {
                let (written, after) = first_cell(rest, separator);
                let cell = bare(written);
                rest = after;
                breaks += written.iter().filter(|byte| **byte == b'\n').count();
                is_blank &= cell.is_empty();
                is_remark |= (count == 0 || count >= readings.len()) && begins_comment(cell);
                match readings.get(count) {
                    None if cell.is_empty() || (is_remark && has_value) => {}
                    None => fault = fault.or(Some(MISSHAPEN)),
                    Some(reading) => {
                        let (column, last) = (&mut rows.columns[count], &mut last[count]);
                        match column.push(reading, written, thousands, row, last) {
                            Some(is_value) => has_value |= is_value,
                            None => fault = fault.or(Some(count as i64)),
                        }
                    }
                }
            }
            count += 1;
            if !next_cell(&mut rest, separator) {
                break;
            }
        }
        let line = &line[..line.len() - rest.len()];
        let fault = fault.or((count < dialect.least).then_some(MISSHAPEN));
        let is_comment =
            is_remark && begins_comment(bare(first_cell(line.trim_ascii(), separator).0));
        let may_be_label = dialect.begins_with_text && has_value && fault.is_none();
        // pandas writes a missing value in a table of one column as two quotes.
        let odd = if is_blank && line.trim_ascii() != b"\"\"" {
            Some(BLANK)
        } else if (is_comment && !may_be_label) || (!has_value && is_rule(line)) {
            Some(SKIPPED)
        } else {
            fault
        };
        let byte = (text.len() - rest.len() - line.len()) as i64;
        rows.odd.extend(odd.map(|odd| [row, byte, odd]));
        rows.odd.extend((1..=breaks as i64).map(|more| [row + more, byte, SKIPPED]));
        rows.count += 1 + breaks;
        if count < readings.len() || breaks > 0 {
            for (at, (column, reading)) in rows.columns.iter_mut().zip(readings).enumerate() {
                if at >= count {
                    column.push(reading, b"", thousands, row, &mut last[at]);
                }
                if matches!(reading, Reading::Number(_) | Reading::Clock) {
                    column.values.resize(rows.count, f64::NAN);
                }
            }
        }
    }
    rows
}

impl Rows {
    /// Adds the lines up to the first that is not all plain numbers, and gives the text from there.
    ///
    /// Most long tables have no other lines, and this loop is up to twice as fast as the general one.
    fn push_plain<'a>(&mut self, text: &'a [u8], dialect: Dialect, wanted: &[bool]) -> &'a [u8] {
        let (mut line, last) = (text, wanted.len() - 1);
        loop {
            let mut rest = line;
            for (at, (column, is_wanted)) in self.columns.iter_mut().zip(wanted).enumerate() {
                let found = number::leading(rest, dialect.separator, dialect.thousands);
                let (value, spelt, length) = found.unwrap_or_default();
                rest = match &rest[length..] {
                    [mark, more @ ..] if length > 0 && at < last && *mark == dialect.separator => {
                        more
                    }
                    [b'\n', more @ ..] | [b'\r', b'\n', more @ ..] if length > 0 && at == last => {
                        more
                    }
                    _ => {
                        self.columns
                            .iter_mut()
                            .for_each(|column| column.values.truncate(self.count));
                        return line;
                    }
                };
                if *is_wanted {
                    column.values.push(value);
                    column.spelling |= spelt;
                }
            }
            (line, self.count) = (rest, self.count + 1);
        }
    }
}

#[inline]
fn ends_cell(rest: &[u8], separator: u8) -> bool {
    match rest {
        [] | [b'\n', ..] | [b'\r', b'\n', ..] => true,
        [byte, ..] => *byte == separator || (separator == BLANKS && *byte == b'\t'),
    }
}

impl Column {
    /// Adds a cell. Gives whether it holds a value, or nothing if it cannot be read.
    fn push<'a>(
        &mut self,
        reading: &Reading,
        written: &'a [u8],
        thousands: u8,
        row: i64,
        (last_text, last_day): &mut (Option<&'a [u8]>, Option<clock::Day<'a>>),
    ) -> Option<bool> {
        let value = match reading {
            Reading::Skip => return Some(false),
            Reading::Text => {
                if last_text.replace(written) != Some(written) {
                    self.rows.push(row);
                    self.texts.push(cells::unquoted(written));
                }
                return Some(false);
            }
            Reading::Number(unit) => {
                let cell = bare(written);
                let digits = cell.strip_suffix(unit.as_bytes()).map_or(cell, bare);
                number::parse(digits, thousands).map(|(value, spelt)| {
                    self.spelling |= spelt;
                    value
                })
            }
            Reading::Clock => clock::parse(bare(written)).map(|(seconds, day)| {
                if last_day.replace(day) != Some(day) {
                    let hours = if day.has_hours { &b"h"[..] } else { b"" };
                    let text = [day.date, day.zone, hours].join(&b'|');
                    self.rows.push(row);
                    self.texts.push(String::from_utf8_lossy(&text).into_owned());
                }
                seconds
            }),
        };
        self.values.push(value.unwrap_or(f64::NAN));
        (value.is_some() || is_missing(bare(written))).then_some(value.is_some())
    }
}

/// Each line's bare cells, and a letter for each: `n`umber, `c`lock time, `t`ext, or `-` if missing.
pub fn split(text: &[u8], separator: u8) -> Vec<(Vec<String>, String)> {
    let (mut lines, mut rest) = (Vec::new(), text);
    while !rest.is_empty() {
        let (mut texts, mut kinds, mut breaks) = (Vec::new(), String::new(), 0);
        if separator == BLANKS {
            rest = cells::skip_blanks(rest);
        }
        loop {
            let (written, after) = first_cell(rest, separator);
            let cell = bare(written);
            rest = after;
            breaks += written.iter().filter(|byte| **byte == b'\n').count();
            texts.push(String::from_utf8_lossy(cell).into_owned());
            kinds.push(match cell {
                _ if is_missing(cell) => '-',
                _ if number::parse(cell, 0).is_some() => 'n',
                _ if clock::parse(cell).is_some() => 'c',
                _ => 't',
            });
            if !next_cell(&mut rest, separator) {
                break;
            }
        }
        lines.push((texts, kinds));
        lines.resize(lines.len() + breaks, (vec![String::new()], "-".into()));
    }
    lines
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    const SEMICOLONS: Dialect =
        Dialect { separator: b';', thousands: 0, least: 0, begins_with_text: false };

    fn numbers() -> Reading {
        Reading::Number(String::new())
    }

    proptest! {
        #![proptest_config(crate::seeded())]

        #[test]
        fn a_number_is_read_as_the_standard_library_reads_it(
            cell in r"[-+]?[0-9]{1,12}(\.[0-9]{1,12})?(e-?[0-9])?",
        ) {
            let text = format!("a;{cell}\r\n;\" {} \"\n;{1}", cell, cell.replace('.', ","));
            let rows = read(text.as_bytes(), SEMICOLONS, &[Reading::Skip, numbers()]);
            prop_assert_eq!(&rows.columns[1].values, &[cell.parse::<f64>()?; 3]);
        }

        #[test]
        fn any_text_gives_a_row_for_each_line(
            text in "[-0-9.,:; \"'#e\n\r\t\u{a0}T\\[\\]]{0,60}",
            separator in prop::sample::select(&b",; \t"[..]),
        ) {
            let lines = text.split_inclusive('\n').count();
            let dialect = Dialect { separator, ..SEMICOLONS };
            let rows = read(text.as_bytes(), dialect, &[numbers(), Reading::Clock, Reading::Text]);
            prop_assert_eq!(split(text.as_bytes(), separator).len(), lines);
            prop_assert_eq!([rows.count, rows.columns[1].values.len()], [lines; 2]);
        }
    }

    #[test]
    fn marks_between_thousands_must_stand_every_three_digits() {
        let value = |cell: &str| number::parse(cell.as_bytes(), b'.').map(|found| found.0);
        for cell in ["1.234,5", "1,234.5", "1 234,5", "1'234.5", "1234.5"] {
            assert_eq!(value(cell), Some(1234.5), "{cell}");
        }
        assert_eq!((value("1.024"), value("1,024")), (Some(1024.0), Some(1.024)));
        for cell in ["0,760.0", "1000,760.0", "1.2.3", "12 34", "5,", "1,234.567,8", "e5", "."] {
            assert_eq!(value(cell), None, "{cell}");
        }
    }

    #[test]
    fn lines_that_are_no_rows_are_listed() {
        let rows = read(b"1;2\n;\n# a\n3;x\n4;5;6\n7\n", SEMICOLONS, &[numbers(), numbers()]);
        assert_eq!(rows.odd, [[1, 4, BLANK], [2, 6, SKIPPED], [3, 10, 1], [4, 14, MISSHAPEN]]);
        assert!(rows.columns[1].values[5].is_nan());
    }

    #[test]
    fn a_clock_time_keeps_its_date_and_zone_apart() {
        let (seconds, day) = clock::parse(b"2024-01-02T01:00:03.5+01:00").unwrap();
        assert_eq!((seconds, day.date, day.zone), (3603.5, &b"2024-01-02"[..], &b"+01:00"[..]));
        assert_eq!(clock::parse(b"1:02 PM").unwrap().0, 46_920.0);
        assert_eq!(clock::parse(b"Exported 10:30"), None);
    }
}
