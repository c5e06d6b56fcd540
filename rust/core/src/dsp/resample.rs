//! Polyphase resampling at any ratio.

use super::buffer::Buffer;
use super::fir::{kaiser, sinc};
use super::vector::{LANES, load, pair_sums, sum_each};
use alloc::vec::Vec;
use core::ops::Range;
use fearless_simd::{f32x8, prelude::*};
#[cfg(not(feature = "std"))]
use num_traits::Float;

/// Positions are fixed-point numbers with this many fractional bits.
const FRACTION: u32 = 32;
/// Short kernels with this many bits of phase take a faster path.
const SMALL_BITS: u32 = 7;
/// The input values that the first taps of eight outputs may span on that path.
pub(crate) const SPAN: usize = 32;
/// The greatest whole step that takes the fastest path.
const MOST_WHOLE: usize = 4;

/// A Kaiser-windowed sinc. Its units are those of the lower of the two rates.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Kernel {
    /// Where the gain is a half, as a share of the rate.
    pub cutoff: f64,
    /// The least length, in samples.
    pub length: f64,
    /// The window's shape: higher rejects more, over a wider transition.
    pub beta: f64,
    /// The least number of distinct positions within a sample.
    pub phases: f64,
}

impl Kernel {
    /// Flat to 0.4 of the rate, and 80 dB down from 0.6 of it.
    pub const PRECISE: Self = Self { cutoff: 0.5, length: 28.0, beta: 8.0, phases: 4096.0 };
}

/// Reads a signal at evenly spaced fractional positions, with no delay and a gain of 1 at DC.
#[derive(Clone, Debug)]
pub struct Resampler {
    step: f64,
    taps: usize,
    phase_bits: u32,
    table: Buffer,
    /// For a small whole step: the taps of phase 0 in groups of that many, each repeated for
    /// as many vectors. Otherwise empty.
    repeated: Buffer,
}

impl Resampler {
    /// `step` is the number of input samples per output sample.
    pub fn new(step: f64, kernel: Kernel) -> Self {
        let stretch = step.max(1.0);
        let taps = ((kernel.length * stretch).ceil() as usize).next_multiple_of(LANES);
        let least = if taps <= 24 { 1 << SMALL_BITS } else { 1 };
        let phases = ((kernel.phases / stretch).ceil() as usize).next_power_of_two().max(least);
        let mut table = Vec::with_capacity(phases * taps);
        for phase in 0..phases {
            let centre = (taps / 2 - 1) as f64 + phase as f64 / phases as f64;
            table.extend((0..taps).map(|tap| {
                let distance = tap as f64 - centre;
                let window = kaiser(2.0 * distance / taps as f64, kernel.beta);
                (sinc(2.0 * kernel.cutoff * distance / stretch) * window) as f32
            }));
            let row = &mut table[phase * taps..];
            let gain: f32 = row.iter().sum();
            row.iter_mut().for_each(|tap| *tap /= gain);
        }
        let mut repeated = Vec::new();
        if step.fract() == 0.0 && step <= MOST_WHOLE as f64 {
            let whole = step as usize;
            for group in table[..taps].chunks(whole) {
                repeated.extend((0..whole * LANES).map(|at| group.get(at % whole).unwrap_or(&0.0)));
            }
        }
        let (table, repeated) = (table[..].into(), repeated[..].into());
        Self { step, taps, phase_bits: phases.trailing_zeros(), table, repeated }
    }

    /// [`Self::new`], remembering this thread's last few designs: making one costs more than
    /// analyzing a short strip.
    #[cfg(feature = "std")]
    pub fn cached(step: f64, kernel: Kernel) -> std::sync::Arc<Self> {
        use std::{cell::RefCell, sync::Arc};
        thread_local!(static RECENT: RefCell<Vec<(Kernel, Arc<Resampler>)>> = RefCell::default());
        RECENT.with_borrow_mut(|recent| {
            let known = recent.iter().find(|(made, design)| *made == kernel && design.step == step);
            known.map(|(_, design)| design.clone()).unwrap_or_else(|| {
                recent.truncate(7);
                recent.insert(0, (kernel, Arc::new(Self::new(step, kernel))));
                recent[0].1.clone()
            })
        })
    }

