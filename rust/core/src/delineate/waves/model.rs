//! The two convolutional networks that find a wave on a template.
//!
//! A network has a row of channels for every four samples. Each of its residual blocks mixes a row
//! with the rows a dilation before and after it. The last layer scores every sample as the wave's
//! onset, peak and offset, and the whole template as having the wave at all.

use super::template::{LENGTH, ONSET, RATE, Template, Wave};
use crate::dsp::vector::{greater, lesser};
use crate::network::Network;
use crate::{Error, Result};
use std::sync::LazyLock;

/// The samples in a row.
pub const STRIDE: usize = 4;
/// The inputs in a row.
pub const FEATURES: usize = 3 * STRIDE + 11;
/// The values in a row between the first layer and the last.
pub const CHANNELS: usize = 32;
/// The dilation of each residual block, in rows.
pub const DILATIONS: [usize; 4] = [1, 3, 7, 1];
/// The outputs in a row: three for each sample, then the wave's presence, then padding.
pub const OUTPUTS: usize = 16;
/// A P wave and a T wave are not reported if a limit's SD is over this many seconds.
const MOST_UNCERTAINTY: [f32; 2] = [0.035, 0.05];
/// A position that scores this much less than the best has no chance worth counting.
const NEGLIGIBLE: f32 = 8.0;
/// A lead's weight is its precision to this power. It is over 1 because a lead that is uncertain
/// is often plain wrong.
const PRECISION_POWER: f32 = 1.5;

/// The networks of the P wave and the T wave, each as its first layer, its blocks and its last.
pub struct Model([Vec<Network>; 2]);

/// Working memory, reused from template to template.
#[derive(Default)]
pub(super) struct Scratch {
    input: Vec<f32>,
    channels: Vec<f32>,
    output: Vec<f32>,
}

/// One lead's estimate of a wave.
#[derive(Clone, Copy, Debug)]
pub(super) struct Estimate {
    /// The log odds that the lead shows the wave.
    pub presence: f32,
    /// The expected onset, peak and offset, as positions in the window, and their variances.
    limits: [f32; 3],
    variances: [f32; 3],
}

impl Model {
    /// The weights that are compiled in, which `training/waves.py` makes.
    pub fn standard() -> &'static Self {
        static MODEL: LazyLock<Model> = LazyLock::new(|| {
            Model::from_bytes([include_bytes!("weights/p.f32"), include_bytes!("weights/t.f32")])
                .expect("the weights are compiled in")
        });
        &MODEL
    }

    /// Reads each wave's networks. Each is its length in bytes as a little-endian `u32`, and then
    /// what [`Network::from_bytes`] reads.
    pub fn from_bytes(weights: [&[u8]; 2]) -> Result<Self> {
        const DAMAGED: Error = Error::Invalid("the waves' weights are damaged");
        let read = |mut rest: &[u8]| {
            let mut networks = Vec::new();
            while let Some((length, after)) = rest.split_first_chunk() {
                let length = u32::from_le_bytes(*length) as usize;
                let (bytes, after) = after.split_at_checked(length).ok_or(DAMAGED)?;
                networks.push(Network::from_bytes(bytes)?);
                rest = after;
            }
            if networks.len() == DILATIONS.len() + 2 { Ok(networks) } else { Err(DAMAGED) }
        };
        Ok(Self([read(weights[0])?, read(weights[1])?]))
    }

    /// Each lead's estimate of a wave, from its template.
    pub(super) fn estimate(
        &self,
        wave: Wave,
        templates: &[Template],
        Scratch { input, channels, output }: &mut Scratch,
    ) -> Vec<Estimate> {
        let (networks, rows) = (&self.0[wave as usize], wave.span().len() / STRIDE);
        input.clear();
        templates.iter().for_each(|template| features(template, wave, input));
        networks[0].run(input, channels);
        for (block, dilation) in networks[1..].iter().zip(DILATIONS) {
            input.resize(3 * channels.len(), 0.0);
            let from = channels.as_chunks::<CHANNELS>().0.chunks(rows);
            let to = input.as_chunks_mut::<CHANNELS>().0.as_chunks_mut::<3>().0.chunks_mut(rows);
            vectorized!(_ => for (from, to) in from.zip(to) {
                let or_zeros = |row: usize| *from.get(row).unwrap_or(&[0.0; CHANNELS]);
                for (row, [before, own, after]) in to.iter_mut().enumerate() {
                    (*before, *own) = (or_zeros(row.wrapping_sub(dilation)), from[row]);
                    *after = or_zeros(row + dilation);
                }
            });
            block.run(input, output);
            channels.iter_mut().zip(&*output).for_each(|(value, change)| *value += change);
        }
        networks[DILATIONS.len() + 1].run(channels, output);
        let leads = output.chunks(rows * OUTPUTS).zip(templates);
        leads.map(|(scores, template)| Estimate::read(scores, wave, template)).collect()
    }
}

