//! Runs a published detector on a whole record. They are all made for one lead.

use super::causal::{Detector, Mark, Sink, Tracker};
use super::excerpt::{Excerpt, owned_gaps};
use super::published::{Causal, Published};
use super::waveform::{SEARCH, is_spiky};
use super::{Detections, Stages, blockwise};
use crate::record::blocks::grid;
use crate::record::{Lead, Signal, common_gaps, in_gap, join_gaps, read_leads};
use crate::{Result, check_rate};
use std::ops::Range;

/// A lead that stands in for another starts this many seconds early, to learn its levels.
const RUN_UP: f64 = 10.0;
/// Marks of two leads that are closer than this, in seconds, are one beat.
const SAME_BEAT: f64 = 0.2;
/// Samples reach a tracker this many at a time, which keeps them in the first-level cache.
const PIECE: usize = 1024;

impl Published {
    /// Finds the beats on the first lead that looks like an ECG, and in its gaps on the next ones.
    ///
    /// A causal method uses one thread.
    pub fn detect(self, signal: &dyn Signal, fs: f64, threads: usize) -> Result<Detections> {
        check_rate(fs)?;
        let length = signal.samples();
        let mut leads = ranked_leads(signal, fs)?.into_iter();
        let whole = Excerpt { signal, span: 0..length, lead: leads.next().unwrap_or(0) };
        let Detections { mut peaks, mut gaps, .. } = self.run(&whole, fs, threads, None)?;
        let same_beat = (SAME_BEAT * fs) as usize;
        for lead in leads {
            let wanted = widened(&gaps, same_beat, length);
            let (mut added, mut own_gaps) = (Vec::new(), Vec::new());
            for span in widened(&gaps, (RUN_UP * fs) as usize, length) {
                let start = span.start;
                let found = self.run(&Excerpt { signal, span, lead }, fs, threads, None)?;
                added.extend(found.peaks.iter().map(|peak| start + peak));
                own_gaps.extend(found.gaps.iter().map(|gap| start + gap.start..start + gap.end));
            }
            added.retain(|&peak| {
                let next = peaks.partition_point(|known| known + same_beat <= peak);
                in_gap(&wanted, peak) && peaks.get(next).is_none_or(|at| *at >= peak + same_beat)
            });
            peaks.append(&mut added);
            peaks.sort();
            gaps = common_gaps([&gaps[..], &own_gaps]);
        }
        let unknown = vec![f32::NAN; peaks.len()];
        Ok(Detections { peaks, gaps, confidence: unknown.clone(), quality: unknown, noisy: vec![] })
    }

    /// The stages on the lead that [`Self::detect`] starts with, and that lead's index.
    pub fn stages(self, signal: &dyn Signal, fs: f64) -> Result<(Stages, usize)> {
        check_rate(fs)?;
        let lead = ranked_leads(signal, fs)?.first().copied().unwrap_or(0);
        let mut stages = Stages::new(signal.samples());
        let whole = Excerpt { signal, span: 0..signal.samples(), lead };
        for gap in self.run(&whole, fs, 1, Some(&mut stages))?.gaps {
            stages.series.iter_mut().for_each(|(_, values)| values[gap.clone()].fill(f32::NAN));
        }
        Ok((stages, lead))
    }

    fn run(
        self,
        excerpt: &Excerpt<'_>,
        fs: f64,
        threads: usize,
        stages: Option<&mut Stages>,
    ) -> Result<Detections> {
        let mut found = match self {
            Self::Causal(method) => track(method, excerpt, fs, stages),
            Self::Nygards(method) => {
                blockwise::detect(excerpt, fs, threads, stages, method.finder()?)
            }
            Self::Afonso(method) => {
                blockwise::detect(excerpt, fs, threads, stages, method.finder()?)
            }
        }?;
        join_gaps(&mut found.gaps);
        found.peaks.retain(|peak| !in_gap(&found.gaps, *peak));
        found.peaks.dedup_by(|next, kept| *next <= *kept + (SEARCH * fs) as usize);
        Ok(found)
    }
}

