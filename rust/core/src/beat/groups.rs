//! Groups a block's beats by shape, with about one fit for each beat.
//!
//! Beats are taken in a scattered order. Each joins the template that it fits, or founds one. A
//! template is remade as it grows and then settles, so it stands for the whole block. Only the beats
//! that met an unsettled template are fitted a second time.

use super::fit::{Demands, Fit, Fitter, TOGETHER};
use super::template::Template;
use super::windows::{Window, Windows};
use crate::dsp::vector::median;
use fearless_simd::Simd;
use std::cmp::Reverse;

/// The mismatch that beats of one template may have without noise.
const TOLERANCE: f32 = 0.07;
/// A group of fewer beats than this is mostly an accident of noise. Its beats join a larger group
/// if they can with this tolerance.
const FEW: usize = 4;
const LENIENT: f32 = 0.2;
/// A template is remade each time its members triple, until it has this many.
const SETTLED: usize = 27;
/// Beats are noisy if this share of their slopes' energy is noise.
const NOISY: f32 = 0.15;
/// The most templates that a beat is compared with.
const TRIED: usize = 12;
/// A beat with less mismatch than this, and that is well within what is allowed, looks no further.
const CERTAIN: f32 = 0.12;
const WELL_WITHIN: f32 = 0.65;
/// A rarer shape must leave this share of the mismatch, or noise would split every shape in two.
const CLEARLY_BETTER: f32 = 0.7;
/// Below this correlation a template says nothing of a beat.
const UNRELATED: f32 = 0.5;
/// A poor fit at this lag, 36 ms, has matched some other wave of another shape.
const FAR: f32 = 9.0;
const POOR: f32 = 0.8;

/// A beat's place among the templates.
#[derive(Clone, Copy, Debug)]
pub struct Member {
    pub template: usize,
    pub fit: Fit,
}

/// A group that a beat has been compared with already, and their fit.
type Known = Option<(usize, Option<Fit>)>;

struct Group {
    template: Template,
    beats: Vec<usize>,
}

/// A block's templates, and each beat's.
#[derive(Default)]
pub struct Groups {
    /// The largest first.
    pub templates: Vec<Template>,
    /// None for a beat with no live lead.
    pub members: Vec<Option<Member>>,
    /// The beats of each template, in order.
    pub beats: Vec<Vec<usize>>,
    growing: Vec<Group>,
    /// The groups that are tried, the largest first.
    tried: Vec<usize>,
    fitter: Fitter,
}

impl Groups {
    pub fn find(&mut self, windows: &Windows) {
        self.members.clear();
        self.members.resize(windows.beats(), None);
        self.growing.clear();
        self.tried.clear();
        vectorized!(simd => self.grow(simd, windows));
        vectorized!(simd => self.settle(simd, windows));
        vectorized!(simd => self.average(simd, windows));
        vectorized!(simd => self.realign(simd, windows));
    }

    #[inline(always)]
    fn grow<S: Simd>(&mut self, simd: S, windows: &Windows) {
        let is_live = |beat: &usize| windows.of(*beat).iter().any(Window::is_live);
        let order: Vec<usize> = scattered(windows.beats()).filter(is_live).collect();
        for beats in order.chunks(TOGETHER) {
            let is_settled = |group: &usize| self.growing[*group].template.members >= SETTLED;
            let largest = self.tried.first().copied().filter(is_settled);
            let known = self.fit_together(simd, windows, beats, largest, TOLERANCE);
            for (&beat, known) in beats.iter().zip(known) {
                match self.best(simd, windows.of(beat), known, 1, TOLERANCE) {
                    Some(member) => self.join(simd, windows, beat, member),
                    None => self.found(simd, windows, beat),
                }
            }
        }
    }

    #[inline(always)]
    fn join<S: Simd>(&mut self, simd: S, windows: &Windows, beat: usize, member: Member) {
        self.members[beat] = Some(member);
        let group = &mut self.growing[member.template];
        group.beats.push(beat);
        let size = group.beats.len();
        if size <= SETTLED && size >= 3 * group.template.members {
            self.remake(simd, windows, member.template);
        }
        if self.tried[0] != member.template {
            self.tried.sort_by_key(|group| Reverse(self.growing[*group].beats.len()));
        }
    }

