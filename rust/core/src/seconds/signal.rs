//! The low rate at which rhythms are judged, and sums over short windows of it.

use crate::dsp::resample::{Kernel, Resampler};
use crate::dsp::vector::{LANES, load, rough_log2, sum_each};
use fearless_simd::{f32x8, prelude::*};
use std::sync::Arc;

/// Samples in a second. Atrial and ventricular waves lie under 20 Hz.
pub const RATE: usize = 64;
/// Keeps a silent window from dividing by zero. Leads have a size near 1.
pub const TINY: f32 = 1e-14;

pub fn resampler(fs: f64) -> Arc<Resampler> {
    let kernel = Kernel { cutoff: 0.36, length: 4.2, beta: 3.0, phases: 32.0 };
    Resampler::cached(fs / RATE as f64, kernel)
}

/// The log2 of a ratio of two sizes, between -16 and 16.
#[inline(always)]
pub fn log_ratio(above: f32, below: f32) -> f32 {
    rough_log2((above + TINY) / (below + TINY)).clamp(-16.0, 16.0)
}

/// The sum of `term` over the values, whose number is a multiple of [`LANES`].
#[inline(always)]
pub fn sum<S: Simd>(simd: S, values: &[f32], term: impl Fn(f32x8<S>) -> f32x8<S>) -> f32 {
    let mut total = f32x8::splat(simd, 0.0);
    for run in values.chunks_exact(LANES) {
        total += term(load(simd, run, 0));
    }
    total.reduce_sum()
}

/// The greatest size among the values, whose number is a multiple of [`LANES`].
#[inline(always)]
pub fn peak<S: Simd>(simd: S, values: &[f32]) -> f32 {
    let mut most = f32x8::splat(simd, 0.0);
    for run in values.chunks_exact(LANES) {
        most = most.max(load(simd, run, 0).abs());
    }
    most.reduce_max()
}

/// The correlation of the first `length` values with those 0 to `N - 1` later. `length` and `N`
/// are multiples of [`LANES`], and `values` has `length + N` of them.
#[inline(always)]
pub fn autocorrelation<S: Simd, const N: usize>(
    simd: S,
    values: &[f32],
    length: usize,
) -> [f32; N] {
    let mut products = [0.0; N];
    for (group, products) in products.chunks_exact_mut(LANES).enumerate() {
        let mut sums = [f32x8::splat(simd, 0.0); LANES];
        for at in (0..length).step_by(LANES) {
            let (own, later) = (load(simd, values, at), &values[at + group * LANES..][..2 * LANES]);
            for (lag, sum) in sums.iter_mut().enumerate() {
                *sum = own.mul_add(load(simd, later, lag), *sum);
            }
        }
        sum_each(sums).store_slice(products);
    }
    let gain = (products[0] + TINY).recip();
    for product in &mut products {
        *product = (*product * gain).clamp(-1.5, 1.5);
    }
    products
}
