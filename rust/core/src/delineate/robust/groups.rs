//! Groups a lead's beats by shape, and averages each group into a template.

use crate::dsp::vector::{LANES, argmax, dot, load};
use fearless_simd::{f32x8, prelude::*};

/// The samples in a template or an aligned beat, with the peak at the centre.
pub const WINDOW: usize = 128;
/// The shifts at which a beat is compared with a template, half of them on each side.
const LAGS: usize = 2 * LANES;
/// A slope is the difference of samples this far apart.
const STRIDE: usize = 3;
/// The samples cut out for a beat, and the index of its peak among them.
pub const CUT: usize = WINDOW + LAGS + LANES;
pub const CUT_PEAK: usize = (WINDOW + LAGS) / 2;
/// The slopes that are compared: the first within a window, and their number.
const CORE_START: usize = 40;
const CORE: usize = 48;
/// Only the groups that were joined most recently are tried.
const TRIED: usize = 8;
/// The share of a beat's slope energy that its template may leave unexplained: this much without
/// noise, this many times the noise's share on top, and never more than the last.
const MISMATCH: f32 = 0.05;
const NOISE_ALLOWANCE: f32 = 3.0;
const MOST_MISMATCH: f32 = 0.55;
/// Beats with less noise than this count alike in a template.
const QUIET: f32 = 0.03;

/// A beat or a template at the networks' rate.
pub type Window = [f32; WINDOW];

/// Beats of one shape.
pub struct Group {
    /// Their mean, weighted by the inverse of their noise.
    pub template: Window,
    slopes: [f32; CORE],
    energy: f32,
    weight: f32,
}

/// A beat's place in its group.
pub struct Member {
    pub group: usize,
    /// The beat, moved and scaled to lie on the template.
    pub window: Window,
    /// How many samples after the beat's peak the window's centre lies.
    pub shift: f32,
    /// The power of its slopes around the complex, as a share of that within it.
    pub noise: f32,
}

#[derive(Clone, Copy)]
struct Fit {
    /// A place in the list of recent groups.
    rank: usize,
    lag: f32,
    gain: f32,
    mismatch: f32,
}

#[derive(Default)]
pub struct Groups {
    pub groups: Vec<Group>,
    recent: Vec<usize>,
}

impl Groups {
    pub fn clear(&mut self) {
        self.groups.clear();
        self.recent.clear();
    }

    /// Puts a beat in the group that it fits best, or in a new one. A flat beat has no group.
    #[inline(always)]
    pub fn add<S: Simd>(&mut self, simd: S, cut: &[f32; CUT]) -> Option<Member> {
        let mut slopes = [0.0; WINDOW + LAGS];
        differences(cut, &mut slopes);
        let core = &slopes[CORE_START + LAGS / 2..][..CORE];
        let energy = dot(simd, core, core);
        if !energy.is_normal() {
            return None;
        }
        let around = (dot(simd, &slopes, &slopes) - energy).max(0.0);
        let noise = (around / (slopes.len() - CORE) as f32 * CORE as f32 / energy).min(1.0);

        let fit = self.best_fit(simd, &slopes, noise).unwrap_or_else(|| {
            self.recent.truncate(TRIED - 1);
            self.recent.insert(0, self.groups.len());
            let (template, slopes) = ([0.0; WINDOW], [0.0; CORE]);
            self.groups.push(Group { template, slopes, energy: 0.0, weight: 0.0 });
            Fit { rank: 0, lag: (LAGS / 2) as f32, gain: energy.sqrt(), mismatch: 0.0 }
        });
        let group = self.recent[fit.rank];
        if fit.rank > 0 {
            self.recent[..=fit.rank].rotate_right(1);
        }

        let (whole, late) = (fit.lag as usize, fit.lag.fract());
        let (level, early, late) = (cut[CUT_PEAK], (1.0 - late) / fit.gain, late / fit.gain);
        let (from, mut window) = (&cut[whole..][..=WINDOW], [0.0; WINDOW]);
        for at in 0..WINDOW {
            window[at] = (from[at] - level) * early + (from[at + 1] - level) * late;
        }
        self.groups[group].include(simd, &window, 1.0 / (QUIET + noise));
        Some(Member { group, window, shift: fit.lag - (LAGS / 2) as f32, noise })
    }

