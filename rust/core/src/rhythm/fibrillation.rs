//! Atrial fibrillation: networks score each group of intervals, and the best path joins them.

use super::irregularity::{GROUP, INTERVAL_INPUTS, Irregularity};
use super::series::{Label, Series};
use crate::network::{BATCH, Network};
use std::ops::Range;
use std::sync::LazyLock;

/// No group's log odds count for more than this.
const SUREST: f32 = 4.0;
/// Added to every group's log odds. It balances missed and false fibrillation in validation.
const PRIOR: f32 = 0.7;
/// Where the intervals give lower log odds than this, the P regions are not asked.
const HOPELESS: f32 = -7.0;
/// What a change of rhythm costs, in summed log odds.
const SWITCH: f32 = 6.0;
/// What it costs to begin in fibrillation. Most records do not, and a few uneven beats prove little.
const START: f32 = 3.0;
/// An episode goes on through this many seconds of noise or of ventricular beats.
const BRIDGED: f64 = 30.0;
/// An unknown interval of more seconds than this is a gap, and ends it.
const GAP: f64 = 3.0;
/// An S beat this near to an episode, in beats, is part of it.
const FRINGE: usize = 3;
/// The shortest episode, in seconds.
const SHORTEST: f64 = 5.0;

static INTERVALS: LazyLock<Network> = LazyLock::new(|| {
    Network::from_bytes(include_bytes!("weights/fibrillation.f32")).expect("it is compiled in")
});

static P_REGIONS: LazyLock<Network> = LazyLock::new(|| {
    Network::from_bytes(include_bytes!("weights/p_regions.f32")).expect("it is compiled in")
});

/// The beats of each episode. `rr` is NaN in noisy spans too.
pub fn find(series: &Series<'_>, rr: &[f64], labels: &[Label]) -> Vec<Range<usize>> {
    let Some(irregularity) = Irregularity::new(rr, labels, series.p_likeness) else {
        return Vec::new();
    };
    let (time, beats) = (series.time, &irregularity.beats);
    let joined = |&before: &usize, &after: &usize| {
        let is_gap = |at: usize| series.rr[at].is_nan() && time[at] - time[at - 1] > GAP;
        after == before + 1
            || time[after - 1] - time[before] <= BRIDGED && !(before + 1..after).any(is_gap)
    };
    let mut episodes: Vec<Range<usize>> = Vec::new();
    let mut done = 0;
    for groups in best_path(&scores(&irregularity)) {
        let start = boundary(&irregularity, groups.start * GROUP, 1.0).max(done);
        done = boundary(&irregularity, groups.end * GROUP, -1.0).max(start);
        for part in beats[start..done].chunk_by(joined) {
            let (first, last) = (part[0] - 1, part[part.len() - 1]);
            match episodes.last_mut() {
                Some(before) if before.end > first => before.end = last + 1,
                _ if time[last] - time[first] >= SHORTEST => episodes.push(first..last + 1),
                _ => {}
            }
        }
    }
    episodes
}

/// The episodes with the S beats at their edges. The networks judge many intervals at once, so they
/// find fibrillation a little late and lose it early, and the classifier calls those beats S.
pub fn widened(episodes: Vec<Range<usize>>, rr: &[f64], labels: &[Label]) -> Vec<Range<usize>> {
    let is_measured = |at: &usize| rr.get(*at).is_some_and(|rr| !rr.is_nan());
    let is_early = |at: &usize| labels[*at] == Label::Supraventricular;
    let mut widened: Vec<Range<usize>> = Vec::with_capacity(episodes.len());
    for Range { mut start, mut end } in episodes {
        while let Some(at) = (1..=start).rev().take(FRINGE).take_while(is_measured).find(is_early) {
            start = at - 1;
        }
        while let Some(at) = (end..end + FRINGE).take_while(is_measured).find(is_early) {
            end = at + 1;
        }
        while let Some(before) = widened.pop_if(|before| before.end > start) {
            (start, end) = (start.min(before.start), end.max(before.end));
        }
        widened.push(start..end);
    }
    widened
}

