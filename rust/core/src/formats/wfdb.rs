//! Unpacking of WFDB signal files. EDF and ISHNE samples are in its format 16, and BDF in its 24.

use crate::{Error, Result};
use fearless_simd::Simd;
use std::ops::Range;

/// Stored samples that are decoded at a time: they stay in the first-level cache.
const TILE: usize = 4096;

/// How a sample is stored.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Format {
    /// One byte, offset by 128.
    F80,
    /// Two 12-bit samples in three bytes.
    F212,
    /// Two bytes, the low one first.
    F16,
    /// Two bytes, the high one first.
    F61,
    /// Two bytes, the low one first, offset by 32,768.
    F160,
    /// Three bytes, the lowest first.
    F24,
    /// Four bytes, the lowest first.
    F32,
}

impl Format {
    /// The format that a header calls `number`.
    pub fn numbered(number: u16) -> Result<Self> {
        Ok(match number {
            80 => Self::F80,
            212 => Self::F212,
            16 => Self::F16,
            61 => Self::F61,
            160 => Self::F160,
            24 => Self::F24,
            32 => Self::F32,
            _ => return Err(Error::Invalid("unknown signal format")),
        })
    }

    fn bits(self) -> usize {
        match self {
            Self::F80 => 8,
            Self::F212 => 12,
            Self::F16 | Self::F61 | Self::F160 => 16,
            Self::F24 => 24,
            Self::F32 => 32,
        }
    }

    /// Fills `digits` with the samples from number `first` on, all of which `bytes` must hold.
    #[inline(always)]
    fn decode(self, bytes: &[u8], first: usize, digits: &mut [i32]) {
        #[inline(always)]
        fn each<const N: usize>(bytes: &[u8], digits: &mut [i32], value: impl Fn([u8; N]) -> i32) {
            for (digit, sample) in digits.iter_mut().zip(bytes.as_chunks().0) {
                *digit = value(*sample);
            }
        }
        let bytes = &bytes[first * self.bits() / 8..];
        match self {
            Self::F80 => each(bytes, digits, |[byte]| i32::from(byte) - 128),
            Self::F212 => decode_212(bytes, first % 2 == 1, digits),
            Self::F16 => each(bytes, digits, |pair| i16::from_le_bytes(pair).into()),
            Self::F61 => each(bytes, digits, |pair| i16::from_be_bytes(pair).into()),
            Self::F160 => each(bytes, digits, |pair| i32::from(u16::from_le_bytes(pair)) - 32768),
            Self::F24 => each(bytes, digits, |[a, b, c]| i32::from_le_bytes([0, a, b, c]) >> 8),
            Self::F32 => each(bytes, digits, i32::from_le_bytes),
        }
    }
}

/// A pair's middle byte holds the top of its first sample in the low half, and of its second in the
/// high half. With `mid_pair`, `bytes` begins at such a byte.
#[inline(always)]
fn decode_212(mut bytes: &[u8], mid_pair: bool, mut digits: &mut [i32]) {
    let first = |low: u8, middle: u8| i32::from(middle) << 28 >> 20 | i32::from(low);
    let second = |middle: u8, low: u8| i32::from(middle as i8) >> 4 << 8 | i32::from(low);
    if mid_pair && !digits.is_empty() {
        digits[0] = second(bytes[0], bytes[1]);
        (bytes, digits) = (&bytes[2..], &mut digits[1..]);
    }
    let (pairs, last) = digits.as_chunks_mut();
    for (pair, &[a, middle, b]) in pairs.iter_mut().zip(bytes.as_chunks().0) {
        *pair = [first(a, middle), second(middle, b)];
    }
    if let [last] = last {
        *last = first(bytes[3 * pairs.len()], bytes[3 * pairs.len() + 1]);
    }
}

