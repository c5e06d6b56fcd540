//! The default localizer: each beat is aligned, on all leads, to the template of its shape.
//!
//! Blocks find their own templates, so shapes may drift. The templates are then chained from block
//! to block, so that a shape keeps its number and its mark.

mod chain;
mod clusters;
mod template;
mod windows;

use super::Timing;
use crate::dsp::vector::argmax;
use crate::localize::fonseca::orientation::{amplitude, extremes};
use crate::localize::fonseca::slope::{Slope, SlopeLocalizer};
use crate::record::blocks::{self, Block, within};
use crate::record::{Lead, Signal, in_gap, read_leads};
use crate::{Result, check_rate};
use chain::Chain;
use template::Template;
use windows::Windows;

/// The working rate in Hz. Lengths in this module are in its samples unless they say otherwise.
const RATE: f64 = 250.0;
/// Seconds on each side of a block whose beats add to its templates.
const OVERLAP: f64 = 4.0;
/// Beats timed closer than this, in seconds, are one complex.
const SAME: f64 = 0.06;

/// What a block found, before its templates have marks.
#[derive(Default)]
struct Aligned {
    templates: Vec<Template>,
    /// Each beat's template. The timing of a beat that has one is of that template's centre.
    beats: Vec<(Option<usize>, Timing)>,
    /// For each beat and lead, the signed heights of the highest and the lowest point.
    heights: Vec<[f64; 2]>,
}

/// Times each beat, and groups the beats by shape.
pub fn localize(
    signal: &dyn Signal,
    fs: f64,
    peaks: &[usize],
    threads: usize,
) -> Result<Vec<Timing>> {
    check_rate(fs)?;
    let grid = blocks::grid(signal, fs, OVERLAP + 1.0);
    let found =
        blocks::map(&grid, threads, |block, (leads, windows): &mut (Vec<Lead>, Windows)| {
            if block.owned(peaks).is_empty() {
                return Ok(Aligned::default());
            }
            read_leads(signal, fs, block.span.clone(), leads)?;
            align_block(leads, fs, block, peaks, windows)
        })?;

    let (mut chain, mut timings) = (Chain::default(), Vec::with_capacity(peaks.len()));
    for (block, Aligned { templates, beats, heights }) in grid.iter().zip(found) {
        let marks = chain.extend(templates);
        for ((template, mut timing), heights) in
            beats.into_iter().zip(heights.chunks(signal.leads()))
        {
            if let Some(mark) = template.map(|index| &marks[index]) {
                let progress = (timing.position - block.own.start as f64) / block.own.len() as f64;
                timing.position += mark.offset(progress) * fs / RATE;
                timing.amplitude = mark.amplitude(heights);
                timing.shape = timing.shape.and(Some(mark.shape));
            }
            timing.position = timing.position.clamp(0.0, (signal.samples() - 1) as f64);
            timings.push(timing);
        }
    }
    if !timings.is_sorted_by(|a, b| b.position - a.position >= SAME * fs) {
        number_by_count(&mut timings);
        merge_repeats(&mut timings, SAME * fs);
    }
    number_by_count(&mut timings);
    Ok(timings)
}

fn align_block(
    leads: &[Lead],
    fs: f64,
    block: &Block,
    peaks: &[usize],
    windows: &mut Windows,
) -> Result<Aligned> {
    let (origin, overlap) = (block.span.start, (OVERLAP * fs) as usize);
    let seen = within(peaks, &(block.own.start.saturating_sub(overlap)..block.own.end + overlap));
    let local: Vec<usize> = peaks[seen.clone()].iter().map(|peak| peak - origin).collect();
    windows.fill(leads, fs, &local);
    let (templates, members) = clusters::group(windows);
    let mut aligned = Aligned { templates, ..Aligned::default() };
    let mut slope = None;
    for beat in block.owned(peaks).map(|index| index - seen.start) {
        let Some(member) = members[beat] else {
            let mut timing = Timing::at((origin + local[beat]) as f64);
            let preferred = aligned.templates.first().map(Template::clear_lead);
            let mut choices =
                preferred.into_iter().chain(0..leads.len()).map(|index| &leads[index]);
            if let Some(lead) = choices.find(|lead| !in_gap(&lead.gaps, local[beat])) {
                let slope = match &mut slope {
                    Some(made) => made,
                    none => none.insert(SlopeLocalizer::new(Slope::default(), fs)?),
                };
                let wave = extremes(&lead.samples, local[beat], fs);
                let (start, polarity) =
                    if wave.lean() > 0.0 { (wave.at[0], 1.0) } else { (wave.at[1], -1.0) };
                let found = slope.locate(&lead.samples, origin as u64, start, polarity);
                timing.position = (origin + found.peak) as f64 + found.shift;
                timing.amplitude = amplitude(lead, found.peak, fs);
            }
            aligned.beats.push((None, timing));
            aligned.heights.extend(leads.iter().map(|_| [f64::NAN; 2]));
            continue;
        };
        let lag = f64::from(member.fit.lag + windows.recentred);
        let mut timing = Timing::at((origin + local[beat]) as f64 + lag * fs / RATE);
        if member.alike {
            (timing.correlation, timing.shape) = (member.fit.correlation, Some(0));
        }
        aligned.beats.push((Some(member.template), timing));
        for (lead, window) in leads.iter().zip(windows.of(beat)) {
            aligned
                .heights
                .push(window.heights(member.fit.lag).map(|height| f64::from(height) * lead.scale));
        }
    }
    Ok(aligned)
}

/// Gives all the peaks of one complex the timing of the best aligned with the commonest shape.
fn merge_repeats(timings: &mut [Timing], same: f64) {
    let repeats = |a: &Timing, b: &Timing| (a.position - b.position).abs() < same;
    // A peak between two complexes may have gone to either, so input order is not time order.
    let mut order: Vec<usize> = (0..timings.len()).collect();
    order.sort_by(|a, b| timings[*a].position.total_cmp(&timings[*b].position));
    let mut rest = &order[..];
    while let [first, ..] = rest {
        let count =
            rest.iter().take_while(|index| repeats(&timings[*first], &timings[**index])).count();
        let (group, later) = rest.split_at(count.max(1));
        let merit = |timing: Timing| {
            timing.shape.map_or(f32::MIN, |shape| timing.correlation - shape as f32)
        };
        let best = argmax(group.iter().map(|index| merit(timings[*index])));
        let chosen = timings[group[best]];
        group.iter().for_each(|index| timings[*index] = chosen);
        rest = later;
    }
}

fn number_by_count(timings: &mut [Timing]) {
    let shapes = timings.iter().filter_map(|timing| timing.shape);
    let mut counts = vec![0usize; shapes.clone().max().map_or(0, |last| last as usize + 1)];
    shapes.for_each(|shape| counts[shape as usize] += 1);
    let mut order: Vec<usize> = (0..counts.len()).collect();
    order.sort_by_key(|shape| std::cmp::Reverse(counts[*shape]));
    let mut numbers = vec![0; counts.len()];
    for (number, shape) in (0..).zip(order) {
        numbers[shape] = number;
    }
    for timing in timings {
        timing.shape = timing.shape.map(|shape| numbers[shape as usize]);
    }
}
