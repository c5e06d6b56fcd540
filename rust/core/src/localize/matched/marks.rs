//! Chooses the wave on which each shape is marked, and follows it through the record without a step.
//!
//! Each block's template proposes the apex of that wave. The mark runs in straight lines between
//! those proposals, so it never strays from them and never jumps. Where the marked lead is lost, the
//! alignment of the templates on the other leads carries the mark across.
//!
//! A shape that is only a variant of a commoner one takes that one's mark, by their alignment. Its
//! own apex might be on another wave, and each change between the two would put a step in RR.

use super::apex::Apexes;
use crate::beat::Link;
use crate::dsp::vector::{greater, median};
use std::collections::HashMap;

/// The record is marked on its first lead with this share of the best one's clarity.
const CLEAR: f32 = 0.1;
/// A shape or a template does without that lead if it has less than this share there.
const UNCLEAR: f32 = 0.03;
/// A template whose other wave is the main one by this many octaves proposes that one.
const OVERRULED: f32 = 1.2;
/// A shape whose waves are of a size follows the record's polarity, by this many octaves.
const CONFORMITY: f32 = 0.3;
/// A proposal this far, 6 ms, from the median of so many on each side is on another hump.
const OUTLYING: f32 = 1.5;
const NEIGHBOURS: usize = 4;
/// A variant is no more than this many times wider or narrower than the shape that it follows.
const LIKE_WIDTH: f32 = 1.3;

/// Where the beats of one template are marked.
#[derive(Clone, Copy, Debug, Default)]
pub struct Mark {
    /// 0 for the record's commonest; none if no other beat has it.
    pub shape: Option<u32>,
    lead: usize,
    /// 0 for the upward wave and 1 for the downward.
    side: usize,
    /// From the template's centre, at the block's start and at its end.
    offsets: [f32; 2],
}

impl Mark {
    /// `progress` runs from 0 to 1 through the block.
    pub fn offset(&self, progress: f64) -> f64 {
        f64::from(self.offsets[0]) + progress * f64::from(self.offsets[1] - self.offsets[0])
    }

    /// The marked wave's height, or if its lead has a gap the taller wave of the first that has none.
    pub fn amplitude(&self, heights: &[[f32; 2]], scales: &[f64]) -> f64 {
        let marked = heights[self.lead][self.side];
        if !marked.is_nan() {
            return f64::from(marked) * scales[self.lead];
        }
        let taller = |([up, down], scale): (&[f32; 2], &f64)| {
            f64::from(if *up > -down { *up } else { *down }) * scale
        };
        heights.iter().zip(scales).map(taller).find(|height| !height.is_nan()).unwrap_or(f64::NAN)
    }
}

/// Times in blocks, each with the distance from a shape's origin to its mark.
type Path = Vec<(f32, f32)>;

struct Node {
    block: usize,
    link: Link,
    apexes: Apexes,
}

/// Every template of a record.
#[derive(Default)]
pub struct Marks {
    nodes: Vec<Node>,
}

impl Marks {
    /// Adds the next template. Blocks come in order, and each one's largest template first.
    pub fn push(&mut self, block: usize, link: Link, apexes: Apexes) {
        self.nodes.push(Node { block, link, apexes });
    }

    /// The mark of each template, in the order in which they came.
    pub fn choose(self) -> Vec<Mark> {
        let all: Vec<&Node> = self.nodes.iter().collect();
        let usual_lead = first_clear(&clarities(&all));
        let usual_polarity = polarity(&all, usual_lead).signum();

        let mut order: Vec<usize> = (0..all.len()).collect();
        order.sort_by_key(|index| all[*index].link.shape);
        let mut shapes: Vec<&[usize]> =
            order.chunk_by(|a, b| all[*a].link.shape == all[*b].link.shape).collect();
        let beats =
            |shape: &[usize]| shape.iter().map(|index| all[*index].apexes.members).sum::<usize>();
        shapes.sort_by_cached_key(|shape| std::cmp::Reverse(beats(shape)));

        let mut marks = vec![Mark::default(); all.len()];
        let mut marked = HashMap::new();
        for (number, indices) in (0..).zip(shapes) {
            let nodes: Vec<&Node> = indices.iter().map(|index| all[*index]).collect();
            let lead = usual_or_clear(&clarities(&nodes), usual_lead);
            let conformity = if lead == usual_lead { CONFORMITY * usual_polarity } else { 0.0 };
            let sign = (polarity(&nodes, lead) + conformity).signum();
            let (width, shape) = (mean_width(&nodes), (beats(indices) > 1).then_some(number));
            let path =
                inherited(&nodes, width, &marked).unwrap_or_else(|| proposals(&nodes, lead, sign));
            for (node, index) in nodes.iter().zip(indices) {
                let along =
                    |edge: usize| node.link.origin + interpolate(&path, (node.block + edge) as f32);
                let mark = Mark {
                    shape,
                    lead,
                    side: side(node, lead, sign),
                    offsets: [along(0), along(1)],
                };
                marks[*index] = within_limits(mark, node);
            }
            if shape.is_some() {
                marked.insert(nodes[0].link.shape, (width, path));
            }
        }
        marks
    }
}

