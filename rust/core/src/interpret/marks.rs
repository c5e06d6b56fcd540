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

/// The spans that are marked clean, and not marked noisy again.
pub fn clean(marks: &[(Span, Verdict)]) -> Vec<Span> {
    let mut clean = Vec::new();
    for &(span, verdict) in marks {
        match verdict {
            Verdict::Clean => spans::add(&mut clean, span),
            Verdict::Noisy => spans::remove(&mut clean, span),
            Verdict::Sinus | Verdict::Episode(_) => {}
        }
    }
    clean
}

/// The episodes of these judged `kinds` after the marks.
pub fn rhythms(
    kinds: &[Kind],
    found: &[Episode],
    marks: &[(Span, Verdict)],
    speed: f64,
) -> Vec<Episode> {
    let (mut episodes, noisy) = (Vec::with_capacity(found.len()), noisy(&[], marks));
    for &kind in kinds {
        let (mut own, mut marked) = (Vec::new(), Vec::new());
        kind.spans(found).for_each(|span| spans::add(&mut own, span));
        let whole = own.clone();
        if kind == Kind::VentricularFibrillation {
            // Where the beats are right, there are beats.
            clean(marks).into_iter().for_each(|span| spans::remove(&mut own, span));
        }
        for &(span, verdict) in marks {
            match verdict {
                Verdict::Episode(named) if named == kind => {
                    spans::add(&mut own, span);
                    spans::add(&mut marked, span);
                }
                Verdict::Episode(named) if named.excludes(kind) => spans::remove(&mut own, span),
                Verdict::Sinus => spans::remove(&mut own, span),
                // Atrial fibrillation goes on through noise, as it does through any that is found.
                Verdict::Noisy if kind != Kind::AtrialFibrillation => {
                    for still in spans::touching(&noisy, span) {
                        spans::remove(&mut own, [still[0].max(span[0]), still[1].min(span[1])]);
                    }
                }
                _ => {}
            }
        }
        // A mark that is drawn a little short leaves no sliver of an episode beside it.
        own.retain(|span| {
            (span[1] - span[0]) * speed >= kind.shortest_part()
                || whole
                    .binary_search_by(|x| x[0].total_cmp(&span[0]))
                    .is_ok_and(|at| whole[at] == *span)
                || !spans::touching(&marked, *span).is_empty()
        });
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
