//! The mean of aligned beats.

use super::kernel::{CORE, LAGS, START, kernel, length};
use super::windows::{ALIGNED, Window};
use crate::dsp::vector::{dot, greater, lesser};
use fearless_simd::Simd;

/// What a beat is compared with, on one lead.
#[derive(Clone)]
#[repr(C, align(32))]
pub(super) struct Pattern {
    /// The matched filter: the mean's core less its trend, tapered, and of unit norm.
    pub(super) kernel: [f32; CORE],
    /// The mean's slopes, of unit length.
    pub(super) slopes: [f32; CORE],
    /// How much the lead counts in an alignment.
    pub(super) weight: f32,
}

/// One shape on every lead.
#[derive(Clone)]
pub struct Template {
    /// In the leads' own scale. Their `clarity` and `surroundings` are those of a usual member.
    pub means: Vec<Window>,
    pub(super) patterns: Vec<Pattern>,
    /// The number of beats in it.
    pub members: usize,
}

impl Template {
    /// The mean of beats at their lags. A large or noisy beat counts less.
    #[inline(always)]
    pub fn of<'a, S: Simd>(
        simd: S,
        leads: usize,
        members: impl ExactSizeIterator<Item = (&'a [Window], f32)> + Clone,
    ) -> Self {
        let (mut means, mut patterns) = (Vec::with_capacity(leads), Vec::with_capacity(leads));
        for lead in 0..leads {
            let mut mean = Window::DEAD;
            let (mut count, mut total, mut noise) = (0f32, 0.0, 0.0);
            for (windows, lag) in members.clone() {
                let window = &windows[lead];
                if window.is_live() {
                    let weight = window.weight;
                    window.add_aligned(simd, lag, weight, &mut mean.values[LAGS / 2..][..ALIGNED]);
                    noise += weight * weight * window.noise * window.energy;
                    mean.clarity += window.clarity;
                    mean.surroundings += window.surroundings;
                    (count, total) = (count + 1.0, total + weight);
                }
            }
            let mut pattern = Pattern { kernel: [0.0; CORE], slopes: [0.0; CORE], weight: 0.0 };
            if count > 0.0 {
                let (first, last) = (LAGS / 2, LAGS / 2 + ALIGNED - 1);
                let (gain, ends) = (1.0 / total, [mean.values[first], mean.values[last]]);
                mean.values[..first].fill(ends[0]);
                mean.values[last..].fill(ends[1]);
                mean.values.iter_mut().for_each(|value| *value *= gain);
                pattern.slopes = mean.slopes(simd, 0.0);
                mean.energy = greater(dot(simd, &pattern.slopes, &pattern.slopes), 1e-30);
                let unit = 1.0 / mean.energy.sqrt();
                mean.weight = unit;
                pattern.slopes.iter_mut().for_each(|slope| *slope *= unit);
                pattern.kernel = kernel(simd, &mean.values);
                mean.length = length(simd, &mean.values[START..]);
                mean.noise = lesser(noise * gain * gain / mean.energy, 1.0);
                (mean.clarity, mean.surroundings) =
                    (mean.clarity / count, mean.surroundings / count);
                // A lead that few members have gets little weight, so that all align on the same leads.
                pattern.weight = mean.clarity * (count / members.len() as f32).powi(4);
            }
            means.push(mean);
            patterns.push(pattern);
        }
        Self { means, patterns, members: members.len() }
    }

    /// Whether some lead is live both here and in `windows`.
    pub fn shares_a_lead(&self, windows: &[Window]) -> bool {
        self.means.iter().zip(windows).any(|(mean, window)| mean.is_live() && window.is_live())
    }

    /// How many times larger than the mean a beat is on one lead, by their slopes.
    #[inline(always)]
    pub fn gain<S: Simd>(&self, simd: S, lead: usize, window: &Window, lag: f32) -> f32 {
        let slopes = window.slopes(simd, lag);
        dot(simd, &slopes, &self.patterns[lead].slopes) / self.means[lead].energy.sqrt()
    }
}
