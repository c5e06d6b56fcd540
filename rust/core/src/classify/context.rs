//! What lies around a beat: the rhythm of its minute, and its shape's habits over the record.

use super::reference::Timing;
use super::templates::TemplateTraits;
use super::waveforms::Waveforms;
use crate::dsp::vector::{greater, lesser, middle, rough_log2};

/// The rhythm is found once for this many beats,
pub const STRIDE: usize = 16;
/// from their intervals and this many on each side.
const REACH: usize = 12;
const SEEN: usize = STRIDE + 2 * REACH;
/// Changes of interval under this many octaves are only the rounding of times.
const FLOOR: f32 = 0.01;

/// The intervals around some beats, as base-2 logarithms of seconds.
pub struct Rhythm {
    /// The median of the intervals between beats like the reference, if there are some.
    pub usual: f32,
    /// The 10th, 30th, 70th and 90th percentile of all the intervals.
    pub spread: [f32; 4],
    /// The quartiles of the sizes of the changes among the former.
    pub changes: [f32; 3],
    /// The share of the beats that are like the reference.
    pub alike: f32,
}

impl Rhythm {
    /// Around the stride of beats from `first` on.
    #[inline(always)]
    pub fn around(first: usize, logs: &[f32], is_alike: &[bool]) -> Self {
        let start = first.saturating_sub(REACH).min(logs.len().saturating_sub(SEEN));
        let near = start..logs.len().min(start + SEEN);
        let (logs, is_alike) = (&logs[near.clone()], &is_alike[near]);
        let [mut all, mut normal, mut changes] = [Sample::EMPTY; 3];
        let mut last = f32::NAN;
        for at in 0..logs.len() {
            all.push(logs[at], true);
            let is_normal = is_alike[at] && is_alike[at.saturating_sub(1)];
            normal.push(logs[at], is_normal);
            changes.push((logs[at] - last).abs() + FLOOR, is_normal);
            last = if is_normal { logs[at] } else { last };
        }
        let [lowest, low, high, highest] = all.quantiles([0.1, 0.3, 0.7, 0.9], 0.0);
        // In bigeminy, a short and a long interval together span two normal ones.
        let between = rough_log2(0.5 * (low.exp2() + high.exp2()));
        Self {
            usual: normal.quantiles([0.5], between)[0],
            spread: [lowest, low, high, highest],
            changes: changes.quantiles([0.25, 0.5, 0.75], 4.0 * FLOOR),
            alike: is_alike.iter().filter(|alike| **alike).count() as f32 / logs.len() as f32,
        }
    }
}

/// Up to [`SEEN`] values.
#[derive(Clone, Copy)]
struct Sample {
    values: [f32; SEEN],
    count: usize,
}

impl Sample {
    const EMPTY: Self = Self { values: [f32::INFINITY; SEEN], count: 0 };
    const FEWEST: usize = 3;

    #[inline(always)]
    fn push(&mut self, value: f32, is_wanted: bool) {
        let is_wanted = is_wanted && !value.is_nan();
        self.values[self.count] = if is_wanted { value } else { f32::INFINITY };
        self.count += usize::from(is_wanted);
    }

    /// Ranks by counting, which has no branch to mispredict and is faster than sorting so few.
    #[inline(always)]
    fn quantiles<const N: usize>(&self, shares: [f32; N], otherwise: f32) -> [f32; N] {
        if self.count < Self::FEWEST {
            return [otherwise; N];
        }
        let mut ranks = [0u32; SEEN];
        for &other in &self.values[..self.count] {
            for (rank, value) in ranks.iter_mut().zip(self.values) {
                *rank += u32::from(other < value);
            }
        }
        // Equal values share the lowest of their ranks.
        let mut sorted = [f32::NAN; SEEN + 1];
        for (rank, value) in ranks.into_iter().zip(self.values) {
            sorted[rank as usize] = value;
        }
        shares.map(|share| {
            let up_to = &sorted[..=(share * self.count as f32) as usize];
            *up_to.iter().rfind(|value| !value.is_nan()).expect("the least has rank 0")
        })
    }
}

/// A tachycardia begins abruptly if the intervals shorten by this many octaves at once.
const ABRUPT: f32 = 0.25;

