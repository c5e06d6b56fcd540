//! Castells-Rufas and Carrabina (2015): the maximum-mean-minimum filter and a triangle detector.

use crate::detect::causal::{Design, Detector, FRAME, Frame, LONGEST_RR, Line, Peak, Recent};
use crate::detect::causal::{greatest, limited, samples};
use alloc::{boxed::Box, vec::Vec};
use fearless_simd::{f32x4, prelude::*};

const RATE: f64 = 360.0;
/// Half the base of the triangle, in samples.
const SIDE: usize = 15;
/// A smaller peak this many samples after a beat is no longer part of it, and counts as noise.
const OWN: i64 = 40;
/// Noise is forgotten after this many samples with no beat.
const MEMORY: i64 = 700;

const DESIGN: Design = Design {
    rate: RATE,
    learning: MEMORY as f64 / RATE,
    signals: &[("highpassed", 0.0), ("denoised", 0.0), ("triangle", SIDE as f64)],
    thresholds: &["triangle_threshold"],
};

parameters! {
    /// The parameters of Castells-Rufas and Carrabina (2015).
    Mamemi {
        /// Δ, how fast the followers of the maximum and minimum sink back, in mV per second.
        delta = 3.6, 0.1..=100.0;
        /// σ, how many times faster they follow the signal outwards.
        sigma = 2.0, 1.0..=20.0;
        /// The threshold as a share of the last five beats' mean height.
        threshold = 0.3, 0.01..=1.0;
        /// For this many seconds a taller peak replaces a beat.
        refractory = 0.25, 0.1..=0.4;
    }
}

impl Mamemi {
    pub(super) fn build(self) -> crate::Result<Box<dyn Detector>> {
        self.check()?;
        Ok(Box::new(State {
            parameters: self,
            refractory: samples(self.refractory, RATE),
            filters: Filters::default(),
            heights: Recent::filled(0.0),
            held: None,
            last: None,
            interval: 0,
            noise: Noise::default(),
        }))
    }
}

#[derive(Default)]
struct Filters {
    followers: [f32; 4],
    highpassed: Frame,
    denoised: Line<64>,
    /// The size of the triangle detector's output.
    triangle: Line<40>,
    now: i64,
}

/// The peaks since the last beat that were taken for noise.
#[derive(Default)]
struct Noise {
    count: u32,
    tallest: f32,
}

impl Noise {
    fn push(&mut self, height: f32) {
        *self = Self { count: self.count.saturating_add(1), tallest: self.tallest.max(height) };
    }
}

struct State {
    parameters: Mamemi,
    /// In samples.
    refractory: i64,
    filters: Filters,
    heights: Recent<5>,
    /// The beat that a taller peak may yet replace.
    held: Option<Peak>,
    last: Option<i64>,
    interval: i64,
    noise: Noise,
}

impl State {
    fn release(&mut self, beats: &mut Vec<Peak>) {
        let Some(beat) = self.held.take() else { return };
        self.heights.push(beat.height);
        let interval = self.last.replace(beat.at).map_or(0, |last| beat.at - last);
        self.interval = interval.min(samples(LONGEST_RR, RATE));
        beats.push(beat);
    }
}

impl Detector for State {
    fn design(&self) -> &'static Design {
        &DESIGN
    }

    fn filter(&mut self, frame: &Frame, peaks: &mut Vec<Peak>) {
        let back = (self.parameters.delta / RATE) as f32;
        let out = self.parameters.sigma as f32 * back;
        let mut steps = [[0.0; 4]; FRAME];
        // The lower follower is the upper one of the negated signal, so one vector holds both.
        vectorized!(simd => {
            let signs = f32x4::from_slice(simd, &[1.0, -1.0, 0.0, 0.0]);
            let mut followers = f32x4::from_slice(simd, &self.filters.followers);
            for (step, &value) in steps.iter_mut().zip(frame) {
                followers = (signs * value).simd_ge(followers).select(followers + out, followers - back);
                followers.store_slice(step);
            }
        });
        self.filters.followers = steps[FRAME - 1];
        let (highs, lows) = (steps.map(|step| step[0]), steps.map(|step| -step[1]));
        let Filters { highpassed, denoised, triangle, now, .. } = &mut self.filters;
        *highpassed = core::array::from_fn(|n| frame[n] - (highs[n] + lows[n]) / 2.0);
        denoised.push(&core::array::from_fn(|n| {
            let range = limited(highs[n] - lows[n], 0.0, f32::MAX);
            highpassed[n] - limited(highpassed[n], -range, range)
        }));

        let [after, middle, before] = [0, SIDE, 2 * SIDE].map(|lag| denoised.delayed(lag));
        triangle.push(&core::array::from_fn(|n| {
            let upright = |value: f32| value * 1f32.copysign(middle[n]);
            let higher_side = limited(upright(before[n]), upright(after[n]), f32::MAX);
            let excess = limited(middle[n].abs() - higher_side, 0.0, f32::MAX);
            if middle[n] == 0.0 { 0.0 } else { excess }
        }));
        let [after, middle, before] = [0, 1, 2].map(|lag| triangle.delayed(lag));
        let is_peak = |n: usize| (middle[n] > before[n]) & (middle[n] >= after[n]);
        let mut tops = (0..FRAME).fold(0u32, |tops, n| tops | u32::from(is_peak(n)) << n);
        while tops != 0 {
            let n = tops.trailing_zeros() as usize;
            let at = *now + n as i64 - 1 - SIDE as i64;
            peaks.push(Peak { at, height: middle[n], ..Peak::default() });
            tops &= tops - 1;
        }
        *now += FRAME as i64;
    }

    fn lag(&self) -> i64 {
        SIDE as i64 + 2
    }

    fn learn(&mut self, peaks: &[Peak]) {
        self.heights = Recent::filled(greatest(peaks.iter().map(|peak| peak.height)));
    }

    fn judge(&mut self, peak: Peak, _beats: &mut Vec<Peak>) {
        if let Some(held) = self.held {
            if peak.height > held.height {
                (self.held, self.noise) = (Some(peak), Noise::default());
            } else if peak.at - held.at > OWN {
                self.noise.push(peak.height);
            }
            return;
        }
        let threshold = self.thresholds()[0];
        if peak.height <= threshold {
            return;
        }
        let elapsed = self.last.map_or(i64::MAX, |last| peak.at - last);
        if elapsed > MEMORY {
            self.noise = Noise::default();
        }
        let clear = (self.heights.mean() - threshold).min(threshold + self.noise.tallest);
        let is_early = (elapsed as f64) < 0.15 * self.interval as f64;
        if is_early || self.noise.count >= 2 && peak.height < clear {
            self.noise.push(peak.height);
        } else {
            (self.held, self.noise) = (Some(peak), Noise::default());
        }
    }

    fn wait(&mut self, now: i64, beats: &mut Vec<Peak>) {
        if self.held.is_some_and(|held| now - held.at > self.refractory) {
            self.release(beats);
        }
    }

    fn resume(&mut self, _now: i64, beats: &mut Vec<Peak>) {
        self.release(beats);
        self.last = None;
    }

    fn clear(&mut self) {
        self.filters = Filters::default();
    }

    fn signals(&self, show: &mut dyn FnMut(&Frame)) {
        show(&self.filters.highpassed);
        show(self.filters.denoised.delayed(0));
        show(self.filters.triangle.delayed(0));
    }

    fn thresholds(&self) -> [f32; 2] {
        [self.parameters.threshold as f32 * self.heights.mean(); 2]
    }
}
