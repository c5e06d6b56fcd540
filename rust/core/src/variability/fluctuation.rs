//! Detrended fluctuation analysis (Peng et al., Chaos 5:82, 1995), in boxes that overlap by half.

use super::{Line, runs};

/// The long-term exponent needs at least this many sizes beyond its smallest.
const FEWEST_STEPS: usize = 4;
/// Each size needs this many boxes.
const FEWEST_BOXES: usize = 4;
/// Fluctuations under a nanosecond are the rounding of a constant series.
const FLAT: f64 = 1e-9;

/// The sizes of the long-term exponent, which stop at a tenth of the `intervals`; None if that
/// leaves too few.
pub fn long_sizes((smallest, largest): (usize, usize), intervals: usize) -> Option<(usize, usize)> {
    let reached = largest.min((intervals + 1) / 10);
    (reached >= largest.min(smallest + FEWEST_STEPS)).then_some((smallest, reached))
}

/// The scaling exponent over these box sizes. A box never holds an interval that is not normal.
pub fn exponent(nn: &[f64], (smallest, largest): (usize, usize)) -> f64 {
    let profiles: Vec<Vec<f64>> =
        runs(nn).filter(|run| run.len() > smallest).map(profile).collect();
    let points: Vec<_> = (smallest..=largest)
        .map(|size| ((size as f64).ln(), fluctuation(&profiles, size).ln()))
        .collect();
    Line::through(points.into_iter()).slope
}

/// The running sum. Which level is taken off does not matter, since each box loses its trend.
fn profile(run: &[f64]) -> Vec<f64> {
    let sums = run.iter().scan(0.0, |sum, rr| {
        *sum += rr - run[0];
        Some(*sum)
    });
    sums.collect()
}

/// The root mean square distance from each box's own line.
fn fluctuation(profiles: &[Vec<f64>], size: usize) -> f64 {
    let (n, mut total, mut boxes) = (size as f64, 0.0, 0);
    for profile in profiles {
        for start in (0..profile.len().saturating_sub(size)).step_by(size / 2) {
            let (mut sum, mut squares, mut moment, mut x) = (0.0, 0.0, 0.0, (1.0 - n) / 2.0);
            for value in &profile[start..start + size] {
                let y = value - profile[start];
                (sum, squares, moment, x) = (sum + y, squares + y * y, moment + x * y, x + 1.0);
            }
            total += squares - sum * sum / n - moment * moment * 12.0 / (n * (n * n - 1.0));
            boxes += 1;
        }
    }
    let found = (total / (n * boxes as f64)).sqrt();
    if boxes >= FEWEST_BOXES && found > FLAT { found } else { f64::NAN }
}
