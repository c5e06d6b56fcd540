//! The atrial waves, in windows of about ten seconds: P waves, fibrillation or flutter.
//!
//! The complexes are cut out of each lead. What comes before every complex in the same way is a P
//! wave, or a flutter wave that is conducted at a fixed ratio. What remains when the mean T wave
//! is subtracted too is noise, fibrillation or flutter, which repeat themselves differently.

use super::beats::{Timed, commonest};
use super::judge::Judge;
use super::signal::{RATE, TINY, autocorrelation, log_ratio, resampler, sum};
use super::{ATRIAL, Row, Scene, stored};
use crate::dsp::resample::Resampler;
use crate::dsp::vector::{LANES, dot, greater, load, load_many};
use crate::record::Lead;
use fearless_simd::{f32x8, prelude::*};
use std::ops::Range;

/// A row has the mean slope before a complex and how well it repeats, the mean slope after one,
/// two autocorrelations, and some sizes and intervals.
pub const INPUTS: usize = 2 * BEFORE + AFTER / 2 + 2 * LAGS + 16;
/// The samples before a complex and after it: 375 and 500 ms.
const BEFORE: usize = 24;
const AFTER: usize = 32;
/// The autocorrelations reach 0.5 s.
const LAGS: usize = 32;
/// Zeros on each side of a window's slopes.
const PAD: usize = 48;

/// The usual length of a window, in seconds.
const WINDOW: usize = 10;
/// A window needs this many conducted beats.
const FEWEST: usize = 4;
/// A beat is taken for conducted unless its complex is this much wider than the commonest.
const WIDER: f32 = 0.02;
/// A plain verdict stands for the next windows too, while their rhythm stays as it was: for this
/// many if it is steady, and for this many if not.
const STANDS: [usize; 2] = [18, 7];
/// Each window of a record with no more than this many is looked at.
const FEW: usize = 6;
/// A verdict is plain from these log odds, for or against.
const PLAIN: f32 = 1.25;
/// A rhythm is steady under this mean change of its intervals, as [`Rhythm::change`] counts it.
const STEADY: f32 = 0.6;
/// It has changed if that change differs by this much, or its mean interval by this factor.
const OTHER_CHANGE: f32 = 0.35;
const OTHER_RATE: f32 = 1.3;

/// The conducted beats of a window.
struct Rhythm {
    beats: Range<usize>,
    widest: f32,
    interval: f32,
    /// The mean change from one interval to the next, which counts as 1 from 6 % on.
    change: f32,
}

#[derive(Default)]
struct Scratch {
    bridged: Vec<f32>,
    low: Vec<f32>,
    slopes: Vec<f32>,
    residual: Vec<f32>,
    /// Where each conducted complex begins and ends in the slopes, and where the next begins.
    complexes: Vec<[f32; 3]>,
    cuts: Vec<[f32; BEFORE]>,
}

pub(super) fn judge(scene: &Scene<'_>, seconds: &mut [Row]) {
    let count = ((scene.length + WINDOW / 2) / WINDOW).max(1);
    let span = |window: usize| window * scene.length / count..(window + 1) * scene.length / count;
    let counts = &mut Vec::new();
    let rhythms: Vec<_> = (0..count).map(|at| Rhythm::of(scene, span(at), counts)).collect();
    let (resampler, mut scratch) = (resampler(scene.fs), Scratch::default());
    let (mut rows, mut outputs) = (Vec::new(), Vec::new());
    let mut look = |window: usize| {
        let (rhythm, span) = (rhythms[window].as_ref()?, span(window));
        rows.clear();
        for lead in scene.leads {
            if scene.is_live(lead, span.start as f32, span.end as f32) {
                vectorized!(simd => {
                    let height = scratch.read(simd, scene, lead, rhythm, &resampler);
                    rows.extend(scratch.describe(simd, scene, rhythm, height));
                });
            }
        }
        let numbers = scene.first + span.start..scene.first + span.end;
        (!rows.is_empty()).then(|| Judge::Atrial.verdict(&rows, numbers, &mut outputs))
    };
    let (mut verdicts, mut last) = (vec![None; count], 0);
    for window in 0..count {
        if let (Some(own), Some(before), Some(verdict)) =
            (&rhythms[window], &rhythms[last], verdicts[last])
            && count > FEW
            && is_plain(verdict)
            && own.continues(before, window - last)
        {
            verdicts[window] = Some(verdict);
            continue;
        }
        verdicts[window] = look(window);
        // Another rhythm may have begun in the windows that were passed over.
        for earlier in (last + 1..window).rev() {
            if verdicts[earlier + 1]
                .is_none_or(|own| Some(rhythm_of(own)) == verdicts[last].map(rhythm_of))
            {
                break;
            }
            verdicts[earlier] = look(earlier);
        }
        last = window;
    }
    for (window, verdict) in verdicts.into_iter().enumerate() {
        let Some(verdict) = verdict.map(|odds| odds.map(stored)) else { continue };
        seconds[span(window)].iter_mut().for_each(|row| row[ATRIAL..].copy_from_slice(&verdict));
    }
}

