//! Signal averaging, with the beats aligned below one sample.

use crate::dsp::resample::{Kernel, Resampler};
use crate::record::{Lead, Signal, read_leads, touches_gap};
use crate::{Result, check_rate, record::blocks};

/// For each lead, the mean from `before` samples before the sorted `positions` to `after` after.
///
/// Windows that leave the record or touch a gap are left out. With none left the mean is NaN.
pub fn average(
    signal: &dyn Signal,
    fs: f64,
    positions: &[f64],
    before: usize,
    after: usize,
) -> Result<Vec<Vec<f64>>> {
    check_rate(fs)?;
    let resampler = Resampler::cached(1.0, Kernel { phases: 512.0, ..Kernel::PRECISE });
    let nearest: Vec<usize> = positions.iter().map(|position| position.round() as usize).collect();
    let mut window = vec![0.0; before + after + 1];
    let (mut sums, mut counts) =
        (vec![vec![0.0; window.len()]; signal.leads()], vec![0.0; signal.leads()]);
    let mut leads: Vec<Lead> = Vec::new();
    for block in blocks::grid(signal, fs, 1.0 + before.max(after) as f64 / fs) {
        let owned = block.owned(&nearest);
        if owned.is_empty() {
            continue;
        }
        read_leads(signal, fs, block.span.clone(), &mut leads)?;
        for ((lead, sum), count) in leads.iter().zip(&mut sums).zip(&mut counts) {
            for position in &positions[owned.clone()] {
                let first = position - (block.span.start + before) as f64;
                let span = first as usize..first.ceil() as usize + window.len();
                if first >= 0.0 && span.end <= lead.samples.len() && !touches_gap(&lead.gaps, span)
                {
                    resampler.resample(&lead.samples, first, &mut window);
                    for (sum, value) in sum.iter_mut().zip(&window) {
                        *sum += lead.offset + lead.scale * f64::from(*value);
                    }
                    *count += 1.0;
                }
            }
        }
    }
    let mean = |(sum, count): (Vec<f64>, f64)| sum.into_iter().map(|total| total / count).collect();
    Ok(sums.into_iter().zip(counts).map(mean).collect())
}
