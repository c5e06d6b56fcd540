//! Ventricular rhythms and silence, in the seconds that the beats do not explain.

use super::beats::{Timed, commonest};
use super::doubts::{ALIKE, Doubts, FAST};
use super::judge::Judge;
use super::signal::{RATE, log_ratio, peak, resampler};
use super::waveform::{FEATURES, FREQUENCY, POWER, SLOPE_POWER, Stretch};
use super::{Measured, Scene, VENTRICULAR, stored};
use crate::dsp::resample::Resampler;
use crate::dsp::vector::median;
use crate::record::Lead;
use std::ops::Range;

/// A row has a second's waveform, its mean over the seconds around, five more values of the lead,
/// and the beats at two widths.
pub const INPUTS: usize = 2 * FEATURES + 5 + 2 * BEAT_FEATURES + 1;
const BEAT_FEATURES: usize = 9;
/// The seconds on each side that the means cover.
const CONTEXT: usize = 4;

/// The fewest beats that show what is usual in a block.
const FEWEST: usize = 4;

/// The shape of the block's unhurried beats.
struct Usual<'a> {
    beat: Option<&'a Timed>,
    /// The steepest slope of the commonest complex on each lead, or 0.
    slopes: Vec<f32>,
}

pub(super) fn judge(
    scene: &Scene<'_>,
    risky: impl Iterator<Item = Range<f32>>,
    measured: &mut Measured,
) {
    let (resampler, mut doubts) = (resampler(scene.fs), Doubts::none(scene.length));
    risky.for_each(|span| doubts.add(span.start, span.end));
    let usual = Usual::of(scene, &doubts, &resampler);
    doubts.add_unexplained(scene, usual.beat);
    let in_units = |(slope, lead): (&f32, &Lead)| f64::from(*slope) * lead.scale;
    measured.usual_slopes = usual.slopes.iter().zip(scene.leads).map(in_units).collect();

    let (mut stretch, mut described) = (Stretch::default(), Vec::new());
    let (mut rows, mut outputs) = (Vec::new(), Vec::new());
    for span in doubts.stretches() {
        // For each lead in turn and each second: its features and its steepest slope.
        described.clear();
        for lead in scene.leads {
            let start = scene.origin + span.start as f64 * scene.fs;
            vectorized!(simd => {
                stretch.read(simd, &resampler, &lead.samples, start, span.len());
                for (at, second) in span.clone().enumerate() {
                    let mut found = None;
                    if scene.is_live(lead, second as f32, second as f32 + 1.0) {
                        found = Some((stretch.describe(simd, at), stretch.steepest(simd, at)));
                    }
                    described.push(found);
                }
            });
        }
        for (at, second) in span.clone().enumerate() {
            let middle = second as f32 + 0.5;
            let beats = [1.25, 4.5].map(|reach| beat_features(scene, &usual, middle, reach));
            rows.clear();
            for (index, lead) in described.chunks(span.len()).enumerate() {
                let Some((_, steepest)) = lead[at] else { continue };
                measured.slopes.push((second, index, in_units((&steepest, &scene.leads[index]))));
                add_lead_features(lead, at, usual.slopes[index], &mut rows);
                rows.extend(beats.as_flattened());
                rows.push(f32::from(usual.beat.is_some()));
            }
            if !rows.is_empty() {
                let number = scene.first + second;
                let odds = Judge::Ventricular.verdict(&rows, number..number + 1, &mut outputs);
                measured.seconds[second][VENTRICULAR..][..2].copy_from_slice(&odds.map(stored));
            }
        }
    }
}

impl<'a> Usual<'a> {
    fn of(scene: &'a Scene<'_>, doubts: &Doubts, resampler: &Resampler) -> Self {
        const PROBES: usize = 5;
        let (beats, counts) = (&scene.beats.0, &mut Vec::new());
        let enough = |(beat, count)| (count >= FEWEST).then_some(beat);
        let is_slow = |pair: &&[Timed]| pair[1].time - pair[0].time > FAST;
        let slow = beats.windows(2).filter(is_slow).map(|pair| &pair[1]);
        let is_clear = |beat: &&Timed| beat.correlation > ALIKE && !doubts.has(beat.time);
        let beat = commonest(slow.filter(is_clear), counts).and_then(enough);

        let mut slopes = vec![0.0; scene.leads.len()];
        let clear = || beats.iter().filter(is_clear);
        if let Some(common) = beat.or_else(|| commonest(clear(), counts).and_then(enough)) {
            let step = counts[common.template.unwrap_or(0)].div_ceil(PROBES);
            let members = clear().filter(|beat| beat.template == common.template);
            let times: Vec<f32> = members.step_by(step).map(|beat| beat.time).collect();
            for (slope, lead) in slopes.iter_mut().zip(scene.leads) {
                let steepest = |time: &f32| {
                    let (mut values, time) = ([0.0; 16], f64::from(*time) - 7.5 / RATE as f64);
                    resampler.resample(&lead.samples, scene.origin + time * scene.fs, &mut values);
                    let changes: [f32; 16] =
                        std::array::from_fn(|at| values[at] - values[at.saturating_sub(1)]);
                    vectorized!(simd => peak(simd, &changes))
                };
                *slope = median(&mut times.iter().map(steepest).collect::<Vec<_>>()).unwrap_or(0.0);
            }
        }
        Self { beat, slopes }
    }
}

