//! Hamilton and Tompkins (1986), in the form that Hamilton published in 2002.

use crate::detect::causal::{Design, Detector, Frame, LONGEST_RR, Line, Peak, Picker, Recent};
use crate::detect::causal::{samples, subtract, tallest_per};
use crate::dsp::vector::argmax;
use alloc::{boxed::Box, vec::Vec};

const RATE: f64 = 200.0;
/// Two 25 ms means in a row.
const LOWPASS: [f32; 9] = [0.04, 0.08, 0.12, 0.16, 0.2, 0.16, 0.12, 0.08, 0.04];
/// From a complex to its peak in the detection signal, in samples.
const DELAY: i64 = 25;
/// A maximum that has stood for 95 ms is a peak.
const HOLD: i64 = 19;

const DESIGN: Design = Design {
    rate: RATE,
    learning: 8.0,
    signals: &[("lowpassed", 4.0), ("bandpassed", 16.0), ("rectified", 17.0), ("integrated", 24.5)],
    thresholds: &["integrated_threshold"],
};

parameters! {
    /// The parameters of Hamilton and Tompkins (1986). Times are in seconds.
    Hamilton {
        /// Where the threshold lies between the noise level (0) and the signal level (1).
        threshold = 0.3125, 0.01..=1.0;
        /// Of two peaks this close, only the taller counts.
        refractory = 0.195, 0.1..=0.4;
        /// Until this long after a beat, a peak is passed over by the search-back, and one with
        /// under half the beat's slope is a T wave.
        t_wave = 0.36, 0.0..=0.6;
        /// After this many mean intervals with no beat, the threshold is halved in hindsight.
        search_back = 1.5, 1.1..=2.5;
        /// The least peak of the detection signal, in mV.
        min_peak = 0.035, 0.0..=1.0;
    }
}

impl Hamilton {
    pub(super) fn build(self) -> crate::Result<Box<dyn Detector>> {
        self.check()?;
        Ok(Box::new(State {
            parameters: self,
            filters: Filters::new(),
            beat_heights: Recent::filled(0.0),
            noise_heights: Recent::filled(0.0),
            intervals: Recent::filled(RATE as f32),
            last: None,
            since: 0,
            runner_up: None,
        }))
    }
}

struct Filters {
    raw: Line<40>,
    /// The 10 ms difference of the raw signal.
    slopes: Line<224>,
    lowpassed: Line<56>,
    bandpassed: Line<40>,
    rectified: Line<48>,
    integrated: Frame,
    picker: Picker,
    /// The time and height of the peak that a taller one may yet replace.
    held: Option<(i64, f32)>,
    now: i64,
}

impl Filters {
    fn new() -> Self {
        Self {
            raw: Line::default(),
            slopes: Line::default(),
            lowpassed: Line::default(),
            bandpassed: Line::default(),
            rectified: Line::default(),
            integrated: Frame::default(),
            picker: Picker::new(HOLD),
            held: None,
            now: 0,
        }
    }
}

/// The peak, unless it is a shift of the baseline: a complex both rises and falls, within 150 ms.
fn describe(slopes: &Line<224>, (top, height): (i64, f32)) -> Option<Peak> {
    let at = top - DELAY;
    let slopes = slopes.span(at - 20..=at + 24);
    let (up, down) = (argmax(slopes.iter().copied()), argmax(slopes.iter().map(|slope| -slope)));
    let (rise, fall) = (slopes[up], -slopes[down]);
    let is_complex = up.abs_diff(down) < 30 && rise > fall / 8.0 && fall > rise / 8.0;
    is_complex.then_some(Peak { at, height, slope: rise.max(fall), ..Peak::default() })
}

struct State {
    parameters: Hamilton,
    filters: Filters,
    beat_heights: Recent<8>,
    noise_heights: Recent<8>,
    intervals: Recent<8>,
    last: Option<Peak>,
    /// The time of the last beat, or of the start.
    since: i64,
    /// The tallest noise peak since then that a search-back may take.
    runner_up: Option<Peak>,
}

