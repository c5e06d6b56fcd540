//! The correction of RR intervals by Lipponen and Tarvainen (2019), with the results that
//! NeuroKit2's version of it gives: its `ecg_process` always applies that.

/// The slope and the intercept of the border beyond which a beat is ectopic.
pub const ECTOPIC_BORDER: [f64; 2] = [0.13, 0.17];
/// A threshold is this many quartile deviations of the values around it.
const DEVIATIONS: f64 = 5.2;
/// The beats on each side that give a threshold, and that give the median interval.
const THRESHOLD_REACH: usize = 45;
const MEDIAN_REACH: usize = 5;
/// An interval this many thresholds from the median is long or short, whatever its neighbours.
const FAR_FROM_MEDIAN: f64 = 3.0;
/// The fewest peaks that have intervals on both sides of an interval.
pub const FEWEST_PEAKS: usize = 4;

/// The indices of the peaks that end each kind of faulty interval, and what they were told by.
#[derive(Clone, Debug, Default)]
pub struct Artifacts {
    /// A short interval between two long ones, or the reverse.
    pub ectopic: Vec<usize>,
    /// Twice the usual interval.
    pub missed: Vec<usize>,
    /// With the next one, it makes the usual interval.
    pub extra: Vec<usize>,
    /// Any other that stands out.
    pub long_or_short: Vec<usize>,
    /// In seconds.
    pub intervals: Vec<f64>,
    /// The change from the interval before, in thresholds: the paper's dRR.
    pub changes: Vec<f64>,
    /// The distance from the median interval, in thresholds: its mRR.
    pub distances: Vec<f64>,
    /// The change on either side that goes furthest the same way: its S12.
    pub beside: Vec<f64>,
    /// Of the next two changes, the one that goes furthest the other way: its S22.
    pub ahead: Vec<f64>,
}

/// Corrects the rising `peaks` for as long as that leaves fewer artifacts. Also gives the artifacts
/// of the last correction.
pub fn correct(peaks: &[i64], fs: f64) -> (Artifacts, Vec<i64>) {
    let mut found = Artifacts::find(peaks, fs);
    let mut peaks = found.mend(peaks);
    loop {
        let left = Artifacts::find(&peaks, fs);
        if left.count() >= found.count() {
            return (found, peaks);
        }
        (peaks, found) = (left.mend(&peaks), left);
    }
}

impl Artifacts {
    fn count(&self) -> usize {
        self.ectopic.len() + self.missed.len() + self.extra.len() + self.long_or_short.len()
    }

    fn find(peaks: &[i64], fs: f64) -> Self {
        if peaks.len() < FEWEST_PEAKS {
            let unknown = || vec![f64::NAN; peaks.len()];
            let [intervals, changes, distances, beside, ahead] = [(); 5].map(|()| unknown());
            return Self { intervals, changes, distances, beside, ahead, ..Self::default() };
        }
        let intervals = led_by_mean(peaks.windows(2).map(|pair| (pair[1] - pair[0]) as f64 / fs));
        let mut changes = led_by_mean(intervals.windows(2).map(|pair| pair[1] - pair[0]));
        count_in_thresholds(&mut changes);
        let medians = sliding(&intervals, MEDIAN_REACH, |sorted| {
            (sorted[(sorted.len() - 1) / 2] + sorted[sorted.len() / 2]) / 2.0
        });
        // An interval cannot fall as far as it can rise.
        let distance =
            |(rr, median): (&f64, &f64)| (rr - median) * if rr < median { 2.0 } else { 1.0 };
        let mut distances: Vec<f64> = intervals.iter().zip(&medians).map(distance).collect();
        let tolerances = count_in_thresholds(&mut distances);
        let (beside, ahead) = (0..changes.len()).map(|at| neighbours(&changes, at)).unzip();
        let mut found = Self { intervals, changes, distances, beside, ahead, ..Self::default() };
        found.sort_out(&medians, &tolerances);
        found
    }

    fn sort_out(&mut self, medians: &[f64], tolerances: &[f64]) {
        let [slope, intercept] = ECTOPIC_BORDER;
        let mut next = 0;
        while next + 2 < self.changes.len() {
            let (at, change) = (next, self.changes[next]);
            next += 1;
            let is_far = self.distances[at].abs() > FAR_FROM_MEDIAN;
            if !(change.abs() > 1.0 || change.is_nan() && is_far) {
                continue;
            }
            if change.signum() * (self.beside[at] + slope * change) < -intercept {
                self.ectopic.push(at);
                continue;
            }
            next += usize::from(self.changes[at + 1].abs() < self.changes[at + 2].abs());
            for at in at..next {
                let is_long = self.changes[at] > 1.0 && self.ahead[at] < -1.0;
                let is_short = self.changes[at] < -1.0 && self.ahead[at] > 1.0;
                let is_usual = |interval: f64| (interval - medians[at]).abs() < tolerances[at];
                if is_short && is_usual(self.intervals[at] + self.intervals[at + 1]) {
                    self.extra.push(at);
                } else if is_long && is_usual(self.intervals[at] / 2.0) {
                    self.missed.push(at);
                } else if is_long || is_short || self.distances[at].abs() > FAR_FROM_MEDIAN {
                    self.long_or_short.push(at);
                }
            }
        }
    }

