//! Small kernels on slices, to be inlined into `vectorized!` bodies.

use core::ops::Add;
use fearless_simd::{f32x8, f32x16, i32x8, mask32x8, prelude::*};

/// The values in one vector.
pub const LANES: usize = 8;

/// The values in one wide vector, which is a pair of registers on most CPUs.
pub const WIDE: usize = 2 * LANES;

/// The sixteen values from `at` on.
#[inline(always)]
pub fn load_wide<S: Simd>(simd: S, values: &[f32], at: usize) -> f32x16<S> {
    f32x16::from_slice(simd, &values[at..at + WIDE])
}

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

/// Folds each of eight vectors to one value: far cheaper than eight separate reductions.
macro_rules! reduce_each {
    ($(#[$doc:meta])* $name:ident, $join:ident) => {
        $(#[$doc])*
        #[inline(always)]
        pub fn $name<S: Simd>(vectors: [f32x8<S>; LANES]) -> f32x8<S> {
            #[inline(always)]
            fn halves<S: Simd>(a: f32x8<S>, b: f32x8<S>) -> f32x8<S> {
                let ((a_low, a_high), (b_low, b_high)) = (a.split(), b.split());
                a_low.combine(b_low).$join(a_high.combine(b_high))
            }
            // Shuffles that stay within each half are the cheap ones.
            #[inline(always)]
            fn pairs<S: Simd>(a: f32x8<S>, b: f32x8<S>) -> f32x8<S> {
                let ((a_low, a_high), (b_low, b_high)) = (a.split(), b.split());
                let even = a_low.unzip_low(b_low).combine(a_high.unzip_low(b_high));
                even.$join(a_low.unzip_high(b_low).combine(a_high.unzip_high(b_high)))
            }
            let [a, b, c, d, e, f, g, h] = vectors;
            pairs(pairs(halves(a, e), halves(b, f)), pairs(halves(c, g), halves(d, h)))
        }
    };
}

reduce_each!(
    /// The sum of each of eight vectors.
    sum_each,
    add
);
reduce_each!(
    /// The greatest value in each of eight vectors.
    max_each,
    max
);

/// The first `N` vectors of `values`.
#[inline(always)]
pub fn load_many<S: Simd, const N: usize>(simd: S, values: &[f32]) -> [f32x8<S>; N] {
    let values = &values[..N * LANES];
    let mut vectors = [f32x8::splat(simd, 0.0); N];
    for (index, vector) in vectors.iter_mut().enumerate() {
        *vector = load(simd, values, index * LANES);
    }
    vectors
}

/// [`log2`] of one value.
#[inline(always)]
pub fn rough_log2(x: f32) -> f32 {
    let exponent = ((x.to_bits() >> 23) as i32 - 127) as f32;
    let mantissa = f32::from_bits((x.to_bits() & 0x007f_ffff) | 0x3f80_0000);
    (mantissa * -0.344_848 + 2.024_666) * mantissa + (exponent - 1.674_878)
}

/// The middle one of three values.
#[inline(always)]
pub fn middle(a: f32, b: f32, c: f32) -> f32 {
    greater(lesser(a, b), lesser(greater(a, b), c))
}

/// `f32::max` without its care for NaN, and so a single instruction.
#[inline(always)]
pub fn greater(a: f32, b: f32) -> f32 {
    if a > b { a } else { b }
}

/// Likewise `f32::min`.
#[inline(always)]
pub fn lesser(a: f32, b: f32) -> f32 {
    if a < b { a } else { b }
}

/// The base-2 logarithm of positive values, within 0.005.
#[inline(always)]
pub fn log2<S: Simd>(x: f32x8<S>) -> f32x8<S> {
    let bits = x.to_bits();
    let exponent: f32x8<S> = ((bits >> 23).cast_signed() - 127).to_float();
    let mantissa = f32x8::from_bits((bits & 0x007f_ffff) | 0x3f80_0000);
    mantissa.mul_add(-0.344_848, 2.024_666).mul_add(mantissa, exponent - 1.674_878)
}

/// The index of the first greatest value that is not NaN; 0 if there is none.
#[inline(always)]
pub fn argmax(values: impl IntoIterator<Item = f32>) -> usize {
    let (mut best, mut greatest) = (0, f32::NEG_INFINITY);
    for (index, value) in values.into_iter().enumerate() {
        best = core::hint::select_unpredictable(value > greatest, index, best);
        greatest = greater(value, greatest);
    }
    best
}

/// [`argmax`] of finite values times `sign`, faster from eight values up.
#[inline(always)]
pub fn argmax_signed<S: Simd>(simd: S, values: &[f32], sign: f32) -> usize {
    let Some(last) = values.len().checked_sub(LANES) else {
        return argmax(values.iter().map(|value| sign * value));
    };
    let (runs, tail) = (values.as_chunks::<LANES>().0, load(simd, values, last) * sign);
    let mut greatest = tail;
    for run in runs {
        greatest = greatest.max(load(simd, run, 0) * sign);
    }
    let greatest = greatest.reduce_max();
    let mut best = last + tail.simd_eq(greatest).to_bitmask().trailing_zeros() as usize;
    for (index, run) in runs.iter().enumerate().rev() {
        let equal = (load(simd, run, 0) * sign).simd_eq(greatest).to_bitmask();
        best = core::hint::select_unpredictable(
            equal != 0,
            index * LANES + equal.trailing_zeros() as usize,
            best,
        );
    }
    best.min(values.len() - 1)
}

/// The greatest of finite values less the least. Any after the last whole vector are left out.
pub fn range(values: &[f32]) -> f32 {
    vectorized!(simd => {
        let (mut low, mut high) = (f32x8::splat(simd, f32::MAX), f32x8::splat(simd, f32::MIN));
        for run in values.as_chunks::<LANES>().0 {
            (low, high) = (low.min(load(simd, run, 0)), high.max(load(simd, run, 0)));
        }
        high.reduce_max() - low.reduce_min()
    })
}

/// Transposes eight vectors as a matrix.
#[inline(always)]
pub fn transpose<S: Simd>(simd: S, rows: [f32x8<S>; LANES]) -> [f32x8<S>; LANES] {
    #[cfg(target_arch = "x86_64")]
    if let Some(avx2) = simd.level().as_avx2() {
        let transposed = transpose_avx2(avx2, arrays(rows));
        return load_many(simd, transposed.as_flattened());
    }
    let (rows, mut columns) = (arrays(rows), [[0.0; LANES]; LANES]);
    for (index, column) in columns.iter_mut().enumerate() {
        column.iter_mut().zip(&rows).for_each(|(value, row)| *value = row[index]);
    }
    load_many(simd, columns.as_flattened())
}

#[inline(always)]
fn arrays<S: Simd>([a, b, c, d, e, f, g, h]: [f32x8<S>; LANES]) -> [[f32; LANES]; LANES] {
    [
        a.to_array(),
        b.to_array(),
        c.to_array(),
        d.to_array(),
        e.to_array(),
        f.to_array(),
        g.to_array(),
        h.to_array(),
    ]
}

// The compiler does not find these shuffles from the portable form.
#[cfg(target_arch = "x86_64")]
fearless_simd::kernel!(
    #[inline(always)]
    fn transpose_avx2(avx2: Avx2, rows: [[f32; LANES]; LANES]) -> [[f32; LANES]; LANES] {
        use core::arch::x86_64::{
            __m256, _mm256_permute2f128_ps, _mm256_unpackhi_ps, _mm256_unpacklo_ps,
        };
        let row = |index: usize| -> __m256 { f32x8::load_array(avx2, rows[index]).into() };
        let zip = |a, b| (_mm256_unpacklo_ps(a, b), _mm256_unpackhi_ps(a, b));
        let quarter = |first: usize| {
            let ((a, b), (c, d)) =
                (zip(row(first), row(first + 2)), zip(row(first + 1), row(first + 3)));
            let ((first, second), (third, fourth)) = (zip(a, c), zip(b, d));
            [first, second, third, fourth]
        };
        let (top, bottom, mut columns) = (quarter(0), quarter(4), rows);
        for at in 0..4 {
            columns[at] =
                f32x8::simd_from(avx2, _mm256_permute2f128_ps::<0x20>(top[at], bottom[at]))
                    .to_array();
            columns[at + 4] =
                f32x8::simd_from(avx2, _mm256_permute2f128_ps::<0x31>(top[at], bottom[at]))
                    .to_array();
        }
        columns
    }
);

/// The sum of each pair of neighbours in two vectors.
#[inline(always)]
pub fn pair_sums<S: Simd>(early: f32x8<S>, late: f32x8<S>) -> f32x8<S> {
    early.unzip_low(late) + early.unzip_high(late)
}

/// The middle value (the upper one of two), or `None` if there is none. May reorder the values.
pub fn median(values: &mut [f32]) -> Option<f32> {
    match values.len() {
        0 => None,
        1..=24 => Some(median_by_counting::<3>(values)),
        25..=48 => Some(median_by_counting::<6>(values)),
        length => Some(*values.select_nth_unstable_by(length / 2, f32::total_cmp).1),
    }
}

/// The median of up to `N` vectors. Counting has no branches to mispredict, so it beats sorting.
fn median_by_counting<const N: usize>(values: &[f32]) -> f32 {
    // This maps the order of `total_cmp` to that of the integers, and is its own inverse.
    let ordered = |bits: i32| bits ^ ((bits >> 31) & i32::MAX);
    let mut padded = [[i32::MAX; LANES]; N];
    for (key, value) in padded.as_flattened_mut().iter_mut().zip(values) {
        *key = ordered(value.to_bits() as i32);
    }
    vectorized!(simd => {
        let zero = i32x8::splat(simd, 0);
        let mut below = [zero; N];
        for other in &padded.as_flattened()[..values.len()] {
            for (count, keys) in below.iter_mut().zip(&padded) {
                *count -= i32x8::load_array(simd, *keys).simd_gt(*other).select(zero - 1, zero);
            }
        }
        // The median is the greatest value that has no more than half of them below it.
        let mut greatest = i32x8::splat(simd, i32::MIN);
        for (count, keys) in below.iter().zip(padded) {
            let is_low = count.simd_le(values.len() as i32 / 2);
            greatest = is_low.select(greatest.max(i32x8::load_array(simd, keys)), greatest);
        }
        f32::from_bits(ordered(greatest.reduce_max()) as u32)
    })
}

/// Whether each lane is among the first `count`.
#[inline(always)]
pub fn first_lanes<S: Simd>(simd: S, count: usize) -> mask32x8<S> {
    i32x8::load_array(simd, [0, 1, 2, 3, 4, 5, 6, 7]).simd_lt(count.min(LANES) as i32)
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
        fn reductions_match_their_scalar_twins(values in prop::collection::vec(-1f32..1.0, 64)) {
            let sums = vectorized!(simd => sum_each(load_many(simd, &values)).to_array());
            let maxima = vectorized!(simd => max_each(load_many(simd, &values)).to_array());
            for (index, row) in values.chunks(LANES).enumerate() {
                prop_assert!((sums[index] - row.iter().sum::<f32>()).abs() < 1e-5);
                prop_assert_eq!(maxima[index], row[argmax(row.iter().copied())]);
            }
        }

        #[test]
        fn argmax_signed_matches_its_scalar_twin(values in prop::collection::vec(-9i8..9, 1..70)) {
            let values: Vec<f32> = values.into_iter().map(f32::from).collect();
            for sign in [1.0, -1.0] {
                let plain = argmax(values.iter().map(|value| sign * value));
                prop_assert_eq!(vectorized!(simd => argmax_signed(simd, &values, sign)), plain);
            }
        }

        #[test]
        fn median_matches_sorting(values in prop::collection::vec(-9i8..9, 1..70)) {
            let mut values: Vec<f32> = values.into_iter().map(f32::from).collect();
            let found = median(&mut values);
            values.sort_by(f32::total_cmp);
            prop_assert_eq!(found, Some(values[values.len() / 2]));
        }

        #[test]
        fn log2_matches_its_scalar_twin(exponent in -60f32..60.0) {
            let found = vectorized!(simd => log2(f32x8::splat(simd, exponent.exp2()))[0]);
            prop_assert!((found - exponent).abs() < 0.0051);
            prop_assert!((found - rough_log2(exponent.exp2())).abs() < 1e-4);
        }
    }
}
