//! Lloyd's k-means.

use alloc::vec::Vec;
use core::ops::{AddAssign, DivAssign};
use num_traits::Float;

/// Moves `centroids` for at most `rounds` rounds, and gives the cluster of each point in the last.
///
/// Both slices hold rows of `width` values. A tie goes to the first centroid, and a centroid with
/// no points stays where it is.
pub fn kmeans<T: Float + AddAssign + DivAssign>(
    points: &[T],
    centroids: &mut [T],
    width: usize,
    rounds: usize,
) -> Vec<usize> {
    let mut labels = alloc::vec![usize::MAX; points.len() / width];
    for _ in 0..rounds {
        let mut moved = false;
        for (label, point) in labels.iter_mut().zip(points.chunks_exact(width)) {
            let nearest = nearest(point, centroids);
            moved |= core::mem::replace(label, nearest) != nearest;
        }
        if !moved {
            break;
        }
        for (cluster, centroid) in centroids.chunks_exact_mut(width).enumerate() {
            if !labels.contains(&cluster) {
                continue;
            }
            let mut count = T::zero();
            centroid.fill(T::zero());
            let rows = points.chunks_exact(width).zip(&labels);
            for (point, _) in rows.filter(|(_, label)| **label == cluster) {
                centroid.iter_mut().zip(point).for_each(|(sum, value)| *sum += *value);
                count += T::one();
            }
            centroid.iter_mut().for_each(|sum| *sum /= count);
        }
    }
    labels
}

fn nearest<T: Float + AddAssign>(point: &[T], centroids: &[T]) -> usize {
    let (mut best, mut least) = (0, T::infinity());
    for (cluster, centroid) in centroids.chunks_exact(point.len()).enumerate() {
        let distance = squared_distance(point, centroid);
        if distance < least {
            (best, least) = (cluster, distance);
        }
    }
    best
}

/// Eight separate sums, so that the compiler may vectorize.
#[inline]
fn squared_distance<T: Float + AddAssign>(a: &[T], b: &[T]) -> T {
    let ((a_runs, a_rest), (b_runs, b_rest)) = (a.as_chunks::<8>(), b.as_chunks::<8>());
    let mut sums = [T::zero(); 8];
    for (a, b) in a_runs.iter().zip(b_runs) {
        for lane in 0..8 {
            sums[lane] += (a[lane] - b[lane]) * (a[lane] - b[lane]);
        }
    }
    let rest = a_rest.iter().zip(b_rest).map(|(a, b)| (*a - *b) * (*a - *b));
    sums.into_iter().chain(rest).fold(T::zero(), |total, part| total + part)
}

#[cfg(test)]
mod tests {
    use super::kmeans;

    #[test]
    fn centroids_reach_the_means_and_an_empty_one_stays() {
        let mut centroids = [0.0, 3.0, 99.0];
        let labels = kmeans(&[0.0, 2.0, 10.0, 12.0], &mut centroids, 1, 10);
        assert_eq!((labels, centroids), (vec![0, 0, 1, 1], [1.0, 11.0, 99.0]));
    }
}
