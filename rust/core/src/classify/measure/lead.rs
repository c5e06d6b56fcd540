//! One lead's evidence: how each beat differs from the normal beats around it.

use super::coefficients::{BASIS, Coefficients, P, QRS_HIGH, QRS_LOW, T};
use super::reference::Comparison;
use crate::beat::{Groups, Windows};
use crate::classify::features::{
    CORRELATION_SCALE, Feature, QRS_RESIDUAL, RESIDUAL, RESIDUAL_STEPS,
};
use crate::dsp::vector::{LANES, load, log2, sum_each};
use fearless_simd::{f32x8, prelude::*};

/// The features that come from the leads, which are the first ones.
pub const FROM_LEADS: usize = Feature::UsualResidual as usize + 1;
/// The running normal beat is a mean over about this many beats on each side.
const MEMORY: f32 = 12.0;
/// Energies are in units of the reference complex's, and none is less than this.
const TINY: f32 = 1e-6;
/// No usual residual is less than these shares of the normal complex, P region and T wave. A very
/// clean lead would otherwise make much of nothing.
const QRS_FLOOR: f32 = 0.002;
const P_FLOOR: f32 = 0.003;
const T_FLOOR: f32 = 0.01;

/// What the leads of a block share.
pub struct Block<'a> {
    pub windows: &'a Windows,
    pub groups: &'a Groups,
    pub comparisons: &'a [Comparison],
    pub chosen: usize,
    /// How much each beat counts in the running normal beat, from 0 to 1.
    pub normality: &'a [f32],
    /// Whether each is of the reference, and follows one of its longest intervals.
    pub is_late: &'a [bool],
}

/// Weighted sums over the leads, for eight beats.
#[derive(Clone, Copy)]
pub struct Sums<S: Simd> {
    values: [f32x8<S>; FROM_LEADS],
    weights: [f32x8<S>; FROM_LEADS],
}

impl<S: Simd> Sums<S> {
    #[inline(always)]
    pub fn new(simd: S) -> Self {
        let zeros = [f32x8::splat(simd, 0.0); FROM_LEADS];
        Self { values: zeros, weights: zeros }
    }

    #[inline(always)]
    fn add(&mut self, feature: Feature, weight: f32x8<S>, value: f32x8<S>) {
        self.values[feature as usize] = weight.mul_add(value, self.values[feature as usize]);
        self.weights[feature as usize] += weight;
    }

    /// The mean of the feature with this number.
    #[inline(always)]
    pub fn mean(&self, feature: usize) -> f32x8<S> {
        self.values[feature] / (self.weights[feature] + 1e-20)
    }
}

/// One beat on the lead.
#[derive(Clone, Copy)]
struct Beat<S: Simd> {
    own: Coefficients<S>,
    normal: Coefficients<S>,
    /// The P region of the last beat of its template; its own for the first.
    last_p: f32x8<S>,
}

/// Working memory for one lead after another. Its lengths are padded to whole vectors.
pub struct Lead<S: Simd> {
    beats: Vec<Beat<S>>,
    /// For each beat: 1 if the lead is live, its weight in the running means, and its window's
    /// clarity, noise and surroundings.
    columns: [Vec<f32>; 5],
    /// For each beat, the logarithms of its three residuals' energies, and then the usual ones.
    residuals: Vec<[[f32x8<S>; 1]; 2]>,
}

const LIVE: usize = 0;
const WEIGHT: usize = 1;
const CLARITY: usize = 2;
const NOISE: usize = 3;
const SURROUNDINGS: usize = 4;

/// For each of eight beats, the sum of the lanes of an expression.
macro_rules! each {
    ($simd:expr, $beats:expr, |$beat:ident| $lanes:expr) => {{
        let mut vectors = [f32x8::splat($simd, 0.0); LANES];
        for (vector, $beat) in vectors.iter_mut().zip($beats) {
            *vector = $lanes;
        }
        sum_each(vectors)
    }};
}

impl<S: Simd> Lead<S> {
    pub fn new() -> Self {
        Self { beats: Vec::new(), columns: Default::default(), residuals: Vec::new() }
    }

