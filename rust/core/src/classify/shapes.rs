//! What the whole record says of each shape. A block may hold nothing but a ventricular rhythm, or
//! only a beat or two of a shape that is common elsewhere.

use super::beats::Beats;
use super::features::Feature;
use super::intervals::{Intervals, REACH};
use crate::dsp::vector::{greater, lesser, rough_log2};

/// The inputs that come from a beat's shape.
pub const SHAPE_INPUTS: usize = 8;
/// A change of interval counts up to this log2 ratio, so that a pause does not rule a mean.
const LARGEST_STEP: f32 = 0.6;
/// Shapes are numbered from the commonest. A beat of a later one than this stands alone.
const MOST: usize = 4096;

/// Sums over a shape's beats: their number, and then what [`terms`] gives.
type Sums = [f32; SHAPE_INPUTS];

pub struct Shapes {
    sums: Vec<Sums>,
    beats: f32,
    /// The mean width of the blocks' references.
    normal_width: f32,
}

impl Shapes {
    #[inline(always)]
    pub fn new(beats: &Beats<'_>, intervals: &Intervals) -> Self {
        let (mut sums, mut count, mut width) = (Vec::<Sums>::new(), 1e-9, 0.0);
        for at in 0..beats.rr.len() {
            let Some(features) = beats.features(at) else { continue };
            count += 1.0;
            width += f64::from(Feature::Width.of(features) - Feature::WidthChange.of(features));
            if let Some(shape) = number(beats, at) {
                sums.resize(sums.len().max(shape + 1), [0.0; SHAPE_INPUTS]);
                for (sum, term) in sums[shape].iter_mut().zip(terms(beats, intervals, at)) {
                    *sum += term;
                }
            }
        }
        Self { sums, beats: count as f32, normal_width: (width / count) as f32 }
    }

    /// The shape's share of the record, and the means of its beats' terms.
    #[inline(always)]
    pub fn inputs(
        &self,
        beats: &Beats<'_>,
        intervals: &Intervals,
        at: usize,
    ) -> [f32; SHAPE_INPUTS] {
        let sums =
            number(beats, at).map_or_else(|| terms(beats, intervals, at), |shape| self.sums[shape]);
        let each = 1.0 / sums[0];
        let mut inputs = sums.map(|sum| sum * each);
        inputs[0] = rough_log2(sums[0] / self.beats + 0.004);
        inputs[SHAPE_INPUTS - 1] -= self.normal_width;
        inputs
    }
}

#[inline(always)]
fn number(beats: &Beats<'_>, at: usize) -> Option<usize> {
    usize::try_from(beats.shape(at)).ok().filter(|shape| *shape < MOST)
}

/// 1, the beat's prematurity and compensatory pause, whether it follows a beat of its shape, how
/// unlike the normal beats it is, how like theirs its P region is, how that repeats, and its width.
#[inline(always)]
fn terms(beats: &Beats<'_>, intervals: &Intervals, at: usize) -> Sums {
    let logs = intervals.around(at);
    let longer =
        |other: usize| greater(lesser(logs[other] - logs[REACH], LARGEST_STEP), -LARGEST_STEP);
    let follows = at > 0 && beats.shape(at) >= 0 && beats.shape(at - 1) == beats.shape(at);
    let of = |feature: Feature| beats.features(at).map_or(0.0, |row| feature.of(row));
    let [mismatch, p, repetition, width] =
        [Feature::Mismatch, Feature::PCorrelation, Feature::PRepetition, Feature::Width].map(of);
    [1.0, longer(REACH - 1), longer(REACH + 1), f32::from(follows), mismatch, p, repetition, width]
}
