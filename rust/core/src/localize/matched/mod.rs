//! The default localizer: a beat's time is where its template's mark falls, once the two are aligned.
//!
//! Each template's [`Apexes`] are found in its block. The [`Marks`] are chosen when the whole record
//! is known, so that they depend on the shape and not on where the record starts.

mod apex;
mod marks;

pub use apex::Apexes;
pub use marks::Marks;

use crate::dsp::vector::argmax;

/// Beats timed closer than this, in seconds, are one complex.
const SAME_COMPLEX: f64 = 0.06;

/// Each beat that shares its complex with another, and the one of them with the most `merit`.
pub fn repeats(positions: &[f64], merit: impl Fn(usize) -> f32, fs: f64) -> Vec<(usize, usize)> {
    let (same, mut found) = (SAME_COMPLEX * fs, Vec::new());
    if positions.is_sorted_by(|a, b| b - a >= same) {
        return found;
    }
    // A peak between two complexes may have gone to either, so input order is not time order.
    let mut order: Vec<usize> = (0..positions.len()).collect();
    order.sort_by(|a, b| positions[*a].total_cmp(&positions[*b]));
    let mut rest = &order[..];
    while let [first, ..] = rest {
        let count =
            rest.iter().take_while(|row| positions[**row] - positions[*first] < same).count();
        let (group, later) = rest.split_at(count.max(1));
        let best = group[argmax(group.iter().map(|row| merit(*row)))];
        found.extend(group.iter().filter(|row| **row != best).map(|row| (*row, best)));
        rest = later;
    }
    found
}
