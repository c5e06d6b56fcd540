//! Follows each shape from block to block, so that it keeps its number and its origin.

use super::fit::{Demands, Fit, Fitter, Pair, TOGETHER};
use super::template::Template;

/// The mismatch that templates of one shape may have without noise.
const TOLERANCE: f32 = 0.12;
/// However noisy they are, they correlate at least this well.
const LEAST_CORRELATION: f32 = 0.75;
/// A shape that correlates this well with the commonest may be a variant of it.
const SIMILAR: f32 = 0.6;
/// The most shapes that are kept. The one with the fewest recent beats is dropped first.
const REMEMBERED: usize = 32;
/// A shape's count of recent beats decays by this factor in each block.
const FADING: f32 = 0.95;
/// A template of this many beats replaces its shape's stored one, even if that is larger.
const REPRESENTATIVE: usize = 8;
/// A lone beat with a greater share of noise than this on every lead is not stored as a shape.
const NOISY: f32 = 0.1;
/// Such a beat is compared with at most this many shapes.
const COMMONEST: usize = 6;

/// A template's place in the record.
#[derive(Clone, Copy, Debug)]
pub struct Link {
    /// Shapes are numbered as they appear.
    pub shape: u32,
    /// From the template's centre to a point that is the same in every template of the shape.
    pub origin: f32,
    /// With the earlier template that it matched; NaN if it matched none.
    pub correlation: f32,
    /// If the template resembles the commonest recent shape without having it: that shape, and
    /// where its origin falls.
    pub similar: Option<(u32, f32)>,
}

/// A shape's stored template. A shape has several if it is seen on different leads at different times.
struct Entry {
    template: Template,
    link: Link,
    /// From the template's centre to the middle of its complex.
    middle: f32,
    recent: f32,
    is_from_this_block: bool,
}

#[derive(Default)]
pub struct Catalogue {
    /// The commonest first.
    entries: Vec<Entry>,
    shapes: u32,
    fitter: Fitter,
}

impl Catalogue {
    /// Places the next block's templates, the largest first. Each comes with the distance from its
    /// centre to the middle of its complex.
    pub fn extend(&mut self, templates: impl Iterator<Item = (Template, f32)>) -> Vec<Link> {
        for entry in &mut self.entries {
            (entry.recent, entry.is_from_this_block) = (FADING * entry.recent, false);
        }
        templates.map(|(template, middle)| self.place(template, middle)).collect()
    }

    fn place(&mut self, template: Template, middle: f32) -> Link {
        self.entries.sort_by(|a, b| b.recent.total_cmp(&a.recent));
        let recent = template.members as f32;
        let (closest, to_commonest) = self.compare(&template);
        let similar = self.entries.first().zip(to_commonest);
        let similar = similar.map(|(entry, fit)| (entry.link.shape, entry.link.origin + fit.lag));
        if let Some((index, fit)) = closest {
            let entry = &mut self.entries[index];
            let link = Link {
                origin: entry.link.origin + fit.lag,
                correlation: fit.correlation,
                similar: similar.filter(|(shape, _)| *shape != entry.link.shape),
                ..entry.link
            };
            entry.recent += recent;
            if !entry.is_from_this_block
                && template.members >= entry.template.members.min(REPRESENTATIVE)
            {
                *entry = Entry {
                    template,
                    link,
                    middle,
                    recent: entry.recent,
                    is_from_this_block: true,
                };
            }
            return link;
        }
        let link = self.on_other_leads(&template, middle).unwrap_or_else(|| {
            self.shapes += 1;
            Link { shape: self.shapes - 1, origin: 0.0, correlation: f32::NAN, similar }
        });
        if !is_lone_and_noisy(&template) {
            self.entries.truncate(REMEMBERED - 1);
            self.entries.push(Entry { template, link, middle, recent, is_from_this_block: true });
        }
        link
    }

    /// The entry that has the template's shape, and the template's fit to the first entry.
    fn compare(&mut self, template: &Template) -> (Option<(usize, Fit)>, Option<Fit>) {
        let (mut closest, mut to_commonest): (Option<(usize, Fit)>, _) = (None, None);
        let demands = Demands { tolerance: TOLERANCE, least_correlation: SIMILAR };
        let tried = if is_lone_and_noisy(template) { COMMONEST } else { REMEMBERED };
        let entries = &self.entries[..tried.min(self.entries.len())];
        // The commonest shape is fitted alone, since most templates have it.
        let (commonest, others) = entries.split_at(entries.len().min(1));
        let batches = commonest.chunks(1).chain(others.chunks(TOGETHER));
        let fits = batches.flat_map(|entries| {
            let pair = |at: usize| Pair {
                template: &entries[at % entries.len()].template,
                beat: &template.means,
                demands,
            };
            let pairs: [_; TOGETHER] = std::array::from_fn(pair);
            vectorized!(simd => self.fitter.fit_each(simd, &pairs[..entries.len()]))
                .into_iter()
                .take(entries.len())
        });
        for (index, fit) in fits.enumerate() {
            let Some(fit) = fit else { continue };
            if index == 0 {
                to_commonest = Some(fit);
            }
            // A rarer shape must fit far better, or variants would take beats from the commoner.
            let better = closest.is_none_or(|(_, best)| fit.mismatch < 0.5 * best.mismatch);
            if fit.excess < 1.0 && fit.correlation > LEAST_CORRELATION && better {
                closest = Some((index, fit));
                if fit.mismatch < TOLERANCE {
                    break;
                }
            }
        }
        (closest, to_commonest)
    }

    /// Continues the commonest shape on leads that it was never seen on, as when the live lead
    /// changes. With no waveform in common, the two are aligned by their QRS limits.
    fn on_other_leads(&self, template: &Template, middle: f32) -> Option<Link> {
        let usual = self.entries.first()?;
        let mut views = self.entries.iter().filter(|entry| entry.link.shape == usual.link.shape);
        let origin = usual.link.origin - usual.middle + middle;
        (!views.any(|entry| entry.template.shares_a_lead(&template.means))).then_some(Link {
            origin,
            correlation: f32::NAN,
            similar: None,
            ..usual.link
        })
    }
}

fn is_lone_and_noisy(template: &Template) -> bool {
    template.members == 1 && !template.means.iter().any(|mean| mean.is_live() && mean.noise < NOISY)
}

#[cfg(test)]
mod tests {
    use super::super::drawn::{self, NARROW, WIDE, Wave};
    use super::super::groups::Groups;
    use super::*;

    fn links(catalogue: &mut Catalogue, beats: &[(f64, &[Wave])]) -> Vec<Link> {
        let mut groups = Groups::default();
        groups.find(&drawn::windows(&[drawn::lead(beats)]));
        catalogue.extend(groups.templates.into_iter().map(|template| (template, 0.0)))
    }

    #[test]
    fn a_shape_keeps_its_number_and_its_origin_while_another_is_commoner() {
        let mut catalogue = Catalogue::default();
        let first = links(&mut catalogue, &[(0.0, NARROW), (0.0, NARROW), (0.0, WIDE)]);
        links(&mut catalogue, &[(0.0, WIDE); 9]);
        let last = links(&mut catalogue, &[(0.0, WIDE), (0.0, WIDE), (10.0, NARROW)]);
        assert_eq!([first[0].shape, first[1].shape, last[0].shape, last[1].shape], [0, 1, 1, 0]);
        assert!((last[1].origin - first[0].origin - 2.5).abs() < 0.02);
    }
}
