//! The mean beat of Fonseca et al. (2014), and their template matching.

use super::orientation::{Oriented, survey};
use crate::dsp::fir;
use crate::dsp::resample::{Kernel, Resampler};
use crate::record::blocks::{self, Block};
use crate::record::{Lead, Signal, in_gap};
use crate::{Result, check_rate};
use std::sync::Arc;

/// Pearson's correlation of each beat with the mean beat; NaN in a gap.
pub fn match_template(
    signal: &dyn Signal,
    fs: f64,
    peaks: &[usize],
    threads: usize,
) -> Result<Vec<f64>> {
    check_rate(fs)?;
    let half = (median_interval(peaks, fs) * fs / 2.0) as usize;
    let record = Filtered::new(signal, fs, fs, peaks, half as f64 / fs, threads)?;
    let (_, template) = record.mean_beat(half, |index, _| peaks[index] as f64)?;
    let found = record.for_each_block(|beats| {
        let mut window = vec![0.0; template.len()];
        let correlation = |index: usize| {
            if !beats.is_live(index) {
                return f64::NAN;
            }
            // A beat at the record's edge is compared on the part that exists.
            let from = half.saturating_sub(peaks[index]);
            let to = template.len().min(signal.samples() - peaks[index] + half);
            beats.read(peaks[index] as f64, &mut window);
            pearson(&window[from..to], &template[from..to])
        };
        beats.owned.clone().map(correlation).collect::<Vec<_>>()
    })?;
    Ok(found.concat())
}

/// In seconds, kept within what a heart can do.
pub(super) fn median_interval(peaks: &[usize], fs: f64) -> f64 {
    let mut intervals: Vec<usize> = peaks.windows(2).map(|pair| pair[1] - pair[0]).collect();
    intervals.sort_unstable();
    intervals.get(intervals.len() / 2).map_or(0.8, |middle| (*middle as f64 / fs).clamp(0.06, 3.0))
}

fn pearson(a: &[f32], b: &[f32]) -> f64 {
    let mean =
        |values: &[f32]| values.iter().map(|x| f64::from(*x)).sum::<f64>() / values.len() as f64;
    let (mean_a, mean_b) = (mean(a), mean(b));
    let (mut ab, mut aa, mut bb) = (0.0, 0.0, 0.0);
    for (a, b) in a.iter().zip(b) {
        let (a, b) = (f64::from(*a) - mean_a, f64::from(*b) - mean_b);
        (ab, aa, bb) = (ab + a * b, aa + a * a, bb + b * b);
    }
    (ab / (aa * bb).sqrt()).clamp(-1.0, 1.0)
}

/// A record's best lead, high-passed and turned upright, to be read around its beats.
pub(super) struct Filtered<'a> {
    signal: &'a dyn Signal,
    fs: f64,
    peaks: &'a [usize],
    best: Oriented,
    grid: Vec<Block>,
    baseline: Vec<f32>,
    upsampler: Option<Arc<Resampler>>,
    threads: usize,
}

/// The beats of one block of a [`Filtered`] record.
pub(super) struct BlockBeats<'a> {
    record: &'a Filtered<'a>,
    /// Their indices among the record's peaks.
    pub owned: std::ops::Range<usize>,
    /// The record's index of the lead's first sample.
    pub origin: usize,
    pub lead: &'a Lead,
}

impl<'a> Filtered<'a> {
    /// Windows come at `rate`, which is at least `fs`, and reach at most `reach` seconds from a peak.
    pub fn new(
        signal: &'a dyn Signal,
        fs: f64,
        rate: f64,
        peaks: &'a [usize],
        reach: f64,
        threads: usize,
    ) -> Result<Self> {
        Ok(Self {
            signal,
            fs,
            peaks,
            best: survey(signal, fs, peaks)?[0],
            grid: blocks::grid(signal, fs, reach + 1.5),
            baseline: fir::fonseca_baseline(fs),
            upsampler: (rate > fs).then(|| Resampler::cached(fs / rate, Kernel::PRECISE)),
            threads,
        })
    }

    pub fn polarity(&self) -> f32 {
        self.best.polarity
    }

