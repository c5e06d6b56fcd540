//! From the risks of a whole record's intervals to each beat's quality, the noisy spans, and the
//! gaps in which there is a signal but no heart to be seen.

use crate::detect::Detections;
use crate::detect::robust::quality::{LEAST_RISK, LONGEST_PAUSE, PAUSE, is_noisy};
use crate::record::join_gaps;
use std::ops::Range;

/// A beat's quality covers this many seconds on each side.
const REACH: f64 = 1.5;
/// Seconds by which a noisy span reaches beyond its first and last beat.
const MARGIN: f64 = 0.1;
/// Noisy spans that are fewer seconds apart are joined.
const LEAST_CLEAN: f64 = 1.7;
/// Seconds after a beat and before the next that still belong to them.
const WAVES: (f64, f64) = (0.5, 0.25);

/// The chance that the beats of a span of the record are wrong.
pub struct Risk {
    pub span: Range<usize>,
    pub chance: f32,
}

/// How many samples are expected to lie in wrong intervals.
pub fn samples_at_risk(risks: &[Risk]) -> f32 {
    risks.iter().map(|risk| risk.chance * risk.span.len() as f32).sum()
}

/// Completes `found`, which has the peaks and the leads' own gaps of a record of `length` samples.
pub fn decide<'a>(
    found: &mut Detections,
    risks: impl Iterator<Item = &'a Risk>,
    length: usize,
    fs: f64,
) {
    let Detections { peaks, gaps, .. } = &*found;
    let samples = |seconds: f64| (seconds * fs) as usize;
    // Interval `k` ends on beat `k`, and the last one at the record's end.
    let interval = |k: usize| {
        k.checked_sub(1).map_or(0, |before| peaks[before])..*peaks.get(k).unwrap_or(&length)
    };
    // An interval across a border was seen in parts, and is as bad as the worst of them.
    let (mut chances, mut next) = (vec![LEAST_RISK; peaks.len() + 1], 0);
    for Risk { span, chance } in risks {
        while next > 0 && peaks[next - 1] > span.start {
            next -= 1;
        }
        next += peaks[next..].iter().take_while(|peak| **peak <= span.start).count();
        for k in (next..chances.len()).take_while(|k| interval(*k).start < span.end) {
            let own = interval(k);
            let shared = own.end.min(span.end).saturating_sub(own.start.max(span.start));
            if 2 * shared > own.len().min(span.len()) {
                chances[k] = chances[k].max(*chance);
            }
        }
    }

    let (mut noisy, mut unusable) = (Vec::<Range<usize>>::new(), Vec::new());
    for (k, chance) in chances.iter().enumerate() {
        let span = interval(k);
        let seconds = span.len() as f64 / fs;
        let is_wrong = is_noisy(*chance, seconds);
        let lasts = |least: f64| seconds > least && live(&span, gaps) > samples(least);
        if lasts(LONGEST_PAUSE) || is_wrong && lasts(PAUSE) || peaks.is_empty() {
            let after = if k > 0 { samples(WAVES.0) } else { 0 };
            let before = if k < peaks.len() { samples(WAVES.1) } else { 0 };
            unusable.push(span.start + after..span.end - before);
        }
        // A long dropout of the leads does not make the beats beside it noisy.
        if is_wrong && (seconds <= PAUSE || 2 * live(&span, gaps) > span.len()) {
            let start = span.start.saturating_sub(samples(MARGIN));
            let end = length.min(span.end + samples(MARGIN));
            match noisy.last_mut() {
                // A beat or two between noisy spans are too few to trust.
                Some(last) if start < last.end + samples(LEAST_CLEAN) => last.end = end,
                _ => noisy.push(start..end),
            }
        }
    }
    found.quality = quality(peaks, &chances, samples(REACH));
    found.gaps.append(&mut unusable);
    join_gaps(&mut found.gaps);
    found.noisy = outside(&noisy, &found.gaps);
}

/// For each beat, the chance that every interval within `reach` of it is right.
fn quality(peaks: &[usize], chances: &[f32], reach: usize) -> Vec<f32> {
    let (mut first, mut last) = (0, 0);
    let around = |peak: &usize| {
        while peaks[first] + reach < *peak {
            first += 1;
        }
        while peaks.get(last).is_some_and(|later| *later <= peak + reach) {
            last += 1;
        }
        // One false beat spoils two intervals, so their risks are far from independent.
        let (mut worst, mut all) = (1.0f32, 1.0);
        for chance in &chances[first..=last] {
            (worst, all) = (worst.min(1.0 - chance), all * (1.0 - chance));
        }
        (worst * all).sqrt()
    };
    peaks.iter().map(around).collect()
}

/// The gaps that share a sample with `span`.
fn touching<'a>(span: &Range<usize>, gaps: &'a [Range<usize>]) -> &'a [Range<usize>] {
    let later = &gaps[gaps.partition_point(|gap| gap.end <= span.start)..];
    &later[..later.partition_point(|gap| gap.start < span.end)]
}

/// How many samples of `span` lie in no gap.
fn live(span: &Range<usize>, gaps: &[Range<usize>]) -> usize {
    span.len().saturating_sub(touching(span, gaps).iter().map(Range::len).sum())
}

/// The parts of `spans` that lie in no gap.
fn outside(spans: &[Range<usize>], gaps: &[Range<usize>]) -> Vec<Range<usize>> {
    let mut parts = Vec::with_capacity(spans.len());
    for span in spans {
        let mut start = span.start;
        for gap in touching(span, gaps) {
            parts.push(start..gap.start);
            start = gap.end;
        }
        parts.push(start..span.end);
    }
    parts.retain(|part| !part.is_empty());
    parts
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A minute at 100 Hz with a beat every second, but none from 20 s to 40 s.
    fn decided(risks: &[(Range<usize>, f32)]) -> Detections {
        let peaks = (1..60).filter(|beat| !(21..40).contains(beat)).map(|beat| 100 * beat);
        let mut found = Detections { peaks: peaks.collect(), ..Detections::default() };
        let risk =
            |(span, chance): &(Range<usize>, f32)| Risk { span: span.clone(), chance: *chance };
        decide(&mut found, risks.iter().map(risk).collect::<Vec<_>>().iter(), 6000, 100.0);
        found
    }

    #[test]
    fn a_quiet_pause_is_neither_a_gap_nor_noisy() {
        let found = decided(&[(2000..4000, 0.3)]);
        assert!(found.gaps.is_empty() && found.noisy.is_empty());
    }

    #[test]
    fn a_stretch_that_one_of_two_blocks_finds_loud_is_a_gap() {
        let found = decided(&[(2002..3400, 0.01), (2600..3997, 0.9)]);
        assert_eq!((found.gaps.len(), found.gaps[0].clone()), (1, 2050..3975));
        assert_eq!(found.noisy, [1990..2050, 3975..4010]);
    }

    #[test]
    fn near_risky_intervals_are_one_span_and_lower_only_their_neighbours_quality() {
        let found = decided(&[(500..600, 0.6), (700..800, 0.6), (1500..1600, 0.01)]);
        assert_eq!((found.noisy.len(), found.noisy[0].clone()), (1, 490..810));
        let low = found.peaks.iter().zip(&found.quality).filter(|(_, quality)| **quality < 0.5);
        assert_eq!(low.map(|(peak, _)| *peak).collect::<Vec<_>>(), [400, 500, 600, 700, 800, 900]);
    }
}
