//! Columns of numbers as lines of text, and back.

use crate::{Error, Result};
use std::io::Write;

/// A column, and how its cells are written. A number that is not finite is an empty cell.
#[derive(Clone, Copy, Debug)]
pub enum Column<'a> {
    /// Numbers with this many decimals, 9 at most.
    Fixed(&'a [f64], u32),
    /// Numbers of any size, with the fewest digits that tell them apart.
    Shortest(&'a [f32]),
    /// Whole numbers.
    Whole(&'a [i64]),
    /// Indices into texts that need no more quoting.
    Labels(&'a [i64], &'a [String]),
}

impl Column<'_> {
    fn len(&self) -> usize {
        match self {
            Self::Fixed(values, _) => values.len(),
            Self::Shortest(values) => values.len(),
            Self::Whole(values) | Self::Labels(values, _) => values.len(),
        }
    }

    fn push(&self, row: usize, text: &mut Vec<u8>) -> Option<()> {
        match *self {
            Self::Fixed(values, _) if !values[row].is_finite() => {}
            Self::Fixed(values, decimals) => {
                let scaled = (values[row] * f64::from(10u32.checked_pow(decimals)?)).round();
                if scaled.abs() < 1e18 {
                    push_decimal(scaled as i64, decimals as usize, text);
                } else {
                    write!(text, "{:e}", values[row]).ok()?;
                }
            }
            Self::Shortest(values) if !values[row].is_finite() => {}
            Self::Shortest(values) => write!(text, "{:?}", values[row]).ok()?,
            Self::Whole(values) => push_decimal(values[row], 0, text),
            Self::Labels(indices, labels) => {
                text.extend_from_slice(labels.get(indices[row] as usize)?.as_bytes());
            }
        }
        Some(())
    }
}

/// Writes `value` with a point before its last `decimals` digits.
fn push_decimal(value: i64, decimals: usize, text: &mut Vec<u8>) {
    let (mut digits, mut first, mut rest) = ([b'0'; 20], 20, value.unsigned_abs());
    while rest > 0 {
        first -= 1;
        digits[first] += (rest % 10) as u8;
        rest /= 10;
    }
    let point = digits.len() - decimals;
    text.extend((value < 0).then_some(b'-'));
    text.extend_from_slice(&digits[first.min(point - 1)..point]);
    text.extend((decimals > 0).then_some(b'.'));
    text.extend_from_slice(&digits[point..]);
}

/// A line for each row, with commas between its cells.
pub fn lines(columns: &[Column<'_>]) -> Result<Vec<u8>> {
    let rows = columns.first().map_or(0, Column::len);
    if columns.iter().any(|column| column.len() != rows) {
        return Err(Error::Invalid("the columns differ in length"));
    }
    let mut text = Vec::with_capacity(rows * columns.len() * 10);
    for row in 0..rows {
        for (index, column) in columns.iter().enumerate() {
            column.push(row, &mut text).ok_or(Error::Invalid("a cell cannot be written"))?;
            text.push(if index + 1 == columns.len() { b'\n' } else { b',' });
        }
    }
    Ok(text)
}

/// The `wanted` columns of lines that have a cell for each flag.
///
/// Only the plainest text is read here: a quote, or a wanted cell that is no number, gives `None`.
pub fn numbers(mut text: &[u8], separator: u8, wanted: &[bool]) -> Option<Vec<Vec<f64>>> {
    let mut columns = vec![Vec::new(); wanted.len()];
    while !text.is_empty() && !wanted.is_empty() {
        for (index, column) in columns.iter_mut().enumerate() {
            let (length, short) = short_decimal(text);
            let is_end = |byte: &u8| *byte == separator || matches!(byte, b'\n' | b'\r' | b'"');
            let end = text[length..].iter().position(is_end).map_or(text.len(), |at| length + at);
            if wanted[index] {
                column.push(match short {
                    Some(value) if end == length => value,
                    _ => str::from_utf8(&text[..end]).ok()?.trim().parse().ok()?,
                });
            }
            text = match (&text[end..], index + 1 == wanted.len()) {
                ([b'\n', rest @ ..] | [b'\r', b'\n', rest @ ..] | rest @ [], true) => rest,
                ([mark, rest @ ..], false) if *mark == separator => rest,
                _ => return None,
            };
        }
    }
    Some(columns.into_iter().zip(wanted).filter_map(|(all, keep)| keep.then_some(all)).collect())
}

/// The length of a number such as `-1.25` at the start, and its value if one division is exact.
fn short_decimal(text: &[u8]) -> (usize, Option<f64>) {
    const POWERS: [f64; 16] =
        [1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15];
    let mut whole = 0i64;
    let mut digits_from = |mut at: usize| {
        while let Some(digit @ b'0'..=b'9') = text.get(at) {
            whole = whole.wrapping_mul(10).wrapping_add(i64::from(digit - b'0'));
            at += 1;
        }
        at
    };
    let sign = usize::from(text.first() == Some(&b'-'));
    let point = digits_from(sign);
    let end = if text.get(point) == Some(&b'.') { digits_from(point + 1) } else { point };
    let decimals = end.saturating_sub(point + 1);
    let is_short = (1..POWERS.len()).contains(&(point - sign + decimals));
    (end, is_short.then(|| whole as f64 / POWERS[decimals] * [1.0, -1.0][sign]))
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(crate::seeded())]

        #[test]
        fn a_cell_is_read_as_the_standard_library_reads_it(
            cell in r"-?[0-9]{0,12}(\.[0-9]{0,12})?(e-?[0-9])?",
        ) {
            let expected = cell.parse().ok().map(|value| vec![vec![value; 2]]);
            let text = format!("a;{cell}\r\n;{cell}");
            prop_assert_eq!(numbers(text.as_bytes(), b';', &[false, true]), expected);
        }
    }

    #[test]
    fn untidy_lines_are_not_read() {
        for text in ["1,2\n3", "1,2,3", "1,2\n\n3,4", "1,\"a\"", ",2"] {
            assert_eq!(numbers(text.as_bytes(), b',', &[true, false]), None, "{text}");
        }
    }

    #[test]
    fn cells_keep_their_sign_and_decimals_and_nan_is_empty() {
        let text = lines(&[
            Column::Fixed(&[604_800.000_001, -0.25, f64::NAN], 6),
            Column::Shortest(&[1.5e-7, f32::NAN, -2.0]),
            Column::Whole(&[0, -1, i64::MAX]),
            Column::Labels(&[1, 0, 1], &["".into(), "qRs".into()]),
        ]);
        let expected =
            "604800.000001,1.5e-7,0,qRs\n-0.250000,,-1,\n,-2.0,9223372036854775807,qRs\n";
        assert_eq!(text, Ok(expected.into()));
    }
}
