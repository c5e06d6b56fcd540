//! What the rhythm was doing around each beat. Intervals are base-2 logarithms of seconds.
//!
//! Every statistic is a running median that is centred on its beat, so none depends on where the
//! record starts.

use crate::dsp::vector::{greater, lesser, middle, rough_log2};

/// A beat's row sees this many intervals on each side.
pub const REACH: usize = 16;
/// Changes of interval under this log2 ratio are only the rounding of times.
const FLOOR: f32 = 0.01;
/// A tachycardia begins abruptly if the intervals shorten by this log2 ratio at once.
const ABRUPT: f32 = 0.28;
/// Its first two intervals then differ by less than this, and it never speeds up by more than this.
/// A sinus tachycardia may set in fast too, but it goes on rising.
const SETTLED: f32 = 0.1;
const SPEEDING_UP: f32 = 0.25;

/// A record's intervals.
pub struct Intervals {
    /// With [`REACH`] more at each end. An unknown one is filled in from those beside it.
    padded: Vec<f32>,
    /// The statistics of the intervals between normal-looking beats, and each beat's place in them.
    sinus: Sinus,
    places: Vec<u32>,
    /// For each beat, its depth in a tachycardia that began abruptly, and in one that ends so.
    pub depths: [Vec<f32>; 2],
}

/// Statistics over about twenty intervals.
#[derive(Default)]
struct Sinus {
    usual: Vec<f32>,
    longest: Vec<f32>,
    shortest: Vec<f32>,
    change: Vec<f32>,
    largest_change: Vec<f32>,
}

/// The rhythm at one beat.
pub struct Rhythm {
    /// The median interval at the beat, before it and after it.
    pub usual: [f32; 3],
    /// The usual longest and shortest of five intervals.
    pub extremes: [f32; 2],
    /// The median change from one interval to the next, and the usual largest of five.
    pub changes: [f32; 2],
}

impl Intervals {
    /// `rr` is in seconds. `looks_normal` says of each beat whether its complex is like the usual one.
    #[inline(always)]
    pub fn new(rr: &[f64], looks_normal: &[bool]) -> Self {
        let logs = known_logs(rr);
        let (mut sinus, mut places) = (vec![0.0; logs.len()], Vec::with_capacity(logs.len()));
        let mut count = 0;
        for (at, log) in logs.iter().enumerate() {
            sinus[count] = *log;
            places.push(count as u32);
            count += usize::from(
                looks_normal[at] & looks_normal[at.saturating_sub(1)] & !rr[at].is_nan(),
            );
        }
        sinus.truncate(count);
        // In unbroken bigeminy, a short and a long interval together span two normal ones.
        if 10 * count < logs.len() + 20 {
            let pair = |at: usize| 0.5 * (logs[at].exp2() + logs[at.saturating_sub(1)].exp2());
            sinus = (0..logs.len()).map(|at| rough_log2(pair(at))).collect();
            places = (0..logs.len() as u32).collect();
        }
        let levels = running(&logs, 1, |_, b, c, d, _| middle(b, c, d));
        let mut depths = [
            since_abrupt_rise(logs.iter().zip(&levels)),
            since_abrupt_rise(logs.iter().zip(&levels).rev()),
        ];
        depths[1].reverse();
        Self { padded: mirrored(&logs, REACH), sinus: Sinus::of(&sinus), places, depths }
    }

    /// The intervals around a beat. The one that it ends is in the middle.
    #[inline(always)]
    pub fn around(&self, beat: usize) -> &[f32; 2 * REACH + 1] {
        self.padded[beat..].first_chunk().expect("it is padded")
    }

    #[inline(always)]
    pub fn rhythm(&self, beat: usize) -> Rhythm {
        const ASIDE: usize = 10;
        let Sinus { usual, longest, shortest, change, largest_change } = &self.sinus;
        let last = usual.len() - 1;
        let at = (self.places[beat] as usize).min(last);
        Rhythm {
            usual: [usual[at], usual[at.saturating_sub(ASIDE)], usual[(at + ASIDE).min(last)]],
            extremes: [longest[at], shortest[at]],
            changes: [change[at] + FLOOR, largest_change[at] + FLOOR],
        }
    }
}

impl Sinus {
    #[inline(always)]
    fn of(logs: &[f32]) -> Self {
        let changes = running(logs, 1, |_, before, own, _, _| (own - before).abs());
        Self {
            usual: wide_median(logs, median),
            longest: wide_median(logs, greatest),
            shortest: wide_median(logs, |a, b, c, d, e| -greatest(-a, -b, -c, -d, -e)),
            change: wide_median(&changes, median),
            largest_change: wide_median(&changes, greatest),
        }
    }
}

/// Each interval's logarithm. An unknown one takes the last known value, or the first.
#[inline(always)]
fn known_logs(rr: &[f64]) -> Vec<f32> {
    let mut logs = vec![0.0; rr.len()];
    for (log, rr) in logs.iter_mut().zip(rr) {
        *log = rough_log2(lesser(greater(*rr as f32, 0.1), 5.0));
    }
    let first = rr.iter().position(|rr| !rr.is_nan()).unwrap_or(0);
    for at in (0..rr.len()).filter(|&at| rr[at].is_nan()) {
        logs[at] = logs[at.saturating_sub(1).max(first)];
    }
    logs
}

