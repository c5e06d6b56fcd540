//! Pairs detections with reference beats as the wfdb Python package does, which is not as EC57 does.

/// For each reference beat, the index of the detection that it pairs with. Both lists are sorted.
///
/// Each beat in turn uses up its nearest detection, or the one before if the next beat is nearer
/// still to it. The two are a pair if they lie under `window` apart.
pub fn pair_nearest(reference: &[f64], detected: &[f64], window: f64) -> Vec<Option<usize>> {
    let distance = |beat: f64, index: usize| (detected[index] - beat).abs();
    let nearest_from = |unused: usize, beat: f64| {
        let first_from = |time: f64| unused + detected[unused..].partition_point(|at| *at < time);
        let after = first_from(beat).min(detected.len() - 1);
        let before = first_from(detected[after.saturating_sub(1)]);
        if distance(beat, after) < distance(beat, before) { after } else { before }
    };
    let (mut partners, mut unused) = (vec![None; reference.len()], 0);
    for (index, &beat) in reference.iter().enumerate() {
        if unused == detected.len() {
            break;
        }
        let mut chosen = nearest_from(unused, beat);
        let is_wanted_more = |&next: &f64| {
            nearest_from(unused, next) == chosen && distance(next, chosen) < distance(beat, chosen)
        };
        if reference.get(index + 1).is_some_and(is_wanted_more) {
            if chosen == 0 || index > 0 && partners[index - 1] == Some(chosen - 1) {
                continue;
            }
            chosen -= 1;
        }
        partners[index] = (distance(beat, chosen) < window).then_some(chosen);
        unused = chosen + 1;
    }
    partners
}
