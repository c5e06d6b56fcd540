//! The beat-by-beat pairing of ANSI/AAMI EC57.

/// For each reference beat, the index of its detection. Both lists are sorted.
///
/// The earlier of the two current marks pairs with the later if they are within `window`, unless
/// its own successor is the better partner and has no better one itself.
pub fn pair_beats(reference: &[f64], found: &[f64], window: f64) -> Vec<Option<usize>> {
    let mut partners = vec![None; reference.len()];
    let (mut beat, mut mark) = (0, 0);
    while beat < reference.len() && mark < found.len() {
        let beat_first = reference[beat] <= found[mark];
        let (beats, marks) = (&reference[beat..], &found[mark..]);
        let (earlier, later) = if beat_first { (beats, marks) } else { (marks, beats) };
        let next = |list: &[f64]| list.get(1).copied().unwrap_or(f64::INFINITY);
        let (distance, rival) = (later[0] - earlier[0], (later[0] - next(earlier)).abs());
        if distance <= window && (distance < rival || (next(later) - next(earlier)).abs() < rival) {
            partners[beat] = Some(mark);
            (beat, mark) = (beat + 1, mark + 1);
        } else if beat_first {
            beat += 1;
        } else {
            mark += 1;
        }
    }
    partners
}

#[cfg(test)]
mod tests {
    use super::pair_beats;

    #[test]
    fn the_closer_of_two_detections_is_paired() {
        assert_eq!(pair_beats(&[100.0], &[70.0, 95.0], 54.0), [Some(1)]);
    }

    #[test]
    fn a_closer_detection_that_suits_the_next_beat_better_is_left_for_it() {
        assert_eq!(pair_beats(&[100.0, 130.0], &[70.0, 120.0], 54.0), [Some(0), Some(1)]);
    }
}
