//! A stretch of one lead in mV, and the few straight segments that stand for it.

use crate::dsp::simplify::Simplifier;
use crate::record::Lead;

/// The first and the last sample of something.
pub(crate) type Span = (usize, usize);

#[derive(Clone, Debug, Default)]
pub(crate) struct Outline {
    pub values: Vec<f32>,
    /// Where the segments meet, as indices into `values`.
    pub points: Vec<usize>,
    /// Where the path reverses, as indices into `points`.
    pub turns: Vec<usize>,
    pub fs: f32,
    simplifier: Simplifier,
}

impl Outline {
    /// The paper's most points in a path, and its least distance in mV that earns one.
    pub const POINTS: usize = 9;
    pub const TOLERANCE: f32 = 0.05;

    pub fn load(&mut self, lead: &Lead, (first, last): Span, fs: f64) {
        self.fill(&lead.samples[first..=last], lead.scale, fs);
    }

    /// Takes samples that are in mV once they are multiplied by `scale`.
    pub fn fill(&mut self, samples: &[f32], scale: f64, fs: f64) {
        self.values.clear();
        self.values.extend(samples.iter().map(|sample| sample * scale as f32));
        self.fs = fs as f32;
    }

    pub fn simplify(&mut self, most: usize, tolerance: f32) {
        self.simplifier.simplify(&self.values, most, tolerance, &mut self.points);
        self.find_turns();
    }

    /// Keeps the part of the path between two limits, which become its ends.
    pub fn restrict(&mut self, (first, last): Span) {
        self.points.retain(|&point| first < point && point < last);
        self.points.insert(0, first);
        self.points.push(last);
        self.find_turns();
    }

    /// A flat segment continues the trend before it.
    fn find_turns(&mut self) {
        self.turns.clear();
        let mut trend = 0.0;
        for point in 1..self.points.len() {
            let rise = self.level(point) - self.level(point - 1);
            if rise * trend < 0.0 {
                self.turns.push(point - 1);
            }
            if rise != 0.0 {
                trend = rise.signum();
            }
        }
    }

    pub fn level(&self, point: usize) -> f32 {
        self.values[self.points[point]]
    }

    /// The steepness of the chord between two points, in mV/s.
    pub fn slope(&self, from: usize, to: usize) -> f32 {
        let samples = (self.points[to] - self.points[from]) as u32 as f32;
        (self.level(to) - self.level(from)).abs() * self.fs / samples
    }

    pub fn seconds(&self, (first, last): Span) -> f32 {
        (last - first) as u32 as f32 / self.fs
    }

    /// The sum of squared first differences.
    pub fn energy(&self, (first, last): Span) -> f32 {
        self.values[first..=last].windows(2).map(|pair| (pair[1] - pair[0]).powi(2)).sum()
    }

    pub fn range(&self, (first, last): Span) -> f32 {
        let (low, high) = extremes(&self.values[first..=last]);
        high - low
    }

    /// The turn farthest from the baseline, with a discount for its distance from `mark`.
    pub fn peak(&self, baseline: f32, mark: usize) -> Option<usize> {
        const HALVED_AT: f32 = 0.075;
        let score = |at: usize| {
            (self.values[at] - baseline).abs() / (HALVED_AT * self.fs + at.abs_diff(mark) as f32)
        };
        let scores = self.turns.iter().map(|&turn| (self.points[turn], score(self.points[turn])));
        scores.reduce(|best, next| if next.1 > best.1 { next } else { best }).map(|(at, _)| at)
    }
}

/// The least and the greatest of finite values.
#[inline(always)]
pub(crate) fn extremes(values: &[f32]) -> (f32, f32) {
    // Plain comparisons in separate lanes, which the compiler vectorizes.
    let widen = |(low, high): (f32, f32), (least, most): (f32, f32)| {
        (if least < low { least } else { low }, if most > high { most } else { high })
    };
    let (runs, rest) = values.as_chunks::<4>();
    let (mut lows, mut highs) = ([f32::INFINITY; 4], [f32::NEG_INFINITY; 4]);
    for run in runs {
        for lane in 0..4 {
            (lows[lane], highs[lane]) = widen((lows[lane], highs[lane]), (run[lane], run[lane]));
        }
    }
    let all = lows.into_iter().zip(highs).chain(rest.iter().map(|&value| (value, value)));
    all.fold((f32::INFINITY, f32::NEG_INFINITY), widen)
}

#[cfg(test)]
impl Outline {
    /// Straight lines through corners given in ms and mV, sampled at 1 kHz.
    pub fn through(corners: &[(usize, f32)]) -> Self {
        let mut outline = Self { values: vec![corners[0].1], fs: 1000.0, ..Self::default() };
        for pair in corners.windows(2) {
            let (steps, rise) = (pair[1].0 - pair[0].0, pair[1].1 - pair[0].1);
            let line = (1..=steps).map(|step| pair[0].1 + rise * step as f32 / steps as f32);
            outline.values.extend(line);
        }
        outline.simplify(Self::POINTS, Self::TOLERANCE);
        outline
    }
}