impl Estimate {
    fn read(scores: &[f32], wave: Wave, template: &Template) -> Self {
        let rows = || scores.chunks_exact(OUTPUTS);
        let presence = rows().map(|row| row[3 * STRIDE]).sum::<f32>() / rows().len() as f32;
        let (mut limits, mut variances) = ([0.0; 3], [0.0; 3]);
        for limit in 0..3 {
            let mut all = [[0.0; STRIDE]; LENGTH / STRIDE];
            all.iter_mut().zip(rows()).for_each(|(to, row)| *to = row.as_chunks().0[limit]);
            let scores = &all.as_flattened()[..wave.span().len()];
            let best = scores.iter().copied().fold(f32::MIN, greater);
            let [mut total, mut sum, mut squares] = [0.0; 3];
            for (at, score) in
                scores.iter().enumerate().filter(|(_, score)| **score > best - NEGLIGIBLE)
            {
                let (at, chance) = (at as f32 + 0.5, (score - best).exp());
                (total, sum, squares) =
                    (total + chance, sum + chance * at, squares + chance * at * at);
            }
            limits[limit] = wave.span().start as f32 + sum / total;
            variances[limit] = greater(squares / total - (sum / total).powi(2), 0.1);
        }
        let is_seen = template.count > 0.0 && limits.iter().all(|at| at.is_finite());
        match is_seen {
            true => Self { presence, limits, variances },
            false => Self { presence: f32::NEG_INFINITY, limits: [0.0; 3], variances: [1.0; 3] },
        }
    }

    /// The probability that the lead shows the wave.
    pub fn chance(&self) -> f32 {
        1.0 / (1.0 + (-self.presence).exp())
    }

    /// The wave's limits from all the leads, each weighted by how clearly it shows them; `None`
    /// if the wave is absent or too uncertain. `prior` is added to the log odds that it is there.
    pub fn join(leads: &[Self], wave: Wave, prior: f32) -> Option<[f32; 3]> {
        let seen = || leads.iter().filter(|lead| lead.presence.is_finite());
        // One lead can show a wave that is flat in the others, but of many one may also be wrong.
        let best = seen().map(|lead| lead.presence).fold(f32::NEG_INFINITY, greater);
        let mean = seen().map(|lead| lead.presence).sum::<f32>() / seen().count().max(1) as f32;
        if best.midpoint(mean) + prior <= 0.0 {
            return None;
        }
        let (mut limits, mut variances) = ([0.0; 3], [0.0; 3]);
        for limit in 0..3 {
            let weight = |lead: &Self| lead.chance() / lead.variances[limit].powf(PRECISION_POWER);
            let total: f32 = seen().map(weight).sum();
            let mean = |value: &dyn Fn(&Self) -> f32| {
                seen().map(|lead| weight(lead) * value(lead)).sum::<f32>() / total
            };
            let at = mean(&|lead| lead.limits[limit]);
            variances[limit] =
                mean(&|lead| lead.variances[limit] + (lead.limits[limit] - at).powi(2));
            limits[limit] = at;
        }
        let most = (MOST_UNCERTAINTY[wave as usize] * RATE as f32).powi(2);
        // No interval depends on the T wave's onset, which is often vague.
        let is_certain = variances[2] < most && (wave == Wave::T || variances[0] < most);
        let [onset, peak, offset] = limits;
        (is_certain && offset > onset + 2.0)
            .then(|| [onset, lesser(greater(peak, onset + 1.0), offset - 1.0), offset])
    }
}

