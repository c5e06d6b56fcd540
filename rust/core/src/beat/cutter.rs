//! Cuts out the signal around each peak, resampled to the working rate.
//!
//! Peaks are whole samples, so every cut uses the same filter taps. Sixteen beats are therefore
//! resampled together, one in each vector lane.

use super::RATE;
use crate::dsp::buffer::Buffer;
use crate::dsp::resample::{Kernel, Resampler};
use crate::dsp::vector::{LANES, WIDE, load, load_wide, transpose};
use crate::dsp::wave::{baseline_of, baseline_offsets};
use fearless_simd::{f32x16, prelude::*};
use std::{cell::Cell, sync::Arc};

/// The values in a cut, 640 ms, and the index of its peak.
pub const WIDTH: usize = 160;
pub const CENTRE: usize = WIDTH / 2;
/// The beats that are cut together.
pub const TOGETHER: usize = WIDE;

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

pub struct Cutter {
    /// The sampling rate of the signals that it cuts, in Hz.
    pub fs: f64,
    /// The samples that a cut reads before its peak, and in all.
    before: usize,
    length: usize,
    /// Where among those the baseline is read.
    baseline: [usize; 5],
    /// The first of those that each output reads.
    starts: [u16; WIDTH],
    /// The first eight taps of every output, then the next eight, and so on.
    taps: Vec<[[f32; LANES]; WIDTH]>,
}

impl Cutter {
    pub fn new(fs: f64) -> Self {
        let step = fs / RATE;
        let resampler = Resampler::cached(step, kernel(fs));
        let before = (CENTRE as f64 * step).ceil() as usize + resampler.reach();
        let (mut starts, mut taps) = ([0; WIDTH], Vec::new());
        for (output, start) in starts.iter_mut().enumerate() {
            let (first, own) =
                resampler.taps_at(before as f64 + (output as f64 - CENTRE as f64) * step);
            *start = first as u16;
            taps.resize(own.len() / LANES, [[0.0; LANES]; WIDTH]);
            taps.iter_mut().zip(own.as_chunks().0).for_each(|(taps, own)| taps[output] = *own);
        }
        let length = (usize::from(starts[WIDTH - 1]) + taps.len() * LANES).next_multiple_of(LANES);
        let baseline = baseline_offsets(fs).map(|offset| before.wrapping_add_signed(offset));
        Self { fs, before, length, baseline, starts, taps }
    }

    /// [`Self::new`], remembering this thread's last: making one costs more than cutting a strip.
    pub fn cached(fs: f64) -> Arc<Self> {
        thread_local!(static LAST: Cell<Option<Arc<Cutter>>> = Cell::default());
        let cutter =
            LAST.take().filter(|last| last.fs == fs).unwrap_or_else(|| Arc::new(Self::new(fs)));
        LAST.set(Some(cutter.clone()));
        cutter
    }

    /// Cuts around each of up to [`TOGETHER`] peaks, less its baseline. The ends of `samples` are held.
    pub fn cut(
        &self,
        samples: &[f32],
        peaks: &[usize],
        scratch: &mut Buffer,
        cuts: &mut [[f32; WIDTH]; TOGETHER],
    ) {
        scratch.reset((self.length + WIDTH) * TOGETHER);
        let Some((outputs, rows)) = scratch.as_chunks_mut().0.split_first_chunk_mut() else {
            return;
        };
        vectorized!(simd => for (half, peaks) in peaks.chunks(LANES).enumerate() {
            self.transpose(simd, samples, peaks, half * LANES, rows);
        });
        widest!(simd => self.resample(simd, rows, outputs, cuts));
    }