    /// Starts a group with one beat.
    #[inline(always)]
    fn found<S: Simd>(&mut self, simd: S, windows: &Windows, beat: usize) {
        // Of the smallest groups, the one that has waited longest makes room.
        if self.tried.len() == TRIED {
            let size = |group: &usize| self.growing[*group].beats.len();
            let smallest = size(&self.tried[TRIED - 1]);
            self.tried.remove(self.tried.partition_point(|group| size(group) > smallest));
        }
        self.tried.push(self.growing.len());
        self.members[beat] = Some(Member { template: self.growing.len(), fit: Fit::ITSELF });
        let template = mean(simd, windows, &self.members, &[beat]);
        self.growing.push(Group { template, beats: vec![beat] });
    }

    /// Fits anew the beats that met their template before it had its last form.
    #[inline(always)]
    fn settle<S: Simd>(&mut self, simd: S, windows: &Windows) {
        for index in 0..self.growing.len() {
            let Group { template, beats } = &self.growing[index];
            if template.members < beats.len().min(SETTLED) {
                self.remake(simd, windows, index);
            }
        }
        for index in 0..self.growing.len() {
            let size = self.growing[index].beats.len();
            let tolerance = if size < FEW { LENIENT } else { TOLERANCE };
            let least = size.clamp(FEW, SETTLED);
            let early = self.growing[index].beats[..size.min(SETTLED)].to_vec();
            for beats in early.chunks(TOGETHER) {
                let largest = self.tried.first().copied();
                let known = self.fit_together(simd, windows, beats, largest, tolerance);
                for (&beat, known) in beats.iter().zip(known) {
                    let found = self.best(simd, windows.of(beat), known, least, tolerance);
                    self.members[beat] = found.or(self.members[beat]);
                }
            }
        }
    }

    /// Makes the templates of all their members.
    #[inline(always)]
    fn average<S: Simd>(&mut self, simd: S, windows: &Windows) {
        self.beats.clear();
        self.beats.resize(self.growing.len(), Vec::new());
        for (beat, member) in self.members.iter().enumerate() {
            if let Some(member) = member {
                self.beats[member.template].push(beat);
            }
        }
        self.beats.retain(|beats| !beats.is_empty());
        self.beats.sort_by_key(|beats| Reverse(beats.len()));
        self.templates.clear();
        for (index, beats) in self.beats.iter().enumerate() {
            for beat in beats {
                self.members[*beat].iter_mut().for_each(|member| member.template = index);
            }
            self.templates.push(mean(simd, windows, &self.members, beats));
        }
    }

    /// In noise, the beats that a template settled on are too few for the finest timing. So its
    /// beats are aligned once more, with the mean of them all.
    #[inline(always)]
    fn realign<S: Simd>(&mut self, simd: S, windows: &Windows) {
        let demands = demands_of(TOLERANCE);
        for (template, beats) in self.templates.iter().zip(&self.beats) {
            let is_clear =
                |mean: &Window| mean.is_live() && mean.noise * (beats.len() as f32) < NOISY;
            if beats.len() < 2 * SETTLED || template.means.iter().any(is_clear) {
                continue;
            }
            for &beat in beats {
                let fit = self.fitter.fit(simd, template, windows.of(beat), demands);
                if let (Some(member), Some(fit)) = (&mut self.members[beat], fit) {
                    member.fit.lag = fit.lag;
                }
            }
        }
    }

    /// Averages a group's beats so far, around the peak that most of them have.
    #[inline(always)]
    fn remake<S: Simd>(&mut self, simd: S, windows: &Windows, index: usize) {
        let group = &mut self.growing[index];
        let fits = group.beats.iter().filter_map(|beat| self.members[*beat]);
        let mut lags: Vec<f32> = fits.map(|member| member.fit.lag).collect();
        let usual = median(&mut lags).unwrap_or(0.0);
        for beat in &group.beats {
            self.members[*beat].iter_mut().for_each(|member| member.fit.lag -= usual);
        }
        group.template = mean(simd, windows, &self.members, &group.beats);
    }

