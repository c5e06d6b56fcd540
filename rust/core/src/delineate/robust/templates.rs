//! The limits and the tags of a block's templates.

use super::model::{Estimate, Model, level_and_gain, template_features};
use super::{Span, Vote};
use crate::beat::{ALIGNED, RATE, Template, Window};
use crate::delineate::Tag;
use crate::delineate::form::namer::Namer;
use crate::delineate::form::outline::Outline;
use crate::dsp::vector::argmax;
use crate::record::Lead;

/// The narrowest complex: 20 ms.
pub(super) const NARROWEST: f32 = 5.0;
/// The limits of a template on which no lead finds any.
const USUAL_LIMITS: [f32; 2] = [-11.0, 14.0];

/// The network's output varies a little with where the complex lies in its window, so it is averaged
/// over these shifts.
const SHIFTS: &[isize] = &[-3, -1, 1, 3];
/// A template of fewer beats than this is not worth that cost.
pub(super) const COMMON: usize = 4;

fn shifts(template: &Template) -> &'static [isize] {
    if template.members < COMMON { &[0] } else { SHIFTS }
}

/// One lead of a template.
#[derive(Clone, Copy)]
pub(super) struct LeadLimits {
    pub lead: usize,
    pub vote: Vote,
    /// The factor that makes the template upright and 1 high.
    pub gain: f32,
    pub tag: Tag,
}

/// One template's complex. Positions are at the working rate, from the template's centre.
#[derive(Clone)]
pub struct TemplateLimits {
    pub limits: [f32; 2],
    /// The leads that have a vote, by falling weight.
    pub(super) leads: Vec<LeadLimits>,
    /// The tag of the first lead that has one.
    pub(super) tag: Tag,
    /// The largest deflection on the first lead.
    pub(super) apex: f32,
    /// The range on the tallest lead, in the signal's units.
    pub height: f32,
}

impl TemplateLimits {
    /// Runs the network on every live lead of every template.
    pub(super) fn of_each(templates: &[&Template], model: &Model) -> Vec<Self> {
        let (mut rows, mut log_odds) = (Vec::new(), Vec::new());
        vectorized!(_ => {
            for template in templates {
                for mean in template.means.iter().filter(|mean| mean.is_live()) {
                    for shift in shifts(template) {
                        rows.extend_from_slice(&template_features(mean.shifted(*shift)));
                    }
                }
            }
        });
        model.template.run(&rows, &mut log_odds);
        let mut log_odds = log_odds.as_chunks().0.iter();
        let limits_of = |template: &&Template| {
            let live = template.means.iter().enumerate().filter(|(_, mean)| mean.is_live());
            let read = |(lead, mean): (usize, &Window)| {
                let (mut limits, mut uncertainties) = ([0.0; 2], [0.0; 2]);
                let share = 1.0 / shifts(template).len() as f32;
                for (shift, log_odds) in shifts(template).iter().zip(&mut log_odds) {
                    let estimates = vectorized!(_ => Estimate::read(log_odds));
                    for edge in 0..2 {
                        limits[edge] += share * (estimates[edge].at + *shift as f32);
                        uncertainties[edge] += share * estimates[edge].uncertainty;
                    }
                }
                let weights =
                    uncertainties.map(|uncertainty: f32| 1.0 / (1.0 + uncertainty.powi(2)));
                let gain = level_and_gain(mean.middle()).1;
                LeadLimits { lead, vote: Vote { limits, weights }, gain, tag: Tag::NONE }
            };
            let mut leads: Vec<LeadLimits> = live.map(read).collect();
            leads.retain(|lead| lead.vote.limits[1] - lead.vote.limits[0] >= NARROWEST);
            let vote =
                |lead: &LeadLimits| lead.vote.in_noise(template.means[lead.lead].surroundings);
            let weight = |lead: &LeadLimits| vote(lead).weights.iter().sum::<f32>();
            leads.sort_by(|a, b| weight(b).total_cmp(&weight(a)));
            let limits = Vote::combine(&leads.iter().map(vote).collect::<Vec<_>>());
            let limits = if limits[0] < limits[1] { limits } else { USUAL_LIMITS };
            Self { limits, leads, tag: Tag::NONE, apex: 0.0, height: f32::NAN }
        };
        templates.iter().map(limits_of).collect()
    }

    /// The limits, with the uncertainty that the leads have on average.
    pub fn span(&self) -> Span {
        let uncertainty = |edge: usize| {
            let total: f32 = self.leads.iter().map(|lead| lead.vote.weights[edge]).sum();
            (self.leads.len().max(1) as f32 / total.max(1e-2) - 1.0).max(0.0).sqrt()
        };
        Span { limits: self.limits, uncertainties: [0, 1].map(uncertainty) }
    }

    /// Runs qrsdel's naming rules within the limits, on one lead after another until there is a tag.
    pub(super) fn name(
        &mut self,
        template: &Template,
        leads: &[Lead],
        (paced, every_lead): (bool, bool),
        (outline, namer): (&mut Outline, &mut Namer),
    ) {
        let centre = (ALIGNED / 2) as f32;
        let (first, last) =
            ((centre + self.limits[0]).max(0.0) as usize, (centre + self.limits[1]) as usize + 1);
        let whole = (0, last.min(ALIGNED - 1) - first);
        for (rank, found) in self.leads.iter_mut().enumerate() {
            let values = &template.means[found.lead].middle()[first..][..=whole.1];
            outline.fill(values, leads[found.lead].scale, RATE);
            self.height = self.height.max(outline.range(whole));
            let level = outline.values[0];
            if rank == 0 {
                let deflections = outline.values.iter().map(|value| (value - level).abs());
                self.apex = (first + argmax(deflections)) as f32 - centre;
            }
            if self.tag == Tag::NONE || every_lead {
                outline.simplify(Outline::POINTS, Outline::TOLERANCE);
                let form = namer.name(outline, level, (ALIGNED / 2).saturating_sub(first), paced);
                found.tag = form.map_or(Tag::NONE, |form| form.tag);
            }
            if self.tag == Tag::NONE {
                self.tag = found.tag;
            }
        }
    }
}
