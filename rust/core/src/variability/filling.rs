//! What the missing values of a series may have been, by an autoregressive model of the rest.
//!
//! A smooth curve through a hole has too little fast power, and leaving the hole empty spreads
//! slow power into the fast bands. The model gives the likeliest values, and samples of how far the
//! true ones lie from those, whose power makes up the difference.

use fearless_simd::{f64x4, prelude::*};

/// The model's greatest order, and the values that it needs for each coefficient.
const ORDER: usize = 16;
const VALUES_PER_COEFFICIENT: usize = 6;
/// Turns of fitting the model and filling the holes.
const ROUNDS: usize = 6;
/// The samples of the error.
pub const SAMPLES: usize = 8;
/// A model that leaves this share of the variance is exact, and a higher order unstable.
const EXACT: f64 = 1e-6;

/// Replaces the values at the sorted places `missing`, which hold a first guess, and gives samples
/// of each one's error. The series has a mean of 0. The result is the same on every run.
pub fn fill(values: &mut [f64], missing: &[usize]) -> Vec<[f64; SAMPLES]> {
    let order = ORDER.min((values.len() - missing.len()) / VALUES_PER_COEFFICIENT);
    let mut signs = Signs(0x9E37_79B9_7F4A_7C15);
    let (mut errors, mut estimates) =
        (vec![[0.0; SAMPLES]; missing.len()], vec![[0.0]; missing.len()]);
    let (mut factor, mut residuals) = (Cholesky::new(missing.len()), Default::default());
    vectorized!(simd => for round in (0..ROUNDS).rev().take_while(|_| !missing.is_empty()) {
        let (coefficients, variance) = burg(simd, values, (order, EXACT), &mut residuals, |_| ());
        let (precision, deviation) = (Precision::new(&coefficients, values.len()), variance.sqrt());
        factor.factorize(&precision, missing);
        missing.iter().for_each(|&at| values[at] = 0.0);
        for (estimate, &at) in estimates.iter_mut().zip(missing) {
            *estimate = [-precision.row_times(at, values)];
        }
        factor.forward(estimates.as_flattened_mut());
        if round == 0 {
            for sample in 0..SAMPLES {
                errors.iter_mut().for_each(|error| error[sample] = signs.next() * deviation);
            }
            factor.backward(&mut errors);
        } else {
            // Fitted to the likeliest values alone, the next model would be too smooth.
            estimates.iter_mut().for_each(|[estimate]| *estimate += signs.next() * deviation);
        }
        factor.backward(&mut estimates);
        missing.iter().zip(&estimates).for_each(|(&at, [value])| values[at] = *value);
    });
    errors
}

/// Burg's method: the prediction-error filter, which begins with 1, and the error's variance.
///
/// It stops at the `order`, or where it leaves only the share `exact` of the variance. The filter of
/// each order is shown to `visit`.
#[inline(always)]
pub fn burg<S: Simd>(
    simd: S,
    values: &[f64],
    (order, exact): (usize, f64),
    [forward, backward]: &mut [Vec<f64>; 2],
    mut visit: impl FnMut(&[f64]),
) -> (Vec<f64>, f64) {
    // Zeros after the errors let each loop run on whole vectors.
    let padded = values.len().next_multiple_of(8);
    for errors in [&mut *forward, backward] {
        values.clone_into(errors);
        errors.resize(padded + order, 0.0);
    }
    let total = dot(values, values) / values.len() as f64;
    let (mut filter, mut variance) = (Vec::with_capacity(order + 1), total);
    filter.push(1.0);
    for lag in 1..=order {
        backward[values.len() - lag] = 0.0;
        let ahead = forward[lag..][..padded].as_chunks_mut::<4>().0;
        let behind = backward[..padded].as_chunks_mut::<4>().0;
        let mut sums = [[f64x4::splat(simd, 0.0); 3]; 2];
        for (a, b) in ahead.as_chunks::<2>().0.iter().zip(behind.as_chunks::<2>().0) {
            for (half, [ab, aa, bb]) in sums.iter_mut().enumerate() {
                let (a, b) = (f64x4::load_array(simd, a[half]), f64x4::load_array(simd, b[half]));
                (*ab, *aa, *bb) = (*ab + a * b, *aa + a * a, *bb + b * b);
            }
        }
        let [[ab, aa, bb], [more_ab, more_aa, more_bb]] = sums;
        let reflection =
            -2.0 * (ab + more_ab).reduce_sum() / (aa + more_aa + bb + more_bb).reduce_sum();
        if variance <= exact * total || !reflection.is_finite() {
            break;
        }
        for (a, b) in ahead.as_flattened_mut().iter_mut().zip(behind.as_flattened_mut()) {
            (*a, *b) = (*a + reflection * *b, *b + reflection * *a);
        }
        filter.push(0.0);
        for at in 0..=lag / 2 {
            let (low, high) = (filter[at], filter[lag - at]);
            (filter[at], filter[lag - at]) = (low + reflection * high, high + reflection * low);
        }
        variance *= (1.0 - reflection * reflection).max(0.0);
        visit(&filter);
    }
    (filter, variance)
}

/// The inverse of the series' covariance matrix, for errors of variance 1. It is banded.
struct Precision {
    /// For each lag, the running sums of the filter's products at that lag.
    sums: [[f64; ORDER + 1]; ORDER + 1],
    /// The values around the diagonal, in a row that is far from both ends.
    band: [f64; 2 * ORDER + 1],
    order: usize,
    length: usize,
}