impl State {
    fn accept(&mut self, peak: Peak, beats: &mut Vec<Peak>) {
        self.beat_heights.push(peak.height);
        if let Some(last) = self.last.replace(peak) {
            self.intervals.push((peak.at - last.at).min(samples(LONGEST_RR, RATE)) as f32);
        }
        (self.since, self.runner_up) = (peak.at, None);
        beats.push(peak);
    }
}

impl Detector for State {
    fn design(&self) -> &'static Design {
        &DESIGN
    }

    fn filter(&mut self, frame: &Frame, peaks: &mut Vec<Peak>) {
        let Filters {
            raw,
            slopes,
            lowpassed,
            bandpassed,
            rectified,
            integrated,
            picker,
            held,
            now,
        } = &mut self.filters;
        lowpassed.push(&raw.push(frame).filter(&LOWPASS));
        slopes.push(&subtract(frame, raw.delayed(2)));
        bandpassed.push(&subtract(lowpassed.delayed(12), &lowpassed.mean(25)));
        rectified.push(&subtract(bandpassed.delayed(0), bandpassed.delayed(2)).map(f32::abs));
        *integrated = rectified.mean(16);
        *now += frame.len() as i64;

        let blanking = samples(self.parameters.refractory, RATE);
        let mut release = |held: &mut Option<(i64, f32)>, by: i64| {
            let due = held.take_if(|(top, _)| by - *top > blanking);
            peaks.extend(due.and_then(|peak| describe(slopes, peak)));
        };
        let hold = |top: i64, height: f32| {
            release(held, top);
            let is_tallest = held.is_none_or(|(_, tallest)| height > tallest);
            if is_tallest && height >= self.parameters.min_peak as f32 {
                *held = Some((top, height));
            }
        };
        picker.scan(integrated, |value, height| value < 0.5 * height, hold);
        release(held, *now - HOLD);
    }

    fn lag(&self) -> i64 {
        DELAY + HOLD + samples(self.parameters.refractory, RATE) + 1
    }

    fn learn(&mut self, peaks: &[Peak]) {
        let seconds = || tallest_per(RATE as i64, peaks);
        self.beat_heights = Recent::filled(seconds().sum::<f32>() / seconds().count() as f32);
        seconds().for_each(|height| self.beat_heights.push(height));
        (self.noise_heights, self.intervals) = (Recent::filled(0.0), Recent::filled(RATE as f32));
    }

    fn judge(&mut self, peak: Peak, beats: &mut Vec<Peak>) {
        let just_before =
            self.last.filter(|last| peak.at - last.at < samples(self.parameters.t_wave, RATE));
        let is_t_wave = just_before.is_some_and(|last| peak.slope < 0.5 * last.slope);
        if peak.height > self.thresholds()[0] && !is_t_wave {
            return self.accept(peak, beats);
        }
        self.noise_heights.push(peak.height);
        if just_before.is_none() && self.runner_up.is_none_or(|other| peak.height > other.height) {
            self.runner_up = Some(peak);
        }
    }

    fn wait(&mut self, now: i64, beats: &mut Vec<Peak>) {
        let Some(peak) = self.runner_up else { return };
        let limit = self.parameters.search_back * f64::from(self.intervals.mean());
        if (now - self.since) as f64 > limit {
            self.runner_up = None;
            if peak.height > 0.5 * self.thresholds()[0] {
                self.accept(peak, beats);
            }
        }
    }

    fn resume(&mut self, now: i64, _beats: &mut Vec<Peak>) {
        (self.last, self.since, self.runner_up) = (None, now, None);
    }

    fn clear(&mut self) {
        self.filters = Filters::new();
    }

    fn signals(&self, show: &mut dyn FnMut(&Frame)) {
        show(self.filters.lowpassed.delayed(0));
        show(self.filters.bandpassed.delayed(0));
        show(self.filters.rectified.delayed(0));
        show(&self.filters.integrated);
    }

    fn thresholds(&self) -> [f32; 2] {
        let (signal, noise) = (self.beat_heights.mean(), self.noise_heights.mean());
        [noise + self.parameters.threshold as f32 * (signal - noise); 2]
    }
}
