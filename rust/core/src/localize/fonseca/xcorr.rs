//! The cross-correlation localizer of Fonseca et al. (2014), in its direct form.

use super::orientation::amplitude;
use super::template::{BlockBeats, Filtered, median_interval};
use crate::dsp::{fir, vector::argmax};
use crate::localize::Timing;
use crate::record::Signal;
use crate::{Result, check_range, check_rate};

/// The first step looks this many seconds to each side for the maximum.
const SEARCH: f64 = 0.04;

/// The method's parameters.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Xcorr {
    /// The rate in Hz to which beats are raised first, if it is above the signal's.
    pub upsample: f64,
    /// How far a beat may move in each pass, in seconds.
    pub lag: f64,
    /// The template's length in seconds; 0 for the median RR interval.
    pub length: f64,
}

/// Moves each peak to its local maximum, then twice to its best lag against the mean beat.
pub fn localize(
    signal: &dyn Signal,
    fs: f64,
    peaks: &[usize],
    parameters: Xcorr,
    threads: usize,
) -> Result<Vec<Timing>> {
    check_rate(fs)?;
    check_range("upsample", parameters.upsample, 0.0, 20_000.0)?;
    check_range("lag", parameters.lag, 0.001, 0.2)?;
    check_range("length", parameters.length, 0.0, 2.0)?;
    let rate = fs.max(parameters.upsample);
    let length =
        if parameters.length > 0.0 { parameters.length } else { median_interval(peaks, fs) };
    let [half, lags, search] = [length / 2.0, parameters.lag, SEARCH]
        .map(|seconds| ((seconds * rate).round() as usize).max(1));
    let record = Filtered::new(
        signal,
        fs,
        rate,
        peaks,
        length / 2.0 + 2.0 * parameters.lag + SEARCH,
        threads,
    )?;

    // The position within `lags` values at which `template` correlates best.
    let align =
        |beats: &BlockBeats<'_>, index: usize, position: f64, template: &[f32], lags: usize| {
            if !beats.is_live(index) {
                return position;
            }
            let (mut window, mut products) =
                (vec![0.0; template.len() + 2 * lags], vec![0.0; 2 * lags + 1]);
            beats.read(position, &mut window);
            fir::correlate(&window, template, &mut products);
            let moved = position + (argmax(products) as f64 - lags as f64) * record.step();
            // On the record's own grid, so that two paths to one place give one value.
            ((moved / record.step()).round() * record.step())
                .clamp(0.0, (signal.samples() - 1) as f64)
        };
    let on_grid = |index: usize| (peaks[index] as f64 / record.step()).round() * record.step();
    let (positions, template) = record.mean_beat(half, |index, beats| {
        if beats.is_live(index) {
            align(beats, index, on_grid(index), &[1.0], search)
        } else {
            peaks[index] as f64
        }
    })?;
    let (positions, template) = record
        .mean_beat(half, |index, beats| align(beats, index, positions[index], &template, lags))?;
    let timings = record.for_each_block(|beats| {
        let time = |index: usize| {
            let mut timing = Timing::at(align(beats, index, positions[index], &template, lags));
            if beats.is_live(index) {
                let nearest = timing.position.round() as usize - beats.origin;
                timing.amplitude =
                    f64::from(record.polarity()) * amplitude(beats.lead, nearest, fs);
            }
            timing
        };
        beats.owned.clone().map(time).collect::<Vec<_>>()
    })?;
    Ok(timings.concat())
}
