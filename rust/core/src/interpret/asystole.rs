//! Asystole: no beat, in a signal that goes on and is quiet beside the complexes before it.
//!
//! A loose electrode can be as quiet. It usually comes off with an artifact, so an episode must
//! follow a beat directly, or else follow another episode of an arrest.

use super::episodes::{Episode, Kind};
use super::timeline::Timeline;
use crate::spans::{self, Span};

/// The shortest episode, in seconds on a human's time scale.
const SHORTEST: f64 = 4.0 - 1e-6;
/// A second is quiet up to this loudness: a quarter of a complex's slope.
const QUIET: f32 = -2.0;
/// Where the detector is sure that it has missed nothing, P waves may be this loud.
const QUIET_IF_TRUSTED: f32 = -0.75;
/// A beat's own waves may make this many seconds beside it loud.
const BESIDE: f64 = 1.5;
/// An episode goes on through this many loud seconds.
const BRIDGED: f64 = 2.0;
/// Within this many seconds of an earlier episode, a quiet stretch belongs to the same arrest.
const ARREST: f64 = 60.0;
/// With no sign of an arrest before it, a longer stretch is more likely a lost contact.
const LONGEST_ALONE: f64 = 120.0;

/// The episodes between the beats and the `ventricular` rhythms, which are in order.
pub fn find(line: &Timeline<'_>, ventricular: &[Span]) -> Vec<Episode> {
    let mut episodes: Vec<Episode> = Vec::new();
    for at in 0..=line.time.len() {
        let start = at.checked_sub(1).map_or(0.0, |before| line.time[before]);
        let whole = [start, line.time.get(at).copied().unwrap_or(line.length)];
        if line.duration(whole) < SHORTEST || line.is_broken(whole) {
            continue;
        }
        let mut free = vec![whole];
        spans::touching(ventricular, whole).iter().for_each(|x| spans::remove(&mut free, *x));
        for span in free.into_iter().flat_map(|span| quiet_parts(line, span)) {
            let earlier = ventricular[..ventricular.partition_point(|x| x[1] <= span[0])].last();
            let mut earlier = earlier.into_iter().chain(episodes.last().map(|last| &last.span));
            let is_arrest = earlier.any(|last| line.duration([last[1], span[0]]) <= ARREST);
            // The stretch's own noisy margin reaches into the last interval, but not the one before.
            let follows_beat = span[0] == start && at > 2 && !line.is_in_doubt(at - 2);
            if is_arrest || follows_beat && line.duration(span) <= LONGEST_ALONE {
                episodes.push(Episode { kind: Kind::Asystole, span });
            }
        }
    }
    episodes
}

/// The parts of a span with no beat that are quiet for long enough.
fn quiet_parts(line: &Timeline<'_>, whole: Span) -> Vec<Span> {
    let (mut parts, mut is_open) = (Vec::<Span>::new(), false);
    // Whether a second with no signal lies before the first quiet one, and after the last.
    let mut is_cut = [false; 2];
    for second in line.seconds_of(whole) {
        let (span, loudness) = (line.span_of(&(second..second + 1)), line.second(second).loudness);
        let is_trusted = line.is_trusted(span);
        if loudness.is_nan() && line.has_gap(span) {
            (is_open, is_cut) = (false, [is_cut[0] || parts.is_empty(), true]);
        } else if loudness <= QUIET
            || is_trusted && (loudness.is_nan() || loudness <= QUIET_IF_TRUSTED)
            || line.is_marked_clean(span)
        {
            match parts.last_mut() {
                Some(last) if is_open && line.duration([last[1], span[0]]) <= BRIDGED => {
                    last[1] = span[1]
                }
                _ => parts.push(span),
            }
            (is_open, is_cut[1]) = (true, false);
        }
    }
    if let Some(first) = parts.first_mut().filter(|_| !is_cut[0])
        && line.duration([whole[0], first[0]]) <= BESIDE
    {
        first[0] = whole[0];
    }
    if let Some(last) = parts.last_mut().filter(|_| !is_cut[1])
        && line.duration([last[1], whole[1]]) <= BESIDE
    {
        last[1] = whole[1];
    }
    parts.iter_mut().for_each(|part| *part = [part[0].max(whole[0]), part[1].min(whole[1])]);
    parts.retain(|part| line.duration(*part) >= SHORTEST);
    parts
}
