//! Douglas-Peucker simplification by vertical distance.

use super::vector::{LANES, load};
use alloc::{collections::BinaryHeap, vec::Vec};
use core::cmp::Reverse;
use fearless_simd::{f32x8, prelude::*, u32x8};

/// The sorted indices of both ends and, up to `most` points in all, of each sample that is in turn
/// the farthest from the path, if by more than `tolerance`. The earliest sample wins a tie.
pub fn simplify(values: &[f64], most: usize, tolerance: f64) -> Vec<usize> {
    if values.len() < 2 {
        return (0..values.len()).collect();
    }
    let candidate = |start: usize, end: usize| {
        let (run, rise) = ((end - start) as f64, values[end] - values[start]);
        // Dividing last keeps the ties of whole numbers exact. As bits, distances keep their order.
        let distance = |at: usize| {
            ((values[at] - values[start]) * run - rise * (at - start) as f64).abs() / run
        };
        let (bits, at) = (start + 1..end).map(|at| (distance(at).to_bits(), Reverse(at))).max()?;
        (f64::from_bits(bits) > tolerance).then_some((bits, at, start, end))
    };
    let mut points = alloc::vec![0, values.len() - 1];
    let mut candidates = BinaryHeap::from_iter(candidate(0, values.len() - 1));
    while points.len() < most
        && let Some((_, Reverse(at), start, end)) = candidates.pop()
    {
        points.push(at);
        candidates.extend(candidate(start, at).into_iter().chain(candidate(at, end)));
    }
    points.sort_unstable();
    points
}

/// [`simplify`] in vector code, for a few points in each of many short signals.
///
/// Distances that differ by less than about `length / 2²³` of their size count as a tie.
#[derive(Clone, Debug, Default)]
pub struct Simplifier {
    /// Each sample's signed distance from the path, and zeros up to a whole vector.
    residuals: Vec<f32>,
    chosen: Vec<usize>,
}

impl Simplifier {
    /// Replaces `points`. There are from 2 to 2¹⁶ `values`.
    pub fn simplify(
        &mut self,
        values: &[f32],
        most: usize,
        tolerance: f32,
        points: &mut Vec<usize>,
    ) {
        let last = values.len() - 1;
        self.residuals.clear();
        self.residuals.extend(values.iter().map(|value| value - values[0]));
        self.residuals.resize(values.len().next_multiple_of(LANES), 0.0);
        points.clear();
        points.extend([0, last]);
        vectorized!(simd => {
            let mut at = self.pin(simd, [0, last, last]);
            while points.len() < most && self.residuals[at].abs() > tolerance {
                // Distances wrap around on the wrong side, so the least is the neighbour's.
                let (back, ahead) = points.iter().fold((usize::MAX, usize::MAX), |(a, b), &point| {
                    (a.min(at.wrapping_sub(point)), b.min(point.wrapping_sub(at)))
                });
                if back == 0 || at > last {
                    break;
                }
                points.push(at);
                at = self.pin(simd, [at - back, at, at + ahead]);
            }
        });
        // Each point's rank is its place: for so few, that beats a sort's mispredicted branches.
        self.chosen.clone_from(points);
        for &point in &self.chosen {
            points[self.chosen.iter().filter(|&&other| other < point).count()] = point;
        }
    }

    /// Pulls the path onto sample `at`, which takes a triangle off the residuals between the points
    /// on either side. Gives the sample that is then the farthest.
    #[inline(always)]
    fn pin<S: Simd>(&mut self, simd: S, [before, at, after]: [usize; 3]) -> usize {
        const STEPS: [f32; LANES] = [0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0];
        let height = self.residuals[at];
        // Half a sample of run keeps an upright side from dividing by zero.
        let [start, apex, end] = [before as i32 as f32, at as i32 as f32, after as i32 as f32];
        let end = if after > at { end } else { end + 0.5 };
        let (rise, fall) = (1.0 / (apex - start), 1.0 / (end - apex));
        // A distance's lowest bits give way to its index, counted down, so one maximum finds both.
        let index_bits = self.residuals.len().next_power_of_two() as u32 - 1;
        let mut indices = load(simd, &STEPS, 0);
        let mut countdown = u32x8::from_fn(simd, |lane| index_bits - lane as u32);
        let mut farthest = u32x8::splat(simd, 0);
        for run in self.residuals.chunks_exact_mut(LANES) {
            let triangle = ((indices - start) * rise).min((-indices + end) * fall).max(0.0);
            let residuals: f32x8<S> = triangle.mul_add(-height, load(simd, run, 0));
            residuals.store_slice(run);
            farthest = farthest.max((residuals.abs().to_bits() & !index_bits) | countdown);
            (indices, countdown) = (indices + LANES as f32, countdown - LANES as u32);
        }
        (!farthest.reduce_max() & index_bits) as usize
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    #[test]
    fn the_corners_of_a_triangle_are_found_and_no_more() {
        let values = [0.0, 0.0, 0.0, 2.0, 4.0, 2.0, 0.0, 0.0, 0.0];
        assert_eq!(simplify(&values, 9, 0.1), [0, 2, 4, 6, 8]);
        assert_eq!(simplify(&values, 4, 0.1), [0, 2, 4, 8]);
    }

    proptest! {
        #![proptest_config(crate::seeded())]

        #[test]
        fn the_vector_form_matches_its_scalar_twin(
            values in prop::collection::vec(-1f32..1.0, 2..90),
            most in 2usize..12,
            tolerance in 0.01f32..1.5,
        ) {
            let mut points = Vec::new();
            Simplifier::default().simplify(&values, most, tolerance, &mut points);
            let wide: Vec<f64> = values.iter().map(|&value| value.into()).collect();
            prop_assert_eq!(points, simplify(&wide, most, tolerance.into()));
        }
    }
}
