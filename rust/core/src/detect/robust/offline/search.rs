//! Takes one block through every stage of the detector.

use super::marks::{self, Mark};
use super::spans::Risk;
use super::{fill, levels, sequence};
use crate::detect::robust::fusion::{Event, Fusion};
use crate::detect::robust::lead::bands::{PAD, TILE};
use crate::detect::robust::lead::likeness::Templates;
use crate::detect::robust::lead::scores::probability;
use crate::detect::robust::lead::scoring::{self, Scorer};
use crate::detect::robust::lead::{Track, candidates};
use crate::detect::robust::model::{Model, Stage};
use crate::detect::robust::quality::{self, End, Interval};
use crate::network::BATCH;
use crate::record::Lead;
use crate::record::blocks::within;
use std::ops::Range;

/// Shapes drift, so each stretch of this many samples, about 90 s, has its own templates.
const STRETCH: usize = 86 * TILE;
/// The third network sees the candidates whose log-odds are still nearer to 0 than this.
const STILL_IN_DOUBT: f32 = 3.5;
/// A stretch with fewer sure beats takes its templates from the whole block.
const ENOUGH_EXAMPLES: usize = 30;

/// Working memory, reused from block to block. It holds what the latest search found.
#[derive(Default)]
pub struct Scratch {
    tracks: Vec<Track>,
    scorer: Scorer,
    fusion: Fusion,
    events: Vec<Event>,
    /// The indices of the events that are beats.
    beats: Vec<usize>,
    intervals: Vec<Interval>,
}

impl Scratch {
    /// Finds the beats of `leads`, which start at sample `origin` of their record.
    pub(super) fn search(&mut self, leads: &[Lead], fs: f64, origin: usize, model: &Model) {
        let Self { tracks, scorer, fusion, events, .. } = self;
        let resampler = fill::resampler(fs);
        tracks.resize_with(leads.len(), Track::default);
        for (lead, track) in leads.iter().zip(&mut *tracks) {
            fill::fill(&mut track.bands, lead, origin, &resampler);
            find_candidates(track);
            scorer.restart();
            scorer.score(track, model);
            track.scores.tally(track.bands.tiles());
            resolve_doubts(track, scorer, model);
        }
        fusion.join(tracks, 0, model, events);
        self.beats = sequence::choose(events);
    }

    pub(super) fn marks(&self, leads: &[Lead], origin: usize) -> Vec<Mark> {
        let beats: Vec<&Event> = self.beats.iter().map(|index| &self.events[*index]).collect();
        marks::find(&beats, &self.tracks, leads, origin)
    }

    /// Whether more than a stray event was hard to call.
    pub(super) fn has_doubts(&self) -> bool {
        50 * self.events.iter().filter(|event| event.odds.abs() < 3.0).count() > self.beats.len()
    }

    /// The risk of each interval that is not plainly right. The first and the last interval reach
    /// to the block's ends.
    pub(super) fn risks(&mut self, origin: usize, model: &Model) -> Vec<Risk> {
        self.measure_intervals();
        let Self { tracks, intervals, .. } = self;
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
                quality::describe(intervals, *index, tracks.len(), row);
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
fn resolve_doubts(track: &mut Track, scorer: &mut Scorer, model: &Model) {
    // With under one likely beat in 15 s there is no shape to learn, and noise should not be slow.
    let likely = track.scores.odds.iter().filter(|odds| **odds > 0.0).count();
    if 15 * (likely + 4) < track.bands.tiles() {
        return;
    }
    let all = 0..track.scores.at.len();
    let mut doubtful: Vec<usize> = all.filter(|at| scoring::in_doubt(&track.scores, *at)).collect();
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
                revised.extend(scorer.reconsider(track, templates, (model, stage), batch));
            }
        }
        for (index, odds) in doubtful.iter().zip(revised) {
            track.scores.odds[*index] = odds;
        }
        track.scores.tally(track.bands.tiles());
        doubtful.retain(|index| track.scores.odds[*index].abs() < STILL_IN_DOUBT);
    }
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
