//! Chooses the template that stands for a block's normal beats.

use crate::beat::{Groups, RATE};
use crate::dsp::vector::{argmax, greater, lesser, rough_log2};

/// A change of interval counts up to this many octaves, so that a pause does not rule a mean.
const LARGEST_STEP: f32 = 0.6;
/// A template must be twice as common to make up for so many seconds of width,
const WIDTH_PER_OCTAVE: f32 = 0.018;
/// or for being early by so many octaves.
const EARLINESS_PER_OCTAVE: f32 = 0.1;

/// When the beats of a template, or of a shape, come.
#[derive(Clone, Copy, Debug, Default)]
pub struct Timing {
    pub beats: f32,
    /// The mean change from the interval before theirs to theirs, in octaves: negative if early.
    pub step_in: f32,
    /// Likewise from theirs to the next.
    pub step_out: f32,
    /// The share of them that follow a beat of the same template.
    pub succession: f32,
}

/// The base-2 logarithm of the interval before each peak, in samples. The first takes the second's.
#[inline(always)]
pub fn log_intervals(peaks: &[usize]) -> Vec<f32> {
    let mut logs = Vec::with_capacity(peaks.len() + 1);
    logs.push(0.0);
    logs.extend(peaks.windows(2).map(|pair| rough_log2((pair[1] - pair[0] + 1) as i32 as f32)));
    logs[0] = logs[1.min(logs.len() - 1)];
    logs
}

impl Timing {
    /// Of these beats, which are in order.
    #[inline(always)]
    pub fn of(beats: &[usize], logs: &[f32]) -> Self {
        let step = |to: usize| {
            let change = logs[to.min(logs.len() - 1)] - logs[to.saturating_sub(1)];
            greater(lesser(change, LARGEST_STEP), -LARGEST_STEP)
        };
        let (mut step_in, mut step_out) = (0.0, 0.0);
        for &beat in beats {
            step_in += step(beat);
            step_out += step(beat + 1);
        }
        let following = beats.windows(2).filter(|pair| pair[0] + 1 == pair[1]).count();
        let count = beats.len() as f32;
        Self {
            beats: count,
            step_in: step_in / count,
            step_out: step_out / count,
            succession: following as f32 / count,
        }
    }
}

/// The template that is common, narrow and not early. In bigeminy or during a long run, that is not
/// the commonest.
pub fn choose(groups: &Groups, limits: &[[f32; 2]], timings: &[Timing]) -> usize {
    let merit = |index: usize| {
        let ([onset, offset], timing) = (limits[index], timings[index]);
        // A narrow stray beat says too little of its timing, and may be no beat at all.
        let stray = if 30 * groups.beats[index].len() < groups.members.len() { 4.0 } else { 0.0 };
        timing.beats.log2() - stray - (offset - onset) / (WIDTH_PER_OCTAVE * RATE as f32)
            + lesser(timing.step_in - timing.step_out, 0.0) / (2.0 * EARLINESS_PER_OCTAVE)
    };
    argmax((0..timings.len()).map(merit))
}
