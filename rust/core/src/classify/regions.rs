//! The stretches before and after a complex, in which its P and T waves lie.

use crate::beat::{CENTRE, Groups, Window, Windows};
use crate::dsp::vector::{LANES, dot, load, median, rough_log2};
use fearless_simd::prelude::*;

/// The values in a region: 192 ms.
const LENGTH: usize = 48;
/// Each is the sum of this many, which removes most muscle noise and mains hum.
const SMOOTHING: usize = 5;
/// The most leads that are looked at.
const LEADS: usize = 3;
/// The reference's P regions are sampled at about this many beats.
const PROBES: usize = 24;

/// A smoothed stretch of one lead, less its trend.
#[derive(Clone, Copy)]
pub struct Region {
    values: [f32; LENGTH],
    length: f32,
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

    /// The base-2 logarithm of its energy.
    #[inline(always)]
    pub fn size(&self) -> f32 {
        2.0 * rough_log2(self.length)
    }

    /// The squared distance to a region with which it has this correlation.
    #[inline(always)]
    fn distance(&self, other: &Self, correlation: f32) -> f32 {
        (self.length - other.length).powi(2)
            + 2.0 * self.length * other.length * (1.0 - correlation).abs()
    }

    #[inline(always)]
    fn mean<S: Simd>(simd: S, regions: &[(f32, Self)]) -> Self {
        let (mut values, share) = ([0.0; LENGTH], 1.0 / regions.len() as f32);
        for (_, region) in regions {
            values.iter_mut().zip(region.values).for_each(|(sum, value)| *sum += share * value);
        }
        Self { values, length: dot(simd, &values, &values).sqrt() + 1e-15 }
    }
}

/// The first few live leads of a template that are not far worse than its best.
pub fn clear_leads(means: &[Window]) -> impl Iterator<Item = usize> {
    let best = means.iter().map(|mean| mean.clarity).fold(0.0, f32::max);
    (0..means.len()).filter(move |lead| means[*lead].clarity > 0.03 * best).take(LEADS)
}

/// What the P regions of a block's reference beats look like on one lead.
pub struct SinusP {
    usual: Region,
    /// After the longest intervals. Where atrial ectopy outnumbers the sinus beats, this is theirs.
    late: Region,
    /// One over the median of the beats' distances from `usual`.
    scale: f32,
    /// How much the lead counts: more where the P wave stands out from that distance.
    pub weight: f32,
}

impl SinusP {
    /// For the clear leads of template `index`. `logs` are those of the beats' intervals.
    #[inline(always)]
    pub fn of_each_lead<S: Simd>(
        simd: S,
        windows: &Windows,
        groups: &Groups,
        index: usize,
        onset: f32,
        logs: &[f32],
    ) -> Vec<Option<Self>> {
        let (means, beats) = (&groups.templates[index].means, &groups.beats[index]);
        let mut found: Vec<_> = means.iter().map(|_| None).collect();
        let mut probes = Vec::with_capacity(2 * PROBES);
        for lead in clear_leads(means) {
            probes.clear();
            // An odd step meets both kinds of beat in bigeminy.
            for &beat in beats.iter().step_by((beats.len() / PROBES) | 1) {
                let window = &windows.of(beat)[lead];
                if let Some(member) = groups.members[beat].filter(|_| window.is_live()) {
                    probes.push((logs[beat], Region::before(simd, window, member.fit.lag + onset)));
                }
            }
            let usual = Region::before(simd, &means[lead], onset);
            let mut distances = Vec::with_capacity(probes.len());
            for (_, probe) in &probes {
                distances.push(probe.distance(&usual, probe.correlation(simd, &usual)));
            }
            let Some(spread) = median(&mut distances) else { continue };
            let energy = usual.length * usual.length;
            let scale = 1.0 / (spread + 0.003 * energy + 1e-30);
            let longest = probes.len().div_ceil(4);
            probes.select_nth_unstable_by(longest - 1, |a, b| b.0.total_cmp(&a.0));
            let late = Region::mean(simd, &probes[..longest]);
            found[lead] = Some(Self { usual, late, scale, weight: (energy * scale + 0.1).sqrt() });
        }
        found
    }

    /// A region's scaled distances from the usual and the late one, and its correlation with that.
    #[inline(always)]
    pub fn compare<S: Simd>(&self, simd: S, region: &Region) -> [f32; 3] {
        let [usual, late] =
            [region.correlation(simd, &self.usual), region.correlation(simd, &self.late)];
        let distances = [region.distance(&self.usual, usual), region.distance(&self.late, late)];
        [self.scale * distances[0], self.scale * distances[1], late]
    }
}
