//! Nygårds and Sörnmo (1983): the smoothed envelope of the slope, against one threshold.

use super::blockwise::{RATE, Strip};
use super::causal::samples;
use crate::dsp::fir::filter_centred;
use crate::dsp::vector::argmax;
use std::f32::consts::PI;

/// Two taps each of +1 and -1: 5 ms at this rate, rounded up. The zero makes the length odd.
const SLOPE: [f32; 5] = [1.0, 1.0, -1.0, -1.0, 0.0];
/// The Hilbert filter reaches this many samples to each side.
const HILBERT: i32 = 5;
/// A crossing lies at most this many seconds from its complex's peak.
const LEAD_TIME: f64 = 0.15;
/// The envelope is smooth, so every few of its samples give the same percentile.
const STRIDE: usize = 5;

parameters! {
    /// The parameters of Nygårds and Sörnmo (1983). Times are in seconds.
    Nygards {
        /// Half the base of the triangle that smooths the envelope.
        smoothing = 0.04, 0.005..=0.2;
        /// The percentile of the envelope that is the threshold.
        percentile = 90.0, 50.0..=99.9;
        /// The least time between beats.
        refractory = 0.2, 0.1..=0.4;
    }
}

impl Nygards {
    pub(super) fn finder(self) -> crate::Result<impl Fn(&Strip<'_>) -> Vec<usize>> {
        self.check()?;
        Ok(move |strip: &Strip<'_>| self.find(strip))
    }

    fn find(&self, strip: &Strip<'_>) -> Vec<usize> {
        let slope = filter_centred(strip.samples, &SLOPE);
        let tap = |k: i32| if k % 2 == 0 { 0.0 } else { 2.0 / (PI * k as f32) };
        let mut envelope = filter_centred(&slope, &Vec::from_iter((-HILBERT..=HILBERT).map(tap)));
        for (value, slope) in envelope.iter_mut().zip(&slope) {
            *value = (*value * *value + slope * slope).sqrt();
        }
        let half = (self.smoothing * RATE).ceil() as i32;
        let triangle =
            (-half..=half).map(|k| (half + 1 - k.abs()) as f32 / (half + 1).pow(2) as f32);
        let smoothed = filter_centred(&envelope, &triangle.collect::<Vec<_>>());
        let threshold = self.threshold(strip, &smoothed);
        if let Some(show) = strip.show {
            show("slope", 0.0, 1.0, &slope);
            show("envelope", 0.0, 1.0, &envelope);
            show("smoothed", 0.0, 1.0, &smoothed);
            show("smoothed_threshold", 0.0, 1.0, &vec![threshold; smoothed.len()]);
        }

        let refractory = samples(self.refractory, RATE) as usize;
        let (mut crossings, mut was_above) = (Vec::<usize>::new(), false);
        for (at, value) in smoothed.iter().enumerate() {
            let is_above = *value > threshold;
            if is_above & !was_above && crossings.last().is_none_or(|last| at - last >= refractory)
            {
                crossings.push(at);
            }
            was_above = is_above;
        }
        let lag = lag_of_average(strip.samples, &crossings);
        crossings.iter().map(|at| at.saturating_add_signed(lag)).collect()
    }

    fn threshold(&self, strip: &Strip<'_>, smoothed: &[f32]) -> f32 {
        let measured = (0..smoothed.len()).step_by(STRIDE).filter(|at| !strip.near_gap(*at, 0));
        // As integers, sizes keep their order and compare faster.
        let mut values: Vec<u32> = measured.map(|at| smoothed[at].to_bits()).collect();
        if values.is_empty() {
            return f32::NAN;
        }
        let rank = (self.percentile / 100.0 * values.len() as f64) as usize;
        f32::from_bits(*values.select_nth_unstable(rank).1)
    }
}

/// From a crossing to the largest wave of the signal averaged around them all, in samples.
fn lag_of_average(signal: &[f32], crossings: &[usize]) -> isize {
    let reach = samples(LEAD_TIME, RATE) as usize;
    let mut sums = vec![0.0; 2 * reach + 1];
    let windows = crossings.iter().filter_map(|at| signal.get(at.checked_sub(reach)?..=at + reach));
    for window in windows {
        sums.iter_mut().zip(window).for_each(|(sum, value)| *sum += value - window[0]);
    }
    if sums.iter().all(|sum| *sum == 0.0) {
        return 0;
    }
    argmax(sums.iter().map(|sum| sum.abs())) as isize - reach as isize
}
