//! Pan and Tompkins (1985): band-pass, derivative, square, integrator, and two sets of thresholds.

use crate::detect::causal::{Design, Detector, Frame, LONGEST_RR, Line, Peak, Picker, Recent};
use crate::detect::causal::{greatest, samples, subtract};
use crate::dsp::vector::argmax;
use alloc::{boxed::Box, vec::Vec};

const RATE: f64 = 200.0;
/// Two 6-sample sums in a row, which is what the paper's recursion computes.
const LOWPASS: [f32; 11] = [1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 5.0, 4.0, 3.0, 2.0, 1.0];
const DERIVATIVE: [f32; 5] = [-0.25, -0.125, 0.0, 0.125, 0.25];
const BANDPASS_DELAY: i64 = 21;
/// The integrator's rising edge is sought this many samples back from its peak.
const EDGE: i64 = 50;
/// More peaks than the longest search-back can span.
const MOST_PASSED: usize = 64;

const DESIGN: Design = Design {
    rate: RATE,
    learning: 2.0,
    signals: &[
        ("lowpassed", 5.0),
        ("bandpassed", 21.0),
        ("derivative", 23.0),
        ("squared", 23.0),
        ("integrated", 37.5),
    ],
    thresholds: &["integrated_threshold", "bandpassed_threshold"],
};

parameters! {
    /// The parameters of Pan and Tompkins (1985). Times are in seconds.
    PanTompkins {
        /// The integrator's length.
        window = 0.15, 0.05..=0.25;
        /// Where the threshold lies between the noise level (0) and the signal level (1).
        threshold = 0.25, 0.01..=1.0;
        /// The least time between beats.
        refractory = 0.2, 0.1..=0.4;
        /// Until this long after a beat, a peak with under half its slope is a T wave.
        t_wave = 0.36, 0.0..=0.6;
        /// After this many usual intervals with no beat, the threshold is halved in hindsight.
        search_back = 1.66, 1.1..=2.5;
    }
}

impl PanTompkins {
    pub(super) fn build(self) -> crate::Result<Box<dyn Detector>> {
        self.check()?;
        Ok(Box::new(State {
            parameters: self,
            filters: Filters::new(&self),
            levels: Default::default(),
            rhythm: Rhythm::new(),
            last: None,
            since: 0,
            passed: Vec::with_capacity(MOST_PASSED),
        }))
    }
}

struct Filters {
    raw: Line<48>,
    lowpassed: Line<64>,
    bandpassed: Line<168>,
    derivative: Line<168>,
    squared: Line<88>,
    integrated: Line<168>,
    picker: Picker,
}

impl Filters {
    fn new(parameters: &PanTompkins) -> Self {
        Self {
            raw: Line::default(),
            lowpassed: Line::default(),
            bandpassed: Line::default(),
            derivative: Line::default(),
            squared: Line::default(),
            integrated: Line::default(),
            picker: Picker::new(samples(parameters.refractory, RATE)),
        }
    }
}

/// How long the integrator takes from 5 % to 95 % of its rise to the last of these values.
fn rise_time(edge: &[f32]) -> f32 {
    let foot = argmax(edge.iter().map(|value| -value));
    let (low, high) = (edge[foot], edge[edge.len() - 1]);
    let rising = low + 0.05 * (high - low)..low + 0.95 * (high - low);
    edge[foot..].iter().filter(|value| rising.contains(value)).count() as f32
}

#[derive(Clone, Copy, Default)]
struct Levels {
    signal: f32,
    noise: f32,
}

/// The paper's two running means of the RR interval.
struct Rhythm {
    all: Recent<8>,
    usual: Recent<8>,
    /// A bit for each of the last 8 intervals that lay outside the usual limits.
    unusual: u8,
    known: bool,
}

impl Rhythm {
    fn new() -> Self {
        let second = Recent::filled(RATE as f32);
        Self { all: second.clone(), usual: second, unusual: 0, known: false }
    }

    fn push(&mut self, interval: f32) {
        if !core::mem::replace(&mut self.known, true) {
            (self.all, self.usual) = (Recent::filled(interval), Recent::filled(interval));
        }
        let is_usual = (0.92..=1.16).contains(&(interval / self.usual.mean()));
        self.all.push(interval);
        self.unusual = self.unusual << 1 | u8::from(!is_usual);
        // Eight unusual intervals in a row are a new rhythm.
        if matches!(self.unusual, 0 | u8::MAX) {
            self.usual = self.all.clone();
        } else if is_usual {
            self.usual.push(interval);
        }
    }
}

struct State {
    parameters: PanTompkins,
    filters: Filters,
    /// Of the integrated and the band-passed signal.
    levels: [Levels; 2],
    rhythm: Rhythm,
    last: Option<Peak>,
    /// The time of the last beat, or of the start.
    since: i64,
    /// The peaks since then that a search-back may take.
    passed: Vec<Peak>,
}

fn heights(peak: &Peak) -> [f32; 2] {
    [peak.height, peak.amplitude]
}

