//! The peaks of the envelope, and their features. Nothing here depends on the lead's scale, offset
//! or sign.

use super::Track;
use super::bands::{Bands, CELL, COARSE, SILENCE};
use super::levels::Levels;
use crate::dsp::vector::{LANES, WIDE, greater, load, load_many, load_wide, rough_log2};
use alloc::vec::Vec;
use fearless_simd::{f32x8, prelude::*};
#[cfg(not(feature = "std"))]
use num_traits::Float;

/// Values in a row: 32 of the shape, 24 of the waves around it, 32 of the envelope, 8 of levels.
pub const FEATURES: usize = 96;
/// A candidate has at least this share of the usual beat's power: 8 % of its height.
const LEAST_POWER: f32 = 0.0064;

/// Adds to `found` each of the `N` indices from `start` on whose power is tall enough and the
/// greatest within 64 ms. `N` is a multiple of 16, up to 64.
#[inline(always)]
pub fn find<S: Simd, const N: usize>(
    simd: S,
    bands: &Bands,
    levels: &Levels,
    start: usize,
    found: &mut Vec<usize>,
) {
    // The bits of a float are nearly its logarithm.
    let usual = f32::from_bits(((levels.lowest_peak() + 126.94) * (1 << 23) as f32) as i32 as u32);
    let least = greater(LEAST_POWER * usual, bands.least_power);
    let span = &bands.power[start - LANES..start + N + LANES + 1];
    let mut peaks = 0;
    for run in 0..N / WIDE {
        let at = LANES + run * WIDE;
        let before = load_wide(simd, span, at - 1).max(least);
        let here = load_wide(simd, span, at);
        let rises = here.simd_gt(before) & here.simd_ge(load_wide(simd, span, at + 1));
        peaks |= rises.to_bitmask() << (run * WIDE);
    }
    while peaks != 0 {
        let at = peaks.trailing_zeros() as usize % N;
        peaks &= peaks - 1;
        let (before, after) = (load(simd, span, at), load(simd, span, at + LANES + 1));
        let height = span[at + LANES];
        found.push(start + at);
        let beaten = (before.simd_ge(height) | after.simd_gt(height)).any_true();
        found.truncate(found.len() - usize::from(beaten));
    }
}

/// Whether a peak of the envelope is small, and lies where the P or T wave of a far taller one would.
/// In a clean record these are a third of all the peaks.
#[cfg(feature = "std")]
#[inline(always)]
pub fn is_minor_wave<S: Simd>(simd: S, bands: &Bands, levels: &Levels, at: usize) -> bool {
    /// The log2 power ratio to both the usual beat and that neighbour: a fifth of their height.
    const SMALLER: f32 = 4.6;
    // From about 350 ms before it to 220 ms after.
    let (cell, height) = (at / CELL, rough_log2(bands.power[at]));
    let tallest = load(simd, &bands.cells, cell - 5).max(load(simd, &bands.cells, cell - 4));
    let least = height + SMALLER;
    tallest.simd_gt(least).any_true() & (levels.lowest_peak() > least)
}

/// Whether a peak of the envelope lies in the lead's own samples.
#[inline(always)]
pub fn is_live(bands: &Bands, at: usize) -> bool {
    bands.live.contains(&at) && (bands.gaps.is_empty() || !bands.touches_gap(at..at + 1))
}

/// Fills `row` with the features of the candidate at `at`.
#[inline(always)]
pub fn describe<S: Simd>(simd: S, track: &Track, at: usize, row: &mut [f32]) {
    let (bands, row) = (&track.bands, &mut row[..FEATURES]);
    let lane = f32x8::load_array(simd, [0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0]);
    let ramps = [lane - 15.5, lane - 7.5, lane + 0.5, lane + 8.5];
    const RAMP_ENERGY: f32 = 2728.0;

    // The four sums do not wait for each other, which halves the time that a row takes.
    let centre = bands.smooth[at];
    let mut shape: [_; 4] = load_many(simd, &bands.smooth[at - 15..]);
    for part in &mut shape {
        *part -= centre;
    }
    let level = ((shape[0] + shape[1]) + (shape[2] + shape[3])).reduce_sum() / 32.0;
    let slope = product(&shape, &ramps) * (1.0 / RAMP_ENERGY);
    let (whole, trend) =
        (product(&shape, &shape) / 32.0, level * level + slope * slope * (RAMP_ENERGY / 32.0));
    let (mean, energy) = (centre + level, greater(whole - trend, 1e-5 * whole) + SILENCE);
    for (part, ramp) in shape.iter_mut().zip(ramps) {
        *part = ramp.mul_add(-slope, *part - level);
    }
    let [early, late] = load_many(simd, &bands.qrs[at - 7..]);
    let skew = (early * early.abs() + late * late.abs()).reduce_sum();
    let gain = (1.0 / energy.sqrt()).copysign(skew);
    for (part, row) in shape.iter().zip(row.chunks_exact_mut(LANES)) {
        (*part * gain).store_slice(row);
    }

    let waves: [_; 3] = load_many(simd, &bands.coarse[at / COARSE - 10..]);
    for (part, row) in waves.iter().zip(row[32..].chunks_exact_mut(LANES)) {
        ((*part - mean) * gain).max(-6.0).min(6.0).store_slice(row);
    }

    let height = rough_log2(bands.power[at]);
    let envelope: [_; 4] = load_many(simd, &bands.cells[(at + CELL / 2) / CELL - 16..]);
    for (part, row) in envelope.iter().zip(row[56..].chunks_exact_mut(LANES)) {
        (*part - height).max(-11.0).min(9.0).store_slice(row);
    }

    let Levels { peaks: [a, b, c], floors: [d, e, f] } = *track.levels_at(at);
    // The gains of the band and of the envelope, 25 and 45, make 2¹⁵ in power.
    let (width, tilt) = (rough_log2(energy) + 10.0, height + slope * gain * 8.0);
    let levels = f32x8::load_array(simd, [a, b, c, d, e, f, width, tilt]);
    (levels - height).max(-13.0).min(11.0).store_slice(&mut row[88..]);
}

#[inline(always)]
fn product<S: Simd>(a: &[f32x8<S>; 4], b: &[f32x8<S>; 4]) -> f32 {
    (a[0].mul_add(b[0], a[1] * b[1]) + a[2].mul_add(b[2], a[3] * b[3])).reduce_sum()
}