impl Precision {
    #[inline(always)]
    fn new(filter: &[f64], length: usize) -> Self {
        let (mut sums, mut band) = ([[0.0; ORDER + 1]; ORDER + 1], [0.0; 2 * ORDER + 1]);
        for (lag, sums) in sums.iter_mut().enumerate().take(filter.len()) {
            let mut sum = 0.0;
            for (slot, (a, b)) in sums.iter_mut().zip(filter.iter().zip(&filter[lag..])) {
                sum += a * b;
                *slot = sum;
            }
            (band[ORDER - lag], band[ORDER + lag]) = (sum, sum);
        }
        Self { sums, band, order: filter.len() - 1, length }
    }

    #[inline(always)]
    fn at(&self, row: usize, column: usize) -> f64 {
        // Near either end, fewer predictions involve a value.
        let room = row.min(column).min(self.length - 1 - row.max(column));
        let lag = row.abs_diff(column);
        self.order.checked_sub(lag).map_or(0.0, |last| self.sums[lag][room.min(last)])
    }

    #[inline(always)]
    fn row_times(&self, row: usize, values: &[f64]) -> f64 {
        if let Some(near) = values.get(row.wrapping_sub(ORDER)..=row + ORDER) {
            return dot(&self.band, near);
        }
        let near = row.saturating_sub(self.order)..self.length.min(row + self.order + 1);
        near.map(|column| self.at(row, column) * values[column]).sum()
    }
}

/// The lower factor of the precision among the missing values.
struct Cholesky(Vec<FactorRow>);

#[derive(Clone, Default)]
struct FactorRow {
    inverse_diagonal: f64,
    /// The values to the left of the diagonal, the nearest first, and how many are not zero.
    left: [f64; ORDER],
    width: usize,
}

impl Cholesky {
    fn new(rows: usize) -> Self {
        Self(vec![FactorRow::default(); rows])
    }

    #[inline(always)]
    fn factorize(&mut self, precision: &Precision, missing: &[usize]) {
        let mut first = 0;
        for (row, &place) in missing.iter().enumerate() {
            first += missing[first..]
                .iter()
                .take_while(|other| *other + precision.order < place)
                .count();
            let (mut left, width, mut squares) = ([0.0; ORDER], row - first, 0.0);
            for back in (0..width).rev() {
                let other = &self.0[row - 1 - back];
                let shared: f64 =
                    left[back + 1..width].iter().zip(&other.left).map(|(a, b)| a * b).sum();
                left[back] = (precision.at(place, missing[row - 1 - back]) - shared)
                    * other.inverse_diagonal;
                squares += left[back] * left[back];
            }
            // The small share keeps the factor real if the model is all but exact.
            let diagonal = precision.at(place, place) * (1.0 + 1e-9);
            let inverse_diagonal = (diagonal - squares).max(1e-9 * diagonal).sqrt().recip();
            self.0[row] = FactorRow { inverse_diagonal, left, width };
        }
    }

    #[inline(always)]
    fn forward(&self, values: &mut [f64]) {
        for (at, row) in self.0.iter().enumerate() {
            let known: f64 =
                (0..row.width).map(|back| row.left[back] * values[at - 1 - back]).sum();
            values[at] = (values[at] - known) * row.inverse_diagonal;
        }
    }

    /// Solves for `N` right-hand sides at once.
    #[inline(always)]
    fn backward<const N: usize>(&self, values: &mut [[f64; N]]) {
        for (at, row) in self.0.iter().enumerate().rev() {
            values[at].iter_mut().for_each(|value| *value *= row.inverse_diagonal);
            let solved = values[at];
            for (earlier, factor) in values[..at].iter_mut().rev().zip(&row.left[..row.width]) {
                earlier.iter_mut().zip(solved).for_each(|(value, known)| *value -= factor * known);
            }
        }
    }
}

/// The sum of products, in four running sums so that it vectorizes.
#[inline(always)]
fn dot(a: &[f64], b: &[f64]) -> f64 {
    let ((a_runs, a_rest), (b_runs, b_rest)) = (a.as_chunks::<4>(), b.as_chunks::<4>());
    let mut sums = [0.0; 4];
    for (a, b) in a_runs.iter().zip(b_runs) {
        (0..4).for_each(|lane| sums[lane] += a[lane] * b[lane]);
    }
    sums.iter().sum::<f64>() + a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum::<f64>()
}

/// A fixed sequence of 1 and -1 with no pattern (xorshift).
struct Signs(u64);

impl Signs {
    fn next(&mut self) -> f64 {
        self.0 ^= self.0 << 13;
        self.0 ^= self.0 >> 7;
        self.0 ^= self.0 << 17;
        if self.0 >> 63 == 0 { 1.0 } else { -1.0 }
    }
}

#[cfg(test)]
mod tests {
    use super::fill;

    #[test]
    fn holes_in_two_sinusoids_are_filled_with_what_was_there() {
        let truth: Vec<f64> =
            (0..300).map(|at| (0.6 * at as f64).sin() + (1.9 * at as f64).cos()).collect();
        let missing: Vec<usize> = (1..299).filter(|at| at % 23 < 3).collect();
        let mut values = truth.clone();
        missing.iter().for_each(|&at| values[at] = 0.0);
        fill(&mut values, &missing);
        assert!(values.iter().zip(&truth).all(|(a, b)| (a - b).abs() < 0.05));
    }
}
