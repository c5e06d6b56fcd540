//! One lead at the working rate, filtered in the ways that the networks see it.

use super::RATE;
use crate::dsp::buffer::Buffer;
use crate::dsp::fir::correlate_with;
use crate::dsp::resample::{Kernel, Resampler};
use crate::dsp::vector::{LANES, lesser, load_many, log2, max_each};
use crate::record::{Lead, join_gaps};
use fearless_simd::{f32x8, prelude::*};
use std::{ops::Range, sync::Arc};

/// Samples in a cell of the pooled envelope: 64 ms.
pub const CELL: usize = LANES;
/// Samples in a tile, the unit of levels and of quality: about a second.
pub const TILE: usize = 128;
/// Samples before and after the lead, so that no window needs a bounds check of its own.
pub const PAD: usize = 2 * TILE;
/// Samples in a step of the coarse signal.
pub const COARSE: usize = 4;
/// Added to every power, to keep logarithms finite.
pub const SILENCE: f32 = 1e-20;

/// A low-pass with zeros at 50 and 60 Hz.
const NO_MAINS: [f32; 5] = [0.069_371_5, 0.249_894, 0.361_469, 0.249_894, 0.069_371_5];
/// A sample less the triangular mean around it, times 25. After `NO_MAINS`, 9 to 28 Hz pass.
const QRS_BAND: [f32; 9] = [-1.0, -2.0, -3.0, -4.0, 20.0, -4.0, -3.0, -2.0, -1.0];
/// Moving sums of 9 and of 5 samples, in one.
const ENVELOPE: [f32; 13] = [1.0, 2.0, 3.0, 4.0, 5.0, 5.0, 5.0, 5.0, 5.0, 4.0, 3.0, 2.0, 1.0];

/// The envelope's peak at a step of 1.
const STEP_POWER: f32 = 420.0;

/// A short kernel is enough, since `NO_MAINS` follows it.
pub fn resampler(fs: f64) -> Arc<Resampler> {
    // A whole step costs half as much, and hearts differ in speed by far more than these 5 %.
    let (exact, whole) = (fs / RATE, (fs / RATE).round());
    let step = if (whole / exact - 1.0).abs() < 0.05 { whole } else { exact };
    let cutoff = if fs < 100.0 { 0.5 } else { 0.42 };
    Resampler::cached(step, Kernel { cutoff, length: 5.3, beta: 4.5, phases: 128.0 })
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
    /// The base-2 logarithm of the greatest power in each cell.
    pub cells: Vec<f32>,
    /// The indices between the padding.
    pub live: Range<usize>,
    /// A peak of less power may come from rounding alone.
    pub least_power: f32,
    /// The padding and the lead's gaps.
    pub dead: Vec<Range<usize>>,
    /// Where index 0 lies in the lead, and the lead's samples per index.
    first: f64,
    step: f64,
}

impl Bands {
    /// Filters a lead that starts at sample `origin` of its record.
    pub fn fill(&mut self, lead: &Lead, origin: usize, resampler: &Resampler) {
        // All blocks share the record's grid, so they see the same samples where they overlap.
        self.step = resampler.step();
        let phase = (origin as f64 / self.step).ceil() * self.step - origin as f64;
        self.first = phase - PAD as f64 * self.step;
        let live = PAD..self.index((lead.samples.len() - 1) as f64) + 1;
        let live = live.start..live.end.max(PAD + 1);
        let length = live.end.next_multiple_of(TILE) + PAD;

        self.live = live.clone();
        self.least_power = STEP_POWER * (1.5 * resolution(&lead.samples)).powi(2) + 1e4 * SILENCE;
        self.dead.clear();
        self.dead.extend([0..live.start, live.end..length]);
        for gap in &lead.gaps {
            self.dead.push(self.index(gap.start as f64) + 1..self.index(gap.end as f64));
        }
        join_gaps(&mut self.dead);

        for band in [&mut self.smooth, &mut self.qrs, &mut self.power] {
            band.reset(length);
        }
        self.coarse.resize(length / COARSE, 0.0);
        self.cells.resize(length / CELL, 0.0);
        // The power's memory holds the resampled lead until the power is due.
        resampler.resample(&lead.samples, phase, &mut self.power[live.clone()]);
        let (start, end) = (self.power[live.start], self.power[live.end - 1]);
        self.power[..live.start].fill(start);
        self.power[live.end..].fill(end);
        vectorized!(simd => self.filter(simd));
    }

    /// The position in the lead of an index.
    pub fn position(&self, index: usize) -> f64 {
        self.first + f64::from(index as u32) * self.step
    }

    fn index(&self, position: f64) -> usize {
        ((position - self.first) / self.step) as usize
    }

    pub fn tiles(&self) -> usize {
        self.power.len() / TILE
    }

    #[inline(always)]
    fn filter<S: Simd>(&mut self, simd: S) {
        centred(simd, &self.power, &NO_MAINS, &mut self.smooth);
        centred(simd, &self.smooth, &QRS_BAND, &mut self.qrs);
        let runs = self.smooth.chunks_exact(LANES * COARSE);
        for (means, run) in self.coarse.chunks_exact_mut(LANES).zip(runs) {
            let [a, b, c, d] = load_many(simd, run);
            (pair_sums(pair_sums(a, b), pair_sums(c, d)) * 0.25).store_slice(means);
        }
        const HALF: usize = ENVELOPE.len() / 2;
        let length = self.power.len();
        let mut squares = [0.0; 4 * TILE + 2 * HALF];
        self.power[..TILE].fill(0.0);
        self.power[length - TILE..].fill(0.0);
        for (index, run) in self.power[TILE..length - TILE].chunks_mut(4 * TILE).enumerate() {
            let from = TILE + index * 4 * TILE - HALF;
            for (square, value) in squares.iter_mut().zip(&self.qrs[from..]) {
                *square = value * value + SILENCE;
            }
            correlate_with(simd, &squares, &ENVELOPE, run);
        }
        let runs = self.power.chunks_exact(LANES * CELL);
        for (cells, power) in self.cells.chunks_exact_mut(LANES).zip(runs) {
            log2(max_each(load_many(simd, power)) + SILENCE).store_slice(cells);
        }
    }
}

#[inline(always)]
fn pair_sums<S: Simd>(early: f32x8<S>, late: f32x8<S>) -> f32x8<S> {
    early.unzip_low(late) + early.unzip_high(late)
}

/// The least change between neighbours at a few places, if that is small beside the lead's size.
fn resolution(samples: &[f32]) -> f32 {
    let mut least = f32::INFINITY;
    for stretch in samples.chunks(samples.len().div_ceil(8)) {
        let changes = stretch.windows(2).take(48).map(|pair| (pair[1] - pair[0]).abs());
        least = changes
            .fold(least, |least, change| lesser(if change > 0.0 { change } else { least }, least));
    }
    if least < 0.1 { least } else { 0.0 }
}

/// Filters without delay. The ends, which lie in the padding, repeat their neighbours.
#[inline(always)]
fn centred<S: Simd, const N: usize>(simd: S, input: &[f32], taps: &[f32; N], output: &mut [f32]) {
    const EDGE: usize = 16;
    let end = output.len() - EDGE;
    correlate_with(simd, &input[EDGE - N / 2..], taps, &mut output[EDGE..end]);
    let (first, last) = (output[EDGE], output[end - 1]);
    output[..EDGE].fill(first);
    output[end..].fill(last);
}
