//! The one place where files are read and bytes become text.

use std::io::Read;
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::diagnostic::{Diagnostic, Result};

/// An input or output error without the system's number.
pub fn reason(error: &std::io::Error) -> String {
    let text = error.to_string().to_lowercase();
    text.split(" (os error").next().unwrap_or("").to_owned()
}

pub fn unreadable(name: &str, error: &std::io::Error) -> Diagnostic {
    Diagnostic::error(format!("cannot read {name}: {}", reason(error)))
}

pub fn open(path: &Path, name: &str) -> Result<std::fs::File> {
    std::fs::File::open(path).map_err(|error| unreadable(name, &error).maybe_help(similar_file(path)))
}

/// For a reader that must neither wait for a pipe nor take another's input.
pub fn refuse_a_stream(path: &Path) -> Result<()> {
    let is_an_open_file = ["/dev/stdin", "/dev/fd", "/proc"].iter().any(|start| path.starts_with(start));
    if is_an_open_file
        || path.ends_with("-")
        || path.metadata().is_ok_and(|facts| !facts.is_file() && !facts.is_dir())
    {
        return Err(Diagnostic::error(format!(
            "{} is no plain file, so it is read only when the script is run",
            path.display()
        )));
    }
    Ok(())
}

pub fn read_bytes(path: &Path, name: &str, limit: u64) -> Result<Vec<u8>> {
    read_limited(open(path, name)?, name, limit)
}

pub fn read_limited(source: impl Read, name: &str, limit: u64) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    source.take(limit + 1).read_to_end(&mut bytes).map_err(|error| unreadable(name, &error))?;
    if bytes.len() as u64 > limit {
        return Err(Diagnostic::error(format!("{name} is larger than the limit of {} MB", limit >> 20)));
    }
    Ok(bytes)
}

fn similar_file(path: &Path) -> Option<String> {
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let names: Vec<String> =
        folder.read_dir().ok()?.flatten().filter_map(|entry| entry.file_name().into_string().ok()).collect();
    let near =
        crate::diagnostic::suggest::closest(path.file_name()?.to_str()?, names.iter().map(String::as_str))?;
    Some(format!("did you mean `{near}`?"))
}

/// The encoding that the first bytes show, and the length of its mark. Text that is not valid UTF-8 is
/// Windows-1252, which only the whole of it can show.
pub fn marked_encoding(start: &[u8], name: &str) -> Result<(&'static Encoding, usize)> {
    if start.starts_with(&[0xFF, 0xFE, 0, 0]) || start.starts_with(&[0, 0, 0xFE, 0xFF]) {
        return Err(Diagnostic::error(format!("{name} is in the UTF-32 encoding")).help("save it as UTF-8"));
    }
    let sample = &start[..start.len().min(2048)];
    let zeros = |offset: usize| sample.iter().skip(offset).step_by(2).filter(|byte| **byte == 0).count();
    Ok(Encoding::for_bom(start).unwrap_or(match (zeros(0), zeros(1)) {
        (0, odd) if odd > sample.len() / 4 => (UTF_16LE, 0),
        (even, 0) if even > sample.len() / 4 => (UTF_16BE, 0),
        _ => (UTF_8, 0),
    }))
}

pub fn not_text(name: &str) -> Diagnostic {
    Diagnostic::error(format!("{name} is not text: it holds binary data"))
}

/// The first line of a text that is in each encoding and is not plain ASCII.
#[derive(Clone, Copy, Default)]
pub struct EncodingsSeen {
    pub utf8: Option<u64>,
    pub legacy: Option<u64>,
}

impl EncodingsSeen {
    pub fn or(self, later: Self) -> Self {
        Self { utf8: self.utf8.or(later.utf8), legacy: self.legacy.or(later.legacy) }
    }

    /// For a text that starts on this line, and not on line 0.
    pub fn starting_on(self, first: u64) -> Self {
        Self { utf8: self.utf8.map(|line| line + first), legacy: self.legacy.map(|line| line + first) }
    }
}

/// Whole lines of a stream, whose end cannot be waited for. Each line is UTF-8 if it can be, so the text does not
/// depend on where the stream was cut, and two exports that were joined both keep their letters.
pub fn decode_lines(bytes: Vec<u8>) -> (String, EncodingsSeen) {
    let bytes = match String::from_utf8(bytes) {
        Ok(text) if text.is_ascii() => return (text, EncodingsSeen::default()),
        Ok(text) => {
            let utf8 = text.lines().position(|line| !line.is_ascii()).map(|line| line as u64);
            return (text, EncodingsSeen { utf8, legacy: None });
        }
        Err(invalid) => invalid.into_bytes(),
    };
    let (mut text, mut encodings) = (String::with_capacity(bytes.len()), EncodingsSeen::default());
    for (number, line) in (0..).zip(bytes.split_inclusive(|byte| *byte == b'\n')) {
        let decoded = utf8_or_legacy(line);
        if !line.is_ascii() {
            let is_utf8 = decoded.as_bytes() == line;
            (if is_utf8 { &mut encodings.utf8 } else { &mut encodings.legacy }).get_or_insert(number);
        }
        text += &decoded;
    }
    (text, encodings)
}

fn utf8_or_legacy(bytes: &[u8]) -> std::borrow::Cow<'_, str> {
    std::str::from_utf8(bytes).map_or_else(|_| WINDOWS_1252.decode_without_bom_handling(bytes).0, Into::into)
}

/// The text, with `\n` for every kind of line end.
pub fn decode(bytes: &[u8], name: &str) -> Result<String> {
    let (encoding, mark) = marked_encoding(bytes, name)?;
    let text = match encoding == UTF_8 {
        true => utf8_or_legacy(&bytes[mark..]),
        false => encoding.decode_without_bom_handling(&bytes[mark..]).0,
    };
    if text.contains('\0') {
        return Err(not_text(name));
    }
    let text = text.trim_start_matches('\u{feff}').trim_end_matches('\u{1a}');
    Ok(if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n") } else { text.to_owned() })
}
