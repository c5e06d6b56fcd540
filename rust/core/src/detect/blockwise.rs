//! Runs a detector that takes its levels from a whole record, on each block of a record instead.

use super::excerpt::{Excerpt, owned_gaps};
use super::waveform::MainPeak;
use super::{Detections, KERNEL, Stages};
use crate::dsp::resample::Resampler;
use crate::record::{Lead, Signal, touches_gap};
use crate::{Result, record::blocks};
use std::ops::Range;
use std::sync::Mutex;

/// The rate that these methods run at, in Hz: that of the records they were published on.
pub const RATE: f64 = 360.0;
/// Seconds on each side of a block, in which a method's running levels settle.
const MARGIN: f64 = 10.0;

/// One block of one lead, at [`RATE`].
pub struct Strip<'a> {
    /// Finite values of a size near 1, with a line across each gap.
    pub samples: &'a [f32],
    pub gaps: &'a [Range<usize>],
    /// Takes a stage that is proportional to the signal: its name, the index of its first value,
    /// the samples between values, and the values.
    pub show: Option<&'a Show<'a>>,
}

type Show<'a> = dyn Fn(&'static str, f64, f64, &[f32]) + 'a;

impl Strip<'_> {
    /// Whether a gap lies within `reach` samples.
    pub fn near_gap(&self, at: usize, reach: usize) -> bool {
        touches_gap(self.gaps, at.saturating_sub(reach)..at + reach + 1)
    }
}

/// Runs `find`, which gives a strip's beats in order, on each block.
pub fn detect(
    excerpt: &Excerpt<'_>,
    fs: f64,
    threads: usize,
    stages: Option<&mut Stages>,
    find: impl Fn(&Strip<'_>) -> Vec<usize> + Sync,
) -> Result<Detections> {
    let step = fs / RATE;
    let resampler = (step != 1.0).then(|| Resampler::new(step, KERNEL));
    let stages = stages.map(Mutex::new);
    let work = |block: &blocks::Block, (lead, resampled): &mut (Lead, Vec<f32>)| {
        excerpt.visit(block.span.clone(), &mut |view| lead.load(view, excerpt.lead, fs))?;
        lead.remove_hum(excerpt.mains());
        let samples = resampler.as_ref().map_or(&lead.samples[..], |resampler| {
            resampled.resize((lead.samples.len() as f64 / step).ceil() as usize, 0.0);
            resampler.resample(&lead.samples, 0.0, resampled);
            &resampled[..]
        });
        let resample_gap = |gap: &Range<usize>| {
            (gap.start as f64 / step).round() as usize..(gap.end as f64 / step).round() as usize
        };
        let gaps: Vec<_> = lead.gaps.iter().map(resample_gap).collect();
        let show = |name: &'static str, first: f64, spacing: f64, values: &[f32]| {
            let (first, spacing) = (block.span.start as f64 + first * step, spacing * step);
            // Blocks come in order, and each draws over the margin of the one before.
            let skipped = ((block.own.start as f64 - first) / spacing) as usize;
            let scaled = values.iter().skip(skipped).map(|x| (f64::from(*x) * lead.scale) as f32);
            let mut values: Vec<f32> = scaled.collect();
            values.extend(values.last().copied());
            if let Some(Ok(mut stages)) = stages.as_ref().map(Mutex::lock) {
                stages.draw(name, first + skipped as f64 * spacing, spacing, &values);
            }
        };
        let strip = Strip { samples, gaps: &gaps, show: stages.is_some().then_some(&show) };

        let mut main_peak = MainPeak::new(fs);
        let mark = |beat: usize| {
            let near = ((beat as f64 * step) as usize).min(lead.samples.len() - 1);
            block.span.start + main_peak.find(&lead.samples, near).0
        };
        let peaks = find(&strip).into_iter().map(mark).filter(|peak| block.own.contains(peak));
        Ok((peaks.collect::<Vec<_>>(), owned_gaps(lead, block)))
    };
    let threads = if stages.is_some() { 1 } else { threads };
    let mut found = Detections::default();
    for (peaks, gaps) in blocks::map(&blocks::grid(excerpt, fs, MARGIN), threads, work)? {
        found.peaks.extend(peaks);
        found.gaps.extend(gaps);
    }
    Ok(found)
}
