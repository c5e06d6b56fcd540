//! Cuts each beat's slopes out of a block, at the working rate.

use super::Beat;
use crate::dsp::buffer::Buffer;
use crate::dsp::resample::{Kernel, Resampler};
use crate::dsp::vector::{LANES, load};
use crate::record::Lead;
use fearless_simd::{f32x8, prelude::*};
use std::ops::Range;

/// The working rate in Hz. Lengths in this module and its neighbours are in its samples.
pub const RATE: f64 = 125.0;
/// The slopes in a window. Slope `k` lies between positions `k` and `k + 1`.
pub const LENGTH: usize = 160;
/// The position of the QRS onset: a window runs from 0.48 s before it to 0.8 s after.
pub const ONSET: usize = 60;
/// P and T waves have next to nothing above this many Hz.
const CUTOFF: f64 = 37.5;

/// One beat in one lead. Slopes are used because they have no baseline, so a part that is hidden
/// can simply be zero.
#[derive(Clone)]
pub(super) struct Window {
    pub slopes: [f32; LENGTH],
    /// The part that lies between the neighbouring complexes, and in no gap.
    pub seen: Range<usize>,
}

impl Default for Window {
    fn default() -> Self {
        Self { slopes: [0.0; LENGTH], seen: 0..0 }
    }
}

/// A block's leads at the working rate.
#[derive(Default)]
pub(super) struct Cutter {
    /// Each has [`LENGTH`] spare values at both ends, so that every window can be read whole.
    leads: Vec<Buffer>,
    fs: f64,
    /// Working samples in one of the signal's.
    pace: f64,
    samples: usize,
}

impl Cutter {
    pub fn load(&mut self, leads: &[Lead], fs: f64) {
        (self.fs, self.pace, self.samples) = (fs, RATE / fs, leads[0].samples.len());
        let cutoff = (CUTOFF / fs.min(RATE)).min(0.5);
        let kernel = Kernel { cutoff, length: 5.0, beta: 4.0, phases: 64.0 };
        let resampler = Resampler::cached(fs / RATE, kernel);
        let length = (self.samples as f64 * RATE / fs) as usize + 2;
        self.leads.resize_with(leads.len(), Buffer::default);
        for (lead, slow) in leads.iter().zip(&mut self.leads) {
            slow.reset(length + 2 * LENGTH);
            resampler.resample(&lead.samples, 0.0, &mut slow[LENGTH..][..length]);
        }
    }

    /// Fills `window` with beat `index` of a lead, from sample `start` on.
    #[inline(always)]
    pub fn cut<S: Simd>(
        &self,
        simd: S,
        (lead, gaps): (usize, &[Range<usize>]),
        beats: &[Beat],
        index: usize,
        start: f64,
        window: &mut Window,
    ) {
        let pace = self.pace;
        let span = self.visible(gaps, beats, index);
        // A sample is left out at each end, where the low-pass filter has spread the neighbour.
        let slope_at =
            |at: f64, spare: f64| (((at - start) * pace + spare) as u32 as usize).min(LENGTH);
        let first = slope_at(span.start, 2.0);
        window.seen = first..slope_at(span.end, -1.0).max(first);
        let from = start * pace + LENGTH as f64;
        let rest = self.leads[lead].get(from as usize..).unwrap_or_default();
        let Some(values) = rest.first_chunk::<{ LENGTH + 2 }>() else {
            *window = Window::default();
            return;
        };
        let late = f32x8::splat(simd, (from - (from as usize) as f64) as f32);
        let [first, end] = [window.seen.start, window.seen.end].map(|at| at as f32);
        let mut places = load(simd, &[0.5, 1.5, 2.5, 3.5, 4.5, 5.5, 6.5, 7.5], 0);
        for (run, slopes) in window.slopes.as_chunks_mut::<LANES>().0.iter_mut().enumerate() {
            let at = run * LANES;
            let middle = load(simd, values, at + 1);
            let (this, next) =
                (middle - load(simd, values, at), load(simd, values, at + 2) - middle);
            let is_seen = places.simd_gt(first) & places.simd_lt(end);
            is_seen
                .select(late.mul_add(next - this, this), f32x8::splat(simd, 0.0))
                .store_slice(slopes);
            places += LANES as f32;
        }
    }

    /// The samples around a beat that hold neither a gap nor another complex.
    #[inline(always)]
    fn visible(&self, gaps: &[Range<usize>], beats: &[Beat], index: usize) -> Range<f64> {
        let mut start = index.checked_sub(1).map_or(0.0, |at| beats[at].complex(self.fs).end);
        let mut end = (self.samples - 1) as f64;
        if let Some(next) = beats.get(index + 1) {
            end = end.min(next.complex(self.fs).start);
        }
        let next = gaps.partition_point(|gap| gap.end as f64 <= beats[index].onset);
        if let Some(before) = next.checked_sub(1) {
            start = start.max(gaps[before].end as f64);
        }
        if let Some(gap) = gaps.get(next) {
            end = end.min(gap.start as f64 - 1.0);
        }
        if end < beats[index].offset { 0.0..0.0 } else { start.max(0.0)..end }
    }
}
