//! Chooses the beats whose labels would teach the most.
//!
//! Each question is the beat whose answer removes the most variance from the corrections of the
//! doubtful beats, given the answers so far and the questions before it. Beats count more if their
//! labels sway the variability.

use super::judgement::Judgement;
use super::likeness::{self, FLOOR, VARIANCE, point};
use super::rows::Rows;
use crate::dsp::vector::{argmax, greater};

/// The questions are chosen among this many doubtful beats, or twice as many as are asked for.
const SAMPLE: usize = 192;
/// The most questions at once, and the latest answers that are taken into account.
pub const MOST_QUESTIONS: usize = 500;
const RECENT_ANSWERS: usize = 200;
/// A beat is in doubt if another label has this probability: for a normal beat, and for any other.
const DOUBTFUL: [f32; 2] = [0.02, 0.002];
/// The probabilities are raised to this power, since on a new patient the model is too sure.
const TEMPERING: f32 = 0.77;
/// A beat's doubt counts up to this much more if its label sways the RMSSD of the beats around it,
/// of which there are this many on each side. It counts fully from this share of their squares.
const SWAY: f32 = 10.0;
const AROUND: usize = 150;
const DECISIVE: f64 = 0.3;
/// The variance of an answer about a beat's correction.
const NOISE: f32 = 0.2 * VARIANCE;

/// Up to `count` beats, best first. `judgements` are those before and after the `answered` beats'
/// answers, and `worth` says from 0 to 1 how much each beat's label matters.
pub fn choose(
    rows: &Rows<'_>,
    [before, after]: [&[Judgement]; 2],
    answered: &[usize],
    worth: impl Fn(usize) -> f32,
    count: usize,
) -> Vec<usize> {
    let count = count.min(MOST_QUESTIONS);
    let changes = Changes::of(rows.beats.rr, after);
    let doubts = after.iter().enumerate().filter_map(|(at, judgement)| {
        let [any, normal] = doubts(judgement)?;
        let doubt = worth(at) * (any + SWAY * normal * changes.share(at));
        (doubt > 0.0).then_some(Candidate { at, doubt, stands_for: doubt })
    });
    let sample = sample(doubts.collect(), SAMPLE.max(2 * count));
    let answered = &answered[answered.len().saturating_sub(RECENT_ANSWERS)..];
    let beats = sample.iter().map(|candidate| &candidate.at).chain(answered);
    let points: Vec<_> = beats.map(|&at| point(rows, at, before[at].probabilities)).collect();
    let mut covariance = likeness::matrix(&points);
    let (mut asked, mut is_open) = (Vec::new(), vec![true; sample.len()]);
    vectorized!(_ => {
        (sample.len()..points.len()).for_each(|index| observe(&mut covariance, index));
        while asked.len() < count.min(sample.len()) {
            let best = argmax(covariance.iter().zip(&is_open).enumerate().map(|(index, (row, is_open))| {
                let removed: f32 = row.iter().zip(&sample).map(|(c, other)| c * c * other.stands_for).sum();
                if *is_open { removed / (row[index] + NOISE) * sample[index].doubt.sqrt() } else { -1.0 }
            }));
            is_open[best] = false;
            asked.push(sample[best].at);
            observe(&mut covariance, best);
        }
    });
    asked
}

/// How likely another label is, and how likely the beat is on the other side of normal; none for a
/// beat that is not in doubt.
fn doubts(judgement: &Judgement) -> Option<[f32; 2]> {
    let likeliest = argmax(judgement.probabilities);
    if judgement.is_ordinary
        || 1.0 - judgement.probabilities[likeliest] < DOUBTFUL[likeliest.min(1)]
    {
        return None;
    }
    let tempered = judgement.probabilities.map(|p| (p + FLOOR).powf(TEMPERING));
    let [likeliest, normal] = [likeliest, 0].map(|at| tempered[at] / tempered.iter().sum::<f32>());
    Some([1.0 - likeliest, normal.min(1.0 - normal)])
}

struct Candidate {
    at: usize,
    doubt: f32,
    /// The sum of the doubts of the beats that it stands for in a sample.
    stands_for: f32,
}

/// The squared changes from one interval to the next, of which the RMSSD is made.
struct Changes<'a> {
    rr: &'a [f64],
    /// The running sum of those among normal beats.
    sums: Vec<f64>,
}

impl<'a> Changes<'a> {
    fn of(rr: &'a [f64], judgements: &[Judgement]) -> Self {
        let (mut changes, mut sum, mut normal_run) =
            (Self { rr, sums: Vec::with_capacity(rr.len()) }, 0.0, 0);
        for (at, judgement) in judgements.iter().enumerate() {
            normal_run = if judgement.probabilities[0] > 0.5 { normal_run + 1 } else { 0 };
            sum += if normal_run > 2 { changes.square(at) } else { 0.0 };
            changes.sums.push(sum);
        }
        changes
    }

    /// Of the change to the interval that ends at a beat; 0 if it is unknown.
    fn square(&self, at: usize) -> f64 {
        self.rr.get(at).map_or(0.0, |rr| (rr - self.rr[at.saturating_sub(1)]).powi(2).max(0.0))
    }

    /// From 0 to 1: how much the three changes that a beat is part of weigh beside those around it.
    fn share(&self, at: usize) -> f32 {
        let around = self.sums[(at + AROUND).min(self.sums.len() - 1)]
            - self.sums[at.saturating_sub(AROUND)];
        let own: f64 = (at..at + 3).map(|at| self.square(at)).sum();
        (own / (DECISIVE * (around + 1e-4))).min(1.0) as f32
    }
}

/// At most `size` candidates that stand for all of them.
fn sample(candidates: Vec<Candidate>, size: usize) -> Vec<Candidate> {
    if candidates.len() <= size {
        return candidates;
    }
    let step = candidates.iter().map(|one| f64::from(one.doubt)).sum::<f64>() / size as f64;
    let (mut sample, mut owed) = (Vec::new(), 0.5);
    for candidate in candidates {
        owed += f64::from(candidate.doubt) / step;
        if owed >= 1.0 {
            sample.push(Candidate { stands_for: (owed.floor() * step) as f32, ..candidate });
            owed = owed.fract();
        }
    }
    sample
}

/// Takes from the covariance what an answer about one of its points would explain.
#[inline(always)]
fn observe(covariance: &mut [Vec<f32>], index: usize) {
    let shared = covariance[index].clone();
    let total = greater(shared[index], 0.0) + NOISE;
    for (row, own) in covariance.iter_mut().zip(&shared) {
        let share = own / total;
        row.iter_mut().zip(&shared).for_each(|(value, other)| *value -= share * other);
    }
}
