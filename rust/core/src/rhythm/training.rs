//! The rows that the networks see, for the scripts that fit them.

use super::irregularity::{GROUP, INTERVAL_INPUTS, Irregularity};
use super::series::Label;

/// The length of a row of [`fibrillation_rows`].
pub const FIBRILLATION_INPUTS: usize = INTERVAL_INPUTS;

/// The middle beat and the row of each group of intervals that is not plainly regular.
pub fn fibrillation_rows(rr: &[f64], labels: &[Label]) -> (Vec<usize>, Vec<f32>) {
    let (mut beats, mut rows) = (Vec::new(), Vec::new());
    if let Some(found) = Irregularity::new(rr, labels) {
        for group in (0..found.groups()).filter(|&group| !found.is_regular(group)) {
            beats.push(found.beats[(group * GROUP + GROUP / 2).min(found.beats.len() - 1)]);
            rows.extend(found.interval_row(group));
        }
    }
    (beats, rows)
}
