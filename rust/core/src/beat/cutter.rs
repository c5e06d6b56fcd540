//! Cuts out the signal around a peak, at the working rate.
//!
//! Peaks are whole samples, so every cut has the same weights. Laying them out once, eight outputs
//! side by side, is several times cheaper than resampling each beat afresh.

use super::RATE;
use crate::dsp::resample::{Kernel, Resampler};
use crate::dsp::vector::{LANES, load};
use crate::dsp::wave::baseline;
use fearless_simd::{f32x8, prelude::*};
use std::{borrow::Cow, cell::Cell, sync::Arc};

/// The values in a cut, 640 ms, and the index of its peak.
pub const WIDTH: usize = 160;
pub const CENTRE: usize = WIDTH / 2;
const RUNS: usize = WIDTH / LANES;
/// The beats that are cut together, to share each load of the weights.
pub const TOGETHER: usize = 4;

/// A slow signal has power right up to its Nyquist frequency, and needs a long kernel.
fn kernel(fs: f64) -> Kernel {
    if fs < RATE {
        Kernel {
            cutoff: 0.5,
            length: if fs < 120.0 { 24.0 } else { 16.0 },
            beta: 6.0,
            phases: 512.0,
        }
    } else {
        Kernel { cutoff: 0.44, length: 5.5, beta: 3.0, phases: 32.0 }
    }
}

/// Aligned, so that no load straddles two cache lines.
#[derive(Clone, Copy)]
#[repr(align(32))]
struct Weights([f32; LANES]);

pub struct Cutter {
    /// The sampling rate of the signals that it cuts, in Hz.
    pub fs: f64,
    /// The samples that a cut reads before its peak, and in all.
    before: usize,
    length: usize,
    /// Where each run of outputs starts to read, and how many samples it reads: an even number.
    starts: [usize; RUNS],
    width: usize,
    /// Run by run, what each of those samples adds to the outputs.
    weights: Vec<Weights>,
}

impl Cutter {
    pub fn new(fs: f64) -> Self {
        let step = fs / RATE;
        let resampler = Resampler::cached(step, kernel(fs));
        let reach = resampler.reach() - 1;
        let before = (CENTRE as f64 * step).ceil() as usize + reach;
        let width =
            (((LANES - 1) as f64 * step).ceil() as usize + 2 * reach + 1).next_multiple_of(2);
        let first = |run: usize| before as f64 + ((run * LANES) as f64 - CENTRE as f64) * step;
        let starts: [usize; RUNS] = std::array::from_fn(|run| first(run) as usize + 1 - reach);
        let mut impulse = vec![0.0; 2 * width + 1];
        impulse[width] = 1.0;
        let mut weights = vec![Weights([0.0; LANES]); RUNS * width];
        for (run, weights) in weights.chunks_mut(width).enumerate() {
            for (sample, Weights(outputs)) in (starts[run]..).zip(weights) {
                resampler.resample(&impulse, first(run) + width as f64 - sample as f64, outputs);
            }
        }
        Self { fs, before, length: starts[RUNS - 1] + width, starts, width, weights }
    }

    /// [`Self::new`], remembering this thread's last: making one costs more than cutting a strip.
    pub fn cached(fs: f64) -> Arc<Self> {
        thread_local!(static LAST: Cell<Option<Arc<Cutter>>> = Cell::default());
        let cutter =
            LAST.take().filter(|last| last.fs == fs).unwrap_or_else(|| Arc::new(Self::new(fs)));
        LAST.set(Some(cutter.clone()));
        cutter
    }

    /// Cuts around each peak, less its baseline. The ends of `samples` are held.
    #[inline(always)]
    pub fn cut<S: Simd>(
        &self,
        simd: S,
        samples: &[f32],
        peaks: [usize; TOGETHER],
        cuts: &mut [[f32; WIDTH]; TOGETHER],
    ) {
        let inputs = peaks.map(|peak| self.input(samples, peak));
        let mut levels = [0.0; TOGETHER];
        for (level, peak) in levels.iter_mut().zip(peaks) {
            *level = baseline(samples, peak, self.fs);
        }
        for (run, weights) in self.weights.chunks_exact(self.width).enumerate() {
            let weights = weights.as_chunks::<2>().0;
            let mut sums = [[f32x8::splat(simd, 0.0); 2]; TOGETHER];
            // With every length the same, the compiler checks no bounds below.
            let mut values = [&[][..]; TOGETHER];
            for (values, input) in values.iter_mut().zip(&inputs) {
                *values = &input[self.starts[run]..].as_chunks::<2>().0[..weights.len()];
            }
            for pair in 0..weights.len() {
                for part in 0..2 {
                    let weights = load(simd, &weights[pair][part].0, 0);
                    for (sum, values) in sums.iter_mut().zip(values) {
                        let value = f32x8::splat(simd, values[pair][part]);
                        sum[part] = weights.mul_add(value, sum[part]);
                    }
                }
            }
            for ((cut, [even, odd]), level) in cuts.iter_mut().zip(sums).zip(levels) {
                (even + odd - level).store_slice(&mut cut[run * LANES..][..LANES]);
            }
        }
    }

    /// The samples that the cut around `peak` reads.
    #[inline(always)]
    fn input<'a>(&self, samples: &'a [f32], peak: usize) -> Cow<'a, [f32]> {
        let nearest = |at: usize| samples[at.saturating_sub(self.before).min(samples.len() - 1)];
        match peak.checked_sub(self.before).and_then(|at| samples.get(at..at + self.length)) {
            Some(inside) => Cow::Borrowed(inside),
            None => (peak..peak + self.length).map(nearest).collect(),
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
            let (step, mut cuts, mut plain) = (f64::from(eighths) / 8.0, [[0.0; WIDTH]; TOGETHER], [0.0; WIDTH]);
            let (fs, peaks) = (step * RATE, [0, 450, peak, 899]);
            vectorized!(simd => Cutter::new(fs).cut(simd, &samples, peaks, &mut cuts));
            let first = peak as f64 - CENTRE as f64 * step;
            Resampler::new(step, kernel(step * RATE)).resample(&samples, first, &mut plain);
            let level = baseline(&samples, peak, fs);
            prop_assert!(cuts[2].iter().zip(plain).all(|(a, b)| (a + level - b).abs() < 1e-5));
        }
    }
}
