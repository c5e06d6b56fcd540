//! Each beat's surroundings on each lead, at the working rate.

use super::RATE;
use crate::dsp::resample::{Kernel, Resampler};
use crate::dsp::vector::{greater, lesser};
use crate::dsp::wave::baseline;
use crate::record::{Lead, touches_gap};

/// Values in a window: 448 ms.
pub const WIDTH: usize = 112;
pub const CENTRE: usize = WIDTH / 2;

/// One beat on one lead, less its baseline.
#[derive(Clone)]
pub struct Window {
    pub values: [f32; WIDTH],
    /// False if a gap touches the complex.
    pub live: bool,
}

impl Window {
    pub const DEAD: Self = Self { values: [0.0; WIDTH], live: false };

    /// The highest and the lowest value within 64 ms of the centre plus `lag`; NaN if not live.
    pub fn heights(&self, lag: f32) -> [f32; 2] {
        let from = (CENTRE as f32 - 16.0 + lag) as usize;
        let (mut highs, mut lows) = ([f32::MIN; 8], [f32::MAX; 8]);
        for run in self.values[from..from + 32].as_chunks::<8>().0 {
            for lane in 0..8 {
                (highs[lane], lows[lane]) =
                    (greater(highs[lane], run[lane]), lesser(lows[lane], run[lane]));
            }
        }
        let extremes =
            [highs.into_iter().fold(f32::MIN, greater), lows.into_iter().fold(f32::MAX, lesser)];
        if self.live { extremes } else { [f32::NAN; 2] }
    }
}

/// The windows of a block's beats.
#[derive(Default)]
pub struct Windows {
    windows: Vec<Window>,
    leads: usize,
    /// How far after its peak each window's centre lies.
    pub recentred: f32,
}

impl Windows {
    /// Cuts the windows around `peaks`, moved together if those tend to miss their complexes.
    pub fn fill(&mut self, leads: &[Lead], fs: f64, peaks: &[usize]) {
        (self.leads, self.recentred) = (leads.len(), 0.0);
        self.cut(leads, fs, peaks);
        let miss = self.usual_miss();
        if miss.abs() > 6.0 {
            self.recentred = miss;
            self.cut(leads, fs, peaks);
        }
    }

    pub fn beats(&self) -> usize {
        self.windows.len() / self.leads
    }

    /// One beat's window on each lead.
    pub fn of(&self, beat: usize) -> &[Window] {
        &self.windows[beat * self.leads..][..self.leads]
    }

    fn cut(&mut self, leads: &[Lead], fs: f64, peaks: &[usize]) {
        // A slow signal has power right up to its Nyquist frequency, and needs the long kernel.
        let kernel = if fs < RATE {
            let length = if fs < 120.0 { 24.0 } else { 16.0 };
            Kernel {
                length,
                cutoff: 0.5,
                beta: 6.0,
                phases: if fs < 100.0 { 512.0 } else { 128.0 },
            }
        } else {
            Kernel { length: 11.0, cutoff: 0.48, beta: 5.0, phases: 128.0 }
        };
        let resampler = Resampler::cached(fs / RATE, kernel);
        let reach = (0.06 * fs) as usize;
        self.windows.resize(peaks.len() * leads.len(), Window::DEAD);
        for (windows, &peak) in self.windows.chunks_exact_mut(leads.len()).zip(peaks) {
            let first =
                peak as f64 + (f64::from(self.recentred) - CENTRE as f64) * resampler.step();
            for (window, lead) in windows.iter_mut().zip(leads) {
                window.live = !touches_gap(&lead.gaps, peak.saturating_sub(reach)..peak + reach);
                resampler.resample(&lead.samples, first, &mut window.values);
                let level = baseline(&window.values, CENTRE, RATE);
                window.values.iter_mut().for_each(|value| *value -= level);
            }
        }
        // A lone missing sample hardly moves a beat, so with no whole lead any that has the peak serves.
        for (windows, &peak) in self.windows.chunks_exact_mut(leads.len()).zip(peaks) {
            if !windows.iter().any(|window| window.live) {
                for (window, lead) in windows.iter_mut().zip(leads) {
                    window.live = !touches_gap(&lead.gaps, peak..peak + 1);
                }
            }
        }
    }

    /// From the windows' centre to where a few of them are steepest, within 120 ms.
    fn usual_miss(&self) -> f32 {
        const REACH: usize = 30;
        let mut energy = [0.0; 2 * REACH];
        for window in
            self.windows.iter().step_by((self.windows.len() / 24) | 1).filter(|window| window.live)
        {
            let around = &window.values[CENTRE - REACH - 2..];
            let squares: [f32; 2 * REACH] =
                std::array::from_fn(|at| (around[at + 4] - around[at]).powi(2));
            let gain = 1.0 / (squares.iter().sum::<f32>() + f32::MIN_POSITIVE);
            energy.iter_mut().zip(squares).for_each(|(sum, square)| *sum += gain * square);
        }
        let moment: f32 =
            (0..).zip(energy).map(|(at, value)| (at as f32 - REACH as f32) * value * value).sum();
        (moment / (energy.iter().map(|value| value * value).sum::<f32>() + f32::MIN_POSITIVE))
            .round()
    }
}