/// Adds what one lead shows of second `at` of its stretch, in which the lead is live.
fn add_lead_features(
    lead: &[Option<([f32; FEATURES], f32)>],
    at: usize,
    usual_slope: f32,
    row: &mut Vec<f32>,
) {
    let Some((mut own, steepest)) = lead[at] else { return };
    let near = &lead[at.saturating_sub(CONTEXT)..lead.len().min(at + CONTEXT + 1)];
    let near = || near.iter().flatten().map(|(features, _)| features);
    let (mut mean, count) = ([0.0; FEATURES], near().count() as f32);
    for features in near() {
        mean.iter_mut().zip(features).for_each(|(sum, value)| *sum += value);
    }
    mean.iter_mut().for_each(|sum| *sum /= count);
    let spread = |at: usize| near().map(|row| (row[at] - mean[at]).abs()).sum::<f32>() / count;
    let spreads = [FREQUENCY, POWER, SLOPE_POWER].map(|at| spread(at).min(3.0));
    // Sizes count only beside their neighbours' and the usual complex's.
    let (known, usual_power) = (f32::from(usual_slope > 0.0), 2.0 * log_ratio(usual_slope, 1.0));
    for at in [POWER, SLOPE_POWER] {
        own[at] = (own[at] - mean[at]).clamp(-6.0, 6.0);
        mean[at] = known * (mean[at] - usual_power).clamp(-8.0, 12.0) / 4.0;
    }
    row.extend(own.iter().chain(&mean).chain(&spreads));
    row.extend([count / CONTEXT as f32, known * log_ratio(steepest, usual_slope).clamp(-5.0, 3.0)]);
}

/// The rate, the regularity and the shapes of the beats within `reach` of a time.
fn beat_features(
    scene: &Scene<'_>,
    usual: &Usual<'_>,
    middle: f32,
    reach: f32,
) -> [f32; BEAT_FEATURES] {
    let beats = &scene.beats.0[scene.beats.between(middle - reach, middle + reach)];
    let seen = (middle + reach).min(scene.length as f32) - (middle - reach).max(0.0);
    let mean = |sum: f32, count: usize| sum / count.max(1) as f32;
    let of_beats = |value: &dyn Fn(&Timed) -> f32| mean(beats.iter().map(value).sum(), beats.len());
    let change = |three: &[Timed]| {
        let (first, second) = (three[1].time - three[0].time, three[2].time - three[1].time);
        (8.0 * (second - first).abs() / (second + first + 0.01)).min(1.0)
    };
    let repeats =
        |pair: &&[Timed]| pair[0].template.is_some_and(|_| pair[0].template == pair[1].template);
    let duration = beats.last().map_or(0.0, |last| last.time - beats[0].time);
    let is_usual = |beat: &Timed| usual.beat.is_some_and(|usual| usual.template == beat.template);
    [
        beats.len() as f32 / seen,
        mean(duration, beats.len().saturating_sub(1)).min(1.5),
        mean(beats.windows(3).map(change).sum(), beats.len().saturating_sub(2)),
        mean(beats.windows(2).filter(repeats).count() as f32, beats.len().saturating_sub(1)),
        of_beats(&|beat| beat.correlation),
        of_beats(&|beat| (beat.correlation - ALIKE).max(0.0) / (1.0 - ALIKE)),
        of_beats(&|beat| 10.0 * beat.width()),
        of_beats(&|beat| f32::from(is_usual(beat))),
        of_beats(&|beat| usual.beat.map_or(0.0, |usual| 10.0 * (beat.width() - usual.width()))),
    ]
}
