//! Smooths the limits of a shape from block to block.
//!
//! Where a complex fades into the ST segment, a small change of its template moves the limit far.
//! So each template's limits move towards the mean of its shape in the nearby blocks. The less
//! certain the network was, the further they move.

use crate::beat::Link;

/// The blocks on each side that are averaged, with triangular weights.
const REACH: usize = 4;
/// A limit with this uncertainty, 5 ms, moves halfway.
const HALFWAY: f32 = 1.25;

/// A template's limits from its centre, and about how far off each may be.
#[derive(Clone, Copy, Debug)]
pub struct Span {
    pub limits: [f32; 2],
    pub uncertainties: [f32; 2],
}

struct Node {
    block: usize,
    link: Link,
    members: usize,
    span: Span,
}

/// Every template of a record.
#[derive(Default)]
pub struct Pool {
    nodes: Vec<Node>,
}

impl Pool {
    /// Adds the next template. Blocks come in order.
    pub fn push(&mut self, block: usize, link: Link, members: usize, span: Span) {
        self.nodes.push(Node { block, link, members, span });
    }

    /// How far each template's onset and offset move, in the order in which they came.
    pub fn shifts(&self) -> Vec<[f32; 2]> {
        let shift = |node: &Node| {
            let first = self.nodes.partition_point(|other| other.block + REACH < node.block);
            let near =
                self.nodes[first..].iter().take_while(|other| other.block <= node.block + REACH);
            let (mut sums, mut total) = ([0.0; 2], 0.0);
            for other in near.filter(|other| other.link.shape == node.link.shape) {
                let weight =
                    (other.members * (REACH + 1 - other.block.abs_diff(node.block))) as f32;
                for (sum, limit) in sums.iter_mut().zip(other.span.limits) {
                    *sum += weight * (limit - other.link.origin);
                }
                total += weight;
            }
            [0, 1].map(|edge| {
                let usual = node.link.origin + sums[edge] / total;
                let uncertainty = (node.span.uncertainties[edge] / HALFWAY).powi(4);
                (usual - node.span.limits[edge]) * uncertainty / (1.0 + uncertainty)
            })
        };
        self.nodes.iter().map(shift).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_an_uncertain_limit_follows_its_shape() {
        let mut pool = Pool::default();
        for (block, shape, limit) in [(0, 0, 10.0), (1, 0, 16.0), (1, 1, 30.0), (2, 0, 10.0)] {
            let span = Span { limits: [-limit, limit], uncertainties: [0.3, 8.0] };
            pool.push(
                block,
                Link { shape, origin: 0.0, correlation: 1.0, similar: None },
                100,
                span,
            );
        }
        let shifts = pool.shifts();
        assert!(shifts[1][0].abs() < 0.1 && shifts[1][1] < -3.5);
        assert_eq!(shifts[2], [0.0; 2]);
    }
}
