//! A person's marks of spans, laid over what was found. A later mark wins over an earlier one.

use super::edits::Verdict;
use super::episodes::{Episode, Kind};
use crate::spans::{self, Span};

/// The noisy spans after the marks.
pub fn noisy(found: &[Span], marks: &[(Span, Verdict)]) -> Vec<Span> {
    let mut noisy = found.to_vec();
    for &(span, verdict) in marks {
        match verdict {
            Verdict::Noisy => spans::add(&mut noisy, span),
            Verdict::Clean => spans::remove(&mut noisy, span),
            Verdict::Sinus | Verdict::Episode(_) => {}
        }
    }
    noisy
}

/// The episodes of the judged rhythms after the marks.
pub fn rhythms(found: &[Episode], marks: &[(Span, Verdict)]) -> Vec<Episode> {
    let mut episodes = Vec::with_capacity(found.len());
    for kind in Kind::ALL.into_iter().filter(|kind| kind.is_judged()) {
        let mut own = Vec::new();
        let found = found.iter().filter(|episode| episode.kind == kind);
        found.for_each(|episode| spans::add(&mut own, episode.span));
        for &(span, verdict) in marks {
            match verdict {
                Verdict::Episode(marked) if marked == kind => spans::add(&mut own, span),
                Verdict::Sinus => spans::remove(&mut own, span),
                _ => {}
            }
        }
        episodes.extend(own.into_iter().map(|span| Episode { kind, span }));
    }
    episodes
}

/// Adds an episode that a person or a file names. It takes in those of its kind that it overlaps.
pub fn include(episodes: &mut Vec<Episode>, Episode { kind, span }: Episode) {
    let mut whole = span;
    episodes.retain(|other| {
        let overlaps = other.kind == kind && other.span[0] < span[1] && span[0] < other.span[1];
        if overlaps {
            whole = [whole[0].min(other.span[0]), whole[1].max(other.span[1])];
        }
        !overlaps
    });
    episodes.push(Episode { kind, span: whole });
}
