//! Statistics of a sliding window, in constant time per sample.

use alloc::{collections::VecDeque, vec::Vec};

/// The mean of the `width` values centred on each one. The window shrinks at the ends.
pub fn mean(values: &[f64], width: usize) -> Vec<f64> {
    let mut totals = Vec::with_capacity(values.len() + 1);
    let (offset, mut total) = (values.first().copied().unwrap_or(0.0), 0.0);
    totals.push(total);
    for value in values {
        total += value - offset;
        totals.push(total);
    }
    let mean_at = |centre: usize| {
        let from = centre.saturating_sub(width / 2);
        let to = (centre + width - width / 2).min(values.len());
        offset + (totals[to] - totals[from]) / (to - from) as f64
    };
    (0..values.len()).map(mean_at).collect()
}

/// The greatest of the `width` values centred on each one. The window shrinks at the ends.
pub fn max(values: &[f64], width: usize) -> Vec<f64> {
    // Indices of the values that may yet be a maximum, in falling order of value.
    let mut leaders = VecDeque::new();
    let mut next = 0;
    let max_at = |centre: usize| {
        while next < (centre + width - width / 2).min(values.len()) {
            while leaders.back().is_some_and(|&last| values[last] <= values[next]) {
                leaders.pop_back();
            }
            leaders.push_back(next);
            next += 1;
        }
        if leaders[0] + width / 2 < centre {
            leaders.pop_front();
        }
        values[leaders[0]]
    };
    (0..values.len()).map(max_at).collect()
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(crate::seeded())]

        #[test]
        fn both_match_the_window_taken_whole(
            values in prop::collection::vec(-9f64..9.0, 0..60),
            width in 1usize..30,
        ) {
            let (means, maxima) = (super::mean(&values, width), super::max(&values, width));
            for at in 0..values.len() {
                let to = (at + width.div_ceil(2)).min(values.len());
                let window = &values[at.saturating_sub(width / 2)..to];
                let mean = window.iter().sum::<f64>() / window.len() as f64;
                prop_assert!((means[at] - mean).abs() < 1e-9);
                prop_assert_eq!(maxima[at], window.iter().copied().fold(f64::MIN, f64::max));
            }
        }
    }
}
