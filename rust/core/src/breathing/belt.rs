//! The breaths in a measured signal, such as a belt's or an airflow's.

use super::Breath;
use crate::dsp::iir::{Butterworth, Pass};

/// The signal is averaged down to between this many samples a second and twice as many.
const RATE: f64 = 8.0;
/// The band of breathing, in Hz.
const BAND: (f64, f64) = (0.05, 0.9);
/// A breath must rise and fall by this many times the RMS within `AROUND` seconds.
const DEPTH: f64 = 0.9;
const AROUND: f64 = 30.0;
/// What lasts more seconds than this is a pause or a loose belt, and no breath.
const LONGEST: f64 = 20.0;

/// From trough to trough. No breath reaches across samples that are not finite.
pub fn belt_breaths(signal: &[f64], fs: f64) -> Vec<Breath> {
    let step = ((fs / RATE) as usize).max(1);
    let mean = |samples: &[f64]| {
        let known = samples.iter().filter(|sample| sample.is_finite());
        known.clone().sum::<f64>() / known.count() as f64
    };
    let (means, rate) = (Vec::from_iter(signal.chunks_exact(step).map(mean)), fs / step as f64);
    let (mut breaths, mut first) = (Vec::new(), 0);
    for run in means.split(|value| !value.is_finite()) {
        let origin = ((first * step) as f64 + (step - 1) as f64 / 2.0) / fs;
        first += run.len() + 1;
        let mut fast = Vec::from_iter(run.iter().map(|value| value - run[0]));
        filter_both_ways(&mut fast, Pass::High, BAND.0 / rate);
        let mut wave = fast.clone();
        filter_both_ways(&mut wave, Pass::Low, (BAND.1 / rate).min(0.45));
        for pair in troughs(&wave, (AROUND * rate) as usize).windows(2) {
            let power =
                |values: &[f64]| values[pair[0]..pair[1]].iter().map(|x| x * x).sum::<f64>();
            let [start, end] = [pair[0], pair[1]].map(|at| origin + at as f64 / rate);
            // Where the signal stands still, the wave is only the filters' ringing.
            let still = run[pair[0]..pair[1]].windows(2).filter(|x| x[0] == x[1]).count();
            if end - start <= LONGEST && 4 * still < 3 * (pair[1] - pair[0]) {
                breaths.push(Breath {
                    start,
                    end,
                    clarity: (power(&wave) / power(&fast)).min(1.0),
                });
            }
        }
    }
    breaths
}

/// With no delay. The `cutoff` is a share of the sampling rate.
fn filter_both_ways(values: &mut [f64], pass: Pass, cutoff: f64) {
    for _ in 0..2 {
        Butterworth::new(pass, 2, cutoff).filter(values);
        values.reverse();
    }
}

/// The lowest points between rises and falls that are deep enough for their surroundings.
fn troughs(wave: &[f64], reach: usize) -> Vec<usize> {
    let mut energy = vec![0.0];
    wave.iter().for_each(|value| energy.push(energy[energy.len() - 1] + value * value));
    let (mut found, mut extreme, mut sign) = (Vec::new(), 0, 1.0);
    for (at, value) in wave.iter().enumerate() {
        let (from, to) = (at.saturating_sub(reach), (at + reach + 1).min(wave.len()));
        let depth = DEPTH * ((energy[to] - energy[from]) / (to - from) as f64).sqrt();
        let retreat = sign * (wave[extreme] - value);
        if retreat < 0.0 {
            extreme = at;
        } else if retreat > depth {
            found.extend((sign < 0.0).then_some(extreme));
            (extreme, sign) = (at, -sign);
        }
    }
    found
}
