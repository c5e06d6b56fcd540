//! One lead of a stream: its window of the past, its running levels and its templates.

use super::input::Input;
use super::{HOP, KEPT, LENGTH};
use crate::detect::robust::lead::bands::{self, AHEAD, CELL, COARSE, PAD, POOL, TILE};
use crate::detect::robust::lead::levels::Levels;
use crate::detect::robust::lead::likeness::{MOST_EXAMPLES, Templates};
use crate::detect::robust::lead::scores::{REJECTED, Scores, TEMPLATE_ODDS};
use crate::detect::robust::lead::scoring::{self, Scorer};
use crate::detect::robust::lead::{Track, candidates};
use crate::detect::robust::model::{Model, Stage};
use crate::dsp::resample::{Resampler, SPAN};
use crate::dsp::vector::{greater, lesser, load_many, middle};
use alloc::vec::Vec;
use fearless_simd::prelude::*;

/// Gaps that a lead's window can hold. Further ones are merged with the last.
const MOST_GAPS: usize = 32;
/// The level of the cells that have not come yet: silence, as after a record's end.
const UNKNOWN: f32 = -100.0;
/// Hops that the levels look back over: about 6 s.
const MEMORY: usize = 48;
/// Samples that are kept of a sure beat.
const EXAMPLE: usize = 32;
/// The log-odds of a likely beat, and those from which a candidate is evidence of a heart.
const LIKELY: f32 = 1.0;
const CONVINCING: f32 = 2.5;
/// The templates are learnt again after this many new sure beats.
const STALE: usize = 8;

pub struct Lane {
    pub input: Input,
    /// The values that the resampler needs from before a hop.
    kept: usize,
    levels: RunningLevels,
    scorer: Scorer,
    /// The candidates before this index have been rescored.
    reviewed: usize,
    /// The latest sure beats, side by side in the band of complexes, and how many there have been.
    examples: Vec<f32>,
    seen: usize,
    /// The templates, and `seen` when they were learnt.
    templates: (Templates, usize),
}

impl Lane {
    /// A lane and its track, with all the memory that they will need.
    pub fn new(fs: f64, resampler: &Resampler) -> (Self, Track) {
        let step = resampler.step();
        // Candidates are more than a cell apart.
        let scores = Scores::with_capacity(LENGTH / CELL, LENGTH / TILE);
        let mut track =
            Track { scores, levels: alloc::vec![Levels::default()], ..Track::default() };
        track.bands.resize(LENGTH);
        track.bands.cells.fill(UNKNOWN);
        track.bands.gaps.reserve_exact(MOST_GAPS);
        (track.bands.first, track.bands.step) = (-(PAD as f64) * step, step);
        track.bands.live = PAD..PAD;
        let kept = 2 * resampler.reach() + step as usize + 2;
        let lane = Self {
            input: Input::new(
                fs,
                (HOP as f64 * step) as usize + resampler.reach() + 2 + SPAN,
                kept,
            ),
            kept,
            levels: RunningLevels::default(),
            scorer: Scorer::preallocated(),
            reviewed: 0,
            examples: alloc::vec![0.0; (MOST_EXAMPLES + 1) * EXAMPLE],
            seen: 0,
            templates: Default::default(),
        };
        (lane, track)
    }

    /// Whether the lead has had any signal.
    pub fn has_started(&self) -> bool {
        self.levels.hops > 0
    }

