//! Recursive filters, as cascades of second-order sections.

use alloc::vec::Vec;
use core::f64::consts::PI;
#[cfg(not(feature = "std"))]
use num_traits::Float;

/// Which side of the cutoff passes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Pass {
    /// Frequencies below it.
    Low,
    /// Frequencies above it.
    High,
}

/// One section, in transposed direct form II.
#[derive(Clone, Debug)]
struct Section {
    b: [f64; 3],
    a: [f64; 2],
    state: [f64; 2],
}

impl Section {
    fn new(b: [f64; 3], a: [f64; 3]) -> Self {
        Self { b: b.map(|b| b / a[0]), a: [a[1] / a[0], a[2] / a[0]], state: [0.0; 2] }
    }
}

/// A causal Butterworth filter.
#[derive(Clone, Debug)]
pub struct Butterworth(Vec<Section>);

impl Butterworth {
    /// A filter at rest whose gain is -3 dB at `cutoff`, a share of the sampling rate below 0.5.
    pub fn new(pass: Pass, order: usize, cutoff: f64) -> Self {
        let k = (PI * cutoff).tan();
        let (gain, sign) = if pass == Pass::Low { (k, 1.0) } else { (1.0, -1.0) };
        let pairs = (0..order / 2).map(|pair| {
            let damping = 2.0 * k * (PI * (2 * pair + 1) as f64 / (2 * order) as f64).sin();
            let b = [1.0, 2.0 * sign, 1.0].map(|b| b * gain * gain);
            Section::new(b, [1.0 + damping + k * k, 2.0 * (k * k - 1.0), 1.0 - damping + k * k])
        });
        let single = (order % 2 == 1)
            .then(|| Section::new([gain, sign * gain, 0.0], [k + 1.0, k - 1.0, 0.0]));
        Self(pairs.chain(single).collect())
    }

    /// A filter at rest, from the numerator and the denominator of each section.
    pub fn from_sections(sections: &[[[f64; 3]; 2]]) -> Self {
        Self(sections.iter().map(|[b, a]| Section::new(*b, *a)).collect())
    }

    /// Sets the state to what an input held at `level` for ever would have left.
    pub fn settle(&mut self, mut level: f64) {
        for Section { b, a, state } in &mut self.0 {
            let output = level * (b[0] + b[1] + b[2]) / (1.0 + a[0] + a[1]);
            *state = [output - b[0] * level, b[2] * level - a[1] * output];
            level = output;
        }
    }

    /// The output for the next sample.
    #[inline]
    pub fn push(&mut self, mut value: f64) -> f64 {
        for Section { b, a, state } in &mut self.0 {
            let output = b[0] * value + state[0];
            *state = [b[1] * value - a[0] * output + state[1], b[2] * value - a[1] * output];
            value = output;
        }
        value
    }

    /// Filters in place, starting as if the first value had always been there.
    pub fn filter(&mut self, values: &mut [f64]) {
        self.settle(values.first().copied().unwrap_or(0.0));
        for value in values {
            *value = self.push(*value);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_gain_at_the_cutoff_is_half_the_power() {
        for (pass, order) in [(Pass::Low, 1), (Pass::Low, 4), (Pass::High, 2), (Pass::High, 3)] {
            let mut wave: Vec<f64> = (0..2000).map(|n| (0.2 * PI * f64::from(n)).sin()).collect();
            Butterworth::new(pass, order, 0.1).filter(&mut wave);
            let power = wave[1000..].iter().map(|x| x * x).sum::<f64>() / 500.0;
            assert!((power - 0.5).abs() < 1e-9, "{pass:?} {order}: {power}");
        }
    }
}
