//! Places as the protocol has them: files by their URIs, and positions in lines and UTF-16 units.

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};
use serde_json::{Value, json};

const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'/').remove(b'-').remove(b'_').remove(b'.').remove(b'~');

/// A text that has no file takes its URI for its name, in the present folder.
pub fn path_of(uri: &str) -> PathBuf {
    let Some(rest) = uri.strip_prefix("file://") else { return uri.replace('/', "_").into() };
    let path = percent_decode_str(rest.trim_start_matches("localhost")).decode_utf8_lossy();
    match path.strip_prefix('/') {
        Some(on_a_drive) if cfg!(windows) => on_a_drive.into(),
        Some(_) => (*path).into(),
        None => format!("//{path}").into(),
    }
}

pub fn uri_of(path: &Path) -> String {
    let path = path.to_string_lossy();
    let path = if cfg!(windows) {
        format!("/{}", path.trim_start_matches(r"\\?\").replace('\\', "/"))
    } else {
        path.into_owned()
    };
    format!("file://{}", utf8_percent_encode(&path, ESCAPED))
}

#[derive(Clone)]
pub struct Lines {
    pub text: Arc<str>,
    starts: Vec<usize>,
}

impl Lines {
    pub fn new(text: &str) -> Self {
        let ends =
            memchr::memchr2_iter(b'\n', b'\r', text.as_bytes()).filter(|at| !text[*at..].starts_with("\r\n"));
        Self { text: text.into(), starts: std::iter::once(0).chain(ends.map(|end| end + 1)).collect() }
    }

    pub fn position(&self, offset: usize) -> Value {
        let offset = self.text.floor_char_boundary(offset);
        let line = self.starts.partition_point(|start| *start <= offset) - 1;
        json!({ "line": line, "character": self.text[self.starts[line]..offset].encode_utf16().count() })
    }

    pub fn range(&self, range: Range<usize>) -> Value {
        json!({ "start": self.position(range.start), "end": self.position(range.end) })
    }

    pub fn edit(&self, range: Range<usize>, text: &str) -> Value {
        json!({ "range": self.range(range), "newText": text })
    }

    /// A position past the end of its line, or of the text, is that end.
    pub fn offset(&self, position: &Value) -> Option<usize> {
        let (line, mut units) =
            (position["line"].as_u64()? as usize, position["character"].as_u64()? as usize);
        let Some(start) = self.starts.get(line) else { return Some(self.text.len()) };
        let is_before = |c: &char| {
            !"\r\n".contains(*c) && units.checked_sub(c.len_utf16()).map(|left| units = left).is_some()
        };
        Some(start + self.text[*start..].chars().take_while(is_before).map(char::len_utf8).sum::<usize>())
    }

    pub fn offsets(&self, range: &Value) -> Option<Range<usize>> {
        let (start, end) = (self.offset(&range["start"])?, self.offset(&range["end"])?);
        Some(start.min(end)..start.max(end))
    }
}
