//! Times a stream's beats finer than a sample, by aligning each to an earlier beat of its shape.

use crate::detect::robust::lead::bands::Bands;
use crate::detect::robust::lead::likeness::{WIDTH, unit, wide_products};
use crate::dsp::vector::{LANES, argmax, dot, greater};
use crate::dsp::wave::top;
use fearless_simd::Simd;
#[cfg(not(feature = "std"))]
use num_traits::Float;

const MOST_SHAPES: usize = 4;
/// The correlation from which a beat has a known shape; and the same for a beat in noise.
const ALIKE: (f32, f32) = (0.85, 0.6);
/// The share of a shape's count that is left after each beat.
const FADING: f32 = 0.97;

/// One beat. It is never averaged with later ones, so its mark cannot drift.
#[derive(Clone, Copy, Default)]
struct Shape {
    wave: [f32; WIDTH],
    /// Where the mark is, in samples from the wave's middle.
    mark: f32,
    /// How many of the recent beats had this shape.
    count: f32,
}

/// The shapes of one lead, the commonest first.
#[derive(Default)]
pub struct Timer {
    shapes: [Shape; MOST_SHAPES],
}

impl Timer {
    /// The mark of the beat at index `at`, in samples from there.
    ///
    /// A new shape is marked on its main peak, or at `given`: where another lead has marked the
    /// same beat, so that a change of lead puts no step in the intervals.
    #[inline(always)]
    pub fn mark<S: Simd>(
        &mut self,
        simd: S,
        bands: &Bands,
        at: usize,
        in_noise: bool,
        given: Option<f32>,
    ) -> f32 {
        self.shapes.iter_mut().for_each(|shape| shape.count = greater(shape.count * FADING, 1e-9));
        let least = if in_noise { ALIKE.1 } else { ALIKE.0 };
        for index in 0..MOST_SHAPES {
            let products = wide_products(simd, &bands.qrs, at, &self.shapes[index].wave);
            let best = argmax(products);
            let (shift, product) = top(&products, best);
            let window = &bands.qrs[at + best - (LANES - 1) - WIDTH / 2..][..WIDTH];
            if product > least * dot(simd, window, window).sqrt() {
                let mark = shift - (LANES - 1) as f32 + self.shapes[index].mark;
                self.shapes[index].count += 1.0;
                if index > 0 && self.shapes[index].count > self.shapes[index - 1].count {
                    self.shapes.swap(index - 1, index);
                }
                return mark;
            }
        }
        let extremes = bands.extremes(simd, at);
        let side = usize::from(extremes.net_deflection() < 0.0);
        let around: [f32; 5] =
            core::array::from_fn(|k| [1.0, -1.0][side] * bands.smooth[extremes.at[side] - 2 + k]);
        let mark =
            given.unwrap_or(top(&around, 2).0 - 2.0 + (extremes.at[side] as f32 - at as f32));
        let wave = unit(simd, core::array::from_fn(|k| bands.qrs[at - WIDTH / 2 + k]));
        let rarest = argmax(self.shapes.map(|shape| -shape.count));
        self.shapes[rarest] = Shape { wave, mark, count: 1.0 };
        mark
    }
}
