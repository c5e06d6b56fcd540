//! A beat on one lead as 32 numbers: the cosine coefficients of its QRS complex, P region and T wave.

use crate::beat::{CENTRE, Window};
use crate::dsp::vector::{LANES, load, load_many, sum_each};
use fearless_simd::{f32x8, prelude::*};
use std::f32::consts::PI;
use std::sync::LazyLock;

/// The samples in each of the three regions: 192 ms.
const LENGTH: usize = 48;
const VECTORS: usize = LENGTH / LANES;
/// The P region ends this many samples before the QRS onset, and the T region starts this many
/// after the middle of the complex.
const P_MARGIN: f32 = 2.0;
const T_START: f32 = 18.0;

/// The places of the four vectors: the complex from 5 to 23 Hz and from there to 44 Hz, and the P
/// and T regions from 5 to 23 Hz.
pub const QRS_LOW: usize = 0;
pub const QRS_HIGH: usize = 1;
pub const P: usize = 2;
pub const T: usize = 3;

pub type Coefficients<S> = [f32x8<S>; 4];

/// Orthonormal cosines that are blind to a level and a slope.
#[repr(align(32))]
pub struct Basis([[f32; LENGTH]; 2 * LANES]);

pub static BASIS: LazyLock<Basis> = LazyLock::new(|| {
    let mut found: Vec<[f32; LENGTH]> = Vec::new();
    for order in 0..2 * LANES + 2 {
        let mut wave: [f32; LENGTH] = std::array::from_fn(|at| {
            let place = (at as f32 + 0.5) / LENGTH as f32;
            if order == 1 { place } else { (PI * order as f32 * place).cos() }
        });
        let dot = |a: &[f32], b: &[f32]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f32>();
        for earlier in &found {
            let overlap = dot(&wave, earlier);
            wave.iter_mut().zip(earlier).for_each(|(value, other)| *value -= overlap * other);
        }
        let length = dot(&wave, &wave).sqrt();
        found.push(wave.map(|value| value / length));
    }
    Basis(std::array::from_fn(|order| found[order + 2]))
});

impl Basis {
    /// Of a complex whose middle and onset lie this far from the window's centre.
    #[inline(always)]
    pub fn project<S: Simd>(
        &self,
        simd: S,
        window: &Window,
        middle: f32,
        onset: f32,
    ) -> Coefficients<S> {
        let last = (window.values.len() - LENGTH - 1) as f32;
        let place = |start: f32| (CENTRE as f32 + start).max(0.0).min(last);
        let start = place(middle - (LENGTH / 2) as f32);
        let (whole, late) = (start as usize, start - (start as usize) as f32);
        let mut complex: [_; VECTORS] = load_many(simd, &window.values[whole..]);
        let next: [_; VECTORS] = load_many(simd, &window.values[whole + 1..]);
        for (value, next) in complex.iter_mut().zip(next) {
            *value = (next - *value).mul_add(late, *value);
        }
        let p = place(onset - P_MARGIN - LENGTH as f32 + 0.5) as usize;
        let t = place(middle + T_START + 0.5) as usize;
        [
            self.eight(simd, complex, 0),
            self.eight(simd, complex, LANES),
            self.eight(simd, load_many(simd, &window.values[p..]), 0),
            self.eight(simd, load_many(simd, &window.values[t..]), 0),
        ]
    }

    #[inline(always)]
    fn eight<S: Simd>(&self, simd: S, values: [f32x8<S>; VECTORS], first: usize) -> f32x8<S> {
        let mut sums = [f32x8::splat(simd, 0.0); LANES];
        for (sum, wave) in sums.iter_mut().zip(&self.0[first..]) {
            for (at, value) in values.into_iter().enumerate() {
                *sum = value.mul_add(load(simd, wave, at * LANES), *sum);
            }
        }
        sum_each(sums)
    }
}
