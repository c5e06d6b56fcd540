//! Cuts out the signal around a peak, at the networks' rate.
//!
//! Peaks are whole samples, so every cut has the same weights. Laying them out once, eight outputs
//! side by side, is several times cheaper than resampling each beat afresh.

use super::groups::{CUT, CUT_PEAK};
use crate::dsp::resample::{Kernel, Resampler};
use crate::dsp::vector::{LANES, load};
use fearless_simd::{f32x8, prelude::*};

const KERNEL: Kernel = Kernel { cutoff: 0.44, length: 5.5, beta: 3.0, phases: 32.0 };
const RUNS: usize = CUT / LANES;

/// Aligned, so that no load straddles two cache lines.
#[derive(Clone, Copy)]
#[repr(align(32))]
struct Weights([f32; LANES]);

pub(super) struct Cutter {
    /// The samples that a cut reads before its peak, and in all.
    before: usize,
    length: usize,
    /// Where each run of outputs starts to read, and how many samples it reads: a multiple of four.
    starts: [usize; RUNS],
    width: usize,
    /// Run by run, what each of those samples adds to the outputs.
    weights: Vec<Weights>,
}

impl Cutter {
    /// `step` is the number of input samples per output sample.
    pub fn new(step: f64) -> Self {
        let resampler = Resampler::cached(step, KERNEL);
        let reach = resampler.reach() - 1;
        let before = (CUT_PEAK as f64 * step).ceil() as usize + reach;
        let width =
            (((LANES - 1) as f64 * step).ceil() as usize + 2 * reach + 1).next_multiple_of(4);
        let first = |run: usize| before as f64 + ((run * LANES) as f64 - CUT_PEAK as f64) * step;
        let starts: [usize; RUNS] = std::array::from_fn(|run| first(run) as usize + 1 - reach);
        let mut impulse = vec![0.0; 2 * width + 1];
        impulse[width] = 1.0;
        let mut weights = vec![Weights([0.0; LANES]); RUNS * width];
        for (run, weights) in weights.chunks_mut(width).enumerate() {
            for (sample, Weights(outputs)) in (starts[run]..).zip(weights) {
                resampler.resample(&impulse, first(run) + width as f64 - sample as f64, outputs);
            }
        }
        Self { before, length: starts[RUNS - 1] + width, starts, width, weights }
    }

    /// The ends of `samples` are held.
    #[inline(always)]
    pub fn cut<S: Simd>(&self, simd: S, samples: &[f32], peak: usize, cut: &mut [f32; CUT]) {
        let held: Vec<f32>;
        let inside = peak.checked_sub(self.before).and_then(|at| samples.get(at..at + self.length));
        let input = match inside {
            Some(input) => input,
            None => {
                let nearest = |at: usize| at.saturating_sub(self.before).min(samples.len() - 1);
                held = (peak..peak + self.length).map(|at| samples[nearest(at)]).collect();
                &held
            }
        };
        let runs = self.starts.iter().zip(self.weights.chunks_exact(self.width));
        for ((&start, weights), outputs) in runs.zip(cut.chunks_exact_mut(LANES)) {
            let mut sums = [f32x8::splat(simd, 0.0); 4];
            let values = input[start..][..self.width].as_chunks::<4>().0;
            for (values, weights) in values.iter().zip(weights.as_chunks::<4>().0) {
                for part in 0..4 {
                    sums[part] = load(simd, &weights[part].0, 0).mul_add(values[part], sums[part]);
                }
            }
            ((sums[0] + sums[1]) + (sums[2] + sums[3])).store_slice(outputs);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(crate::seeded())]

        #[test]
        fn a_cut_matches_the_resampler(
            samples in prop::collection::vec(-1f32..1.0, 900),
            eighths in 2u8..40,
            peak in 0usize..900,
        ) {
            let (step, mut cut, mut plain) = (f64::from(eighths) / 8.0, [0.0; CUT], [0.0; CUT]);
            vectorized!(simd => Cutter::new(step).cut(simd, &samples, peak, &mut cut));
            let first = peak as f64 - CUT_PEAK as f64 * step;
            Resampler::new(step, KERNEL).resample(&samples, first, &mut plain);
            prop_assert!(cut.iter().zip(plain).all(|(a, b)| (a - b).abs() < 1e-5));
        }
    }
}