/// For each interval, the octaves by which it is still shorter than those before an abrupt rise of
/// the rate; else 0. That tells a long atrial tachycardia from a sinus one. `logs` may run backwards.
#[inline(always)]
pub fn since_abrupt_rise(logs: impl Iterator<Item = f32>, mut take: impl FnMut(f32)) {
    // The last intervals, and the last medians of three, which pass over single ectopic beats.
    let (mut last, mut levels) = ([f32::NAN; 2], [f32::NAN; 6]);
    let (mut calm, mut recovered) = (f32::NAN, f32::NAN);
    for log in logs {
        let level = if log.is_nan() { log } else { middle(last[0], last[1], log) };
        let before = lesser(lesser(levels[0], levels[1]), lesser(levels[2], levels[3]));
        if before - greater(levels[5], level) > ABRUPT && calm.is_nan() {
            (calm, recovered) = (before, 0.6 * before + 0.4 * level);
        } else if level > recovered || level.is_nan() {
            calm = f32::NAN;
        }
        take(greater(calm - log, 0.0));
        last = [last[1], log];
        levels = [levels[1], levels[2], levels[3], levels[4], levels[5], level];
    }
}

/// Sums over a shape's beats.
#[derive(Clone, Copy, Default)]
struct Shape {
    timing: Timing,
    mismatch: f32,
}

/// The inputs that come from a template's shape and from its record.
pub const SHAPE_INPUTS: usize = 7;

/// What the whole record says of each template. A block may hold nothing but a ventricular rhythm,
/// or only a beat or two of a shape that is common elsewhere.
pub fn of_each_template(
    waveforms: Waveforms<'_>,
    templates: &[TemplateTraits],
) -> Vec<[f32; SHAPE_INPUTS]> {
    let mut numbers = vec![None; templates.len()];
    for (template, shape) in waveforms.template.iter().zip(waveforms.shape) {
        if let Some(number) = numbers.get_mut(*template as usize) {
            *number = usize::try_from(*shape).ok();
        }
    }
    let mut shapes = vec![Shape::default(); numbers.iter().flatten().max().map_or(0, |n| n + 1)];
    let (mut beats, mut widths) = (0.0, 0.0);
    for (template, number) in templates.iter().zip(&numbers) {
        number.iter().for_each(|number| shapes[*number].add(template));
        beats += template.timing.beats;
        widths += template.timing.beats * templates[template.reference].width;
    }
    let shape_of = |index: usize| {
        numbers[index].map_or_else(
            || {
                let mut alone = Shape::default();
                alone.add(&templates[index]);
                alone
            },
            |number| shapes[number],
        )
    };
    let inputs = |(index, template): (usize, &TemplateTraits)| {
        let Shape { timing, mismatch } = shape_of(index);
        [
            rough_log2(timing.beats / beats + 0.004),
            timing.step_in / timing.beats,
            timing.step_out / timing.beats,
            timing.succession / timing.beats,
            (mismatch / timing.beats).sqrt(),
            shape_of(template.reference).timing.beats / beats,
            template.width - widths / beats,
        ]
    };
    templates.iter().enumerate().map(inputs).collect()
}

impl Shape {
    fn add(&mut self, template: &TemplateTraits) {
        let Timing { beats, step_in, step_out, succession } = template.timing;
        self.timing.beats += beats;
        self.timing.step_in += beats * step_in;
        self.timing.step_out += beats * step_out;
        self.timing.succession += beats * succession;
        self.mismatch += beats * template.mismatch.max(0.0);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    #[test]
    fn only_an_abrupt_rise_of_the_rate_is_remembered_and_only_until_it_ends() {
        let depths = |logs: &[f32]| {
            let mut depths = Vec::new();
            since_abrupt_rise(logs.iter().copied(), |depth| depths.push(depth));
            depths
        };
        let found = depths(&[&[0.0; 10][..], &[-1.0; 90], &[0.0; 5], &[-0.1; 5]].concat());
        assert_eq!((&found[12..100], &found[100..]), (&[1.0; 88][..], &[0.0; 10][..]));
        let gradual: Vec<f32> = (0..60).map(|beat| -0.02 * beat as f32).collect();
        assert_eq!(depths(&gradual), [0.0; 60]);
    }

    proptest! {
        #![proptest_config(crate::seeded())]

        #[test]
        fn quantiles_match_those_of_a_sort(
            mut values in prop::collection::vec(-9i8..9, Sample::FEWEST..=SEEN),
            share in 0f32..0.99,
        ) {
            let mut sample = Sample::EMPTY;
            values.iter().for_each(|value| sample.push(f32::from(*value), true));
            values.sort_unstable();
            let plain = values[(share * values.len() as f32) as usize];
            prop_assert_eq!(sample.quantiles([share], 0.0), [f32::from(plain)]);
        }
    }
}