/// For each lead, the clarity of all the templates' beats.
fn clarities(nodes: &[&Node]) -> Vec<f32> {
    let mut totals = vec![0.0; nodes.first().map_or(0, |node| node.apexes.leads.len())];
    for Apexes { leads, members, .. } in nodes.iter().map(|node| &node.apexes) {
        totals
            .iter_mut()
            .zip(leads)
            .for_each(|(total, apex)| *total += *members as f32 * apex.clarity);
    }
    totals
}

fn first_clear(clarities: &[f32]) -> usize {
    let best = clarities.iter().copied().fold(0.0, greater);
    clarities.iter().position(|clarity| *clarity >= CLEAR * best).unwrap_or(0)
}

fn usual_or_clear(clarities: &[f32], usual: usize) -> usize {
    let best = clarities.iter().copied().fold(0.0, greater);
    if clarities[usual] >= UNCLEAR * best { usual } else { first_clear(clarities) }
}

/// The mean polarity of the templates' beats on a lead.
fn polarity(nodes: &[&Node], lead: usize) -> f32 {
    let (sum, total) = nodes.iter().fold((0.0, f32::MIN_POSITIVE), |(sum, total), node| {
        let apex = node.apexes.leads[lead];
        let weight = node.apexes.members as f32 * apex.clarity;
        (sum + weight * apex.polarity.clamp(-2.0, 2.0), total + weight)
    });
    sum / total
}

fn side(node: &Node, lead: usize, sign: f32) -> usize {
    usize::from(node.apexes.leads[lead].polarity + OVERRULED * sign < 0.0)
}

fn mean_width(nodes: &[&Node]) -> f32 {
    let (sum, total) = nodes.iter().fold((0.0, 0.0), |(sum, total), node| {
        let (members, [onset, offset]) = (node.apexes.members as f32, node.apexes.limits);
        (sum + members * (offset - onset), total + members)
    });
    sum / total
}

/// The path of a variant, if most of its beats resemble a shape that is `marked` already.
fn inherited(nodes: &[&Node], width: f32, marked: &HashMap<u32, (f32, Path)>) -> Option<Path> {
    let (mut path, mut following) = (Path::new(), 0);
    for node in nodes {
        let Some((shape, origin)) = node.link.similar else { continue };
        let is_like =
            |(other, _): &&(f32, Path)| greater(other / width, width / other) < LIKE_WIDTH;
        let Some((_, model)) = marked.get(&shape).filter(is_like) else { continue };
        following += node.apexes.members;
        let when = node.block as f32 + 0.5;
        if path.last().is_none_or(|(last, _)| *last < when) {
            path.push((when, origin + interpolate(model, when) - node.link.origin));
        }
    }
    (2 * following > nodes.iter().map(|node| node.apexes.members).sum()).then_some(path)
}