/// Appends the input rows of a wave's network. They do not depend on the lead's scale or sign.
pub fn features(template: &Template, wave: Wave, rows: &mut Vec<f32>) {
    let Template { slopes, coverage, noise, count, width, interval } = template;
    let (span, qrs_offset) = (wave.span(), ONSET as f32 + width);
    let mut levels = [0.0; LENGTH + 1];
    for at in 0..LENGTH {
        levels[at + 1] = levels[at] + slopes[at];
    }
    let complex = &levels[ONSET..=(qrs_offset as usize).clamp(ONSET + 4, LENGTH)];
    let height = complex.iter().copied().fold(f32::MIN, greater)
        - complex.iter().copied().fold(f32::MAX, lesser)
        + 1e-9;

    // The weight of each slope in the scale. It fades toward the complex, whose limits are inexact.
    let mut weights = [0.0; LENGTH];
    for at in span.clone() {
        let outside = greater(ONSET as f32 - 2.0 - at as f32, at as f32 - 1.0 - qrs_offset);
        let far = greater(ONSET as f32 - 30.0 - at as f32, at as f32 - ONSET as f32 - 64.0);
        weights[at] =
            coverage[at] * (outside / 3.0).clamp(0.0, 1.0) * (1.0 - far / 20.0).clamp(0.2, 1.0);
    }
    let total = weights.iter().sum::<f32>() + 1e-3;
    let mean = |value: &dyn Fn(usize) -> f32| {
        span.clone().map(|at| weights[at] * value(at)).sum::<f32>() / total
    };
    let scale = mean(&|at| slopes[at].abs()) + 3e-4 * height;
    let centre = mean(&|at| levels[at]);
    let gain = (1.0 / scale).copysign(mean(&|at| ((levels[at] - centre) / scale).powi(3)));
    let compress = |value: f32| value / (1.0 + value.abs() / 4.0);
    let mut padded = [0.0; LENGTH + 2 * STRIDE];
    for (to, slope) in padded[STRIDE..].iter_mut().zip(slopes) {
        *to = compress(gain * slope);
    }

    let interval = interval.clamp(0.2, 2.0);
    let whole = [
        (interval / 0.8).ln() * 2.0,
        (scale / height).ln() + 4.5,
        compress(3.0 * noise[wave as usize] / scale),
        2.0 / count.max(1.0).sqrt() - 1.0,
        compress(width / 4.0 - 3.0),
    ];
    let usual_qt = 0.4 * interval.powf(0.4);
    for at in span.step_by(STRIDE) {
        let middle = (at + STRIDE / 2) as f32;
        let seconds = (middle - ONSET as f32) / RATE as f32;
        let (since_complex, near) = match wave {
            Wave::P => (seconds + interval, 6.0 * seconds + 1.0),
            Wave::T => (seconds, 4.0 * seconds - 1.5),
        };
        let level = |at: usize| compress(gain * (levels[at] - levels[ONSET]) / 10.0);
        rows.extend(&padded[at..at + 3 * STRIDE]);
        rows.extend([
            level(at + 1),
            level(at + 3),
            coverage[at..at + STRIDE].iter().sum::<f32>() / STRIDE as f32,
            (lesser(middle - ONSET as f32, qrs_offset - middle) / 6.0 + 0.5).clamp(0.0, 1.0),
            near,
            (2.0 * (since_complex / usual_qt - 1.0)).clamp(-2.0, 2.0),
        ]);
        rows.extend(whole);
    }
}
