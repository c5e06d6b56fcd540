//! WFDB annotation files, in the MIT format of annot(5).

use crate::{Error, Result};

/// A word has a code in its top 6 bits, and a step in samples or a length in the rest.
const STEP_BITS: u32 = 10;
/// Codes that are no annotations: a long step, three fields of the last annotation, and its note.
const SKIP: u8 = 59;
const FIELDS: std::ops::RangeInclusive<u8> = 60..=62;
const SUBTYPE: u8 = 61;
const NOTE: u8 = 63;

/// What a file holds.
#[derive(Debug, Default)]
pub struct Annotations {
    /// Each annotation's sample.
    pub samples: Vec<i64>,
    /// Each annotation's code.
    pub codes: Vec<u8>,
    /// Each annotation's subtype, which is 0 unless it is given.
    pub subtypes: Vec<u8>,
    /// The index and the text of each annotation that has a note.
    pub notes: Vec<(usize, String)>,
}

/// Reads up to the word that ends the file.
pub fn read(bytes: &[u8]) -> Result<Annotations> {
    const CUT: Error = Error::Invalid("the annotations are cut short");
    let (mut found, mut sample, mut rest) = (Annotations::default(), 0i64, bytes);
    loop {
        let (word, after) = rest.split_first_chunk().ok_or(CUT)?;
        let word = u16::from_le_bytes(*word);
        let (code, step) = ((word >> STEP_BITS) as u8, usize::from(word) % (1 << STEP_BITS));
        rest = after;
        match code {
            0 if step == 0 && rest.iter().all(|byte| matches!(byte, 0 | 0x1A)) => return Ok(found),
            0 if step == 0 => return Err(Error::Invalid("there is more after the end mark")),
            SKIP => {
                let (&[a, b, c, d], after) = rest.split_first_chunk().ok_or(CUT)?;
                sample += i64::from(i32::from_le_bytes([c, d, a, b]));
                rest = after;
            }
            NOTE => {
                let (text, after) = rest.split_at_checked(step.next_multiple_of(2)).ok_or(CUT)?;
                let text = String::from_utf8_lossy(&text[..step]).trim_end_matches('\0').into();
                found.notes.extend(found.codes.len().checked_sub(1).map(|last| (last, text)));
                rest = after;
            }
            SUBTYPE => found.subtypes.last_mut().into_iter().for_each(|last| *last = step as u8),
            _ if FIELDS.contains(&code) => {}
            _ => {
                sample += step as i64;
                found.samples.push(sample);
                found.codes.push(code);
                found.subtypes.push(0);
            }
        }
    }
}
