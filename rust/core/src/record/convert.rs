//! Converts samples of any type and layout to each lead's centred and scaled `f32`.
//!
//! This is the only pass over the caller's memory. It goes a tile at a time and prefetches ahead,
//! so a caller that filters each tile at once does so while the memory is read.

use super::glitches;
use crate::dsp::buffer::Buffer;
use crate::dsp::vector::{WIDE, load_wide};
use crate::simd::prefetch_beyond;
use fearless_simd::{f32x16, prelude::*, u32x16};
use ndarray::ArrayView2;
use std::ops::Range;

/// A sample this many times the usual size is invalid, and its square would overflow.
pub(super) const ABSURD: f32 = 1e12;
/// The rows in a tile.
const TILE: usize = 768;
/// The rows that a vector loop takes at a time.
const RUN: usize = 2 * WIDE;

/// How a lead is converted. Its values are `offset + scale * sample`.
#[derive(Clone, Copy)]
pub(super) struct Conversion {
    pub offset: f64,
    pub scale: f64,
    /// Whether every sample is finite and under [`ABSURD`].
    pub all_valid: bool,
    pub may_have_glitches: bool,
}

/// A lead that is being filled.
pub(super) struct Target<'a> {
    pub samples: &'a mut [f32],
    pub conversion: Conversion,
}

/// Samples by leads, in the signal's units.
pub(super) trait Samples {
    fn rows(&self) -> usize;

    fn value(&self, row: usize, lead: usize) -> f64;

    /// Converts these rows of every lead.
    fn convert(&mut self, rows: Range<usize>, targets: &mut [Target<'_>]);
}

/// Fills a buffer for each lead. After each tile, `watch` gets the first lead's samples so far.
pub(super) fn convert<'a>(
    mut source: impl Samples,
    buffers: impl Iterator<Item = &'a mut Buffer>,
    watch: &mut dyn FnMut(&[f32]),
) -> Vec<Conversion> {
    let length = source.rows();
    let target = |(lead, samples): (usize, &'a mut Buffer)| {
        let (offset, scale) = centre_and_size(length, |row| source.value(row, lead));
        samples.reset(length);
        let conversion = Conversion { offset, scale, all_valid: true, may_have_glitches: false };
        Target { samples, conversion }
    };
    let mut targets: Vec<Target<'_>> = buffers.enumerate().map(target).collect();
    for start in (0..length).step_by(TILE) {
        let rows = start..length.min(start + TILE);
        source.convert(rows.clone(), &mut targets);
        targets.iter_mut().for_each(|target| target.inspect(rows.clone()));
        watch(&targets[0].samples[..rows.end]);
    }
    targets.iter().map(|target| target.conversion).collect()
}

impl Target<'_> {
    /// Notes invalid samples and possible glitches in these rows.
    fn inspect(&mut self, rows: Range<usize>) {
        let (runs, rest) = self.samples[rows].as_chunks::<RUN>();
        vectorized!(simd => {
            let (mut maxima, mut last) = (u32x16::splat(simd, 0), [0.0; RUN]);
            // As integers, magnitudes keep their order and NaN is the greatest.
            macro_rules! widen {
                ($run:expr) => {
                    let [early, late] = [load_wide(simd, $run, 0).abs(), load_wide(simd, $run, WIDE).abs()];
                    maxima = maxima.max(early.to_bits().max(late.to_bits()));
                };
            }
            for run in runs {
                widen!(run);
            }
            if !rest.is_empty() {
                last[..rest.len()].copy_from_slice(rest);
                widen!(&last);
            }
            self.conversion.all_valid &= maxima.reduce_max() < ABSURD.to_bits();
            self.conversion.may_have_glitches |= glitches::is_suspect(f32x16::from_bits(maxima));
        })
    }

    /// What converts one value.
    #[inline(always)]
    fn converter<T: Into<f64>>(&self) -> impl Fn(T) -> f32 + Copy + use<T> {
        let (gain, centre) =
            (1.0 / self.conversion.scale, self.conversion.offset / self.conversion.scale);
        // The gain is a power of two, so it may come first, where it takes the place of a load.
        move |value| (value.into() * gain - centre) as f32
    }
}

