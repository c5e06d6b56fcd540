//! The limits that one lead gives for a run of beats.

use super::cutter::Cutter;
use super::groups::{CUT, Groups, Member};
use super::model::{Estimate, Model, edge_features, level_and_gain, template_features};
use crate::record::{Lead, touches_gap};
use fearless_simd::Simd;

/// The rate at which the networks see the signal, in Hz.
pub const RATE: f64 = 250.0;
/// A lead must have this many seconds of signal on each side of the peak, and beyond each limit.
const AROUND_PEAK: f64 = 0.04;
const AROUND_LIMITS: f64 = 0.008;
/// The narrowest complex in seconds.
const NARROWEST: f64 = 0.02;
/// A lead's say is halved where the noise has this share of the complex's power.
const NOISY: f32 = 0.3;

/// What a lead says of one beat.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Vote {
    /// The onset and the offset, in samples from the peak.
    pub limits: [f32; 2],
    /// How much each counts; 0 if the lead has no say.
    pub weights: [f32; 2],
}

/// What every lead of a record is delineated with.
pub(super) struct Marker<'a> {
    model: &'a Model,
    cutter: Cutter,
    fs: f64,
}

#[derive(Default)]
pub(super) struct Scratch {
    groups: Groups,
    /// The beats that have a group, and the index of each one's peak.
    members: Vec<(usize, Member)>,
    /// Each template's gain and limits.
    templates: Vec<(f32, [Estimate; 2])>,
    rows: Vec<f32>,
    outputs: Vec<f32>,
}

impl<'a> Marker<'a> {
    pub fn new(model: &'a Model, fs: f64) -> Self {
        Self { model, cutter: Cutter::new(fs / RATE), fs }
    }

    /// Sets the vote of each peak.
    pub fn vote(&self, lead: &Lead, peaks: &[usize], scratch: &mut Scratch, votes: &mut [Vote]) {
        votes.fill(Vote::default());
        vectorized!(simd => {
            self.group(simd, lead, peaks, scratch);
            self.mark_templates(scratch);
            for edge in 0..2 {
                self.mark_beats(edge, scratch, votes);
            }
        });
        for (vote, &peak) in votes.iter_mut().zip(peaks) {
            let [onset, offset] = vote.limits.map(|limit| f64::from(limit) / self.fs);
            let whole = self.has_signal(lead, peak, onset - AROUND_LIMITS, offset + AROUND_LIMITS);
            if !(whole && offset - onset >= NARROWEST) {
                *vote = Vote::default();
            }
        }
    }

    /// Whether the lead is there and has no gap between two times, in seconds from `peak`.
    #[inline(always)]
    fn has_signal(&self, lead: &Lead, peak: usize, from: f64, to: f64) -> bool {
        let (first, last) = (peak as f64 + from * self.fs, peak as f64 + to * self.fs);
        first >= 0.0
            && last < (lead.samples.len() - 1) as f64
            && !touches_gap(&lead.gaps, first as usize..last as usize + 2)
    }

    #[inline(always)]
    fn group<S: Simd>(&self, simd: S, lead: &Lead, peaks: &[usize], scratch: &mut Scratch) {
        scratch.groups.clear();
        scratch.members.clear();
        let mut cut = [0.0; CUT];
        for (index, &peak) in peaks.iter().enumerate() {
            if self.has_signal(lead, peak, -AROUND_PEAK, AROUND_PEAK) {
                self.cutter.cut(simd, &lead.samples, peak, &mut cut);
                if let Some(member) = scratch.groups.add(simd, &cut) {
                    scratch.members.push((index, member));
                }
            }
        }
    }

    #[inline(always)]
    fn mark_templates(&self, Scratch { groups, templates, rows, outputs, .. }: &mut Scratch) {
        rows.clear();
        for group in &groups.groups {
            rows.extend_from_slice(&template_features(&group.template));
        }
        self.model.template.run(rows, outputs);
        templates.clear();
        for (group, log_odds) in groups.groups.iter().zip(outputs.as_chunks().0) {
            templates.push((level_and_gain(&group.template).1, Estimate::read(log_odds)));
        }
    }

    /// Moves each beat's onset (`edge` 0) or offset (1) from where its template has it.
    #[inline(always)]
    fn mark_beats(&self, edge: usize, scratch: &mut Scratch, votes: &mut [Vote]) {
        let Scratch { groups, members, templates, rows, outputs } = scratch;
        rows.clear();
        for (_, beat) in members.iter() {
            let (template, (gain, limits)) =
                (&groups.groups[beat.group].template, templates[beat.group]);
            rows.extend_from_slice(&edge_features(template, &beat.window, gain, limits[edge].at));
        }
        self.model.edges[edge].run(rows, outputs);
        for ((index, beat), correction) in members.iter().zip(outputs.iter()) {
            let Estimate { at, doubt } = templates[beat.group].1[edge];
            let vote = &mut votes[*index];
            vote.limits[edge] = (beat.shift + at + correction) * (self.fs / RATE) as f32;
            vote.weights[edge] =
                1.0 / ((1.0 + doubt * doubt) * (1.0 + (beat.noise / NOISY).powi(4)));
        }
    }
}
