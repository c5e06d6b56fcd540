//! Joins the leads' candidates into events, trusting each lead by its quality at that moment.

use super::Track;
use super::bands::TILE;
use super::scoring::probability;
use crate::dsp::vector::{greater, lesser, rough_log2};
use crate::network::Network;
use crate::record::touches_gap;

/// Values in a row: two of all the leads, and a vote each from the best two and the surest.
pub const FEATURES: usize = 2 + 3 * VOTE;
const VOTE: usize = 7;
/// Candidates this many samples apart, or fewer, are one event: 64 ms.
const TOGETHER: usize = 8;
/// A candidate with lower log-odds in every lead cannot be saved by rhythm.
const NO_BEAT: f32 = -5.0;
/// The log-odds of a lead that has no candidate there.
const SILENT: f32 = -8.0;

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

/// What one lead says of an event.
#[derive(Clone, Copy)]
struct Vote {
    at: usize,
    odds: f32,
    weight: f32,
    quality: [f32; VOTE - 2],
}

/// The events of a block, in order.
pub fn join(tracks: &[Track], network: &Network) -> Vec<Event> {
    let mut events = gather(tracks);
    if tracks.len() > 1 {
        let (rows, joint) = describe(tracks, &mut events);
        let mut odds = Vec::new();
        network.run(&rows, &mut odds);
        for (index, odds) in joint.into_iter().zip(odds) {
            events[index].odds = odds;
        }
        events.retain(|event| event.odds > NO_BEAT);
    }
    events
}

/// An event for each candidate that no other lead's surpasses.
pub fn gather(tracks: &[Track]) -> Vec<Event> {
    let mut events = Vec::with_capacity(tracks.iter().map(|track| track.scores.at.len()).sum());
    for (lead, Track { scores, .. }) in tracks.iter().enumerate() {
        let hopeful = scores.at.iter().zip(&scores.odds).filter(|(_, odds)| **odds > NO_BEAT);
        events.extend(hopeful.map(|(&at, &odds)| Event { at, odds, lead, at_in_lead: at }));
    }
    if tracks.len() > 1 {
        events.sort_by_key(|event| event.at);
        events.dedup_by(|next, kept| {
            let together = next.at - kept.at <= TOGETHER;
            if together && next.odds > kept.odds {
                *kept = *next;
            }
            together
        });
    }
    events
}

/// Chooses each event's lead, and gives rows for the events that several live leads bear on, with
/// their indices. The others keep their own lead's log-odds.
pub fn describe(tracks: &[Track], events: &mut [Event]) -> (Vec<f32>, Vec<usize>) {
    let (mut rows, mut joint) = (Vec::with_capacity(events.len() * FEATURES), Vec::new());
    let (mut cursors, mut votes) = (vec![0; tracks.len()], Vec::new());
    for (index, event) in events.iter_mut().enumerate() {
        votes.clear();
        for (lead, (track, cursor)) in tracks.iter().zip(&mut cursors).enumerate() {
            let near = event.at - TOGETHER..event.at + TOGETHER;
            let inner_gaps = track.bands.dead.len() != 2;
            if lead == event.lead || !(inner_gaps && touches_gap(&track.bands.dead, near)) {
                votes.push((lead, vote(track, event.at, cursor)));
            }
        }
        if votes.len() < 2 {
            continue;
        }
        let heaviest = votes.iter().fold(0.0, |most, (_, vote)| greater(most, vote.weight));
        // The first lead that is good enough, so that marks seldom move between leads.
        let fit = votes.iter().find(|(_, vote)| vote.weight > 0.25 * heaviest && vote.odds > 1.0);
        let surest = votes.iter().find(|(lead, _)| *lead == event.lead).unwrap_or(&votes[0]).1;
        if let Some((lead, vote)) = fit {
            (event.lead, event.at_in_lead) = (*lead, vote.at);
        }
        votes.sort_by(|(_, a), (_, b)| b.weight.total_cmp(&a.weight));
        let total: f32 = votes.iter().map(|(_, vote)| vote.weight).sum();
        let mean = votes.iter().map(|(_, vote)| vote.weight * vote.odds).sum::<f32>() / total;
        rows.extend([mean, rough_log2(lesser(total / heaviest, 4.0))]);
        for vote in [votes[0].1, votes[1].1, surest] {
            rows.extend([vote.odds, rough_log2(vote.weight / heaviest).max(-8.0)]);
            rows.extend(vote.quality);
        }
        joint.push(index);
    }
    (rows, joint)
}

/// `cursor` follows the lead's candidates as the events go by.
fn vote(Track { scores, .. }: &Track, at: usize, cursor: &mut usize) -> Vote {
    while scores.at.get(*cursor).is_some_and(|there| there + TOGETHER < at) {
        *cursor += 1;
    }
    let (mut odds, mut found) = (SILENT, at);
    for (&there, &score) in scores.at[*cursor..].iter().zip(&scores.odds[*cursor..]) {
        if there > at + TOGETHER {
            break;
        } else if score > odds {
            (odds, found) = (lesser(score, 10.0), there);
        }
    }
    let tile = at / TILE;
    let (before, after) = (scores.around(tile, -3, -1)[0], scores.around(tile, 1, 3)[0]);
    let (near_doubt, [beats, doubt]) = (scores.around(tile, -1, 1)[1], scores.around(tile, -5, 5));
    // A lead that sees no heart has no doubts either, so trust needs beats too.
    let weight = probability(-3.0 * (doubt + near_doubt)) * lesser(beats + 0.01, 0.6);
    let quality = [lesser(before, 1.0), lesser(after, 1.0), beats, near_doubt, doubt];
    Vote { at: found, odds, weight, quality }
}