    /// The results of `work` on each block that has beats.
    pub fn for_each_block<T: Send>(
        &self,
        work: impl Fn(&BlockBeats<'_>) -> T + Sync,
    ) -> Result<Vec<T>> {
        let grid: Vec<&Block> =
            self.grid.iter().filter(|block| !block.owned(self.peaks).is_empty()).collect();
        blocks::map(&grid, self.threads, |block, lead: &mut Lead| {
            self.signal
                .visit(block.span.clone(), &mut |view| lead.load(view, self.best.lead, self.fs))?;
            lead.remove_hum(self.signal.mains());
            self.highpass(&mut lead.samples);
            Ok(work(&BlockBeats {
                record: self,
                owned: block.owned(self.peaks),
                origin: block.span.start,
                lead,
            }))
        })
    }

    /// Each beat's position as `place` gives it, and the mean of the windows there, `half` values to
    /// each side and of any scale. Beats at the record's edges count only if there are no others.
    pub fn mean_beat(
        &self,
        half: usize,
        place: impl Fn(usize, &BlockBeats<'_>) -> f64 + Sync,
    ) -> Result<(Vec<f64>, Vec<f32>)> {
        let reach = half as f64 * self.step();
        let inside =
            |position: f64| position >= reach && position + reach < self.signal.samples() as f64;
        let any_inside = self.peaks.iter().any(|peak| inside(*peak as f64));
        let blocks = self.for_each_block(|beats| {
            let (mut window, mut sum) = (vec![0.0; 2 * half + 1], vec![0.0; 2 * half + 1]);
            let positions: Vec<f64> =
                beats.owned.clone().map(|index| place(index, beats)).collect();
            for (index, &position) in beats.owned.clone().zip(&positions) {
                if beats.is_live(index) && (inside(position) || !any_inside) {
                    beats.read(position, &mut window);
                    for (sum, value) in sum.iter_mut().zip(&window) {
                        *sum += beats.lead.scale * f64::from(*value);
                    }
                }
            }
            (positions, sum)
        })?;
        let total: Vec<f64> =
            (0..=2 * half).map(|at| blocks.iter().map(|(_, sum)| sum[at]).sum()).collect();
        let size = total.iter().fold(f64::MIN_POSITIVE, |most, value| most.max(value.abs()));
        let positions = blocks.into_iter().flat_map(|(positions, _)| positions).collect();
        Ok((positions, total.iter().map(|value| (value / size) as f32).collect()))
    }

    /// The record's samples per value of a window.
    pub fn step(&self) -> f64 {
        self.upsampler.as_ref().map_or(1.0, |upsampler| upsampler.step())
    }

    /// From 500 Hz up, what the filter removes is computed at 250 Hz or more and joined by lines.
    fn highpass(&self, samples: &mut [f32]) {
        let spacing = ((self.fs / 250.0) as usize).max(1);
        let mut knots = vec![0.0; samples.len().div_ceil(spacing) + 1];
        vectorized!(simd => {
            for (index, knot) in knots.iter_mut().enumerate() {
                *knot = fir::apply_at(simd, samples, (index * spacing) as isize, &self.baseline);
            }
        });
        for (run, ends) in samples.chunks_mut(spacing).zip(knots.windows(2)) {
            let slope = (ends[1] - ends[0]) / spacing as f32;
            for (step, sample) in run.iter_mut().enumerate() {
                *sample = self.best.polarity * (*sample - ends[0] - slope * step as f32);
            }
        }
    }
}

impl BlockBeats<'_> {
    pub fn is_live(&self, index: usize) -> bool {
        !in_gap(&self.lead.gaps, self.record.peaks[index] - self.origin)
    }

    /// Fills a window of odd length around a position in the record, whose ends are held.
    pub fn read(&self, position: f64, window: &mut [f32]) {
        let first = position - self.origin as f64 - (window.len() / 2) as f64 * self.record.step();
        let samples = &self.lead.samples;
        if let Some(upsampler) = &self.record.upsampler {
            return upsampler.resample(samples, first, window);
        }
        for (at, value) in (first as isize..).zip(window) {
            *value = samples[at.clamp(0, samples.len() as isize - 1) as usize];
        }
    }
}
