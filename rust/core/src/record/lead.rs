//! A span of one lead, made safe to filter.

use super::convert::{ABSURD, Conversion, convert};
use super::counters::is_counter;
use super::mains::Mains;
use super::signal::{Signal, View, with_array};
use super::{gaps, glitches};
use crate::Result;
use crate::dsp::buffer::Buffer;
use ndarray::s;
use std::ops::Range;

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
        let to = std::iter::once(&mut self.samples);
        let done = with_array!(view, array => convert(array.slice(s![.., index..=index]), to, &mut |_| {}));
        self.finish(&done[0], view.leads() == 1, fs);
    }

    /// Finds and bridges the gaps. Only beside other leads can this one be a counter.
    fn finish(&mut self, conversion: &Conversion, is_alone: bool, fs: f64) {
        (self.offset, self.scale) = (conversion.offset, conversion.scale);
        self.gaps.clear();
        if !conversion.all_valid {
            self.samples.iter_mut().filter(|x| x.abs() >= ABSURD).for_each(|x| *x = f32::NAN);
            gaps::find_missing(&self.samples, &mut self.gaps);
            gaps::fill_brief(&mut self.samples, fs, &mut self.gaps);
        }
        gaps::find_flat(&self.samples, fs, &mut self.gaps);
        gaps::join_gaps(&mut self.gaps);
        if !is_alone && is_counter(&self.samples, &self.gaps, fs) {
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
}

/// Fills `leads` with every lead in `span`, less any glitches and mains hum, reusing their memory.
pub fn read_leads(
    signal: &dyn Signal,
    fs: f64,
    span: Range<usize>,
    leads: &mut Vec<Lead>,
) -> Result<()> {
    read_leads_watched(signal, fs, span, leads, &mut |_| {}).map(|_| ())
}

/// [`read_leads`], which shows `watch` the first lead's samples so far while they are in the cache.
/// Says whether those were final: gaps, glitches and hum change them afterwards.
pub fn read_leads_watched(
    signal: &dyn Signal,
    fs: f64,
    span: Range<usize>,
    leads: &mut Vec<Lead>,
    watch: &mut (dyn FnMut(&[f32]) + Send),
) -> Result<bool> {
    leads.resize_with(signal.leads(), Lead::default);
    let mut conversions = Vec::new();
    let is_packed = signal.visit_packed(span.clone(), &mut |packed| {
        let to = leads.iter_mut().map(|lead| &mut lead.samples);
        conversions = convert((packed, Default::default()), to, watch);
    })?;
    if !is_packed {
        signal.visit(span, &mut |view| {
            let to = leads.iter_mut().map(|lead| &mut lead.samples);
            conversions = with_array!(view, array => convert(array, to, watch));
        })?;
    }
    let mut is_final = false;
    for (index, (lead, conversion)) in leads.iter_mut().zip(conversions).enumerate() {
        lead.finish(&conversion, signal.leads() == 1, fs);
        let is_suspect = conversion.may_have_glitches || !conversion.all_valid;
        let had_glitches = is_suspect && glitches::remove(&mut lead.samples, fs);
        let had_hum = lead.remove_hum(signal.mains());
        is_final |=
            index == 0 && conversion.all_valid && lead.gaps.is_empty() && !had_glitches && !had_hum;
    }
    Ok(is_final)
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
