//! The paper's high-pass, computed only around each complex.
//!
//! What it removes is slow, so that is computed at a few knots and joined by lines. The knots lie on
//! the record's grid, so a sample has one value wherever the search for a peak starts.

use crate::dsp::buffer::Buffer;
use crate::dsp::fir;
use crate::dsp::vector::{LANES, WIDE, load, load_wide};
use alloc::{vec, vec::Vec};
use core::ops::Range;
use fearless_simd::{f32x16, prelude::*};

/// The least rate of the knots, in Hz.
const KNOT_RATE: f64 = 50.0;
/// The knots that share each load of the input.
const TOGETHER: usize = 7;

/// It allocates only when constructed.
#[derive(Clone, Debug)]
pub struct Highpass {
    /// A sample less these taps' sum of products is the output. For each run of the input they are
    /// laid out knot by knot, so that no load of them straddles two cache lines.
    taps: Buffer,
    delay: usize,
    spacing: usize,
    knots: Vec<f32>,
    /// The input, where it runs over an end of the signal.
    held: Vec<f32>,
    output: Vec<f32>,
    /// The indices of the samples in `output`.
    known: Range<isize>,
}

impl Highpass {
    /// For spans of at most `longest` samples.
    pub fn new(fs: f64, longest: usize) -> Self {
        let baseline = fir::fonseca_baseline(fs);
        let (delay, spacing) = (baseline.len() / 2, (fs / KNOT_RATE) as usize);
        let read = (baseline.len() + (TOGETHER - 1) * spacing).next_multiple_of(WIDE);
        let mut taps = Buffer::default();
        taps.reset(read * TOGETHER);
        for (at, tap) in taps.iter_mut().enumerate() {
            let (run, knot, lane) = (at / (TOGETHER * WIDE), at / WIDE % TOGETHER, at % WIDE);
            *tap = *baseline.get((run * WIDE + lane).wrapping_sub(knot * spacing)).unwrap_or(&0.0);
        }
        let knots = (longest.div_ceil(spacing) + 3).next_multiple_of(TOGETHER);
        let length = (knots - 1) * spacing;
        let (held, output) =
            (vec![0.0; (knots - TOGETHER) * spacing + read], vec![0.0; length + LANES]);
        Self { taps, delay, spacing, knots: vec![0.0; knots], held, output, known: 0..0 }
    }

    /// How many samples on each side of one bear on its value.
    pub fn reach(&self) -> usize {
        self.delay + self.spacing
    }

    /// To be called when the signal changes.
    pub fn forget(&mut self) {
        self.known = 0..0;
    }

    /// The output for `span` of `samples`, times `polarity`. Their ends are held, and `origin` is
    /// the index of the first of them in the record.
    #[inline(always)]
    pub fn filter<S: Simd>(
        &mut self,
        simd: S,
        (samples, origin): (&[f32], u64),
        span: Range<usize>,
        polarity: f32,
    ) -> &[f32] {
        let (start, end) = (span.start as isize, span.end as isize);
        if start < self.known.start || end > self.known.end {
            // What is to spare goes to both sides, since the next span is likely to be near.
            let length = (self.knots.len() - 1) * self.spacing;
            let first = start - ((length - span.len() - self.spacing) / 2) as isize;
            let first =
                first - (origin as i64 + first as i64).rem_euclid(self.spacing as i64) as isize;
            self.known = first..first + length as isize;
            self.compute(simd, samples, polarity);
        }
        &self.output[(start - self.known.start) as usize..][..span.len()]
    }

    #[inline(always)]
    fn compute<S: Simd>(&mut self, simd: S, samples: &[f32], polarity: f32) {
        let from = self.known.start - self.delay as isize;
        let input = match samples.get(from as usize..).and_then(|rest| rest.get(..self.held.len()))
        {
            Some(inside) => inside,
            None => {
                for (at, value) in (from..).zip(&mut self.held) {
                    *value = samples[at.clamp(0, samples.len() as isize - 1) as usize];
                }
                &self.held
            }
        };
        let (taps, spacing) = (self.taps.as_chunks::<{ TOGETHER * WIDE }>().0, self.spacing);
        for (group, knots) in self.knots.chunks_exact_mut(TOGETHER).enumerate() {
            let mut sums = [f32x16::splat(simd, 0.0); TOGETHER];
            let runs = input[group * TOGETHER * spacing..].as_chunks::<WIDE>().0;
            for (run, taps) in runs.iter().zip(taps) {
                let values = load_wide(simd, run, 0);
                for (knot, sum) in sums.iter_mut().enumerate() {
                    *sum = load_wide(simd, taps, knot * WIDE).mul_add(values, *sum);
                }
            }
            for (knot, sum) in knots.iter_mut().zip(sums) {
                *knot = sum.reduce_sum();
            }
        }
        let steps = load(simd, &[0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0], 0);
        for (knot, ends) in self.knots.windows(2).enumerate() {
            let slope = (ends[1] - ends[0]) / spacing as f32;
            // A run may pass the next knot. The next line then writes over it.
            for phase in (0..spacing).step_by(LANES) {
                let (at, line) = (knot * spacing + phase, (steps + phase as f32) * slope + ends[0]);
                ((load(simd, input, self.delay + at) - line) * polarity)
                    .store_slice(&mut self.output[at..][..LANES]);
            }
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
        fn any_span_is_within_a_thousandth_of_the_full_filter(
            fs in prop::sample::select(vec![50.0, 128.0, 360.0, 1000.0]),
            starts in prop::collection::vec(0usize..1440, 3),
            origin in 0u64..99,
        ) {
            let complex = |time: f32| (1.0 - (time - 0.9).abs() / 0.035).max(0.0) + time.sin();
            let wave: Vec<f32> = (0..1500).map(|n| complex(n as f32 / fs as f32)).collect();
            let taps: Vec<f32> = fir::fonseca_highpass(fs).iter().map(|tap| *tap as f32).collect();
            let (full, mut highpass) = (fir::filter_centred(&wave, &taps), Highpass::new(fs, 60));
            for start in starts {
                let span = start..start + 60;
                let found = vectorized!(simd => highpass.filter(simd, (&wave, origin), span, 1.0).to_vec());
                prop_assert!(found.iter().zip(&full[start..]).all(|(a, b)| (a - b).abs() < 1e-3));
            }
        }
    }
}