    /// The fits of a few beats to one group, if there is one and they are enough to save time.
    #[inline(always)]
    fn fit_together<S: Simd>(
        &mut self,
        simd: S,
        windows: &Windows,
        beats: &[usize],
        group: Option<usize>,
        tolerance: f32,
    ) -> [Known; TOGETHER] {
        let (Some(group), Ok(beats)) = (group, <[usize; TOGETHER]>::try_from(beats)) else {
            return [None; TOGETHER];
        };
        let (template, beats) = (&self.growing[group].template, beats.map(|beat| windows.of(beat)));
        let demands = demands_of(tolerance);
        self.fitter.fit_each(simd, template, &beats, demands).map(|fit| Some((group, fit)))
    }

    /// The best of the tried groups with at least so many beats, if the beat has its shape.
    #[inline(always)]
    fn best<S: Simd>(
        &mut self,
        simd: S,
        beat: &[Window],
        known: Known,
        least: usize,
        tolerance: f32,
    ) -> Option<Member> {
        let demands = demands_of(tolerance);
        let mut best: Option<Member> = None;
        for &index in &self.tried {
            let Group { template, beats } = &self.growing[index];
            if beats.len() < if best.is_some() { least.max(FEW) } else { least } {
                break;
            }
            let fit = match known {
                Some((group, fit)) if group == index => fit,
                _ => self.fitter.fit(simd, template, beat, demands),
            };
            let Some(fit) = fit else { continue };
            let related = fit.lag.abs() < FAR || fit.correlation > POOR;
            let better = best.is_none_or(|best| fit.mismatch < CLEARLY_BETTER * best.fit.mismatch);
            if related && fit.excess < 1.0 && better {
                best = Some(Member { template: index, fit });
                if fit.excess < WELL_WITHIN && fit.mismatch < CERTAIN {
                    break;
                }
            }
        }
        best
    }
}

#[inline(always)]
fn demands_of(tolerance: f32) -> Demands {
    Demands { tolerance, least_correlation: UNRELATED }
}

#[inline(always)]
fn mean<S: Simd>(
    simd: S,
    windows: &Windows,
    members: &[Option<Member>],
    beats: &[usize],
) -> Template {
    let aligned =
        |beat: &usize| (windows.of(*beat), members[*beat].map_or(0.0, |member| member.fit.lag));
    Template::of(simd, windows.leads(), beats.iter().map(aligned))
}

/// Each index below `count` once, such that any first few are spread evenly.
fn scattered(count: usize) -> impl Iterator<Item = usize> {
    fn coprime(a: usize, b: usize) -> bool {
        if b == 0 { a == 1 } else { coprime(b, a % b) }
    }
    let golden = (0.618 * count as f64) as usize;
    let step = (golden..count).find(|step| coprime(count, *step)).unwrap_or(1);
    let next =
        move |at: &usize| Some(if at + step < count { at + step } else { at + step - count });
    std::iter::successors(Some(count / 2), next).take(count)
}

#[cfg(test)]
mod tests {
    use super::super::drawn::{self, NARROW, WIDE};
    use super::*;
    use proptest::prelude::*;

    #[test]
    fn the_scattered_order_takes_every_beat_once() {
        for count in 0..200 {
            let mut order: Vec<usize> = scattered(count).collect();
            order.sort_unstable();
            assert_eq!(order, (0..count).collect::<Vec<_>>());
        }
    }

    proptest! {
        #![proptest_config(proptest::test_runner::Config { cases: 12, ..crate::seeded() })]

        #[test]
        fn each_shape_gets_one_template_and_each_beat_its_delay(
            beats in prop::collection::vec((-20f64..20.0, prop::bool::weighted(0.3)), 2..70),
        ) {
            let drawing: Vec<_> =
                beats.iter().map(|&(delay, wide)| (delay, if wide { WIDE } else { NARROW })).collect();
            let mut groups = Groups::default();
            groups.find(&drawn::windows(&[drawn::lead(&drawing)]));
            let members: Vec<Member> = groups.members.iter().map(|member| member.unwrap()).collect();
            for (a, one) in beats.iter().zip(&members) {
                for (b, other) in beats.iter().zip(&members) {
                    prop_assert_eq!(a.1 == b.1, one.template == other.template);
                    let error = 4.0 * f64::from(one.fit.lag - other.fit.lag) - (a.0 - b.0);
                    prop_assert!(a.1 != b.1 || error.abs() < 0.2);
                }
            }
        }
    }
}
