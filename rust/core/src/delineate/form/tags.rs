//! The 27 forms of a complex that qrsdel knows.

/// Each tag's name, after the empty one that stands for none. They are ordered by reference wave.
pub const NAMES: [&str; 28] = [
    "", "R", "r", "RS", "Rs", "rs", "RSR", "rsr", "RsR", "RrS", "RR", "Rr", "rr", "Q", "Qr", "qRs",
    "QRs", "rS", "rSr", "rR", "qR", "QR", "qr", "Qs", "qS", "QS", "QrS", "rsR",
];
const LETTERS: &[u8] = b"qQrRsS";
/// No tag has more waves.
pub(crate) const LONGEST: usize = 3;

/// A name as a number, with three bits for each letter.
const fn code(name: &[u8]) -> usize {
    let (mut code, mut at) = (0, 0);
    while at < name.len() {
        let mut letter = 0;
        while LETTERS[letter] != name[at] {
            letter += 1;
        }
        (code, at) = (code << 3 | (letter + 1), at + 1);
    }
    code
}

const BY_CODE: [Tag; 1 << (3 * LONGEST)] = {
    let (mut table, mut index) = ([Tag::NONE; 1 << (3 * LONGEST)], 0);
    while index < NAMES.len() {
        table[code(NAMES[index].as_bytes())] = Tag(index as u8);
        index += 1;
    }
    table
};

/// An index into [`NAMES`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Tag(pub u8);

impl Tag {
    /// No known form.
    pub const NONE: Self = Self(0);

    /// The tag of up to [`LONGEST`] successive waves, from their signed amplitudes in mV.
    pub(crate) fn of(amplitudes: &[f32]) -> Self {
        const CAPITAL: f32 = 0.5;
        const CAPITAL_Q: f32 = 0.2;
        if let [lone] = *amplitudes
            && lone < 0.0
        {
            return BY_CODE
                [if lone < -CAPITAL { const { code(b"QS") } } else { const { code(b"Q") } }];
        }
        let letter = |(place, &amplitude): (usize, &f32)| match (amplitude > 0.0, place) {
            (true, _) => (const { code(b"r") }) + usize::from(amplitude > CAPITAL),
            (false, 0) => (const { code(b"q") }) + usize::from(amplitude < -CAPITAL_Q),
            (false, _) => (const { code(b"s") }) + usize::from(amplitude < -CAPITAL),
        };
        BY_CODE[amplitudes.iter().enumerate().map(letter).fold(0, |code, next| code << 3 | next)]
    }

    /// Which of the complex's waves holds its peak, if none stands out.
    pub(crate) fn reference_wave(self, waves: usize) -> usize {
        let wave = match self.0 {
            0..=14 => 0,
            15..=25 => 1,
            _ => 2,
        };
        wave.min(waves - 1)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_tag_is_reached_from_its_waves_and_has_its_reference_wave() {
        let amplitude = |letter| [-0.1, -0.3, 0.4, 0.6, -0.4, -0.6][code(&[letter]) - 1];
        for (index, name) in NAMES.iter().enumerate() {
            let waves: Vec<f32> = name.bytes().map(amplitude).collect();
            assert_eq!(Tag::of(&waves), Tag(index as u8), "{name}");
        }
        assert_eq!(NAMES[usize::from(Tag::of(&[-0.6]).0)], "QS");
        assert_eq!(Tag::of(&[-0.1, 0.6, -0.6]), Tag::NONE);
        let references = [&[-0.3, 0.4][..], &[-0.1, 0.6, -0.1], &[-0.6], &[0.4, -0.4, 0.6]]
            .map(|waves| Tag::of(waves).reference_wave(waves.len()));
        assert_eq!(references, [0, 1, 0, 2]);
    }
}
