//! Arithmetic on spans of time. A list of spans is in order, and no two of them overlap.

/// A start and an end, in seconds.
pub type Span = [f64; 2];

/// Adds a span to the list, and merges it with those that it overlaps or touches.
pub fn add(spans: &mut Vec<Span>, [start, end]: Span) {
    let first = spans.partition_point(|span| span[1] < start);
    let stop = spans.partition_point(|span| span[0] <= end);
    let merged = &spans[first..stop];
    let start = merged.first().map_or(start, |span| span[0].min(start));
    let end = merged.last().map_or(end, |span| span[1].max(end));
    spans.splice(first..stop, [[start, end]]);
}

/// Takes a span out of the list.
pub fn remove(spans: &mut Vec<Span>, [start, end]: Span) {
    let first = spans.partition_point(|span| span[1] <= start);
    let stop = spans.partition_point(|span| span[0] < end).max(first);
    let cut = &spans[first..stop];
    let before = cut.first().map(|span| [span[0], start]);
    let after = cut.last().map(|span| [end, span[1]]);
    spans.splice(first..stop, before.into_iter().chain(after).filter(|rest| rest[0] < rest[1]));
}

/// The indices of the rising `times` that lie within a span, its ends included.
pub fn within(times: &[f64], [start, end]: Span) -> std::ops::Range<usize> {
    let first = times.partition_point(|&time| time < start);
    first..times.partition_point(|&time| time <= end).max(first)
}

/// The spans that share some time with this one.
pub fn touching(spans: &[Span], [start, end]: Span) -> &[Span] {
    let later = &spans[spans.partition_point(|span| span[1] <= start)..];
    &later[..later.partition_point(|span| span[0] < end)]
}

/// Sets to NaN each interval that reaches into a span. `rr` has the interval before each time.
pub fn blank(rr: &mut [f64], times: &[f64], spans: &[Span]) {
    for &[start, end] in spans {
        let first = times.partition_point(|&time| time <= start);
        let last = times.partition_point(|&time| time < end);
        rr.iter_mut().take(last + 1).skip(first).for_each(|rr| *rr = f64::NAN);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(crate::seeded())]

        #[test]
        fn adding_and_removing_spans_is_painting_seconds(
            steps in prop::collection::vec((any::<bool>(), 0usize..30, 1usize..10), 0..12),
        ) {
            let (mut spans, mut painted) = (Vec::new(), [false; 40]);
            for (is_added, start, length) in steps {
                let change = if is_added { add } else { remove };
                change(&mut spans, [start as f64, (start + length) as f64]);
                painted[start..start + length].fill(is_added);
            }
            prop_assert!(spans.as_flattened().is_sorted_by(|a, b| a < b));
            for (second, is_painted) in (0..).zip(painted) {
                let middle = f64::from(second) + 0.5;
                let is_inside = spans.iter().any(|span| span[0] < middle && middle < span[1]);
                prop_assert_eq!(is_inside, is_painted);
            }
        }
    }
}
