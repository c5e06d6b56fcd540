//! Small fully connected networks, run on many rows at once.

use crate::dsp::buffer::Buffer;
use crate::dsp::vector::{WIDE, dot, load_wide};
use crate::{Error, Result};
use alloc::vec::Vec;
use fearless_simd::{f32x16, prelude::*};

/// Hidden layers have a multiple of this many units.
const UNITS: usize = WIDE;
/// Rows that share each load of the weights: as many as sixteen vector registers allow.
const ROWS: usize = 6;
/// The same with AVX-512, where the limit is the registers that hold the rows' addresses.
#[cfg(feature = "std")]
const WIDE_ROWS: usize = 10;
/// Inputs in one turn of the inner loop, whose own upkeep would otherwise cost a quarter.
const TURN: usize = 4;
/// Rows to give [`Network::run`] at a time: few enough to stay in the first-level cache.
pub const BATCH: usize = 5 * ROWS;

/// Layers with ReLU between them and none after the last.
#[derive(Clone, Debug)]
pub struct Network {
    layers: Vec<Layer>,
}

#[derive(Clone, Debug)]
struct Layer {
    inputs: usize,
    /// Units in groups of [`UNITS`] if they divide evenly, otherwise singly; input by input.
    weights: Buffer,
    biases: Vec<f32>,
}

impl Network {
    /// Reads what `training/network.py` writes. Each layer is, in little-endian `f32`, its numbers
    /// of inputs and outputs, the weights input by input, and the biases.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        const DAMAGED: Error = Error::Invalid("the network's weights are damaged");
        // The values are read in place, since a device has no memory for a copy of them.
        let value = |bytes: &[u8; 4]| f32::from_le_bytes(*bytes);
        let (mut layers, mut rest) = (Vec::<Layer>::new(), bytes.as_chunks().0);
        while let [inputs, outputs, after @ ..] = rest {
            let [inputs, outputs] = [inputs, outputs].map(|size| value(size) as u16 as usize);
            let (matrix, after) = after.split_at_checked(inputs * outputs).ok_or(DAMAGED)?;
            let (biases, after) = after.split_at_checked(outputs).ok_or(DAMAGED)?;
            if matrix.is_empty() || layers.last().is_some_and(|last| last.biases.len() != inputs) {
                return Err(DAMAGED);
            }
            let group = if outputs.is_multiple_of(UNITS) { UNITS } else { 1 };
            let columns =
                |first| matrix.chunks(outputs).flat_map(move |row| &row[first..][..group]);
            let mut weights = Buffer::default();
            weights.reset(matrix.len());
            for (weight, bytes) in
                weights.iter_mut().zip((0..outputs).step_by(group).flat_map(columns))
            {
                *weight = value(bytes);
            }
            layers.push(Layer { inputs, weights, biases: biases.iter().map(value).collect() });
            rest = after;
        }
        if layers.is_empty() { Err(DAMAGED) } else { Ok(Self { layers }) }
    }

    /// The number of values in a row of input.
    pub fn inputs(&self) -> usize {
        self.layers[0].inputs
    }

    /// The number of values in a row of output.
    pub fn outputs(&self) -> usize {
        self.layers[self.layers.len() - 1].biases.len()
    }

    /// Replaces `output` with a row for each row of `input`. No row's result depends on another.
    #[cfg(feature = "std")]
    pub fn run(&self, input: &[f32], output: &mut Vec<f32>) {
        output.clear();
        let widest = self.layers.iter().map(|layer| layer.biases.len()).max().unwrap_or(0);
        thread_local!(static HIDDEN: std::cell::Cell<[Buffer; 2]> = Default::default());
        let [mut from, mut to] = HIDDEN.take();
        from.reset(BATCH * widest);
        to.reset(BATCH * widest);
        for batch in input.chunks(BATCH * self.inputs()) {
            let rows = batch.len() / self.inputs();
            for (depth, layer) in self.layers.iter().enumerate() {
                let input = if depth == 0 { batch } else { &from[..] };
                let floor = if depth + 1 < self.layers.len() { 0.0 } else { f32::MIN };
                widest!(simd => layer.run(simd, input, rows, floor, &mut to));
                std::mem::swap(&mut from, &mut to);
            }
            output.extend_from_slice(&from[..rows * self.outputs()]);
        }
        HIDDEN.set([from, to]);
    }

    /// The first output for one row, with no allocation. No layer may have over 128 units.
    pub fn one(&self, row: &[f32]) -> f32 {
        let (mut from, mut to) = (&mut [0.0; 128], &mut [0.0; 128]);
        widest!(simd => for (depth, layer) in self.layers.iter().enumerate() {
            let input = if depth == 0 { row } else { &from[..layer.inputs] };
            let floor = if depth + 1 < self.layers.len() { 0.0 } else { f32::MIN };
            layer.run_one(simd, input, floor, to);
            core::mem::swap(&mut from, &mut to);
        });
        from[0]
    }
}

