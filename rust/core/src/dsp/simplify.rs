//! Douglas-Peucker simplification by vertical distance.

use alloc::vec::Vec;
use num_traits::Float;

/// The sample between two chosen points that lies farthest from the line that joins them.
#[derive(Clone, Copy, Debug, Default)]
struct Candidate<T> {
    start: usize,
    end: usize,
    at: usize,
    distance: T,
}

/// Simplifies one signal after another, reusing its memory.
#[derive(Clone, Debug, Default)]
pub struct Simplifier<T> {
    /// Sorted so that the last is the next to be chosen.
    candidates: Vec<Candidate<T>>,
}

impl<T: Float> Simplifier<T> {
    /// Replaces `points` with the sorted indices of both ends and, up to `most` points in all, of
    /// each sample that is in turn the farthest from the path, if by more than `tolerance`.
    ///
    /// The earliest sample wins a tie.
    pub fn simplify(&mut self, values: &[T], most: usize, tolerance: T, points: &mut Vec<usize>) {
        points.clear();
        self.candidates.clear();
        if values.len() < 2 {
            return points.extend(0..values.len());
        }
        points.extend([0, values.len() - 1]);
        self.consider(values, 0, values.len() - 1, tolerance);
        while points.len() < most
            && let Some(Candidate { start, end, at, .. }) = self.candidates.pop()
        {
            points.push(at);
            if points.len() < most {
                self.consider(values, start, at, tolerance);
                self.consider(values, at, end, tolerance);
            }
        }
        points.sort_unstable();
    }

    #[inline]
    fn consider(&mut self, values: &[T], start: usize, end: usize, tolerance: T) {
        let (level, rise) = (values[start], values[end] - values[start]);
        let run = T::from(end - start).unwrap_or_else(T::max_value);
        // Distances are kept times `run`, which is exact for whole numbers, and so are their ties.
        let (mut at, mut farthest, mut steps) = (start, T::zero(), T::zero());
        for (index, value) in (start + 1..).zip(&values[start + 1..end]) {
            steps = steps + T::one();
            let distance = ((*value - level) * run - rise * steps).abs();
            at = core::hint::select_unpredictable(distance > farthest, index, at);
            farthest = if distance > farthest { distance } else { farthest };
        }
        let distance = farthest / run;
        if distance > tolerance && at > start {
            let place = self.candidates.partition_point(|other| {
                other.distance < distance || other.distance == distance && other.at > at
            });
            self.candidates.insert(place, Candidate { start, end, at, distance });
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_corners_of_a_triangle_are_found_and_no_more() {
        let mut points = Vec::new();
        let values = [0.0, 0.0, 0.0, 2.0, 4.0, 2.0, 0.0, 0.0, 0.0];
        Simplifier::default().simplify(&values, 9, 0.1, &mut points);
        assert_eq!(points, [0, 2, 4, 6, 8]);
        Simplifier::default().simplify(&values, 4, 0.1, &mut points);
        assert_eq!(points, [0, 2, 4, 8]);
    }
}
