//! The filters that make a lead's bands, sixteen samples at a time.
//!
//! A filter's earlier inputs are shifted in from the vector before. Loading them from memory at
//! each offset would cost twice as much.

use crate::dsp::vector::{WIDE, load_wide};
use fearless_simd::{f32x16, prelude::*};

/// The samples by which the QRS band lags the smooth lead, and the envelope lags that band.
pub const QRS_DELAY: usize = 4;
pub const ENVELOPE_DELAY: usize = 6;
/// Added to every power, to keep logarithms finite.
pub const SILENCE: f32 = 1e-20;

/// Half of a symmetric low-pass with zeros at 50 and 60 Hz, the middle tap last.
const NO_MAINS: [f32; 3] = [0.069_371_5, 0.249_894, 0.361_469];

/// The three filters, as the latest vector that each of their steps was given.
///
/// Each has a loop of its own, because the processor cannot overlap the turns of one long loop.
#[derive(Default)]
pub struct Filters {
    smooth: [[f32; WIDE]; 1],
    qrs: [[f32; WIDE]; 4],
    envelope: [[f32; WIDE]; 5],
}

impl Filters {
    /// The low-pass.
    #[inline(always)]
    pub fn smooth<S: Simd>(&mut self, simd: S, input: &[f32], output: &mut [f32]) {
        let mut latest = Latest::load(simd, &self.smooth);
        for (input, output) in vectors(input, output) {
            let input = load_wide(simd, input, 0);
            let before = latest.replace(0, input);
            let outer = input + before.slide::<12>(input);
            let inner = before.slide::<15>(input) + before.slide::<13>(input);
            let middle = before.slide::<14>(input) * NO_MAINS[2];
            outer.mul_add(NO_MAINS[0], inner.mul_add(NO_MAINS[1], middle)).store_slice(output);
        }
        latest.store(&mut self.smooth);
    }

    /// A sample less the triangular mean around it, times 25. Of the smooth lead, 9 to 28 Hz pass.
    #[inline(always)]
    pub fn qrs<S: Simd>(&mut self, simd: S, smooth: &[f32], output: &mut [f32]) {
        let mut latest = Latest::load(simd, &self.qrs);
        for (smooth, output) in vectors(smooth, output) {
            let smooth = load_wide(simd, smooth, 0);
            let centre = latest.0[0].slide::<12>(smooth);
            let once = latest.sum_of_five(0, smooth);
            centre.mul_sub(25.0, latest.sum_of_five(2, once)).store_slice(output);
        }
        latest.store(&mut self.qrs);
    }

    /// The squares, through moving sums of 5 and of 9 samples.
    #[inline(always)]
    pub fn envelope<S: Simd>(&mut self, simd: S, qrs: &[f32], output: &mut [f32]) {
        let mut latest = Latest::load(simd, &self.envelope);
        for (qrs, output) in vectors(qrs, output) {
            let qrs = load_wide(simd, qrs, 0);
            let once = latest.sum_of_five(0, qrs.mul_add(qrs, SILENCE));
            latest.sum_of_nine(2, once).store_slice(output);
        }
        latest.store(&mut self.envelope);
    }
}

#[inline(always)]
fn vectors<'a>(
    input: &'a [f32],
    output: &'a mut [f32],
) -> impl Iterator<Item = (&'a [f32; WIDE], &'a mut [f32; WIDE])> {
    input.as_chunks().0.iter().zip(output.as_chunks_mut().0)
}

/// One filter's memory, in registers.
struct Latest<S: Simd, const N: usize>([f32x16<S>; N]);

impl<S: Simd, const N: usize> Latest<S, N> {
    #[inline(always)]
    fn load(simd: S, memory: &[[f32; WIDE]; N]) -> Self {
        let mut latest = [f32x16::splat(simd, 0.0); N];
        for (vector, values) in latest.iter_mut().zip(memory) {
            *vector = load_wide(simd, values, 0);
        }
        Self(latest)
    }

    #[inline(always)]
    fn store(self, memory: &mut [[f32; WIDE]; N]) {
        for (vector, values) in self.0.iter().zip(memory) {
            vector.store_slice(values);
        }
    }

    #[inline(always)]
    fn replace(&mut self, slot: usize, values: f32x16<S>) -> f32x16<S> {
        core::mem::replace(&mut self.0[slot], values)
    }

    /// A moving sum, with two vectors of memory from `slot` on.
    #[inline(always)]
    fn sum_of_five(&mut self, slot: usize, values: f32x16<S>) -> f32x16<S> {
        let oldest = self.0[slot].slide::<12>(values);
        let (twos, earlier) = self.pairs(slot, values);
        (twos + oldest) + earlier
    }

    /// A moving sum, with three vectors of memory from `slot` on.
    #[inline(always)]
    fn sum_of_nine(&mut self, slot: usize, values: f32x16<S>) -> f32x16<S> {
        let oldest = self.0[slot].slide::<8>(values);
        let (twos, earlier) = self.pairs(slot, values);
        let fours = twos + earlier;
        (fours + oldest) + self.replace(slot + 2, fours).slide::<12>(fours)
    }

    /// The sums of the latest two values, and of the two before them.
    #[inline(always)]
    fn pairs(&mut self, slot: usize, values: f32x16<S>) -> (f32x16<S>, f32x16<S>) {
        let twos = values + self.replace(slot, values).slide::<15>(values);
        (twos, self.replace(slot + 1, twos).slide::<14>(twos))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    fn convolved(input: &[f32], taps: &[f32]) -> Vec<f32> {
        let sum = |at: usize| input[..=at].iter().rev().zip(taps).map(|(x, tap)| x * tap).sum();
        (0..input.len()).map(sum).collect()
    }

    proptest! {
        #![proptest_config(crate::seeded())]

        #[test]
        fn the_bands_match_plain_convolutions(input in prop::collection::vec(-1f32..1.0, 64)) {
            let [a, b, c] = NO_MAINS;
            let smooth = convolved(&input, &[a, b, c, b, a]);
            let qrs = convolved(&smooth, &[-1.0, -2.0, -3.0, -4.0, 20.0, -4.0, -3.0, -2.0, -1.0]);
            let squares: Vec<f32> = qrs.iter().map(|value| value * value).collect();
            let power = convolved(&convolved(&squares, &[1.0; 5]), &[1.0; 9]);
            let (mut filters, mut found) = (Filters::default(), [[0.0; 2 * WIDE]; 3]);
            for start in [0, 2 * WIDE] {
                let [first, second, third] = &mut found;
                widest!(simd => {
                    filters.smooth(simd, &input[start..], first);
                    filters.qrs(simd, first, second);
                    filters.envelope(simd, second, third);
                });
                for (found, plain) in found.iter().zip([&smooth, &qrs, &power]) {
                    for (found, plain) in found.iter().zip(&plain[start..]) {
                        prop_assert!((found - plain).abs() < 1e-4 * (1.0 + plain.abs()));
                    }
                }
            }
        }
    }
}
