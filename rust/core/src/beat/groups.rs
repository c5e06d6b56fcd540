//! Clusters a block's beats by shape, with about one fit for each beat.
//!
//! Beats are taken in a scattered order, in batches. Each joins the template that it fits, or starts
//! a new one. A template is averaged again as it grows, until it has enough beats to stand for the
//! whole block. Only the beats that met it before then are fitted a second time.

use super::fit::{Demands, Fit, Fitter, Pair, TOGETHER};
use super::template::Template;
use super::windows::{Window, Windows};
use crate::dsp::vector::median;
use std::cmp::Reverse;

/// The mismatch that beats of one template may have without noise.
const TOLERANCE: f32 = 0.07;
/// A group of fewer beats than this is mostly due to noise. Its beats join a larger group if they
/// fit it with the lenient tolerance.
const FEW: usize = 4;
const LENIENT: f32 = 0.2;
/// A template is averaged again each time its members triple, until it has this many.
const SETTLED: usize = 27;
/// The most beats in a batch.
const BATCH: usize = 4 * TOGETHER;
/// The first beats decide which groups there are. So among this many, a batch ends at any beat that
/// changes a template or the order of the groups.
const FIRST_BEATS: usize = 32;
/// In a block of at most this many beats, that holds for them all.
const SMALL_BLOCK: usize = 128;
/// Beats are noisy if this share of their slopes' energy is noise.
const NOISY: f32 = 0.15;
/// The most templates that a beat is compared with.
const TRIED: usize = 12;
/// A beat tries no further template once its mismatch and its excess are under these.
const GOOD_MISMATCH: f32 = 0.2;
const GOOD_EXCESS: f32 = 0.65;
/// A rarer template must cut the mismatch to this share, or noise would split every shape in two.
const CLEARLY_BETTER: f32 = 0.7;
/// A beat that correlates less than this with a template has no fit to it.
const UNRELATED: f32 = 0.5;
/// A poor fit at this lag, 36 ms, has matched some other wave of another shape.
const FAR: f32 = 9.0;
const POOR: f32 = 0.8;

/// A beat's template, and its fit to it.
#[derive(Clone, Copy, Debug)]
pub struct Member {
    pub template: usize,
    pub fit: Fit,
}

struct Group {
    template: Template,
    beats: Vec<usize>,
    /// Whether the template is the mean of just these beats.
    is_current: bool,
}

/// One beat's search for its template, from the largest group down.
struct Search {
    beat: usize,
    tolerance: f32,
    /// Groups of fewer beats are not tried.
    least_size: usize,
    /// The rank of the next group to try; [`TRIED`] once the search is over.
    next: usize,
    best: Option<Member>,
}

impl Search {
    fn new(beat: usize, tolerance: f32, least_size: usize) -> Self {
        Self { beat, tolerance, least_size, next: 0, best: None }
    }

    /// Takes the fit to a group of `size` beats.
    #[inline(always)]
    fn consider(&mut self, template: usize, size: usize, fit: Fit) {
        let is_related = fit.lag.abs() < FAR || fit.correlation > POOR;
        let is_better =
            self.best.is_none_or(|best| fit.mismatch < CLEARLY_BETTER * best.fit.mismatch);
        if size >= self.least_size && is_related && fit.excess < 1.0 && is_better {
            self.best = Some(Member { template, fit });
            self.least_size = self.least_size.max(FEW);
            if fit.excess < GOOD_EXCESS && fit.mismatch < GOOD_MISMATCH {
                (self.next, self.least_size) = (TRIED, usize::MAX);
            }
        }
    }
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
    /// The indices of the groups that are tried, the largest first.
    tried: Vec<usize>,
    fitter: Fitter,
    /// The indices of the searches that are not over.
    open: Vec<usize>,
}

impl Groups {
    /// Groups all the beats.
    pub fn find(&mut self, windows: &Windows) {
        self.members.clear();
        self.members.resize(windows.beats(), None);
        self.growing.clear();
        self.tried.clear();
        self.add(windows, scattered(windows.beats()));
    }

    /// Dissolves these templates, whose beats have been cut again, and groups their beats anew.
    pub fn dissolve(&mut self, windows: &Windows, templates: &[usize]) {
        if windows.beats() <= SMALL_BLOCK {
            return self.find(windows);
        }
        let groups = self.templates.drain(..).zip(self.beats.drain(..));
        self.growing =
            groups.map(|(template, beats)| Group { template, beats, is_current: true }).collect();
        let beats = Vec::from_iter(
            templates.iter().flat_map(|index| std::mem::take(&mut self.growing[*index].beats)),
        );
        beats.iter().for_each(|beat| self.members[*beat] = None);
        self.tried = (0..self.growing.len())
            .filter(|index| !templates.contains(index))
            .take(TRIED)
            .collect();
        self.add(windows, scattered(beats.len()).map(|at| beats[at]));
    }