/// Stored frames, each with a run of consecutive samples of every channel.
#[derive(Clone, Copy, Debug)]
pub struct Frames<'a> {
    /// The frames.
    pub bytes: &'a [u8],
    /// How each sample is stored.
    pub format: Format,
    /// The samples in a frame, of all channels.
    pub width: usize,
    /// The samples in a frame of each channel that is read.
    pub run: usize,
    /// The stored value that marks a missing sample.
    pub invalid: Option<i32>,
}

/// One signal in the frames. Its value is `(stored - baseline) / gain`.
#[derive(Clone, Copy, Debug)]
pub struct Channel {
    /// Where its run begins in a frame.
    pub offset: usize,
    /// The stored value that stands for zero.
    pub baseline: f64,
    /// Stored units in a physical unit.
    pub gain: f64,
}

/// Working memory for decoding.
#[derive(Default)]
pub(crate) struct Scratch {
    tile: Vec<i32>,
    column: Vec<i32>,
}

impl Frames<'_> {
    /// Fills each channel's `values`, which are equally long, from its sample number `first` on.
    /// A missing sample is NaN.
    pub fn unpack(
        &self,
        first: usize,
        channels: &[Channel],
        values: &mut [&mut [f64]],
    ) -> Result<()> {
        let samples =
            first..first.saturating_add(values.iter().map(|x| x.len()).max().unwrap_or(0));
        self.check(channels, &samples)?;
        vectorized!(simd => self.decode(channels, samples, &mut Scratch::default(), #[inline(always)] |channel, at, digits| {
            let values = &mut values[channel][at..];
            channels[channel].scale(simd, digits, values);
            self.mark_missing(digits, values, f64::NAN);
        }));
        Ok(())
    }

    /// Fails unless the frames hold these samples of every channel.
    pub(crate) fn check(&self, channels: &[Channel], samples: &Range<usize>) -> Result<()> {
        let held = self.bytes.len() * 8 / self.format.bits();
        let fits = |channel: &Channel| {
            channel.offset.saturating_add(self.run) <= self.width
                && samples.end.div_ceil(self.run) <= held / self.width
        };
        if self.run == 0 || !channels.iter().all(fits) {
            return Err(Error::Invalid("the frames do not hold the samples that were asked for"));
        }
        Ok(())
    }

    /// One sample of a channel.
    pub(crate) fn value(&self, channel: &Channel, sample: usize) -> f64 {
        let (mut digit, at) =
            ([0], sample / self.run * self.width + channel.offset + sample % self.run);
        self.format.decode(self.bytes, at, &mut digit);
        if Some(digit[0]) == self.invalid {
            f64::NAN
        } else {
            (f64::from(digit[0]) - channel.baseline) / channel.gain
        }
    }

    /// Gives `take` pieces of these `samples`: a channel's index, the piece's distance from the first
    /// sample, and its stored values.
    #[inline(always)]
    pub(crate) fn decode(
        &self,
        channels: &[Channel],
        samples: Range<usize>,
        Scratch { tile, column }: &mut Scratch,
        mut take: impl FnMut(usize, usize, &[i32]),
    ) {
        tile.resize(TILE, 0);
        column.resize(TILE, 0);
        let is_interleaved = self.run == 1 && (2..=TILE).contains(&self.width);
        // The runs of a lone channel adjoin.
        let run = if self.run == self.width { usize::MAX } else { self.run };
        let mut next = samples.start;
        while next < samples.end {
            let most = if is_interleaved { TILE / self.width } else { TILE.min(run - next % run) };
            let column = &mut column[..most.min(samples.end - next)];
            let (first, tile) = (next / run * self.width + next % run, &mut tile[..]);
            if is_interleaved {
                self.format.decode(self.bytes, first, &mut tile[..column.len() * self.width]);
            }
            for (index, channel) in channels.iter().enumerate() {
                // A constant width lets the compiler use vector shuffles.
                match self.width {
                    _ if !is_interleaved => {
                        self.format.decode(self.bytes, first + channel.offset, column)
                    }
                    2 => pick(tile, 2, channel.offset, column),
                    3 => pick(tile, 3, channel.offset, column),
                    width => pick(tile, width, channel.offset, column),
                }
                take(index, next - samples.start, column);
            }
            next += column.len();
        }
    }

    /// Sets the values of missing samples to `nan`.
    #[inline(always)]
    pub(crate) fn mark_missing<T: Copy>(&self, digits: &[i32], values: &mut [T], nan: T) {
        let Some(invalid) = self.invalid else { return };
        // Each format's mark is its least value, which a vector loop finds quickly.
        if digits.iter().fold(i32::MAX, |least, &digit| least.min(digit)) <= invalid {
            values.iter_mut().zip(digits).filter(|x| *x.1 == invalid).for_each(|x| *x.0 = nan);
        }
    }
}