    /// Adds this lead's share to each beat's features and residual.
    #[inline(always)]
    pub fn add(
        &mut self,
        simd: S,
        block: &Block<'_>,
        lead: usize,
        sums: &mut [Sums<S>],
        residuals: &mut [[f32; RESIDUAL]],
    ) {
        let Some((reference, late_p)) = self.project(simd, block, lead) else { return };
        let weights = &self.columns[WEIGHT];
        running_means(simd, &mut self.beats, weights, reference, |beat| {
            (beat.own, &mut beat.normal)
        });
        let mut energies = Vec::with_capacity(sums.len());
        for beats in self.beats.as_chunks::<LANES>().0 {
            energies.push(Energies::of(simd, beats, late_p));
        }
        self.usual_residuals(simd, &energies);
        for (group, (energies, sums)) in energies.iter().zip(sums).enumerate() {
            let first = group * LANES;
            let mut usual = [[0.0; LANES]; 3];
            for (lane, [_, [logs]]) in self.residuals[first..][..LANES].iter().enumerate() {
                for region in 0..3 {
                    usual[region][lane] = logs[region];
                }
            }
            let usual = [0, 1, 2].map(
                #[inline(always)]
                |region| exp2(load(simd, &usual[region], 0)),
            );
            let columns = [0, 1, 2, 3, 4].map(
                #[inline(always)]
                |at| load(simd, &self.columns[at], first),
            );
            let [qrs_gain, p_gain] = energies.add_features(usual, columns, sums);
            for (lane, residual) in residuals.iter_mut().skip(first).take(LANES).enumerate() {
                let Beat { own, normal, .. } = self.beats[first + lane];
                let qrs = &mut residual[LANES * (lead % 2)..][..LANES];
                (own[QRS_LOW] - normal[QRS_LOW])
                    .mul_add(qrs_gain[lane], load(simd, qrs, 0))
                    .store_slice(qrs);
                let p = (own[P] - normal[P]) * p_gain[lane];
                for at in 0..LANES / 2 {
                    residual[QRS_RESIDUAL + LANES / 2 * (lead % 2) + at] += p[at];
                }
            }
        }
    }

    /// Fills in each beat's own coefficients, in units of the reference complex. Gives those of the
    /// reference, and the mean P region after its longest intervals; none if the lead is dead.
    #[inline(always)]
    fn project(
        &mut self,
        simd: S,
        block: &Block<'_>,
        lead: usize,
    ) -> Option<(Coefficients<S>, f32x8<S>)> {
        let (Block { windows, groups, comparisons, .. }, basis) = (block, &*BASIS);
        let is_live = |template: &usize| groups.templates[*template].means[lead].is_live();
        let chosen = [block.chosen].into_iter().chain(0..groups.templates.len()).find(is_live)?;
        let Comparison { middle, onset, .. } = comparisons[chosen];
        let mut reference =
            basis.project(simd, &groups.templates[chosen].means[lead], middle, onset);
        let energy = (reference[QRS_LOW] * reference[QRS_LOW]
            + reference[QRS_HIGH] * reference[QRS_HIGH])
            .reduce_sum();
        let unit = (energy + 1e-30).sqrt().recip();
        for vector in &mut reference {
            *vector *= unit;
        }

        let padded = groups.members.len().next_multiple_of(LANES);
        self.beats.clear();
        self.beats.resize(padded, Beat { own: reference, normal: reference, last_p: reference[P] });
        for column in &mut self.columns {
            column.clear();
            column.resize(padded, 0.0);
        }
        let (mut late_p, mut late_count) = (reference[P] * 0.01, 0.01);
        for (template, (beats, comparison)) in groups.beats.iter().zip(*comparisons).enumerate() {
            let mut last_p = None;
            for &beat in beats {
                let window = &windows.of(beat)[lead];
                let Some(member) = groups.members[beat].filter(|_| window.is_live()) else {
                    continue;
                };
                let lag = member.fit.lag;
                let mut own =
                    basis.project(simd, window, lag + comparison.middle, lag + comparison.onset);
                for vector in &mut own {
                    *vector = (*vector * unit).min(1e3).max(-1e3);
                }
                (self.beats[beat].own, self.beats[beat].last_p) =
                    (own, last_p.replace(own[P]).unwrap_or(own[P]));
                let is_stand_in = template == chosen && chosen != block.chosen;
                let weight = if is_stand_in { 1.0 } else { block.normality[beat] };
                for (column, value) in self.columns.iter_mut().zip([
                    1.0,
                    weight,
                    window.clarity,
                    window.noise,
                    window.surroundings,
                ]) {
                    column[beat] = value;
                }
                if block.is_late[beat] {
                    (late_p, late_count) = (late_p + own[P], late_count + 1.0);
                }
            }
        }
        Some((reference, late_p * (1.0 / late_count)))
    }

    /// The running geometric mean of the normal beats' residuals, which a burst of noise hardly moves.
    #[inline(always)]
    fn usual_residuals(&mut self, simd: S, energies: &[Energies<S>]) {
        self.residuals.clear();
        for Energies { residual, .. } in energies {
            let [qrs, p, t] = [log2(residual[0]), log2(residual[1]), log2(residual[2])];
            for lane in 0..LANES {
                let own = [qrs[lane], p[lane], t[lane], 0.0, 0.0, 0.0, 0.0, 0.0];
                self.residuals.push([[load(simd, &own, 0)]; 2]);
            }
        }
        let guess = [f32x8::splat(simd, -7.0)];
        running_means(simd, &mut self.residuals, &self.columns[WEIGHT], guess, |[own, usual]| {
            (*own, usual)
        });
    }
}

