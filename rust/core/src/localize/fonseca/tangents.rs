//! The slope localizer on a whole record.

use super::orientation::{amplitude, survey};
use super::slope::{Slope, SlopeLocalizer};
use crate::localize::Timing;
use crate::record::{Lead, Signal, in_gap, read_leads};
use crate::{Result, record::blocks};

/// Each beat's timing, and the slopes before and after its peak in signal units per second.
///
/// Beats are timed on the record's best lead, or on the next best where that one has a gap.
pub fn localize(
    signal: &dyn Signal,
    fs: f64,
    peaks: &[usize],
    parameters: Slope,
    threads: usize,
) -> Result<Vec<(Timing, [f64; 2])>> {
    let localizer = SlopeLocalizer::new(parameters, fs)?;
    let order = survey(signal, fs, peaks)?;
    let grid = blocks::grid(signal, fs, 1.0 + localizer.reach() as f64 / fs);
    let mut rows = blocks::map(&grid, threads, |block, leads: &mut Vec<Lead>| {
        let (peaks, origin) = (&peaks[block.owned(peaks)], block.span.start);
        if !peaks.is_empty() {
            read_leads(signal, fs, block.span.clone(), leads)?;
        }
        let mut localizer = localizer.clone();
        let time = |&peak: &usize| {
            let Some(best) =
                order.iter().find(|best| !in_gap(&leads[best.lead].gaps, peak - origin))
            else {
                return (peak, Timing::at(peak as f64), [f64::NAN; 2]);
            };
            let lead = &leads[best.lead];
            let found =
                localizer.locate(&lead.samples, origin as u64, peak - origin, best.polarity);
            let position = ((origin + found.peak) as f64 + found.shift)
                .clamp(0.0, (signal.samples() - 1) as f64);
            let timing =
                Timing { amplitude: amplitude(lead, found.peak, fs), ..Timing::at(position) };
            let slopes =
                [found.rising, found.falling].map(|slope| f64::from(slope) * lead.scale * fs);
            (origin + found.peak, timing, slopes)
        };
        Ok(peaks.iter().map(time).collect::<Vec<_>>())
    })?
    .concat();
    // Two blocks round differently, yet one complex must get one value.
    for index in 1..rows.len() {
        if rows[index].0 == rows[index - 1].0 {
            rows[index] = rows[index - 1];
        }
    }
    Ok(rows.into_iter().map(|(_, timing, slopes)| (timing, slopes)).collect())
}
