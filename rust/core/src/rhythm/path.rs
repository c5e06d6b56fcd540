//! From noisy scores to runs: the best path through two states (Viterbi).

use std::ops::Range;

/// The runs whose scores sum highest, less `switch` for each change and `start` for beginning in one.
pub fn best_runs(scores: impl Iterator<Item = f32>, start: f32, switch: f32) -> Vec<Range<usize>> {
    // How far the best path that ends in a run is ahead of the best that does not.
    let mut ahead = -start;
    let advance = |score| {
        ahead = f32::clamp(ahead, -switch, switch) + score;
        ahead
    };
    let leads: Vec<f32> = scores.map(advance).collect();
    let (mut runs, mut inside) = (Vec::<Range<usize>>::new(), ahead > 0.0);
    for (at, lead) in leads.into_iter().enumerate().rev() {
        if lead.abs() > switch {
            inside = lead > 0.0;
        }
        match runs.last_mut() {
            Some(run) if inside && run.start == at + 1 => run.start = at,
            _ if inside => runs.push(at..at + 1),
            _ => {}
        }
    }
    runs.reverse();
    runs
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(crate::seeded())]

        #[test]
        fn no_path_is_better_than_the_best(scores in prop::collection::vec(-6f32..6.0, 1..10)) {
            let (start, switch) = (3.0, 6.0);
            let worth = |path: u32| -> f32 {
                let inside = |at: usize| path >> at & 1 == 1;
                let changes = (1..scores.len()).filter(|&at| inside(at) != inside(at - 1)).count();
                let sum: f32 = (0..scores.len()).filter(|&at| inside(at)).map(|at| scores[at]).sum();
                sum - switch * changes as f32 - start * f32::from(inside(0))
            };
            let runs = best_runs(scores.iter().copied(), start, switch);
            let found = worth(runs.into_iter().flatten().map(|at| 1 << at).sum());
            prop_assert!((0..1 << scores.len()).all(|path| worth(path) <= found + 1e-4));
        }
    }
}
