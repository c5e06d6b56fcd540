//! Four bytes for each beat and lead, which follow how breathing moves the complex.
//!
//! They are sums over the complex, so they need no template and hardly depend on where the samples
//! fall. Only their changes from beat to beat matter, so each is kept modulo 256.

use crate::dsp::vector::{LANES, load, sum_each};
use crate::record::{Lead, touches_gap};
use fearless_simd::{f32x8, prelude::*};

/// The height, the rising slopes and the falling slopes, in 256ths of an octave; and the area over
/// the height. All are 0 if the complex is unknown.
pub type Complex = [u8; 4];

const UNKNOWN: Complex = [0; 4];
const SUMS: usize = 5;
const MOST_LEADS: usize = 3;
/// The seconds on each side of a beat that count, and the share of them over which they fade out.
const REACH: f64 = 0.08;
const FADE: f32 = 0.4;
/// A slope is the difference of samples this many seconds apart.
const STRIDE: f64 = 0.012;
const AREA_STEPS: f32 = 256.0;

/// Beat by beat, the complex on each lead. `centres` are positions in the leads.
pub fn measure(
    leads: &[Lead],
    fs: f64,
    centres: impl ExactSizeIterator<Item = f64>,
) -> Vec<Complex> {
    let window = Window::new(fs);
    let mut complexes = Vec::with_capacity(centres.len() * leads.len());
    vectorized!(simd => {
        // Complexes are finished eight at a time, one in each lane.
        let (mut sums, mut filled) = ([[f32x8::splat(simd, 0.0); LANES]; SUMS], 0);
        for centre in centres {
            let start = ((centre + 0.5) as usize).wrapping_sub(window.lead_in);
            let span = start..start.wrapping_add(window.core.len() + window.stride);
            for lead in leads {
                let is_whole = lead.gaps.is_empty() || !touches_gap(&lead.gaps, span.clone());
                let own = match lead.samples.get(span.clone()) {
                    Some(samples) if is_whole => window.sums(simd, samples),
                    _ => [f32x8::splat(simd, 0.0); SUMS],
                };
                for (sums, own) in sums.iter_mut().zip(own) {
                    sums[filled] = own;
                }
                filled = (filled + 1) % LANES;
                if filled == 0 {
                    complexes.extend(finish(&sums));
                }
            }
        }
        complexes.extend(&finish(&sums)[..filled]);
    });
    complexes
}

#[inline(always)]
fn finish<S: Simd>(
    [mean, power, baseline, rising, falling]: &[[f32x8<S>; LANES]; SUMS],
) -> [Complex; LANES] {
    let mean = sum_each(*mean);
    let power = sum_each(*power) - mean * mean;
    // Adding this leaves a number's nearest whole value in its lowest bits.
    let area = (mean - sum_each(*baseline)) / power.sqrt() * AREA_STEPS + 12_582_912.0;
    let (rising, falling) = (sum_each(*rising), sum_each(*falling));
    let mut packed = [0; LANES];
    for (lane, packed) in packed.iter_mut().enumerate() {
        let bytes = steps(power[lane]) | steps(rising[lane]) << 8 | steps(falling[lane]) << 16;
        *packed = (bytes | area[lane].to_bits() << 24) * u32::from(power[lane] > 0.0);
    }
    packed.map(u32::to_le_bytes)
}

/// The weights of the samples around a beat, in whole vectors.
struct Window {
    /// Those of the complex, and those of the baseline on its two sides. Each set sums to 1.
    core: Vec<f32>,
    flanks: Vec<f32>,
    stride: usize,
    /// The samples that are read before the beat.
    lead_in: usize,
}

impl Window {
    fn new(fs: f64) -> Self {
        let (reach, stride) = ((REACH * fs).round() as usize, (STRIDE * fs).round() as usize);
        let core = (0..=2 * reach).map(|at| {
            let rise = ((1.0 - at.abs_diff(reach) as f32 / (reach + 1) as f32) / FADE).min(1.0);
            rise * rise * (3.0 - 2.0 * rise)
        });
        let normalized = |mut weights: Vec<f32>| {
            let total: f32 = weights.iter().sum();
            weights.iter_mut().for_each(|weight| *weight /= total);
            weights.resize(weights.len().next_multiple_of(LANES), 0.0);
            weights
        };
        let flanks = normalized(core.clone().map(|weight| 1.0 - weight).collect());
        Self { core: normalized(core.collect()), flanks, stride, lead_in: reach + stride / 2 }
    }