    /// Extends the bands by a hop, up to index `now`. The samples that have arrived end just before
    /// position `end`.
    #[inline(always)]
    pub fn filter<S: Simd>(
        &mut self,
        simd: S,
        Track { bands, .. }: &mut Track,
        resampler: &Resampler,
        now: usize,
        end: f64,
    ) {
        let (smooth, gaps, first, step) = (&bands.smooth, &mut bands.gaps, bands.first, bands.step);
        let index = |back: usize| ((end - back as f64 - first) / step + 1.0) as usize;
        let is_rail = |value| is_rail(&smooth[now - TILE - HOP..now - HOP], value);
        self.input.convert(self.kept, is_rail, |[start, stop]| {
            let (gap, is_full) = (index(start)..index(stop), gaps.len() == MOST_GAPS);
            match gaps.last_mut() {
                Some(last) if is_full || gap.start <= last.end => last.end = gap.end,
                _ => gaps.push(gap),
            }
        });
        let (length, values) = (self.input.values.len(), &mut self.input.values);
        let from = bands.position(now + AHEAD - HOP) - (end - length as f64);
        // The resampler's fast path wants room beyond the last value that it reads.
        values.extend_from_slice(&[values[length - 1]; SPAN]);
        let mut resampled = [0.0; HOP];
        resampler.resample_with(simd, values, from, &mut resampled);
        values.truncate(length);
        bands.filter(simd, &resampled, now - HOP);
        bands.pool(simd, now - POOL..now);
        bands.cells[now / CELL..][..TILE / CELL].fill(UNKNOWN);
        let held = bands.smooth[now + CELL];
        bands.coarse[now / COARSE..][..TILE / CELL].fill(held);
        bands.live.end = now.max(bands.live.start);
        bands.least_power = bands::rounding_power(self.input.resolution());
        if now > bands.live.start && !bands.touches_gap(now - HOP..now) {
            let cells = &bands.cells[(now - HOP) / CELL..];
            self.levels.push(simd, greater(cells[0], cells[1]), 0.5 * (cells[0] + cells[1]));
        }
    }

    /// Adds the candidates of the hop from index `start` on.
    #[inline(always)]
    pub fn search<S: Simd>(&self, simd: S, Track { bands, scores, .. }: &mut Track, start: usize) {
        let known = scores.at.len();
        candidates::find::<S, HOP>(simd, bands, &self.levels.now, start, &mut scores.at);
        for index in (known..scores.at.len()).rev() {
            if !candidates::is_live(bands, scores.at[index]) {
                scores.at.remove(index);
            }
        }
    }

    /// Scores the new candidates, and rescores those before index `until`. Says how many of those
    /// were sure without the templates, which noise can match too.
    pub fn score(&mut self, track: &mut Track, until: usize, model: &Model) -> usize {
        let mut convincing = 0;
        track.levels[0] = self.levels.now;
        self.scorer.score(track, model);
        while track.scores.at.get(self.reviewed).is_some_and(|at| *at < until) {
            let index = self.reviewed;
            self.reviewed += 1;
            if track.scores.odds[index] <= REJECTED {
                continue;
            }
            track.scores.tally(LENGTH / TILE);
            let first = track.scores.odds[index];
            if scoring::is_uncertain(&track.scores, index) {
                self.refresh_templates();
                let known = &self.templates.0;
                let odds = self.scorer.reconsider(track, known, (model, Stage::Second), &[index]);
                track.scores.odds[index] = odds.first().copied().unwrap_or(first);
            }
            // While examples are few, a likely beat is used. Later only the first network's score
            // counts, or a template could keep confirming itself in noise.
            let is_sure = first > TEMPLATE_ODDS && track.scores.odds[index] > TEMPLATE_ODDS;
            convincing += usize::from(lesser(first, track.scores.odds[index]) > CONVINCING);
            if is_sure || self.seen < STALE && track.scores.odds[index] > LIKELY {
                let wave = &track.bands.qrs[track.scores.at[index] - EXAMPLE / 2..][..EXAMPLE];
                self.examples[self.seen % MOST_EXAMPLES * EXAMPLE..][..EXAMPLE]
                    .copy_from_slice(wave);
                self.seen += 1;
            }
        }
        convincing
    }