impl<T: Copy + Into<f64>> Samples for ArrayView2<'_, T> {
    fn rows(&self) -> usize {
        self.nrows()
    }

    fn value(&self, row: usize, lead: usize) -> f64 {
        self[(row, lead)].into()
    }

    fn convert(&mut self, rows: Range<usize>, targets: &mut [Target<'_>]) {
        if let Some(values) = self.as_slice() {
            let values = &values[rows.start * targets.len()..rows.end * targets.len()];
            // With a known number of leads, the compiler splits them by shuffles.
            return vectorized!(_ => match targets {
                [_] => split::<T, 1>(values, rows.start, targets),
                [_, _] => split::<T, 2>(values, rows.start, targets),
                [_, _, _] => split::<T, 3>(values, rows.start, targets),
                _ => split_any(values, rows.start, targets),
            });
        }
        for (target, column) in targets.iter_mut().zip(self.columns()) {
            vectorized!(_ => match column.as_slice() {
                Some(values) => split::<T, 1>(&values[rows.clone()], rows.start, std::slice::from_mut(target)),
                None => {
                    let (convert, column) = (target.converter(), column.slice(ndarray::s![rows.clone()]));
                    let samples = &mut target.samples[rows.clone()][..column.len()];
                    (0..column.len()).for_each(|at| samples[at] = convert(column[at]));
                }
            });
        }
    }
}

#[inline(always)]
fn split<T: Copy + Into<f64>, const LEADS: usize>(
    values: &[T],
    first: usize,
    targets: &mut [Target<'_>],
) {
    let runs = values.as_chunks::<LEADS>().0.as_chunks::<RUN>().0;
    let targets: &mut [_; LEADS] = targets.try_into().expect("a target for each lead");
    let converters = targets.each_ref().map(Target::converter);
    let outputs =
        targets.each_mut().map(|to| &mut to.samples[first..].as_chunks_mut().0[..runs.len()]);
    for (index, rows) in runs.iter().enumerate() {
        prefetch_beyond(rows);
        for lead in 0..LEADS {
            let mut samples = [0.0; RUN];
            for (sample, row) in samples.iter_mut().zip(rows) {
                *sample = converters[lead](row[lead]);
            }
            outputs[lead][index] = samples;
        }
    }
    if runs.len() * RUN * LEADS < values.len() {
        split_any(&values[runs.len() * RUN * LEADS..], first + runs.len() * RUN, targets);
    }
}

#[inline(always)]
fn split_any<T: Copy + Into<f64>>(values: &[T], first: usize, targets: &mut [Target<'_>]) {
    let leads = targets.len();
    prefetch_beyond(values);
    for (lead, target) in targets.iter_mut().enumerate() {
        let convert = target.converter();
        let (runs, rest) = target.samples[first..][..values.len() / leads].as_chunks_mut::<8>();
        for (run, rows) in runs.iter_mut().zip(values.chunks_exact(8 * leads)) {
            *run = std::array::from_fn(|row| rows[row * leads + lead]).map(convert);
        }
        for (sample, row) in rest.iter_mut().rev().zip(values.rchunks_exact(leads)) {
            *sample = convert(row[lead]);
        }
    }
}

/// The median of a few samples, and their usual distance from it as a power of two.
fn centre_and_size(length: usize, value: impl Fn(usize) -> f64) -> (f64, f64) {
    const PROBES: usize = 15;
    /// The samples that are tried in a row for each probe, and then spread over its stretch.
    const TRIES: usize = 128;
    let stretch = length.div_ceil(PROBES).max(1);
    // A sample that repeats the one before may belong to a rail, far from the signal.
    let is_live = |&at: &usize| value(at).is_finite() && value(at) != value(at - 1);
    let first_live = |from: usize| {
        let places = from..length.min(from + stretch);
        places
            .clone()
            .take(TRIES)
            .chain(places.step_by(stretch / TRIES + 1))
            .find(is_live)
            .map(&value)
    };
    let mut probes: Vec<f64> = (1..length).step_by(stretch).filter_map(first_live).collect();
    // An odd count keeps the median of a negated signal the exact negative.
    if probes.len().is_multiple_of(2) {
        probes.pop();
    }
    probes.sort_unstable_by(f64::total_cmp);
    let centre = probes.get(probes.len() / 2).copied().unwrap_or(0.0);
    probes.iter_mut().for_each(|probe| *probe = (*probe - centre).abs());
    probes.sort_unstable_by(f64::total_cmp);
    // The tails of a noise-free wave are far smaller than the wave, so the extremes count too.
    let sparse = (0..length).step_by(stretch / 16 + 1).map(|at| (value(at) - centre).abs());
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
            rows in 1usize..1000,
            columns in 1usize..6,
            missing in 0usize..9000,
        ) {
            let value = |(row, column): (usize, usize)| match row * columns + column {
                at if at == missing => f64::NAN,
                at => (at as f64).sin() + column as f64,
            };
            let by_rows = Array2::from_shape_fn((rows, columns), value);
            let by_leads = by_rows.t().as_standard_layout().into_owned();
            for array in [by_rows.view(), by_leads.t(), by_rows.slice(s![..;-2, ..])] {
                let mut buffers = vec![Buffer::default(); columns];
                let done = convert(array, buffers.iter_mut(), &mut |_| {});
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
