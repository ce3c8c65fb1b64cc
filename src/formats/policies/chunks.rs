//! Cuts a stream of CSV into pieces of whole records, whose ends depend on the bytes alone.

use std::io::Read;

use crate::diagnostic::{Diagnostic, Result};
use crate::formats::text::unreadable;
use crate::limits;

const CHUNK_BYTES: usize = 1 << 17;

pub struct Chunks {
    source: Box<dyn Read + Send>,
    name: String,
    /// The size of the file, where it is known.
    pub length: Option<u64>,
    separator: u8,
    /// Old Mac files end their lines with a carriage return alone.
    has_bare_returns: bool,
    rest: Vec<u8>,
    line: u64,
    order: usize,
    has_failed: bool,
}

impl Chunks {
    /// `source` starts at `line`, after the header.
    pub fn new(
        source: Box<dyn Read + Send>,
        name: String,
        length: Option<u64>,
        separator: u8,
        has_bare_returns: bool,
        line: u64,
    ) -> Self {
        Self {
            source,
            name,
            length,
            separator,
            has_bare_returns,
            rest: Vec::new(),
            line,
            order: 0,
            has_failed: false,
        }
    }

    /// Fills `bytes`, and gives the piece's order and its first line.
    pub fn next(&mut self, bytes: &mut Vec<u8>) -> Option<(usize, Result<u64>)> {
        if self.has_failed {
            return None;
        }
        let (filled, line) = (self.fill(bytes), self.line);
        self.has_failed = filled.is_err();
        self.line += memchr::memchr_iter(b'\n', bytes).count() as u64;
        self.order += 1;
        (self.has_failed || !bytes.is_empty()).then(|| (self.order - 1, filled.map(|()| line)))
    }

    fn fill(&mut self, bytes: &mut Vec<u8>) -> Result<()> {
        bytes.clear();
        bytes.append(&mut self.rest);
        loop {
            bytes.reserve(CHUNK_BYTES);
            let read = self
                .source
                .by_ref()
                .take(CHUNK_BYTES as u64)
                .read_to_end(bytes)
                .map_err(|error| unreadable(&self.name, &error))?;
            if self.has_bare_returns {
                bytes.iter_mut().filter(|byte| **byte == b'\r').for_each(|byte| *byte = b'\n');
            }
            if read < CHUNK_BYTES {
                return Ok(());
            }
            if let Some(end) = self.last_record_end(bytes) {
                self.rest.extend(bytes.drain(end..));
                return Ok(());
            }
            if bytes.len() > limits::POLICY_ROW_BYTES {
                let message = format!(
                    "{}, line {}: the row is longer than {} MB",
                    self.name,
                    self.line,
                    limits::POLICY_ROW_BYTES >> 20
                );
                return Err(Diagnostic::error(message).help("look for a quote that is never closed"));
            }
        }
    }

    /// A line break ends a record unless it is inside a field that starts with a quote.
    fn last_record_end(&self, bytes: &[u8]) -> Option<usize> {
        if memchr::memchr(b'"', bytes).is_none() {
            return memchr::memrchr(b'\n', bytes).map(|at| at + 1);
        }
        let (mut end, mut is_quoted, mut closed_at) = (None, false, None);
        for at in memchr::memchr2_iter(b'"', b'\n', bytes) {
            match bytes[at] {
                b'\n' if !is_quoted => end = Some(at + 1),
                b'\n' => {}
                _ if is_quoted => (is_quoted, closed_at) = (false, Some(at)),
                _ => {
                    is_quoted = at == 0
                        || [self.separator, b'\n'].contains(&bytes[at - 1])
                        || closed_at == Some(at - 1)
                }
            }
        }
        end
    }
}
