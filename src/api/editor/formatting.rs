//! Formats an open script as `halo fmt` would.

use super::script::{OWN_FILE, OpenScript};
use super::text::{BYTE_ORDER_MARK, TextChange};
use crate::syntax::format::format;

impl OpenScript {
    /// `None` if the script is formatted already, or has a syntax error. A byte order mark stays, and every line ends as
    /// the first does.
    pub fn format(&self) -> Option<TextChange> {
        let body = self.text.trim_start_matches(BYTE_ORDER_MARK);
        let range = self.text.len() - body.len()..self.text.len();
        let raw_body = &self.raw_text[range.clone()];
        let mut text = format(OWN_FILE, body, None).ok()?;
        // The formatter keeps `\r\n` by itself, but is never shown a `\r` that stands alone.
        let first_line = body.split_inclusive('\n').next().unwrap_or("");
        if first_line.ends_with('\n') && raw_body[..first_line.len()].ends_with('\r') {
            text = text.replace('\n', "\r");
        }
        (text != raw_body).then_some(TextChange { range, text })
    }
}
