//! A diagnostic as JSON, for programs to read.

use serde_json::json;

use crate::diagnostic::{Diagnostic, Hint, Sources, Span};

/// `file` is named for a fault that has no place within it.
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
    let fix = |(span, text): (Span, &str)| {
        let mut fix = json!({ "text": text, "file": sources.file(span.file).name });
        add_place(&mut fix, span, sources);
        fix
    };
    object["fixes"] = diagnostic.fixes().map(fix).collect();
    object
}

fn add_place(object: &mut serde_json::Value, span: Span, sources: &Sources) {
    for (offset, line_key, column_key) in
        [(span.start, "line", "column"), (span.end, "end_line", "end_column")]
    {
        let (line, column) = sources.position(span.file, offset);
        object[line_key] = json!(line);
        object[column_key] = json!(column);
    }
}
