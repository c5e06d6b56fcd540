//! A span of one lead, made safe to filter.

use super::counters::is_counter;
use super::gaps;
use super::mains::Mains;
use super::signal::{Signal, View, with_array};
use crate::Result;
use crate::dsp::buffer::Buffer;
use ndarray::ArrayView1;
use std::ops::Range;

/// Anything this many times the usual size is no measurement, and its square would overflow.
const ABSURD: f32 = 1e12;

/// A lead is read from this many places in turn, so many samples at a time. One core fetches
/// several streams from memory faster than one.
const STREAMS: usize = 4;
const RUN: usize = 16;

/// A span of one lead in `f32`: finite, centred, of a size near 1, with a line across each gap.
///
/// The original value is `offset + scale * sample`.
#[derive(Clone, Debug, Default)]
pub struct Lead {
    /// The values.
    pub samples: Buffer,
    /// What was subtracted, in the signal's units.
    pub offset: f64,
    /// What the rest was divided by: a power of two.
    pub scale: f64,
    /// The NaN, infinite, flat and saturated spans, in order, as indices into `samples`.
    pub gaps: Vec<Range<usize>>,
}

impl Lead {
    /// Becomes lead `index` of `view`.
    pub fn load(&mut self, view: View<'_>, index: usize, fs: f64) {
        let all_valid = with_array!(view, array => self.convert(array.column(index)));
        self.gaps.clear();
        if !all_valid {
            self.samples.iter_mut().filter(|x| x.abs() >= ABSURD).for_each(|x| *x = f32::NAN);
            gaps::find_missing(&self.samples, &mut self.gaps);
            gaps::fill_brief(&mut self.samples, fs, &mut self.gaps);
        }
        gaps::find_flat(&self.samples, fs, &mut self.gaps);
        gaps::join_gaps(&mut self.gaps);
        if view.leads() > 1 && is_counter(&self.samples, &self.gaps, fs) {
            self.gaps.splice(.., std::iter::once(0..self.samples.len()));
        }
        gaps::bridge(&mut self.samples, &self.gaps);
    }

    /// Subtracts mains hum from the loaded samples, and says whether there was any.
    pub fn remove_hum(&mut self, mains: Option<Mains>) -> bool {
        let removed = mains.is_some_and(|mains| mains.remove(&mut self.samples, &mut self.gaps));
        if removed {
            gaps::bridge(&mut self.samples, &self.gaps);
        }
        removed
    }

    /// Says whether every sample was a measurement.
    fn convert<T: Copy + Into<f64>>(&mut self, column: ArrayView1<'_, T>) -> bool {
        (self.offset, self.scale) = centre_and_size(column);
        let (offset, gain) = (self.offset, 1.0 / self.scale);
        self.samples.reset(column.len());
        let samples = &mut self.samples[..];
        // As integers, magnitudes keep their order and NaN is the greatest.
        let convert = |to: &mut f32, from: T, greatest: &mut u32| {
            *to = ((from.into() - offset) * gain) as f32;
            *greatest = to.abs().to_bits().max(*greatest);
        };
        let mut greatest = [0; RUN];
        match column.as_slice() {
            Some(values) => vectorized!(_ => {
                let ((runs, rest), (to_runs, to_rest)) = (values.as_chunks::<RUN>(), samples.as_chunks_mut::<RUN>());
                let (part, mut most) = (runs.len().div_ceil(STREAMS), [0; RUN]);
                for first in 0..part {
                    for index in (0..STREAMS).map(|stream| first + stream * part) {
                        if let (Some(to), Some(&from)) = (to_runs.get_mut(index), runs.get(index)) {
                            for lane in 0..RUN {
                                convert(&mut to[lane], from[lane], &mut most[lane]);
                            }
                        }
                    }
                }
                greatest = most;
                for (to, from) in to_rest.iter_mut().zip(rest) {
                    convert(to, *from, &mut greatest[0]);
                }
            }),
            None => ndarray::aview_mut1(samples)
                .zip_mut_with(&column, |to, from| convert(to, *from, &mut greatest[0])),
        }
        greatest.iter().all(|bits| *bits < ABSURD.to_bits())
    }
}

/// Fills `leads` with every lead in `span`, less any mains hum, reusing their memory.
pub fn read_leads(
    signal: &dyn Signal,
    fs: f64,
    span: Range<usize>,
    leads: &mut Vec<Lead>,
) -> Result<()> {
    leads.resize_with(signal.leads(), Lead::default);
    signal.visit(span, &mut |view| {
        for (index, lead) in leads.iter_mut().enumerate() {
            lead.load(view, index, fs);
            lead.remove_hum(signal.mains());
        }
    })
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

    fn loaded(values: &[f64]) -> Lead {
        let mut lead = Lead::default();
        lead.load(values.into(), 0, 100.0);
        lead
    }

    fn wave() -> Vec<f64> {
        (0..1000).map(|n| (f64::from(n) * 0.37).sin()).collect()
    }

    #[test]
    fn any_scale_and_offset_can_be_undone() {
        for (scale, offset) in [(1.0, 0.0), (1e-200, 0.0), (1e200, 0.0), (1e-3, 5e3)] {
            let values: Vec<f64> = wave().iter().map(|x| x * scale + offset).collect();
            let lead = loaded(&values);
            for (sample, value) in lead.samples.iter().zip(values) {
                assert!(
                    (lead.offset + lead.scale * f64::from(*sample) - value).abs() < 1e-6 * scale
                );
            }
        }
    }

    #[test]
    fn missing_flat_and_saturated_spans_are_bridged_gaps() {
        let mut values = wave();
        values[0] = f64::NAN;
        values[50..53].fill(f64::INFINITY);
        values[200..320].fill(0.1);
        values[500..530].fill(9.0);
        values[700..760].fill(0.1);
        values[900..910].fill(9.0);
        let lead = loaded(&values);
        assert_eq!(lead.gaps, [0..1, 50..53, 200..320, 500..530]);
        assert!(lead.samples[..900].iter().all(|x| f64::from(x.abs()) * lead.scale <= 2.0));
    }
}
