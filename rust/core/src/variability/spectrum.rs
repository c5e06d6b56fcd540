//! The power spectral density of the normal intervals, in s² per Hz.

use super::{Line, Moments, filling};
use crate::{Result, Stop, check_range};
use realfft::num_complex::Complex;
use realfft::{RealFftPlanner, RealToComplex};
use std::f64::consts::PI;
use std::sync::Arc;

/// The grid's rate over the highest frequency wanted: 4 Hz for the usual bands.
const OVERSAMPLING: f64 = 10.0;
/// The share of a segment, at each end, over which the periodogram's taper rises.
const TAPERED: f64 = 0.25;
/// A segment with fewer normal intervals has no spectrum.
const FEWEST: usize = 10;
/// Up to this many missing intervals, a loop over their pairs is cheaper than a transform for each
/// sample of their errors.
const FEW_MISSING: usize = 64;

/// How the density is estimated.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Estimator {
    /// A tapered periodogram of the intervals at their own times, with the missing ones modelled.
    Periodogram,
    /// Welch's method on a cubic spline through the intervals, with Hann windows of half a segment.
    Welch,
    /// The spectrum of a model of this order, fitted to the same spline by Burg's method.
    Autoregressive(usize),
}

/// Estimates spectra, all at the same frequencies.
#[derive(Clone)]
pub struct Spectra {
    estimator: Estimator,
    segment: f64,
    rate: f64,
    fft: Arc<dyn RealToComplex<f64>>,
    grid: Vec<f64>,
    transform: Vec<Complex<f64>>,
    scratch: Vec<Complex<f64>>,
    /// What spreading the intervals over the grid does to the power in each bin.
    spreading: Vec<f64>,
}

/// The middle of an interval, its length, and its distance from the trend.
#[derive(Clone, Copy)]
struct Point {
    time: f64,
    length: f64,
    value: f64,
}

impl Spectra {
    /// Up to `highest` Hz. A span over `segment` seconds gives the mean of its segments' spectra.
    pub fn new(estimator: Estimator, segment: f64, highest: f64) -> Result<Self> {
        let rate = OVERSAMPLING * highest;
        check_range("the points in a spectrum's segment", segment * rate, 16.0, 4e6)?;
        let size = ((1.5 * segment * rate) as usize).next_power_of_two();
        let fft = RealFftPlanner::new().plan_fft_forward(size);
        let angles = (0..size / OVERSAMPLING as usize + 2).map(|bin| PI * bin as f64 / size as f64);
        let spreading = angles.map(|x| if x > 0.0 { (x.sin() / x).powi(8) } else { 1.0 }).collect();
        let (grid, transform) = (fft.make_input_vec(), fft.make_output_vec());
        let scratch = fft.make_scratch_vec();
        Ok(Self { estimator, segment, rate, fft, grid, transform, scratch, spreading })
    }

    /// The distance between the bins in Hz, of which the first is at 0, and their number.
    pub fn bins(&self) -> (f64, usize) {
        (self.rate / self.grid.len() as f64, self.spreading.len())
    }

    /// The mean over the segments that normal intervals cover by at least the share `coverage`, if
    /// there are any. Each interval ends at its `time`, and `values` is what remains of it after any
    /// detrending.
    pub fn density(
        &mut self,
        time: &[f64],
        nn: &[f64],
        values: &[f64],
        coverage: f64,
        stop: &Stop,
    ) -> Option<Vec<f64>> {
        let (start, length) = (*time.first()?, time.last()? - time.first()?);
        // Segments overlap by about half, and one that is a little too long is not split.
        let steps = (2.0 * (length / self.segment - 1.05)).ceil().max(0.0);
        let segment = if steps > 0.0 { self.segment } else { length };
        let (mut total, mut weight) = (vec![0.0; self.spreading.len()], 0.0);
        for step in (0..=steps as usize).take_while(|_| !stop.is_requested()) {
            let from = start + (length - segment) * step as f64 / steps.max(1.0);
            let beats =
                time.partition_point(|&t| t < from)..time.partition_point(|&t| t <= from + segment);
            let mut points = Vec::with_capacity(beats.len());
            points.extend(beats.filter(|&at| !nn[at].is_nan()).map(|at| Point {
                time: time[at] - nn[at] / 2.0,
                length: nn[at],
                value: values[at],
            }));
            let covered: f64 = points.iter().map(|point| point.length).sum();
            let fits = |span: f64| span * self.rate + 4.0 < self.grid.len() as f64;
            if points.len() >= FEWEST
                && covered >= coverage * segment
                && fits(points[points.len() - 1].time - points[0].time)
            {
                let density = match self.estimator {
                    Estimator::Periodogram => self.periodogram(points),
                    Estimator::Welch => self.welch(points),
                    Estimator::Autoregressive(order) => self.autoregressive(points, order),
                };
                total.iter_mut().zip(density).for_each(|(sum, value)| *sum += covered * value);
                weight += covered;
            }
        }
        (weight > 0.0).then(|| total.into_iter().map(|sum| sum / weight).collect())
    }

