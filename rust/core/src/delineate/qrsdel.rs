//! qrsdel (Teijeiro et al. 2015): limits from a simplified path whose segments are clustered.

use super::form::namer::Namer;
use super::form::outline::{Outline, Span, extremes};
use super::form::pacing::Spike;
use super::{Complex, Delineation, Request, Tag};
use crate::dsp::{kmeans::kmeans, vector::argmax};
use crate::record::{Lead, touches_gap};
use crate::{Result, check_range};

/// The width of the baseline histogram's bins in mV, and their greatest number.
const BIN: f32 = 0.02;
const BINS: usize = 2048;
/// The slope feature is in converter steps, of which there are this many to a mV.
const GAIN: f32 = 200.0;
/// How far apart leads may be and still agree, and the widest they may make a complex, in seconds.
const AGREEMENT: f64 = 0.04;
const WIDEST: f64 = 0.2;

/// The method's parameters.
#[derive(Clone, Copy, Debug)]
pub struct Qrsdel {
    /// The most points in the simplified path.
    pub points: usize,
    /// The least distance from the path that earns a point, in mV.
    pub tolerance: f64,
    /// Seconds of signal taken before each mark.
    pub before: f64,
    /// Seconds of signal taken after it.
    pub after: f64,
}

/// What one lead shows of one beat.
#[derive(Default)]
struct Fragment {
    lead: usize,
    outline: Outline,
    baseline: f32,
    kurtosis: f32,
    limits: Option<Span>,
    paced: bool,
}

#[derive(Default)]
struct Scratch {
    fragments: Vec<Fragment>,
    counts: Vec<u32>,
    namer: Namer,
}

impl Qrsdel {
    /// Delineates a signal in mV.
    pub fn delineate(&self, request: &Request<'_>) -> Result<Delineation> {
        check_range("points", self.points as f64, 3.0, 32.0)?;
        check_range("tolerance", self.tolerance, 0.0, 10.0)?;
        check_range("before", self.before, 0.02, 0.5)?;
        check_range("after", self.after, 0.02, 0.5)?;
        request.by_blocks(|leads, peaks, rows, scratch: &mut Scratch| {
            scratch.fragments.resize_with(leads.len(), Fragment::default);
            let mut tags = rows.lead_tags.chunks_mut(leads.len());
            for (&peak, row) in peaks.iter().zip(&mut rows.complexes) {
                self.beat(leads, request.fs, peak, scratch, row, tags.next().unwrap_or_default());
            }
        })
    }

    /// Fills in the beat's row and tags, unless it is rejected.
    fn beat(
        &self,
        leads: &[Lead],
        fs: f64,
        peak: usize,
        scratch: &mut Scratch,
        row: &mut Complex,
        tags: &mut [Tag],
    ) -> Option<()> {
        let mark = (self.before * fs).round() as usize;
        let (start, end) = (peak.checked_sub(mark)?, peak + (self.after * fs).round() as usize);
        let usable = self.cut_fragments(leads, fs, (start, end), scratch);
        let fragments = &mut scratch.fragments[..usable];
        let heights = fragments.iter().map(|fragment| fragment.outline.range((0, end - start)));
        row.height = heights.reduce(f32::max)?;
        let limits = find_limits(fragments, mark, fs)?;

        let (mut found, mut tagged, mut tallest) = (*row, 0, 0f32);
        for Fragment { lead, outline, baseline, paced, .. } in fragments {
            outline.restrict(limits);
            let baseline = if *paced { outline.level(0) } else { *baseline };
            let Some(form) = scratch.namer.name(outline, baseline, mark, *paced) else { continue };
            found.onset = found.onset.min((start + form.span.0) as f64);
            found.peak = found.peak.min((start + form.peak) as f64);
            found.offset = found.offset.max((start + form.span.1) as f64);
            found.paced |= *paced;
            if tagged == 0 {
                found.tag = form.tag;
            }
            if let Some(tag) = tags.get_mut(*lead) {
                *tag = form.tag;
            }
            (tagged, tallest) = (tagged + 1, tallest.max(outline.range(form.span)));
        }
        if 2 * tagged > usable || (0.5..=6.5).contains(&tallest) {
            *row = found;
        } else {
            tags.fill(Tag::NONE);
        }
        Some(())
    }

    /// Puts the leads that have all of `span` first, the best at the front, and counts them.
    fn cut_fragments(&self, leads: &[Lead], fs: f64, span: Span, scratch: &mut Scratch) -> usize {
        let (centre, reach) = ((span.0 + span.1) / 2, (fs / 2.0) as usize);
        let mut usable = 0;
        for (index, lead) in leads.iter().enumerate() {
            if span.1 >= lead.samples.len() || touches_gap(&lead.gaps, span.0..span.1 + 1) {
                continue;
            }
            let second =
                &lead.samples[centre.saturating_sub(reach)..lead.samples.len().min(centre + reach)];
            let fragment = &mut scratch.fragments[usable];
            let scale = lead.scale as f32;
            fragment.lead = index;
            fragment.baseline = scale * mode(second, BIN / scale, &mut scratch.counts);
            fragment.kurtosis = if leads.len() > 1 { kurtosis(second) } else { 0.0 };
            fragment.outline.load(lead, span, fs);
            fragment.outline.simplify(self.points, self.tolerance as f32);
            usable += 1;
        }
        scratch.fragments[..usable].sort_by(|a, b| b.kurtosis.total_cmp(&a.kurtosis));
        usable
    }
}