fn is_plain([atrial, flutter]: [f32; 2]) -> bool {
    atrial < -PLAIN || atrial > PLAIN && flutter.abs() > PLAIN / 2.0
}

/// Whether a verdict is fibrillation or flutter, and whether it is flutter.
fn rhythm_of([atrial, flutter]: [f32; 2]) -> [bool; 2] {
    [atrial > 0.0, atrial > 0.0 && flutter > 0.0]
}

impl Rhythm {
    fn of(scene: &Scene<'_>, span: Range<usize>, counts: &mut Vec<usize>) -> Option<Self> {
        let beats = scene.beats.between(span.start as f32, span.end as f32);
        let own = &scene.beats.0[beats.clone()];
        let widest = commonest(own.iter(), counts)?.0.width() + WIDER;
        let mut rhythm = Self { beats, widest, interval: 0.0, change: 0.0 };
        let (mut intervals, mut previous) = (0, None::<f32>);
        for pair in own.windows(2).filter(|pair| pair.iter().all(|beat| beat.width() <= widest)) {
            let interval = pair[1].time - pair[0].time;
            let change = |previous: f32| (interval - previous).abs() / (interval + previous + 0.01);
            rhythm.change += previous.map_or(0.0, |previous| (change(previous) / 0.03).min(1.0));
            (intervals, previous) = (intervals + 1, Some(interval));
        }
        rhythm.change = if intervals > 1 { rhythm.change / (intervals - 1) as f32 } else { 1.0 };
        rhythm.interval = (own[own.len() - 1].time - own[0].time) / (own.len() - 1).max(1) as f32;
        (own.iter().filter(|beat| rhythm.conducts(beat)).count() >= FEWEST).then_some(rhythm)
    }

    /// Whether it is the rhythm of a window so many `before` it.
    fn continues(&self, earlier: &Self, before: usize) -> bool {
        let is_steady = self.change.max(earlier.change) < STEADY;
        before < STANDS[usize::from(!is_steady)]
            && (is_steady || (self.change - earlier.change).abs() < OTHER_CHANGE)
            && self.interval.max(earlier.interval)
                < OTHER_RATE * self.interval.min(earlier.interval)
    }

    fn conducts(&self, beat: &Timed) -> bool {
        beat.width() <= self.widest
    }
}