    #[inline(always)]
    fn best_fit<S: Simd>(&self, simd: S, slopes: &[f32; WINDOW + LAGS], noise: f32) -> Option<Fit> {
        let mut best: Option<Fit> = None;
        for (rank, &index) in self.recent.iter().enumerate() {
            let group = &self.groups[index];
            let products = correlate(simd, &slopes[CORE_START..], &group.slopes);
            let lag = argmax(products);
            if lag == 0 || lag == LAGS - 1 || products[lag] <= 0.0 {
                continue;
            }
            // The vertex of a parabola through the three highest products.
            let [before, middle, after] = [products[lag - 1], products[lag], products[lag + 1]];
            let late = 0.5 * (after - before) / ((middle - before) + (middle - after));
            let product = middle + 0.25 * (after - before) * late;
            let core = &slopes[CORE_START + lag..][..CORE];
            let gain = product / group.energy;
            let mismatch = 1.0 - gain * product / dot(simd, core, core);
            let allowed =
                MISMATCH + NOISE_ALLOWANCE * (noise + 1.0 / group.weight - QUIET).max(0.0);
            if mismatch < best.map_or(MOST_MISMATCH, |best| best.mismatch).min(allowed) {
                best = Some(Fit { rank, lag: lag as f32 + late, gain, mismatch });
                if mismatch < MISMATCH {
                    break;
                }
            }
        }
        best
    }
}

impl Group {
    #[inline(always)]
    fn include<S: Simd>(&mut self, simd: S, window: &Window, weight: f32) {
        self.weight += weight;
        let share = weight / self.weight;
        for (mean, value) in self.template.iter_mut().zip(window) {
            *mean += (value - *mean) * share;
        }
        differences(&self.template[CORE_START..], &mut self.slopes);
        self.energy = dot(simd, &self.slopes, &self.slopes);
    }
}

#[inline(always)]
fn differences<const N: usize>(values: &[f32], slopes: &mut [f32; N]) {
    let values = &values[..N + STRIDE];
    for at in 0..N {
        slopes[at] = values[at + STRIDE] - values[at];
    }
}

/// The product of `template` with `values` from each lag on.
#[inline(always)]
fn correlate<S: Simd>(simd: S, values: &[f32], template: &[f32; CORE]) -> [f32; LAGS] {
    // Separate sums hide the latency of each multiply-add.
    const PARTS: usize = 4;
    let values = &values[..CORE + LAGS];
    let mut sums = [[f32x8::splat(simd, 0.0); 2]; PARTS];
    for first in (0..CORE).step_by(PARTS) {
        for (at, [low, high]) in (first..).zip(&mut sums) {
            let weight = f32x8::splat(simd, template[at]);
            *low = load(simd, values, at).mul_add(weight, *low);
            *high = load(simd, values, at + LANES).mul_add(weight, *high);
        }
    }
    let mut products = [0.0; LAGS];
    for (half, products) in products.chunks_exact_mut(LANES).enumerate() {
        (sums[0][half] + sums[1][half] + sums[2][half] + sums[3][half]).store_slice(products);
    }
    products
}

#[cfg(test)]
mod tests {
    use super::*;

    fn pulse(late: f32, width: f32, height: f32) -> [f32; CUT] {
        let distance = |at: usize| (at as f32 - CUT_PEAK as f32 - late) / width;
        std::array::from_fn(|at| 5.0 + height * (-distance(at).powi(2)).exp())
    }

    #[test]
    fn like_beats_share_a_group_at_their_shifts_and_others_do_not() {
        let mut groups = Groups::default();
        let beats =
            [(0.0, 4.0, 1.0), (2.3, 4.0, 3.0), (0.0, 9.0, 1.0), (0.0, 4.0, -1.0), (-4.5, 4.0, 1.0)];
        let members = beats.map(|(late, width, height)| {
            vectorized!(simd => groups.add(simd, &pulse(late, width, height))).unwrap()
        });
        assert_eq!(members.each_ref().map(|member| member.group), [0, 0, 1, 2, 0]);
        assert!((members[1].shift - 2.3).abs() < 0.05 && (members[4].shift + 4.5).abs() < 0.05);
        assert!(vectorized!(simd => groups.add(simd, &[1.0; CUT])).is_none());
    }
}
