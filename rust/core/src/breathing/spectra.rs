//! The short-time spectrum that several series of one value per beat share.
//!
//! The constants were chosen by cross-validation over the subjects of BIDMC, together with
//! simulated healthy people.

use std::f64::consts::{PI, TAU};
use std::ops::Range;

/// The seconds of one frame, and those between frames.
pub const FRAME: f64 = 20.0;
pub const HOP: f64 = 3.0;
/// The rates of the bins, in breaths a minute.
pub const SLOWEST: f64 = 4.0;
pub const BIN_WIDTH: f64 = 0.5;
pub const BINS: usize = 88;
/// A frame needs this many values.
const FEWEST: usize = 8;
/// Values are limited to this many times the frame's mean size.
const OUTLIER: f32 = 2.5;
/// A series is weighted by how peaked its spectra are, within this many frames on each side.
const NEIGHBOURS: usize = 10;
/// Each value loses the mean of those within this many seconds. Intervals lose more of their slow
/// waves, since those of blood pressure would pass for breathing.
const COMPLEX_TREND: f64 = 5.0;
const INTERVAL_TREND: f64 = 2.5;

/// Shares of the power, which sum to 1; or to 0 if there is nothing to tell it by.
pub type Spectrum = [f32; BINS];

/// A value for each beat, less its trend; NaN where there is none.
pub struct Series(Vec<f32>);

impl Series {
    /// Of some measure of the complexes.
    pub fn of_complexes(time: &[f64], values: &[f64]) -> Self {
        Self::new(time, values, COMPLEX_TREND)
    }

    /// Of the normal intervals.
    pub fn of_intervals(time: &[f64], nn: &[f64]) -> Self {
        Self::new(time, nn, INTERVAL_TREND)
    }

    fn new(time: &[f64], values: &[f64], reach: f64) -> Self {
        let mut first = 0;
        let detrended = time.iter().zip(values).map(|(&now, &own)| {
            first += time[first..].iter().take_while(|&&t| t <= now - reach).count();
            let near = time[first..].iter().zip(&values[first..]);
            let near = near.take_while(|(t, _)| **t < now + reach).filter(|(_, x)| !x.is_nan());
            let (sum, total) = near.fold((0.0, 0.0), |(sum, total), (t, value)| {
                let weight = reach - (t - now).abs();
                (sum + weight * (own - value), total + weight)
            });
            // What is smaller is the rounding of a constant series.
            let change =
                if (sum / total).abs() < 1e-6 * own.abs().min(1.0) { 0.0 } else { sum / total };
            change as f32
        });
        Self(detrended.collect())
    }
}

/// The rate of a bin, in breaths a minute.
pub fn rate_of(bin: usize) -> f64 {
    SLOWEST + BIN_WIDTH * bin as f64
}

/// The frames of a run of beats, of which the first is centred on its first beat.
pub struct Frames<'a> {
    pub time: &'a [f64],
    pub series: &'a [Series],
    pub beats: Range<usize>,
}