    /// The number of input samples per output sample.
    pub fn step(&self) -> f64 {
        self.step
    }

    /// How many input samples on each side of a position count.
    pub fn reach(&self) -> usize {
        self.taps / 2 + 1
    }

    /// The index of the first input sample that counts at `position`, and the taps from there on.
    /// Their number is a multiple of 8.
    pub fn taps_at(&self, position: f64) -> (isize, &[f32]) {
        let phases = f64::from(1 << self.phase_bits);
        let fixed = ((position - (self.taps / 2 - 1) as f64) * phases).round() as isize;
        let phase = (fixed & ((1 << self.phase_bits) - 1)) as usize;
        (fixed >> self.phase_bits, &self.table[phase * self.taps..][..self.taps])
    }

    /// Sets `output[k]` to the signal at `first + k * step`, which may lie outside `input`: its
    /// ends are held. `input` is not empty, and shorter than 2³¹.
    pub fn resample(&self, input: &[f32], first: f64, output: &mut [f32]) {
        vectorized!(simd => self.resample_with(simd, input, first, output))
    }

    /// [`Self::resample`], for use inside vector code.
    #[inline(always)]
    pub fn resample_with<S: Simd>(&self, simd: S, input: &[f32], first: f64, output: &mut [f32]) {
        let one = (1u64 << FRACTION) as f64;
        let step = (self.step * one + 0.5) as i64;
        let shift = FRACTION - self.phase_bits;
        // Where the first tap lies, plus half a phase so that truncation rounds.
        let mut position = ((first - (self.taps / 2 - 1) as f64) * one) as i64 + (1 << shift >> 1);
        let (runs, rest) = output.as_chunks_mut::<LANES>();
        let is_whole = !self.repeated.is_empty() && (position as u32) >> shift == 0;
        let mut done = match (self.taps, step >> FRACTION) {
            (8, 1) if is_whole => self.whole_runs::<S, 1, 8>(simd, input, position, runs),
            (8, 2) if is_whole => self.whole_runs::<S, 2, 4>(simd, input, position, runs),
            (8, 3) if is_whole => self.whole_runs::<S, 3, 3>(simd, input, position, runs),
            (16, 4) if is_whole => self.whole_runs::<S, 4, 4>(simd, input, position, runs),
            _ => 0..0,
        };
        if done.len() == runs.len() && rest.is_empty() {
            return;
        }
        let (next, left) = (position + (done.end * LANES) as i64 * step, &mut runs[done.end..]);
        let small = match (self.taps, self.phase_bits) {
            (8, SMALL_BITS) => self.small_runs::<S, 8, SPAN>(simd, input, next, step, left),
            (16, SMALL_BITS) => self.small_runs::<S, 16, SPAN>(simd, input, next, step, left),
            (24, SMALL_BITS) if self.step > MOST_WHOLE as f64 => {
                self.small_runs::<S, 24, { 2 * SPAN }>(simd, input, next, step, left)
            }
            (24, SMALL_BITS) => self.small_runs::<S, 24, SPAN>(simd, input, next, step, left),
            _ => 0..0,
        };
        done = if done.end == 0 { small } else { done.start..done.end + small.end };
        let (before, after) = runs.split_at_mut(done.start);
        for run in before {
            self.any_run(simd, input, position, step).store_slice(run);
            position += LANES as i64 * step;
        }
        position += (done.len() * LANES) as i64 * step;
        for run in &mut after[done.len()..] {
            self.any_run(simd, input, position, step).store_slice(run);
            position += LANES as i64 * step;
        }
        if !rest.is_empty() {
            rest.copy_from_slice(
                &self.any_run(simd, input, position, step).as_slice()[..rest.len()],
            );
        }
    }

