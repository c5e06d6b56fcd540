//! Each beat's limits, tag and pacing flag, from those of its template.

use super::Vote;
use super::model::{Model, edge_features};
use super::templates::{LeadLimits, NARROWEST, TemplateLimits};
use crate::beat::{ALIGNED, Fit, Groups, Member, RATE, Windows};
use crate::delineate::form::namer::Namer;
use crate::delineate::form::outline::Outline;
use crate::delineate::form::pacing::Spike;
use crate::delineate::{Complex, Delineation, Tag};
use crate::dsp::vector::lesser;
use crate::record::{Lead, touches_gap};
use fearless_simd::Simd;

/// A lead must have this many seconds of signal on each side of the peak, and beyond each limit.
const AROUND_PEAK: f64 = 0.04;
const AROUND_LIMITS: f64 = 0.008;
/// The limits are adjusted to a beat on at most this many leads, those with the greatest weights.
const ADJUSTED_LEADS: usize = 2;
/// A beat is a close copy of its template if its mismatch or its excess is under these. The second
/// allows for noise.
const COPY_MISMATCH: f32 = 0.02;
const COPY_EXCESS: f32 = 0.25;
/// A template of fewer beats than this has no close copies: adjusting them all costs little.
const MANY: usize = 50;
/// Close copies take the mean adjustment of about this many of them.
const LIMIT_PROBES: usize = 12;
/// No limit lies more than this many seconds from a beat's peak.
const REACH: f64 = 0.35;
/// How long before the onset a pacemaker's spike may start, in seconds.
const SPIKE_LEAD: f64 = 0.06;
/// A template is searched for pacing spikes only if one of so many of its beats has one.
const PACING_PROBES: usize = 6;
/// Paced complexes are seldom narrower than 100 ms, so a template that is gets fewer probes.
const NARROW: f32 = 25.0;
const NARROW_PROBES: usize = 2;
/// All of a template's beats are paced if this share of them show a spike.
const MOSTLY_PACED: f32 = 0.3;

/// A block's beats.
#[derive(Clone, Copy)]
pub struct Beats<'a> {
    pub leads: &'a [Lead],
    pub fs: f64,
    /// The centre of each beat's windows, as an index into the leads.
    pub peaks: &'a [usize],
    pub windows: &'a Windows,
    pub groups: &'a Groups,
}

#[derive(Clone, Copy, PartialEq)]
enum Owner {
    Beat(usize),
    Template(usize),
}

#[derive(Default)]
pub struct Scratch {
    /// The inputs and the outputs of the onset's and the offset's network.
    rows: [Vec<f32>; 2],
    shifts: [Vec<f32>; 2],
    /// What each row describes, and the weights of its lead.
    owners: Vec<(Owner, [f32; 2])>,
    /// The beats that are close copies of their templates or nearly so, each with its oddness.
    copies: Vec<(usize, f32)>,
    votes: Vec<Vote>,
    outline: Outline,
    namer: Namer,
}