impl Frames<'_> {
    pub fn count(&self) -> usize {
        ((self.time[self.beats.end - 1] - self.centre(0)) / HOP).ceil() as usize + 1
    }

    pub fn centre(&self, frame: usize) -> f64 {
        self.time[self.beats.start] + HOP * frame as f64
    }

    fn beats_in(&self, frame: usize) -> Range<usize> {
        let (time, centre) = (&self.time[self.beats.clone()], self.centre(frame));
        let before = |moment: f64| self.beats.start + time.partition_point(|&t| t < moment);
        before(centre - FRAME / 2.0)..before(centre + FRAME / 2.0)
    }

    /// For each of these frames, the weighted mean of the series' spectra.
    pub fn fused(&self, frames: Range<usize>) -> Vec<Spectrum> {
        let wider =
            frames.start.saturating_sub(NEIGHBOURS)..(frames.end + NEIGHBOURS).min(self.count());
        let own = self.spectra(wider.clone());
        let peakedness = own.iter().map(|spectra| {
            Vec::from_iter(spectra.iter().map(|x| x.iter().map(|share| share * share).sum::<f32>()))
        });
        let peakedness = Vec::from_iter(peakedness);
        let fuse = |frame: usize| {
            let at = frame - wider.start;
            let near = at.saturating_sub(NEIGHBOURS)..(at + NEIGHBOURS + 1).min(wider.len());
            let mut fused = [0.0; BINS];
            for (spectra, peakedness) in own.iter().zip(&peakedness) {
                let weight = peakedness[near.clone()].iter().sum::<f32>().powi(2);
                fused.iter_mut().zip(&spectra[at]).for_each(|(sum, share)| *sum += weight * share);
            }
            normalized(fused)
        };
        frames.map(fuse).collect()
    }

    /// For each series, its spectrum in each frame.
    fn spectra(&self, frames: Range<usize>) -> Vec<Vec<Spectrum>> {
        let all = self.beats_in(frames.start).start..self.beats_in(frames.end - 1).end;
        let phasors = Vec::from_iter(self.time[all.clone()].iter().map(|&time| phasors(time)));
        let mut spectra = vec![Vec::with_capacity(frames.len()); self.series.len()];
        for frame in frames {
            let (beats, centre) = (self.beats_in(frame), self.centre(frame));
            let taper = |time: &f64| (PI * (time - centre) / FRAME).cos() as f32;
            let tapers = Vec::from_iter(self.time[beats.clone()].iter().map(taper));
            let seconds = (centre + FRAME / 2.0).min(self.time[self.beats.end - 1])
                - (centre - FRAME / 2.0).max(self.centre(0));
            let phasors = &phasors[beats.start - all.start..];
            for (spectra, Series(values)) in spectra.iter_mut().zip(self.series) {
                spectra.push(spectrum(&values[beats.clone()], &tapers, phasors, seconds));
            }
        }
        spectra
    }
}

/// The cosines and then the sines of each bin's wave at a time.
fn phasors(time: f64) -> [f32; 2 * BINS] {
    let wave = |rate: f64| num_complex::Complex::cis(TAU * time * rate / 60.0);
    let (mut phasor, step, mut all) = (wave(SLOWEST), wave(BIN_WIDTH), [0.0; 2 * BINS]);
    for bin in 0..BINS {
        (all[bin], all[BINS + bin]) = (phasor.re as f32, phasor.im as f32);
        phasor *= step;
    }
    all
}

/// Of values at their own times, so that missing ones need no filling.
fn spectrum(values: &[f32], tapers: &[f32], phasors: &[[f32; 2 * BINS]], seconds: f64) -> Spectrum {
    let known = || values.iter().zip(tapers).zip(phasors).filter(|((x, _), _)| !x.is_nan());
    let (count, size, total) = known().fold((0, 0.0, 0.0), |(count, size, total), ((x, w), _)| {
        (count + 1, size + w * x.abs(), total + w)
    });
    if count < FEWEST || !(size > 0.0 && total > 0.0 && size < f32::MAX) {
        return [0.0; BINS];
    }
    let mut sums = [0.0; 2 * BINS];
    vectorized!(_ => for ((value, taper), phasors) in known() {
        let value = taper * (value * total / size).clamp(-OUTLIER, OUTLIER);
        sums.iter_mut().zip(phasors).for_each(|(sum, phasor)| *sum += value * phasor);
    });
    // Beats sample the breathing, so above half their rate there is only a mirror image.
    let fastest = 30.0 * count as f64 / seconds + 1.0;
    normalized(std::array::from_fn(|bin| {
        if rate_of(bin) <= fastest { sums[bin].powi(2) + sums[BINS + bin].powi(2) } else { 0.0 }
    }))
}

fn normalized(powers: Spectrum) -> Spectrum {
    let scale = 1.0 / powers.iter().sum::<f32>().max(f32::MIN_POSITIVE);
    powers.map(|power| power * scale)
}
