//! Turns a view's samples, of any type and layout, into each lead's centred and scaled `f32`.
//!
//! This is the only pass over the caller's memory, and on a long record it takes as long as that
//! memory does to arrive.

use crate::dsp::buffer::Buffer;
use ndarray::{ArrayView1, ArrayView2};

/// Anything this many times the usual size is no measurement, and its square would overflow.
pub(super) const ABSURD: f32 = 1e12;

/// The samples are read from this many places in turn, so many rows at a time. One core fetches
/// several streams from memory faster than one.
const STREAMS: usize = 4;
const RUN: usize = 16;

/// How a column was converted. Its values are `offset + scale * sample`.
pub(super) struct Conversion {
    pub offset: f64,
    pub scale: f64,
    /// Whether every sample was a measurement.
    pub all_valid: bool,
}

/// Fills a buffer with each column's samples.
pub(super) fn convert<'a, T: Copy + Into<f64>>(
    array: ArrayView2<'_, T>,
    buffers: impl Iterator<Item = &'a mut Buffer>,
) -> Vec<Conversion> {
    let mut targets: Vec<Target<'_>> =
        buffers.zip(array.columns()).map(|(to, from)| Target::new(to, from)).collect();
    if let Some(rows) = array.as_slice() {
        // With a known number of leads, the compiler splits them by shuffles.
        vectorized!(_ => match targets.len() {
            1 => split::<T, 1>(rows, &mut targets),
            2 => split::<T, 2>(rows, &mut targets),
            3 => split::<T, 3>(rows, &mut targets),
            _ => split_many(rows, &mut targets),
        });
    } else {
        for (target, column) in targets.iter_mut().zip(array.columns()) {
            match column.as_slice() {
                Some(values) => {
                    vectorized!(_ => split::<T, 1>(values, std::slice::from_mut(target)))
                }
                None => vectorized!(_ => gather(column, target)),
            }
        }
    }
    let conversion = |target: &Target<'_>| Conversion {
        offset: target.offset,
        scale: target.scale,
        all_valid: target.most.iter().all(|bits| *bits < ABSURD.to_bits()),
    };
    targets.iter().map(conversion).collect()
}

/// A lead that is being filled.
struct Target<'a> {
    samples: &'a mut [f32],
    offset: f64,
    scale: f64,
    gain: f64,
    /// The greatest magnitudes so far. As integers they keep their order, and NaN is the greatest.
    most: [u32; RUN],
}

impl<'a> Target<'a> {
    fn new<T: Copy + Into<f64>>(samples: &'a mut Buffer, column: ArrayView1<'_, T>) -> Self {
        let (offset, scale) = centre_and_size(column);
        samples.reset(column.len());
        Self { samples, offset, scale, gain: 1.0 / scale, most: [0; RUN] }
    }

    #[inline(always)]
    fn put<T: Into<f64>>(&mut self, at: usize, value: T) {
        self.samples[at] = ((value.into() - self.offset) * self.gain) as f32;
        self.most[0] = self.most[0].max(self.samples[at].abs().to_bits());
    }

    #[inline(always)]
    fn put_run<T: Copy + Into<f64>>(&mut self, run: usize, values: [T; RUN]) {
        let mut samples = [0.0; RUN];
        for lane in 0..RUN {
            samples[lane] = ((values[lane].into() - self.offset) * self.gain) as f32;
            self.most[lane] = self.most[lane].max(samples[lane].abs().to_bits());
        }
        self.samples[run * RUN..][..RUN].copy_from_slice(&samples);
    }
}

