//! Heart-rate turbulence, by the standard of Bauer et al. (J Am Coll Cardiol 52:1353, 2008).

use super::Line;

/// The sinus intervals needed before the coupling interval, and after the compensatory pause.
const BEFORE: usize = 5;
const AFTER: usize = 15;
/// The slope is the steepest over this many intervals.
const FITTED: usize = 5;
/// The beat is this much early and its pause this much long, and no sinus interval is as far off.
const SHARE: f64 = 0.2;
/// A human's sinus intervals lie in this range, and differ from the one before by at most `STEP`.
const RANGE: std::ops::RangeInclusive<f64> = 0.3..=2.0;
const STEP: f64 = 0.2;

/// The number of ventricular beats that qualify, the mean onset as a share, and the slope.
///
/// `rr` has the intervals around ventricular beats too, and the heart is `speed` times as fast as
/// a human's.
pub fn turbulence(nn: &[f64], rr: &[f64], ventricular: &[bool], speed: f64) -> [f64; 3] {
    let (mut count, mut onsets, mut sums) = (0.0, 0.0, [0.0; AFTER]);
    for at in (BEFORE..nn.len().saturating_sub(AFTER + 1)).filter(|&at| ventricular[at]) {
        let (before, after) = (&nn[at - BEFORE..at], &nn[at + 2..][..AFTER]);
        let reference = before.iter().sum::<f64>() / BEFORE as f64;
        let is_sinus = |run: &[f64]| {
            let fits =
                |&x: &f64| RANGE.contains(&(x * speed)) && (x / reference - 1.0).abs() <= SHARE;
            run.iter().all(fits) && run.windows(2).all(|x| (x[1] - x[0]).abs() * speed <= STEP)
        };
        let is_early =
            rr[at] <= (1.0 - SHARE) * reference && rr[at + 1] >= (1.0 + SHARE) * reference;
        if is_early && is_sinus(before) && is_sinus(after) {
            count += 1.0;
            onsets += (after[0] + after[1]) / (before[BEFORE - 2] + before[BEFORE - 1]) - 1.0;
            sums.iter_mut().zip(after).for_each(|(sum, rr)| *sum += rr);
        }
    }
    let slopes = sums
        .windows(FITTED)
        .map(|run| Line::through((0..FITTED).map(|at| (at as f64, run[at]))).slope);
    [count, onsets / count, slopes.fold(f64::MIN, f64::max) / count]
}
