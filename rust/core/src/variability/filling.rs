//! What the missing values of a series may have been, by an autoregressive model of the rest.
//!
//! A smooth curve through a hole has too little fast power, and leaving the hole empty spreads
//! slow power into the fast bands. The model gives the likeliest values, and samples of how far the
//! true ones lie from those, whose power makes up the difference.

/// The model's greatest order, and the values that it needs for each coefficient.
const ORDER: usize = 16;
const VALUES_PER_COEFFICIENT: usize = 6;
/// Turns of fitting the model and filling the holes.
const ROUNDS: usize = 6;
/// The samples of the error.
const SAMPLES: usize = 8;
/// A model that leaves this share of the variance is exact, and a higher order unstable.
const EXACT: f64 = 1e-6;

/// Replaces the values at the sorted places `missing`, which hold a first guess, and gives samples
/// of their errors. The series has a mean of 0. The result is the same on every run.
pub fn fill(values: &mut [f64], missing: &[usize]) -> Vec<Vec<f64>> {
    let order = ORDER.min((values.len() - missing.len()) / VALUES_PER_COEFFICIENT);
    let (mut signs, mut errors) = (Signs(0x9E37_79B9_7F4A_7C15), Vec::new());
    for round in (0..ROUNDS).rev().take_while(|_| !missing.is_empty()) {
        let (coefficients, variance) = burg(values, order);
        let precision = Precision::new(&coefficients, values.len());
        let factor = Cholesky::new(&precision, missing);
        missing.iter().for_each(|&at| values[at] = 0.0);
        let pulls: Vec<f64> = missing.iter().map(|&at| -precision.row_times(at, values)).collect();
        let mut likeliest = factor.backward(factor.forward(pulls));
        let mut sample =
            || factor.backward(missing.iter().map(|_| signs.next() * variance.sqrt()).collect());
        if round == 0 {
            errors.resize_with(SAMPLES, sample);
        } else {
            // Fitted to the likeliest values alone, the next model would be too smooth.
            likeliest.iter_mut().zip(sample()).for_each(|(value, error)| *value += error);
        }
        missing.iter().zip(likeliest).for_each(|(&at, value)| values[at] = value);
    }
    errors
}

/// The prediction-error filter, which begins with 1, and the variance of what it leaves.
fn burg(values: &[f64], order: usize) -> (Vec<f64>, f64) {
    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    let (mut forward, mut backward) = (values.to_vec(), values.to_vec());
    let total = dot(values, values) / values.len() as f64;
    let (mut filter, mut variance) = (vec![1.0], total);
    for lag in 1..=order {
        let (ahead, behind) = (&mut forward[lag..], &mut backward[..values.len() - lag]);
        let reflection = -2.0 * dot(ahead, behind) / (dot(ahead, ahead) + dot(behind, behind));
        if variance <= EXACT * total || !reflection.is_finite() {
            break;
        }
        for (a, b) in ahead.iter_mut().zip(behind) {
            (*a, *b) = (*a + reflection * *b, *b + reflection * *a);
        }
        filter.push(0.0);
        filter = (0..=lag).map(|at| filter[at] + reflection * filter[lag - at]).collect();
        variance *= (1.0 - reflection * reflection).max(0.0);
    }
    (filter, variance)
}

/// The inverse of the series' covariance matrix, for errors of variance 1. It is banded.
struct Precision {
    /// For each lag, the running sums of the filter's products at that lag.
    sums: Vec<Vec<f64>>,
    length: usize,
}

impl Precision {
    fn new(filter: &[f64], length: usize) -> Self {
        let at_lag = |lag: usize| {
            let sums = filter.iter().zip(&filter[lag..]).scan(0.0, |sum, (a, b)| {
                *sum += a * b;
                Some(*sum)
            });
            sums.collect()
        };
        Self { sums: (0..filter.len()).map(at_lag).collect(), length }
    }

    fn order(&self) -> usize {
        self.sums.len() - 1
    }

    fn at(&self, row: usize, column: usize) -> f64 {
        // Near either end, fewer predictions involve a value.
        let room = row.min(column).min(self.length - 1 - row.max(column));
        self.sums.get(row.abs_diff(column)).map_or(0.0, |sums| sums[room.min(sums.len() - 1)])
    }

    fn row_times(&self, row: usize, values: &[f64]) -> f64 {
        let near = row.saturating_sub(self.order())..self.length.min(row + self.order() + 1);
        near.map(|column| self.at(row, column) * values[column]).sum()
    }
}

/// The lower factor of the precision among the missing values, each row from its diagonal back.
struct Cholesky(Vec<Vec<f64>>);

impl Cholesky {
    fn new(precision: &Precision, missing: &[usize]) -> Self {
        let mut rows: Vec<Vec<f64>> = Vec::with_capacity(missing.len());
        for (row, &place) in missing.iter().enumerate() {
            let first = missing.partition_point(|other| other + precision.order() < place);
            let mut own = vec![0.0; row + 1 - first];
            for column in first..row {
                let (other, back) = (&rows[column], row - column);
                let shared: f64 = own[back + 1..].iter().zip(&other[1..]).map(|(a, b)| a * b).sum();
                own[back] = (precision.at(place, missing[column]) - shared) / other[0];
            }
            // The small share keeps the factor real if the model is all but exact.
            let diagonal = precision.at(place, place) * (1.0 + 1e-9);
            own[0] =
                (diagonal - own.iter().map(|a| a * a).sum::<f64>()).max(1e-9 * diagonal).sqrt();
            rows.push(own);
        }
        Self(rows)
    }

    fn forward(&self, mut values: Vec<f64>) -> Vec<f64> {
        for (at, row) in self.0.iter().enumerate() {
            let known: f64 = (1..row.len()).map(|back| row[back] * values[at - back]).sum();
            values[at] = (values[at] - known) / row[0];
        }
        values
    }

    fn backward(&self, mut values: Vec<f64>) -> Vec<f64> {
        for (at, row) in self.0.iter().enumerate().rev() {
            values[at] /= row[0];
            for back in 1..row.len() {
                values[at - back] -= row[back] * values[at];
            }
        }
        values
    }
}

/// A fixed sequence of 1 and -1 with no pattern (xorshift).
struct Signs(u64);

impl Signs {
    fn next(&mut self) -> f64 {
        self.0 ^= self.0 << 13;
        self.0 ^= self.0 >> 7;
        self.0 ^= self.0 << 17;
        if self.0 >> 63 == 0 { 1.0 } else { -1.0 }
    }
}

#[cfg(test)]
mod tests {
    use super::fill;

    #[test]
    fn holes_in_two_sinusoids_are_filled_with_what_was_there() {
        let truth: Vec<f64> =
            (0..300).map(|at| (0.6 * at as f64).sin() + (1.9 * at as f64).cos()).collect();
        let missing: Vec<usize> = (1..299).filter(|at| at % 23 < 3).collect();
        let mut values = truth.clone();
        missing.iter().for_each(|&at| values[at] = 0.0);
        fill(&mut values, &missing);
        assert!(values.iter().zip(&truth).all(|(a, b)| (a - b).abs() < 0.05));
    }
}
