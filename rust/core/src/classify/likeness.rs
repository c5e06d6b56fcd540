//! How alike two beats are, for carrying a person's answer from one to the other.

use super::features::{QRS_RESIDUAL, RESIDUAL, RESIDUAL_STEPS};
use super::intervals::REACH;
use super::rows::{Rows, squash};
use crate::dsp::vector::{LANES, greater, load, rough_log2};
use fearless_simd::{f32x8, prelude::*};
use std::f32::consts::LN_2;

/// Added to each probability, so that an answer can overturn any label.
pub const FLOOR: f32 = 0.001;
/// The prior variance of a correction to the log odds: the part that depends on all of a beat, and
/// the part that depends on its QRS complex alone.
const VARIANCES: [f32; 2] = [12.0, 9.0];
/// Their sum, which is a beat's [`Neighbours::likeness`] to itself.
pub const VARIANCE: f32 = VARIANCES[0] + VARIANCES[1];
/// The second part falls off faster with the squared distance, by this factor.
const QRS_ALONE: f32 = 2.4;

/// A beat's residual, three features of its timing, and two of its present label. The scales were
/// chosen by answering questions from the labels of training records.
pub type Point = [f32; RESIDUAL + 5];

/// The natural logarithm of each probability, with the floor.
#[inline(always)]
pub fn scores(probabilities: [f32; 4]) -> [f32; 4] {
    probabilities.map(|p| LN_2 * rough_log2(p + FLOOR))
}

/// Of the beat at `at`, which has these probabilities before any answer.
#[inline(always)]
pub fn point(rows: &Rows<'_>, at: usize, probabilities: [f32; 4]) -> Point {
    let mut point = [0.0; _];
    for (value, steps) in point.iter_mut().zip(rows.beats.residual(at)) {
        *value = f32::from(*steps);
    }
    let length = RESIDUAL_STEPS[0]
        * (super::rows::qrs_distance(rows.beats.residual(at), &[0; _]) as f32).sqrt();
    // Large residuals vary more among themselves.
    let scale = 1.3 * RESIDUAL_STEPS[0] / (0.5 + length).sqrt();
    point[..QRS_RESIDUAL].iter_mut().for_each(|value| *value *= scale);
    point[QRS_RESIDUAL..RESIDUAL].iter_mut().for_each(|value| *value *= 0.06 * RESIDUAL_STEPS[1]);
    let (logs, usual) = (rows.intervals.around(at), rows.intervals.rhythm(at).usual[0]);
    let [n, s, v, _] = scores(probabilities);
    point[RESIDUAL..].copy_from_slice(&[
        4.0 * squash(logs[REACH] - usual, 0.5),
        3.0 * squash(logs[REACH] - logs[REACH - 1], 0.3),
        squash(logs[REACH + 1] - usual, 0.5),
        0.12 * (s - n),
        0.12 * (v - greater(n, s)),
    ]);
    point
}

/// Eight points, coordinate by coordinate.
pub struct Neighbours([[f32; LANES]; RESIDUAL + 5]);

impl Neighbours {
    /// The points in groups of eight. The last group is filled with zeros.
    pub fn of(points: &[Point]) -> Vec<Self> {
        let group = |points: &[Point]| {
            let coordinate = |at: usize| {
                std::array::from_fn(|lane| points.get(lane).map_or(0.0, |point| point[at]))
            };
            Self(std::array::from_fn(coordinate))
        };
        points.chunks(LANES).map(group).collect()
    }

    /// The covariance of a point's correction with that of each of the eight.
    #[inline(always)]
    pub fn likeness<S: Simd>(&self, simd: S, point: &Point) -> f32x8<S> {
        // Two sums for the complex and two for the rest, so that none waits long for itself.
        let mut sums = [f32x8::splat(simd, 0.0); 4];
        for (at, (column, value)) in self.0.iter().zip(point).enumerate() {
            let (difference, sum) =
                (load(simd, column, 0) - *value, 2 * usize::from(at >= QRS_RESIDUAL) + at % 2);
            sums[sum] = difference.mul_add(difference, sums[sum]);
        }
        let qrs = sums[0] + sums[1];
        falling(simd, qrs + sums[2] + sums[3]) * VARIANCES[0]
            + falling(simd, qrs * QRS_ALONE) * VARIANCES[1]
    }
}

/// The rational quadratic kernel of a squared distance.
#[inline(always)]
fn falling<S: Simd>(simd: S, distance: f32x8<S>) -> f32x8<S> {
    let root = f32x8::splat(simd, 1.0) / distance.mul_add(0.125, 1.0);
    (root * root) * (root * root)
}

/// The likeness of each point to each, row by row.
pub fn matrix(points: &[Point]) -> Vec<Vec<f32>> {
    let groups = Neighbours::of(points);
    let mut rows = vec![vec![0.0; groups.len() * LANES]; points.len()];
    vectorized!(simd => for (row, point) in rows.iter_mut().zip(points) {
        for (values, group) in row.chunks_exact_mut(LANES).zip(&groups) {
            group.likeness(simd, point).store_slice(values);
        }
    });
    rows.iter_mut().for_each(|row| row.truncate(points.len()));
    rows
}
