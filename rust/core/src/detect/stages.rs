//! A detector's intermediate signals and thresholds, on the samples of the record.

use super::causal::{Detector, FRAME};

/// Named series, each as long as the record and aligned with it. NaN where there is no value.
#[derive(Clone, Debug, Default)]
pub struct Stages {
    /// The series, in the order in which the detector computes them.
    pub series: Vec<(&'static str, Vec<f32>)>,
    length: usize,
    /// The last value of each signal in the previous frame.
    previous: Vec<f32>,
    /// The thresholds are drawn up to this sample.
    judged: usize,
}

impl Stages {
    pub(super) fn new(length: usize) -> Self {
        Self { length, ..Self::default() }
    }

    pub(super) fn named(&mut self, name: &'static str) -> &mut [f32] {
        let index = self.series.iter().position(|(known, _)| *known == name).unwrap_or_else(|| {
            self.series.push((name, vec![f32::NAN; self.length]));
            self.series.len() - 1
        });
        &mut self.series[index].1
    }

    /// Joins by lines the `values` that lie `step` apart from sample `first` on.
    pub(super) fn draw(&mut self, name: &'static str, first: f64, step: f64, values: &[f32]) {
        let series = self.named(name);
        for (index, pair) in values.windows(2).enumerate() {
            let [from, to] = [index, index + 1].map(|index| first + index as f64 * step);
            // A sample that rounding leaves between two calls belongs to the later one.
            for at in (from - 1e-6).ceil() as usize..series.len().min(to.ceil() as usize) {
                series[at] = pair[0] + (pair[1] - pair[0]) * ((at as f64 - from) / step) as f32;
            }
        }
    }

    /// Adds the frame that a causal detector has just filtered.
    pub(super) fn add_frame(&mut self, position: f64, step: f64, detector: &dyn Detector) {
        let mut signals = detector.design().signals.iter().enumerate();
        self.previous.resize(signals.len(), 0.0);
        detector.signals(&mut |frame| {
            let Some((index, (name, delay))) = signals.next() else { return };
            let mut values = [self.previous[index]; FRAME + 1];
            values[1..].copy_from_slice(frame);
            self.previous[index] = values[FRAME];
            self.draw(name, position - (delay + 1.0) * step, step, &values);
        });
        for name in detector.design().thresholds {
            self.named(name);
        }
    }

    /// Draws a causal detector's thresholds from the last peak to just past the one they now face.
    pub(super) fn add_thresholds(&mut self, end: f64, detector: &dyn Detector) {
        let end = self.length.min(end as usize);
        let start = std::mem::replace(&mut self.judged, end).min(end);
        for (name, threshold) in detector.design().thresholds.iter().zip(detector.thresholds()) {
            self.named(name)[start..end].fill(threshold);
        }
    }
}
