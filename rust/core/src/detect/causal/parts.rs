//! The pieces that causal detectors are made of. None of them allocates.

use crate::dsp::fir::correlate_with;
use core::ops::RangeInclusive;

/// Signals move through a detector this many samples at a time. That lets the filters use vector
/// code, and makes their rounding independent of how the input was cut up.
pub const FRAME: usize = 32;

/// Consecutive samples at the detector's own rate.
pub type Frame = [f32; FRAME];

/// The latest `N` samples of a signal that was zero before its start.
#[derive(Clone, Debug)]
pub struct Line<const N: usize> {
    values: [f32; N],
    end: i64,
}

impl<const N: usize> Default for Line<N> {
    fn default() -> Self {
        Self { values: [0.0; N], end: 0 }
    }
}

impl<const N: usize> Line<N> {
    #[inline]
    pub fn push(&mut self, frame: &Frame) -> &Self {
        self.values.copy_within(FRAME.., 0);
        self.values[N - FRAME..].copy_from_slice(frame);
        self.end += FRAME as i64;
        self
    }

    /// The latest frame, delayed by `lag` samples.
    #[inline(always)]
    pub fn delayed(&self, lag: usize) -> &Frame {
        self.values[..N - lag].last_chunk().expect("the line is long enough")
    }

    /// The latest frame through an FIR filter whose last tap meets the newest sample.
    #[inline]
    pub fn filter(&self, taps: &[f32]) -> Frame {
        self.filter_delayed(taps, 0)
    }

    /// The same, delayed by `lag` samples.
    #[inline]
    pub fn filter_delayed(&self, taps: &[f32], lag: usize) -> Frame {
        let mut output = [0.0; FRAME];
        let inputs = &self.values[N + 1 - FRAME - taps.len() - lag..];
        vectorized!(simd => correlate_with(simd, inputs, taps, &mut output));
        output
    }

    /// The mean of the `width` samples up to each one of the latest frame.
    #[inline]
    pub fn mean(&self, width: usize) -> Frame {
        self.filter(&[1.0 / width as f32; N][..width])
    }

    /// The samples at these times, which are recent.
    pub fn span(&self, times: RangeInclusive<i64>) -> &[f32] {
        let index = |time: i64| (time + N as i64 - self.end) as usize;
        &self.values[index(*times.start())..=index(*times.end())]
    }
}

/// The differences of two frames.
#[inline]
pub fn subtract(from: &Frame, amounts: &Frame) -> Frame {
    core::array::from_fn(|n| from[n] - amounts[n])
}

/// Follows a signal's running maximum, and reports it once it has stood for a while.
#[derive(Clone, Debug)]
pub struct Picker {
    hold: i64,
    now: i64,
    previous: f32,
    height: f32,
    /// When the maximum will have stood long enough.
    due: i64,
}

impl Picker {
    /// A maximum stands once `hold` samples bring no greater one.
    pub fn new(hold: i64) -> Self {
        Self { hold, now: 0, previous: f32::MIN, height: f32::MIN, due: i64::MAX }
    }

    /// Calls `found` with the time and height of each peak. `has_ended(value, height)` may report
    /// a peak before its time.
    #[inline]
    pub fn scan(
        &mut self,
        values: &[f32],
        has_ended: impl Fn(f32, f32) -> bool,
        mut found: impl FnMut(i64, f32),
    ) {
        let Self { hold, mut now, mut previous, mut height, mut due } = *self;
        for &value in values {
            if (value > height) & (value > previous) {
                (height, due) = (value, now + hold);
            } else if now >= due || has_ended(value, height) {
                found(due - hold, height);
                (height, due) = (f32::MIN, i64::MAX);
            }
            (previous, now) = (value, now + 1);
        }
        *self = Self { hold, now, previous, height, due };
    }
}

/// The latest `N` values of a series.
#[derive(Clone, Debug)]
pub struct Recent<const N: usize>([f32; N]);

impl<const N: usize> Recent<N> {
    pub fn filled(value: f32) -> Self {
        Self([value; N])
    }

    pub fn push(&mut self, value: f32) {
        self.0.copy_within(1.., 0);
        self.0[N - 1] = value;
    }

    pub fn mean(&self) -> f32 {
        self.0.iter().sum::<f32>() / N as f32
    }
}

/// The nearest value in `low..=high`. Unlike `clamp`, it checks nothing, and so vectorizes.
#[inline(always)]
pub fn limited(value: f32, low: f32, high: f32) -> f32 {
    let raised = if value > low { value } else { low };
    if raised < high { raised } else { high }
}

/// The greatest magnitude.
pub fn greatest(values: impl IntoIterator<Item = f32>) -> f32 {
    values.into_iter().fold(0.0, |most, value| if value.abs() > most { value.abs() } else { most })
}

/// A duration as the nearest whole number of samples.
pub fn samples(seconds: f64, rate: f64) -> i64 {
    (seconds * rate + 0.5) as i64
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(crate::seeded())]

        #[test]
        fn a_line_filters_frames_as_one_long_convolution(
            input in prop::collection::vec(-1f32..1.0, 4 * FRAME),
            taps in prop::collection::vec(-1f32..1.0, 1..34),
        ) {
            let mut line = Line::<64>::default();
            let frames = input.as_chunks().0.iter();
            for (n, found) in frames.flat_map(|frame| line.push(frame).filter(&taps)).enumerate() {
                let pairs = input[..=n].iter().rev().zip(taps.iter().rev());
                prop_assert!((found - pairs.map(|(x, tap)| x * tap).sum::<f32>()).abs() < 1e-4);
            }
        }
    }

    #[test]
    fn the_picker_reports_maxima_that_stand_and_no_falling_edge() {
        let values = [0.0, 2.0, 1.0, 5.0, 4.0, 3.0, 2.0, 1.0, 1.5, 0.0, 0.0, 0.0];
        let mut peaks = Vec::new();
        Picker::new(2).scan(&values, |_, _| false, |at, height| peaks.push((at, height)));
        assert_eq!(peaks, [(3, 5.0), (8, 1.5)]);
    }
}
