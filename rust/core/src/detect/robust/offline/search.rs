//! Takes one block through every stage of the detector.

use super::fill::Filler;
use super::job::Job;
use super::marks::{self, Mark};
use super::spans::Risk;
use super::{levels, sequence};
use crate::Result;
use crate::detect::robust::fusion::{Event, Fusion};
use crate::detect::robust::lead::bands::{PAD, TILE};
use crate::detect::robust::lead::likeness::Templates;
use crate::detect::robust::lead::scores::{NO_CANDIDATE, TEMPLATE_ODDS, probability};
use crate::detect::robust::lead::scoring::{self, Scorer};
use crate::detect::robust::lead::{Track, candidates};
use crate::detect::robust::model::Stage;
use crate::detect::robust::quality::{self, End, Interval};
use crate::detect::robust::rhythm::SURE;
use crate::network::BATCH;
use crate::record::blocks::within;
use crate::record::{Lead, Signal, common_gaps, in_gap, join_gaps, read_leads_watched};
use std::ops::Range;

/// The leads that are searched if the first is not enough. The rest are searched only if these are
/// not enough either.
pub const FEW_LEADS: usize = 4;
/// Shapes drift, so each stretch of this many samples, about 90 s, has its own templates.
const STRETCH: usize = 86 * TILE;
/// The third network sees the candidates whose log-odds are still nearer to 0 than this.
const STILL_UNCERTAIN: f32 = 3.5;
/// A stretch with fewer sure beats takes its templates from the whole block.
const ENOUGH_EXAMPLES: usize = 30;

/// Working memory, reused from block to block. It holds what the latest search found.
#[derive(Default)]
pub struct Scratch {
    /// The leads' indices in the order in which they are searched, and how many have been.
    order: Vec<usize>,
    searched: usize,
    /// In that order.
    tracks: Vec<Track>,
    /// Whether the first track was filtered while it was read, and has yet to be searched.
    is_prefiltered: bool,
    scorer: Scorer,
    fusion: Fusion,
    events: Vec<Event>,
    /// The indices of the events that are beats.
    beats: Vec<usize>,
    ends: Vec<End>,
    intervals: Vec<Interval>,
}

impl Scratch {
    /// Reads the leads in `span`, and filters the first one meanwhile.
    pub(super) fn read(
        &mut self,
        signal: &dyn Signal,
        fs: f64,
        span: Range<usize>,
        leads: &mut Vec<Lead>,
    ) -> Result<()> {
        self.tracks.resize_with(self.tracks.len().max(1), Track::default);
        let bands = &mut self.tracks[0].bands;
        let mut filler = Filler::new(bands, span.len(), span.start, fs);
        let watch = &mut |samples: &[f32]| filler.advance(bands, samples);
        self.is_prefiltered = read_leads_watched(signal, fs, span, leads, watch)?;
        if self.is_prefiltered {
            filler.finish(bands, &leads[0]);
        }
        Ok(())
    }

    /// Begins a search of so many leads.
    pub(super) fn restart(&mut self, leads: usize) {
        // Neighbouring leads are alike, so the first few are spread out: I, aVR, V1 and V4 of 12.
        let stride = (leads / FEW_LEADS).max(1);
        self.order.splice(.., 0..leads);
        self.order.sort_by_key(|lead| lead % stride);
        self.searched = 0;
    }

    /// Scores further leads until there are `count`, and fuses them all. The new ones are ignored
    /// within the spans that are `settled`.
    pub(super) fn add_leads(
        &mut self,
        job: &Job<'_>,
        fs: f64,
        count: usize,
        settled: &[Range<usize>],
    ) {
        let Self { order, searched, tracks, is_prefiltered, scorer, fusion, events, .. } = self;
        tracks.resize_with(count.max(tracks.len()), Track::default);
        for (lead, track) in order.iter().zip(&mut tracks[..count]).skip(*searched) {
            if !std::mem::take(is_prefiltered) {
                let (bands, lead) = (&mut track.bands, &job.leads[*lead]);
                Filler::new(bands, lead.samples.len(), job.origin, fs).finish(bands, lead);
            }
            find_candidates(track);
            scorer.restart();
            scorer.score(track, job.model);
            track.scores.tally(track.bands.tiles());
            revise_uncertain(track, scorer, job, settled);
            mask(track, settled);
        }
        *searched = count;
        fusion.join(&tracks[..count], 0, job.model, events);
    }

    /// Chooses the beats from what those leads show.
    pub(super) fn choose(&mut self) {
        self.beats = sequence::choose(&self.events);
    }

    pub(super) fn marks(&self, job: &Job<'_>) -> Vec<Mark> {
        let beats: Vec<&Event> = self.beats.iter().map(|index| &self.events[*index]).collect();
        marks::find(&beats, &self.tracks, &self.order, job)
    }

