//! A record's beats, as the rhythm sees them.

use crate::{Error, Result};
use std::borrow::Cow;

/// A start and an end, in seconds.
pub type Span = [f64; 2];

/// A beat's AAMI class. Its value is its letter.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[repr(u8)]
pub enum Label {
    /// Not classified.
    #[default]
    Unknown = 0,
    /// From the sinus node, or conducted in fibrillation, with or without bundle-branch block.
    Normal = b'N',
    /// Supraventricular ectopic.
    Supraventricular = b'S',
    /// Ventricular ectopic.
    Ventricular = b'V',
    /// Paced or unreadable.
    Unreadable = b'Q',
}

impl Label {
    /// The label with this letter's code point; any other is [`Label::Unknown`].
    pub fn from_letter(letter: u32) -> Self {
        [Self::Normal, Self::Supraventricular, Self::Ventricular, Self::Unreadable]
            .into_iter()
            .find(|label| *label as u32 == letter)
            .unwrap_or_default()
    }
}

/// The beats of a whole record.
#[derive(Clone, Copy, Debug)]
pub struct Series<'a> {
    /// Each beat's time, rising.
    pub time: &'a [f64],
    /// The interval before each beat; NaN where it is unknown.
    pub rr: &'a [f64],
    /// The correlation of each beat's P region with that of the previous beat of its shape, and
    /// with the mean of those that follow the longest intervals; NaN where it is unknown.
    pub p_likeness: Option<&'a [[f32; 2]]>,
    /// The spans whose beats may be wrong.
    pub noisy: &'a [Span],
}

impl Series<'_> {
    pub(super) fn check(&self, labels: &[Label]) -> Result<()> {
        let count = self.time.len();
        let lengths = [self.rr.len(), labels.len(), self.p_likeness.map_or(count, <[_]>::len)];
        if lengths == [count; 3] {
            Ok(())
        } else {
            Err(Error::Invalid("every column must have one value for each beat"))
        }
    }

    /// `rr`, with NaN for each interval that reaches into a noisy span.
    pub(super) fn clean_intervals(&self) -> Cow<'_, [f64]> {
        let mut rr = Cow::Borrowed(self.rr);
        for &[start, end] in self.noisy {
            let first = self.time.partition_point(|&time| time <= start);
            let last = self.time.partition_point(|&time| time < end);
            rr.to_mut().iter_mut().take(last + 1).skip(first).for_each(|rr| *rr = f64::NAN);
        }
        rr
    }
}
