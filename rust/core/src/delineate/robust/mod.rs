//! The default delineator.
//!
//! A network finds the limits of each template on each lead, and the template is tagged. Two small
//! networks then adjust the limits to each beat, and the leads vote. A beat that is a close copy of
//! its template skips those two, and takes the template's adjusted limits.

mod beats;
mod memory;
pub mod model;
mod pooling;
mod templates;

pub(crate) use beats::{Beats, Scratch};
pub(crate) use memory::Memory;
pub(crate) use pooling::{Pool, Span};
pub(crate) use templates::TemplateLimits;

/// One lead's estimate of a complex's limits.
#[derive(Clone, Copy, Debug, Default)]
struct Vote {
    /// The onset and the offset, from the template's centre.
    limits: [f32; 2],
    /// How much each counts.
    weights: [f32; 2],
}

/// A complex starts flat on some leads, so the onset is earlier than the leads' mean, by this share
/// of their mean deviation.
const EARLINESS: f32 = 0.5;
/// A lead's weight is halved where the slopes around a complex have this share of its power.
const NOISY: f32 = 0.6;

impl Vote {
    #[inline(always)]
    fn in_noise(self, surroundings: f32) -> Self {
        let share = 1.0 / (1.0 + (surroundings * (1.0 / NOISY)).powi(4));
        Self { weights: self.weights.map(|weight| share * weight), ..self }
    }

    /// The onset and the offset from all the votes; NaN if there are none.
    #[inline(always)]
    fn combine(votes: &[Self]) -> [f32; 2] {
        if let [only] = votes {
            return only.limits;
        }
        let mean = |edge: usize, value: &dyn Fn(f32) -> f32| {
            let terms = votes.iter().map(|vote| (vote.weights[edge], value(vote.limits[edge])));
            let (weight, sum) =
                terms.fold((0.0, 0.0), |(a, b), (weight, x)| (a + weight, b + weight * x));
            sum / weight
        };
        let [onset, offset] = [mean(0, &|limit| limit), mean(1, &|limit| limit)];
        [onset - EARLINESS * mean(0, &|limit| (limit - onset).abs()), offset]
    }
}
