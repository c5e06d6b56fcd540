//! One lead at the working rate, in the bands that the networks' features come from.

pub use super::filters::SILENCE;
use super::filters::{ENVELOPE_DELAY, Filters, QRS_DELAY};
use crate::detect::robust::RATE;
use crate::dsp::buffer::Buffer;
use crate::dsp::resample::Kernel;
use crate::dsp::vector::{LANES, WIDE, load, load_many, load_wide, log2, max_each, pair_sums};
use crate::dsp::wave::{Extremes, baseline};
use alloc::vec::Vec;
use core::ops::Range;
use fearless_simd::prelude::*;

/// Samples in a cell of the pooled envelope: 64 ms.
pub const CELL: usize = LANES;
/// Samples in a tile, the unit of levels and of quality: about a second.
pub const TILE: usize = 128;
/// Samples before and after the lead, so that no window needs a bounds check of its own.
pub const PAD: usize = 2 * TILE;
/// Samples in a step of the coarse signal.
pub const COARSE: usize = 4;
/// The fewest samples that [`Bands::pool`] takes.
pub const POOL: usize = LANES * CELL;
/// How far the resampled lead must reach beyond the bands.
pub const AHEAD: usize = 18;

/// The envelope's peak at a step of 1.
const STEP_POWER: f32 = 420.0;

/// A taper on the samples around a candidate, so that the ends of a sloping baseline are not taken
/// for peaks.
const TAPER: [f32; 16] =
    [0.6, 0.8, 0.95, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 0.9, 0.75, 0.6];

/// Brings a lead to the working rate. A short kernel is enough, since a low-pass follows it, and
/// a shorter one still if the harmonics of the mains have been removed.
pub fn kernel(fs: f64, may_hum: bool) -> Kernel {
    let (length, beta) = if may_hum { (5.3, 4.5) } else { (2.65, 3.0) };
    Kernel { cutoff: if fs < 100.0 { 0.5 } else { 0.42 }, length, beta, phases: 128.0 }
}

/// The power that rounding alone can give a peak, if values lie `resolution` apart.
pub fn rounding_power(resolution: f32) -> f32 {
    STEP_POWER * 2.25 * resolution * resolution + 1e4 * SILENCE
}

#[derive(Default)]
pub struct Bands {
    /// The lead without mains hum.
    pub smooth: Buffer,
    /// Its means over `COARSE` samples.
    pub coarse: Vec<f32>,
    /// The band in which complexes stand out.
    pub qrs: Buffer,
    /// The envelope of that band, squared.
    pub power: Buffer,
    filters: Filters,
    /// The base-2 logarithm of the greatest power in each cell.
    pub cells: Vec<f32>,
    /// The indices between the padding.
    pub live: Range<usize>,
    /// A peak of less power may come from rounding alone.
    pub least_power: f32,
    /// The lead's gaps, in order.
    pub gaps: Vec<Range<usize>>,
    /// Where index 0 lies in the lead, and the lead's samples per index.
    pub first: f64,
    pub step: f64,
}

impl Bands {
    /// Makes room for `length` samples, a whole number of tiles.
    pub fn resize(&mut self, length: usize) {
        for band in [&mut self.smooth, &mut self.qrs, &mut self.power] {
            band.reset(length);
        }
        self.filters = Filters::default();
        self.coarse.resize(length / COARSE, 0.0);
        self.cells.resize(length / CELL, 0.0);
    }

    /// The position in the lead of an index.
    pub fn position(&self, index: usize) -> f64 {
        self.first + f64::from(index as u32) * self.step
    }

    /// The index at or before a position in the lead.
    #[cfg(feature = "std")]
    pub fn index(&self, position: f64) -> usize {
        ((position - self.first) / self.step) as usize
    }

    #[cfg(feature = "std")]
    pub fn tiles(&self) -> usize {
        self.power.len() / TILE
    }

    /// Whether any index of `span` lies in a gap.
    #[inline(always)]
    pub fn touches_gap(&self, span: Range<usize>) -> bool {
        let next = self.gaps.partition_point(|gap| gap.end <= span.start);
        self.gaps.get(next).is_some_and(|gap| gap.start < span.end)
    }

    /// The samples before and after an index, up to an end or a gap that could hide a complex.
    #[inline(always)]
    pub fn room(&self, at: usize) -> [usize; 2] {
        let (earlier, later) = self.gaps.split_at(self.gaps.partition_point(|gap| gap.end <= at));
        let wide = |gap: &&Range<usize>| gap.len() >= CELL;
        let start = earlier.last().filter(wide).map_or(self.live.start, |gap| gap.end);
        let end = later.first().filter(wide).map_or(self.live.end, |gap| gap.start);
        [at.saturating_sub(start), end.saturating_sub(at)]
    }

    /// The changes over 48 ms, from 130 ms before an index on. Wide waves count in them too.
    #[inline(always)]
    pub fn slopes<S: Simd, const N: usize>(&self, simd: S, at: usize) -> [f32; N] {
        let (span, mut slopes) = (&self.smooth[at - 21..][..N + 6], [0.0; N]);
        for at in (0..N).step_by(LANES) {
            (load(simd, span, at + 6) - load(simd, span, at))
                .store_slice(&mut slopes[at..at + LANES]);
        }
        slopes
    }

    /// The highest and the lowest point of the complex at an index.
    #[inline(always)]
    pub fn extremes<S: Simd>(&self, simd: S, at: usize) -> Extremes {
        let (first, level) = (at - TAPER.len() / 2 + 1, baseline(&self.smooth, at, RATE));
        let window = (load_wide(simd, &self.smooth, first) - level) * load_wide(simd, &TAPER, 0);
        let (top, bottom) = (window.reduce_max(), window.reduce_min());
        let [is_top, is_bottom] =
            [window.simd_eq(top).to_bitmask(), window.simd_eq(bottom).to_bitmask()];
        let at = [is_top, is_bottom].map(|lanes| first + lanes.trailing_zeros() as usize % WIDE);
        Extremes { at, size: [top, -bottom] }
    }

    /// Extends the three bands from index `start` by as many samples as `resampled` has, a multiple
    /// of 16. Those lie [`AHEAD`] samples later.
    #[inline(always)]
    pub fn filter<S: Simd>(&mut self, simd: S, resampled: &[f32], start: usize) {
        let (start, length) = (start + WIDE, resampled.len());
        let smooth = &mut self.smooth[start..][..length];
        let qrs = &mut self.qrs[start - QRS_DELAY..][..length];
        self.filters.smooth(simd, resampled, smooth);
        self.filters.qrs(simd, smooth, qrs);
        self.filters.envelope(simd, qrs, &mut self.power[start - QRS_DELAY - ENVELOPE_DELAY..]);
    }

    /// Takes `coarse` and `cells` from the bands in `run`, whose length is a multiple of [`POOL`].
    #[inline(always)]
    pub fn pool<S: Simd>(&mut self, simd: S, Range { start, end }: Range<usize>) {
        let runs = self.smooth[start..end].chunks_exact(LANES * COARSE);
        for (means, run) in self.coarse[start / COARSE..].chunks_exact_mut(LANES).zip(runs) {
            let [a, b, c, d] = load_many(simd, run);
            (pair_sums(pair_sums(a, b), pair_sums(c, d)) * 0.25).store_slice(means);
        }
        let runs = self.power[start..end].chunks_exact(LANES * CELL);
        for (cells, power) in self.cells[start / CELL..].chunks_exact_mut(LANES).zip(runs) {
            log2(max_each(load_many(simd, power)) + SILENCE).store_slice(cells);
        }
    }
}
