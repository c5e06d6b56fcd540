//! Nygårds and Sörnmo (1983): the smoothed envelope of the slope, against one threshold.

use crate::detect::blockwise::{RATE, Strip};
use crate::detect::causal::{FRAME, Frame, Line, samples};
use crate::dsp::vector::argmax;
use std::array::from_fn;
use std::f32::consts::PI;

/// Two taps each of -1 and +1: 5 ms at this rate, rounded up.
const SLOPE: [f32; 4] = [-1.0, -1.0, 1.0, 1.0];
/// The Hilbert filter reaches this many samples to each side.
const HILBERT: i32 = 5;
/// A crossing lies at most this many seconds from its complex's peak.
const LEAD_TIME: f64 = 0.15;
/// The envelope is smooth, so every few of its samples give the same percentile.
const STRIDE: usize = 7;

parameters! {
    /// The parameters of Nygårds and Sörnmo (1983). Times are in seconds.
    Nygards {
        /// Half the base of the triangle that smooths the envelope.
        smoothing = 0.04, 0.005..=0.1;
        /// The percentile of the envelope that is the threshold.
        percentile = 90.0, 50.0..=99.9;
        /// The least time between beats.
        refractory = 0.2, 0.1..=0.4;
    }
}

impl Nygards {
    pub(in crate::detect) fn finder(self) -> crate::Result<impl Fn(&Strip<'_>) -> Vec<usize>> {
        self.check()?;
        Ok(move |strip: &Strip<'_>| self.find(strip))
    }

    fn find(&self, strip: &Strip<'_>) -> Vec<usize> {
        let smoothed = self.envelope(strip);
        let threshold = self.threshold(strip, &smoothed);
        if let Some(show) = strip.show {
            show("smoothed", 0.0, 1.0, &smoothed);
            show("smoothed_threshold", 0.0, 1.0, &vec![threshold; smoothed.len()]);
        }
        let refractory = samples(self.refractory, RATE) as usize;
        let (mut crossings, mut values) = (Vec::<usize>::new(), smoothed.iter().enumerate());
        while let Some((at, _)) = values.find(|(_, value)| **value > threshold) {
            if crossings.last().is_none_or(|last| at - last >= refractory) {
                crossings.push(at);
            }
            values.find(|(_, value)| **value <= threshold);
        }
        let lag = lag_of_average(strip.samples, &crossings);
        crossings.iter().map(|at| at.saturating_add_signed(lag)).collect()
    }

    /// The smoothed envelope, with its delay removed.
    fn envelope(&self, strip: &Strip<'_>) -> Vec<f32> {
        let tap = |k: i32| if k % 2 == 0 { 0.0 } else { 2.0 / (PI * k as f32) };
        let hilbert: Vec<f32> = (-HILBERT..=HILBERT).map(tap).collect();
        let half = (self.smoothing * RATE).ceil() as i32;
        let weight = |k: i32| (half + 1 - k.abs()) as f32 / (half + 1).pow(2) as f32;
        let triangle: Vec<f32> = (-half..=half).map(weight).collect();
        let delay = (1 + HILBERT + half) as usize;

        let (signal, last) = (strip.samples, strip.samples.len() - 1);
        let (mut raw, mut slope) = (Line::<40>::default(), Line::<48>::default());
        let mut envelope = Line::<112>::default();
        raw.push(&[signal[0]; FRAME]);
        let (mut smoothed, mut shown) =
            (Vec::with_capacity(last + delay + FRAME), [vec![], vec![]]);
        for at in (0..=last + delay).step_by(FRAME) {
            let whole = signal.get(at..).and_then(<[f32]>::first_chunk).copied();
            let frame: Frame = whole.unwrap_or_else(|| from_fn(|n| signal[last.min(at + n)]));
            let quadrature = slope.push(&raw.push(&frame).filter(&SLOPE)).filter(&hilbert);
            let in_phase = slope.delayed(HILBERT as usize);
            envelope.push(&from_fn(|n| (in_phase[n].powi(2) + quadrature[n].powi(2)).sqrt()));
            smoothed.extend(envelope.filter(&triangle));
            if strip.show.is_some() {
                shown[0].extend(in_phase);
                shown[1].extend(envelope.delayed(0));
            }
        }
        if let Some(show) = strip.show {
            show("slope", -1.5 - f64::from(HILBERT), 1.0, &shown[0]);
            show("envelope", -1.5 - f64::from(HILBERT), 1.0, &shown[1]);
        }
        smoothed.drain(..delay);
        smoothed.truncate(signal.len());
        smoothed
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
