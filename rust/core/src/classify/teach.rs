//! Carries a person's answers over to the beats that are like the answered ones.
//!
//! A Gaussian process learns a correction to each class's log odds. Its most probable value is a sum
//! over the answers, each weighted by its likeness to the beat and by how surprising it was.

use super::judgement::{Judgement, softmax};
use super::likeness::{self, FLOOR, Neighbours, Point, VARIANCE, point, scores};
use super::rows::Rows;
use crate::dsp::vector::{LANES, argmax, greater, lesser, load, rough_log2};
use fearless_simd::{f32x8, prelude::*};
use std::f32::consts::LN_2;

/// Only this many answers teach, the latest ones, since the time grows with their square.
pub const MOST_ANSWERS: usize = 1000;
/// How often each answer's weights are adjusted to those of the others.
const SWEEPS: usize = 100;
/// An ordinary beat stays as it is unless another class gains this much on its own.
const NEGLIGIBLE: f32 = 2.5;
/// The ordinary beats are all alike. If this many of them gain under half of that, none is tried.
const PROBES: usize = 256;

/// A beat, and the place of its class among [`super::CLASSES`].
pub type Answer = (usize, usize);

/// The beats' judgements after the answers.
pub fn taught(rows: &Rows<'_>, before: &[Judgement], answers: &[Answer]) -> Vec<Judgement> {
    let answers = &answers[answers.len().saturating_sub(MOST_ANSWERS)..];
    let points: Vec<Point> =
        answers.iter().map(|&(at, _)| point(rows, at, before[at].probabilities)).collect();
    let (groups, weights) = (Neighbours::of(&points), weights(&points, before, answers));
    let mut after = before.to_vec();
    vectorized!(simd => {
        let lessons = Lessons { rows, groups: &groups, weights: &weights };
        let ordinary = (0..before.len()).filter(|&at| before[at].is_ordinary);
        let answered = answers.iter().map(|&(at, _)| at).filter(|&at| before[at].is_ordinary);
        let mut reaches_ordinary = false;
        for at in ordinary.step_by(before.len() / PROBES + 1).chain(answered) {
            let correction = lessons.correction(simd, at, &before[at]);
            reaches_ordinary |= gain(&before[at], correction) > 0.5 * NEGLIGIBLE;
        }
        for (at, judgement) in after.iter_mut().enumerate() {
            if reaches_ordinary || !judgement.is_ordinary {
                correct(judgement, lessons.correction(simd, at, judgement));
            }
        }
    });
    after
}

/// The answered beats, and each one's weight for each class.
struct Lessons<'a> {
    rows: &'a Rows<'a>,
    groups: &'a [Neighbours],
    weights: &'a [Vec<f32>; 4],
}

impl Lessons<'_> {
    #[inline(always)]
    fn correction<S: Simd>(&self, simd: S, at: usize, judgement: &Judgement) -> [f32; 4] {
        let point = point(self.rows, at, judgement.probabilities);
        let mut sums = [f32x8::splat(simd, 0.0); 4];
        for (index, group) in self.groups.iter().enumerate() {
            let likeness = group.likeness(simd, &point);
            for (sum, weights) in sums.iter_mut().zip(self.weights) {
                *sum = likeness.mul_add(load(simd, weights, index * LANES), *sum);
            }
        }
        let [n, s, v, q] = sums;
        [n.reduce_sum(), s.reduce_sum(), v.reduce_sum(), q.reduce_sum()]
    }
}

/// The most that a correction favours any class over the present one.
#[inline(always)]
fn gain(judgement: &Judgement, correction: [f32; 4]) -> f32 {
    correction.into_iter().fold(f32::MIN, greater) - correction[argmax(judgement.probabilities)]
}

#[inline(always)]
fn correct(judgement: &mut Judgement, correction: [f32; 4]) {
    let gain = gain(judgement, correction);
    if judgement.is_ordinary && gain < NEGLIGIBLE {
        return;
    }
    // The floor comes in only as far as the answers speak against the present label.
    let floor = FLOOR * lesser(gain, 1.0) + 1e-12;
    let score = |class: usize| {
        LN_2 * rough_log2(judgement.probabilities[class] + floor) + correction[class]
    };
    (judgement.probabilities, judgement.is_ordinary) = (softmax([0, 1, 2, 3].map(score)), false);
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
