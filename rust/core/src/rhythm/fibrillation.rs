//! Atrial fibrillation: a network scores each group of intervals, the atrial waves weigh in, and
//! the best path joins the groups.

use super::irregularity::{GROUP, INTERVAL_INPUTS, Irregularity};
use super::path::best_runs;
use super::series::{Label, Series};
use crate::network::{BATCH, Network};
use crate::seconds::Second;
use std::ops::Range;
use std::sync::LazyLock;

/// No group's log odds count for more than this.
const SUREST: f32 = 4.0;
/// How much the log odds of the intervals and of the atrial waves count where both are known.
/// Each knows some of what the other does.
const WEIGHTS: [f32; 2] = [0.6, 0.9];
/// What those two may count for together. They are sure enough to name a strip of one group.
const SUREST_OF_BOTH: f32 = 6.0;
/// The log odds of a group whose intervals hardly change, or that has too few to judge alone.
const REGULAR: f32 = -SUREST;
/// What a change of rhythm costs, in summed log odds.
const SWITCH: f32 = 6.0;
/// What it costs to begin in fibrillation. Most records do not, and a few uneven beats prove little.
const START: f32 = 3.0;
/// It costs less where there are atrial waves to see.
const START_WITH_WAVES: f32 = 1.0;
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

/// The beats of each episode. `rr` is NaN in noisy spans too.
pub fn find(series: &Series<'_>, rr: &[f64], labels: &[Label]) -> Vec<Range<usize>> {
    let Some(irregularity) = Irregularity::new(rr, labels) else {
        return Vec::new();
    };
    let (time, beats) = (series.time, &irregularity.beats);
    let joined = |&before: &usize, &after: &usize| {
        let is_gap = |at: usize| series.rr[at].is_nan() && time[at] - time[at - 1] > GAP;
        after == before + 1
            || time[after - 1] - time[before] <= BRIDGED && !(before + 1..after).any(is_gap)
    };
    let mut episodes: Vec<Range<usize>> = Vec::new();
    let (mut done, first) = (0, if series.seconds.is_empty() { START } else { START_WITH_WAVES });
    for groups in best_runs(scores(&irregularity, series).into_iter(), first, SWITCH) {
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

/// The episodes with the S beats at their edges. The network judges many intervals at once, so it
/// finds fibrillation a little late and loses it early, and the classifier calls those beats S.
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

/// Each group's log odds of fibrillation.
fn scores(irregularity: &Irregularity, series: &Series<'_>) -> Vec<f32> {
    let mut scores = vec![REGULAR; irregularity.groups()];
    let doubtful: Vec<_> = (0..scores.len()).filter(|&at| !irregularity.is_regular(at)).collect();
    let (mut rows, mut found) = (Vec::with_capacity(BATCH * INTERVAL_INPUTS), Vec::new());
    for groups in doubtful.chunks(BATCH) {
        rows.clear();
        vectorized!(_ => {
            for &group in groups {
                rows.extend_from_slice(&irregularity.interval_row(group));
            }
        });
        INTERVALS.run(&rows, &mut found);
        for (&group, &intervals) in groups.iter().zip(&found) {
            let beats = irregularity.beats.chunks(GROUP).nth(group).unwrap_or_default();
            scores[group] = match atrial_waves(series, beats) {
                Some(waves) => {
                    let sum = WEIGHTS[0] * intervals + WEIGHTS[1] * waves.clamp(-8.0, 6.0);
                    sum.clamp(-SUREST, SUREST_OF_BOTH)
                }
                None if irregularity.beats.len() < GROUP => REGULAR,
                None => intervals.clamp(-SUREST, SUREST),
            };
        }
    }
    scores
}

/// The mean log odds that the atrial waves give at these beats, if any were looked at.
fn atrial_waves(series: &Series<'_>, beats: &[usize]) -> Option<f32> {
    let rows = beats.iter().filter_map(|&beat| series.seconds.get(series.time[beat] as usize));
    let known = rows.map(|row| Second::from_row(*row).atrial).filter(|odds| !odds.is_nan());
    let (sum, count) = known.fold((0.0, 0.0), |(sum, count), odds| (sum + odds, count + 1.0));
    (count > 0.0).then(|| sum / count)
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

    #[test]
    fn an_episode_takes_in_the_s_beats_beside_it_but_none_beyond_a_gap() {
        let letters = "NNSNNNNSNSNNNNNNNSNNNSNS";
        let labels: Vec<Label> = letters.chars().map(|x| Label::from_letter(x.into())).collect();
        let mut rr = vec![0.8; labels.len()];
        (rr[0], rr[22]) = (f64::NAN, f64::NAN);
        assert_eq!(widened(vec![10..12, 14..16], &rr, &labels), [6..12, 14..18]);
        assert_eq!(widened(vec![3..4, 14..16, 17..21], &rr, &labels), [1..4, 14..22]);
    }
}
