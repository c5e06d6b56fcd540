//! Numbers, with either decimal mark and with marks between thousands.
//!
//! Only a number such as `1,024` reads two ways. Each number reports how it was spelt, so that the
//! caller can settle those by the rest of the table.

/// The flags of a spelling. Those of a comma are those of a point, shifted by [`COMMA_SHIFT`].
pub mod spelling {
    /// A point that can only be a decimal mark.
    pub const DECIMAL: u8 = 1;
    /// A point that can only stand between thousands.
    pub const GROUPING: u8 = 2;
    /// A point that could be either.
    pub const EITHER: u8 = 4;
    /// See the module.
    pub const COMMA_SHIFT: u8 = 3;
    /// A whole number of three digits.
    pub const HUNDREDS: u8 = 64;
}
use spelling::{COMMA_SHIFT, DECIMAL, EITHER, GROUPING, HUNDREDS};

/// Up to this many digits make a whole number that a float holds exactly.
const EXACT_DIGITS: usize = 15;
const POWERS: [f64; EXACT_DIGITS + 1] =
    [1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15];
const LONGEST: usize = 400;

fn flag(flag: u8, mark: u8) -> u8 {
    if mark == b',' { flag << COMMA_SHIFT } else { flag }
}

/// The number that the text begins with, its spelling and its length, if it is written plainly.
///
/// `thousands` is the mark that groups digits where it could be either, or 0.
#[inline(always)]
pub fn leading(text: &[u8], separator: u8, thousands: u8) -> Option<(f64, u8, usize)> {
    let start = usize::from(text.first() == Some(&b'-'));
    let (mut at, mut digits) = (start, 0u64);
    let mut run = |at: &mut usize| {
        let first = *at;
        while let Some(digit @ 0..=9) = text.get(*at).map(|byte| byte.wrapping_sub(b'0')) {
            digits = digits.wrapping_mul(10).wrapping_add(u64::from(digit));
            *at += 1;
        }
        *at - first
    };
    let whole = run(&mut at);
    let (mut decimals, mut spelt) = (0, if whole == 3 { HUNDREDS } else { 0 });
    if let Some(&mark @ (b'.' | b',')) = text.get(at).filter(|mark| **mark != separator) {
        at += 1;
        decimals = run(&mut at);
        let could_group = decimals == 3 && (1..=3).contains(&whole) && text[start] != b'0';
        if decimals == 0 || (could_group && mark == thousands) {
            return None;
        }
        spelt = flag(if could_group { EITHER } else { DECIMAL }, mark);
    }
    if whole + decimals > EXACT_DIGITS || matches!(text.get(at), Some(b'e' | b'E')) {
        let (value, length) = fast_float2::parse_partial(text).ok()?;
        return (length >= at).then_some((value, if decimals > 0 { DECIMAL } else { 0 }, length));
    }
    let value = digits as i64 as f64 / POWERS[decimals];
    (whole > 0).then_some((if start == 1 { -value } else { value }, spelt, at))
}

/// The value and the spelling of a bare cell, if it is a number.
pub fn parse(cell: &[u8], thousands: u8) -> Option<(f64, u8)> {
    if let Some((value, spelt, _)) = leading(cell, 0, thousands).filter(|n| n.2 == cell.len()) {
        return Some((value, spelt));
    }
    let text = str::from_utf8(cell).ok().filter(|text| text.len() < LONGEST)?;
    let text = text.replace('\u{2212}', "-").replace(['\'', '\u{2019}', '\u{a0}', '\u{202f}'], " ");
    // East Asian keyboards have digits and signs of full width.
    let narrow = |wide| char::from_u32(u32::from(wide).wrapping_sub(0xfee0)).filter(char::is_ascii);
    let text: String = text.chars().map(|letter| narrow(letter).unwrap_or(letter)).collect();
    let (sign, unsigned) = text.split_at(usize::from(text.starts_with(['-', '+'])));
    if ["inf", "infinity"].iter().any(|word| unsigned.eq_ignore_ascii_case(word)) {
        return Some((text.parse().ok()?, 0));
    }
    let (digits, exponent) = unsigned.split_at(unsigned.find(['e', 'E']).unwrap_or(unsigned.len()));
    let marks: Vec<u8> = digits.bytes().filter(|byte| !byte.is_ascii_digit()).collect();
    let mut groups: Vec<&str> = digits.split([' ', '.', ',']).collect();
    let could_group = |groups: &[&str]| {
        (1..=3).contains(&groups[0].len())
            && !groups[0].starts_with('0')
            && groups[1..].iter().all(|group| group.len() == 3)
    };
    if groups.len() != marks.len() + 1 || digits.ends_with(',') {
        return None;
    }
    let (has_decimals, spelt) = match marks[..] {
        [] | [.., b' '] => (false, 0),
        [mark] if could_group(&groups) && exponent.is_empty() => {
            (mark != thousands, flag(EITHER, mark))
        }
        [mark] | [b' ', .., mark] => (true, flag(DECIMAL, mark)),
        [first, .., last] if first == last => (false, flag(GROUPING, first)),
        [first, .., last] => (true, flag(GROUPING, first) | flag(DECIMAL, last)),
    };
    let decimals = if has_decimals { groups.pop()? } else { "" };
    let is_uniform = marks[..groups.len() - 1].windows(2).all(|pair| pair[0] == pair[1]);
    if groups.len() > 1 && !(is_uniform && could_group(&groups)) {
        return None;
    }
    Some((format!("{sign}{}.{decimals}{exponent}", groups.concat()).parse().ok()?, spelt))
}
