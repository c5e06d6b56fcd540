//! Resamples and filters one lead of a block, as its samples arrive.

use crate::detect::robust::RATE;
use crate::detect::robust::lead::bands::{self, AHEAD, Bands, PAD, POOL, TILE};
use crate::dsp::resample::{Resampler, SPAN};
use crate::dsp::vector::lesser;
use crate::record::{Lead, join_gaps};
use std::sync::Arc;

/// Samples that go through all the filters together, so that they stay in the first-level cache.
const RUN: usize = 2 * TILE;

/// The state of one lead's filtering.
pub struct Filler {
    resampler: Arc<Resampler>,
    /// The number of samples in the lead.
    length: usize,
    /// The index in the bands at which the next run starts.
    next: usize,
    resampled: [f32; RUN],
    /// The latest resampled value, which pads the end.
    held: f32,
}

impl Filler {
    /// Prepares `bands` for a lead of `length` samples that starts at sample `origin` of its record.
    pub fn new(bands: &mut Bands, length: usize, origin: usize, fs: f64) -> Self {
        // A whole step costs half as much, and hearts differ in speed by far more than these 5 %.
        let (exact, whole) = (fs / RATE, (fs / RATE).round());
        let step = if (whole / exact - 1.0).abs() < 0.05 { whole } else { exact };
        // All blocks share the record's grid, so they see the same samples where they overlap.
        let phase = (origin as f64 / step).ceil() * step - origin as f64;
        (bands.first, bands.step) = (phase - PAD as f64 * step, step);
        bands.live = PAD..(bands.index((length - 1) as f64) + 1).max(PAD + 1);
        bands.resize(bands.live.end.next_multiple_of(TILE) + PAD);
        let resampler = Resampler::cached(step, bands::kernel(fs, false));
        Self { resampler, length, next: POOL, resampled: [0.0; RUN], held: 0.0 }
    }

    /// Filters as far as the lead's first `samples` allow.
    pub fn advance(&mut self, bands: &mut Bands, samples: &[f32]) {
        let Self { resampler, length, next, resampled, held } = self;
        // The padding holds the lead's ends. Its outermost samples are never read.
        let (live, last) = (bands.live.clone(), bands.smooth.len() - POOL);
        let reach = (resampler.reach() + SPAN) as f64;
        widest!(simd => while *next < last {
            let (start, end) = (*next, last.min(*next + RUN));
            if samples.len() < *length && bands.position(end + AHEAD) + reach > samples.len() as f64 {
                return;
            }
            let [from, to] = [live.start, live.end].map(|at| (at - AHEAD).clamp(start, end) - start);
            let first = bands.position(start + from + AHEAD);
            resampler.resample_with(simd, samples, first, &mut resampled[from..to]);
            if from < to {
                let first = resampled[from];
                resampled[..from].fill(first);
                *held = resampled[to - 1];
            }
            resampled[to..].fill(*held);
            bands.filter(simd, &resampled[..end - start], start);
            bands.pool(simd, start..end);
            *next = end;
        });
    }

    /// Filters the rest of the lead, and takes over its gaps.
    pub fn finish(mut self, bands: &mut Bands, lead: &Lead) {
        self.advance(bands, &lead.samples);
        bands.least_power = bands::rounding_power(resolution(&lead.samples));
        bands.gaps.clear();
        for gap in &lead.gaps {
            bands.gaps.push(bands.index(gap.start as f64) + 1..bands.index(gap.end as f64));
        }
        join_gaps(&mut bands.gaps);
    }
}

/// The converter's step size: the least change between neighbours at a few places, if that is small
/// beside the lead's size.
fn resolution(samples: &[f32]) -> f32 {
    let mut least = f32::INFINITY;
    for stretch in samples.chunks(samples.len().div_ceil(8)) {
        let changes = stretch.windows(2).take(48).map(|pair| (pair[1] - pair[0]).abs());
        least = changes
            .fold(least, |least, change| lesser(if change > 0.0 { change } else { least }, least));
    }
    if least < 0.1 { least } else { 0.0 }
}