/// The centre of the fullest bin of a histogram.
fn mode(values: &[f32], bin: f32, counts: &mut Vec<u32>) -> f32 {
    let (low, high) = extremes(values);
    let bins = (((high - low) / bin) as usize).clamp(1, BINS);
    let density = bins as f32 / (high - low);
    counts.clear();
    counts.resize(bins, 0);
    for value in values {
        counts[usize::from(((value - low) * density) as u16).min(bins - 1)] += 1;
    }
    low + (argmax(counts.iter().map(|&count| count as f32)) as f32 + 0.5) / density
}

fn kurtosis(values: &[f32]) -> f32 {
    let mean = values.iter().sum::<f32>() / values.len() as f32;
    let squares = values.iter().map(|value| f64::from(value - mean).powi(2));
    let (second, fourth) = squares.fold((0.0, 0.0), |(a, b), x| (a + x, b + x * x));
    if second > 0.0 { (values.len() as f64 * fourth / (second * second)) as f32 } else { 0.0 }
}

/// The limits that the leads agree on. Marks the leads that are paced.
fn find_limits(fragments: &mut [Fragment], mark: usize, fs: f64) -> Option<Span> {
    let agree = |a: usize, b: usize| a.abs_diff(b) as f64 <= AGREEMENT * fs;
    let peaks = fragments.iter().filter_map(|lead| lead.outline.peak(lead.baseline, mark));
    let peak =
        peaks.reduce(|peak, other| if agree(peak, other) { peak.min(other) } else { peak })?;
    for lead in fragments.iter_mut() {
        let paced = paced_limits(&lead.outline, lead.baseline);
        lead.paced = paced.is_some();
        lead.limits = paced.or_else(|| natural_limits(&lead.outline, peak));
    }
    let paced = fragments.iter().filter(|lead| lead.paced).filter_map(|lead| lead.limits);
    let paced = paced.reduce(|a, b| (a.0.min(b.0), a.1.max(b.1))).filter(|(spike, _)| {
        fragments.iter().filter_map(|lead| lead.limits).all(|(onset, _)| agree(onset, *spike))
    });
    if paced.is_none() {
        for lead in fragments.iter_mut().filter(|lead| lead.paced) {
            (lead.paced, lead.limits) = (false, natural_limits(&lead.outline, peak));
        }
    }
    let fits = |onset: usize, offset: usize| (offset - onset) as f64 <= WIDEST * fs;
    let limits = paced.into_iter().chain(fragments.iter().filter_map(|lead| lead.limits));
    limits.reduce(|(mut onset, mut offset), (first, last)| {
        if paced.is_none() && first < onset && agree(first, onset) && fits(first, offset) {
            onset = first;
        }
        if last > offset && agree(last, offset) && fits(onset, last) {
            offset = last;
        }
        (onset, offset)
    })
}

/// A 1 for each segment from point `first` on that belongs to the QRS, and a 0 for the others.
fn cluster(
    outline: &Outline,
    first: usize,
    distance: impl Fn(usize, usize) -> usize,
) -> Vec<usize> {
    const ROUNDS: usize = 10;
    let describe = |point: usize| {
        let slope = outline.slope(point, point + 1) * GAIN / outline.fs;
        [slope.ln_1p(), distance(outline.points[point], outline.points[point + 1]) as f32]
    };
    let mut features: Vec<[f32; 2]> = (first..outline.points.len() - 1).map(describe).collect();
    let [slopes, distances] = [0, 1].map(|column| {
        let count = features.len() as f32;
        let mean = features.iter().map(|row| row[column]).sum::<f32>() / count;
        let variance = features.iter().map(|row| (row[column] - mean).powi(2)).sum::<f32>() / count;
        let spread = if variance > 0.0 { variance.sqrt() } else { 1.0 };
        features.iter_mut().fold((f32::MAX, f32::MIN), |(low, high), row| {
            row[column] /= spread;
            (low.min(row[column]), high.max(row[column]))
        })
    });
    let mut centroids = [slopes.0, distances.1, slopes.1, distances.0];
    kmeans(features.as_flattened(), &mut centroids, 2, ROUNDS)
}

fn natural_limits(outline: &Outline, peak: usize) -> Option<Span> {
    let points = &outline.points;
    let labels =
        cluster(outline, 0, |start, end| if start < peak { peak - start } else { end - peak });
    let is_qrs = |segment: &usize| labels[*segment] == 1;
    let segments = || (0..labels.len()).filter(is_qrs);
    let (mut first, mut last) = (segments().next()?, segments().next_back()?);
    let inside: usize = segments().map(|segment| points[segment + 1] - points[segment]).sum();
    if 2 * (points[last + 1] - points[first] - inside) > inside {
        first = segments().rfind(|&segment| points[segment] <= peak)?;
        last = segments().find(|&segment| points[segment + 1] >= peak)?;
        first -= (0..first).rev().take_while(is_qrs).count();
        last += (last + 1..labels.len()).take_while(is_qrs).count();
    }
    let turns = outline.turns.iter().any(|&turn| first < turn && turn <= last);
    turns.then(|| (points[first], points[last + 1]))
}

fn paced_limits(outline: &Outline, baseline: f32) -> Option<Span> {
    let spike = Spike::find(outline)?;
    let labels = cluster(outline, spike.last, |_, end| end - outline.points[spike.last]);
    let end = spike.last + labels.iter().rposition(|&label| label == 1)? + 1;
    spike
        .captures(outline, end, baseline)
        .then(|| (outline.points[spike.first], outline.points[end]))
}
