//! Skips the network for beats that repeat a recent certain one: in a clean record, most of them.

use crate::dsp::vector::LANES;
use fearless_simd::{f32x8, prelude::*};

/// Samples of the QRS band that are compared: 128 ms.
const WIDTH: usize = 16;
/// Log-odds from which a beat is remembered.
const CERTAIN: f32 = 6.0;
/// A repeat differs from the remembered beat by less than this share of that beat's energy.
const DIFFERENCE: f32 = 0.08;

/// The latest certain beats, one in each lane. It takes several to cover the ways in which a
/// complex can fall between samples.
#[derive(Default)]
pub struct Repeats {
    samples: [[f32; LANES]; WIDTH],
    allowed: [f32; LANES],
    odds: [f32; LANES],
    count: usize,
}

impl Repeats {
    /// Remembers a candidate if the network is certain of it.
    pub fn note(&mut self, qrs: &[f32], at: usize, odds: f32) {
        if odds > CERTAIN {
            let (lane, window) = (self.count % LANES, window(qrs, at));
            for (lanes, sample) in self.samples.iter_mut().zip(window) {
                lanes[lane] = *sample;
            }
            self.allowed[lane] = DIFFERENCE * window.iter().map(|x| x * x).sum::<f32>();
            self.odds[lane] = odds;
            self.count += 1;
        }
    }

    /// The log-odds of a certain beat that has the candidate's shape and size, if there is one.
    #[inline(always)]
    pub fn recall<S: Simd>(&self, simd: S, qrs: &[f32], at: usize) -> Option<f32> {
        let mut sums = [f32x8::splat(simd, 0.0); 2];
        for (index, (lanes, sample)) in self.samples.iter().zip(window(qrs, at)).enumerate() {
            let difference = f32x8::splat(simd, *sample) - f32x8::from_slice(simd, lanes);
            sums[index % 2] = difference.mul_add(difference, sums[index % 2]);
        }
        let alike = (sums[0] + sums[1]).simd_lt(f32x8::from_slice(simd, &self.allowed));
        self.odds.get(alike.to_bitmask().trailing_zeros() as usize).copied()
    }
}

#[inline(always)]
fn window(qrs: &[f32], at: usize) -> &[f32] {
    &qrs[at + 1 - WIDTH / 2..][..WIDTH]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_certain_beat_of_the_same_shape_size_and_sign_is_recalled() {
        let wave = |gain: f32| (0..20).map(|n| gain * (n as f32).sin()).collect::<Vec<_>>();
        let mut repeats = Repeats::default();
        repeats.note(&wave(1.0), 9, 8.0);
        repeats.note(&wave(2.0), 9, 4.0);
        let recall = |gain, at| vectorized!(simd => repeats.recall(simd, &wave(gain), at));
        assert_eq!(recall(1.1, 9), Some(8.0));
        for (gain, at) in [(0.0, 9), (0.6, 9), (2.0, 9), (-1.0, 9), (1.0, 10)] {
            assert_eq!(recall(gain, at), None);
        }
    }
}
