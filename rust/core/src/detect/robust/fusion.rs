//! Fuses the leads' candidates into events, weighting each lead by its quality at that moment.

use super::lead::Track;
use super::lead::bands::{SILENCE, TILE};
use super::lead::levels::Levels;
use super::lead::scores::{NO_CANDIDATE, REJECTED, probability};
use super::model::{Model, Stage, point};
use crate::dsp::vector::{argmax, lesser, middle, rough_log2};
use crate::network::BATCH;
use alloc::vec::Vec;

/// Values in a row: two about all the leads, and the votes of the two best leads and of the lead
/// with the highest score.
const FEATURES: usize = 2 + 3 * VOTE;
const VOTE: usize = 10;
/// Candidates this many samples apart, or fewer, are one event: 64 ms.
pub const TOGETHER: usize = 8;
/// Above these mean log-odds the leads agree, so the network is skipped.
const AGREED: f32 = 6.0;
/// Subtracted from the fused log-odds: with more leads, some lead has a noise peak wherever the
/// rhythm expects a beat.
const FUSION_PENALTY: f32 = 0.2;

/// A beat is marked on a lead that has this share of the best weight, and these log-odds.
const FIT: (f32, f32) = (0.25, 1.0);

/// A possible beat.
#[derive(Clone, Copy)]
pub struct Event {
    /// Its index at the working rate.
    pub at: usize,
    pub odds: f32,
    /// The lead on which to mark it, and the index of that lead's candidate.
    pub lead: usize,
    pub at_in_lead: usize,
}

/// One lead's score for an event, and that lead's quality.
#[derive(Clone, Copy)]
struct Vote {
    lead: usize,
    at: usize,
    odds: f32,
    weight: f32,
    quality: [f32; VOTE - 2],
}

/// Working memory.
#[derive(Default)]
pub struct Fusion {
    /// For each lead, the index of its next candidate.
    cursors: Vec<usize>,
    votes: Vec<Vote>,
    rows: Vec<f32>,
    odds: Vec<f32>,
    /// The indices of the events that `rows` describe.
    waiting: Vec<usize>,
}

impl Fusion {
    /// Allocates for this many leads.
    pub fn for_leads(leads: usize) -> Self {
        let batch = if leads > 1 { BATCH } else { 0 };
        Self {
            cursors: Vec::with_capacity(leads),
            votes: Vec::with_capacity(leads),
            rows: Vec::with_capacity(batch * FEATURES),
            odds: Vec::with_capacity(batch),
            waiting: Vec::with_capacity(batch),
        }
    }

    /// Replaces `events` with those from index `from` on, in order.
    pub fn join(&mut self, tracks: &[Track], from: usize, model: &Model, events: &mut Vec<Event>) {
        events.clear();
        self.rewind(tracks, from);
        if let [Track { scores, .. }] = tracks {
            let later = scores.at.iter().zip(&scores.odds).skip(self.cursors[0]);
            let kept = later.filter(|(_, odds)| **odds > REJECTED);
            events.extend(kept.map(|(&at, &odds)| Event { at, odds, lead: 0, at_in_lead: at }));
            return;
        }
        self.gather(tracks, events);
        self.rewind(tracks, from.saturating_sub(TOGETHER));
        for index in 0..events.len() {
            if self.describe(tracks, &mut events[index]) {
                self.waiting.push(index);
            }
            if self.waiting.len() == BATCH || index + 1 == events.len() {
                let place = |index: &usize| point(tracks[0].bands.position(events[*index].at));
                let places = self.waiting.iter().map(place);
                model.score(Stage::Fusion, &self.rows, places, &mut self.odds);
                for (index, odds) in self.waiting.drain(..).zip(&self.odds) {
                    events[index].odds = *odds - FUSION_PENALTY;
                }
                self.rows.clear();
            }
        }
        events.retain(|event| event.odds > REJECTED);
    }

    fn rewind(&mut self, tracks: &[Track], from: usize) {
        self.cursors.clear();
        let first = |track: &Track| track.scores.at.partition_point(|at| *at < from);
        self.cursors.extend(tracks.iter().map(first));
    }