    /// Fills the runs that lie well inside `input`, and says which. With every size known to the
    /// compiler there are no bounds checks, which halves the cost at the usual ECG rates. The first
    /// taps of a run span under `REACH` values.
    #[inline(always)]
    fn small_runs<S: Simd, const TAPS: usize, const REACH: usize>(
        &self,
        simd: S,
        input: &[f32],
        first: i64,
        step: i64,
        runs: &mut [[f32; LANES]],
    ) -> Range<usize> {
        let run_step = LANES as i64 * step;
        let table = self.table.as_chunks::<TAPS>().0.first_chunk::<{ 1 << SMALL_BITS }>();
        let Some(table) = table.filter(|_| (run_step - step) >> FRACTION < REACH as i64 - 1) else {
            return 0..0;
        };
        let start =
            if first < 0 { (((-first - 1) / run_step + 1) as usize).min(runs.len()) } else { 0 };
        for (index, run) in runs.iter_mut().enumerate().skip(start) {
            let position = first + index as i64 * run_step;
            let from = (position >> FRACTION) as usize;
            let Some(span) = input.get(from..from + REACH + TAPS) else { return start..index };
            let mut offset = u64::from(position as u32);
            let mut sums = [f32x8::splat(simd, 0.0); LANES];
            for sum in &mut sums {
                let window = &span[(offset >> FRACTION) as usize % REACH..];
                let row = &table[(offset as u32 >> (FRACTION - SMALL_BITS)) as usize];
                *sum = load(simd, window, 0) * load(simd, row, 0);
                for part in 1..TAPS / LANES {
                    *sum = load(simd, window, part * LANES)
                        .mul_add(load(simd, row, part * LANES), *sum);
                }
                offset += step as u64;
            }
            sum_each(sums).store_slice(run);
        }
        start..runs.len()
    }

    /// As [`Self::small_runs`], for a whole step at phase 0. The input is multiplied in place by each
    /// of the `GROUPS` of `STEP` taps, and an output is then the sum of `STEP` neighbours.
    #[inline(always)]
    fn whole_runs<S: Simd, const STEP: usize, const GROUPS: usize>(
        &self,
        simd: S,
        input: &[f32],
        first: i64,
        runs: &mut [[f32; LANES]],
    ) -> Range<usize> {
        let mut taps = [[f32x8::splat(simd, 0.0); STEP]; GROUPS];
        for (at, taps) in taps.as_flattened_mut().iter_mut().enumerate() {
            *taps = load(simd, &self.repeated, at * LANES);
        }
        let first = (first >> FRACTION) as isize;
        let start = (first.min(0).unsigned_abs().div_ceil(LANES * STEP)).min(runs.len());
        let input =
            input.get((start * LANES * STEP).wrapping_add_signed(first)..).unwrap_or_default();
        let spans = input.windows((LANES + GROUPS - 1) * STEP).step_by(LANES * STEP);
        let done = start..runs.len().min(start + spans.len());
        for (run, span) in runs[start..].iter_mut().zip(spans) {
            let mut parts = [f32x8::splat(simd, 0.0); MOST_WHOLE];
            for (part, sum) in parts[..STEP].iter_mut().enumerate() {
                // The taps repeat within a vector unless the step is 3.
                let own = if STEP == 3 { part } else { 0 };
                *sum = load(simd, span, part * LANES) * taps[0][own];
                for (group, taps) in taps.iter().enumerate().skip(1) {
                    *sum = load(simd, span, part * LANES + group * STEP).mul_add(taps[own], *sum);
                }
            }
            let [a, b, c, d] = parts;
            match STEP {
                1 => a,
                2 => pair_sums(a, b),
                3 => triple_sums(simd, [a, b, c]),
                _ => pair_sums(pair_sums(a, b), pair_sums(c, d)),
            }
            .store_slice(run);
        }
        done
    }