impl State {
    fn exceeds(&self, peak: &Peak, share: f32) -> bool {
        let [integrated, bandpassed] = self.thresholds();
        peak.height > share * integrated && peak.amplitude > share * bandpassed
    }

    fn is_within(&self, seconds: f64, peak: &Peak) -> bool {
        self.last.is_some_and(|last| peak.at - last.at < samples(seconds, RATE))
    }

    fn belongs_to_last_beat(&self, peak: &Peak) -> bool {
        let is_gentle = self.last.is_some_and(|last| peak.slope < 0.5 * last.slope);
        self.is_within(self.parameters.refractory, peak)
            || is_gentle && self.is_within(self.parameters.t_wave, peak)
    }

    fn accept(&mut self, peak: Peak, weight: f32, beats: &mut Vec<Peak>) {
        for (levels, height) in self.levels.iter_mut().zip(heights(&peak)) {
            levels.signal += weight * (height - levels.signal);
        }
        if let Some(last) = self.last.replace(peak) {
            self.rhythm.push((peak.at - last.at).min(samples(LONGEST_RR, RATE)) as f32);
        }
        self.since = peak.at;
        self.passed.retain(|passed| passed.at > peak.at);
        beats.push(peak);
    }
}

impl Detector for State {
    fn design(&self) -> &'static Design {
        &DESIGN
    }

    fn filter(&mut self, frame: &Frame, peaks: &mut Vec<Peak>) {
        let Filters { raw, lowpassed, bandpassed, derivative, squared, integrated, picker } =
            &mut self.filters;
        let window = samples(self.parameters.window, RATE);
        lowpassed.push(&raw.push(frame).filter(&LOWPASS));
        bandpassed.push(&subtract(lowpassed.delayed(16), &lowpassed.mean(32)));
        derivative.push(&bandpassed.filter(&DERIVATIVE));
        squared.push(&derivative.delayed(0).map(|slope| slope * slope));
        integrated.push(&squared.mean(window as usize));
        let describe = |top: i64, height: f32| {
            let from = top - window - 1;
            let waves = bandpassed.span(from..=top - 2);
            let tallest = argmax(waves.iter().map(|value| value.abs()));
            peaks.push(Peak {
                at: from + tallest as i64 - BANDPASS_DELAY,
                height,
                amplitude: waves[tallest].abs(),
                slope: greatest(derivative.span(top - window + 1..=top).iter().copied()),
                width: Some(rise_time(integrated.span(top - EDGE..=top))),
            });
        };
        picker.scan(integrated.delayed(0), |_, _| false, describe);
    }

    fn lag(&self) -> i64 {
        samples(self.parameters.refractory + self.parameters.window, RATE) + BANDPASS_DELAY + 3
    }

    fn learn(&mut self, peaks: &[Peak]) {
        self.rhythm = Rhythm::new();
        self.levels = [0, 1].map(|which| {
            let tallest = greatest(peaks.iter().map(|peak| heights(peak)[which]));
            Levels { signal: tallest / 2.0, noise: tallest / 10.0 }
        });
    }

    fn judge(&mut self, peak: Peak, beats: &mut Vec<Peak>) {
        if self.is_within(self.parameters.refractory, &peak) {
            return;
        }
        if !self.belongs_to_last_beat(&peak) && self.exceeds(&peak, 1.0) {
            return self.accept(peak, 0.125, beats);
        }
        for (levels, height) in self.levels.iter_mut().zip(heights(&peak)) {
            levels.noise += 0.125 * (height - levels.noise);
        }
        if self.passed.len() < MOST_PASSED {
            self.passed.push(peak);
        }
    }

    fn wait(&mut self, now: i64, beats: &mut Vec<Peak>) {
        loop {
            let limit = (self.parameters.search_back * f64::from(self.rhythm.usual.mean())) as i64;
            if now - self.since <= limit {
                return;
            }
            let is_likely =
                |peak: &&Peak| !self.belongs_to_last_beat(peak) && self.exceeds(peak, 0.5);
            let likely = self.passed.iter().filter(is_likely);
            match likely.max_by(|a, b| a.height.total_cmp(&b.height)) {
                Some(&peak) => self.accept(peak, 0.25, beats),
                None => return self.passed.clear(),
            }
        }
    }

    fn resume(&mut self, now: i64, _beats: &mut Vec<Peak>) {
        (self.last, self.since) = (None, now);
        self.passed.clear();
    }

    fn clear(&mut self) {
        self.filters = Filters::new(&self.parameters);
    }

    fn signals(&self, show: &mut dyn FnMut(&Frame)) {
        show(self.filters.lowpassed.delayed(0));
        show(self.filters.bandpassed.delayed(0));
        show(self.filters.derivative.delayed(0));
        show(self.filters.squared.delayed(0));
        show(self.filters.integrated.delayed(0));
    }

    fn thresholds(&self) -> [f32; 2] {
        let share = self.parameters.threshold as f32;
        let caution = if self.rhythm.unusual == 0 { 1.0 } else { 0.5 };
        self.levels.map(|Levels { signal, noise }| caution * (noise + share * (signal - noise)))
    }
}
