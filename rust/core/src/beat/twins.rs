//! Finds beats that have the commonest shape, but whose peaks lie on another of its waves.
//!
//! A detector may mark a wide complex now on its R wave and now on its S wave. Those are further
//! apart than a fit can reach, so the beats would form two shapes, with a false step in the RR series
//! at each change.

use super::cutter::{CENTRE, WIDTH};
use super::fit::{Demands, Fitter};
use super::groups::Groups;
use super::template::Template;
use super::windows::Window;

/// The middle of a complex is sought this far, 160 ms, from a template's centre.
const REACH: usize = 40;
/// A fit reaches further than this, 48 ms, so a smaller distance needs no move.
const APART: isize = 12;
const DEMANDS: Demands = Demands { tolerance: 0.3, least_correlation: 0.93 };

/// Each such beat, and how far its peak must move to lie where the others do. If the commonest shape
/// has its peaks far from its middle, they all move there, and so agree from block to block.
pub fn misplaced(groups: &Groups) -> Vec<(usize, f32)> {
    let mut moves = Vec::new();
    let [largest, others @ ..] = &groups.templates[..] else { return moves };
    let mut add = |beats: &[usize], distance: f32| {
        let lag = |beat: &usize| groups.members[*beat].map_or(0.0, |member| member.fit.lag);
        moves.extend(beats.iter().map(|beat| (*beat, distance + lag(beat))));
    };
    let usual = middle(largest);
    let shift = if usual.abs() < APART { 0 } else { usual };
    if shift != 0 {
        add(&groups.beats[0], shift as f32);
    }
    for (template, beats) in others.iter().zip(&groups.beats[1..]) {
        let own = middle(template);
        if (own - usual + shift).abs() < APART {
            continue;
        }
        let (model, twin) = (centred(largest, usual), centred(template, own));
        let fit = vectorized!(simd => {
            let model = Template::of(simd, model.len(), [(&model[..], 0.0)].into_iter());
            Fitter::default().fit(simd, &model, &twin, DEMANDS)
        });
        if let Some(fit) = fit.filter(|fit| fit.excess < 1.0) {
            add(beats, (own - usual + shift) as f32 + fit.lag);
        }
    }
    moves
}

/// From a template's centre to where it is steepest: the centroid of its slopes' fourth powers.
fn middle(template: &Template) -> isize {
    let (mut moment, mut total) = (0.0, f32::MIN_POSITIVE);
    for mean in template.means.iter().filter(|mean| mean.is_live()) {
        let squares: [f32; REACH + 1] = std::array::from_fn(|step| {
            let at = CENTRE - REACH + 2 * step;
            (mean.values[at + 2] - mean.values[at - 2]).powi(2)
        });
        let gain = 1.0 / (squares.iter().sum::<f32>() + f32::MIN_POSITIVE);
        for (step, square) in squares.into_iter().enumerate() {
            let weight = (gain * square).powi(2);
            (moment, total) =
                (moment + weight * (2.0 * step as f32 - REACH as f32), total + weight);
        }
    }
    (moment / total).round() as isize
}

/// A template's means with `middle` at their centre.
fn centred(template: &Template, middle: isize) -> Vec<Window> {
    let moved = |mean: &Window| {
        let value = |at: usize| mean.values[at.saturating_add_signed(middle).min(WIDTH - 1)];
        Window { values: std::array::from_fn(value), ..*mean }
    };
    template.means.iter().map(moved).collect()
}

#[cfg(test)]
mod tests {
    use super::super::drawn::{self, NARROW, WIDE};
    use super::*;

    #[test]
    fn only_a_beat_of_the_same_shape_is_moved() {
        let mut beats = [(0.0, WIDE); 9];
        (beats[2], beats[6]) = ((-100.0, WIDE), (-100.0, NARROW));
        let mut groups = Groups::default();
        groups.find(&drawn::windows(&[drawn::lead(&beats)]));
        let [(beat, distance)] = misplaced(&groups)[..] else { panic!("one beat is a twin") };
        assert!(beat == 2 && (distance + 25.0).abs() < 0.5);
    }
}
