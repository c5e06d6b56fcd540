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

/// Each such template, and how far its beats' peaks must move to lie where the others do. If the
/// commonest template is off centre, its peaks move too, so that all blocks mark the same wave.
pub fn misplaced(groups: &Groups) -> Vec<(usize, f32)> {
    let mut moves = Vec::new();
    let [largest, others @ ..] = &groups.templates[..] else { return moves };
    let usual = middle(largest);
    let shift = if usual.abs() < APART { 0 } else { usual };
    if shift != 0 {
        moves.push((0, shift as f32));
    }
    let (mut model, mut fitter) = (None, Fitter::default());
    for (index, template) in (1..).zip(others) {
        let own = middle(template);
        if (own - usual + shift).abs() < APART {
            continue;
        }
        let fit = vectorized!(simd => {
            if model.is_none() {
                let means = centred(largest, usual);
                model = Some(Template::of(simd, means.len(), [(&means[..], 0.0)].into_iter()));
            }
            model.as_ref().and_then(|model| fitter.fit(simd, model, &centred(template, own), DEMANDS))
        });
        if let Some(fit) = fit.filter(|fit| fit.excess < 1.0) {
            moves.push((index, (own - usual + shift) as f32 + fit.lag));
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
        let (mut moved, shift) = (mean.clone(), middle.unsigned_abs());
        if middle > 0 {
            moved.values.copy_within(shift.., 0);
            moved.values[WIDTH - shift..].fill(mean.values[WIDTH - 1]);
        } else {
            moved.values.copy_within(..WIDTH - shift, shift);
            moved.values[..shift].fill(mean.values[0]);
        }
        moved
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
        let [(template, distance)] = misplaced(&groups)[..] else {
            panic!("one beat is misplaced")
        };
        assert!(groups.beats[template] == [2] && (distance + 25.0).abs() < 0.5);
    }
}
