//! A diagnostic as JSON, for programs to read.

use serde_json::json;

use crate::diagnostic::{Diagnostic, Hint, Sources, Span};

/// A diagnostic as an object. `file` is the name to give if the diagnostic has no span.
pub fn to_json(diagnostic: &Diagnostic, sources: &Sources, file: &str) -> serde_json::Value {
    let mut object = json!({
        "severity": if diagnostic.is_warning() { "warning" } else { "error" },
        "message": diagnostic.message,
        "help": diagnostic.help.as_ref().map(Hint::to_string),
        "notes": diagnostic.notes.iter().map(Hint::to_string).collect::<Vec<_>>(),
        "file": file,
    });
    if let Some(span) = diagnostic.span() {
        object["file"] = json!(sources.file(span.file).name);
        add_place(&mut object, span, sources);
    }
    object["fixes"] = diagnostic.fixes().map(|(span, text)| fix_to_json(span, text, sources)).collect();
    object
}

fn fix_to_json(span: Span, replacement: &str, sources: &Sources) -> serde_json::Value {
    let mut fix = json!({ "text": replacement, "file": sources.file(span.file).name });
    add_place(&mut fix, span, sources);
    fix
}

/// Adds the lines and columns at which a span starts and ends.
fn add_place(object: &mut serde_json::Value, span: Span, sources: &Sources) {
    let start = sources.position(span.file, span.start);
    object["line"] = json!(start.line);
    object["column"] = json!(start.column);
    let end = sources.position(span.file, span.end);
    object["end_line"] = json!(end.line);
    object["end_column"] = json!(end.column);
}
