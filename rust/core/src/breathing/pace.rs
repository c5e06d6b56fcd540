//! Follows the breathing rate through the frames, so that a change of pace does not blur it.

use super::Breath;
use super::spectra::{BIN_WIDTH, BINS, FRAME, Frames, HOP, SLOWEST, Series, Spectrum, rate_of};
use crate::dsp::vector::argmax;
use crate::record::blocks;
use crate::{Result, Stop};

/// A thread takes this many frames at a time.
const BATCH: usize = 256;
/// What a path pays, in log power, for each bin that it moves; and the most for one jump.
const MOVE_COST: f32 = 0.125;
const JUMP_COST: f32 = 4.0;
/// Added to each bin's power, in units of the mean, so that one bad frame cannot break a path.
const FLOOR: f32 = 0.3;
/// Breaths are no sinusoids, so this share of the power at twice a rate speaks for that rate.
const HARMONIC: f32 = 0.5;
/// A peak takes this many bins on each side.
const PEAK: usize = 7;

/// The breaths that the series show. Each has a value for every beat's `time`.
pub fn breaths(
    time: &[f64],
    series: &[Series],
    threads: usize,
    stop: &Stop,
) -> Result<Vec<Breath>> {
    let (mut breaths, mut first) = (Vec::new(), 0);
    for run in time.chunk_by(|a, b| b - a < FRAME / 2.0) {
        let frames = Frames { time, series, beats: first..first + run.len() };
        first += run.len();
        let (count, mut spectra) = (frames.count(), Vec::new());
        let batches = Vec::from_iter((0..count).step_by(BATCH));
        let work = |&start: &usize, (): &mut ()| {
            stop.check().map(|()| frames.fused(start..(start + BATCH).min(count)))
        };
        blocks::for_each_in_order(&batches, threads, work, |_, some| spectra.extend(some))?;
        add_cycles(frames.centre(0), &spectra, &mut breaths);
    }
    Ok(breaths)
}

/// Cuts the time from the first frame to the last into whole breaths, at each moment's rate.
fn add_cycles(origin: f64, spectra: &[Spectrum], breaths: &mut Vec<Breath>) {
    let (mut start, mut phase, mut clarity) = (origin, 0.0, 0.0);
    for (frame, (spectrum, bin)) in spectra.iter().zip(best_path(spectra)).enumerate() {
        let peak = &spectrum[bin.saturating_sub(PEAK)..(bin + PEAK + 1).min(BINS)];
        let (share, hertz) = (f64::from(peak.iter().sum::<f32>()), rate_of(bin) / 60.0);
        let mut now = origin + HOP * (frame as f64 - 0.5).max(0.0);
        let until = origin + HOP * (frame as f64 + 0.5);
        while phase + (until - now) * hertz >= 1.0 {
            let end = now + (1.0 - phase) / hertz;
            breaths.push(Breath {
                start,
                end,
                clarity: (clarity + share * (end - now)) / (end - start),
            });
            (start, now, phase, clarity) = (end, end, 0.0, 0.0);
        }
        (phase, clarity) = (phase + (until - now) * hertz, clarity + share * (until - now));
    }
}

/// The bin in each frame that gives the most log power for the least movement, by Viterbi's method.
fn best_path(spectra: &[Spectrum]) -> Vec<usize> {
    let (mut scores, mut origins) = ([0.0f32; BINS], Vec::with_capacity(spectra.len()));
    for spectrum in spectra {
        let leader = argmax(scores);
        let mut best: [(f32, u8); BINS] = std::array::from_fn(|bin| {
            let behind = scores[bin] - scores[leader];
            if behind > -JUMP_COST { (behind, bin as u8) } else { (-JUMP_COST, leader as u8) }
        });
        let upward = (1..BINS).map(|bin| (bin - 1, bin));
        for (from, to) in upward.clone().chain(upward.rev().map(|(low, high)| (high, low))) {
            if best[from].0 - MOVE_COST > best[to].0 {
                best[to] = (best[from].0 - MOVE_COST, best[from].1);
            }
        }
        for (bin, score) in scores.iter_mut().enumerate() {
            let doubled = spectrum.get(2 * bin + (SLOWEST / BIN_WIDTH) as usize).unwrap_or(&0.0);
            let power = spectrum[bin] + HARMONIC * doubled.min(spectrum[bin]);
            *score = best[bin].0 + (power * BINS as f32 + FLOOR).ln();
        }
        origins.push(best.map(|(_, origin)| origin));
    }
    let (mut bin, mut path) = (argmax(scores), vec![0; spectra.len()]);
    for (step, origins) in path.iter_mut().zip(origins).rev() {
        (*step, bin) = (bin, usize::from(origins[bin]));
    }
    path
}