/// Each group's log odds of fibrillation: by the intervals, and then by the P regions if known.
fn scores(irregularity: &Irregularity) -> Vec<f32> {
    let mut scores = vec![-SUREST; irregularity.groups()];
    let doubtful: Vec<_> = (0..scores.len()).filter(|&at| !irregularity.is_regular(at)).collect();
    let (mut rows, mut found) = (Vec::with_capacity(BATCH * INTERVAL_INPUTS), Vec::new());
    let (mut p_rows, mut with_p) = (Vec::new(), Vec::new());
    for groups in doubtful.chunks(BATCH) {
        rows.clear();
        vectorized!(_ => {
            for &group in groups {
                rows.extend_from_slice(&irregularity.interval_row(group));
            }
        });
        INTERVALS.run(&rows, &mut found);
        p_rows.clear();
        for ((&group, &score), row) in groups.iter().zip(&found).zip(rows.chunks(INTERVAL_INPUTS)) {
            scores[group] = (score + PRIOR).clamp(-SUREST, SUREST);
            if let Some(p_row) = irregularity.p_row(group, row, score).filter(|_| score > HOPELESS)
            {
                p_rows.extend_from_slice(&p_row);
                with_p.push(group);
            }
        }
        P_REGIONS.run(&p_rows, &mut found);
        for (group, score) in with_p.drain(..).zip(&found) {
            scores[group] = (score + PRIOR).clamp(-SUREST, SUREST);
        }
    }
    scores
}

/// The runs of groups whose scores sum highest, less `SWITCH` for each change (Viterbi).
fn best_path(scores: &[f32]) -> Vec<Range<usize>> {
    // How far the best path that ends in fibrillation is ahead of the best that does not.
    let mut ahead = -START;
    let mut leads = Vec::with_capacity(scores.len());
    for score in scores {
        ahead = ahead.clamp(-SWITCH, SWITCH) + score;
        leads.push(ahead);
    }
    let (mut runs, mut inside) = (Vec::<Range<usize>>::new(), ahead > 0.0);
    for (group, lead) in leads.into_iter().enumerate().rev() {
        if lead.abs() > SWITCH {
            inside = lead > 0.0;
        }
        match runs.last_mut() {
            Some(run) if inside && run.start == group + 1 => run.start = group,
            _ if inside => runs.push(group..group + 1),
            _ => {}
        }
    }
    runs.reverse();
    runs
}

/// The interval near `rough` at which the changes grow (`sign` 1) or die down (-1).
fn boundary(irregularity: &Irregularity, rough: usize, sign: f32) -> usize {
    let count = irregularity.beats.len();
    if rough == 0 || rough >= count {
        return rough.min(count);
    }
    let (mut sum, mut least, mut best) = (0.0, 0.0, rough - GROUP);
    for interval in rough - GROUP..count.min(rough + GROUP) {
        sum += sign * (irregularity.change(interval) - 0.5);
        if sum < least {
            (least, best) = (sum, interval + 1);
        }
    }
    best
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    #[test]
    fn an_episode_takes_in_the_s_beats_beside_it_but_none_beyond_a_gap() {
        let letters = "NNSNNNNSNSNNNNNNNSNNNSNS";
        let labels: Vec<Label> = letters.chars().map(|x| Label::from_letter(x.into())).collect();
        let mut rr = vec![0.8; labels.len()];
        (rr[0], rr[22]) = (f64::NAN, f64::NAN);
        assert_eq!(widened(vec![10..12, 14..16], &rr, &labels), [6..12, 14..18]);
        assert_eq!(widened(vec![3..4, 14..16, 17..21], &rr, &labels), [1..4, 14..22]);
    }

    proptest! {
        #![proptest_config(crate::seeded())]

        #[test]
        fn no_path_is_better_than_the_best(scores in prop::collection::vec(-6f32..6.0, 1..10)) {
            let worth = |path: u32| -> f32 {
                let inside = |at: usize| path >> at & 1 == 1;
                let changes = (1..scores.len()).filter(|&at| inside(at) != inside(at - 1)).count();
                let sum: f32 = (0..scores.len()).filter(|&at| inside(at)).map(|at| scores[at]).sum();
                sum - SWITCH * changes as f32 - START * f32::from(inside(0))
            };
            let found = worth(best_path(&scores).into_iter().flatten().map(|at| 1 << at).sum());
            prop_assert!((0..1 << scores.len()).all(|path| worth(path) <= found + 1e-4));
        }
    }
}