impl Scratch {
    /// Takes the lead's slopes with a line across each complex, and gives the complexes' height.
    #[inline(always)]
    fn read<S: Simd>(
        &mut self,
        simd: S,
        scene: &Scene<'_>,
        lead: &Lead,
        rhythm: &Rhythm,
        resampler: &Resampler,
    ) -> f32 {
        /// A complex may reach this many seconds beyond its limits on a single lead.
        const SLACK: [f32; 2] = [0.008, 0.016];
        let (all, own) = (&scene.beats.0, rhythm.beats.clone());
        // From the complex before the window's first to the one after its last, if they are near.
        let before =
            all.get(own.start.wrapping_sub(1)).map_or(f32::MIN, |beat| beat.offset + SLACK[1]);
        let after = all.get(own.end).map_or(f32::MAX, |beat| beat.onset - SLACK[0]);
        let (first, last) = (all[own.start].onset, all[own.end - 1].offset);
        let span = scene.samples(before.clamp(first - 0.45, first), after.clamp(last, last + 0.5));
        self.bridged.clear();
        self.bridged.extend_from_slice(&lead.samples[span.clone()]);
        self.bridged.resize(self.bridged.len().max(1), 0.0);

        let (shift, end) = ((scene.origin - span.start as f64) as f32, self.bridged.len() - 1);
        let at = |time: f32| ((shift + time * scene.fs as f32 + 0.5) as usize).min(end);
        let low = |time: f32| PAD as f32 + at(time) as f32 / resampler.step() as f32;
        let mut height = 0.0;
        self.complexes.clear();
        for (index, beat) in own.clone().zip(&all[own]) {
            let (onset, mut offset) = (beat.onset - SLACK[0], beat.offset + SLACK[1]);
            let next = all.get(index + 1).map_or(f32::MAX, |next| next.onset - SLACK[0]);
            if rhythm.conducts(beat) {
                self.complexes.push([low(onset), low(offset), low(next.min(offset + 1.0))]);
                let complex = &self.bridged[at(onset)..=at(offset)];
                let step = complex.len().div_ceil(16);
                height += complex
                    .iter()
                    .step_by(step)
                    .fold(0.0, |most: f32, value| greater(most, (value - complex[0]).abs()));
            } else {
                // No template takes away a ventricular beat's T wave.
                offset = next.clamp(offset, offset + 0.3);
            }
            let complex = &mut self.bridged[at(onset)..=at(offset)];
            let (from, to) = (complex[0], complex[complex.len() - 1]);
            let slope = (to - from) / complex.len() as f32;
            for (step, value) in (0..).zip(complex) {
                *value = from + slope * step as f32;
            }
        }
        let length = ((end as f64 / resampler.step()) as usize + 1).next_multiple_of(LANES);
        self.low.resize(length + LANES, 0.0);
        resampler.resample_with(simd, &self.bridged, -resampler.step(), &mut self.low);
        self.slopes.clear();
        self.slopes.resize(PAD, 0.0);
        self.slopes.extend(self.low[..length].iter().zip(&self.low[2..]).map(|(a, b)| b - a));
        // A burst of noise must not outweigh the rest of the window.
        let mut most = f32::MAX;
        for factor in [4.0, 7.0] {
            most = factor * sum(simd, &self.slopes, |x| x.abs().min(most)) / length as f32;
        }
        self.slopes.iter_mut().for_each(|slope| *slope = slope.max(-most).min(most));
        self.slopes.resize(2 * PAD + length, 0.0);
        height / self.complexes.len() as f32
    }

    #[inline(always)]
    fn describe<S: Simd>(
        &mut self,
        simd: S,
        scene: &Scene<'_>,
        rhythm: &Rhythm,
        height: f32,
    ) -> [f32; INPUTS] {
        let (length, count) = (self.slopes.len() - 2 * PAD, self.complexes.len() as f32);
        let power = dot(simd, &self.slopes, &self.slopes) / length as f32 + TINY;
        let t_wave = self.subtract_t_waves(simd);
        let residual_power = dot(simd, &self.residual, &self.residual) / length as f32;

        // Before each complex: the mean, and the share of the power that repeats.
        let (mut mean, mut squares) = ([0.0; BEFORE], [TINY; BEFORE]);
        self.cuts.clear();
        for [onset, ..] in &self.complexes {
            let cut: [f32; BEFORE] = cut(simd, &self.slopes, onset - BEFORE as f32);
            for at in 0..BEFORE {
                mean[at] += cut[at] / count;
                squares[at] += cut[at] * cut[at] / count;
            }
            self.cuts.push(cut);
        }
        let mut repeats = [0.0; BEFORE];
        for at in 0..BEFORE {
            repeats[at] = (count * mean[at] * mean[at] / squares[at] - 1.0) / (count - 1.0);
        }
        let likeness = self.likeness(simd, &mean);

        // The sign is that of the wave before the complex, whose slopes rise and then fall.
        let (mut level, mut area) = (0.0, 0.0);
        let drift = mean[BEFORE / 3..].iter().sum::<f32>() / (BEFORE - BEFORE / 3) as f32;
        for slope in &mean[BEFORE / 3..] {
            level += slope - drift;
            area += level;
        }
        let gain = power.sqrt().recip().copysign(area);
        let waves: [f32; LAGS] = autocorrelation(simd, &self.slopes[PAD..], length);
        let residual: [f32; LAGS] = autocorrelation(simd, &self.residual[PAD..], length);
        // Flutter that is conducted at a fixed ratio repeats itself within each interval.
        let within = |parts: f32| {
            let lag = rhythm.interval * RATE as f32 / parts;
            let (whole, part) = (lag as usize, lag.fract());
            waves.get(whole..whole + 2).map_or(0.0, |x| x[0] + part * (x[1] - x[0]))
        };
        let (p_wave, square) = (&mean[BEFORE / 3..], height * height);
        let beats = &scene.beats.0[rhythm.beats.clone()];
        let rest = [
            log_ratio(residual_power, power),
            log_ratio(power, square) / 2.0,
            log_ratio(dot(simd, p_wave, p_wave), square) / 2.0,
            log_ratio(dot(simd, p_wave, p_wave), residual_power) / 2.0,
            likeness[0],
            likeness[1],
            likeness[2],
            within(2.0),
            within(3.0),
            within(4.0),
            rhythm.interval.max(0.1).log2(),
            rhythm.change,
            10.0 * rhythm.widest,
            count / beats.len() as f32,
            beats.iter().map(|beat| beat.correlation).sum::<f32>() / beats.len() as f32,
            count.recip(),
        ];
        let mut row = [0.0; INPUTS];
        let t_wave: [f32; AFTER / 2] =
            std::array::from_fn(|at| gain * (t_wave[2 * at] + t_wave[2 * at + 1]) / 2.0);
        let mean = mean.map(|slope| gain * slope);
        let mut filled = 0;
        for part in [&mean[..], &repeats, &t_wave, &waves, &residual, &rest] {
            row[filled..][..part.len()].copy_from_slice(part);
            filled += part.len();
        }
        row
    }