/// The middle of each block in which a shape shows its wave, and that wave's apex from the origin.
fn proposals(nodes: &[&Node], lead: usize, sign: f32) -> Path {
    let shows = |node: &&&Node| {
        let best = node.apexes.leads.iter().map(|apex| apex.clarity).fold(0.0, greater);
        node.apexes.leads[lead].clarity >= UNCLEAR * best
    };
    let propose = |node: &&Node| {
        let apex = node.apexes.leads[lead].at[side(node, lead, sign)];
        (node.block as f32 + 0.5, apex - node.link.origin)
    };
    let blocks = nodes.chunk_by(|a, b| a.block == b.block);
    let proposed: Vec<(f32, f32)> =
        blocks.filter_map(|block| block.iter().find(shows)).map(propose).collect();
    let steady = |(index, &(when, apex)): (usize, &(f32, f32))| {
        let near =
            &proposed[index.saturating_sub(NEIGHBOURS)..proposed.len().min(index + NEIGHBOURS + 1)];
        let usual =
            median(&mut near.iter().map(|(_, apex)| *apex).collect::<Vec<_>>()).unwrap_or(apex);
        (when, if near.len() > 2 && (apex - usual).abs() > OUTLYING { usual } else { apex })
    };
    proposed.iter().enumerate().map(steady).collect()
}

/// Along the straight lines between points, whose ends are held; NaN if there are none.
fn interpolate(points: &[(f32, f32)], at: f32) -> f32 {
    let next = points.partition_point(|(when, _)| *when < at);
    match (next.checked_sub(1).map(|last| points[last]), points.get(next).copied()) {
        (Some((start, from)), Some((end, to))) => from + (to - from) * (at - start) / (end - start),
        (one, other) => one.or(other).map_or(f32::NAN, |(_, value)| value),
    }
}

/// The mark, or the template's own apex if the mark is not on its complex.
fn within_limits(mark: Mark, node: &Node) -> Mark {
    let [onset, offset] = node.apexes.limits;
    if mark.offsets.iter().all(|at| (onset..=offset).contains(at)) {
        return mark;
    }
    let lead = usual_or_clear(&clarities(&[node]), mark.lead);
    let side = side(node, lead, 0.0);
    Mark { lead, side, offsets: [node.apexes.leads[lead].at[side]; 2], ..mark }
}

#[cfg(test)]
mod tests {
    use super::super::apex::Apex;
    use super::*;

    /// The offsets of one shape's templates, each given as its origin and its apex on lead 0.
    fn offsets(templates: &[(f32, Option<f32>)]) -> Vec<[f32; 2]> {
        let mut marks = Marks::default();
        for (block, &(origin, apex)) in templates.iter().enumerate() {
            let clear = |at| Apex { at: [at, 9.0], polarity: 2.0, clarity: 10.0 };
            let leads = vec![apex.map_or(Apex::default(), clear), clear(3.0)];
            let link = Link { shape: 0, origin, correlation: 1.0, similar: None };
            marks.push(block, link, Apexes { leads, members: 100, limits: [-12.0, 12.0] });
        }
        marks.choose().iter().map(|mark| mark.offsets).collect()
    }

    #[test]
    fn errors_of_alignment_do_not_add_up_and_leave_no_step() {
        let drifting: Vec<_> = (0..500).map(|block| (0.2 * block as f32, Some(0.0))).collect();
        let found = offsets(&drifting);
        assert!(found.iter().flatten().all(|offset| offset.abs() < 0.11));
        assert!(found.windows(2).all(|pair| (pair[1][0] - 0.2 - pair[0][1]).abs() < 1e-3));
    }

    #[test]
    fn a_variant_takes_the_mark_of_the_commoner_shape_unless_it_is_wider() {
        let mut marks = Marks::default();
        for (shape, apex, offset, members) in
            [(0, 1.0, 12.0, 90), (1, 7.0, 13.0, 9), (2, 7.0, 25.0, 9)]
        {
            let leads = vec![Apex { at: [apex, 9.0], polarity: 2.0, clarity: 10.0 }];
            let link = Link {
                shape,
                origin: 0.0,
                correlation: 1.0,
                similar: (shape > 0).then_some((0, 2.0)),
            };
            marks.push(0, link, Apexes { leads, members, limits: [-12.0, offset] });
        }
        let found: Vec<f32> = marks.choose().iter().map(|mark| mark.offsets[0]).collect();
        assert_eq!(found, [1.0, 3.0, 7.0]);
    }

    #[test]
    fn a_lost_lead_and_a_stray_hump_move_no_mark() {
        let apexes = [Some(1.0), Some(1.0), None, None, Some(1.0), Some(7.0), Some(1.0), Some(1.0)];
        assert_eq!(offsets(&apexes.map(|apex| (0.0, apex))), [[1.0; 2]; 8]);
    }
}
