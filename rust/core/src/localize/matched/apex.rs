//! Where a template could be marked: the top of its highest and its deepest wave on each lead.

use crate::beat::{CENTRE, RATE, Template, Window};
use crate::dsp::vector::{argmax, greater};
use crate::dsp::wave::{Extremes, baseline, top};

/// The farthest from a template's centre that an apex is sought: 72 ms.
const REACH: f32 = 18.0;
/// Of two humps, the earlier is the apex if it has this share of the other's height.
const NEARLY_AS_TALL: f32 = 0.85;
/// A wave's crown is its part above this share of its height.
const CROWN: f32 = 0.7;
/// The top of a crown of the first width is its apex, and the centroid of one of the second: the
/// top of a blunt wave moves with every ripple.
const SHARP_AND_BLUNT: [f32; 2] = [5.0, 9.0];

/// One lead of a template.
#[derive(Clone, Copy, Debug, Default)]
pub struct Apex {
    /// The upward and the downward wave, from the template's centre.
    pub at: [f32; 2],
    /// How clearly the upward wave is the main one, in octaves.
    pub polarity: f32,
    /// How well the lead shows the complex; 0 if it has a gap.
    pub clarity: f32,
}

/// What the choice of marks needs to know of a template.
#[derive(Clone, Debug)]
pub struct Apexes {
    pub(super) leads: Vec<Apex>,
    pub(super) members: usize,
    /// The onset and the offset of its complex, from its centre.
    pub(super) limits: [f32; 2],
}

impl Apexes {
    /// Searches between the template's `limits`.
    pub fn of(template: &Template, limits: [f32; 2]) -> Self {
        let leads = template.means.iter().map(|mean| find(mean, limits)).collect();
        Self { leads, members: template.members, limits }
    }

    /// The middle of the complex, from the template's centre.
    pub fn middle(&self) -> f32 {
        (self.limits[0] + self.limits[1]) / 2.0
    }
}

fn find(mean: &Window, [onset, offset]: [f32; 2]) -> Apex {
    if !mean.is_live() {
        return Apex::default();
    }
    let first = (CENTRE as f32 + (onset + 1.5).clamp(-REACH, 0.0)) as usize;
    let last = (CENTRE as f32 + (offset - 0.5).clamp(1.0, REACH)) as usize;
    // The wave is chosen on a smoothed copy, so that a pacemaker's spike or a ripple does not win.
    let (mut smooth, level) = (mean.values, baseline(&mean.values, CENTRE, RATE));
    for (value, run) in smooth[2..].iter_mut().zip(mean.values.windows(5)) {
        *value = (run[0] + 2.0 * (run[1] + run[2] + run[3]) + run[4]) / 8.0 - level;
    }
    let extremes = Extremes::of(&smooth[first..=last], 0.0);
    let at = [0, 1].map(|side| {
        let sign = [1.0, -1.0][side];
        let (wave, tallest) = (|at: usize| sign * smooth[at], first + extremes.at[side]);
        let is_hump = |at: &usize| {
            wave(*at) > greater(wave(at - 1), wave(at + 1))
                && wave(*at) > NEARLY_AS_TALL * wave(tallest)
        };
        let hump = (first..tallest).find(is_hump).unwrap_or(tallest);

        let near: [f32; 7] = std::array::from_fn(|step| sign * mean.values[hump + step - 3]);
        let sharp = (hump - 3) as f32 + top(&near, 2 + argmax(near[2..5].iter().copied())).0;
        let floor = CROWN * wave(hump);
        let start = (first..hump).rev().take_while(|at| wave(*at) > floor).last().unwrap_or(hump);
        let crown = (start..=last)
            .map(|at| (at as f32, wave(at) - floor))
            .take_while(|(_, over)| *over > 0.0);
        let (moment, area) = crown.fold((0.0, 0.0), |(a, b), (at, over)| (a + at * over, b + over));
        // That of a parabola with this height and area.
        let width = 1.5 * area / (wave(hump) - floor);
        let [narrow, wide] = SHARP_AND_BLUNT;
        let bluntness = ((width - narrow) / (wide - narrow)).min(1.0);
        let shift =
            if area > 0.0 && bluntness > 0.0 { bluntness * (moment / area - sharp) } else { 0.0 };
        sharp + shift - CENTRE as f32
    });
    Apex { at, polarity: extremes.net_deflection(), clarity: mean.clarity }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::beat::drawn::{self, Wave};

    fn apex_in_ms(waves: &[Wave]) -> [f32; 2] {
        let windows = drawn::windows(&[drawn::lead(&[(0.0, waves)])]);
        find(&windows.of(0)[0], [-18.0, 18.0]).at.map(|at| 4.0 * at)
    }

    #[test]
    fn each_wave_has_its_top_and_the_earlier_of_two_like_humps_wins() {
        let [up, down] = apex_in_ms(&[(1.3, 9.0, 1.0), (45.0, 9.0, -0.5)]);
        assert!((up - 1.3).abs() < 0.05 && (down - 45.0).abs() < 0.05);
        assert!(apex_in_ms(&[(0.0, 8.0, 1.0), (50.0, 8.0, 1.05)])[0].abs() < 0.05);
    }

    #[test]
    fn a_ripple_hardly_moves_the_apex_of_a_blunt_wave() {
        assert!(apex_in_ms(&[(0.0, 30.0, 1.0), (9.0, 4.0, 0.08)])[0].abs() < 2.0);
    }
}
