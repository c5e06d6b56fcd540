//! The rows that the networks see, for the scripts that fit them.

use super::irregularity::{GROUP, Irregularity, P_INPUTS};
use super::series::{Label, Series};
use crate::spans::{self, Span};

/// For each group of intervals that is not plainly regular: its middle beat, its row of
/// intervals, and its row of P regions with a score of 0, or NaN if it has none.
pub fn fibrillation_rows(
    series: &Series<'_>,
    noisy: &[Span],
    labels: &[Label],
) -> (Vec<usize>, Vec<f32>) {
    let mut clean = series.rr.to_vec();
    spans::blank(&mut clean, series.time, noisy);
    let (mut beats, mut rows) = (Vec::new(), Vec::new());
    if let Some(found) = Irregularity::new(&clean, labels, series.p_likeness) {
        for group in (0..found.groups()).filter(|&group| !found.is_regular(group)) {
            let row = found.interval_row(group);
            beats.push(found.beats[(group * GROUP + GROUP / 2).min(found.beats.len() - 1)]);
            rows.extend(row);
            rows.extend(found.p_row(group, &row, 0.0).unwrap_or([f32::NAN; P_INPUTS]));
        }
    }
    (beats, rows)
}
