//! Afonso, Tompkins, Nguyen and Luo (1999): a bank of decimated band-passes, and levels of
//! classifiers on their summed sizes.

use crate::detect::blockwise::{RATE, Strip};
use crate::detect::causal::samples;
use crate::dsp::fir::{correlate, sinc};
use crate::dsp::vector::{argmax, dot};
use std::f64::consts::PI;

/// The width of each band in Hz. The first one used starts there too.
const BAND: f64 = 5.6;
/// The greatest order of a band's filter.
const ORDER: usize = 360;
/// M: each band keeps one sample in this many.
const HOP: usize = 32;
/// The order of the filter over all four bands that times a beat.
const TIMING_ORDER: usize = 32;
/// The mean interval is taken over this many.
const INTERVALS: usize = 100;

parameters! {
    /// The parameters of Afonso et al. (1999). A level's is the strength that it asks for.
    Afonso {
        /// The length of each band's filter, in seconds.
        length = 0.35, 0.1..=1.0;
        /// Level 2, the classifier that misses few beats.
        lax = 0.08, 0.01..=0.99;
        /// Level 2, the classifier that invents few.
        strict = 0.7, 0.01..=0.99;
        /// Level 4, which promotes events on the upper bands.
        promote = 0.3, 0.01..=1.0;
        /// Level 5, which promotes events within long intervals.
        search_back = 0.2, 0.01..=1.0;
        /// Level 6: of two beats closer than this many seconds, only the stronger stays.
        refractory = 0.24, 0.1..=0.4;
    }
}

/// A Hamming-window band-pass with a gain of 1 at its centre.
fn bandpass(order: usize, low: f64, high: f64) -> Vec<f32> {
    let offsets = || (0..=order).map(|k| k as f64 - order as f64 / 2.0);
    let lowpass = |cutoff: f64, k: f64| 2.0 * cutoff / RATE * sinc(2.0 * cutoff / RATE * k);
    let window = |k: f64| 0.54 + 0.46 * (2.0 * PI * k / order as f64).cos();
    let tap = |k: f64| (lowpass(high, k) - lowpass(low, k)) * window(k);
    let gain: f64 = offsets().map(|k| tap(k) * (PI * (low + high) / RATE * k).cos()).sum();
    let mean = offsets().map(tap).sum::<f64>() / (order + 1) as f64;
    // Without the mean, an offset cannot leak through.
    offsets().map(|k| ((tap(k) - mean) / gain) as f32).collect()
}

struct Bank {
    bands: [Vec<f32>; 4],
    /// The filter over all bands, run forwards and backwards.
    timing: Vec<f32>,
}

impl Bank {
    fn new(length: f64) -> Self {
        let order = 2 * samples(length / 2.0, RATE) as usize;
        let once = bandpass(TIMING_ORDER, BAND, 5.0 * BAND);
        let padded = [&[0.0; TIMING_ORDER][..], &once, &[0.0; TIMING_ORDER]].concat();
        let mut timing = vec![0.0; 2 * TIMING_ORDER + 1];
        correlate(&padded, &once, &mut timing);
        Self {
            bands: [1.0, 2.0, 3.0, 4.0].map(|k| bandpass(order, k * BAND, (k + 1.0) * BAND)),
            timing,
        }
    }

    /// A, B and C. Value `m` of each is centred on sample `(m - 1.5) HOP`.
    fn features(&self, padded: &[f32]) -> [Vec<f32>; 3] {
        let mut features = [const { Vec::new() }; 3];
        let mut previous = [0.0; 3];
        vectorized!(simd => for window in padded.windows(ORDER + 1).step_by(HOP) {
            let window = &window[(ORDER + 1 - self.bands[0].len()) / 2..];
            let mut w = [0.0; 4];
            for (size, taps) in w.iter_mut().zip(&self.bands) {
                *size = dot(simd, taps, window).abs();
            }
            let sums = [w[0] + w[1] + w[2], w[0] + w[1] + w[2] + w[3], w[1] + w[2] + w[3]];
            for (k, feature) in features.iter_mut().enumerate() {
                feature.push((sums[k] + previous[k]) / 2.0);
            }
            previous = sums;
        });
        features
    }

    /// The sample with the largest filtered size around value `m` of the features.
    fn time(&self, padded: &[f32], m: usize) -> usize {
        let mut filtered = [0.0; 3 * HOP];
        let from = m * HOP + ORDER / 2 - 2 * HOP;
        correlate(&padded[from - TIMING_ORDER..], &self.timing, &mut filtered);
        (from + argmax(filtered.iter().map(|value| value.abs()))).saturating_sub(PADDING)
    }
}

/// The signal's ends are held for this many samples, so that a beat there is a maximum too.
const PADDING: usize = ORDER / 2 + HOP;

#[derive(Clone, Copy)]
struct Event {
    /// Its index in the features.
    index: usize,
    b: f32,
    c: f32,
    is_beat: bool,
}

impl Event {
    fn sample(&self) -> usize {
        (self.index * HOP).saturating_sub(3 * HOP / 2)
    }
}

/// Where a feature lies between the noise level (0) and the signal level (1).
fn strength(feature: f32, [noise, signal]: [f32; 2]) -> f32 {
    ((feature - noise) / (signal - noise)).clamp(0.0, 1.0)
}

/// The mean of C over the events that are no beats, and over those that are.
fn levels_of_c(events: &[Event]) -> [f32; 2] {
    [false, true].map(|is_beat| {
        let class = || events.iter().filter(|event| event.is_beat == is_beat);
        class().map(|event| event.c).sum::<f32>() / class().count().max(1) as f32
    })
}

