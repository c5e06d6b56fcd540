//! Reads and fills a signal piece by piece.

use std::ops::Range;

/// Where each of the `spans` has its greatest value, the first if there are several. NaN is never
/// the greatest, and a span with nothing else gives its start.
pub fn highest(values: &[f64], spans: impl Iterator<Item = Range<usize>>) -> Vec<usize> {
    let highest = |span: Range<usize>| {
        let candidates = values.iter().enumerate().take(span.end).skip(span.start);
        let keep =
            |best: (usize, f64), (at, &value)| if value > best.1 { (at, value) } else { best };
        candidates.fold((span.start, f64::NEG_INFINITY), keep).0
    };
    spans.map(highest).collect()
}

/// Fills `output` from each of the rising `starts` to the next with a cubic in the distance from
/// that start. Its coefficients begin with the constant.
pub fn fill_cubics(starts: &[usize], cubics: &[[f64; 4]], output: &mut [f64]) {
    let length = output.len();
    let ends = starts.iter().skip(1).chain([&length]);
    for ((&start, &end), [a, b, c, d]) in starts.iter().zip(ends).zip(cubics) {
        let piece = output.get_mut(start..end.min(length)).unwrap_or_default();
        let mut at = 0.0;
        for value in piece {
            *value = a + at * (b + at * (c + at * d));
            at += 1.0;
        }
    }
}
