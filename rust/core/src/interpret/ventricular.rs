//! Ventricular tachycardia and fibrillation. Durations are on a human's time scale.
//!
//! The waveform finds them even where the beats are lost, or so many that they pass for normal.
//! The labels find the short runs of tachycardia that a second's waveform does not show.

use super::episodes::{Episode, Kind};
use super::timeline::Timeline;
use crate::rhythm::Label;
use crate::rhythm::path::best_runs;
use crate::seconds::Second;
use crate::spans::{self, Span};
use std::ops::Range;

/// Tachycardia has at least this many beats, at a mean interval under this: over 100 bpm.
const FEWEST: usize = 5;
const FAST: f64 = 0.6 - 1e-6;
/// No interval in it is longer than this, unless beats were missed.
const LONGEST: f64 = 0.75;
/// An interval this many times the usual one has lost a beat.
const MISSED: f64 = 1.7;

/// No second's log odds count for more than this.
const SUREST: f32 = 4.0;
/// The log odds of a second that the beats explain, or that has no signal.
const EXPLAINED: f32 = -2.5;
/// What a change of rhythm costs in summed log odds, and one between tachycardia and fibrillation.
const SWITCH: f32 = 3.0;
const SWITCH_WITHIN: f32 = 4.0;
/// Under this loudness, a seventh of a complex's slope, the ripple of an asystole is likelier.
const SILENT: f32 = -2.75;
/// The most seconds of noise within an episode.
const BRIDGED: usize = 30;
/// Where the beats cannot be told, a rhythm must last this long and reach these summed log odds.
const SHORTEST: f64 = 3.0;
const CONVINCING: f32 = 10.0;
/// Steady beats at a longer interval than this, 170 bpm, are seldom flutter.
const FLUTTER: f64 = 0.353;
/// Added to the log odds of fibrillation where the beats are steady and slower than that, and
/// where they cannot be trusted.
const STEADY: f32 = -2.0;
const LOST: f32 = 1.5;
/// Under these log odds of fibrillation, the complexes are too distinct to be missed.
const DISTINCT: f32 = -3.5;
/// One second with these log odds is enough to look for a short run.
const SHORT_RUN: f32 = 1.0;
/// A beat of the conducted shape is taken for conducted from this correlation and this interval.
const ALIKE: f64 = 0.93;
const CONDUCTED: f64 = 0.36;
/// From this interval on, a beat is unhurried enough to show that shape.
const CALM: f64 = 0.5;
/// Above these log odds, a run with this many V beats may be longer than its labels say.
const SUSPECT: f32 = -1.5;
const SURE_BEATS: usize = 3;

/// The episodes that the waveform shows.
pub fn by_waveform(line: &Timeline<'_>) -> Vec<Episode> {
    let score = |at: usize| score(line, at);
    let mut episodes = Vec::new();
    for seconds in stretches(line) {
        let whole = line.span_of(&seconds);
        let conducted = conducted_shapes(line, whole);
        let is_convincing = seconds.clone().map(score).sum::<f32>() >= CONVINCING;
        let mut rest = vec![whole];
        for span in fibrillation(line, seconds, conducted).into_iter().filter(|_| is_convincing) {
            episodes.push(Episode { kind: Kind::VentricularFibrillation, span });
            spans::remove(&mut rest, span);
        }
        for span in rest {
            let found = tachycardia(line, span, conducted, is_convincing).into_iter();
            episodes.extend(found.map(|span| Episode { kind: Kind::VentricularTachycardia, span }));
        }
    }
    episodes
}

fn score(line: &Timeline<'_>, at: usize) -> f32 {
    let Second { ventricular, loudness, .. } = line.second(at);
    let silence = (SILENT - loudness).max(0.0) * SUREST;
    if ventricular.is_nan() { EXPLAINED } else { (ventricular.min(SUREST) - silence).max(-SUREST) }
}

/// The seconds of each ventricular rhythm. A long one goes on through some noise, as of chest
/// compressions, if no beat in that noise can be trusted. A short run may show in one second.
fn stretches(line: &Timeline<'_>) -> Vec<Range<usize>> {
    let mut runs = best_runs((0..line.seconds()).map(|at| score(line, at)), SWITCH, SWITCH);
    runs.dedup_by(|next, last| {
        let hole = last.end..next.start;
        let is_lost = |at: usize| {
            line.second(at).loudness > SILENT && !line.is_trusted(line.span_of(&(at..at + 1)))
        };
        let is_bridged = hole.len() <= BRIDGED.min(last.len().min(next.len()))
            && last.len() + next.len() >= BRIDGED
            && hole.clone().all(is_lost);
        last.end = if is_bridged { next.end } else { last.end };
        is_bridged
    });
    let long = runs.len();
    for at in (0..line.seconds()).filter(|&at| score(line, at) >= SHORT_RUN) {
        let next = runs[..long].partition_point(|run| run.end < at);
        if runs[..long].get(next).is_none_or(|run| run.start > at + 1) {
            let is_joined = runs.len() > long && runs[runs.len() - 1].end + 1 >= at;
            let start = runs.pop_if(|_| is_joined).map_or(at.saturating_sub(1), |run| run.start);
            runs.push(start..line.seconds().min(at + 2));
        }
    }
    runs
}