    fn periodogram(&mut self, mut known: Vec<Point>) -> Vec<f64> {
        let Line { centre: (middle, level), slope: trend } =
            Line::through(known.iter().map(|point| (point.time, point.value)));
        known.iter_mut().for_each(|point| point.value -= level + trend * (point.time - middle));
        let mean = known.iter().map(|point| point.length).sum::<f64>() / known.len() as f64;
        let (points, missing) = with_holes(&known, mean);
        let mut values: Vec<f64> = points.iter().map(|point| point.value).collect();
        let errors = filling::fill(&mut values, &missing);

        let (start, span) = (points[0].time, points[points.len() - 1].time - points[0].time);
        let taper = |point: &Point| {
            let edge = 0.5 - ((point.time - start) / span - 0.5).abs();
            if edge < TAPERED { sine(0.5 * PI * edge / TAPERED).powi(2) } else { 1.0 }
        };
        let tapers = Vec::from_iter(points.iter().map(taper));
        let energy: f64 = points.iter().zip(&tapers).map(|(point, w)| w * w * point.length).sum();
        let weighted = |at: usize, value: f64| {
            (points[at].time - start, tapers[at] * points[at].length * value)
        };
        let mut density = vec![0.0; self.spreading.len()];
        self.spread(values.iter().enumerate().map(|(at, value)| weighted(at, *value)));
        self.add_power(&mut density, 2.0 / energy);

        let scale = 2.0 / energy / filling::SAMPLES as f64;
        if missing.len() > FEW_MISSING {
            for sample in 0..filling::SAMPLES {
                self.spread(
                    missing.iter().zip(&errors).map(|(at, error)| weighted(*at, error[sample])),
                );
                self.add_power(&mut density, scale);
            }
        } else if !missing.is_empty() {
            let samples = missing.iter().zip(&errors).map(|(&at, error)| {
                let (time, weight) = weighted(at, 1.0);
                (time, error.map(|value| weight * value))
            });
            self.add_power_by_lags(&Vec::from_iter(samples), &mut density, scale);
        }
        // Beats sample the rhythm, so above half their rate there is only a mirror image.
        let last = (0.5 / mean / self.bins().0) as usize;
        for (bin, (value, loss)) in density.iter_mut().zip(&self.spreading).enumerate() {
            *value = if bin <= last { *value / loss } else { 0.0 };
        }
        density
    }

    /// Replaces the grid with values at their times, each shared among four points by a cubic
    /// B-spline. Unlike interpolating between beats, this weakens each frequency by a known amount.
    fn spread(&mut self, values: impl Iterator<Item = (f64, f64)>) {
        self.grid.fill(0.0);
        values.for_each(|(time, value)| {
            let first = (time * self.rate) as u32;
            let x = time * self.rate - f64::from(first);
            let inner = |x: f64| 4.0 - 6.0 * x * x + 3.0 * x * x * x;
            let shares = [(1.0 - x).powi(3), inner(x), inner(1.0 - x), x.powi(3)];
            for (slot, share) in self.grid[first as usize..][..4].iter_mut().zip(shares) {
                *slot += value * share * (1.0 / 6.0);
            }
        });
    }

    /// Adds the summed power of several series that share their few times, as the transform of
    /// their summed autocorrelation.
    fn add_power_by_lags(
        &mut self,
        series: &[(f64, [f64; filling::SAMPLES])],
        density: &mut [f64],
        scale: f64,
    ) {
        self.spread(series.iter().enumerate().flat_map(|(index, (time, values))| {
            series[..=index].iter().enumerate().map(move |(other, (earlier, others))| {
                let product: f64 = values.iter().zip(others).map(|(a, b)| a * b).sum();
                (time - earlier, if other == index { product } else { 2.0 * product })
            })
        }));
        // The spline puts a lag of 0 at the grid's second point.
        self.grid.rotate_left(1);
        self.transform_grid();
        // Spreading weakened the lags once, but the caller corrects a power, which it weakens twice.
        for ((sum, x), loss) in density.iter_mut().zip(&self.transform).zip(&self.spreading) {
            *sum += scale * x.re.max(0.0) * loss.sqrt();
        }
    }

    /// The spline through the points, less its mean.
    fn resampled(&self, mut points: Vec<Point>) -> Vec<f64> {
        // By custom, an interval is placed at the beat that ends it.
        points.iter_mut().for_each(|point| point.time += point.length / 2.0);
        let mut series = spline(&points, self.rate);
        let mean = Moments::of(series.iter().copied()).mean;
        series.iter_mut().for_each(|value| *value -= mean);
        series
    }

