//! The stretches before and after a complex, in which its P and T waves lie.

use crate::beat::{CENTRE, Groups, Window, Windows};
use crate::dsp::vector::{LANES, dot, load};
use fearless_simd::prelude::*;

/// The values in a region: 192 ms.
const LENGTH: usize = 48;
/// Each is the sum of this many, which removes most muscle noise and mains hum.
const SMOOTHING: usize = 5;
/// The most leads that are looked at.
pub const LEADS: usize = 3;

/// A smoothed stretch of one lead, less its trend.
#[derive(Clone, Copy)]
pub struct Region {
    values: [f32; LENGTH],
    pub length: f32,
}

const RAMP: [f32; LENGTH] = {
    let (mut ramp, mut at) = ([0.0; LENGTH], 0);
    while at < LENGTH {
        ramp[at] = at as f32 - (LENGTH - 1) as f32 / 2.0;
        at += 1;
    }
    ramp
};
const RAMP_ENERGY: f32 = (LENGTH * (LENGTH * LENGTH - 1)) as f32 / 12.0;

impl Region {
    /// The region that ends at `onset`, which is counted from the window's centre.
    #[inline(always)]
    pub fn before<S: Simd>(simd: S, window: &Window, onset: f32) -> Self {
        Self::from(simd, window, onset - (LENGTH + SMOOTHING - 1) as f32)
    }

    #[inline(always)]
    pub fn from<S: Simd>(simd: S, window: &Window, start: f32) -> Self {
        const READ: usize = LENGTH + SMOOTHING - 1;
        let start = ((CENTRE as f32 + start + 0.5) as u32 as usize).min(window.values.len() - READ);
        let (samples, mut values) = (&window.values[start..][..READ], [0.0; LENGTH]);
        for at in (0..LENGTH).step_by(LANES) {
            let mut sum = load(simd, samples, at);
            for step in 1..SMOOTHING {
                sum += load(simd, samples, at + step);
            }
            sum.store_slice(&mut values[at..][..LANES]);
        }
        let level = dot(simd, &values, &[1.0 / LENGTH as f32; LENGTH]);
        let slope = dot(simd, &values, &RAMP) * (1.0 / RAMP_ENERGY);
        for (value, distance) in values.iter_mut().zip(RAMP) {
            *value -= level + slope * distance;
        }
        Self { values, length: dot(simd, &values, &values).sqrt() + 1e-15 }
    }

    #[inline(always)]
    pub fn correlation<S: Simd>(&self, simd: S, other: &Self) -> f32 {
        dot(simd, &self.values, &other.values) / (self.length * other.length)
    }
}

/// The first few live leads of a template that are not far worse than its best.
pub fn clear_leads(means: &[Window]) -> impl Iterator<Item = usize> {
    let best = means.iter().map(|mean| mean.clarity).fold(0.0, f32::max);
    (0..means.len()).filter(move |lead| means[*lead].clarity > 0.03 * best).take(LEADS)
}

/// For each beat, how well its P region correlates with that of the last beat of its template, which
/// has one of these `onsets`. NaN for the first.
pub fn p_likeness(
    windows: &Windows,
    groups: &Groups,
    onsets: impl Iterator<Item = f32>,
) -> Vec<f32> {
    let mut sums = vec![(0.0, 0.0); windows.beats()];
    for ((template, beats), onset) in groups.templates.iter().zip(&groups.beats).zip(onsets) {
        for lead in clear_leads(&template.means).filter(|_| beats.len() > 1) {
            vectorized!(simd => {
                let mut last: Option<Region> = None;
                for &beat in beats {
                    let (window, member) = (&windows.of(beat)[lead], groups.members[beat]);
                    let Some(member) = member.filter(|_| window.is_live()) else { continue };
                    let region = Region::before(simd, window, member.fit.lag + onset);
                    if let Some(last) = &last {
                        sums[beat].0 += window.clarity * region.correlation(simd, last);
                        sums[beat].1 += window.clarity;
                    }
                    last = Some(region);
                }
            });
        }
    }
    sums.into_iter().map(|(sum, weight)| sum / weight).collect()
}
