//! Detrending by smoothness priors (Tarvainen et al., IEEE Trans Biomed Eng 49:172, 2002).

/// The paper's rate of resampling for a human heart, in Hz.
pub const RATE: f64 = 4.0;

/// Subtracts the trend from the intervals, which end at their `time` and may be NaN. The trend is
/// that of straight lines between them, sampled at `rate`.
pub fn remove(time: &[f64], nn: &mut [f64], smoothing: f64, rate: f64) {
    let known = Vec::from_iter((0..nn.len()).filter(|&at| !nn[at].is_nan()));
    // Nothing ties the two sides of a long hole, and its grid would only take memory.
    let longest_hole = 20.0 * smoothing.sqrt().max(5.0) / rate;
    for beats in known.chunk_by(|&a, &b| time[b] - time[a] < longest_hole) {
        let (start, last) = (time[beats[0]], beats[beats.len() - 1]);
        let place = |beat: usize| (time[beat] - start) * rate;
        let mut grid = vec![nn[last]; place(last) as usize + 2];
        for pair in beats.windows(2) {
            let (from, to) = (place(pair[0]), place(pair[1]));
            let slope = (nn[pair[1]] - nn[pair[0]]) / (to - from);
            let first = from.ceil() as usize;
            for (at, slot) in (first..).zip(&mut grid[first..to.ceil() as usize]) {
                *slot = nn[pair[0]] + slope * (at as f64 - from);
            }
        }
        smooth(&mut grid, smoothing);
        for &beat in beats {
            let (at, share) = (place(beat) as usize, place(beat).fract());
            nn[beat] -= grid[at] + share * (grid[at + 1] - grid[at]);
        }
    }
}

/// Solves `(I + smoothing² DᵀD) x = values` in place, where `D` takes second differences.
fn smooth(values: &mut [f64], smoothing: f64) {
    // Each row of the symmetric matrix from its diagonal on, and two more to eliminate into.
    let mut rows = vec![[1.0, 0.0, 0.0]; values.len() + 2];
    for first in 0..values.len().saturating_sub(2) {
        let products = [[1.0, -2.0, 1.0], [4.0, -2.0, 0.0], [1.0, 0.0, 0.0]];
        for (row, products) in rows[first..].iter_mut().zip(products) {
            row.iter_mut().zip(products).for_each(|(sum, x)| *sum += smoothing * smoothing * x);
        }
    }
    let mut solved = [values, &[0.0; 2][..]].concat();
    for at in 0..values.len() {
        let [pivot, near, far] = rows[at];
        rows[at + 1][0] -= near * near / pivot;
        rows[at + 1][1] -= near * far / pivot;
        rows[at + 2][0] -= far * far / pivot;
        solved[at + 1] -= near / pivot * solved[at];
        solved[at + 2] -= far / pivot * solved[at];
    }
    for at in (0..values.len()).rev() {
        let [pivot, near, far] = rows[at];
        solved[at] = (solved[at] - near * solved[at + 1] - far * solved[at + 2]) / pivot;
        values[at] = solved[at];
    }
}
