//! Measures one block's beats, from one cut and one fit of each.

use crate::beat::{Cutter, Groups, RATE, Template, Windows, misplaced};
use crate::breathing;
use crate::classify::Traits;
use crate::delineate::Delineation;
use crate::delineate::robust::{self, Span, TemplateLimits, model::Model};
use crate::delineate::waves::{self, Waves};
use crate::localize::matched::Apexes;
use crate::record::{Lead, blocks::Block, common_gaps};
use crate::seconds;
use std::ops::Range;

/// Given peaks are moved together if they tend to miss their complexes by more than this: 24 ms.
const MISS: f32 = 6.0;

/// What to measure, beside each beat's time and shape.
#[derive(Clone, Copy)]
pub struct Stages<'a> {
    /// The delineator's networks. Even without `limits` they bound the search for each apex.
    pub model: &'a Model,
    /// Whether to find each beat's limits, tag and pacing flag.
    pub limits: bool,
    /// Whether to tag the complex on every lead.
    pub lead_tags: bool,
    /// Whether to compute the classifier's features.
    pub classes: bool,
    /// Whether the rhythm of each second is judged from the waveform.
    pub seconds: bool,
    /// The networks of the P and T waves, if those are wanted. They need `limits`.
    pub waves: Option<&'a waves::model::Model>,
}

/// Working memory, reused from block to block.
#[derive(Default)]
pub struct Scratch {
    windows: Windows,
    groups: Groups,
    memory: robust::Memory,
    delineator: robust::Scratch,
    waves: waves::Scratch,
}

impl Scratch {
    /// Forgets the templates of the blocks before.
    pub fn start_chain(&mut self) {
        self.memory.clear();
    }
}

/// A beat's alignment with its template.
pub struct Alignment {
    pub template: Option<usize>,
    /// Where the template's centre falls; without one, the peak.
    pub centre: f64,
    /// NaN for a beat that is alone in its template.
    pub correlation: f32,
}

/// A block's results, in the samples of its leads.
#[derive(Default)]
pub struct Measured {
    pub templates: Vec<(Template, Apexes)>,
    pub spans: Vec<Span>,
    pub beats: Vec<Alignment>,
    /// For each beat and lead, the highest and the lowest point, in the lead's own scale.
    pub heights: Vec<[f32; 2]>,
    pub scales: Vec<f64>,
    pub delineation: Delineation,
    pub traits: Traits,
    pub waves: Vec<Waves>,
    pub breathing: Vec<breathing::Complex>,
    /// Each template's QRS onset and offset, from its centre.
    limits: Vec<[f64; 2]>,
    pub seconds: seconds::Measured,
    /// Where every lead that shows the beats has a gap.
    pub gaps: Vec<Range<usize>>,
}

impl Measured {
    /// Adds the evidence of each second. The detector does not trust the `risky` intervals.
    pub fn judge_seconds(
        &mut self,
        leads: &[Lead],
        fs: f64,
        block: &Block,
        risky: impl Iterator<Item = Range<usize>>,
    ) {
        let beats = self.beats.iter().map(|&Alignment { template, centre, correlation }| {
            let template = template.map(|number| (number, self.limits[number]));
            seconds::Beat { centre, template, correlation }
        });
        self.seconds = seconds::measure(leads, fs, block, beats, risky);
    }

    fn delineated(&self) -> Vec<waves::Beat> {
        let beats = self.beats.iter().zip(&self.delineation.complexes);
        let beats = beats.map(|(beat, complex)| waves::Beat {
            position: beat.centre,
            shape: beat.template.map(|template| template as u32),
            onset: complex.onset,
            offset: complex.offset,
        });
        beats.collect()
    }
}

impl Stages<'_> {
    /// Measures the beats at sorted `peaks`, which are indices into the leads. They are `given` if
    /// they come from some other detector than the default.
    pub(super) fn measure(
        self,
        cutter: &Cutter,
        leads: &[Lead],
        (mut peaks, given): (Vec<usize>, bool),
        Scratch { windows, groups, memory, delineator, waves }: &mut Scratch,
    ) -> Measured {
        let (fs, step) = (cutter.fs, cutter.fs / RATE);
        windows.fill(cutter, leads, &peaks);
        let original = peaks.clone();
        let last = leads[0].samples.len() - 1;
        let moved = |peak: usize, distance: f32| {
            peak.saturating_add_signed((f64::from(distance) * step) as isize).min(last)
        };
        if let Some(miss) = given.then(|| windows.peak_bias()).filter(|miss| miss.abs() > MISS) {
            peaks.iter_mut().for_each(|peak| *peak = moved(*peak, miss));
            windows.fill(cutter, leads, &peaks);
        }
        groups.find(windows);
        let (templates, distances): (Vec<_>, Vec<_>) = misplaced(groups).into_iter().unzip();
        if !templates.is_empty() {
            let mut beats = Vec::new();
            for (template, distance) in templates.iter().zip(distances) {
                for &beat in &groups.beats[*template] {
                    let lag = groups.members[beat].map_or(0.0, |member| member.fit.lag);
                    peaks[beat] = moved(peaks[beat], distance + lag);
                    beats.push(beat);
                }
            }
            windows.cut_again(cutter, leads, &peaks, &beats);
            groups.dissolve(windows, &templates);
        }
        let mut limits = memory.limits_of(&groups.templates, self.model);

        let mut measured = Measured {
            scales: leads.iter().map(|lead| lead.scale).collect(),
            ..Measured::default()
        };
        measured.beats.reserve(peaks.len());
        measured.heights.reserve(peaks.len() * leads.len());
        vectorized!(simd => {
            for (beat, member) in groups.members.iter().enumerate() {
                let lag = member.map_or(0.0, |member| member.fit.lag);
                for window in windows.of(beat) {
                    measured.heights.push(window.heights(simd, lag));
                }
                let shared = member.filter(|member| groups.beats[member.template].len() > 1);
                let peak = if member.is_some() { peaks[beat] } else { original[beat] };
                measured.beats.push(Alignment {
                    template: member.map(|member| member.template),
                    centre: peak as i64 as f64 + f64::from(lag) * step,
                    correlation: shared.map_or(f32::NAN, |member| member.fit.correlation),
                });
            }
        });
        if self.limits {
            measured.spans = limits.iter().map(TemplateLimits::span).collect();
            let beats = robust::Beats { leads, fs, peaks: &peaks, windows, groups };
            measured.delineation =
                beats.delineate(&mut limits, self.model, self.lead_tags, delineator);
        }
        if self.limits || self.classes {
            let centres = measured.beats.iter().map(|beat| beat.centre);
            measured.breathing = breathing::measure(leads, fs, centres);
        }
        if let Some(model) = self.waves {
            measured.waves = waves::find(leads, fs, &measured.delineated(), model, waves);
        }
        if self.classes {
            let limits = limits.iter().map(|found| found.limits);
            measured.traits = Traits::of(windows, groups, &peaks, limits);
        }
        measured.limits = limits.iter().map(|x| x.limits.map(|at| f64::from(at) * step)).collect();
        let with_apexes = |(template, found): (Template, &TemplateLimits)| {
            let apexes = Apexes::of(&template, found.limits);
            (template, apexes)
        };
        measured.templates = groups.templates.drain(..).zip(&limits).map(with_apexes).collect();
        let showing = leads.iter().zip(&windows.shows_beats).filter(|(_, shows)| **shows);
        measured.gaps = common_gaps(showing.map(|(lead, _)| &lead.gaps[..]));
        measured
    }
}