    fn add(&mut self, windows: &Windows, beats: impl Iterator<Item = usize>) {
        let beats =
            Vec::from_iter(beats.filter(|beat| windows.of(*beat).iter().any(Window::is_live)));
        let first_new = self.growing.len();
        self.grow(windows, &beats);
        self.settle(windows, first_new);
        self.average(windows);
    }

    fn grow(&mut self, windows: &Windows, beats: &[usize]) {
        let (mut done, mut size, mut searches) = (0, 1, Vec::with_capacity(BATCH));
        while done < beats.len() {
            searches.clear();
            searches.extend(
                beats[done..].iter().take(size).map(|beat| Search::new(*beat, TOLERANCE, 1)),
            );
            self.search(windows, &mut searches);
            size = BATCH.min(2 * size);
            let (first_new, mut due) = (self.growing.len(), Vec::new());
            for search in &mut searches {
                let index = self.assign(windows, search, first_new);
                let Group { template, beats, .. } = &self.growing[index];
                if template.members < SETTLED && beats.len() == SETTLED.min(3 * template.members) {
                    due.push(index);
                }
                done += 1;
                let is_early = done < FIRST_BEATS || windows.beats() <= SMALL_BLOCK;
                if is_early && (index != self.tried[0] || !due.is_empty()) {
                    size = if index == self.tried[0] { TOGETHER } else { 2 };
                    break;
                }
            }
            due.into_iter().for_each(|index| self.recentre(windows, index));
            self.tried.sort_by_key(|group| Reverse(self.growing[*group].beats.len()));
        }
    }

    /// Puts a beat in the group that its search found, in one of those from `first_new` on, which it
    /// has not tried, or in a new one. Gives that group's index.
    #[inline(always)]
    fn assign(&mut self, windows: &Windows, search: &mut Search, first_new: usize) -> usize {
        if search.best.is_none() && first_new < self.growing.len() {
            search.next = self.tried.iter().position(|group| *group >= first_new).unwrap_or(TRIED);
            self.search(windows, std::slice::from_mut(search));
        }
        let Some(member) = search.best else {
            self.start_group(windows, search.beat);
            return self.growing.len() - 1;
        };
        let group = &mut self.growing[member.template];
        group.beats.push(search.beat);
        (group.is_current, self.members[search.beat]) = (false, Some(member));
        member.template
    }

    fn start_group(&mut self, windows: &Windows, beat: usize) {
        // The oldest of the smallest groups is no longer tried.
        if self.tried.len() == TRIED {
            let smallest =
                (0..TRIED).min_by_key(|rank| self.growing[self.tried[*rank]].beats.len());
            self.tried.remove(smallest.unwrap_or(0));
        }
        self.tried.push(self.growing.len());
        self.members[beat] = Some(Member { template: self.growing.len(), fit: Fit::ITSELF });
        let template = mean(windows, &self.members, &[beat]);
        self.growing.push(Group { template, beats: vec![beat], is_current: true });
    }

    /// Fits again the first beats of the groups from `first` on, which met an unfinished template.
    fn settle(&mut self, windows: &Windows, first: usize) {
        let mut searches = Vec::new();
        for index in first..self.growing.len() {
            let size = self.growing[index].beats.len();
            if self.growing[index].template.members < size.min(SETTLED) {
                self.recentre(windows, index);
            }
            let Group { template, beats, .. } = &self.growing[index];
            let tolerance = if size < FEW { LENIENT } else { TOLERANCE };
            let early = beats[..template.members].iter();
            searches
                .extend(early.map(|beat| Search::new(*beat, tolerance, size.clamp(FEW, SETTLED))));
        }
        self.search(windows, &mut searches);
        for Search { beat, best, .. } in searches {
            if let (Some(member), Some(best)) = (&mut self.members[beat], best) {
                self.growing[member.template].is_current = false;
                self.growing[best.template].is_current = false;
                *member = best;
            }
        }
    }

