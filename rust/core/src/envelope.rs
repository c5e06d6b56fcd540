//! The lowest and the highest sample of each stretch, from which a long signal is drawn.

use crate::record::View;

const LANES: usize = 8;

/// The extremes of every `step` samples of each lead, lead after lead. The last stretch may be
/// shorter, and one with no finite sample gives NaN.
pub fn extremes(view: View<'_>, leads: usize, step: usize) -> Vec<[f32; 2]> {
    let (mut found, mut values) = (Vec::new(), Vec::new());
    for lead in 0..leads {
        view.copy_lead(lead, &mut values);
        found.extend(values.chunks(step.max(1)).map(range));
    }
    found
}

fn range(values: &[f64]) -> [f32; 2] {
    let (mut lows, mut highs) = ([f64::INFINITY; LANES], [f64::NEG_INFINITY; LANES]);
    let mut take = |group: &[f64]| {
        for ((low, high), &value) in lows.iter_mut().zip(&mut highs).zip(group) {
            // This turns an infinity into NaN, which loses every comparison.
            let value = value + value * 0.0;
            *low = if value < *low { value } else { *low };
            *high = if value > *high { value } else { *high };
        }
    };
    let (groups, rest) = values.as_chunks::<LANES>();
    groups.iter().for_each(|group| take(group));
    take(rest);
    let low = lows.into_iter().fold(f64::INFINITY, f64::min);
    let high = highs.into_iter().fold(f64::NEG_INFINITY, f64::max);
    if low <= high { [low as f32, high as f32] } else { [f32::NAN; 2] }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_spike_shows_wherever_it_lies() {
        for at in 0..50 {
            let mut lead = [1.0; 50];
            lead[at] = -7.0;
            let found = extremes(View::from(&lead[..]), 1, 19);
            let wanted = (0..3).map(|stretch| [if stretch == at / 19 { -7.0 } else { 1.0 }, 1.0]);
            assert!(found.into_iter().eq(wanted));
        }
    }

    #[test]
    fn only_finite_samples_count() {
        let lead = [f64::NAN, 2.0, f64::INFINITY, f64::NAN, f64::NEG_INFINITY];
        let found = extremes(View::from(&lead[..]), 1, 3);
        assert_eq!(found[0], [2.0, 2.0]);
        assert!(found[1].iter().all(|value| value.is_nan()));
    }
}
