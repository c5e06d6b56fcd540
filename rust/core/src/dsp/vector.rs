//! Small kernels on slices, to be inlined into `vectorized!` bodies.

use fearless_simd::{f32x8, prelude::*};

/// The values in one vector.
pub const LANES: usize = 8;

/// The eight values from `at` on.
#[inline(always)]
pub fn load<S: Simd>(simd: S, values: &[f32], at: usize) -> f32x8<S> {
    f32x8::from_slice(simd, &values[at..at + LANES])
}

/// The sum of products of two slices of one length.
#[inline(always)]
pub fn dot<S: Simd>(simd: S, a: &[f32], b: &[f32]) -> f32 {
    let (a_pairs, a_rest) = a.as_chunks::<{ 2 * LANES }>();
    let (b_pairs, b_rest) = b[..a.len()].as_chunks::<{ 2 * LANES }>();
    let (mut even, mut odd) = (f32x8::splat(simd, 0.0), f32x8::splat(simd, 0.0));
    for (a, b) in a_pairs.iter().zip(b_pairs) {
        even = load(simd, a, 0).mul_add(load(simd, b, 0), even);
        odd = load(simd, a, LANES).mul_add(load(simd, b, LANES), odd);
    }
    let whole = a_rest.len() / LANES * LANES;
    if whole > 0 {
        even = load(simd, a_rest, 0).mul_add(load(simd, b_rest, 0), even);
    }
    let mut sum = (even + odd).reduce_sum();
    for (a, b) in a_rest[whole..].iter().zip(&b_rest[whole..]) {
        sum += a * b;
    }
    sum
}

/// A vector of the sums of eight vectors: far cheaper than eight separate sums.
#[inline(always)]
pub fn sum_each<S: Simd>(vectors: [f32x8<S>; LANES]) -> f32x8<S> {
    #[inline(always)]
    fn halves<S: Simd>(a: f32x8<S>, b: f32x8<S>) -> f32x8<S> {
        let ((a_low, a_high), (b_low, b_high)) = (a.split(), b.split());
        a_low.combine(b_low) + a_high.combine(b_high)
    }
    #[inline(always)]
    fn pairs<S: Simd>(a: f32x8<S>, b: f32x8<S>) -> f32x8<S> {
        // Shuffles that stay within each half are the cheap ones.
        let ((a_low, a_high), (b_low, b_high)) = (a.split(), b.split());
        a_low.unzip_low(b_low).combine(a_high.unzip_low(b_high))
            + a_low.unzip_high(b_low).combine(a_high.unzip_high(b_high))
    }
    let [a, b, c, d, e, f, g, h] = vectors;
    pairs(pairs(halves(a, e), halves(b, f)), pairs(halves(c, g), halves(d, h)))
}

/// The base-2 logarithm of positive values, within 0.005.
#[inline(always)]
pub fn log2<S: Simd>(x: f32x8<S>) -> f32x8<S> {
    let bits = x.to_bits();
    let exponent: f32x8<S> = ((bits >> 23).cast_signed() - 127).to_float();
    let mantissa = f32x8::from_bits((bits & 0x007f_ffff) | 0x3f80_0000);
    mantissa.mul_add(-0.344_848, 2.024_666).mul_add(mantissa, exponent - 1.674_878)
}

/// The index of the first greatest value; 0 if there is none.
#[inline(always)]
pub fn argmax(values: impl IntoIterator<Item = f32>) -> usize {
    let (mut best, mut greatest) = (0, f32::NEG_INFINITY);
    for (index, value) in values.into_iter().enumerate() {
        if value > greatest {
            (best, greatest) = (index, value);
        }
    }
    best
}

/// The middle value (the upper one of two), or `None` if there is none. Reorders the values.
pub fn median(values: &mut [f32]) -> Option<f32> {
    let middle = values.len() / 2;
    (!values.is_empty()).then(|| *values.select_nth_unstable_by(middle, f32::total_cmp).1)
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(crate::seeded())]

        #[test]
        fn dot_matches_its_scalar_twin(
            pairs in prop::collection::vec((-1f32..1.0, -1f32..1.0), 0..70),
        ) {
            let (a, b): (Vec<f32>, Vec<f32>) = pairs.iter().copied().unzip();
            let plain: f32 = pairs.iter().map(|(a, b)| a * b).sum();
            prop_assert!((vectorized!(simd => dot(simd, &a, &b)) - plain).abs() < 1e-4);
        }

        #[test]
        fn sum_each_matches_its_scalar_twin(values in prop::collection::vec(-1f32..1.0, 64)) {
            let sums = vectorized!(simd => {
                sum_each(core::array::from_fn(|row| load(simd, &values, row * LANES))).to_array()
            });
            for (sum, row) in sums.iter().zip(values.chunks(LANES)) {
                prop_assert!((sum - row.iter().sum::<f32>()).abs() < 1e-5);
            }
        }

        #[test]
        fn log2_matches_its_scalar_twin(exponent in -60f32..60.0) {
            let found = vectorized!(simd => log2(f32x8::splat(simd, exponent.exp2()))[0]);
            prop_assert!((found - exponent).abs() < 0.0051);
        }
    }
}
