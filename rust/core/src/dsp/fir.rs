//! Linear-phase FIR filters: designs, and convolution.

use super::vector::{LANES, load};
use alloc::vec::Vec;
use core::f64::consts::PI;
use fearless_simd::{f32x8, prelude::*};
#[cfg(not(feature = "std"))]
use num_traits::Float;

/// `sin(πx) / πx`.
pub fn sinc(x: f64) -> f64 {
    if x == 0.0 { 1.0 } else { (PI * x).sin() / (PI * x) }
}

/// The Kaiser window at `x`, which runs from -1 to 1 across it.
pub fn kaiser(x: f64, beta: f64) -> f64 {
    if x.abs() > 1.0 { 0.0 } else { bessel_i0(beta * (1.0 - x * x).sqrt()) / bessel_i0(beta) }
}

fn bessel_i0(x: f64) -> f64 {
    let (mut sum, mut term, mut k) = (1.0, 1.0, 1.0);
    while term > 1e-12 * sum {
        term *= x * x / (4.0 * k * k);
        sum += term;
        k += 1.0;
    }
    sum
}

/// The high-pass of Fonseca et al. (2014): 0.8 Hz, a Kaiser window of 1.016 s for 30 dB.
///
/// The length is odd. The gain at DC is still 0.036, so remove any offset first.
pub fn fonseca_highpass(fs: f64) -> Vec<f64> {
    let half = ((1.016 * fs).round() as usize / 2) as isize;
    let cutoff = 2.0 * 0.8 / fs;
    let tap = |k: isize| {
        let ideal = f64::from(k == 0) - cutoff * sinc(cutoff * k as f64);
        ideal * kaiser(k as f64 / half as f64, 2.117)
    };
    let taps: Vec<f64> = (-half..=half).map(tap).collect();
    let alternating =
        (-half..=half).zip(&taps).map(|(k, tap)| if k % 2 == 0 { *tap } else { -tap });
    let nyquist_gain: f64 = alternating.sum();
    taps.iter().map(|tap| tap / nyquist_gain).collect()
}

/// What [`fonseca_highpass`] removes: a sample less these taps' sum of products is its output.
pub fn fonseca_baseline(fs: f64) -> Vec<f32> {
    let taps = fonseca_highpass(fs);
    let complement =
        |(index, tap): (usize, &f64)| (f64::from(index == taps.len() / 2) - tap) as f32;
    taps.iter().enumerate().map(complement).collect()
}

/// The sum of products of `taps` with the samples centred on `at`. Their ends are held.
#[inline(always)]
pub fn apply_at<S: Simd>(simd: S, samples: &[f32], at: isize, taps: &[f32]) -> f32 {
    let from = at - (taps.len() / 2) as isize;
    if from >= 0 && from as usize + taps.len() <= samples.len() {
        return super::vector::dot(simd, taps, &samples[from as usize..]);
    }
    let last = samples.len() as isize - 1;
    (from..).zip(taps).map(|(at, tap)| samples[at.clamp(0, last) as usize] * tap).sum()
}

/// `output[n] = Σ taps[k] input[n + k]`, so `input` is `taps.len() - 1` longer than `output`.
pub fn correlate(input: &[f32], taps: &[f32], output: &mut [f32]) {
    vectorized!(simd => correlate_with(simd, input, taps, output))
}

/// [`correlate`], for use inside vector code.
#[inline(always)]
pub fn correlate_with<S: Simd>(simd: S, input: &[f32], taps: &[f32], output: &mut [f32]) {
    let mut done = correlate_runs::<S, 4>(simd, input, taps, output);
    done += correlate_runs::<S, 2>(simd, &input[done..], taps, &mut output[done..]);
    for (index, value) in output.iter_mut().enumerate().skip(done) {
        *value = super::vector::dot(simd, taps, &input[index..]);
    }
}

/// Fills `output` by runs of `N` vectors, and says how many values that came to.
#[inline(always)]
fn correlate_runs<S: Simd, const N: usize>(
    simd: S,
    input: &[f32],
    taps: &[f32],
    output: &mut [f32],
) -> usize {
    let length = N * LANES;
    for (index, run) in output.chunks_exact_mut(length).enumerate() {
        let mut sums = [f32x8::splat(simd, 0.0); N];
        let span = &input[index * length..][..length + taps.len() - 1];
        for (tap, window) in taps.iter().zip(span.windows(length)) {
            for (part, sum) in sums.iter_mut().enumerate() {
                *sum = load(simd, window, part * LANES).mul_add(*tap, *sum);
            }
        }
        for (sum, part) in sums.iter().zip(run.chunks_exact_mut(LANES)) {
            sum.store_slice(part);
        }
    }
    output.len() / length * length
}

/// Convolves with an odd number of taps and removes the delay. The ends are held beyond the signal.
pub fn filter_centred(signal: &[f32], taps: &[f32]) -> Vec<f32> {
    let (Some(&first), Some(&last)) = (signal.first(), signal.last()) else { return Vec::new() };
    let half = taps.len() / 2;
    let mut padded = alloc::vec![first; half];
    padded.extend_from_slice(signal);
    padded.resize(signal.len() + 2 * half, last);
    let reversed: Vec<f32> = taps.iter().rev().copied().collect();
    let mut output = alloc::vec![0.0; signal.len()];
    correlate(&padded, &reversed, &mut output);
    output
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    #[test]
    fn the_highpass_has_the_papers_lengths() {
        assert_eq!(fonseca_highpass(128.0).len(), 131);
        assert_eq!(fonseca_highpass(1000.0).len(), 1017);
    }

    proptest! {
        #![proptest_config(crate::seeded())]

        #[test]
        fn correlate_matches_its_scalar_twin(
            input in prop::collection::vec(-1f32..1.0, 20..150),
            taps in prop::collection::vec(-1f32..1.0, 1..20),
        ) {
            let mut output = vec![0.0; input.len() + 1 - taps.len()];
            correlate(&input, &taps, &mut output);
            for (found, window) in output.iter().zip(input.windows(taps.len())) {
                let plain: f32 = window.iter().zip(&taps).map(|(x, tap)| x * tap).sum();
                prop_assert!((found - plain).abs() < 1e-4);
            }
        }
    }
}
