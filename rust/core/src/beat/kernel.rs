//! The matched filter of a template. It ignores a sloping baseline.

use super::cutter::{CENTRE, WIDTH};
use crate::dsp::vector::{LANES, dot, greater, load, load_many, sum_each};
use fearless_simd::{f32x8, prelude::*};

/// The lags at which a beat may be read: 64 ms each way.
pub const LAGS: usize = 32;
/// The first of the eight lags around 0, which are tried before the rest.
pub const FIRST_NEAR: usize = LAGS / 2 - LANES / 2;
/// The values around the centre that hold the complex: 192 ms.
pub const CORE: usize = 48;
/// Where those start in a window, at a lag of 0.
pub const START: usize = CENTRE - CORE / 2;

/// A Tukey window that fades over the outer 32 ms, and the projections on a constant and on a ramp
/// that are orthonormal under that window.
#[repr(align(32))]
struct Taper {
    weights: [f32; CORE],
    level: [f32; CORE],
    ramp: [f32; CORE],
}

static TAPER: std::sync::LazyLock<Taper> = std::sync::LazyLock::new(|| {
    let weights: [f32; CORE] = std::array::from_fn(|at| {
        let inwards = (at.min(CORE - 1 - at) as f32 + 0.5) / 8.0;
        (inwards.min(1.0) * std::f32::consts::FRAC_PI_2).sin().powi(2)
    });
    let weighted = |shape: fn(f32) -> f32| {
        let values: [f32; CORE] =
            std::array::from_fn(|at| shape(at as f32 - (CORE - 1) as f32 / 2.0));
        let norm = values
            .iter()
            .zip(weights)
            .map(|(value, weight)| weight * value * value)
            .sum::<f32>()
            .sqrt();
        std::array::from_fn(|at| weights[at] * values[at] / norm)
    };
    Taper { weights, level: weighted(|_| 1.0), ramp: weighted(|distance| distance) }
});

/// The matched filter for `mean`.
#[inline(always)]
pub fn kernel<S: Simd>(simd: S, mean: &[f32; WIDTH]) -> [f32; CORE] {
    let around = &mean[START - 2..];
    let derivative: [f32; CORE] = std::array::from_fn(|at| {
        8.0 * (around[at + 3] - around[at + 1]) - (around[at + 4] - around[at])
    });
    let (shape, change) = (tapered(simd, &mean[START..]), tapered(simd, &derivative));
    // The taper would move the top of the correlation, and differently on each lead. Taking out
    // some of the derivative puts it back at a lag of 0.
    let skew = dot(simd, &shape, &derivative) / (dot(simd, &change, &derivative) + 1e-24);
    let size = length(simd, &mean[START..]);
    std::array::from_fn(|at| (shape[at] - skew * change[at]) / size)
}

/// The first [`CORE`] values, less their trend and faded at both ends.
#[inline(always)]
fn tapered<S: Simd>(simd: S, values: &[f32]) -> [f32; CORE] {
    let (taper, values, mut faded) = (&*TAPER, &values[..CORE], [0.0; CORE]);
    let (level, slope) = (dot(simd, &taper.level, values), dot(simd, &taper.ramp, values));
    for at in 0..CORE {
        faded[at] =
            taper.weights[at] * values[at] - level * taper.level[at] - slope * taper.ramp[at];
    }
    faded
}

/// The products of a window with a kernel, at each lag.
#[inline(always)]
pub fn products<S: Simd>(simd: S, window: &[f32; WIDTH], kernel: &[f32; CORE]) -> [f32; LAGS] {
    const PARTS: usize = LAGS / LANES;
    const TAPS: usize = CORE / LANES;
    let mut sums = [[f32x8::splat(simd, 0.0); PARTS]; 2];
    // Taps that lie a whole vector apart share their loads.
    for first in 0..LANES {
        let values: [_; PARTS + TAPS - 1] = load_many(simd, &window[START - LAGS / 2 + first..]);
        for tap in 0..TAPS {
            let weight = f32x8::splat(simd, kernel[first + tap * LANES]);
            for part in 0..PARTS {
                sums[tap % 2][part] = values[tap + part].mul_add(weight, sums[tap % 2][part]);
            }
        }
    }
    let mut products = [0.0; LAGS];
    for (part, run) in products.chunks_exact_mut(LANES).enumerate() {
        (sums[0][part] + sums[1][part]).store_slice(run);
    }
    products
}

/// [`products`] at the eight lags from [`FIRST_NEAR`] on.
#[inline(always)]
pub fn near_products<S: Simd>(simd: S, window: &[f32; WIDTH], kernel: &[f32; CORE]) -> f32x8<S> {
    let (values, taps) =
        (&window[START - LAGS / 2 + FIRST_NEAR..], load_many::<S, { CORE / LANES }>(simd, kernel));
    let mut sums = [taps[0]; LANES];
    for (lag, sum) in sums.iter_mut().enumerate() {
        *sum *= load(simd, values, lag);
        for (part, taps) in taps.iter().enumerate().skip(1) {
            *sum = load(simd, values, lag + part * LANES).mul_add(*taps, *sum);
        }
    }
    sum_each(sums)
}

/// The tapered norm of the first `CORE` values, less their trend. It is never 0.
#[inline(always)]
pub fn length<S: Simd>(simd: S, values: &[f32]) -> f32 {
    let [energy, level, slope] = length_terms(simd, values);
    let (energy, level, slope) = (energy.reduce_sum(), level.reduce_sum(), slope.reduce_sum());
    greater(energy - level * level - slope * slope, 1e-6 * energy + 1e-24).sqrt()
}

/// The three sums that [`length`] needs, each still spread over the lanes.
#[inline(always)]
pub fn length_terms<S: Simd>(simd: S, values: &[f32]) -> [f32x8<S>; 3] {
    let (taper, values) = (&*TAPER, &values[..CORE]);
    let [mut energy, mut level, mut slope] = [f32x8::splat(simd, 0.0); 3];
    for at in (0..CORE).step_by(LANES) {
        let run = load(simd, values, at);
        energy = (run * run).mul_add(load(simd, &taper.weights, at), energy);
        level = run.mul_add(load(simd, &taper.level, at), level);
        slope = run.mul_add(load(simd, &taper.ramp, at), slope);
    }
    [energy, level, slope]
}

/// The [`length`] of eight beats, from each of the three terms for each beat.
#[inline(always)]
pub fn lengths<S: Simd>([energy, level, slope]: [[f32x8<S>; LANES]; 3]) -> f32x8<S> {
    let (energy, level, slope) = (sum_each(energy), sum_each(level), sum_each(slope));
    (energy - level * level - slope * slope).max(energy * 1e-6 + 1e-24).sqrt()
}