    /// A model's peaks can be far narrower than a bin. So this transforms its autocovariance, under
    /// a Parzen window, which widens them and keeps their power.
    fn autoregressive(&mut self, points: Vec<Point>, order: usize) -> Vec<f64> {
        // A spline swings far out in a long hole, and the model would take that for a slow wave.
        let typical = Moments::of(points.iter().map(|point| point.length)).mean;
        let series = self.resampled(with_holes(&points, typical).0);
        let mut covariances = vec![series.iter().map(|x| x * x).sum::<f64>() / series.len() as f64];
        let mut extend = |filter: &[f64]| {
            let earlier = filter[1..].iter().zip(covariances.iter().rev());
            covariances.push(-earlier.map(|(a, covariance)| a * covariance).sum::<f64>());
        };
        let (limits, lags) = ((order.min(series.len() / 3), 1e-14), self.grid.len() / 2);
        let (filter, _) = vectorized!(simd => {
            filling::burg(simd, &series, limits, &mut Default::default(), &mut extend)
        });
        (filter.len()..lags).for_each(|_| extend(&filter));
        self.grid.fill(0.0);
        for (lag, (slot, covariance)) in self.grid[..lags].iter_mut().zip(covariances).enumerate() {
            let x = lag as f64 / lags as f64;
            let parzen =
                if x < 0.5 { 1.0 - 6.0 * x * x * (1.0 - x) } else { 2.0 * (1.0 - x).powi(3) };
            *slot = covariance * parzen * if lag == 0 { 1.0 } else { 2.0 };
        }
        self.transform_grid();
        let bins = &self.transform[..self.spreading.len()];
        bins.iter().map(|x| 2.0 * x.re.max(0.0) / self.rate).collect()
    }

    fn welch(&mut self, points: Vec<Point>) -> Vec<f64> {
        let series = self.resampled(points);
        let size = (series.len() / 2).clamp(2, self.grid.len());
        let hann: Vec<f64> =
            (0..size).map(|at| (PI * at as f64 / size as f64).sin().powi(2)).collect();
        let parts = series.windows(size).step_by(size / 2);
        let energy = hann.iter().map(|w| w * w).sum::<f64>() * self.rate * parts.len() as f64;
        let mut density = vec![0.0; self.spreading.len()];
        for part in parts {
            self.grid.fill(0.0);
            for (slot, (value, weight)) in self.grid.iter_mut().zip(part.iter().zip(&hann)) {
                *slot = value * weight;
            }
            self.add_power(&mut density, 2.0 / energy);
        }
        density
    }

    fn add_power(&mut self, density: &mut [f64], scale: f64) {
        self.transform_grid();
        density.iter_mut().zip(&self.transform).for_each(|(sum, x)| *sum += scale * x.norm_sqr());
    }

    fn transform_grid(&mut self) {
        self.fft
            .process_with_scratch(&mut self.grid, &mut self.transform, &mut self.scratch)
            .expect("the plan made the buffers");
    }
}

/// The sine of an angle from 0 to π/2, within 1e-7, by its Taylor series.
fn sine(angle: f64) -> f64 {
    let inverses = [1.0 / 110.0, 1.0 / 72.0, 1.0 / 42.0, 1.0 / 20.0, 1.0 / 6.0];
    angle * inverses.iter().fold(1.0, |series, inverse| 1.0 - angle * angle * inverse * series)
}

/// The points with as many put into each hole as sinus beats would have made, on a straight line;
/// and the places of those. `typical` is the mean interval.
fn with_holes(known: &[Point], typical: f64) -> (Vec<Point>, Vec<usize>) {
    let (mut points, mut missing) = (Vec::with_capacity(2 * known.len()), Vec::new());
    points.push(known[0]);
    for pair in known.windows(2) {
        let (before, after) = (pair[0], pair[1]);
        let start = before.time + before.length / 2.0;
        let hole = after.time - after.length / 2.0 - start;
        let count = (3.0 * hole / (before.length + after.length + typical) + 0.5) as u32;
        for at in 0..count {
            let count = f64::from(count);
            let share = (f64::from(at) + 0.5) / count;
            let value = before.value + share * (after.value - before.value);
            missing.push(points.len());
            points.push(Point { time: start + share * hole, length: hole / count, value });
        }
        points.push(after);
    }
    (points, missing)
}

/// The natural cubic spline through the points, sampled at `rate`.
fn spline(points: &[Point], rate: f64) -> Vec<f64> {
    let last = points.len() - 1;
    let width = |at: usize| points[at + 1].time - points[at].time;
    let rise = |at: usize| (points[at + 1].value - points[at].value) / width(at);
    // The second derivatives solve a tridiagonal system.
    let (mut bends, mut upper) = (vec![0.0; last + 1], vec![0.0; last + 1]);
    for at in 1..last {
        let pivot = 2.0 * (width(at - 1) + width(at)) - width(at - 1) * upper[at - 1];
        upper[at] = width(at) / pivot;
        bends[at] = (6.0 * (rise(at) - rise(at - 1)) - width(at - 1) * bends[at - 1]) / pivot;
    }
    for at in (1..last).rev() {
        bends[at] -= upper[at] * bends[at + 1];
    }
    let (count, mut at) = (((points[last].time - points[0].time) * rate) as usize + 1, 0);
    let value = |sample: usize| {
        let time = points[0].time + sample as f64 / rate;
        at += points[at + 1..last].iter().take_while(|point| point.time <= time).count();
        let b = (time - points[at].time) / width(at);
        let a = 1.0 - b;
        let curve = (a * a * a - a) * bends[at] + (b * b * b - b) * bends[at + 1];
        a * points[at].value + b * points[at + 1].value + curve * width(at).powi(2) / 6.0
    };
    (0..count).map(value).collect()
}
