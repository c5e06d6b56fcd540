//! Pacemaker spikes.

use super::outline::{Outline, Span};

/// The longest spike in seconds, and the least height of its edges in mV.
const LONGEST: f32 = 0.03;
const LOWEST: f32 = 0.2;
/// The least slopes of its edges in mV/s: 85° and 75° on ECG paper.
const FIRST_SLOPE: f32 = 28.6;
const SECOND_SLOPE: f32 = 9.33;
/// By how much the second edge may be the taller, in mV.
const OVERSHOOT: f32 = 0.1;

/// A spike's ends, as indices into its outline's points.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Spike {
    pub first: usize,
    apex: usize,
    pub last: usize,
}

impl Spike {
    /// The one narrow, steep wave of the outline, if there is just one.
    pub fn find(outline: &Outline) -> Option<Self> {
        let (turns, end) = (&outline.turns, outline.points.len() - 1);
        let mut best: Option<(Self, f32)> = None;
        for (index, &apex) in turns.iter().enumerate() {
            if outline.seconds((outline.points[apex - 1], outline.points[apex + 1])) > LONGEST {
                continue;
            }
            let earliest = index.checked_sub(1).map_or(1, |before| turns[before]);
            let latest = turns.get(index + 1).copied().unwrap_or(end - 1);
            for (first, last) in
                (earliest..apex).flat_map(|a| (apex + 1..=latest).map(move |b| (a, b)))
            {
                let spike = Self { first, apex, last };
                if !spike.is_sharp(outline) {
                    continue;
                }
                if best.is_some_and(|(other, _)| other.last <= first) {
                    return None;
                }
                let energy = outline.energy(spike.span(outline));
                if best.is_none_or(|(_, most)| energy > most) {
                    best = Some((spike, energy));
                }
            }
        }
        let (spike @ Self { first, apex, last }, _) = best?;
        let stands_out = outline.slope(first, apex) > 2.0 * outline.slope(first - 1, first)
            && outline.slope(apex, last) > 2.0 * outline.slope(last, last + 1);
        stands_out.then_some(spike)
    }

    fn span(self, outline: &Outline) -> Span {
        (outline.points[self.first], outline.points[self.last])
    }

    fn is_sharp(self, outline: &Outline) -> bool {
        let edge = |foot| (outline.level(self.apex) - outline.level(foot)).abs();
        outline.seconds(self.span(outline)) <= LONGEST
            && edge(self.first).min(edge(self.last)) >= LOWEST
            && edge(self.last) < edge(self.first) + OVERSHOOT
            && outline.slope(self.first, self.apex) >= FIRST_SLOPE
            && outline.slope(self.apex, self.last) >= SECOND_SLOPE
    }

    /// Whether what follows the spike, up to point `end`, is a complex that outweighs it.
    pub fn captures(self, outline: &Outline, end: usize, baseline: f32) -> bool {
        let (spike, level) = (self.span(outline), outline.level(self.first));
        let rest = (spike.1, outline.points[end]);
        let area = |(first, last): Span| {
            outline.values[first..=last].iter().map(|value| (value - level).abs()).sum::<f32>()
        };
        let turns = outline.turns.iter().any(|&turn| self.last < turn && turn < end);
        end >= self.last + 2
            && outline.seconds(rest) > 2.0 * outline.seconds(spike)
            && outline.range(rest) > f32::max(0.5, outline.range(spike) / 2.0)
            && area(rest) > area(spike)
            && (turns || (outline.level(end) - level).abs() <= 0.3)
            && (level - baseline).abs() <= 0.3 * outline.range((spike.0, rest.1))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn is_paced(corners: &[(usize, f32)]) -> bool {
        let outline = Outline::through(corners);
        Spike::find(&outline)
            .is_some_and(|spike| spike.captures(&outline, outline.points.len() - 1, 0.0))
    }

    #[test]
    fn a_spike_counts_only_before_a_complex_that_outweighs_it() {
        let spike = [(0, 0.0), (40, 0.0), (43, 1.0), (46, 0.0)];
        assert!(is_paced(&[&spike[..], &[(110, -1.5), (190, 0.0)]].concat()));
        assert!(!is_paced(&[&spike[..], &[(110, -0.2), (190, 0.0)]].concat()));
        assert!(!is_paced(&[(0, 0.0), (40, 0.0), (60, 1.0), (80, 0.0), (130, -1.5), (190, 0.0)]));
    }
}
