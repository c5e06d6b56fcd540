//! Which lead of a record shows the complexes best, and which way up they are.

use crate::Result;
use crate::dsp::vector::median;
use crate::dsp::wave::{Extremes, baseline};
use crate::record::blocks::within;
use crate::record::{Lead, Signal, read_leads};

/// The record is judged on this many spans of so many seconds.
const SPANS: usize = 9;
const SECONDS: f64 = 12.0;

/// A lead, and 1 if its main peaks point up or -1 if down.
#[derive(Clone, Copy, Debug)]
pub struct Oriented {
    pub lead: usize,
    pub polarity: f32,
}

/// The extremes within 60 ms of `samples[at]`, as indices into `samples`.
pub fn extremes(samples: &[f32], at: usize, fs: f64) -> Extremes {
    let reach = (0.06 * fs) as usize;
    let from = at.saturating_sub(reach);
    let window = &samples[from..samples.len().min(at + reach + 1)];
    let found = Extremes::of(window, baseline(samples, at, fs));
    Extremes { at: found.at.map(|index| from + index), ..found }
}

/// The height of `lead.samples[at]` above the baseline, in the signal's units.
pub fn amplitude(lead: &Lead, at: usize, fs: f64) -> f64 {
    lead.scale * f64::from(lead.samples[at] - baseline(&lead.samples, at, fs))
}

/// Every lead, the best first.
pub fn survey(signal: &dyn Signal, fs: f64, peaks: &[usize]) -> Result<Vec<Oriented>> {
    let (mut leans, mut qualities) = (vec![0.0; signal.leads()], vec![0.0; signal.leads()]);
    let (mut leads, mut done) = (Vec::new(), 0);
    for centre in
        (0..SPANS).filter_map(|span| peaks.get((2 * span + 1) * peaks.len() / (2 * SPANS)))
    {
        let reach = (SECONDS * fs / 2.0) as usize;
        let span = centre.saturating_sub(reach)..signal.samples().min(centre + reach);
        if *centre < done {
            continue;
        }
        done = span.end;
        read_leads(signal, fs, span.clone(), &mut leads)?;
        for (index, lead) in leads.iter().enumerate() {
            // Squares let the true complexes outvote any number of false marks between them.
            let (mut lean, mut total, mut sizes) = (0.0, f32::MIN_POSITIVE, Vec::new());
            for peak in &peaks[within(peaks, &span)] {
                let found = extremes(&lead.samples, peak - span.start, fs);
                let size = found.size[0] + found.size[1];
                lean += size * size * found.net_deflection().clamp(-2.0, 2.0);
                total += size * size;
                sizes.push(size);
            }
            leans[index] += lean / total;
            qualities[index] += quality(lead, median(&mut sizes).unwrap_or(0.0), fs);
        }
    }
    let mut order: Vec<usize> = (0..signal.leads()).collect();
    order.sort_by(|a, b| qualities[*b].total_cmp(&qualities[*a]));
    Ok(order
        .into_iter()
        .map(|lead| Oriented { lead, polarity: 1f32.copysign(leans[lead]) })
        .collect())
}

/// The complexes' size against the usual change in 20 ms, on a log scale, less the share in gaps.
fn quality(lead: &Lead, size: f32, fs: f64) -> f32 {
    let step = (0.02 * fs) as usize;
    let changes = lead.samples.iter().zip(lead.samples.iter().skip(step)).step_by(step);
    let noise = median(&mut changes.map(|(a, b)| (a - b).abs()).collect::<Vec<_>>()).unwrap_or(0.0);
    let dead: usize = lead.gaps.iter().map(|gap| gap.len()).sum();
    (size / (noise + 0.005 * size + f32::MIN_POSITIVE)).ln_1p()
        * (1.0 - dead as f32 / lead.samples.len() as f32)
}
