//! The time-domain measures of the 1996 Task Force, the Poincaré plot, and deceleration capacity.

use super::runs;

/// Keeps the rounding of times from carrying a value that sits on a limit across it.
const SLACK: f64 = 1e-6;
/// pNN50 counts the differences over this many seconds.
const LARGE_STEP: f64 = 0.05;
/// The width of the triangular index's bins.
const BIN: f64 = 1.0 / 128.0;
/// Intervals of over eight minutes share this bin.
const LAST_BIN: usize = 1 << 16;
/// SDANN and the SDNN index need this many segments.
pub const FEWEST_SEGMENTS: usize = 3;
/// An interval that grows by more than this share is no anchor of deceleration capacity.
const LARGEST_GROWTH: f64 = 0.05;

/// The count, the mean, and the summed squared deviations of some values.
#[derive(Clone, Copy, Debug)]
pub struct Moments {
    /// How many are not NaN.
    pub count: usize,
    /// Their mean.
    pub mean: f64,
    pub(super) squares: f64,
}

impl Moments {
    /// Of the values that are not NaN.
    pub fn of(values: impl Iterator<Item = f64> + Clone) -> Self {
        let known = values.filter(|value| !value.is_nan());
        let (count, sum) = known.clone().fold((0, 0.0), |(n, sum), value| (n + 1, sum + value));
        let mean = sum / count as f64;
        Self { count, mean, squares: known.map(|value| (value - mean).powi(2)).sum() }
    }

    /// The sample standard deviation.
    pub fn deviation(&self) -> f64 {
        if self.count < 2 { f64::NAN } else { (self.squares / (self.count - 1) as f64).sqrt() }
    }
}

/// The measures of pairs of adjacent normal intervals, in seconds.
#[derive(Clone, Copy, Debug)]
pub struct Differences {
    /// The number of pairs.
    pub pairs: usize,
    /// The root mean square of their differences.
    pub rmssd: f64,
    /// The standard deviation of their differences.
    pub sdsd: f64,
    /// The differences over 50 ms, as a share of the pairs plus one. In an unbroken series that is
    /// the Task Force's number of intervals, and in a broken one it does not fall with each break.
    pub pnn50: f64,
    /// The width of the Poincaré plot.
    pub sd1: f64,
    /// Its length.
    pub sd2: f64,
}

impl Differences {
    /// Of intervals that are NaN where they are not normal.
    pub fn of(nn: &[f64]) -> Self {
        let steps = nn.windows(2).map(|pair| pair[1] - pair[0]);
        let step = Moments::of(steps.clone());
        let sum = Moments::of(nn.windows(2).map(|pair| pair[1] + pair[0]));
        let large = steps.filter(|step| step.abs() > LARGE_STEP + SLACK).count();
        Self {
            pairs: step.count,
            rmssd: (step.squares / step.count as f64 + step.mean.powi(2)).sqrt(),
            sdsd: step.deviation(),
            pnn50: if step.count > 0 { large as f64 / (step.count + 1) as f64 } else { f64::NAN },
            sd1: step.deviation() / 2f64.sqrt(),
            sd2: sum.deviation() / 2f64.sqrt(),
        }
    }
}

/// The number of intervals over that in the fullest bin of their histogram.
pub fn triangular_index(nn: &[f64]) -> f64 {
    let bins = || runs(nn).flatten().map(|rr| (rr / BIN + SLACK) as u32 as usize);
    let mut counts = vec![0u32; bins().max().map_or(0, |last| last.min(LAST_BIN) + 1)];
    bins().for_each(|bin| counts[bin.min(LAST_BIN)] += 1);
    f64::from(counts.iter().sum::<u32>()) / f64::from(counts.into_iter().max().unwrap_or(0))
}

/// SDANN and the SDNN index, over the segments of `length` seconds from `start` that normal
/// intervals cover by at least the share `coverage`. Each interval ends at its `time`.
pub fn segments(time: &[f64], nn: &[f64], start: f64, length: f64, coverage: f64) -> [f64; 2] {
    let number = |time: &f64| ((time - start) / length).ceil();
    let mut first = 0;
    let covered: Vec<Moments> = time
        .chunk_by(|a, b| number(a) == number(b))
        .map(|beats| {
            first += beats.len();
            Moments::of(nn[first - beats.len()..first].iter().copied())
        })
        .filter(|segment| segment.mean * segment.count as f64 >= coverage * length)
        .collect();
    if covered.len() < FEWEST_SEGMENTS {
        return [f64::NAN; 2];
    }
    let means = Moments::of(covered.iter().map(|segment| segment.mean));
    [means.deviation(), Moments::of(covered.iter().map(Moments::deviation)).mean]
}

/// By phase-rectified signal averaging (Bauer et al., Lancet 367:1674, 2006).
pub fn deceleration_capacity(nn: &[f64]) -> f64 {
    let is_anchor = |x: &&[f64]| x[2] > x[1] + SLACK && x[2] <= x[1] * (1.0 + LARGEST_GROWTH);
    Moments::of(nn.windows(4).filter(is_anchor).map(|x| (x[2] + x[3] - x[1] - x[0]) / 4.0)).mean
}
