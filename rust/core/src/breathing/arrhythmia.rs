//! Respiratory sinus arrhythmia. Each interval ends at its `time`, and is NaN if it is not normal.

use super::Breath;
use crate::dsp::fir::{kaiser, sinc};

/// The samples a second of the Porges-Bohrer series.
pub const PORGES_RATE: f64 = 2.0;
/// Its moving cubic polynomial takes this many samples on each side.
const POLYNOMIAL: usize = 10;
/// Its band in Hz, and the samples on each side that the band's filter takes.
const BAND: (f64, f64) = (0.12, 0.4);
const FILTER: usize = 40;

/// The longest less the shortest interval that a breath touches; NaN unless all are normal.
pub fn peak_to_trough(time: &[f64], nn: &[f64], breath: &Breath) -> f64 {
    let [first, last] = [breath.start, breath.end].map(|at| time.partition_point(|&t| t < at));
    match nn.get(first..=last) {
        Some(touched) if touched.len() > 1 && touched.iter().all(|rr| !rr.is_nan()) => {
            let values = || touched.iter().copied();
            values().fold(0.0, f64::max) - values().fold(f64::MAX, f64::min)
        }
        _ => f64::NAN,
    }
}

/// The heart period in the band of breathing, from 0 s to the last beat, after Porges and Bohrer
/// (1990). It is NaN outside the normal intervals.
pub fn porges_bohrer(time: &[f64], nn: &[f64]) -> Vec<f64> {
    let known = Vec::from_iter((0..nn.len()).filter(|&at| !nn[at].is_nan()));
    let Some(&last) = known.last() else { return Vec::new() };
    let (count, mut next) = ((time[last] * PORGES_RATE) as usize, 0);
    let (mut periods, mut is_normal) = (Vec::with_capacity(count), Vec::with_capacity(count));
    // Each sample is the mean over its own half second. A hole is bridged by a straight line.
    for sample in 0..count {
        let (mut now, until) = (sample as f64 / PORGES_RATE, (sample + 1) as f64 / PORGES_RATE);
        let (mut sum, mut whole) = (0.0, true);
        while now < until {
            next += known[next..known.len() - 1].iter().take_while(|&&at| time[at] <= now).count();
            let (before, beat) = (known[next.saturating_sub(1)], known[next]);
            let begins = time[beat] - nn[beat];
            let in_hole = now < begins - 1e-6;
            let share = ((now - time[before]) / (begins - time[before])).clamp(0.0, 1.0);
            let period =
                nn[beat] + if in_hole { (1.0 - share) * (nn[before] - nn[beat]) } else { 0.0 };
            let end = until.min(if in_hole { begins } else { time[beat] });
            let end = if end > now { end } else { until };
            (sum, whole, now) = (sum + period * (end - now), whole && !in_hole, end);
        }
        periods.push(sum * PORGES_RATE);
        is_normal.push(whole);
    }
    let band = convolve(&convolve(&periods, &polynomial_residual()), &band_pass());
    band.into_iter().zip(is_normal).map(|(x, whole)| if whole { x } else { f64::NAN }).collect()
}

/// The taps that leave what a moving cubic does not fit.
fn polynomial_residual() -> Vec<f64> {
    let m = POLYNOMIAL as f64;
    let total = (2.0 * m + 3.0) * (2.0 * m + 1.0) * (2.0 * m - 1.0) / 3.0;
    let tap = |at: usize| {
        let fitted = (3.0 * m * m + 3.0 * m - 1.0 - 5.0 * (at as f64 - m).powi(2)) / total;
        f64::from(at == POLYNOMIAL) - fitted
    };
    (0..=2 * POLYNOMIAL).map(tap).collect()
}

fn band_pass() -> Vec<f64> {
    let tap = |at: usize| {
        let lag = at as f64 - FILTER as f64;
        let below = |hertz: f64| 2.0 * hertz / PORGES_RATE * sinc(2.0 * hertz / PORGES_RATE * lag);
        (below(BAND.1) - below(BAND.0)) * kaiser(lag / FILTER as f64, 3.0)
    };
    (0..=2 * FILTER).map(tap).collect()
}

/// With symmetric taps and no delay. The ends are mirrored.
fn convolve(values: &[f64], taps: &[f64]) -> Vec<f64> {
    let (reach, Some(last)) = (taps.len() / 2, values.len().checked_sub(1)) else {
        return Vec::new();
    };
    let mirrored = |at: usize| values[last.abs_diff(last.abs_diff(at.abs_diff(reach))).min(last)];
    let padded = Vec::from_iter((0..values.len() + 2 * reach).map(mirrored));
    padded.windows(taps.len()).map(|x| x.iter().zip(taps).map(|(x, tap)| x * tap).sum()).collect()
}