/// For each item, the weighted mean of the values before and after it, without its own. Memory fades
/// only as weight comes in, so a long run of ectopic beats is compared with the beats around the run.
/// `parts` gives an item's value and the place for its mean, and `guess` serves where none is near.
#[inline(always)]
fn running_means<S: Simd, T, const N: usize>(
    simd: S,
    items: &mut [T],
    weights: &[f32],
    guess: [f32x8<S>; N],
    parts: impl Fn(&mut T) -> ([f32x8<S>; N], &mut [f32x8<S>; N]),
) {
    const GUESS_WEIGHT: f32 = 0.01;
    let mut totals = Vec::with_capacity(items.len());
    let (mut sum, mut total) = ([f32x8::splat(simd, 0.0); N], 0.0);
    for (item, weight) in items.iter_mut().zip(weights) {
        let ((own, mean), pace) = (parts(item), weight * (1.0 / MEMORY));
        for at in 0..N {
            mean[at] = guess[at].mul_add(GUESS_WEIGHT, sum[at]);
            sum[at] = sum[at].mul_add(1.0 - pace, own[at] * pace);
        }
        totals.push(total + GUESS_WEIGHT);
        total = total * (1.0 - pace) + pace;
    }
    (sum, total) = ([f32x8::splat(simd, 0.0); N], 0.0);
    for ((item, weight), earlier) in items.iter_mut().zip(weights).zip(totals).rev() {
        let ((own, mean), pace) = (parts(item), weight * (1.0 / MEMORY));
        let share = 1.0 / (earlier + total);
        for at in 0..N {
            mean[at] = (mean[at] + sum[at]) * share;
            sum[at] = sum[at].mul_add(1.0 - pace, own[at] * pace);
        }
        total = total * (1.0 - pace) + pace;
    }
}

/// The reverse of [`log2`], within 6 %.
#[inline(always)]
fn exp2<S: Simd>(x: f32x8<S>) -> f32x8<S> {
    let bits: fearless_simd::i32x8<S> = ((x.max(-60.0).min(60.0) + 126.96) * 8_388_608.0).to_int();
    bits.bitcast()
}

/// Sums of squares for eight beats. The arrays are of the QRS complex, the P region and the T wave.
struct Energies<S: Simd> {
    own: [f32x8<S>; 3],
    normal: [f32x8<S>; 3],
    residual: [f32x8<S>; 3],
    /// Above 25 Hz, of the beat's complex and of the normal one.
    high: [f32x8<S>; 2],
    /// The late P region's energy, and its squared distance from the beat's; and the same of the last.
    late_p: [f32x8<S>; 2],
    last_p: [f32x8<S>; 2],
}

#[inline(always)]
fn square<S: Simd>(vector: f32x8<S>) -> f32x8<S> {
    vector * vector
}

/// From the energies of two vectors and of their difference.
#[inline(always)]
fn correlation<S: Simd>(a: f32x8<S>, b: f32x8<S>, difference: f32x8<S>) -> f32x8<S> {
    ((a + b - difference) * 0.5 / (a * b).sqrt()).min(1.0).max(-1.0)
}

impl<S: Simd> Energies<S> {
    #[inline(always)]
    fn of(simd: S, beats: &[Beat<S>; LANES], late_p: f32x8<S>) -> Self {
        let high = [
            each!(simd, beats, |b| square(b.own[QRS_HIGH])),
            each!(simd, beats, |b| square(b.normal[QRS_HIGH])),
        ];
        Self {
            own: [
                each!(simd, beats, |b| square(b.own[QRS_LOW])) + high[0] + TINY,
                each!(simd, beats, |b| square(b.own[P])) + TINY,
                each!(simd, beats, |b| square(b.own[T])) + TINY,
            ],
            normal: [
                each!(simd, beats, |b| square(b.normal[QRS_LOW])) + high[1] + TINY,
                each!(simd, beats, |b| square(b.normal[P])) + TINY,
                each!(simd, beats, |b| square(b.normal[T])) + TINY,
            ],
            residual: [
                each!(simd, beats, |b| square(b.own[QRS_LOW] - b.normal[QRS_LOW])
                    + square(b.own[QRS_HIGH] - b.normal[QRS_HIGH]))
                    + TINY,
                each!(simd, beats, |b| square(b.own[P] - b.normal[P])) + TINY,
                each!(simd, beats, |b| square(b.own[T] - b.normal[T])) + TINY,
            ],
            high,
            late_p: [
                f32x8::splat(simd, square(late_p).reduce_sum() + TINY),
                each!(simd, beats, |b| square(b.own[P] - late_p)) + TINY,
            ],
            last_p: [
                each!(simd, beats, |b| square(b.last_p)) + TINY,
                each!(simd, beats, |b| square(b.own[P] - b.last_p)),
            ],
        }
    }