impl Channel {
    #[inline(always)]
    fn scale(self, simd: impl Simd, digits: &[i32], values: &mut [f64]) {
        let Self { baseline, gain, .. } = self;
        let (inverse, fused) = (gain.recip(), !simd.level().is_fallback());
        for (value, &digit) in values.iter_mut().zip(digits) {
            let height = f64::from(digit) - baseline;
            *value = if fused {
                // Faster than dividing, and correcting by the exact remainder gives the same bits.
                let rough = height * inverse;
                rough.mul_add(-gain, height).mul_add(inverse, rough)
            } else {
                height / gain
            };
        }
    }
}

#[inline(always)]
fn pick(tile: &[i32], width: usize, offset: usize, column: &mut [i32]) {
    assert!(offset < width);
    for (digit, frame) in column.iter_mut().zip(tile.chunks_exact(width)) {
        *digit = frame[offset];
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    fn plain(format: Format, bytes: &[u8], index: usize) -> i32 {
        let byte = |at: usize| i64::from(bytes[index * format.bits() / 8 + at]);
        let little: i64 = (0..format.bits() / 8).map(|at| byte(at) << (8 * at)).sum();
        let half = 1 << (format.bits() - 1);
        let twos_complement = match format {
            Format::F80 | Format::F160 => return (little - half) as i32,
            Format::F212 if index.is_multiple_of(2) => byte(0) + byte(1) % 16 * 256,
            Format::F212 => byte(1) + byte(0) / 16 * 256,
            Format::F61 => byte(0) * 256 + byte(1),
            _ => little,
        };
        ((twos_complement + half) % (2 * half) - half) as i32
    }

    proptest! {
        #![proptest_config(crate::seeded())]

        #[test]
        fn any_layout_unpacks_as_one_sample_at_a_time_does(
            number in prop::sample::select(vec![80, 212, 16, 61, 160, 24, 32]),
            bytes in prop::collection::vec(any::<u8>(), 200..12_000),
            (run, before, after, first) in (1..4usize, 0..3usize, 0..3usize, 0..4usize),
            gain in 0.01..1e5,
        ) {
            let (format, width) = (Format::numbered(number).unwrap(), before + run + after);
            let invalid = plain(format, &bytes, 2 * width + before);
            let frames = Frames { bytes: &bytes, format, width, run, invalid: Some(invalid) };
            let count = bytes.len() * 8 / format.bits() / width * run - first;
            let mut values = vec![0.0; count];
            let channels = [Channel { offset: before, baseline: 3.0, gain }];
            prop_assert!(frames.unpack(first + 1, &channels, &mut [&mut values]).is_err());
            frames.unpack(first, &channels, &mut [&mut values]).unwrap();
            for (index, value) in (first..).zip(values) {
                match plain(format, &bytes, index / run * width + before + index % run) {
                    digit if digit == invalid => prop_assert!(value.is_nan()),
                    digit => prop_assert_eq!(value, (f64::from(digit) - 3.0) / gain),
                }
            }
        }
    }
}