/// The values with so many more at each end, reflected there as often as it takes.
#[inline(always)]
fn mirrored(values: &[f32], margin: usize) -> Vec<f32> {
    let last = values.len() - 1;
    let inward = |distance: usize| last - (distance % (2 * last).max(1)).abs_diff(last);
    let mut padded = Vec::with_capacity(values.len() + 2 * margin);
    padded.extend((1..=margin).rev().map(|distance| values[inward(distance)]));
    padded.extend_from_slice(values);
    padded.extend((1..=margin).map(|distance| values[last - inward(distance)]));
    padded
}

/// A statistic of each value and two more on each side, which lie `stride` apart.
#[inline(always)]
fn running(
    values: &[f32],
    stride: usize,
    statistic: impl Fn(f32, f32, f32, f32, f32) -> f32,
) -> Vec<f32> {
    let (padded, count) = (mirrored(values, 2 * stride), values.len());
    let [a, b, c, d, e] = [0, 1, 2, 3, 4].map(|step| &padded[step * stride..][..count]);
    let mut found = vec![0.0; count];
    for (at, value) in found.iter_mut().enumerate() {
        *value = statistic(a[at], b[at], c[at], d[at], e[at]);
    }
    found
}

/// The running median of a statistic of five neighbours, over five such groups side by side.
#[inline(always)]
fn wide_median(values: &[f32], statistic: impl Fn(f32, f32, f32, f32, f32) -> f32) -> Vec<f32> {
    running(&running(values, 1, statistic), 5, median)
}

#[inline(always)]
pub fn median(a: f32, b: f32, c: f32, d: f32, e: f32) -> f32 {
    middle(greater(lesser(a, b), lesser(c, d)), lesser(greater(a, b), greater(c, d)), e)
}

#[inline(always)]
fn greatest(a: f32, b: f32, c: f32, d: f32, e: f32) -> f32 {
    greater(greater(greater(a, b), greater(c, d)), e)
}

/// For each interval, how much shorter it still is than those before an abrupt rise of the rate;
/// else 0. That tells a long atrial tachycardia from a sinus one. Each interval comes with the median
/// of it and its neighbours, which passes over single ectopic beats.
#[inline(always)]
fn since_abrupt_rise<'a>(intervals: impl ExactSizeIterator<Item = (&'a f32, &'a f32)>) -> Vec<f32> {
    let mut depths = vec![0.0; intervals.len()];
    let mut levels = [f32::MIN; 8];
    // Where the present run began, and the levels before it and at its start.
    let mut run: Option<(usize, f32, f32)> = None;
    for (at, (&log, &level)) in intervals.enumerate() {
        match run {
            Some((_, calm, first)) if level > 0.6 * calm + 0.4 * first => run = None,
            Some((start, _, first)) if level < first - SPEEDING_UP => {
                depths[start..at].fill(0.0);
                run = None;
            }
            Some((_, calm, _)) => depths[at] = greater(calm - log, 0.0),
            None if levels[5] - level > ABRUPT && levels[7] - level < SETTLED => {
                let calm = levels[..6].iter().copied().fold(f32::MAX, lesser);
                if calm - greater(levels[7], level) > ABRUPT {
                    (run, depths[at]) = (Some((at, calm, level)), greater(calm - log, 0.0));
                }
            }
            None => {}
        }
        levels =
            [levels[1], levels[2], levels[3], levels[4], levels[5], levels[6], levels[7], level];
    }
    depths
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    fn depths(logs: &[f32]) -> Vec<f32> {
        since_abrupt_rise(logs.iter().zip(logs))
    }

    #[test]
    fn only_an_abrupt_rise_of_the_rate_is_remembered_and_only_until_it_ends() {
        let found = depths(&[&[0.0; 10][..], &[-1.0; 90], &[0.0; 5], &[-0.1; 5]].concat());
        assert_eq!((&found[11..100], &found[100..]), (&[1.0; 89][..], &[0.0; 10][..]));
        let gradual: Vec<f32> = (0..60).map(|beat| -0.02 * beat as f32).collect();
        assert_eq!(depths(&gradual), [0.0; 60]);
        let sprint: Vec<f32> =
            [0.0; 10].into_iter().chain(gradual.iter().map(|x| x - 0.4)).collect();
        assert_eq!(depths(&sprint), [0.0; 70]);
    }

    proptest! {
        #![proptest_config(crate::seeded())]

        #[test]
        fn the_running_median_is_that_of_a_sort(values in prop::collection::vec(-9f32..9.0, 1..30)) {
            let padded = mirrored(&values, 2);
            for (found, five) in running(&values, 1, median).into_iter().zip(padded.windows(5)) {
                let mut sorted = five.to_vec();
                sorted.sort_by(f32::total_cmp);
                prop_assert_eq!(found, sorted[2]);
            }
        }
    }
}
