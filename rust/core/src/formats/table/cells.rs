//! How a line of a text table splits, and what a cell holds.

/// The separator that stands for any run of spaces and tabs.
pub const BLANKS: u8 = b' ';
/// A quoted cell may hold line breaks if it ends within this many bytes.
const LONGEST_PARAGRAPH: usize = 2000;
const PADDING: [&str; 7] = [" ", "\t", "\r", "\u{a0}", "\u{202f}", "\u{200b}", "\u{feff}"];
const MISSING: [&str; 24] = [
    "", "nan", "-nan", "na", "n/a", "null", "none", "<na>", "nat", "-", "--", "?", ".", "\u{2013}",
    "\u{2014}", "#n/a", "#nv", "#value!", "#num!", "#div/0!", "#ref!", "#name?", "#null!",
    "#wert!",
];

/// The first cell of some text, with its quotes, and the text from its end on.
pub fn first_cell(text: &[u8], separator: u8) -> (&[u8], &[u8]) {
    let ends =
        |byte: &u8| *byte == separator || *byte == b'\n' || (separator == BLANKS && *byte == b'\t');
    let indent = text.iter().take_while(|byte| **byte == b' ').count();
    let closing = match (text.get(indent), separator) {
        (Some(b'"'), _) => Some(b'"'),
        (Some(b'\''), BLANKS) => Some(b'\''),
        (Some(b'['), BLANKS) => Some(b']'),
        _ => None,
    };
    let quoted = closing.and_then(|closing| {
        let end = indent + 1 + quoted_length(&text[indent + 1..], closing)?;
        let padding = text[end..].iter().take_while(|b| !ends(b) && b" \r".contains(b)).count();
        text.get(end + padding).is_none_or(ends).then_some(end + padding)
    });
    text.split_at(quoted.or_else(|| text.iter().position(ends)).unwrap_or(text.len()))
}

/// The length up to and with the closing mark. A doubled mark does not close.
fn quoted_length(text: &[u8], closing: u8) -> Option<usize> {
    let (mut at, mut has_break) = (0, false);
    while !has_break || (closing == b'"' && at < LONGEST_PARAGRAPH) {
        match *text.get(at)? {
            byte if byte == closing && text.get(at + 1) == Some(&closing) => at += 1,
            byte if byte == closing => return Some(at + 1),
            byte => has_break |= byte == b'\n',
        }
        at += 1;
    }
    None
}

/// Steps over what follows a cell. Returns whether its line has another one.
#[inline]
pub fn next_cell(text: &mut &[u8], separator: u8) -> bool {
    if separator == BLANKS {
        *text = skip_blanks(text);
    }
    match *text {
        [] => false,
        [b'\n', rest @ ..] | [b'\r', b'\n', rest @ ..] => {
            *text = rest;
            false
        }
        [_, rest @ ..] => {
            *text = if separator == BLANKS { text } else { rest };
            true
        }
    }
}

/// The text from its first byte that is no space or tab.
pub fn skip_blanks(text: &[u8]) -> &[u8] {
    &text[text.iter().take_while(|byte| matches!(byte, b' ' | b'\t')).count()..]
}

fn trimmed<'a>(mut cell: &'a [u8], marks: &[&str]) -> &'a [u8] {
    let all = || PADDING.iter().chain(marks).map(|mark| mark.as_bytes());
    while !cell.first().is_some_and(u8::is_ascii_alphanumeric) {
        let Some(rest) = all().find_map(|mark| cell.strip_prefix(mark)) else { break };
        cell = rest;
    }
    while !cell.last().is_some_and(u8::is_ascii_alphanumeric) {
        let Some(rest) = all().find_map(|mark| cell.strip_suffix(mark)) else { break };
        cell = rest;
    }
    cell
}

/// A cell without padding and quotes, also those of a spreadsheet's `="0.5"`.
pub fn bare(cell: &[u8]) -> &[u8] {
    trimmed(cell, &["\"", "'", "="])
}

/// A cell as the text that its writer meant.
pub fn unquoted(cell: &[u8]) -> String {
    match trimmed(cell, &[]) {
        [b'"', inner @ .., b'"'] => {
            String::from_utf8_lossy(trimmed(inner, &[])).replace("\"\"", "\"")
        }
        plain => String::from_utf8_lossy(plain).into_owned(),
    }
}

/// Whether a bare cell stands for a missing value.
pub fn is_missing(cell: &[u8]) -> bool {
    MISSING.iter().any(|word| cell.eq_ignore_ascii_case(word.as_bytes()))
}

/// Whether a line that begins with this bare cell is a comment. A spreadsheet's `#N/A` is none.
pub fn begins_comment(cell: &[u8]) -> bool {
    matches!(cell, [b'#' | b'%', ..] | [b'/', b'/', ..]) && !is_missing(cell)
}

/// Whether the line is only drawn, as `-----` and the fence of a code block are.
pub fn is_rule(line: &[u8]) -> bool {
    let line = line.trim_ascii();
    line.starts_with(b"```") || (line.len() > 3 && line.iter().all(|b| b"-=_*+| ".contains(b)))
}