impl Layer {
    #[inline(always)]
    fn run_one<S: Simd>(&self, simd: S, row: &[f32], floor: f32, output: &mut [f32]) {
        let inputs = self.inputs;
        if !self.biases.len().is_multiple_of(UNITS) {
            for (unit, bias) in self.biases.iter().enumerate() {
                output[unit] = (dot(simd, row, &self.weights[unit * inputs..]) + bias).max(floor);
            }
            return;
        }
        for first in (0..self.biases.len()).step_by(UNITS) {
            // Each input of a turn has its own sums, so that none waits for the one before.
            let mut sums = [f32x16::splat(simd, 0.0); TURN];
            sums[0] = load_wide(simd, &self.biases, first);
            let weights = &self.weights[first * inputs..][..UNITS * inputs];
            let (turns, last_weights) = weights.as_chunks::<{ TURN * UNITS }>();
            let (values, last_values) = row.as_chunks::<TURN>();
            for (weights, values) in turns.iter().zip(values) {
                add_products(simd, weights, values, &mut sums);
            }
            add_products(simd, last_weights, last_values, &mut sums);
            let sum = (sums[0] + sums[1]) + (sums[2] + sums[3]);
            sum.max(floor).store_slice(&mut output[first..first + UNITS]);
        }
    }

    /// `output` has room for a whole batch.
    #[cfg(feature = "std")]
    #[inline(always)]
    fn run<S: Simd>(&self, simd: S, input: &[f32], rows: usize, floor: f32, output: &mut [f32]) {
        let (inputs, outputs) = (self.inputs, self.biases.len());
        if !outputs.is_multiple_of(UNITS) {
            for (unit, bias) in self.biases.iter().enumerate() {
                let weights = &self.weights[unit * inputs..][..inputs];
                for row in 0..rows {
                    let sum = dot(simd, &input[row * inputs..][..inputs], weights);
                    output[row * outputs + unit] = (sum + bias).max(floor);
                }
            }
        } else if size_of::<S::f32s>() >= size_of::<f32x16<S>>() && rows > ROWS {
            self.run_groups::<S, WIDE_ROWS>(simd, input, rows, floor, output);
        } else {
            self.run_groups::<S, ROWS>(simd, input, rows, floor, output);
        }
    }

    /// Works on `R` rows at a time. The last row stands in for any that are lacking.
    #[cfg(feature = "std")]
    #[inline(always)]
    fn run_groups<S: Simd, const R: usize>(
        &self,
        simd: S,
        input: &[f32],
        rows: usize,
        floor: f32,
        output: &mut [f32],
    ) {
        let (inputs, outputs) = (self.inputs, self.biases.len());
        for first in (0..outputs).step_by(UNITS) {
            let weights = &self.weights[first * inputs..].as_chunks::<UNITS>().0[..inputs];
            for start in (0..rows).step_by(R) {
                let mut group = [&[][..]; R];
                for (row, values) in (start..).zip(&mut group) {
                    *values = &input[row.min(rows - 1) * inputs..][..inputs];
                }
                let mut sums = [load_wide(simd, &self.biases, first); R];
                let whole = accumulate::<S, R, TURN>(simd, group, weights, 0, &mut sums);
                accumulate::<S, R, 1>(simd, group, weights, whole, &mut sums);
                for (row, sum) in (start..).zip(sums) {
                    sum.max(floor).store_slice(&mut output[row * outputs + first..][..UNITS]);
                }
            }
        }
    }
}