    /// Of the values, their squares, the baseline, and the squares of the rising and falling slopes.
    #[inline(always)]
    fn sums<S: Simd>(&self, simd: S, samples: &[f32]) -> [f32x8<S>; SUMS] {
        let zero = f32x8::splat(simd, 0.0);
        let [mut mean, mut power, mut baseline, mut rising, mut falling] = [zero; SUMS];
        let (middle, later) = (&samples[self.stride / 2..], &samples[self.stride..]);
        for at in (0..self.core.len()).step_by(LANES) {
            let (weight, value) = (load(simd, &self.core, at), load(simd, middle, at) - middle[0]);
            mean = weight.mul_add(value, mean);
            power = (weight * value).mul_add(value, power);
            baseline = load(simd, &self.flanks, at).mul_add(value, baseline);
            let slope = load(simd, later, at) - load(simd, samples, at);
            rising = (weight * slope).mul_add(slope.max(zero), rising);
            falling = (weight * slope).mul_add(slope.min(zero), falling);
        }
        [mean, power, baseline, rising, falling]
    }
}

/// 256 times the log2 of the power's root, modulo 256. A lead's scale is a power of two, so it
/// drops out.
#[inline(always)]
fn steps(power: f32) -> u32 {
    let fraction = f32::from_bits(power.to_bits() & 0x7F_FFFF | 1f32.to_bits()) - 1.0;
    let bend = fraction * (1.0 - fraction) * (0.4229 - 0.1592 * fraction);
    ((power.to_bits() >> 23 << 7) + ((1.0 + fraction + bend).to_bits() >> 16) + 128) & 0xFF
}

/// The complexes of the few leads whose changes look least like noise, and how many those are.
pub fn clearest_leads(complexes: Vec<Complex>, beats: usize) -> (Vec<Complex>, usize) {
    let leads = complexes.len() / beats.max(1);
    if leads <= MOST_LEADS {
        return (complexes, leads);
    }
    // Noise reverses each change at the next beat, and breathing carries it on.
    let mut persistence = vec![0i64; leads];
    let rows = || complexes.chunks_exact(leads);
    for ((first, second), third) in rows().zip(rows().skip(1)).zip(rows().skip(2)) {
        for (lead, sum) in persistence.iter_mut().enumerate() {
            let (a, b, c) = (first[lead], second[lead], third[lead]);
            let sign = |from: u8, to: u8| i64::from((to.wrapping_sub(from) as i8).signum());
            let agreement = (0..4).map(|at| sign(a[at], b[at]) * sign(b[at], c[at])).sum();
            *sum += if b == UNKNOWN || a == b { -4 } else { agreement };
        }
    }
    let mut order = Vec::from_iter(0..leads);
    order.sort_by_key(|&lead| -persistence[lead]);
    let best = &order[..MOST_LEADS];
    (rows().flat_map(|row| best.iter().map(|&lead| row[lead])).collect(), MOST_LEADS)
}

/// For each of a lead's four numbers, its value at each beat, or NaN if that is not `usable`.
pub fn decode(complexes: impl Iterator<Item = Complex> + Clone, usable: &[bool]) -> [Vec<f64>; 4] {
    std::array::from_fn(|number| {
        let mut usual = None;
        let value = |(complex, &is_usable): (Complex, &bool)| {
            if !is_usable || complex == UNKNOWN {
                return f64::NAN;
            }
            // Of the values that the byte may stand for, it is the one nearest to the last few.
            let stored = f64::from(complex[number]);
            let usual = usual.get_or_insert(stored);
            let value = stored + 256.0 * ((*usual - stored) / 256.0).round();
            *usual += (value - *usual) / 4.0;
            value
        };
        complexes.clone().zip(usable).map(value).collect()
    })
}