fn widened(gaps: &[Range<usize>], by: usize, length: usize) -> Vec<Range<usize>> {
    let widen = |gap: &Range<usize>| gap.start.saturating_sub(by)..length.min(gap.end + by);
    let mut spans = gaps.iter().map(widen).collect();
    join_gaps(&mut spans);
    spans
}

/// The leads in their order, but those that mostly look like noise last.
fn ranked_leads(signal: &dyn Signal, fs: f64) -> Result<Vec<usize>> {
    const PROBES: usize = 9;
    let (length, size) = (signal.samples(), (2.0 * fs) as usize);
    let (mut votes, mut leads) = (vec![0; signal.leads()], Vec::new());
    if signal.leads() > 1 && length >= size {
        for probe in 0..PROBES {
            let start = (length - size) / (PROBES - 1) * probe;
            read_leads(signal, fs, start..start + size, &mut leads)?;
            for (votes, lead) in votes.iter_mut().zip(&leads) {
                // Where a lead has a gap another one stands in, so that is not held against it.
                let is_noise = lead.gaps.is_empty() && !is_spiky(&lead.samples, fs);
                *votes += usize::from(is_noise);
            }
        }
    }
    let mut order: Vec<usize> = (0..signal.leads()).collect();
    order.sort_by_key(|lead| votes[*lead] > PROBES / 3);
    Ok(order)
}

struct Collector<'a> {
    peaks: Vec<usize>,
    stages: Option<&'a mut Stages>,
    fs: f64,
}

impl Sink for Collector<'_> {
    fn beat(&mut self, mark: Mark<'_>) {
        let peak = mark.origin as usize + mark.peak;
        self.peaks.push(peak);
        if let (Some(stages), Some(width)) = (&mut self.stages, mark.width) {
            stages.named("width")[peak] = width as f32;
        }
    }

    fn frame(&mut self, position: f64, step: f64, detector: &dyn Detector) {
        if let Some(stages) = &mut self.stages {
            stages.add_frame(position, step, detector);
        }
    }

    #[inline(always)]
    fn judging(&mut self, position: f64, detector: &dyn Detector) {
        if let Some(stages) = &mut self.stages {
            stages.add_thresholds(position + SEARCH * self.fs, detector);
        }
    }
}

/// Feeds the blocks of a lead to one tracker, as a stream would.
fn track(
    method: Causal,
    excerpt: &Excerpt<'_>,
    fs: f64,
    stages: Option<&mut Stages>,
) -> Result<Detections> {
    let mut tracker = Tracker::new(method.build()?, fs, 0)?;
    let mut sink = Collector { peaks: Vec::new(), stages, fs };
    let (mut lead, mut values, mut gaps) = (Lead::default(), Vec::new(), Vec::new());
    // The margin is for telling a flat or saturated span at a block's edge.
    for block in grid(excerpt, fs, 2.0) {
        let mut outcome = Ok(());
        excerpt.visit(block.span.clone(), &mut |view| {
            lead.load(view, excerpt.lead, fs);
            let had_hum = lead.remove_hum(excerpt.mains());
            let (start, mut next) = (block.span.start, block.own.start);
            let own_gaps = owned_gaps(&lead, &block);
            for gap in own_gaps.iter().chain([&(block.own.end..block.own.end)]) {
                for from in (next..gap.start).step_by(PIECE) {
                    let piece = from - start..gap.start.min(from + PIECE) - start;
                    if had_hum {
                        let in_units = |sample: &f32| lead.offset + lead.scale * f64::from(*sample);
                        values.clear();
                        values.extend(lead.samples[piece].iter().map(in_units));
                    } else {
                        outcome = view
                            .visit(piece, &mut |view| view.copy_lead(excerpt.lead, &mut values));
                    }
                    tracker.push(&values, &mut sink);
                }
                tracker.skip(gap.len() as u64, &mut sink);
                next = gap.end;
            }
            gaps.extend(own_gaps);
        })?;
        outcome?;
    }
    tracker.finish(&mut sink);
    Ok(Detections { peaks: sink.peaks, gaps, ..Detections::default() })
}