/// A classifier on B whose levels are the means of all that it has put in each class.
struct Classifier {
    threshold: f32,
    levels: [f32; 2],
    counts: [f32; 2],
}

impl Classifier {
    fn new(threshold: f64, mean: f32) -> Self {
        // At a fast rate nearly every event is a beat, so noise must start well under their mean.
        Self { threshold: threshold as f32, levels: [0.3 * mean, 1.1 * mean], counts: [1.0; 2] }
    }

    /// By how much the event's strength exceeds the threshold.
    fn margin(&mut self, event: &Event) -> f32 {
        let margin = strength(event.b, self.levels) - self.threshold;
        let class = usize::from(margin > 0.0);
        self.counts[class] += 1.0;
        self.levels[class] += (event.b - self.levels[class]) / self.counts[class];
        margin
    }
}

impl Afonso {
    pub(in crate::detect) fn finder(self) -> crate::Result<impl Fn(&Strip<'_>) -> Vec<usize>> {
        self.check()?;
        let bank = Bank::new(self.length);
        Ok(move |strip: &Strip<'_>| self.find(&bank, strip))
    }

    fn find(&self, bank: &Bank, strip: &Strip<'_>) -> Vec<usize> {
        let (first, last) = (strip.samples[0], strip.samples[strip.samples.len() - 1]);
        let padded = [&[first; PADDING][..], strip.samples, &[last; PADDING + 2 * HOP]].concat();
        let [a, b, c] = bank.features(&padded);
        if let Some(show) = strip.show {
            for (name, feature) in [("feature_a", &a), ("feature_b", &b), ("feature_c", &c)] {
                show(name, -1.5 * HOP as f64, HOP as f64, feature);
            }
        }
        let mut events: Vec<Event> = (1..a.len() - 1)
            .filter(|&m| a[m] > a[m - 1] && a[m] > a[m + 1])
            .map(|index| Event { index, b: b[index], c: c[index], is_beat: false })
            .filter(|event| {
                let reach = [event.sample().saturating_sub(HOP), event.sample() + HOP];
                !reach.iter().all(|at| strip.near_gap((*at).min(strip.samples.len() - 1), 0))
            })
            .collect();
        self.classify(&mut events, strip);
        self.promote_strong(&mut events);
        self.promote_in_long_intervals(&mut events, strip);

        let refractory = samples(self.refractory, RATE) as usize;
        let beats = events.iter().filter(|event| event.is_beat);
        let mut beats: Vec<_> =
            beats.map(|beat| (bank.time(&padded, beat.index), beat.b)).collect();
        beats.dedup_by(|next, kept| {
            let is_close = next.0 < kept.0 + refractory;
            if is_close && next.1 > kept.1 {
                *kept = *next;
            }
            is_close
        });
        beats.into_iter().map(|(at, _)| at).collect()
    }

    /// Levels 2 and 3: where the two classifiers disagree, the surer one wins.
    fn classify(&self, events: &mut [Event], strip: &Strip<'_>) {
        let mean = events.iter().map(|event| event.b).sum::<f32>() / events.len() as f32;
        let mut classifiers = [self.lax, self.strict].map(|limit| Classifier::new(limit, mean));
        let mut drawn = [const { Vec::new() }; 2];
        for event in events {
            if strip.show.is_some() {
                for (line, Classifier { threshold, levels, .. }) in
                    drawn.iter_mut().zip(&classifiers)
                {
                    line.resize(event.index + 1, levels[0] + threshold * (levels[1] - levels[0]));
                }
            }
            let [lax, strict] = classifiers.each_mut().map(|classifier| classifier.margin(event));
            let is_surer = lax / (1.0 - self.lax as f32) > -strict / self.strict as f32;
            event.is_beat = strict > 0.0 || lax > 0.0 && is_surer;
        }
        if let Some(show) = strip.show {
            show("feature_b_lax_threshold", -1.5 * HOP as f64, HOP as f64, &drawn[0]);
            show("feature_b_strict_threshold", -1.5 * HOP as f64, HOP as f64, &drawn[1]);
        }
    }

    /// Level 4.
    fn promote_strong(&self, events: &mut [Event]) {
        let mut levels = levels_of_c(events);
        for event in events {
            event.is_beat |= strength(event.c, levels) > self.promote as f32;
            let level = &mut levels[usize::from(event.is_beat)];
            *level += 0.2 * (event.c - *level);
        }
    }

    /// Level 5.
    fn promote_in_long_intervals(&self, events: &mut [Event], strip: &Strip<'_>) {
        let levels = levels_of_c(events);
        let beats: Vec<usize> = (0..events.len()).filter(|&k| events[k].is_beat).collect();
        let mut totals = vec![0];
        for pair in beats.windows(2) {
            let (from, to) = (events[pair[0]].sample(), events[pair[1]].sample());
            if strip.near_gap((from + to) / 2, (to - from) / 2) {
                continue;
            }
            totals.push(totals[totals.len() - 1] + to - from);
            let recent = &totals[totals.len().saturating_sub(INTERVALS + 1)..];
            let mean = (recent[recent.len() - 1] - recent[0]) as f32 / (recent.len() - 1) as f32;
            if (to - from) as f32 > 1.5 * mean {
                for event in &mut events[pair[0] + 1..pair[1]] {
                    event.is_beat = strength(event.c, levels) > self.search_back as f32;
                }
            }
        }
    }
}