/// The commonest shape of the calm beats before a span, and after it. A fast rhythm of that shape
/// is conducted, however wide it is.
fn conducted_shapes(line: &Timeline<'_>, span: Span) -> [Option<i64>; 2] {
    const SEARCHED: usize = 600;
    const VOTES: Range<usize> = 5..40;
    let is_calm = |at: &usize| {
        let (before, after) = (line.interval(*at), line.interval(at + 1));
        let is_suspect = line.second_at(line.time[*at]).ventricular > 0.0;
        before > CALM && before > 0.85 * after && !is_suspect && line.correlation(*at) > ALIKE
    };
    let commonest = |beats: &mut dyn Iterator<Item = usize>| {
        let calm = beats.take(SEARCHED).filter(is_calm).filter_map(|at| line.shape(at));
        let mut shapes: Vec<i64> = calm.take(VOTES.end).collect();
        shapes.sort_unstable();
        let most = shapes.chunk_by(PartialEq::eq).max_by_key(|same| same.len())?;
        (most.len() >= VOTES.start).then_some(most[0])
    };
    let within = spans::within(line.time, span);
    [commonest(&mut (0..within.start).rev()), commonest(&mut (within.end..line.time.len()))]
}

fn is_conducted(line: &Timeline<'_>, at: usize, shapes: [Option<i64>; 2]) -> bool {
    let has_shape = line.shape(at).is_some() && shapes.contains(&line.shape(at));
    let interval = line.interval(at);
    let is_plain = interval > CONDUCTED && !line.is_in_doubt(at)
        || [interval, line.interval(at + 1)].iter().all(|rr| (CALM..2.0 * CALM).contains(rr));
    has_shape && line.correlation(at) > ALIKE && is_plain
}

/// The parts of a ventricular rhythm that are flutter or fibrillation.
fn fibrillation(line: &Timeline<'_>, seconds: Range<usize>, shapes: [Option<i64>; 2]) -> Vec<Span> {
    let score = |at: usize| {
        let (odds, span) = (line.second(at).disorganized, line.span_of(&(at..at + 1)));
        let odds = if odds.is_nan() { 0.0 } else { odds };
        // Steady beats that are too slow for flutter speak against it, and lost ones for it.
        let shift = match steady_interval(line, line.widened(span, 2.5)) {
            Some(interval) if interval > FLUTTER => STEADY,
            _ if line.is_trusted(span) => 0.0,
            _ => LOST,
        };
        (odds + shift).clamp(-SUREST, SUREST)
    };
    let mut found = Vec::new();
    for run in best_runs(seconds.clone().map(score), 0.0, SWITCH_WITHIN) {
        let whole = line.span_of(&(seconds.start + run.start..seconds.start + run.end));
        let mut parts = vec![whole];
        for at in spans::within(line.time, whole).filter(|&at| is_conducted(line, at, shapes)) {
            spans::remove(&mut parts, line.widened([line.time[at]; 2], 0.25));
        }
        found.extend(parts.into_iter().filter(|part| line.duration(*part) >= SHORTEST));
    }
    found
}

/// The usual interval of the beats in a span, if intervals like it take most of that span.
fn steady_interval(line: &Timeline<'_>, span: Span) -> Option<f64> {
    let beats = spans::within(line.time, span);
    let mut intervals: Vec<f64> = beats.skip(1).map(|at| line.interval(at)).collect();
    intervals.sort_unstable_by(f64::total_cmp);
    let usual = *intervals.get(intervals.len() / 2).filter(|usual| **usual < LONGEST)?;
    let taken: f64 = intervals.iter().filter(|rr| (*rr / usual - 1.0).abs() < 0.18).sum();
    (taken > 0.7 * line.duration(span)).then_some(usual)
}

