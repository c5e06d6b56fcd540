//! The measures of which way the intervals change: fragmentation (Costa et al., Front Physiol 8:255,
//! 2017) and asymmetry. Shares are from 0 to 1.

use super::runs;
use super::statistics::SLACK;

/// The share of inflection points, the inverse of the mean length of the runs in one direction, and
/// the share of the changes that lie in runs shorter than three.
pub fn fragmentation(nn: &[f64]) -> [f64; 3] {
    let (mut triples, mut inflections, mut changes, mut segments, mut in_long) = (0, 0, 0, 0, 0);
    for run in runs(nn) {
        let (mut before, mut length) = (0, 0u32);
        for (at, pair) in run.windows(2).enumerate() {
            let step = pair[1] - pair[0];
            let sign = i32::from(step > SLACK) - i32::from(step < -SLACK);
            length = (length * u32::from(sign == before) + 1) * sign.unsigned_abs();
            triples += u32::from(at > 0);
            inflections += u32::from((at > 0) & (sign != before));
            changes += sign.unsigned_abs();
            segments += u32::from(length == 1);
            in_long += 3 * u32::from(length == 3) + u32::from(length > 3);
            before = sign;
        }
    }
    let share = |part: u32, whole: u32| f64::from(part) / f64::from(whole);
    // An unbroken series has two intervals more than triples.
    let intervals = if triples > 0 && changes > 0 { triples + 2 } else { 0 };
    [share(inflections, intervals), share(segments, changes), share(changes - in_long, changes)]
}

/// Guzik's index, the share of the summed changes by which intervals grow; and Porta's, the share of
/// the changes in which they shrink.
pub fn asymmetry(nn: &[f64]) -> [f64; 2] {
    let (mut growth, mut shrinkage, mut growing, mut shrinking) = (0.0, 0.0, 0, 0);
    for step in nn.windows(2).map(|pair| pair[1] - pair[0]) {
        // Unlike a test of the sign, `max` needs no branch. It also passes over NaN.
        (growth, shrinkage) = (growth + step.max(0.0), shrinkage + (-step).max(0.0));
        growing += u32::from(step > SLACK);
        shrinking += u32::from(step < -SLACK);
    }
    let porta = f64::from(shrinking) / f64::from(growing + shrinking);
    [if porta.is_nan() { porta } else { growth / (growth + shrinkage) }, porta]
}
