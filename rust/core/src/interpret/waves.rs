//! Which P and T waves count, with no wave overlapping a complex or another wave.

use super::edits::Beat;
use super::evidence::WaveMarks;

/// An onset, a peak and an offset.
type Wave = [f64; 3];
const ABSENT: Wave = [f64::NAN; 3];

/// Each beat's P and T wave. `has_p_wave` is false for a beat that no P wave conducts, and a wave
/// that runs past an end of the record is hidden.
pub fn in_order(
    measured: WaveMarks<'_>,
    (time, beats): (&[f64], &[Beat]),
    has_p_wave: &[bool],
) -> Vec<[Wave; 2]> {
    let end = measured.last_sample;
    let row = |at: usize| beats[at].row.map(|row| row as usize);
    let onset = |at: usize| row(at).map_or(time[at], |row| measured.onset[row].min(time[at]));
    let offset = |at: usize| row(at).map_or(time[at], |row| measured.offset[row].max(time[at]));
    let mut waves: Vec<[Wave; 2]> = Vec::with_capacity(time.len());
    for (at, &has_p_wave) in has_p_wave.iter().enumerate() {
        let [a, b, c, d, e, f] = row(at).map_or([f64::NAN; 6], |row| measured.marks[row]);
        let before = if at > 0 { offset(at - 1) } else { f64::NEG_INFINITY };
        let after = if at + 1 < time.len() { onset(at + 1) } else { f64::INFINITY };
        let inside = |wave: Wave| if wave[0] >= 0.0 && wave[2] <= end { wave } else { ABSENT };
        let mut p = if has_p_wave { inside(cut([a, b, c], before, onset(at))) } else { ABSENT };
        // A T wave ends where the next P wave begins. One that begins before the T peak is hidden.
        if let Some([_, last_t]) = waves.last_mut() {
            if p[0] <= last_t[1] {
                p = ABSENT;
            } else if p[0] < last_t[2] {
                last_t[2] = p[0];
            }
        }
        waves.push([p, inside(cut([d, e, f], offset(at), after))]);
    }
    waves
}

/// The wave within these bounds. It is absent if its peak lies outside them.
fn cut([onset, peak, offset]: Wave, first: f64, last: f64) -> Wave {
    if first < peak && peak < last { [onset.max(first), peak, offset.min(last)] } else { ABSENT }
}
