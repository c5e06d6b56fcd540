//! Remembers the limits of recent templates, so that the network only sees those that have changed.

use super::model::{Model, level_and_gain};
use super::templates::{COMMON, TemplateLimits};
use crate::beat::{Demands, Fitter, Template, Window};

/// A template that leaves less than this share of a remembered one's slope energy unexplained is
/// unchanged.
const UNCHANGED: f32 = 0.01;
/// The most templates that are remembered.
const REMEMBERED: usize = 6;
const DEMANDS: Demands = Demands { tolerance: 1.0, least_correlation: 0.98 };

/// Templates that the network has seen, and their limits. The most recently used is first.
#[derive(Default)]
pub struct Memory {
    known: Vec<(Template, TemplateLimits)>,
    fitter: Fitter,
}

impl Memory {
    /// Forgets every template.
    pub fn clear(&mut self) {
        self.known.clear();
    }

    /// The limits of each of a block's templates.
    pub fn limits_of(&mut self, templates: &[Template], model: &Model) -> Vec<TemplateLimits> {
        let recalled = Vec::from_iter(templates.iter().map(|template| self.recall(template)));
        let changed = templates.iter().zip(&recalled).filter(|(_, limits)| limits.is_none());
        let changed = Vec::from_iter(changed.map(|(template, _)| template));
        let found = TemplateLimits::of_each(&changed, model);
        for (template, limits) in changed.into_iter().zip(&found).rev() {
            if template.members >= COMMON {
                self.known.truncate(REMEMBERED - 1);
                self.known.insert(0, (template.clone(), limits.clone()));
            }
        }
        let mut found = found.into_iter();
        recalled.into_iter().filter_map(|limits| limits.or_else(|| found.next())).collect()
    }

    fn recall(&mut self, template: &Template) -> Option<TemplateLimits> {
        if template.members < COMMON {
            return None;
        }
        let live = |template: &Template| Vec::from_iter(template.means.iter().map(Window::is_live));
        let (index, fit) = self.known.iter().enumerate().find_map(|(index, (known, _))| {
            let fit = vectorized!(simd => self.fitter.fit(simd, known, &template.means, DEMANDS))?;
            (fit.mismatch < UNCHANGED && live(known) == live(template)).then_some((index, fit))
        })?;
        self.known[..=index].rotate_right(1);
        let mut limits = self.known[0].1.clone();
        limits.limits = limits.limits.map(|limit| limit + fit.lag);
        for found in &mut limits.leads {
            found.vote.limits = found.vote.limits.map(|limit| limit + fit.lag);
            // Each block scales its leads anew.
            found.gain = level_and_gain(template.means[found.lead].middle()).1;
        }
        Some(limits)
    }
}
