//! Splits a complex into waves, and names the run of them that is the QRS.

use super::outline::{Outline, Span, extremes};
use super::tags::{LONGEST, Tag};
use crate::dsp::vector::argmax;

/// 45° on ECG paper, in mV/s.
const STEEP: f32 = 2.5;
/// The least wave, in mV and seconds. Shorter gaps between waves are closed.
const LOWEST: f32 = 0.05;
const SHORTEST: f32 = 0.01;

#[derive(Clone, Copy, Debug)]
struct Wave {
    start: usize,
    apex: usize,
    end: usize,
    /// Negative for a wave that points down.
    amplitude: f32,
    energy: f32,
}

/// A run of waves with a known tag.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Form {
    pub tag: Tag,
    pub span: Span,
    /// The apex of its reference wave.
    pub peak: usize,
}

/// Names one complex after another, reusing its memory.
#[derive(Debug, Default)]
pub(crate) struct Namer {
    waves: Vec<Wave>,
}

impl Namer {
    /// The form of the outline's path, which has to hold the peak that is found around `mark`.
    pub fn name(
        &mut self,
        outline: &Outline,
        baseline: f32,
        mark: usize,
        paced: bool,
    ) -> Option<Form> {
        let peak = outline.peak(baseline, mark)?;
        self.find_waves(outline, baseline);
        self.measure_waves(outline, baseline);
        let energy_of = |waves: &[Wave]| waves.iter().map(|wave| wave.energy).sum::<f32>();
        let (mut best, mut to_beat) = (None, energy_of(&self.waves) / 2.0);
        for first in 0..self.waves.len().min(if paced { 1 } else { usize::MAX }) {
            let (tag, run) = longest_run(&self.waves[first..]);
            let span = (run[0].start, run[run.len() - 1].end);
            if (span.0..=span.1).contains(&peak) && energy_of(run) > to_beat {
                let stands_out = |wave: &&Wave| {
                    run.iter()
                        .all(|other| other.apex == wave.apex || wave.energy >= 2.0 * other.energy)
                };
                let wave =
                    run.iter().find(stands_out).unwrap_or(&run[tag.reference_wave(run.len())]);
                (best, to_beat) = (Some(Form { tag, span, peak: wave.apex }), energy_of(run));
            }
        }
        best
    }

    /// A wave for each turn that is steep on both sides.
    fn find_waves(&mut self, outline: &Outline, baseline: f32) {
        let (points, turns) = (&outline.points, &outline.turns);
        let is_shallow = |from, to| outline.slope(from, to) < STEEP;
        self.waves.clear();
        for (index, &apex) in turns.iter().enumerate() {
            let mut left = index.checked_sub(1).map_or(0, |before| turns[before]);
            let mut right = turns.get(index + 1).copied().unwrap_or(points.len() - 1);
            while left < apex && (is_shallow(left, left + 1) || is_shallow(left, apex)) {
                left += 1;
            }
            while right > apex && (is_shallow(right - 1, right) || is_shallow(apex, right)) {
                right -= 1;
            }
            if left == apex || right == apex {
                continue;
            }
            let amplitude = outline.level(apex) - outline.level(left);
            let (mut start, apex, end) = (points[left], points[apex], points[right]);
            if let Some(last) = self.waves.last_mut()
                && last.end > start
            {
                start += crossing(&outline.values[start..=last.end], baseline);
                last.end = start;
            }
            self.waves.push(Wave { start, apex, end, amplitude, energy: 0.0 });
        }
    }

    /// Drops the waves that are too small, and makes near neighbours touch.
    fn measure_waves(&mut self, outline: &Outline, baseline: f32) {
        let values = &outline.values;
        self.waves.retain_mut(|wave| {
            let depth = |bound: usize| (values[wave.apex] - values[bound]).abs();
            wave.amplitude = depth(wave.start).max(depth(wave.end)).copysign(wave.amplitude);
            wave.amplitude.abs() >= LOWEST && outline.seconds((wave.start, wave.end)) >= SHORTEST
        });
        for next in 1..self.waves.len() {
            let (from, to) = (self.waves[next - 1].end, self.waves[next].start);
            if from < to && outline.seconds((from, to)) < SHORTEST {
                let joint = from + argmax(values[from..=to].iter().map(|x| (x - baseline).abs()));
                (self.waves[next - 1].end, self.waves[next].start) = (joint, joint);
            }
        }
        for wave in &mut self.waves {
            wave.energy = outline.energy((wave.start, wave.end));
        }
    }
}

/// Where the slope that two waves share is nearest to the baseline, or to its own middle if it
/// does not reach the baseline.
fn crossing(slope: &[f32], baseline: f32) -> usize {
    let (low, high) = extremes(slope);
    let middle = (slope[0] + slope[slope.len() - 1]) / 2.0;
    let level = if (low..=high).contains(&baseline) { baseline } else { middle };
    argmax(slope.iter().map(|value| -(value - level).abs()))
}

/// The touching waves from the first on, for as long as they have a tag.
fn longest_run(waves: &[Wave]) -> (Tag, &[Wave]) {
    let mut amplitudes = [waves[0].amplitude; LONGEST];
    let (mut tag, mut count) = (Tag::of(&amplitudes[..1]), 1);
    while count < LONGEST.min(waves.len()) && waves[count].start == waves[count - 1].end {
        amplitudes[count] = waves[count].amplitude;
        match Tag::of(&amplitudes[..=count]) {
            Tag::NONE => break,
            longer => (tag, count) = (longer, count + 1),
        }
    }
    (tag, &waves[..count])
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::delineate::form::tags::NAMES;

    fn named(corners: &[(usize, f32)]) -> Option<(&'static str, Span, usize)> {
        let form = Namer::default().name(&Outline::through(corners), 0.0, 40, false)?;
        Some((NAMES[usize::from(form.tag.0)], form.span, form.peak))
    }

    #[test]
    fn waves_are_split_at_the_baseline_and_named() {
        let corners = [(0, 0.0), (15, -0.15), (40, 1.2), (65, -0.3), (85, 0.0)];
        assert_eq!(named(&corners), Some(("qRs", (0, 85), 40)));
        assert_eq!(named(&[(0, 0.0), (20, 0.3), (45, -1.0), (80, 0.0)]), Some(("rS", (0, 80), 45)));
    }

    #[test]
    fn shallow_slopes_belong_to_no_wave() {
        let corners = [(0, 0.0), (30, 0.0), (50, 1.0), (70, -0.1), (170, 0.0)];
        assert_eq!(named(&corners), Some(("R", (30, 70), 50)));
        assert_eq!(named(&[(0, 0.0), (100, 0.2), (200, 0.0)]), None);
    }
}
