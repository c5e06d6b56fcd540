//! Takes one block through every stage of the detector.

use super::job::Job;
use super::marks::{self, Mark};
use super::spans::Risk;
use super::{fill, levels, sequence};
use crate::detect::robust::fusion::{Event, Fusion};
use crate::detect::robust::lead::bands::{PAD, TILE};
use crate::detect::robust::lead::likeness::Templates;
use crate::detect::robust::lead::scores::probability;
use crate::detect::robust::lead::scoring::{self, Scorer};
use crate::detect::robust::lead::{Track, candidates};
use crate::detect::robust::model::Stage;
use crate::detect::robust::quality::{self, End, Interval};
use crate::detect::robust::rhythm::SURE;
use crate::network::BATCH;
use crate::record::blocks::within;
use crate::record::common_gaps;
use std::ops::Range;

/// The leads that are searched if the first is not enough. Any others wait until these are not.
pub const FEW_LEADS: usize = 4;
/// Shapes drift, so each stretch of this many samples, about 90 s, has its own templates.
const STRETCH: usize = 86 * TILE;
/// The third network sees the candidates whose log-odds are still nearer to 0 than this.
const STILL_IN_DOUBT: f32 = 3.5;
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
    scorer: Scorer,
    fusion: Fusion,
    events: Vec<Event>,
    /// The indices of the events that are beats.
    beats: Vec<usize>,
    intervals: Vec<Interval>,
}

impl Scratch {
    /// Begins a search of so many leads.
    pub(super) fn restart(&mut self, leads: usize) {
        // Neighbouring leads are alike, so the first few are spread out: I, aVR, V1 and V4 of 12.
        let stride = (leads / FEW_LEADS).max(1);
        self.order.splice(.., 0..leads);
        self.order.sort_by_key(|lead| lead % stride);
        self.searched = 0;
    }

