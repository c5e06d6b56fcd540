//! A record's beats, as the rhythm sees them.

/// An interval is a pause beyond this many seconds.
pub const PAUSE: f64 = 2.0;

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

    /// This label, or the other if this one is unknown.
    pub fn or(self, other: Self) -> Self {
        if self == Self::Unknown { other } else { self }
    }
}

/// The beats of a whole record.
#[derive(Clone, Copy, Debug)]
pub struct Series<'a> {
    /// Each beat's time, rising.
    pub time: &'a [f64],
    /// The interval before each beat; NaN where it is unknown.
    pub rr: &'a [f64],
    /// The evidence of each second; empty for beats that came without a signal.
    pub seconds: &'a [crate::seconds::Row],
}
