//! Converts between offsets in bytes and the protocol's positions, which count lines and UTF-16 units.

use std::ops::Range;
use std::sync::Arc;

use gen_lsp_types::{self as lsp, Position, TextEdit};

use crate::api::editor::TextChange;

/// A text with the offset at which each of its lines starts. A line ends in `\n`, `\r\n` or `\r`.
#[derive(Clone)]
pub struct LineIndex {
    pub text: Arc<str>,
    line_starts: Arc<[usize]>,
}

impl LineIndex {
    pub fn new(text: Arc<str>) -> Self {
        let mut line_starts = vec![0];
        for at in memchr::memchr2_iter(b'\n', b'\r', text.as_bytes()) {
            if !text[at..].starts_with("\r\n") {
                line_starts.push(at + 1);
            }
        }
        Self { text, line_starts: line_starts.into() }
    }

    pub fn position(&self, offset: usize) -> Position {
        let offset = self.text.floor_char_boundary(offset);
        let line = self.line_starts.partition_point(|start| *start <= offset) - 1;
        let character = self.text[self.line_starts[line]..offset].encode_utf16().count();
        Position { line: line as u32, character: character as u32 }
    }

    pub fn range(&self, range: Range<usize>) -> lsp::Range {
        lsp::Range { start: self.position(range.start), end: self.position(range.end) }
    }

    pub fn edit(&self, change: TextChange) -> TextEdit {
        TextEdit { range: self.range(change.range), new_text: change.text }
    }

    /// A position past the end of its line, or of the text, is that end. One inside a character is that character's start.
    pub fn offset(&self, position: Position) -> usize {
        let Some(&line_start) = self.line_starts.get(position.line as usize) else { return self.text.len() };
        let mut units = 0;
        for (at, character) in self.text[line_start..].char_indices() {
            units += character.len_utf16();
            if matches!(character, '\r' | '\n') || units > position.character as usize {
                return line_start + at;
            }
        }
        self.text.len()
    }

    /// A range whose ends are the wrong way round is taken the right way.
    pub fn offsets(&self, range: lsp::Range) -> Range<usize> {
        let start = self.offset(range.start);
        let end = self.offset(range.end);
        start.min(end)..start.max(end)
    }
}