    /// Fills `residual`, and gives the mean of the slopes between a complex and the next.
    #[inline(always)]
    fn subtract_t_waves<S: Simd>(&mut self, simd: S) -> [f32; AFTER] {
        let lanes: [f32; AFTER] = std::array::from_fn(|at| at as f32);
        let (mut sums, mut counts) = ([0.0; AFTER + LANES], [0.5; AFTER]);
        for [_, offset, next] in &self.complexes {
            let cut: [f32; AFTER] = cut(simd, &self.slopes, *offset);
            for at in 0..AFTER {
                let is_clear = if lanes[at] < next - offset { 1.0 } else { 0.0 };
                sums[at + 1] += is_clear * cut[at];
                counts[at] += is_clear;
            }
        }
        sums[1..].iter_mut().zip(counts).for_each(|(sum, count)| *sum /= count);
        self.residual.clone_from(&self.slopes);
        for [_, offset, next] in &self.complexes {
            let first = *offset as usize;
            let t_wave: [f32; AFTER] = cut(simd, &sums, (1.0 - (offset - first as f32)).min(0.999));
            let own = &mut self.residual[first..][..AFTER];
            for at in 0..AFTER {
                own[at] -= if lanes[at] < next - first as f32 { t_wave[at] } else { 0.0 };
            }
        }
        std::array::from_fn(|at| sums[at + 1])
    }

    /// How well each beat's last 250 ms correlate with the others' mean: the mean correlation, the
    /// share of high ones, and the mean correlation with the previous beat.
    #[inline(always)]
    fn likeness<S: Simd>(&self, simd: S, mean: &[f32; BEFORE]) -> [f32; 3] {
        let (mut found, count) = ([0.0; 3], self.cuts.len() as f32);
        let late = |values: &[f32; BEFORE]| -> [f32x8<S>; 2] { load_many(simd, &values[LANES..]) };
        let product = |a: [f32x8<S>; 2], b: [f32x8<S>; 2]| (a[0] * b[0] + a[1] * b[1]).reduce_sum();
        let (mean, mut previous) = (late(mean), late(&self.cuts[self.cuts.len() - 1]));
        for own in &self.cuts {
            let own = late(own);
            let others = [mean[0] * count - own[0], mean[1] * count - own[1]];
            let size = |values| (product(values, values) + TINY).sqrt();
            let correlation = product(own, others) / (size(own) * size(others));
            found[0] += correlation / count;
            found[1] += ((correlation - 0.7) * 4.0).clamp(0.0, 1.0) / count;
            found[2] += product(own, previous) / (size(own) * size(previous)) / count;
            previous = own;
        }
        found
    }
}

/// `N` values from a fractional index on, by linear interpolation.
#[inline(always)]
fn cut<S: Simd, const N: usize>(simd: S, values: &[f32], from: f32) -> [f32; N] {
    let (whole, mut found) = (from as usize, [0.0; N]);
    let (part, values) = (from - whole as f32, &values[whole..][..N + 1]);
    for at in (0..N).step_by(LANES) {
        let (early, late) = (load(simd, values, at), load(simd, values, at + 1));
        (late - early).mul_add(part, early).store_slice(&mut found[at..at + LANES]);
    }
    found
}