impl Beats<'_> {
    /// A row for each beat, in the leads' samples. Only the tags and the pacing flag need mV.
    pub fn delineate(
        self,
        templates: &mut [TemplateLimits],
        model: &Model,
        lead_tags: bool,
        scratch: &mut Scratch,
    ) -> Delineation {
        let mut complexes = vec![Complex::REJECTED; self.peaks.len()];
        vectorized!(simd => self.vote(simd, templates, scratch, &mut complexes));
        self.adjust(model, templates, scratch, &mut complexes);

        let count = self.leads.len();
        let mut tags = vec![Tag::NONE; if lead_tags { count * self.peaks.len() } else { 0 }];
        for (index, (template, beats)) in templates.iter_mut().zip(&self.groups.beats).enumerate() {
            let paced = self.flag_pacing(template, beats, &mut scratch.outline, &mut complexes);
            let tools = (&mut scratch.outline, &mut scratch.namer);
            template.name(&self.groups.templates[index], self.leads, (paced, lead_tags), tools);
            for &beat in beats {
                let row = &mut complexes[beat];
                if row.onset.is_nan() {
                    continue;
                }
                row.peak = self.position(beat, template.apex).clamp(row.onset, row.offset);
                (row.tag, row.height) = (template.tag, template.height);
                if lead_tags {
                    for found in template.leads.iter().filter(|found| self.has_a_vote(beat, found))
                    {
                        tags[beat * count + found.lead] = found.tag;
                    }
                }
            }
        }
        Delineation { complexes, lead_tags: tags }
    }

    /// Where a point of its template falls in a beat.
    #[inline(always)]
    fn position(self, beat: usize, in_template: f32) -> f64 {
        let lag = self.groups.members[beat].map_or(0.0, |member| member.fit.lag);
        self.peaks[beat] as i64 as f64 + f64::from(lag + in_template) * (self.fs * (1.0 / RATE))
    }

    /// Whether a lead is there and has no gap throughout a beat's complex.
    #[inline(always)]
    fn has_a_vote(self, beat: usize, found: &LeadLimits) -> bool {
        let (lead, peak) = (&self.leads[found.lead], self.peaks[beat] as i64 as f64);
        let (around, beyond) = (AROUND_PEAK * self.fs, AROUND_LIMITS * self.fs);
        let first = (self.position(beat, found.vote.limits[0]) - beyond).min(peak - around);
        let last = (self.position(beat, found.vote.limits[1]) + beyond).max(peak + around);
        self.windows.of(beat)[found.lead].is_live()
            && first >= 0.0
            && last < (lead.samples.len() as i64 - 1) as f64
            && (lead.gaps.is_empty() || !touches_gap(&lead.gaps, first as usize..last as usize + 2))
    }

    /// How far a beat is from being a close copy of its template: 0 for a copy, and 1 from twice the
    /// thresholds on. Its own limits get this weight, so that they do not jump at a threshold.
    #[inline(always)]
    fn oddness(self, beat: usize, fit: Fit, template: &TemplateLimits) -> f32 {
        let (peak, reach) = (self.peaks[beat], (REACH * self.fs) as u32 as usize);
        let is_whole = |found: &LeadLimits| {
            let gaps = &self.leads[found.lead].gaps;
            self.windows.of(beat)[found.lead].is_live()
                && (gaps.is_empty() || !touches_gap(gaps, peak - reach..peak + reach))
        };
        let is_comparable = peak > reach
            && peak + reach < self.leads[0].samples.len()
            && !template.leads.is_empty()
            && template.leads.iter().all(is_whole);
        let distance =
            lesser(fit.mismatch * (1.0 / COPY_MISMATCH), fit.excess * (1.0 / COPY_EXCESS));
        if is_comparable { (distance - 1.0).clamp(0.0, 1.0) } else { 1.0 }
    }

    /// Lists the close copies. Gives each other beat its template's limits on the leads that it has.
    /// Makes the networks' rows for those beats, and for a sample of each large template's copies.
    #[inline(always)]
    fn vote<S: Simd>(
        self,
        simd: S,
        templates: &[TemplateLimits],
        scratch: &mut Scratch,
        complexes: &mut [Complex],
    ) {
        let Scratch { rows, owners, copies, votes, .. } = scratch;
        rows.iter_mut().for_each(Vec::clear);
        owners.clear();
        copies.clear();
        for (index, (limits, beats)) in templates.iter().zip(&self.groups.beats).enumerate() {
            // The networks are biased on a mean without noise, so they see some of its beats.
            let probes = beats.iter().step_by((beats.len() / LIMIT_PROBES) | 1);
            for &beat in probes.filter(|_| beats.len() >= MANY) {
                let Some(member) = self.groups.members[beat] else { continue };
                for found in limits.leads.iter().take(ADJUSTED_LEADS) {
                    if self.oddness(beat, member.fit, limits) < 1.0
                        && self.add_rows(simd, beat, member, found, rows)
                    {
                        let surroundings = self.windows.of(beat)[found.lead].surroundings;
                        owners.push((
                            Owner::Template(index),
                            found.vote.in_noise(surroundings).weights,
                        ));
                    }
                }
            }
        }
        for (beat, (member, row)) in self.groups.members.iter().zip(complexes).enumerate() {
            let Some(member) = member else { continue };
            let template = &self.groups.templates[member.template];
            if template.members >= MANY {
                let oddness = self.oddness(beat, member.fit, &templates[member.template]);
                if oddness < 1.0 {
                    copies.push((beat, oddness));
                }
                if oddness == 0.0 {
                    continue;
                }
            }
            votes.clear();
            for found in &templates[member.template].leads {
                if !self.has_a_vote(beat, found) {
                    continue;
                }
                let window = &self.windows.of(beat)[found.lead];
                let vote = found.vote.in_noise(window.surroundings);
                votes.push(vote);
                if votes.len() <= ADJUSTED_LEADS && self.add_rows(simd, beat, *member, found, rows)
                {
                    owners.push((Owner::Beat(beat), vote.weights));
                }
            }
            let [onset, offset] = Vote::combine(votes);
            if onset < offset {
                (row.onset, row.offset) = (self.position(beat, onset), self.position(beat, offset));
            }
        }
    }

    /// Adds a beat's row on one lead for each of the two networks, unless the beat is flat there.
    #[inline(always)]
    fn add_rows<S: Simd>(
        self,
        simd: S,
        beat: usize,
        member: Member,
        found: &LeadLimits,
        rows: &mut [Vec<f32>; 2],
    ) -> bool {
        let (template, window) =
            (&self.groups.templates[member.template], &self.windows.of(beat)[found.lead]);
        let gain = template.gain(simd, found.lead, window, member.fit.lag);
        if gain > 1e-3 {
            let mut aligned = [0.0; ALIGNED];
            window.add_aligned(simd, member.fit.lag, 1.0 / gain, &mut aligned);
            let mean = template.means[found.lead].middle();
            for (rows, at) in rows.iter_mut().zip(found.vote.limits) {
                rows.extend_from_slice(&edge_features(mean, &aligned, found.gain, at));
            }
        }
        gain > 1e-3
    }

    /// Moves the limits by the weighted mean of the small networks' outputs, and gives the close
    /// copies theirs.
    fn adjust(
        self,
        model: &Model,
        templates: &[TemplateLimits],
        scratch: &mut Scratch,
        complexes: &mut [Complex],
    ) {
        let Scratch { rows, shifts, owners, copies, .. } = scratch;
        for edge in 0..2 {
            model.edges[edge].run(&rows[edge], &mut shifts[edge]);
        }
        let (step, end) = (self.fs / RATE, (self.leads[0].samples.len() - 1) as f64);
        let mut adjusted = Vec::from_iter(templates.iter().map(|template| template.limits));
        let mut first = 0;
        for leads in owners.chunk_by(|a, b| a.0 == b.0) {
            let shift = |edge: usize| {
                let terms = leads.iter().zip(&shifts[edge][first..]);
                let add = |(sum, total), ((_, weights), shift): (&(Owner, [f32; 2]), &f32)| {
                    (sum + weights[edge] * shift, total + weights[edge])
                };
                let (sum, total): (f32, f32) = terms.fold((0.0, 0.0), add);
                sum / total
            };
            match leads[0].0 {
                Owner::Template(index) => {
                    let (onset, offset) =
                        (adjusted[index][0] + shift(0), adjusted[index][1] + shift(1));
                    if offset - onset >= NARROWEST {
                        adjusted[index] = [onset, offset];
                    }
                }
                Owner::Beat(beat) => {
                    let row = &mut complexes[beat];
                    let (onset, offset) = (
                        row.onset + f64::from(shift(0)) * step,
                        row.offset + f64::from(shift(1)) * step,
                    );
                    if onset >= 0.0
                        && offset <= end
                        && offset - onset >= f64::from(NARROWEST) * step
                    {
                        (row.onset, row.offset) = (onset, offset);
                    }
                }
            }
            first += leads.len();
        }
        for &(beat, oddness) in &*copies {
            let Some(member) = self.groups.members[beat] else { continue };
            let ([onset, offset], row) = (adjusted[member.template], &mut complexes[beat]);
            for (own, limit) in [(&mut row.onset, onset), (&mut row.offset, offset)] {
                let copied = self.position(beat, limit);
                *own = if own.is_nan() {
                    copied
                } else {
                    copied + f64::from(oddness) * (*own - copied)
                };
            }
        }
    }

    /// Flags the paced among a template's beats, and says whether most are.
    fn flag_pacing(
        self,
        template: &TemplateLimits,
        beats: &[usize],
        outline: &mut Outline,
        complexes: &mut [Complex],
    ) -> bool {
        let mut is_paced = |beat: usize, row: Complex| {
            let mut voters = template.leads.iter().filter(|found| self.has_a_vote(beat, found));
            !row.onset.is_nan()
                && voters.any(|found| has_spike(&self.leads[found.lead], self.fs, row, outline))
        };
        let is_narrow = template.limits[1] - template.limits[0] < NARROW;
        let count = if is_narrow { NARROW_PROBES } else { PACING_PROBES };
        let probes = beats.iter().step_by(beats.len().div_ceil(count));
        let spikes = probes.filter(|beat| is_paced(**beat, complexes[**beat])).count();
        if spikes == 0 {
            return false;
        }
        // The rules often miss a spike that falls between two samples, so the template decides.
        let mut paced = 2 * spikes > beats.len().min(count);
        if !paced {
            for &beat in beats {
                complexes[beat].paced = is_paced(beat, complexes[beat]);
            }
            let flagged = beats.iter().filter(|beat| complexes[**beat].paced).count();
            paced = flagged as f32 > MOSTLY_PACED * beats.len() as f32;
        }
        for &beat in beats.iter().filter(|_| paced) {
            complexes[beat].paced = !complexes[beat].onset.is_nan();
        }
        paced
    }
}

/// qrsdel's rules for a spike, on the record's own samples: resampling would blunt it.
fn has_spike(lead: &Lead, fs: f64, row: Complex, outline: &mut Outline) -> bool {
    let last = (row.offset as usize + 1).min(lead.samples.len() - 1);
    outline.load(lead, ((row.onset - SPIKE_LEAD * fs) as usize, last), fs);
    outline.simplify(Outline::POINTS, Outline::TOLERANCE);
    let end = outline.points.len() - 1;
    Spike::find(outline).is_some_and(|spike| spike.captures(outline, end, outline.level(0)))
}
