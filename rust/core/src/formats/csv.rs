//! Columns of numbers as lines of text.

use crate::{Error, Result};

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
                    push_shortest(values[row], text);
                }
            }
            Self::Shortest(values) if !values[row].is_finite() => {}
            Self::Shortest(values) => push_shortest(values[row], text),
            Self::Whole(values) => push_decimal(values[row], 0, text),
            Self::Labels(indices, labels) => {
                text.extend_from_slice(labels.get(indices[row] as usize)?.as_bytes());
            }
        }
        Some(())
    }
}

fn push_shortest(finite: impl zmij::Float, text: &mut Vec<u8>) {
    text.extend_from_slice(zmij::Buffer::new().format_finite(finite).as_bytes());
}

/// Writes `value` with a point before its last `decimals` digits.
fn push_decimal(value: i64, decimals: usize, text: &mut Vec<u8>) {
    let mut buffer = itoa::Buffer::new();
    let digits = buffer.format(value.unsigned_abs()).as_bytes();
    let (whole, fraction) = digits.split_at(digits.len().saturating_sub(decimals));
    text.extend((value < 0).then_some(b'-'));
    text.extend_from_slice(if whole.is_empty() { b"0" } else { whole });
    if decimals > 0 {
        text.push(b'.');
        text.resize(text.len() + decimals - fraction.len(), b'0');
        text.extend_from_slice(fraction);
    }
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

#[cfg(test)]
mod tests {
    use super::*;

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