    /// Eight values from `position` on.
    #[inline(always)]
    fn any_run<S: Simd>(&self, simd: S, input: &[f32], mut position: i64, step: i64) -> f32x8<S> {
        let mut sums = [f32x8::splat(simd, 0.0); LANES];
        for sum in &mut sums {
            let phase = (position & 0xffff_ffff) as u64 >> (FRACTION - self.phase_bits);
            let (from, row) =
                (position >> FRACTION, &self.table[phase as usize * self.taps..][..self.taps]);
            match input.get(from as usize..(from as usize).wrapping_add(self.taps)) {
                Some(window) => {
                    for (window, row) in
                        window.as_chunks::<LANES>().0.iter().zip(row.as_chunks::<LANES>().0)
                    {
                        *sum = load(simd, window, 0).mul_add(load(simd, row, 0), *sum);
                    }
                }
                None => *sum = f32x8::splat(simd, held_dot(input, from, row) / LANES as f32),
            }
            position += step;
        }
        sum_each(sums)
    }
}

/// The sum of each three neighbours in three vectors.
#[inline(always)]
fn triple_sums<S: Simd>(simd: S, parts: [f32x8<S>; 3]) -> f32x8<S> {
    let [a, b, c] = [parts[0].to_array(), parts[1].to_array(), parts[2].to_array()];
    let first = [a[0], a[3], a[6], b[1], b[4], b[7], c[2], c[5]];
    let second = [a[1], a[4], a[7], b[2], b[5], c[0], c[3], c[6]];
    let third = [a[2], a[5], b[0], b[3], b[6], c[1], c[4], c[7]];
    load(simd, &first, 0) + load(simd, &second, 0) + load(simd, &third, 0)
}

fn held_dot(input: &[f32], from: i64, row: &[f32]) -> f32 {
    let last = input.len() as i64 - 1;
    (from..).zip(row).map(|(at, tap)| input[at.clamp(0, last) as usize] * tap).sum()
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(crate::seeded())]

        #[test]
        fn a_slow_wave_is_read_at_the_positions_asked(step in 0.3f64..9.0, first in 0f64..1.0) {
            let wave = |at: f64| (at / step.max(1.0)).sin() as f32;
            let input: Vec<f32> = (0..900).map(|n| wave(f64::from(n))).collect();
            let mut output = [0.0; 43];
            let kernel = Kernel { phases: 256.0, ..Kernel::PRECISE };
            Resampler::new(step, kernel).resample(&input, 200.0 + first, &mut output);
            for (k, found) in output.iter().enumerate() {
                prop_assert!((found - wave(200.0 + first + k as f64 * step)).abs() < 3e-3);
            }
        }

        #[test]
        fn runs_match_the_scalar_twin_that_serves_the_ends(
            input in prop::collection::vec(-1f32..1.0, 1..1500),
            eighths in prop_oneof![2u8..40, Just(8), Just(16), Just(24), Just(32)],
            length in prop_oneof![Just(2.65), Just(5.3)],
            first in -20i8..20,
        ) {
            let (step, first) = (f64::from(eighths) / 8.0, f64::from(first));
            let kernel = Kernel { cutoff: 0.4, length, beta: 4.0, phases: 64.0 };
            let resampler = Resampler::new(step, kernel);
            let mut output = [0.0; 301];
            resampler.resample(&input, first, &mut output);
            for (k, found) in output.iter().enumerate() {
                let (at, taps) = (first + k as f64 * step, resampler.taps);
                let phase = (at.rem_euclid(1.0) * f64::from(1 << resampler.phase_bits)) as usize;
                let row = &resampler.table[phase * taps..][..taps];
                let plain = held_dot(&input, at.floor() as i64 + 1 - taps as i64 / 2, row);
                prop_assert!((found - plain).abs() < 1e-5);
            }
        }
    }
}