    /// Gives the factors that bring the residuals of the complex and of the P region to their steps.
    #[inline(always)]
    fn add_features(
        &self,
        usual: [f32x8<S>; 3],
        columns: [f32x8<S>; 5],
        sums: &mut Sums<S>,
    ) -> [f32x8<S>; 2] {
        use Feature::*;
        let Self {
            own: [qrs, p, t],
            normal: [normal_qrs, normal_p, normal_t],
            residual,
            high,
            late_p,
            last_p,
        } = *self;
        let (live, clarity) = (columns[LIVE], columns[CLARITY]);
        let usual_qrs = normal_qrs.mul_add(QRS_FLOOR, usual[0]);
        let usual_p = normal_p.mul_add(P_FLOOR, usual[1]);
        let usual_t = normal_t.mul_add(T_FLOOR, usual[2]);

        // A lead counts by how steady its normal beats are, or by how far this beat stands out there.
        let steady = live * normal_qrs / normal_qrs.mul_add(0.01, usual_qrs);
        let score = residual[0] / usual_qrs;
        let outstanding = live * score * score.sqrt();
        let (score, relative) = (log2(score + 0.05), log2(residual[0] / normal_qrs + 0.001));
        let dissimilarity = log2(-correlation(qrs, normal_qrs, residual[0]) + 1.003);
        let sharpness = log2(high[0] / qrs + 0.002);
        sums.add(QrsScoreMost, outstanding, score);
        sums.add(QrsScore, steady, score);
        sums.add(QrsResidualMost, outstanding, relative);
        sums.add(QrsResidual, steady, relative);
        sums.add(QrsDissimilarityMost, outstanding, dissimilarity);
        sums.add(QrsDissimilarity, steady, dissimilarity);
        sums.add(QrsSizeChange, steady, log2(qrs / normal_qrs));
        sums.add(Sharpness, clarity, sharpness);
        sums.add(SharpnessChange, steady, sharpness - log2(high[1] / normal_qrs + 0.002));
        sums.add(UsualResidual, steady, log2(usual_qrs / normal_qrs));
        sums.add(TScore, steady, log2(residual[2] / usual_t + 0.05));
        sums.add(TCorrelation, steady, correlation(t, normal_t, residual[2]) * CORRELATION_SCALE);
        sums.add(TSizeChange, steady, log2((t + usual_t) / (normal_t + usual_t)));
        sums.add(TSize, clarity, log2(t / qrs + 0.001));
        sums.add(Noise, clarity, log2(columns[NOISE] + 0.001));
        sums.add(Surroundings, clarity, log2(columns[SURROUNDINGS] + 0.001));

        let p_clarity = normal_p / usual_p;
        let shows_p = live * (p_clarity + 0.1).sqrt();
        sums.add(PScore, shows_p, log2(residual[1] / usual_p + 0.1));
        sums.add(PCorrelation, shows_p, correlation(p, normal_p, residual[1]) * CORRELATION_SCALE);
        sums.add(PClarity, shows_p, log2(p_clarity + 0.1));
        sums.add(PSizeChange, shows_p, log2((p + usual_p) / (normal_p + usual_p)));
        sums.add(
            LatePDistance,
            shows_p,
            log2(usual_p.mul_add(0.3, late_p[1]) / usual_p.mul_add(0.3, residual[1])),
        );
        sums.add(
            LatePCorrelation,
            shows_p,
            correlation(p, late_p[0], late_p[1]) * CORRELATION_SCALE,
        );
        // The first beat of a template has no earlier one, and so a distance of 0 from it.
        let has_last = (last_p[1] * 1e20).min(1.0);
        sums.add(
            PRepetition,
            clarity * has_last,
            correlation(p, last_p[0], last_p[1]) * CORRELATION_SCALE,
        );

        // Large residuals are compressed, so that they fit their bytes.
        let qrs_unit = usual_qrs.mul_add(8.0, normal_qrs).sqrt() + residual[0].sqrt() * 0.5;
        let p_unit = usual_p.sqrt() + residual[1].sqrt() * 0.125;
        [live / (qrs_unit * RESIDUAL_STEPS[0]), live / (p_unit * RESIDUAL_STEPS[1])]
    }
}
