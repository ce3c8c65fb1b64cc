//! Keeps the workspace in step with the editor's documents, and turns its places into the protocol's.

use std::collections::HashMap;
use std::sync::Arc;

use gen_lsp_types::{Location, TextDocumentContentChangeEvent as ContentChange, Uri};

use super::lines::LineIndex;
use super::uri::{path_of, uri_of};
use crate::api::editor::{FileRange, OpenScript, ScriptFile, Workspace};

/// The documents that the editor has opened.
#[derive(Default)]
pub struct OpenDocuments {
    /// The id of each script there is its URI.
    pub workspace: Workspace,
    texts: HashMap<Uri, VersionedText>,
}

struct VersionedText {
    version: i32,
    lines: LineIndex,
}

/// One open document.
#[derive(Clone, Copy)]
pub struct OpenDocument<'a> {
    pub uri: &'a Uri,
    /// The editor's number for this state of the text.
    pub version: i32,
    pub lines: &'a LineIndex,
    pub script: &'a OpenScript,
}

impl OpenDocuments {
    pub fn get(&self, uri: &Uri) -> Option<OpenDocument<'_>> {
        let (uri, text) = self.texts.get_key_value(uri)?;
        let script = self.workspace.script(uri.as_ref())?;
        Some(OpenDocument { uri, version: text.version, lines: &text.lines, script })
    }

    /// Opens a document, or gives an open one a new text.
    pub fn set_text(&mut self, uri: Uri, version: i32, text: Arc<str>) {
        self.workspace.set_text(uri.as_ref(), &path_of(&uri), text.clone());
        self.texts.insert(uri, VersionedText { version, lines: LineIndex::new(text) });
    }

    /// Each change counts its positions in the text that the one before has left. A document that is not open starts empty.
    pub fn change(&mut self, uri: Uri, version: i32, changes: Vec<ContentChange>) {
        let mut text = self.texts.get(&uri).map(|open| open.lines.text.clone()).unwrap_or_default();
        for change in changes {
            text = match change {
                ContentChange::TextDocumentContentChangeWholeDocument(whole) => whole.text.into(),
                ContentChange::TextDocumentContentChangePartial(part) => {
                    let mut changed = text.to_string();
                    changed.replace_range(LineIndex::new(text).offsets(part.range), &part.text);
                    changed.into()
                }
            };
        }
        self.set_text(uri, version, text);
    }

    pub fn close(&mut self, uri: &Uri) {
        self.workspace.close(uri.as_ref());
        self.texts.remove(uri);
    }

    /// The URI and the lines of a script that an answer points into.
    pub fn uri_and_lines(&self, file: ScriptFile) -> (Uri, LineIndex) {
        match file {
            ScriptFile::Open(id) => {
                let uri = Uri::from(id);
                let lines = self.texts[&uri].lines.clone();
                (uri, lines)
            }
            ScriptFile::Saved { path, text } => (uri_of(&path), LineIndex::new(text)),
        }
    }

    pub fn location(&self, place: FileRange) -> Location {
        let (uri, lines) = self.uri_and_lines(place.file);
        Location { uri, range: lines.range(place.range) }
    }
}
