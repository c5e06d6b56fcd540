//! The samples of a numeric stream in an XDF file.

/// A stream's samples, as they are read chunk by chunk.
#[derive(Clone, Debug, Default)]
pub struct Samples {
    /// The time of each sample.
    pub stamps: Vec<f64>,
    /// The values of each sample, as they were stored.
    pub values: Vec<u8>,
}

impl Samples {
    /// Adds a chunk of samples of `width` bytes. One with no stamp comes `step` after the last.
    ///
    /// Gives nothing if the chunk is damaged or cut short, and keeps the samples before that place.
    pub fn push_chunk(&mut self, chunk: &[u8], width: usize, step: f64) -> Option<()> {
        let (&size, rest) = chunk.split_first()?;
        let (count, mut rest) = rest.split_at_checked(usize::from(size)).filter(|_| size <= 8)?;
        for _ in 0..count.iter().rev().fold(0, |sum, byte| sum << 8 | u64::from(*byte)) {
            let (stamp, after) = match rest.split_first()? {
                (0, after) => (self.stamps.last().unwrap_or(&0.0) + step, after),
                (8, after) => {
                    after.split_first_chunk().map(|(s, r)| (f64::from_le_bytes(*s), r))?
                }
                _ => return None,
            };
            let (values, after) = after.split_at_checked(width)?;
            self.stamps.push(stamp);
            self.values.extend_from_slice(values);
            rest = after;
        }
        Some(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cut_chunk_gives_its_whole_samples_and_a_missing_stamp_follows_the_last() {
        let chunk = [&[1, 3, 8][..], &5f64.to_le_bytes(), &[1, 2, 0, 3, 4, 0, 5]].concat();
        let mut samples = Samples::default();
        assert_eq!(samples.push_chunk(&chunk, 2, 0.5), None);
        assert_eq!((samples.stamps, samples.values), (vec![5.0, 5.5], vec![1, 2, 3, 4]));
    }
}
