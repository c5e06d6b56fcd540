//! Decides how much work a block needs: how many of its leads, and whether a second search at
//! another speed.

use super::job::Job;
use super::marks::Mark;
use super::search::{FEW_LEADS, Scratch};
use super::spans::{Risk, samples_at_risk};
use crate::detect::robust::RATE;
use crate::detect::robust::quality::PAUSE;
use crate::dsp::vector::median;
use std::ops::Range;

/// Further leads are not searched for an interval whose risk is under this.
const RISK_ON_ONE: f32 = 0.02;
/// That holds only for intervals under this many mean intervals. A longer one may hide a beat.
const LONG_INTERVAL: f64 = 1.7;
/// A few leads are enough if they leave less than this share of the block at risk.
const SHARE_ON_FEW: f32 = 0.02;

/// The networks were trained on few hearts whose median interval is outside these seconds. If they
/// are unsure of such a block, it is searched again as if played at half or twice the speed.
const TRAINED_INTERVALS: Range<f64> = 0.42..1.15;
/// They are unsure if they leave more than this share of the block at risk.
const UNSURE: f32 = 0.004;
/// The second search is used if it leaves less than this share of the first one's risk.
const BETTER: f32 = 0.7;
/// Above a slight risk it must leave less than this share, because the speed changes the scores of
/// noise too.
const FAR_BETTER: f32 = 0.3;
/// It is never used if it leaves this share of the block at risk: then it has found only noise.
const MOST_LEFT: f32 = 0.2;
/// A block with a shorter median interval, in seconds, is always searched again, and the second
/// search is used if it leaves only a slight share at risk.
const VERY_FAST: f64 = 0.33;
const SLIGHT: f32 = 0.02;

impl Job<'_> {
    /// The block's marks and risks. Unless `rated`, the risks may be left out.
    pub fn run(&self, scratch: &mut Scratch, fs: f64, rated: bool) -> (Vec<Mark>, Vec<Risk>) {
        let known = self.search(scratch, fs);
        let marks = scratch.marks(self);
        let usual = usual_interval(&marks, 0.0, fs);
        // A heart this fast can lose its early beats with no sign of uncertainty.
        let is_very_fast = usual < VERY_FAST;
        let other_rate =
            (is_very_fast || scratch.is_uncertain()).then(|| other_rate(&marks, fs)).flatten();
        let is_needed = rated || other_rate.is_some();
        let risks = known.or_else(|| is_needed.then(|| scratch.risks(self))).unwrap_or_default();
        let wrong = self.share_at_risk(&risks);
        if let Some(rate) = other_rate.filter(|_| is_very_fast || wrong > UNSURE) {
            let retry = Job { is_retry: true, ..*self };
            let other_risks = retry.search(scratch, rate).unwrap_or_else(|| scratch.risks(self));
            let to_beat = (BETTER * wrong).min(SLIGHT + FAR_BETTER * wrong);
            let to_beat = to_beat.clamp(if is_very_fast { SLIGHT } else { 0.0 }, MOST_LEFT);
            if self.share_at_risk(&other_risks) < to_beat {
                let other = scratch.marks(self);
                // Played faster, an ordinary heart's P waves can pass for its complexes. So the
                // heart must be slow, or the first search must have missed much of it.
                let is_ordinary =
                    rate > fs && usual_interval(&other, 0.0, fs) < TRAINED_INTERVALS.end;
                if !is_ordinary || 2 * other.len() > 3 * marks.len() {
                    return (other, other_risks);
                }
            }
        }
        (marks, risks)
    }

    /// Adds leads until the risk is low. Gives the risks if it had to compute them.
    fn search(&self, scratch: &mut Scratch, fs: f64) -> Option<Vec<Risk>> {
        scratch.restart(self.leads.len());
        let mut settled = Vec::new();
        for count in [1, FEW_LEADS].into_iter().filter(|count| *count < self.leads.len()) {
            scratch.add_leads(self, fs, count, &settled);
            scratch.choose();
            let risks = scratch.risks(self);
            // Only all the leads together can show that a pause is one. One lead alone can also
            // miss a beat that is flat in it.
            let usual = if count == 1 { scratch.mean_interval() } else { f64::INFINITY };
            let longest = (PAUSE * fs).min(LONG_INTERVAL * usual);
            let is_pause = |risk: &Risk| risk.span.len() as f64 > longest;
            let is_uncertain = |risk: &&Risk| risk.chance >= RISK_ON_ONE || is_pause(risk);
            let is_safe = match count {
                1 => !risks.iter().any(|risk| is_uncertain(&risk)),
                _ => self.share_at_risk(&risks) < SHARE_ON_FEW && !risks.iter().any(is_pause),
            };
            if is_safe && !scratch.has_gaps() {
                return Some(risks);
            }
            let uncertain = risks.iter().filter(is_uncertain).map(|risk| risk.span.clone());
            settled = scratch.settled(uncertain, self.origin);
        }
        scratch.add_leads(self, fs, self.leads.len(), &settled);
        scratch.choose();
        None
    }

    fn share_at_risk(&self, risks: &[Risk]) -> f32 {
        samples_at_risk(risks) / self.leads[0].samples.len() as f32
    }
}

/// The median interval in seconds between the marks of at least some `confidence`; infinite if there
/// are hardly any.
fn usual_interval(marks: &[Mark], confidence: f32, fs: f64) -> f64 {
    const PROBES: usize = 15;
    let kept = marks.iter().filter(|mark| mark.confidence >= confidence);
    let peaks: Vec<usize> = kept.map(Mark::likelier_peak).collect();
    // An odd stride takes both intervals of bigeminy.
    let pairs = peaks.windows(2).step_by((peaks.len() / PROBES) | 1);
    let mut intervals: Vec<f32> = pairs.map(|pair| pair[1].abs_diff(pair[0]) as f32).collect();
    let usual = median(&mut intervals).filter(|_| peaks.len() > 3);
    usual.map_or(f64::INFINITY, |samples| f64::from(samples) / fs)
}

/// The sampling rate that brings a very fast or very slow heart into the networks' range. Where
/// hardly any beats were found, the complexes may have been too wide to detect.
fn other_rate(marks: &[Mark], fs: f64) -> Option<f64> {
    /// False beats in a slow heart's long intervals hide its rate, but seldom are this confident.
    const CONFIDENT: f32 = 0.99;
    if usual_interval(marks, 0.0, fs) < TRAINED_INTERVALS.start && fs > 1.5 * RATE {
        return Some(fs / 2.0);
    }
    (usual_interval(marks, CONFIDENT, fs) > TRAINED_INTERVALS.end).then_some(fs * 2.0)
}
