//! Chooses the beats whose labels would teach the most.
//!
//! Each question is the beat whose answer removes the most variance from the corrections of the
//! doubtful beats, given the answers so far and the questions before it.

use super::likeness::{self, FLOOR, VARIANCE, point};
use super::model::Judgement;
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
    let doubts =
        after.iter().enumerate().filter_map(|(at, one)| Some((at, doubt(one)? * worth(at))));
    let sample = sample(doubts.filter(|(_, doubt)| *doubt > 0.0).collect(), SAMPLE.max(2 * count));
    let answered = &answered[answered.len().saturating_sub(RECENT_ANSWERS)..];
    let beats = sample.iter().map(|(at, _)| at).chain(answered);
    let points: Vec<_> = beats.map(|&at| point(rows, at, before[at].probabilities)).collect();
    let mut covariance = likeness::matrix(&points);
    let (mut asked, mut is_open) = (Vec::new(), vec![true; sample.len()]);
    vectorized!(_ => {
        (sample.len()..points.len()).for_each(|index| observe(&mut covariance, index));
        while asked.len() < count.min(sample.len()) {
            let best = argmax(covariance.iter().zip(&is_open).enumerate().map(|(index, (row, is_open))| {
                let removed: f32 = row.iter().zip(&sample).map(|(c, (_, doubt))| c * c * doubt).sum();
                if *is_open { removed / (row[index] + NOISE) } else { -1.0 }
            }));
            is_open[best] = false;
            asked.push(sample[best].0);
            observe(&mut covariance, best);
        }
    });
    asked
}

/// How likely another label is; none for a beat that is not in doubt.
fn doubt(judgement: &Judgement) -> Option<f32> {
    let likeliest = argmax(judgement.probabilities);
    if judgement.is_ordinary
        || 1.0 - judgement.probabilities[likeliest] < DOUBTFUL[likeliest.min(1)]
    {
        return None;
    }
    let tempered = judgement.probabilities.map(|p| (p + FLOOR).powf(TEMPERING));
    Some(1.0 - tempered[likeliest] / tempered.iter().sum::<f32>())
}

/// At most `size` beats that stand for all of them, each with the doubt that it stands for.
fn sample(doubts: Vec<(usize, f32)>, size: usize) -> Vec<(usize, f32)> {
    if doubts.len() <= size {
        return doubts;
    }
    let step = doubts.iter().map(|(_, doubt)| f64::from(*doubt)).sum::<f64>() / size as f64;
    let (mut sample, mut owed) = (Vec::new(), 0.5);
    for (at, doubt) in doubts {
        owed += f64::from(doubt) / step;
        if owed >= 1.0 {
            sample.push((at, (owed.floor() * step) as f32));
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