#[inline(always)]
fn split<T: Copy + Into<f64>, const LEADS: usize>(values: &[T], targets: &mut [Target<'_>]) {
    let runs = values.as_chunks::<LEADS>().0.as_chunks::<RUN>().0;
    let part = runs.len() / STREAMS;
    for first in 0..part {
        for stream in 0..STREAMS {
            let run = first + stream * part;
            for (lead, target) in targets[..LEADS].iter_mut().enumerate() {
                let mut column = [runs[run][0][lead]; RUN];
                for (value, row) in column.iter_mut().zip(&runs[run]) {
                    *value = row[lead];
                }
                target.put_run(run, column);
            }
        }
    }
    split_rest(values, STREAMS * part * RUN, targets);
}

#[inline(always)]
fn split_many<T: Copy + Into<f64>>(values: &[T], targets: &mut [Target<'_>]) {
    let leads = targets.len();
    for (run, rows) in values.chunks_exact(RUN * leads).enumerate() {
        for (lead, target) in targets.iter_mut().enumerate() {
            let mut column = [rows[lead]; RUN];
            for (row, value) in column.iter_mut().enumerate() {
                *value = rows[row * leads + lead];
            }
            target.put_run(run, column);
        }
    }
    split_rest(values, values.len() / (RUN * leads) * RUN, targets);
}

/// For one column of a wider array.
#[inline(always)]
fn gather<T: Copy + Into<f64>>(column: ArrayView1<'_, T>, target: &mut Target<'_>) {
    for run in 0..column.len() / RUN {
        let mut values = [column[0]; RUN];
        for (row, value) in values.iter_mut().enumerate() {
            *value = column[run * RUN + row];
        }
        target.put_run(run, values);
    }
    (column.len() / RUN * RUN..column.len()).for_each(|at| target.put(at, column[at]));
}

#[inline(always)]
fn split_rest<T: Copy + Into<f64>>(values: &[T], first: usize, targets: &mut [Target<'_>]) {
    for (at, row) in values.chunks_exact(targets.len()).enumerate().skip(first) {
        targets.iter_mut().zip(row).for_each(|(target, value)| target.put(at, *value));
    }
}

/// The median of a few live samples, and their usual distance from it as a power of two.
fn centre_and_size<T: Copy + Into<f64>>(column: ArrayView1<'_, T>) -> (f64, f64) {
    const PROBES: usize = 15;
    let stretch = column.len().div_ceil(PROBES).max(1);
    let value = |at: usize| -> f64 { column[at].into() };
    // A sample that repeats the one before may belong to a rail, far from the signal.
    let is_live = |&at: &usize| value(at).is_finite() && value(at) != value(at - 1);
    let first_live =
        |from: usize| (from..column.len().min(from + stretch)).find(is_live).map(value);
    let mut probes: Vec<f64> = (1..column.len()).step_by(stretch).filter_map(first_live).collect();
    // An odd count keeps the median of a negated signal the exact negative.
    if probes.len().is_multiple_of(2) {
        probes.pop();
    }
    probes.sort_unstable_by(f64::total_cmp);
    let centre = probes.get(probes.len() / 2).copied().unwrap_or(0.0);
    probes.iter_mut().for_each(|probe| *probe = (*probe - centre).abs());
    probes.sort_unstable_by(f64::total_cmp);
    // The tails of a noise-free wave are far smaller than the wave, so the extremes count too.
    let sparse = (0..column.len()).step_by(stretch / 16 + 1).map(|at| (value(at) - centre).abs());
    let usual = probes.get(probes.len() * 3 / 4).copied().unwrap_or(0.0);
    let size = if usual > 1e-9 && usual < 1e9 {
        usual
    } else {
        sparse.filter(|distance| distance.is_finite()).fold(0.0, f64::max)
    };
    (centre, if size.is_normal() { size.log2().floor().exp2() } else { 1.0 })
}

#[cfg(test)]
mod tests {
    use super::*;
    use ndarray::{Array2, s};
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(crate::seeded())]

        #[test]
        fn every_layout_gives_each_lead_its_own_samples(
            rows in 1usize..200,
            columns in 1usize..6,
            missing in 0usize..2000,
        ) {
            let value = |(row, column): (usize, usize)| match row * columns + column {
                at if at == missing => f64::NAN,
                at => (at as f64).sin() + column as f64,
            };
            let by_rows = Array2::from_shape_fn((rows, columns), value);
            let by_leads = by_rows.t().as_standard_layout().into_owned();
            for array in [by_rows.view(), by_leads.t(), by_rows.slice(s![..;-2, ..])] {
                let mut buffers = vec![Buffer::default(); columns];
                let done = convert(array, buffers.iter_mut());
                for ((samples, column), done) in buffers.iter().zip(array.columns()).zip(done) {
                    prop_assert_eq!(done.all_valid, column.iter().all(|value| value.is_finite()));
                    for (sample, value) in samples.iter().zip(column) {
                        let error = done.offset + done.scale * f64::from(*sample) - value;
                        prop_assert!(value.is_nan() || error.abs() < 1e-5);
                    }
                }
            }
        }
    }
}