    /// Drops the extra peaks, fills in the missed ones, and centres the others between their
    /// neighbours.
    fn mend(&self, peaks: &[i64]) -> Vec<i64> {
        let kept = (0..peaks.len()).filter(|at| self.extra.binary_search(at).is_err());
        let kept: Vec<i64> = kept.map(|at| peaks[at]).collect();
        let missed = renumbered(&self.missed, &self.extra, -1);
        let mut peaks = kept.clone();
        peaks.extend(
            missed
                .iter()
                .filter(|at| (2..kept.len()).contains(at))
                .map(|&at| kept[at - 1].midpoint(kept[at])),
        );
        peaks.sort();
        for misplaced in [&self.ectopic, &self.long_or_short] {
            let before = peaks.clone();
            for at in renumbered(&renumbered(misplaced, &self.extra, -1), &missed, 1) {
                if at >= 2 && at + 1 < before.len() {
                    peaks[at] = before[at - 1].midpoint(before[at + 1]);
                }
            }
            peaks.sort();
        }
        peaks
    }
}

/// The values, after their mean. That stands for the first peak's, which has none.
fn led_by_mean(values: impl Iterator<Item = f64>) -> Vec<f64> {
    let mut all: Vec<f64> = std::iter::once(0.0).chain(values).collect();
    all[0] = all.iter().sum::<f64>() / (all.len() - 1) as f64;
    all
}

/// Divides each value by its threshold, which makes it NaN if that is zero. Gives the thresholds.
fn count_in_thresholds(values: &mut [f64]) -> Vec<f64> {
    let sizes: Vec<f64> = values.iter().map(|value| value.abs()).collect();
    let thresholds = sliding(&sizes, THRESHOLD_REACH, |sorted| {
        let [low, high] = [0.25, 0.75].map(|share| {
            let place = share * (sorted.len() - 1) as f64;
            let (below, above) = (sorted[place as usize], sorted[place.ceil() as usize]);
            below + (above - below) * place.fract()
        });
        DEVIATIONS * ((high - low) / 2.0)
    });
    for (value, &threshold) in values.iter_mut().zip(&thresholds) {
        *value = if threshold == 0.0 { f64::NAN } else { *value / threshold };
    }
    thresholds
}

/// A statistic of the sorted values within `reach` of each one.
fn sliding(values: &[f64], reach: usize, statistic: impl Fn(&[f64]) -> f64) -> Vec<f64> {
    let mut sorted = values[..reach.min(values.len())].to_vec();
    sorted.sort_by(f64::total_cmp);
    let place = |sorted: &[f64], value: f64| sorted.partition_point(|other| *other < value);
    let at_each = |at: usize| {
        if let Some(leaving) = at.checked_sub(reach + 1) {
            sorted.remove(place(&sorted, values[leaving]));
        }
        if let Some(&entering) = values.get(at + reach) {
            sorted.insert(place(&sorted, entering), entering);
        }
        statistic(&sorted)
    };
    (0..values.len()).map(at_each).collect()
}

/// [`Artifacts::beside`] and [`Artifacts::ahead`] of one change. The series is mirrored at its ends.
fn neighbours(changes: &[f64], at: usize) -> (f64, f64) {
    let last = changes.len() - 1;
    let [before, after, later] =
        [at.abs_diff(1), at + 1, at + 2].map(|at| changes[last - last.abs_diff(at)]);
    let furthest =
        |sign: f64, a: f64, b: f64| if sign * a > sign * b || a.is_nan() { a } else { b };
    match changes[at] {
        change if change.is_nan() => (0.0, 0.0),
        0.0 => (0.0, furthest(-1.0, after, later)),
        change => (furthest(change, before, after), furthest(-change, after, later)),
    }
}

/// The rising `indices`, each moved by `step` at every one of the rising `edits` that it has passed.
fn renumbered(indices: &[usize], edits: &[usize], step: isize) -> Vec<usize> {
    let mut passed = 0;
    let renumber = |&index: &usize| {
        let moved = |passed: usize| index.saturating_add_signed(step * passed as isize);
        while edits.get(passed).is_some_and(|edit| moved(passed) > *edit) {
            passed += 1;
        }
        moved(passed)
    };
    let mut moved: Vec<usize> = indices.iter().map(renumber).collect();
    moved.dedup();
    moved
}
