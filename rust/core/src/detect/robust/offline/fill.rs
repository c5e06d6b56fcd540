//! Filters one lead of a block.

use crate::detect::robust::RATE;
use crate::detect::robust::lead::bands::{self, AHEAD, Bands, PAD, POOL, TILE};
use crate::dsp::resample::Resampler;
use crate::dsp::vector::lesser;
use crate::record::{Lead, join_gaps};
use std::sync::Arc;

/// Samples that go through all the filters together, so that they stay in the first-level cache.
const RUN: usize = 4 * TILE;

pub fn resampler(fs: f64) -> Arc<Resampler> {
    // A whole step costs half as much, and hearts differ in speed by far more than these 5 %.
    let (exact, whole) = (fs / RATE, (fs / RATE).round());
    let step = if (whole / exact - 1.0).abs() < 0.05 { whole } else { exact };
    Resampler::cached(step, bands::kernel(fs, false))
}

/// Makes `bands` those of a lead that starts at sample `origin` of its record.
pub fn fill(bands: &mut Bands, lead: &Lead, origin: usize, resampler: &Resampler) {
    // All blocks share the record's grid, so they see the same samples where they overlap.
    let step = resampler.step();
    let phase = (origin as f64 / step).ceil() * step - origin as f64;
    (bands.first, bands.step) = (phase - PAD as f64 * step, step);
    let live = PAD..(bands.index((lead.samples.len() - 1) as f64) + 1).max(PAD + 1);
    let length = live.end.next_multiple_of(TILE) + PAD;
    bands.resize(length);
    bands.live = live.clone();
    bands.least_power = bands::rounding_power(resolution(&lead.samples));
    bands.gaps.clear();
    for gap in &lead.gaps {
        bands.gaps.push(bands.index(gap.start as f64) + 1..bands.index(gap.end as f64));
    }
    join_gaps(&mut bands.gaps);

    // The padding holds the lead's ends. Its outermost samples are never read.
    let (mut resampled, mut held) = ([0.0; RUN], 0.0);
    widest!(simd => for start in (POOL..length - POOL).step_by(RUN) {
        let end = (start + RUN).min(length - POOL);
        let [from, to] = [live.start, live.end].map(|at| (at - AHEAD).clamp(start, end) - start);
        let first = bands.position(start + from + AHEAD);
        resampler.resample_with(simd, &lead.samples, first, &mut resampled[from..to]);
        if from < to {
            let first = resampled[from];
            resampled[..from].fill(first);
            held = resampled[to - 1];
        }
        resampled[to..].fill(held);
        bands.filter(simd, &resampled[..end - start], start);
        bands.pool(simd, start..end);
    });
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
