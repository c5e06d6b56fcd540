//! Carries a person's answers over to the beats that are like the answered ones.
//!
//! A Gaussian process learns a correction to each class's log odds. Its most probable value is a sum
//! over the answers, each weighted by its likeness to the beat and by how surprising it was.

use super::likeness::{self, FLOOR, Neighbours, Point, VARIANCE, point, scores};
use super::model::{Judgement, softmax};
use super::rows::Rows;
use crate::dsp::vector::{LANES, argmax, greater, lesser, load};
use fearless_simd::{f32x8, prelude::*};

/// Only this many answers teach, the latest ones, since the time grows with their square.
pub const MOST_ANSWERS: usize = 1000;
/// How often each answer's weights are adjusted to those of the others.
const SWEEPS: usize = 100;
/// An ordinary beat stays as it is unless some class gains this much on N.
const NEGLIGIBLE: f32 = 1.0;

/// A beat, and the place of its class among [`super::CLASSES`].
pub type Answer = (usize, usize);

/// The beats' judgements after the answers.
pub fn taught(rows: &Rows<'_>, before: &[Judgement], answers: &[Answer]) -> Vec<Judgement> {
    let answers = &answers[answers.len().saturating_sub(MOST_ANSWERS)..];
    let points: Vec<Point> =
        answers.iter().map(|&(at, _)| point(rows, at, before[at].probabilities)).collect();
    let (groups, weights) = (Neighbours::of(&points), weights(&points, before, answers));
    let mut after = before.to_vec();
    vectorized!(simd => for (at, judgement) in after.iter_mut().enumerate() {
        let point = point(rows, at, judgement.probabilities);
        let mut sums = [f32x8::splat(simd, 0.0); 4];
        for (index, group) in groups.iter().enumerate() {
            let likeness = group.likeness(simd, &point);
            for (sum, weights) in sums.iter_mut().zip(&weights) {
                *sum = likeness.mul_add(load(simd, weights, index * LANES), *sum);
            }
        }
        let [n, s, v, q] = sums;
        correct(judgement, [n.reduce_sum(), s.reduce_sum(), v.reduce_sum(), q.reduce_sum()]);
    });
    after
}

#[inline(always)]
fn correct(judgement: &mut Judgement, correction: [f32; 4]) {
    let Judgement { probabilities, is_ordinary, .. } = judgement;
    let gain = correction.into_iter().fold(f32::MIN, greater) - correction[argmax(*probabilities)];
    if *is_ordinary && gain < NEGLIGIBLE {
        return;
    }
    // The floor comes in only as far as the answers speak against the present label.
    let floor = FLOOR * lesser(gain, 1.0) + 1e-12;
    *probabilities =
        softmax([0, 1, 2, 3].map(|class| (probabilities[class] + floor).ln() + correction[class]));
    *is_ordinary = false;
}

/// For each class, each answer's weight: what the corrected model still gets wrong of it. They are
/// padded with zeros to whole vectors.
fn weights(points: &[Point], before: &[Judgement], answers: &[Answer]) -> [Vec<f32>; 4] {
    // The softmax curves by at most a half, so steps of this size never overshoot.
    const STEP: f32 = 1.0 / (1.0 + 0.5 * VARIANCE);
    let likeness = likeness::matrix(points);
    let mut corrected: Vec<_> =
        answers.iter().map(|&(at, _)| scores(before[at].probabilities)).collect();
    let mut weights = [0; 4].map(|_| vec![0.0; answers.len().next_multiple_of(LANES)]);
    for _ in 0..SWEEPS {
        for (index, &(_, answered)) in answers.iter().enumerate() {
            let probabilities = softmax(corrected[index]);
            let steps = [0, 1, 2, 3].map(|class| {
                let error = f32::from(class == answered) - probabilities[class];
                let step = STEP * (error - weights[class][index]);
                weights[class][index] += step;
                step
            });
            for (scores, likeness) in corrected.iter_mut().zip(&likeness[index]) {
                scores.iter_mut().zip(steps).for_each(|(score, step)| *score += likeness * step);
            }
        }
    }
    weights
}