    /// The spans, at the working rate, that are far from all the `uncertain` spans of the record and
    /// from any gap of the leads searched so far.
    pub(super) fn settled(
        &self,
        uncertain: impl Iterator<Item = Range<usize>>,
        origin: usize,
    ) -> Vec<Range<usize>> {
        /// A lead's weight and the rhythm depend on so many samples around a beat.
        const REACH: usize = 4 * TILE;
        let (tracks, bands) = (&self.tracks[..self.searched], &self.tracks[0].bands);
        let index = |at: usize| bands.index((at - origin) as f64);
        let mut open = common_gaps(tracks.iter().map(|track| &track.bands.gaps[..]));
        open.extend(uncertain.map(|span| index(span.start)..index(span.end)));
        open.iter_mut().for_each(|span| *span = span.start.saturating_sub(REACH)..span.end + REACH);
        join_gaps(&mut open);
        let starts = [0].into_iter().chain(open.iter().map(|span| span.end));
        let ends = open.iter().map(|span| span.start).chain([bands.live.end]);
        starts.zip(ends).map(|(start, end)| start..end).filter(|span| !span.is_empty()).collect()
    }

    /// Whether the leads searched so far all have a gap at some moment.
    pub(super) fn has_gaps(&self) -> bool {
        let tracks = &self.tracks[..self.searched];
        !common_gaps(tracks.iter().map(|track| &track.bands.gaps[..])).is_empty()
    }

    /// The mean interval between the chosen beats, in the record's samples.
    pub(super) fn mean_interval(&self) -> f64 {
        let bands = &self.tracks[0].bands;
        bands.live.len() as f64 * bands.step / self.beats.len() as f64
    }

    /// Whether more than an occasional event has an uncertain score.
    pub(super) fn is_uncertain(&self) -> bool {
        const CLEAR: f32 = 3.0;
        const BEATS_PER_UNCLEAR: usize = 50;
        let odds = || self.events.iter().map(|event| event.odds);
        let unclear = odds().filter(|odds| odds.abs() < CLEAR).count();
        BEATS_PER_UNCLEAR * unclear > odds().filter(|odds| *odds > 0.0).count()
    }

    /// The risk of each interval that is not plainly right. The first and the last interval reach
    /// to the block's ends.
    pub(super) fn risks(&mut self, &Job { origin, model, .. }: &Job<'_>) -> Vec<Risk> {
        self.measure_intervals();
        let Self { tracks, searched, intervals, .. } = self;
        let span = |start: f64, end: f64| origin + start as usize..origin + end as usize;
        if intervals.is_empty() {
            let end = tracks[0].bands.position(tracks[0].bands.live.end);
            return vec![Risk { span: span(0.0, end), chance: 1.0 }];
        }
        let unclear: Vec<usize> = (0..intervals.len())
            .filter(|index| !quality::is_clearly_right(intervals, *index))
            .collect();
        let (mut risks, mut odds) = (Vec::with_capacity(unclear.len()), Vec::new());
        let mut rows = [0.0; BATCH * quality::FEATURES];
        for batch in unclear.chunks(BATCH) {
            let rows = &mut rows[..batch.len() * quality::FEATURES];
            vectorized!(_ => for (row, index) in rows.chunks_exact_mut(quality::FEATURES).zip(batch) {
                quality::describe(intervals, *index, *searched, row);
            });
            let places = batch.iter().map(|index| intervals[*index].place);
            model.score(Stage::Quality, rows, places.clone(), &mut odds);
            risks.extend(places.zip(&odds).map(|([start, end, ..], odds)| Risk {
                span: span(start, end),
                chance: probability(*odds),
            }));
        }
        risks
    }

    fn measure_intervals(&mut self) {
        let Self { tracks, events, beats, ends, intervals, .. } = self;
        intervals.clear();
        let live = tracks[0].bands.live.clone();
        ends.clear();
        vectorized!(simd => {
            for beat in &*beats {
                ends.push(End::of(simd, &events[*beat], tracks));
            }
            let (mut from, mut start) = (0, live.start);
            for index in 0..beats.len() + usize::from(!beats.is_empty()) {
                let pair = [ends.get(index.wrapping_sub(1)), ends.get(index)];
                let to = beats.get(index).copied().unwrap_or(events.len());
                let end = pair[1].map_or(live.end, |end| end.event.at);
                intervals.push(Interval::measure(simd, start..end, pair, &events[from..to], tracks));
                (from, start) = (to + 1, end);
            }
        });
    }
}

/// Replaces the track's levels and candidates.
fn find_candidates(Track { bands, levels, scores }: &mut Track) {
    const HALF: usize = TILE / 2;
    scores.at.clear();
    scores.odds.clear();
    widest!(simd => {
        levels::measure(simd, bands, levels);
        for start in (PAD..bands.live.end).step_by(HALF) {
            candidates::find::<_, HALF>(simd, bands, &levels[start / TILE], start, &mut scores.at);
        }
        let mut kept = 0;
        for index in 0..scores.at.len() {
            let at = scores.at[index];
            let is_minor = candidates::is_minor_wave(simd, bands, &levels[at / TILE], at);
            scores.at[kept] = at;
            kept += usize::from(candidates::is_live(bands, at) & !is_minor);
        }
        scores.at.truncate(kept);
    });
}