/// The parts of a ventricular rhythm that are fast, between its conducted beats and slow intervals.
fn tachycardia(
    line: &Timeline<'_>,
    span: Span,
    shapes: [Option<i64>; 2],
    is_convincing: bool,
) -> Vec<Span> {
    let within = spans::within(line.time, span);
    let beats: Vec<usize> = within.clone().filter(|&at| !is_conducted(line, at, shapes)).collect();
    let follows = |&before: &usize, &at: &usize| {
        let is_distinct = line.second_at(line.time[before]).disorganized < DISTINCT;
        let may_hide_beats = is_convincing && line.is_in_doubt(at) && !is_distinct;
        at == before + 1 && (line.interval(at) < LONGEST || may_hide_beats)
    };
    let mut found = Vec::new();
    if within.is_empty() && is_convincing && line.duration(span) >= SHORTEST {
        found.push(span);
    }
    for run in beats.chunk_by(follows) {
        let (first, last) = (run[0], run[run.len() - 1]);
        let mut part = [line.time[first], line.time[last]];
        let is_fast = run.len() >= FEWEST && line.duration(part) < FAST * (run.len() - 1) as f64;
        let lost = run[1..].iter().filter(|&&at| line.is_in_doubt(at)).map(|&at| line.interval(at));
        let mut lost: f64 = lost.sum();
        for (end, is_outermost, at) in
            [(0, first == within.start, first), (1, last + 1 == within.end, last + 1)]
        {
            let beyond = (span[end] - part[end]).abs() * line.speed;
            if is_convincing && is_outermost && beyond > LONGEST && line.is_in_doubt(at) {
                (part[end], lost) = (span[end], lost + beyond);
            }
        }
        if is_fast || is_convincing && lost >= SHORTEST.max(0.5 * line.duration(part)) {
            found.push(part);
        }
    }
    found
}

/// The other beats of each fast run that is mostly V, and whose waveform is suspect. The first beat
/// of a run is often fused with a conducted one, and its last ones hard to read.
pub fn rest_of_runs(line: &Timeline<'_>, labels: &[Label]) -> Vec<usize> {
    let (mut found, mut done) = (Vec::new(), 0);
    let is_v = |at: &usize| labels[*at] == Label::Ventricular;
    for at in (1..labels.len()).filter(|at| is_v(at) && is_v(&(at - 1))) {
        let is_suspect = line.second_at(line.time[at]).ventricular > SUSPECT;
        if at < done || !is_suspect || line.interval(at) >= FAST {
            continue;
        }
        let shapes = conducted_shapes(line, [line.time[at]; 2]);
        let belongs = |beat: usize| {
            let is_copy = line.shape(beat).is_some() && shapes.contains(&line.shape(beat));
            is_v(&beat) || !(is_copy && line.correlation(beat) > ALIKE) && shapes != [None; 2]
        };
        let is_fast = |beat: usize| line.interval(beat) < FAST + 0.05 && !line.is_in_doubt(beat);
        let earlier = (done..at).rev().take_while(|&beat| is_fast(beat + 1) && belongs(beat));
        let later = (at + 1..labels.len()).take_while(|&beat| is_fast(beat) && belongs(beat));
        let run = at - earlier.count()..at + 1 + later.count();
        let sure = run.clone().filter(is_v).count();
        done = run.end;
        if run.len() >= FEWEST && sure >= SURE_BEATS.max(run.len().div_ceil(2)) {
            found.extend(run.filter(|beat| !is_v(beat)));
        }
    }
    found
}

/// The runs of V beats that are a tachycardia. `rr` is NaN where it is not to be trusted.
pub fn by_labels(time: &[f64], rr: &[f64], labels: &[Label]) -> Vec<Span> {
    let (mut found, mut first) = (Vec::new(), 0);
    for end in 1..=labels.len() {
        let goes_on = labels[first] == Label::Ventricular
            && labels.get(end) == Some(&Label::Ventricular)
            && rr[end] < LONGEST;
        if goes_on {
            continue;
        }
        // A slow run may speed up, so any five beats of it may be the first.
        for start in first..end.saturating_sub(FEWEST - 1) {
            if rr[start + 1..start + FEWEST].iter().sum::<f64>() < FAST * (FEWEST - 1) as f64 {
                spans::add(&mut found, [time[start], time[start + FEWEST - 1]]);
            }
        }
        first = end;
    }
    found
}

/// Sets to NaN each interval of a tachycardia in which beats were missed. `rr` is in seconds.
pub fn blank_missed(rr: &mut [f64], time: &[f64], span: Span, speed: f64) {
    let beats = spans::within(time, span);
    let mut known: Vec<f64> = rr[beats.clone()].iter().skip(1).copied().collect();
    known.retain(|rr| !rr.is_nan());
    known.sort_unstable_by(f64::total_cmp);
    let usual = known.get(known.len() / 3).map_or(FAST, |rr| FAST.min(rr * speed));
    let longest = if known.len() < FEWEST - 1 { LONGEST } else { (MISSED * usual).max(FAST) };
    for at in beats.start.max(1)..rr.len().min(beats.end + 1) {
        let shared = time[at].min(span[1]) - time[at - 1].max(span[0]);
        if shared * speed > longest.max(LONGEST) {
            rr[at] = f64::NAN;
        }
    }
}