    /// Makes each template the mean of all its members, and sorts them by size.
    fn average(&mut self, windows: &Windows) {
        self.growing.iter_mut().for_each(|group| group.beats.clear());
        for (beat, member) in self.members.iter().enumerate() {
            if let Some(member) = member {
                self.growing[member.template].beats.push(beat);
            }
        }
        let mut groups = std::mem::take(&mut self.growing);
        groups.retain(|group| !group.beats.is_empty());
        groups.sort_by_key(|group| Reverse(group.beats.len()));
        self.templates.clear();
        self.beats.clear();
        for (index, Group { mut template, beats, is_current }) in groups.into_iter().enumerate() {
            for beat in &beats {
                self.members[*beat].iter_mut().for_each(|member| member.template = index);
            }
            if !is_current {
                template = mean(windows, &self.members, &beats);
                self.realign(windows, &template, &beats);
            }
            self.templates.push(template);
            self.beats.push(beats);
        }
    }

    /// In noise, a template of [`SETTLED`] beats is too rough for the finest timing. So the beats
    /// are aligned once more, with the mean of them all.
    fn realign(&mut self, windows: &Windows, template: &Template, beats: &[usize]) {
        let is_clean = |mean: &Window| mean.is_live() && mean.noise * (beats.len() as f32) < NOISY;
        if beats.len() < 2 * SETTLED || template.means.iter().any(is_clean) {
            return;
        }
        for beats in beats.chunks(TOGETHER) {
            let pair = |at: usize| Pair {
                template,
                beat: windows.of(beats[at % beats.len()]),
                demands: demands_of(TOLERANCE),
            };
            let pairs: [_; TOGETHER] = std::array::from_fn(pair);
            let fits = vectorized!(simd => self.fitter.fit_each(simd, &pairs[..beats.len()]));
            for (beat, fit) in beats.iter().zip(fits) {
                if let (Some(member), Some(fit)) = (&mut self.members[*beat], fit) {
                    member.fit.lag = fit.lag;
                }
            }
        }
    }

    /// Averages a group's beats so far, with the median of their peaks at the template's centre.
    fn recentre(&mut self, windows: &Windows, index: usize) {
        let group = &mut self.growing[index];
        let fits = group.beats.iter().filter_map(|beat| self.members[*beat]);
        let mut lags: Vec<f32> = fits.map(|member| member.fit.lag).collect();
        let usual = median(&mut lags).unwrap_or(0.0);
        for beat in &group.beats {
            self.members[*beat].iter_mut().for_each(|member| member.fit.lag -= usual);
        }
        (group.template, group.is_current) = (mean(windows, &self.members, &group.beats), true);
    }

    /// Runs the searches to their ends, side by side so that the fitter's lanes are full.
    fn search(&mut self, windows: &Windows, searches: &mut [Search]) {
        let Self { growing, tried, fitter, open, .. } = self;
        let next_group = |search: &Search| {
            tried
                .get(search.next)
                .copied()
                .filter(|group| growing[*group].beats.len() >= search.least_size)
        };
        let Some(Group { template, .. }) = growing.first() else { return };
        let mut pairs = [Pair { template, beat: &[], demands: demands_of(TOLERANCE) }; TOGETHER];
        let mut owners = [(0, 0); TOGETHER];
        open.clear();
        open.extend(0..searches.len());
        vectorized!(simd => for round in 0.. {
            open.retain(|index| next_group(&searches[*index]).is_some());
            if open.is_empty() {
                break;
            }
            for indices in open.chunks(TOGETHER) {
                // Most searches end at one of the first two groups. The rest try several at a time.
                let (ahead, mut count) = (if round < 2 { 1 } else { TOGETHER / indices.len() }, 0);
                for &index in indices {
                    let search = &mut searches[index];
                    for _ in 0..ahead {
                        let Some(group) = next_group(search) else { break };
                        let (template, demands) = (&growing[group].template, demands_of(search.tolerance));
                        pairs[count] = Pair { template, beat: windows.of(search.beat), demands };
                        owners[count] = (index, group);
                        (count, search.next) = (count + 1, search.next + 1);
                    }
                }
                for (&(index, group), fit) in owners.iter().zip(&fitter.fit_each(simd, &pairs[..count])) {
                    if let Some(fit) = fit {
                        searches[index].consider(group, growing[group].beats.len(), *fit);
                    }
                }
            }
        });
    }
}

#[inline(always)]
fn demands_of(tolerance: f32) -> Demands {
    Demands { tolerance, least_correlation: UNRELATED }
}

fn mean(windows: &Windows, members: &[Option<Member>], beats: &[usize]) -> Template {
    let aligned =
        |beat: &usize| (windows.of(*beat), members[*beat].map_or(0.0, |member| member.fit.lag));
    vectorized!(simd => Template::of(simd, windows.leads(), beats.iter().map(aligned)))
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
