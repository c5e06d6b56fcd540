//! Tells a column that no amplifier made: a time, a sample counter or a trigger.

/// The places at which a column is looked at.
const PROBES: usize = 256;
/// It is read this many seconds before and after each.
const REACH: f64 = 0.012;
/// A measured signal bends a little at more than this many of them.
const BENDS: usize = 6;
/// A bend of this share of the column's range is a jump.
const JUMP: f32 = 0.25;

/// Whether finite `samples` only ever rise, or only ever run straight and jump.
pub fn is_counter(samples: &[f32], gaps: &[std::ops::Range<usize>], fs: f64) -> bool {
    let reach = (REACH * fs).ceil() as usize;
    let live = samples.len() - gaps.iter().map(|gap| gap.len()).sum::<usize>();
    if samples.len() < 2 * reach + PROBES || 4 * live < samples.len() {
        return false;
    }
    // Steps of the golden ratio keep in time with no rhythm, and any first few are spread evenly.
    let room = (samples.len() - 2 * reach) as u64;
    let places = (0..PROBES as u32)
        .map(|probe| ((u64::from(probe.wrapping_mul(0x9e37_79b9)) * room) >> 32) as usize);
    let probes = places
        .filter(|at| !super::gaps::touches_gap(gaps, *at..at + 2 * reach + 1))
        .map(|at| [samples[at], samples[at + reach], samples[at + 2 * reach]]);
    if probes.clone().count() < PROBES / 8 {
        return false;
    }
    if probes.clone().all(|[before, _, after]| after > before) {
        return true;
    }
    let range = || {
        probes
            .clone()
            .flatten()
            .fold((f32::MAX, f32::MIN), |(low, high), x| (low.min(x), high.max(x)))
    };
    let (low, high) = range();
    let is_bend = |[before, here, after]: &[f32; 3]| {
        let bend = (before - 2.0 * here + after).abs();
        bend > 1e-6 * here.abs() && bend < JUMP * (high - low)
    };
    probes.filter(is_bend).nth(BENDS).is_none()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn times_counters_and_triggers_are_told_from_a_coarse_ecg() {
        let told = |value: fn(f32) -> f32| {
            is_counter(&(0..9000).map(|n| value(n as f32)).collect::<Vec<_>>(), &[], 360.0)
        };
        assert!(told(|n| (n / 0.36).round() / 1000.0));
        assert!(told(|n| n % 256.0) && told(|n| n % 16.0) && told(|n| f32::from(n % 300.0 < 9.0)));
        let ecg = |n: f32| {
            let wave = |at: f32, width: f32| (-((n % 300.0 - at) / width).powi(2)).exp();
            (20.0 * wave(50.0, 5.0) + 5.0 * wave(150.0, 25.0)).round()
        };
        assert!(!told(ecg));
    }
}