/// Lets the second and the third network revise the first one's uncertain scores.
fn revise_uncertain(
    track: &mut Track,
    scorer: &mut Scorer,
    job: &Job<'_>,
    settled: &[Range<usize>],
) {
    let all = 0..track.scores.at.len();
    let mut uncertain: Vec<usize> =
        all.filter(|at| scoring::is_uncertain(&track.scores, *at)).collect();
    uncertain.retain(|index| !in_gap(settled, track.scores.at[*index]));
    if !may_hold_ecg(track, &uncertain, scorer, job) {
        return;
    }
    let mut templates: Vec<Option<Templates>> = Vec::new();
    templates.resize_with(track.bands.live.end / STRETCH + 1, || None);
    for stage in [Stage::Second, Stage::Third] {
        if uncertain.is_empty() {
            return;
        }
        let mut revised = Vec::with_capacity(uncertain.len());
        let stretch_of = |index: &usize| track.scores.at[*index] / STRETCH;
        for indices in uncertain.chunk_by(|a, b| stretch_of(a) == stretch_of(b)) {
            let stretch = stretch_of(&indices[0]);
            // Only where many are uncertain will the new scores make better templates.
            let known = templates[stretch]
                .take()
                .filter(|_| indices.len() * 8 < track.bands.tiles().min(STRETCH / TILE));
            let templates =
                templates[stretch].insert(known.unwrap_or_else(|| learn_templates(track, stretch)));
            for batch in indices.chunks(BATCH) {
                revised.extend(scorer.reconsider(track, templates, (job.model, stage), batch));
            }
        }
        for (index, odds) in uncertain.iter().zip(revised) {
            track.scores.odds[*index] = odds;
        }
        track.scores.tally(track.bands.tiles());
        uncertain.retain(|index| track.scores.odds[*index].abs() < STILL_UNCERTAIN);
    }
}

/// Turns spans into gaps of the track, so that the other leads decide there.
fn mask(Track { bands, scores, .. }: &mut Track, spans: &[Range<usize>]) {
    for span in spans {
        scores.odds[within(&scores.at, span)].fill(NO_CANDIDATE);
    }
    bands.gaps.extend_from_slice(spans);
    join_gaps(&mut bands.gaps);
}

/// Whether the lead may hold an ECG at all. In pure noise every candidate is uncertain, and
/// rescoring them all would be slow.
fn may_hold_ecg(track: &Track, uncertain: &[usize], scorer: &mut Scorer, job: &Job<'_>) -> bool {
    /// With more tiles than this for each likely beat, there is no shape to learn.
    const SPARSEST: usize = 15;
    /// One sure beat in this many tiles shows an ECG: by the first network, and by the second.
    const SHOWN: (usize, usize) = (4, 30);
    let (odds, tiles) = (&track.scores.odds, track.bands.tiles());
    // The count starts above 0, so that a short strip is always rescored.
    let above = |least: f32, odds: &[f32]| 3 + odds.iter().filter(|odds| **odds > least).count();
    if uncertain.is_empty() || SPARSEST * above(0.0, odds) < tiles {
        return false;
    } else if SHOWN.0 * above(SURE, odds) > tiles {
        return true;
    }
    // Rescore only the likeliest candidates, as a sample.
    let mut best = uncertain.to_vec();
    best.sort_unstable_by(|a, b| odds[*b].total_cmp(&odds[*a]));
    best.truncate(BATCH);
    let revised =
        scorer.reconsider(track, &learn_templates(track, 0), (job.model, Stage::Second), &best);
    let is_long_retry = job.is_retry && tiles > STRETCH / TILE;
    let needed = if is_long_retry { BATCH * 2 / 3 } else { tiles / SHOWN.1 };
    revised.len() < BATCH || above(SURE, revised) > needed
}

/// The templates of a stretch, from its sure beats and those near it; or from the whole block's if
/// noise has left too few there.
fn learn_templates(Track { bands, scores, .. }: &Track, stretch: usize) -> Templates {
    /// The log-odds of the examples where there are hardly any sure beats.
    const LIKELY: f32 = 0.5;
    let above = |least: f32, span: Range<usize>| -> Vec<usize> {
        let near = within(&scores.at, &span);
        near.filter(|index| scores.odds[*index] > least).map(|index| scores.at[index]).collect()
    };
    let start = stretch * STRETCH;
    let mut sure = above(TEMPLATE_ODDS, start.saturating_sub(STRETCH / 4)..start + STRETCH * 5 / 4);
    if sure.len() < ENOUGH_EXAMPLES {
        sure = above(TEMPLATE_ODDS, 0..usize::MAX);
    }
    if sure.len() * 5 < bands.tiles().min(100) {
        sure = above(LIKELY, 0..usize::MAX);
    }
    vectorized!(simd => Templates::learn(simd, &bands.qrs, &sure))
}
