//! The measures of the intervals' distribution.

use super::runs;
use super::statistics::SLACK;

/// The width of the bins of the triangular index and TINN, in seconds.
const TASK_FORCE_BIN: f64 = 1.0 / 128.0;
/// That of the stress index.
const BAEVSKY_BIN: f64 = 0.05;
/// Intervals of many minutes share this bin.
const LAST_BIN: usize = 1 << 16;

/// The counts in the bins from the shortest interval's to the longest's. Bins are counted from 0 s.
struct Histogram {
    counts: Vec<u32>,
    first: usize,
    /// The place of the first of the fullest bins.
    mode: usize,
    total: u32,
    /// The longest less the shortest interval.
    range: f64,
}

impl Histogram {
    fn of(nn: &[f64], width: f64) -> Self {
        let (low, high) = nn.iter().fold((f64::MAX, 0.0), |(low, high), &rr| {
            (if rr < low { rr } else { low }, if rr > high { rr } else { high })
        });
        let per_second = width.recip();
        let bin = |rr: f64| ((rr * per_second + SLACK) as u32 as usize).min(LAST_BIN);
        let first = bin(low);
        let mut counts = vec![0; bin(high).saturating_sub(first) + 1];
        nn.iter().filter(|rr| !rr.is_nan()).for_each(|&rr| counts[bin(rr) - first] += 1);
        let most = counts.iter().copied().fold(0, u32::max);
        let mode = counts.iter().position(|&count| count == most).unwrap_or(0);
        Self { total: counts.iter().sum(), counts, first, mode, range: high - low }
    }

    fn height(&self) -> f64 {
        f64::from(self.counts[self.mode])
    }
}

/// The triangular index, and TINN: the base in seconds of the triangle that fits the histogram best.
pub fn triangle(nn: &[f64]) -> [f64; 2] {
    let histogram = Histogram::of(nn, TASK_FORCE_BIN);
    let (below, above) = histogram.counts.split_at(histogram.mode);
    let base = best_side(below.iter().rev(), histogram.height())
        + best_side(above[1..].iter(), histogram.height());
    [f64::from(histogram.total) / histogram.height(), base * TASK_FORCE_BIN]
}

/// In how many bins a line from `height` must fall to 0, to fit the `counts` beside the mode with
/// the least squared error.
fn best_side<'a>(counts: impl ExactSizeIterator<Item = &'a u32>, height: f64) -> f64 {
    // A flat top is fitted best by a line that ends beyond it.
    let beyond = std::iter::repeat_n(&0, counts.len());
    let (mut sum, mut moment, mut best) = (0.0, 0.0, (0.0, 1.0));
    for (distance, count) in (1u32..).map(f64::from).zip(counts.chain(beyond)) {
        (sum, moment) = (sum + f64::from(*count), moment + distance * f64::from(*count));
        let width = distance + 1.0;
        // The error, less that of no line at all, in units of the height.
        let error =
            (height * distance * (2.0 * width - 1.0) / 6.0 + 2.0 * moment) / width - 2.0 * sum;
        if error < best.0 {
            best = (error, width);
        }
    }
    best.1
}

/// Baevsky's: the percentage of intervals in the fullest bin, over twice the mode times the range.
pub fn stress_index(nn: &[f64]) -> f64 {
    let histogram = Histogram::of(nn, BAEVSKY_BIN);
    let mode = ((histogram.first + histogram.mode) as f64 + 0.5) * BAEVSKY_BIN;
    let percent = 100.0 * histogram.height() / f64::from(histogram.total);
    if histogram.range > SLACK { percent / (2.0 * mode * histogram.range) } else { f64::NAN }
}

/// Of the intervals that are not NaN.
pub fn median(nn: &[f64]) -> f64 {
    let mut known = Vec::with_capacity(nn.len());
    // Intervals are positive, so their bits sort as they do.
    runs(nn).for_each(|run| known.extend(run.iter().map(|rr| rr.to_bits())));
    let count = known.len();
    if count == 0 {
        return f64::NAN;
    }
    let (below, &mut upper, _) = known.select_nth_unstable(count / 2);
    let lower = below.iter().copied().max().filter(|_| count % 2 == 0).unwrap_or(upper);
    f64::from_bits(lower).midpoint(f64::from_bits(upper))
}
