//! The time-domain measures of the 1996 Task Force, the Poincaré plot, and the two capacities.

/// Keeps the rounding of times from carrying a value that sits on a limit across it.
pub const SLACK: f64 = 1e-6;
/// pNN50 and pNN20 count the differences over this many seconds.
const LARGE_STEPS: [f64; 2] = [0.05, 0.02];
/// SDANN and the SDNN index need this many segments.
pub const FEWEST_SEGMENTS: usize = 3;
/// An interval that changes by more than this share is no anchor of a capacity.
const LARGEST_CHANGE: f64 = 0.05;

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
    /// The same for 20 ms.
    pub pnn20: f64,
    /// The width of the Poincaré plot.
    pub sd1: f64,
    /// Its length.
    pub sd2: f64,
}

impl Differences {
    /// Of intervals that are NaN where they are not normal.
    pub fn of(nn: &[f64]) -> Self {
        // One pass, around values near the means, so that the squares keep their precision.
        let level = 2.0 * nn.iter().copied().find(|rr| !rr.is_nan()).unwrap_or(0.0);
        let (mut count, mut sums, mut squares, mut large) = (0, [0.0; 2], [0.0; 2], [0u32; 2]);
        for pair in nn.windows(2).filter(|pair| !(pair[0] + pair[1]).is_nan()) {
            let values = [pair[1] - pair[0], pair[1] + pair[0] - level];
            for at in 0..2 {
                sums[at] += values[at];
                squares[at] += values[at] * values[at];
                large[at] += u32::from(values[0].abs() > LARGE_STEPS[at] + SLACK);
            }
            count += 1;
        }
        let [step, sum] = [0, 1].map(|at| {
            let mean = sums[at] / count as f64;
            Moments { count, mean, squares: (squares[at] - mean * sums[at]).max(0.0) }
        });
        let [pnn50, pnn20] = large
            .map(|large| if count > 0 { f64::from(large) / (count + 1) as f64 } else { f64::NAN });
        Self {
            pairs: step.count,
            rmssd: (step.squares / step.count as f64 + step.mean.powi(2)).sqrt(),
            sdsd: step.deviation(),
            pnn50,
            pnn20,
            sd1: step.deviation() / 2f64.sqrt(),
            sd2: sum.deviation() / 2f64.sqrt(),
        }
    }
}

/// The segments of `length` seconds from `start` that normal intervals cover by at least the share
/// `coverage`. Each interval ends at its `time`.
pub fn segments(time: &[f64], nn: &[f64], start: f64, length: f64, coverage: f64) -> Vec<Moments> {
    let number = |time: &f64| ((time - start) / length).ceil();
    let mut first = 0;
    time.chunk_by(|a, b| number(a) == number(b))
        .map(|beats| {
            first += beats.len();
            Moments::of(nn[first - beats.len()..first].iter().copied())
        })
        .filter(|segment| segment.mean * segment.count as f64 >= coverage * length)
        .collect()
}

/// SDANN and the SDNN index.
pub fn between_segments(segments: &[Moments]) -> [f64; 2] {
    if segments.len() < FEWEST_SEGMENTS {
        return [f64::NAN; 2];
    }
    let means = Moments::of(segments.iter().map(|segment| segment.mean));
    [means.deviation(), Moments::of(segments.iter().map(Moments::deviation)).mean]
}

/// By phase-rectified signal averaging (Bauer et al., Lancet 367:1674, 2006): of deceleration if
/// `sign` is 1, and of acceleration if it is -1.
pub fn capacity(nn: &[f64], sign: f64) -> f64 {
    let (sum, anchors) = nn.windows(4).fold((0.0, 0u32), |(sum, anchors), x| {
        let (change, value) = (sign * (x[2] - x[1]), x[2] + x[3] - x[1] - x[0]);
        let is_anchor = (change > SLACK) & (change <= x[1] * LARGEST_CHANGE) & !value.is_nan();
        (
            sum + f64::from_bits(value.to_bits() * u64::from(is_anchor)),
            anchors + u32::from(is_anchor),
        )
    });
    sum / 4.0 / f64::from(anchors)
}
