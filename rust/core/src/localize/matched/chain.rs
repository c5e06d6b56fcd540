//! Follows each shape from block to block, and keeps its mark on its apex without a step.
//!
//! A template inherits the mark of the last template like it, by aligning the two. The mark then
//! glides towards the apex in the course of the block.

use super::clusters::SAME_SHAPE;
use super::template::{Curves, Fit, Template};
use super::windows::CENTRE;
use crate::dsp::vector::argmax;
use crate::dsp::wave::{Extremes, top};

/// Shapes that are remembered. The one with the fewest beats makes room.
const MOST_SHAPES: usize = 24;
/// A new shape this like a known one takes over its mark, if it has the marked wave.
const RELATED: f32 = 0.7;
/// The share of the way to the apex that a mark glides in a block, and the most it may: 0.5 ms.
const GLIDE: (f32, f32) = (0.5, 0.125);

/// Where the beats of one template are marked.
#[derive(Clone, Copy)]
pub struct Mark {
    pub shape: u32,
    lead: usize,
    upward: bool,
    /// From the template's centre, at the block's start and at its end.
    offsets: [f32; 2],
}

impl Mark {
    /// `progress` runs from 0 to 1 through the block.
    pub fn offset(&self, progress: f64) -> f64 {
        f64::from(self.offsets[0]) + progress * f64::from(self.offsets[1] - self.offsets[0])
    }

    /// The marked wave's height, or if its lead has a gap the taller wave of the first that has none.
    pub fn amplitude(&self, heights: &[[f64; 2]]) -> f64 {
        let marked = heights[self.lead][usize::from(!self.upward)];
        let taller = heights.iter().map(|[up, down]| if *up > -down { *up } else { *down });
        std::iter::once(marked).chain(taller).find(|height| !height.is_nan()).unwrap_or(f64::NAN)
    }

    /// The top of the marked wave, if it is within `reach` of `near`.
    fn apex(&self, template: &Template, near: f32, reach: usize) -> Option<f32> {
        let sign = if self.upward { 1.0 } else { -1.0 };
        let wave = template.means[self.lead].values.map(|value| sign * value);
        let from = ((CENTRE as f32 + near + 0.5) as usize).clamp(CENTRE - 28, CENTRE + 28) - reach;
        let highest = argmax(wave[from..=from + 2 * reach].iter().copied());
        let is_top = 0 < highest && highest < 2 * reach && template.is_clear(self.lead);
        is_top.then(|| top(&wave, from + highest).0 - CENTRE as f32)
    }
}

struct Shape {
    latest: Template,
    mark: Mark,
    beats: usize,
}

#[derive(Default)]
pub struct Chain {
    shapes: Vec<Shape>,
    numbered: u32,
    curves: Curves,
}

impl Chain {
    /// The marks of the next block's templates.
    pub fn extend(&mut self, templates: Vec<Template>) -> Vec<Mark> {
        let mut marks: Vec<Mark> = Vec::with_capacity(templates.len());
        for template in templates {
            let likest = self.likest(&template);
            let known = likest.filter(|(_, fit)| fit.correlation > SAME_SHAPE);
            let Some((index, fit)) = known else {
                marks.push(self.add(template, likest));
                continue;
            };
            let shape = &mut self.shapes[index];
            shape.beats += template.members;
            if marks.iter().any(|mark| mark.shape == shape.mark.shape) {
                marks.push(Mark {
                    offsets: shape.mark.offsets.map(|offset| offset + fit.lag),
                    ..shape.mark
                });
                continue;
            }
            let start = shape.mark.offsets[1] + fit.lag;
            let miss = shape.mark.apex(&template, start, 4).map_or(0.0, |apex| apex - start);
            shape.mark.offsets = [start, start + (GLIDE.0 * miss).clamp(-GLIDE.1, GLIDE.1)];
            shape.latest = template;
            marks.push(shape.mark);
        }
        marks
    }

    /// The known shape most like a template, and where its centre lies in that template.
    fn likest(&mut self, template: &Template) -> Option<(usize, Fit)> {
        let mut likest: Option<(usize, Fit)> = None;
        // A lead that has turned to noise must not count against the match.
        let mut means = template.means.clone();
        (0..).zip(&mut means).for_each(|(lead, mean)| mean.live &= template.is_clear(lead));
        self.shapes.sort_by_key(|shape| std::cmp::Reverse(shape.beats));
        for (index, shape) in self.shapes.iter().enumerate() {
            let fit = vectorized!(simd => shape.latest.fit(simd, &means, &mut self.curves));
            // The commoner shape keeps its own, rather than lose them to an old variant of itself.
            if likest.is_none_or(|(_, best)| {
                best.correlation < 0.95 && fit.correlation > best.correlation
            }) {
                likest = Some((index, fit));
            }
        }
        likest
    }

    fn add(&mut self, template: Template, likest: Option<(usize, Fit)>) -> Mark {
        let related = likest.filter(|(_, fit)| fit.correlation > RELATED);
        let inherited = related.and_then(|(index, fit)| {
            let mark = self.shapes[index].mark;
            let aligned = mark.offsets[1] + fit.lag;
            mark.apex(&template, aligned, 4).map(|_| (mark, aligned))
        });
        let (mark, offset) = inherited.unwrap_or_else(|| {
            let usual = self.shapes.first().map(|shape| shape.mark.lead);
            let lead =
                usual.filter(|lead| template.is_clear(*lead)).unwrap_or(template.clear_lead());
            let wave = Extremes::of(&template.means[lead].values[CENTRE - 16..=CENTRE + 16], 0.0);
            let mark = Mark { shape: 0, lead, upward: wave.lean() > 0.0, offsets: [0.0; 2] };
            let near = wave.at[usize::from(!mark.upward)] as f32 - 16.0;
            (mark, mark.apex(&template, near, 2).unwrap_or(near))
        });
        let mark = Mark { shape: self.numbered, offsets: [offset; 2], ..mark };
        self.numbered += 1;
        self.shapes.truncate(MOST_SHAPES - 1);
        self.shapes.push(Shape { beats: template.members, latest: template, mark });
        mark
    }
}
