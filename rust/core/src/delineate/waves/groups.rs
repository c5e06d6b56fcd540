//! Which beats are averaged together.

use super::Beat;
use crate::dsp::vector::median;

/// The most beats in a group, but for a remainder of under [`FEWEST`], which joins it.
const MOST: usize = 192;
const FEWEST: usize = 32;
/// A group of at least [`FEWEST`] ends once the running RR interval has changed by this factor.
const RATE_CHANGE: f64 = 1.15;
/// A beat whose interval is under this share of the running one is premature. It has another P
/// wave and a shorter QT interval, so it is averaged only with others like it.
const PREMATURE: f64 = 0.8;
/// The weight of the latest interval in the running one.
const ADAPTATION: f64 = 0.15;
/// Intervals are cut off at this many seconds: a longer one is a pause or a gap.
const LONGEST: f64 = 2.0;
/// The interval of a beat that has no neighbours, in seconds.
const USUAL: f64 = 0.9;

/// Beats of one shape that are close in time and in heart rate.
pub(super) struct Group {
    /// Their indices, in order.
    pub members: Vec<usize>,
    /// Their mean QRS onset, in samples from their positions.
    pub onset: f64,
    /// Their mean QRS width, in samples.
    pub width: f64,
    /// The mean RR interval before them, in seconds.
    pub interval: f32,
    /// How unpredictable the RR intervals around them are, as a share of an interval.
    irregularity: f32,
}

impl Group {
    /// What the rhythm adds to the log odds that these beats have P waves. Much irregularity means
    /// fibrillation, but little does not rule out flutter or a pacemaker.
    pub fn odds_of_p_wave(&self) -> f32 {
        /// The irregularity that leaves the odds unchanged, and the log-odds that twice as much
        /// subtracts.
        const NEUTRAL: f32 = 0.05;
        const COST: f32 = 1.5;
        const LEAST_ODDS: f32 = -3.0;
        const MOST_ODDS: f32 = 0.5;
        // A regular rhythm is no evidence of P waves for a few isolated beats.
        const FEW_BEATS: usize = 3;
        let most = if self.members.len() > FEW_BEATS { MOST_ODDS } else { 0.0 };
        (COST * (1.0 - self.irregularity / NEUTRAL)).clamp(LEAST_ODDS, most)
    }
}

/// The groups of one shape and prematurity, and the running interval when the latest began.
struct Series {
    kind: (u32, bool),
    groups: Vec<Vec<usize>>,
    interval: f64,
}

/// Puts each beat that has QRS limits in one group.
pub(super) fn split(beats: &[Beat], fs: f64) -> Vec<Group> {
    let interval = |index: usize| match beats.get(index.max(1) - 1..=index.max(1)) {
        Some([before, beat]) => ((beat.position - before.position) / fs).min(LONGEST),
        _ => USUAL,
    };
    let first = beats.len().min(4);
    let mut running = (0..first).map(interval).sum::<f64>() / first as f64;
    let (mut all, mut alone) = (Vec::<Series>::new(), Vec::new());
    for (index, beat) in beats.iter().enumerate() {
        let is_premature = interval(index) < PREMATURE * running;
        running += ADAPTATION * (interval(index) - running);
        if !beat.has_limits() {
            continue;
        }
        let Some(shape) = beat.shape else {
            alone.push(vec![index]);
            continue;
        };
        let kind = (shape, is_premature);
        let Some(series) = all.iter_mut().find(|series| series.kind == kind) else {
            all.push(Series { kind, groups: vec![vec![index]], interval: running });
            continue;
        };
        let has_changed = running.max(series.interval) > RATE_CHANGE * running.min(series.interval);
        match series.groups.last_mut() {
            Some(open) if open.len() < if has_changed { FEWEST } else { MOST } => open.push(index),
            _ => {
                series.groups.push(vec![index]);
                series.interval = running;
            }
        }
    }
    for Series { groups, .. } in &mut all {
        if let [.., before, last] = &mut groups[..]
            && last.len() < FEWEST
        {
            before.append(last);
            groups.pop();
        }
    }
    let describe = |members: Vec<usize>| {
        let mean = |value: &dyn Fn(usize) -> f64| {
            members.iter().map(|index| value(*index)).sum::<f64>() / members.len() as f64
        };
        Group {
            onset: mean(&|index| beats[index].onset - beats[index].position),
            width: mean(&|index| beats[index].offset - beats[index].onset),
            interval: mean(&interval) as f32,
            irregularity: irregularity(&members, beats.len(), &interval),
            members,
        }
    };
    all.into_iter().flat_map(|series| series.groups).chain(alone).map(describe).collect()
}

/// The median change from one interval to the next, or to the second or third after it if that is
/// less, so that bigeminy and trigeminy count as regular.
fn irregularity(members: &[usize], beats: usize, interval: &impl Fn(usize) -> f64) -> f32 {
    const AROUND: usize = 6;
    const MOST_CHANGES: usize = 24;
    let (first, end) = (members[0].saturating_sub(AROUND), members[members.len() - 1] + AROUND);
    let at_lag = |lag: usize| {
        let later = first.max(lag + 1)..end.min(beats);
        let step = later.len() / MOST_CHANGES + 1;
        let change = |at: usize| {
            let (this, that) = (interval(at), interval(at - lag));
            (2.0 * (this - that).abs() / (this + that + 1e-9)) as f32
        };
        median(&mut later.step_by(step).map(change).collect::<Vec<_>>())
    };
    (1..=3).filter_map(at_lag).reduce(f32::min).unwrap_or(0.0)
}