    /// Fills eight lanes of the `rows`, from lane `first` on, with the samples around a peak each.
    #[inline(always)]
    fn transpose<S: Simd>(
        &self,
        simd: S,
        samples: &[f32],
        peaks: &[usize],
        first: usize,
        rows: &mut [[f32; TOGETHER]],
    ) {
        let (mut inputs, mut levels) = ([&[][..]; LANES], [0.0; LANES]);
        let mut held = [const { Vec::new() }; LANES];
        for (((input, level), held), &peak) in
            inputs.iter_mut().zip(&mut levels).zip(&mut held).zip(peaks.iter().cycle())
        {
            let (own, [a, b, c, d, e]) = (self.input(samples, peak, held), self.baseline);
            (*input, *level) =
                (own.as_chunks::<LANES>().0, baseline_of([own[a], own[b], own[c], own[d], own[e]]));
        }
        let (rows, [a, b, c, d, e, f, g, h]) = (rows.as_chunks_mut::<LANES>().0, inputs);
        // With every length the same, the compiler checks no bounds below.
        let n = rows.len();
        let inputs = [&a[..n], &b[..n], &c[..n], &d[..n], &e[..n], &f[..n], &g[..n], &h[..n]];
        let (levels, first) = (load(simd, &levels, 0), first.min(LANES));
        for run in 0..n {
            let mut beats = [levels; LANES];
            for (beat, input) in beats.iter_mut().zip(inputs) {
                *beat = load(simd, &input[run], 0);
            }
            for (row, values) in rows[run].iter_mut().zip(transpose(simd, beats)) {
                (values - levels).store_slice(&mut row[first..first + LANES]);
            }
        }
    }

    #[inline(always)]
    fn resample<S: Simd>(
        &self,
        simd: S,
        rows: &[[f32; TOGETHER]],
        outputs: &mut [[f32; TOGETHER]; WIDTH],
        cuts: &mut [[f32; WIDTH]; TOGETHER],
    ) {
        // Each group of eight taps takes one pass, in which the outputs do not wait for each other.
        for (group, taps) in self.taps.iter().enumerate() {
            let rows = &rows[group * LANES..];
            for ((output, start), taps) in outputs.iter_mut().zip(&self.starts).zip(taps) {
                let mut sum =
                    if group == 0 { f32x16::splat(simd, 0.0) } else { load_wide(simd, output, 0) };
                for (row, tap) in
                    rows[usize::from(*start)..usize::from(*start) + LANES].iter().zip(taps)
                {
                    sum = load_wide(simd, row, 0).mul_add(*tap, sum);
                }
                sum.store_slice(output);
            }
        }
        for (half, cuts) in cuts.as_chunks_mut::<LANES>().0.iter_mut().enumerate() {
            for (run, outputs) in outputs.as_chunks::<LANES>().0.iter().enumerate() {
                let mut rows = [load(simd, &outputs[0], 0); LANES];
                for (row, output) in rows.iter_mut().zip(outputs) {
                    *row = load(simd, output, half * LANES);
                }
                for (cut, values) in cuts.iter_mut().zip(transpose(simd, rows)) {
                    values.store_slice(&mut cut[run * LANES..][..LANES]);
                }
            }
        }
    }

    /// The samples that the cut around `peak` reads. Near an end they are made in `held`.
    #[inline(always)]
    fn input<'a>(&self, samples: &'a [f32], peak: usize, held: &'a mut Vec<f32>) -> &'a [f32] {
        let nearest = |at: usize| samples[at.saturating_sub(self.before).min(samples.len() - 1)];
        let inside = peak.checked_sub(self.before).and_then(|at| samples.get(at..at + self.length));
        inside.unwrap_or_else(|| {
            held.extend((peak..peak + self.length).map(nearest));
            held
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::wave::baseline;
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
            Cutter::new(fs).cut(&samples, &peaks, &mut Buffer::default(), &mut cuts);
            let first = peak as f64 - CENTRE as f64 * step;
            Resampler::new(step, kernel(step * RATE)).resample(&samples, first, &mut plain);
            let level = baseline(&samples, peak, fs);
            prop_assert!(cuts[2].iter().zip(plain).all(|(a, b)| (a + level - b).abs() < 1e-5));
        }
    }
}