    /// Adds an event for each candidate above [`REJECTED`] that has the best score among the leads.
    fn gather(&mut self, tracks: &[Track], events: &mut Vec<Event>) {
        loop {
            let mut earliest = usize::MAX;
            for (Track { scores, .. }, cursor) in tracks.iter().zip(&mut self.cursors) {
                while scores.odds.get(*cursor).is_some_and(|odds| *odds <= REJECTED) {
                    *cursor += 1;
                }
                earliest = scores.at.get(*cursor).map_or(earliest, |at| earliest.min(*at));
            }
            if earliest == usize::MAX {
                return;
            }
            let mut best = Event { at: earliest, odds: f32::MIN, lead: 0, at_in_lead: earliest };
            for (lead, (track, cursor)) in tracks.iter().zip(&mut self.cursors).enumerate() {
                let next = track.scores.at.get(*cursor);
                if let Some(&at) = next.filter(|at| **at <= earliest + TOGETHER) {
                    let odds = track.scores.odds[*cursor];
                    if odds > best.odds {
                        best = Event { at, odds, lead, at_in_lead: at };
                    }
                    *cursor += 1;
                }
            }
            match events.last_mut().filter(|last| best.at <= last.at + TOGETHER) {
                Some(last) if best.odds > last.odds => *last = best,
                Some(_) => {}
                None => events.push(best),
            }
        }
    }

    /// Chooses the event's lead, and says whether it added a row for the network. With only one
    /// live lead, the event keeps that lead's log-odds.
    fn describe(&mut self, tracks: &[Track], event: &mut Event) -> bool {
        let Self { cursors, votes, rows, .. } = self;
        votes.clear();
        for (lead, (track, cursor)) in tracks.iter().zip(cursors).enumerate() {
            let near = event.at - TOGETHER..event.at + TOGETHER;
            if lead == event.lead || !track.bands.touches_gap(near) {
                votes.push(vote(track, lead, event.at, cursor));
            }
        }
        if votes.len() < 2 {
            return false;
        }
        let best = votes[argmax(votes.iter().map(|vote| vote.weight))];
        let surest = *votes.iter().find(|vote| vote.lead == event.lead).unwrap_or(&best);
        // The first lead that is good enough, so that marks seldom move between leads.
        let fit = votes.iter().find(|vote| vote.weight > FIT.0 * best.weight && vote.odds > FIT.1);
        if let Some(vote) = fit {
            (event.lead, event.at_in_lead) = (vote.lead, vote.at);
        }
        let total: f32 = votes.iter().map(|vote| vote.weight).sum();
        let mean = votes.iter().map(|vote| vote.weight * vote.odds).sum::<f32>() / total;
        if mean > AGREED {
            return false;
        }
        let others =
            votes.iter().map(|vote| if vote.lead == best.lead { -1.0 } else { vote.weight });
        rows.extend([mean, rough_log2(lesser(total / best.weight, 4.0))]);
        for vote in [best, votes[argmax(others)], surest] {
            rows.extend([vote.odds, rough_log2(vote.weight / best.weight).max(-8.0)]);
            rows.extend(vote.quality);
        }
        true
    }
}

/// `cursor` follows the lead's candidates as the events go by.
fn vote(track: &Track, lead: usize, at: usize, cursor: &mut usize) -> Vote {
    let Track { bands, scores, .. } = track;
    while scores.at.get(*cursor).is_some_and(|there| there + TOGETHER < at) {
        *cursor += 1;
    }
    let (mut odds, mut found) = (NO_CANDIDATE, at);
    for (&there, &score) in scores.at[*cursor..].iter().zip(&scores.odds[*cursor..]) {
        if there > at + TOGETHER {
            break;
        } else if score > odds {
            (odds, found) = (lesser(score, 10.0), there);
        }
    }
    let tile = at / TILE;
    let (before, after) = (scores.around(tile, -3, -1)[0], scores.around(tile, 1, 3)[0]);
    let (near_uncertainty, [beats, uncertainty]) =
        (scores.around(tile, -1, 1)[1], scores.around(tile, -5, 5));
    // A lead with no ECG has no uncertain scores either, so its weight also depends on its beats.
    let weight = probability(-3.0 * (uncertainty + near_uncertainty)) * lesser(beats + 0.01, 0.6);
    // A clean lead with tall beats is stronger evidence against an event than a noisy one.
    let Levels { peaks: [a, b, c], floors: [_, floor, _] } = *track.levels_at(at);
    let (usual, power) = (middle(a, b, c), rough_log2(bands.power[found] + SILENCE));
    let [size, noise, gain] = [power, floor, c].map(|level| (level - usual).clamp(-14.0, 8.0));
    let quality = [
        lesser(before, 1.0),
        lesser(after, 1.0),
        beats,
        near_uncertainty,
        uncertainty,
        size,
        noise,
        gain,
    ];
    Vote { lead, at: found, odds, weight, quality }
}