    fn refresh_templates(&mut self) {
        let new = self.seen - self.templates.1;
        if new >= STALE || new > 0 && self.seen <= STALE {
            let centres: [usize; MOST_EXAMPLES] =
                core::array::from_fn(|k| k * EXAMPLE + EXAMPLE / 2);
            let sure = &centres[..self.seen.min(MOST_EXAMPLES)];
            let templates = vectorized!(simd => Templates::learn(simd, &self.examples, sure));
            self.templates = (templates, self.seen);
        }
    }

    /// Forgets the first `count` samples of the window, a whole number of tiles.
    pub fn slide(&mut self, Track { bands, scores, .. }: &mut Track, count: usize) {
        debug_assert!(count + KEPT <= LENGTH);
        for band in [&mut bands.smooth, &mut bands.qrs, &mut bands.power] {
            band.copy_within(count.., 0);
        }
        bands.coarse.copy_within(count / COARSE.., 0);
        bands.cells.copy_within(count / CELL.., 0);
        bands.gaps.retain(|gap| gap.end > count);
        for span in bands.gaps.iter_mut().chain([&mut bands.live]) {
            *span = span.start.saturating_sub(count)..span.end - count;
        }
        let old = scores.at.partition_point(|at| *at < count + TILE / 2);
        scores.at.drain(..old);
        scores.odds.drain(..old);
        scores.at.iter_mut().for_each(|at| *at -= count);
        self.reviewed -= old;
    }
}

/// Whether a value lies at an extreme of the `recent` signal, and far from its mean.
fn is_rail(recent: &[f32], value: f32) -> bool {
    let (low, high) = recent.iter().fold((value, value), |(a, b), x| (a.min(*x), b.max(*x)));
    let mean = recent.iter().sum::<f32>() / recent.len() as f32;
    // The filters overshoot a step a little.
    lesser(high - value, value - low) < 0.1 * (high - low)
        && (value - mean).abs() > 0.3 * (high - low)
}

/// The levels, from the hops that had a signal. Gaps leave no trace in them.
struct RunningLevels {
    /// The greatest and the mean level of each hop, the latest last.
    tops: [f32; MEMORY],
    means: [f32; MEMORY],
    hops: usize,
    /// Peaks: the usual one of the last 6 s, the tallest of the last 2 s, and the usual one of the
    /// last minute. Floors: of the 3 s before the last second, of that second, and of the minute.
    now: Levels,
}

impl Default for RunningLevels {
    fn default() -> Self {
        Self { tops: [0.0; MEMORY], means: [0.0; MEMORY], hops: 0, now: Levels::default() }
    }
}

impl RunningLevels {
    /// Hops in about a minute.
    const LONG: usize = 400;

    #[inline(always)]
    fn push<S: Simd>(&mut self, simd: S, top: f32, mean: f32) {
        self.hops = (self.hops + 1).min(Self::LONG);
        for (values, value) in [(&mut self.tops, top), (&mut self.means, mean)] {
            values.copy_within(1.., 0);
            values[MEMORY - 1] = value;
            // At the start, the signal so far is used in place of the missing past.
            for index in (0..MEMORY.saturating_sub(self.hops)).rev() {
                values[index] = values[index + self.hops];
            }
        }
        let tops: [_; 6] = load_many(simd, &self.tops);
        let [_, _, a, b, c, last] = load_many(simd, &self.means);
        let latest = tops[4].max(tops[5]).reduce_max();
        let usual =
            middle(tops[0].max(tops[1]).reduce_max(), tops[2].max(tops[3]).reduce_max(), latest);
        let (before, last) = ((a + b + c).reduce_sum() / 24.0, last.reduce_sum() / 8.0);
        let rate = 1.0 / self.hops.saturating_sub(MEMORY / 2).max(1) as f32;
        let Levels { peaks: [.., long_peak], floors: [.., long_floor] } = self.now;
        self.now = Levels {
            peaks: [usual, latest, long_peak + rate * (usual - long_peak)],
            floors: [before, last, long_floor + rate * (before - long_floor)],
        };
    }
}
