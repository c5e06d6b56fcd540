//! Spans that hold no ECG. A list of gaps is sorted, and no two of them touch.

use crate::dsp::vector::median;
use std::ops::Range;

/// A signal that holds one value this long, in seconds, is not being measured.
const FLAT: f64 = 1.0;
/// At a rail this is enough. It is still longer than the clipped top of any complex.
const SATURATED: f64 = 0.25;

/// A missing run of at most this many seconds, or of one sample, is no gap.
const BRIEF: f64 = 0.008;

/// Whether sample `at` lies in a gap.
pub fn in_gap(gaps: &[Range<usize>], at: usize) -> bool {
    touches_gap(gaps, at..at + 1)
}

/// Whether any sample of `span` lies in a gap.
pub fn touches_gap(gaps: &[Range<usize>], span: Range<usize>) -> bool {
    let next = gaps.partition_point(|gap| gap.end <= span.start);
    gaps.get(next).is_some_and(|gap| gap.start < span.end)
}

/// Sorts spans, and merges those that touch.
pub fn join_gaps(gaps: &mut Vec<Range<usize>>) {
    gaps.retain(|gap| !gap.is_empty());
    gaps.sort_by_key(|gap| gap.start);
    gaps.dedup_by(|next, kept| {
        let touching = next.start <= kept.end;
        if touching {
            kept.end = kept.end.max(next.end);
        }
        touching
    });
}

/// The spans in which every one of several leads has a gap.
pub fn common_gaps<'a>(leads: impl IntoIterator<Item = &'a [Range<usize>]>) -> Vec<Range<usize>> {
    let mut leads = leads.into_iter();
    let first = leads.next().unwrap_or_default().to_vec();
    leads.fold(first, |common, gaps| {
        let overlaps = common.iter().flat_map(|a| {
            let later = &gaps[gaps.partition_point(|b| b.end <= a.start)..];
            later
                .iter()
                .take_while(|b| b.start < a.end)
                .map(|b| a.start.max(b.start)..a.end.min(b.end))
        });
        overlaps.collect()
    })
}

pub(super) fn find_missing(samples: &[f32], gaps: &mut Vec<Range<usize>>) {
    let mut start = 0;
    for run in samples.chunk_by(|a, b| a.is_nan() == b.is_nan()) {
        if run[0].is_nan() {
            gaps.push(start..start + run.len());
        }
        start += run.len();
    }
}

/// Fills in the missing runs that are too short to hide any of a wave, and takes them off the list.
pub(super) fn fill_brief(samples: &mut [f32], fs: f64, missing: &mut Vec<Range<usize>>) {
    let longest = ((BRIEF * fs) as usize).max(1);
    missing.retain(|run| {
        let is_gap = run.len() > longest || run.start == 0 || run.end == samples.len();
        if !is_gap {
            interpolate(samples, run.clone());
        }
        is_gap
    });
}

/// Replaces a run of inner samples with a cubic through two samples on each side. A line would cut
/// the top off an R wave.
pub(super) fn interpolate(samples: &mut [f32], run: Range<usize>) {
    let (from, to, steps) = (samples[run.start - 1], samples[run.end], (run.len() + 1) as f32);
    let slope = (to - from) / steps;
    let bend = |outer: Option<&f32>, straight: f32| {
        outer.filter(|x| !x.is_nan()).map_or(0.0, |x| x - straight)
    };
    let early = bend(samples.get(run.start.wrapping_sub(2)), from - slope);
    let late = bend(samples.get(run.end + 1), to + slope);
    for (step, sample) in (1..).zip(&mut samples[run]) {
        let at = step as f32;
        let curve =
            (early * (steps + 1.0 - at) + late * (at + 1.0)) / ((steps + 1.0) * (steps + 2.0));
        *sample = from + slope * at + curve * at * (at - steps);
    }
}

pub(super) fn find_flat(samples: &[f32], fs: f64, gaps: &mut Vec<Range<usize>>) {
    let (flat, saturated) = ((FLAT * fs) as usize, (SATURATED * fs) as usize);
    // Every run that matters holds two probes, so most samples are never looked at.
    let hop = (saturated / 2).max(1);
    let mut at = 0;
    while at + hop < samples.len() {
        let level = samples[at];
        if samples[at + hop] != level || samples[at + hop / 2] != level {
            at += hop;
            continue;
        }
        let start = at - samples[..at].iter().rev().take_while(|x| **x == level).count();
        let end = at + samples[at..].iter().take_while(|x| **x == level).count();
        let length = end - start;
        if length >= flat.min(samples.len())
            || length >= saturated && is_rail(samples, start..end, flat)
        {
            gaps.push(start..end);
        }
        at = end.max(at + hop);
    }
}

/// Whether a flat run lies beyond all that surrounds it, and far from the baseline.
fn is_rail(samples: &[f32], run: Range<usize>, reach: usize) -> bool {
    let level = samples[run.start];
    let before = &samples[run.start.saturating_sub(reach)..run.start];
    let after = &samples[run.end..samples.len().min(run.end + reach)];
    let around = || before.iter().chain(after).copied().filter(|x| !x.is_nan());
    let (low, high) = around().fold((level, level), |(low, high), x| (low.min(x), high.max(x)));
    if level != low && level != high {
        return false;
    }
    let mut others: Vec<f32> = around().filter(|x| *x != level).collect();
    let mostly_here = around().count() > 2 * others.len();
    !mostly_here
        && median(&mut others).is_some_and(|usual| (level - usual).abs() > 0.3 * (high - low))
}

/// Draws a line across each gap, so that no filter sees a step.
pub(super) fn bridge(samples: &mut [f32], gaps: &[Range<usize>]) {
    for gap in gaps {
        let before = gap.start.checked_sub(1).map(|at| samples[at]);
        let after = samples.get(gap.end).copied();
        let from = before.or(after).unwrap_or(0.0);
        let slope = (after.unwrap_or(from) - from) / (gap.len() + 1) as f32;
        for (step, sample) in (1..).zip(&mut samples[gap.clone()]) {
            *sample = from + slope * step as f32;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_what_every_lead_lacks_is_common() {
        let common = common_gaps([&[0..10, 20..30][..], &[5..22, 25..26, 30..40][..]]);
        assert_eq!(common, [5..10, 20..22, 25..26]);
        assert!(in_gap(&common, 9) && !in_gap(&common, 10) && touches_gap(&common, 10..21));
    }

    #[test]
    fn a_brief_run_is_filled_by_a_cubic_and_a_longer_one_stays_a_gap() {
        let cubic = |n: usize| (n as f32 - 4.0).powi(3) - 5.0 * n as f32;
        let mut samples: Vec<f32> = (0..20).map(cubic).collect();
        let mut missing = vec![3..4, 7..9, 12..15];
        missing.iter().for_each(|run| samples[run.clone()].fill(f32::NAN));
        fill_brief(&mut samples, 250.0, &mut missing);
        assert_eq!((missing.len(), missing[0].start), (1, 12));
        assert!((0..12).all(|n| (samples[n] - cubic(n)).abs() < 1e-4));
    }

    #[test]
    fn the_baseline_between_noise_free_pulses_is_no_rail() {
        let pulses: Vec<f32> = (0..600).map(|n| f32::from(n % 80 < 4)).collect();
        let mut gaps = Vec::new();
        find_flat(&pulses, 100.0, &mut gaps);
        assert!(gaps.is_empty());
    }
}
