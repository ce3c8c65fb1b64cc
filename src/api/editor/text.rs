//! Changes to a text, and the difference between a text as an editor holds it and as the parser reads it.

use std::ops::Range;

/// Some programs put this mark at the start of a file, and some editors leave it in the text.
pub(super) const BYTE_ORDER_MARK: char = '\u{feff}';
/// Ctrl-Z, with which old DOS programs end a file.
const END_OF_FILE_MARK: char = '\u{1a}';

/// New text for a range of a script.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct TextChange {
    pub range: Range<usize>,
    pub text: String,
}

/// Makes an editor's text mean what its file would mean to `halo run`, without moving any offset.
///
/// The parser ends a line only at `\n`, so a `\r` that stands alone becomes one. It takes the `\r` of a `\r\n`, and a
/// byte order mark, for spaces.
pub(super) fn for_the_parser(text: &str) -> String {
    let text = text.trim_end_matches(END_OF_FILE_MARK);
    let mut parsed = String::with_capacity(text.len());
    for (at, character) in text.char_indices() {
        let is_a_lone_return = character == '\r' && !text[at..].starts_with("\r\n");
        parsed.push(if is_a_lone_return { '\n' } else { character });
    }
    parsed
}

/// The changes must be in the order of the text, and must not overlap.
pub(super) fn with_changes(text: &str, changes: &[TextChange]) -> String {
    let mut changed = text.to_owned();
    for change in changes.iter().rev() {
        changed.replace_range(change.range.clone(), &change.text);
    }
    changed
}