    /// Scores further leads until there are `count`, and joins them all.
    pub(super) fn add_leads(&mut self, job: &Job<'_>, fs: f64, count: usize) {
        let Self { order, searched, tracks, scorer, fusion, events, .. } = self;
        let resampler = fill::resampler(fs);
        tracks.resize_with(count.max(tracks.len()), Track::default);
        for (lead, track) in order.iter().zip(&mut tracks[..count]).skip(*searched) {
            fill::fill(&mut track.bands, &job.leads[*lead], job.origin, &resampler);
            find_candidates(track);
            scorer.restart();
            scorer.score(track, job.model);
            track.scores.tally(track.bands.tiles());
            resolve_doubts(track, scorer, job);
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

    /// Whether the leads searched so far all have a gap at some moment.
    pub(super) fn has_gaps(&self) -> bool {
        let tracks = &self.tracks[..self.searched];
        !common_gaps(tracks.iter().map(|track| &track.bands.gaps[..])).is_empty()
    }

    /// Whether more than a stray event was hard to call.
    pub(super) fn has_doubts(&self) -> bool {
        const CLEAR: f32 = 3.0;
        const BEATS_PER_STRAY: usize = 50;
        let odds = || self.events.iter().map(|event| event.odds);
        let unclear = odds().filter(|odds| odds.abs() < CLEAR).count();
        BEATS_PER_STRAY * unclear > odds().filter(|odds| *odds > 0.0).count()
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
        let unclear: Vec<usize> =
            (0..intervals.len()).filter(|index| !quality::is_plain(intervals, *index)).collect();
        let (mut risks, mut odds) = (Vec::with_capacity(unclear.len()), Vec::new());
        let mut rows = [0.0; BATCH * quality::FEATURES];
        for batch in unclear.chunks(BATCH) {
            let rows = &mut rows[..batch.len() * quality::FEATURES];
            for (row, index) in rows.chunks_exact_mut(quality::FEATURES).zip(batch) {
                quality::describe(intervals, *index, *searched, row);
            }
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
        let Self { tracks, events, beats, intervals, .. } = self;
        intervals.clear();
        let live = tracks[0].bands.live.clone();
        let (mut before, mut from, mut start) = (None, 0, live.start);
        vectorized!(simd => {
            for &beat in &*beats {
                let after = End::of(simd, &events[beat], tracks);
                let (span, ends) = (start..events[beat].at, [before.as_ref(), Some(&after)]);
                intervals.push(Interval::measure(simd, span, ends, &events[from..beat], tracks));
                (before, from, start) = (Some(after), beat + 1, events[beat].at);
            }
            if before.is_some() {
                let (span, ends) = (start..live.end, [before.as_ref(), None]);
                intervals.push(Interval::measure(simd, span, ends, &events[from..], tracks));
            }
        });
    }
}

/// Replaces the track's levels and candidates.
fn find_candidates(Track { bands, levels, scores }: &mut Track) {
    const HALF: usize = TILE / 2;
    scores.at.clear();
    scores.odds.clear();
    vectorized!(simd => {
        levels::measure(simd, bands, levels);
        for start in (PAD..bands.live.end).step_by(HALF) {
            candidates::find::<_, HALF>(simd, bands, &levels[start / TILE], start, &mut scores.at);
        }
    });
    scores.at.retain(|at| candidates::is_live(bands, *at));
}

/// Lets the second and the third network revise the first one's doubtful scores.
fn resolve_doubts(track: &mut Track, scorer: &mut Scorer, job: &Job<'_>) {
    let all = 0..track.scores.at.len();
    let mut doubtful: Vec<usize> = all.filter(|at| scoring::in_doubt(&track.scores, *at)).collect();
    if !may_have_heart(track, &doubtful, scorer, job) {
        return;
    }
    let mut templates: Vec<Option<Templates>> = Vec::new();
    templates.resize_with(track.bands.live.end / STRETCH + 1, || None);
    for stage in [Stage::Second, Stage::Third] {
        if doubtful.is_empty() {
            return;
        }
        let mut revised = Vec::with_capacity(doubtful.len());
        let stretch_of = |index: &usize| track.scores.at[*index] / STRETCH;
        for indices in doubtful.chunk_by(|a, b| stretch_of(a) == stretch_of(b)) {
            let stretch = stretch_of(&indices[0]);
            // Only where many are in doubt will the new scores make better templates.
            let known = templates[stretch]
                .take()
                .filter(|_| indices.len() * 8 < track.bands.tiles().min(STRETCH / TILE));
            let templates =
                templates[stretch].insert(known.unwrap_or_else(|| learn_templates(track, stretch)));
            for batch in indices.chunks(BATCH) {
                revised.extend(scorer.reconsider(track, templates, (job.model, stage), batch));
            }
        }
        for (index, odds) in doubtful.iter().zip(revised) {
            track.scores.odds[*index] = odds;
        }
        track.scores.tally(track.bands.tiles());
        doubtful.retain(|index| track.scores.odds[*index].abs() < STILL_IN_DOUBT);
    }
}

/// Whether a closer look could find a heart. Noise is all doubt, and should not be slow.
fn may_have_heart(track: &Track, doubtful: &[usize], scorer: &mut Scorer, job: &Job<'_>) -> bool {
    /// Tiles to one likely beat, beyond which there is no shape to learn.
    const SPARSEST: usize = 15;
    /// Tiles to one sure beat that show a heart: by the first network, and by the second.
    const SHOWN: (usize, usize) = (4, 30);
    let (odds, tiles) = (&track.scores.odds, track.bands.tiles());
    // A few are given for free, so that a short strip always gets its closer look.
    let above = |least: f32, odds: &[f32]| 3 + odds.iter().filter(|odds| **odds > least).count();
    if doubtful.is_empty() || SPARSEST * above(0.0, odds) < tiles {
        return false;
    } else if SHOWN.0 * above(SURE, odds) > tiles {
        return true;
    }
    // The likeliest candidates stand for all.
    let mut best = doubtful.to_vec();
    best.sort_unstable_by(|a, b| odds[*b].total_cmp(&odds[*a]));
    best.truncate(BATCH);
    let revised =
        scorer.reconsider(track, &learn_templates(track, 0), (job.model, Stage::Second), &best);
    revised.len() < BATCH || above(SURE, revised) > tiles / SHOWN.1
}

/// The templates of a stretch, from its sure beats and those near it; or from the whole block's if
/// noise has left too few there.
fn learn_templates(Track { bands, scores, .. }: &Track, stretch: usize) -> Templates {
    let above = |least: f32, span: Range<usize>| -> Vec<usize> {
        let near = within(&scores.at, &span);
        near.filter(|index| scores.odds[*index] > least).map(|index| scores.at[index]).collect()
    };
    let start = stretch * STRETCH;
    let mut sure = above(3.0, start.saturating_sub(STRETCH / 4)..start + STRETCH * 5 / 4);
    if sure.len() < ENOUGH_EXAMPLES {
        sure = above(3.0, 0..usize::MAX);
    }
    if sure.len() * 5 < bands.tiles().min(100) {
        sure = above(0.5, 0..usize::MAX);
    }
    vectorized!(simd => Templates::learn(simd, &bands.qrs, &sure))
}