#[inline(always)]
fn add_products<S: Simd>(simd: S, weights: &[f32], values: &[f32], sums: &mut [f32x16<S>; TURN]) {
    for ((sum, value), weights) in sums.iter_mut().zip(values).zip(weights.as_chunks::<UNITS>().0) {
        *sum = load_wide(simd, weights, 0).mul_add(*value, *sum);
    }
}

/// Adds each row's products with the weights, `N` inputs at a time from input `from` on, and says
/// where it stopped.
#[cfg(feature = "std")]
#[inline(always)]
fn accumulate<S: Simd, const R: usize, const N: usize>(
    simd: S,
    rows: [&[f32]; R],
    weights: &[[f32; UNITS]],
    from: usize,
    sums: &mut [f32x16<S>; R],
) -> usize {
    let turns = weights[from..].as_chunks::<N>().0;
    // With every length the same, the compiler checks no bounds below.
    let mut parts = [&[][..]; R];
    for (part, row) in parts.iter_mut().zip(rows) {
        *part = &row[from..].as_chunks::<N>().0[..turns.len()];
    }
    for turn in 0..turns.len() {
        for at in 0..N {
            let weights = load_wide(simd, &turns[turn][at], 0);
            for (sum, part) in sums.iter_mut().zip(parts) {
                *sum = weights.mul_add(part[turn][at], *sum);
            }
        }
    }
    from + N * turns.len()
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    const SIZES: [usize; 4] = [5, 32, 16, 2];

    proptest! {
        #![proptest_config(crate::seeded())]

        #[test]
        fn the_network_matches_its_scalar_twin(
            pool in prop::collection::vec(-1f32..1.0, 600),
            rows in 0usize..70,
        ) {
            let input = &pool[200..][..rows * SIZES[0]];
            let (mut file, mut plain) = (Vec::new(), input.to_vec());
            for (depth, sizes) in SIZES.windows(2).enumerate() {
                let (matrix, rest) = pool[depth..].split_at(sizes[0] * sizes[1]);
                file.extend([sizes[0] as f32, sizes[1] as f32]);
                file.extend(matrix.iter().chain(&rest[..sizes[1]]));
                let unit = |row: &[f32], unit: usize| {
                    let terms = row.iter().zip(matrix.chunks(sizes[1])).map(|(x, w)| x * w[unit]);
                    (terms.sum::<f32>() + rest[unit]).max(if depth < 2 { 0.0 } else { f32::MIN })
                };
                let layer = |row| (0..sizes[1]).map(move |index| unit(row, index));
                plain = plain.chunks(sizes[0]).flat_map(layer).collect();
            }
            let bytes: Vec<u8> = file.iter().flat_map(|value| value.to_le_bytes()).collect();
            let mut found = Vec::new();
            let network = Network::from_bytes(&bytes).unwrap();
            network.run(input, &mut found);
            for (row, plain) in input.chunks(SIZES[0]).zip(plain.chunks(SIZES[3])) {
                prop_assert!((network.one(row) - plain[0]).abs() < 1e-3);
            }
            prop_assert_eq!(found.len(), plain.len());
            prop_assert!(found.iter().zip(&plain).all(|(a, b)| (a - b).abs() < 1e-3));
            prop_assert!(Network::from_bytes(&bytes[..bytes.len() - 4]).is_err());
        }
    }
}
