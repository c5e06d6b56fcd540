//! What the published detectors read from the unfiltered signal.

use crate::dsp::wave::Extremes;
#[cfg(not(feature = "std"))]
use num_traits::Float;

/// How far a mark may move to its main peak, in seconds. Marks this close share a complex.
pub const SEARCH: f64 = 0.08;

/// Moves rough marks to the main peak of their complexes.
///
/// It keeps to the lead's usual polarity unless the other wave is twice as tall, so that marks do
/// not hop between an R and an S of like size.
#[derive(Clone, Debug)]
pub struct MainPeak {
    search: usize,
    /// The net deflection of recent complexes, from -1 to 1.
    deflection: f32,
    /// 1 or -1; 0 before the first beat.
    usual: f32,
}

impl MainPeak {
    pub fn new(fs: f64) -> Self {
        Self { search: (SEARCH * fs).round() as usize, deflection: 0.0, usual: 0.0 }
    }

    /// How many samples on each side of a mark are read.
    pub fn reach(&self) -> usize {
        2 * self.search
    }

    /// The index of the main peak around `samples[near]`, and its sign.
    pub fn find(&mut self, samples: &[f32], near: usize) -> (usize, f32) {
        let last = samples.len() - 1;
        let probe = |k: usize| (near + k * self.search / 2).saturating_sub(self.reach()).min(last);
        let baseline = middle::<9>(core::array::from_fn(|k| samples[probe(k)]));
        let from = near.saturating_sub(self.search);
        let window = &samples[from..=last.min(near + self.search)];
        let Extremes { at: [top, bottom], size: [up, down] } = Extremes::of(window, baseline);

        let deflection = if up + down > 0.0 { (up - down) / (up + down) } else { 0.0 };
        self.deflection +=
            (deflection - self.deflection) / if self.usual == 0.0 { 1.0 } else { 8.0 };
        if self.usual == 0.0 || self.deflection * self.usual < -0.08 {
            self.usual = self.deflection.signum();
        }
        let sign = if deflection * self.usual < -1.0 / 3.0 { -self.usual } else { self.usual };
        (from + if sign > 0.0 { top } else { bottom }, sign)
    }
}

/// The median of up to 256 finite values. Counting has no branches, so it beats sorting here.
#[inline(always)]
pub fn middle<const N: usize>(values: [f32; N]) -> f32 {
    let mut below = [0u32; N];
    for other in values {
        for (count, value) in below.iter_mut().zip(values) {
            *count += u32::from(other < value);
        }
    }
    // The median is the last of the low half, so it has the most values below it.
    let rank = |k: usize| ((below[k] + 1) * u32::from(below[k] <= N as u32 / 2)) << 8 | k as u32;
    values[(0..N).map(rank).fold(0, u32::max) as usize & 0xff]
}

/// Whether most 2 s pieces hold sharp, sparse waves, as an ECG does and noise or hum does not.
pub fn is_spiky(samples: &[f32], fs: f64) -> bool {
    let (lag, stride) = ((0.02 * fs).round() as usize, (fs / 125.0).max(1.0) as usize);
    let has_heavy_tails = |piece: &&[f32]| {
        let (mut count, mut second, mut fourth) = (0.0, 0.0, 0.0);
        for (before, after) in piece.iter().zip(&piece[lag..]).step_by(stride) {
            let square = f64::from(after - before).powi(2);
            (count, second, fourth) = (count + 1.0, second + square, fourth + square * square);
        }
        // The kurtosis of Gaussian noise is 3.
        count * fourth > 4.5 * second * second
    };
    let pieces = samples.rchunks_exact((2.0 * fs) as usize);
    pieces.len() < 2 * pieces.filter(has_heavy_tails).count()
}

/// From the first to the last slope around a peak that is steep for this complex, in samples.
///
/// It follows the true width far better than the rise of the Pan-Tompkins integrator does.
pub fn width_of_slopes(samples: &[f32], peak: usize, fs: f64) -> f64 {
    const STEEP: f32 = 0.12;
    let [lag, reach] = [0.016, 0.12].map(|seconds| (seconds * fs).round() as usize);
    let slope = |at: usize| (samples[(at + lag).min(samples.len() - 1)] - samples[at]).abs();
    let centre = peak.saturating_sub(lag / 2);
    let (first, end) = (centre.saturating_sub(reach), samples.len().min(centre + reach));
    let steep = STEEP * (first..end).map(slope).fold(0.0, f32::max);
    // A wave's tip is level too, so the complex ends only at a longer calm.
    let extent = |outwards: &mut dyn Iterator<Item = usize>| {
        let mut extent = 0;
        for (distance, at) in outwards.enumerate() {
            if slope(at) > steep {
                extent = distance;
            } else if distance > extent.max(lag) + lag {
                break;
            }
        }
        extent
    };
    (extent(&mut (first..=centre).rev()) + extent(&mut (centre..end)) + lag) as f64
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(crate::seeded())]

        #[test]
        fn middle_matches_sorting(mut values in prop::array::uniform16(-5i8..5)) {
            let found = middle(values.map(f32::from));
            values.sort_unstable();
            prop_assert_eq!(found, f32::from(values[8]));
        }
    }
}
