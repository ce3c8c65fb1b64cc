//! Cuts a stream of text into pieces of whole records, whose ends depend on the bytes alone.

use std::io::Read;

use super::quotes::RecordShape;
use crate::diagnostic::{Diagnostic, Result};
use crate::formats::text::unreadable;
use crate::support::limits;

const CHUNK_BYTES: usize = 1 << 18;
const MIN_CHUNK_BYTES: usize = 1 << 9;
/// A small file is cut into about this many pieces, so that each thread gets some.
pub const CHUNKS_OF_A_SMALL_FILE: usize = 8;

pub struct TextChunker {
    source: Box<dyn Read + Send>,
    name: String,
    /// What has been read and not yet given out, with `\n` for every kind of line end.
    pending: Vec<u8>,
    /// The line that it starts on.
    line: u64,
    /// Whether the last byte read was a carriage return, so that a line feed now is the same line end.
    is_after_return: bool,
    is_at_end: bool,
    /// For a file that one read has taken whole.
    target_bytes: usize,
}

pub struct TextChunk {
    /// Ends with a line break, unless it is empty.
    pub bytes: Vec<u8>,
    pub first_line: u64,
    pub is_last: bool,
}

impl TextChunker {
    pub fn new(source: Box<dyn Read + Send>, name: &str) -> Result<Self> {
        let (name, pending) = (name.to_owned(), Vec::new());
        let mut chunks = Self {
            source,
            name,
            pending,
            line: 1,
            is_after_return: false,
            is_at_end: false,
            target_bytes: CHUNK_BYTES,
        };
        chunks.read_more()?;
        if chunks.is_at_end {
            chunks.target_bytes = (chunks.pending.len() / CHUNKS_OF_A_SMALL_FILE).max(MIN_CHUNK_BYTES);
        }
        Ok(chunks)
    }

    /// The first whole lines that are still to be given out.
    pub fn sample(&self) -> &[u8] {
        &self.pending[..memchr::memrchr(b'\n', &self.pending).map_or(0, |at| at + 1)]
    }

    /// Goes on to a line within the sample.
    pub fn skip_to(&mut self, line: u64) {
        let ends = memchr::memchr_iter(b'\n', &self.pending).take((line - self.line) as usize);
        self.pending.drain(..ends.last().map_or(0, |at| at + 1));
        self.line = line;
    }

    pub fn next(&mut self, shape: &RecordShape) -> Result<TextChunk> {
        let end = loop {
            if self.pending.len() < CHUNK_BYTES / 2 {
                self.read_more()?;
            }
            if self.is_at_end {
                let has_more =
                    self.pending.trim_ascii_end().len() > self.target_bytes + self.target_bytes / 2;
                break has_more
                    .then(|| shape.last_end(&self.pending[..self.target_bytes]))
                    .flatten()
                    .unwrap_or(self.pending.len());
            }
            // The last record is held back, so that the last chunk is known to be that when it is given out.
            if let Some(end) = shape.last_end(self.pending.trim_ascii_end()) {
                break end;
            }
            if self.pending.len() > limits::POLICY_ROW_BYTES + CHUNK_BYTES {
                if let Some(end) = shape.last_end(&self.pending) {
                    break end;
                }
                let (name, line, limit) = (&self.name, self.line, limits::POLICY_ROW_BYTES >> 20);
                return Err(Diagnostic::error(format!(
                    "{name}, line {line}: the row is longer than {limit} MB"
                )));
            }
            self.read_more()?;
        };
        let rest = self.pending.split_off(end);
        let (bytes, first_line) = (std::mem::replace(&mut self.pending, rest), self.line);
        self.line += memchr::memchr_iter(b'\n', &bytes).count() as u64;
        Ok(TextChunk { bytes, first_line, is_last: self.is_at_end && self.pending.is_empty() })
    }

    fn read_more(&mut self) -> Result<()> {
        if self.is_at_end {
            return Ok(());
        }
        let start = self.pending.len();
        self.pending.reserve(CHUNK_BYTES + 1);
        let read = self.source.by_ref().take(CHUNK_BYTES as u64).read_to_end(&mut self.pending);
        self.is_at_end = read.map_err(|error| unreadable(&self.name, &error))? < CHUNK_BYTES;
        self.unify_line_ends(start);
        if self.is_at_end {
            // DOS ended its files with Ctrl-Z.
            self.pending.pop_if(|byte| *byte == 0x1a);
            self.pending.extend(self.pending.last().filter(|byte| **byte != b'\n').map(|_| b'\n'));
        }
        Ok(())
    }

    fn unify_line_ends(&mut self, start: usize) {
        let bytes = &mut self.pending;
        let starts_with_a_feed = self.is_after_return && bytes.get(start) == Some(&b'\n');
        self.is_after_return = bytes.len() > start && bytes.last() == Some(&b'\r');
        let (mut from, mut to) = (start + usize::from(starts_with_a_feed), start);
        while let Some(length) = memchr::memchr(b'\r', &bytes[from..]) {
            bytes.copy_within(from..from + length, to);
            bytes[to + length] = b'\n';
            (from, to) = (from + length + 1, to + length + 1);
            from += usize::from(bytes.get(from) == Some(&b'\n'));
        }
        bytes.drain(to..from);
    }
}
