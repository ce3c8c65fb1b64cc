//! Help while a statement is half typed: completion, and the signature of the open call.

use std::path::Path;

use serde_json::{Value, json};

use super::values::meaning;
use super::workspace::Document;
use crate::api::editor::completion::{Completion, Offer, OpenCall, complete, fitting, own_names};
use crate::formats::policies::{PolicyFile, Reading};
use crate::formats::tables::sheets_and_headings;
use crate::formats::text::refuse_a_stream;
use crate::syntax::ast::{StatementKind, Target};
use crate::syntax::{names, split};

/// The protocol's kinds of completion.
const TEXT: u8 = 1;
const FUNCTION: u8 = 3;
const FIELD: u8 = 5;
const VARIABLE: u8 = 6;
const FILE: u8 = 17;
const MAX_FILES: usize = 2_000;

/// The statement that the cursor is in, as far as the cursor, and where it starts.
fn statement_before(document: &Document, cursor: usize) -> (usize, &str) {
    let text = &document.lines.text[..cursor];
    let line = text.rfind(['\n', '\r']).map_or(0, |end| end + 1);
    let last = split::statements(0, text)
        .last()
        .filter(|piece| piece.is_unfinished || piece.span.end as usize >= line);
    let start = last.map_or(line, |piece| piece.span.start as usize);
    (start, &text[start..])
}

fn paths(folder: &Path, typed: &str) -> Vec<String> {
    let within = &typed[..typed.rfind('/').map_or(0, |at| at + 1)];
    let entries =
        Path::new(".").join(folder).join(within).read_dir().into_iter().flatten().flatten().take(MAX_FILES);
    let path = |entry: std::fs::DirEntry| {
        let name = entry.file_name().into_string().ok().filter(|name| !name.starts_with('.'))?;
        Some(format!("{within}{name}{}", if entry.path().is_dir() { "/" } else { "" }))
    };
    fitting(typed, entries.filter_map(path))
}

/// The sheets or the columns of the file that the open call names.
fn in_the_file(folder: &Path, before_the_quote: &str, argument: &str) -> Option<Vec<String>> {
    let call = OpenCall::at_the_end_of(before_the_quote)?;
    let path = folder.join(call.arguments[0].last()?.strip_prefix('"')?.strip_suffix('"')?);
    refuse_a_stream(&path).ok()?;
    let [sheets, headings] = sheets_and_headings(&path).unwrap_or_default();
    // A table by key has its own reader, which also takes files too large for the other.
    let by_key = || {
        PolicyFile::open(&Reading { path, ..Reading::default() }, &[]).map(|file| file.layout.header.columns)
    };
    Some(match argument {
        "sheet" => sheets,
        _ if !sheets.is_empty() => headings,
        _ => [headings, by_key().unwrap_or_default()].concat(),
    })
}

pub fn completion(document: &Document, cursor: usize) -> Option<Value> {
    let ((statement, before), own) =
        (statement_before(document, cursor), own_names(&document.unit.statements));
    let (Completion { start, offer }, folder) =
        (complete(before, &own), &document.unit.sources.file(0).folder);
    // An editor has often put the closing quote in already.
    let has_a_quote = document.lines.text[cursor..].starts_with('"');
    let item = |label: &str, text: &str, kind: u8| {
        let text = text.strip_suffix('"').filter(|_| has_a_quote).unwrap_or(text);
        json!({ "label": label, "kind": kind, "textEdit": document.lines.edit(statement + start..cursor, text) })
    };
    let in_quotes = |text: &String, kind: u8| {
        let quoted = names::quoted(text);
        item(text, &quoted[1..quoted.len() - 1], kind)
    };
    let word = |word: &String| {
        let label = word.trim_end_matches(['(', '"', ' ']);
        let mut item = item(
            label,
            word,
            if word.ends_with('(') {
                FUNCTION
            } else if word.ends_with("= ") {
                FIELD
            } else {
                VARIABLE
            },
        );
        let topic = if word.ends_with('_') { format!("{word}x") } else { label.to_owned() };
        if let Some(meaning) = meaning(&topic).filter(|_| !own.contains(word) && !word.ends_with(['"', ' ']))
        {
            item["documentation"] = meaning.into();
        }
        item
    };
    let sign = |(name, sign): &(&str, &str)| {
        let mut item = item(&format!("\\{name}"), sign, TEXT);
        item["detail"] = (*sign).into();
        item
    };
    let items: Vec<Value> = match offer {
        Offer::Words(words) => words.iter().map(word).collect(),
        Offer::Signs(signs) => signs.iter().map(sign).collect(),
        Offer::Text(Some(argument @ ("sheet" | "column" | "keys"))) => {
            fitting(&before[start..], in_the_file(folder, &before[..start - 1], argument)?)
                .iter()
                .map(|text| in_quotes(text, FIELD))
                .collect()
        }
        Offer::Text(_) => paths(folder, &before[start..]).iter().map(|path| in_quotes(path, FILE)).collect(),
    };
    Some(json!({ "isIncomplete": true, "items": items }))
}

pub fn signature(document: &Document, cursor: usize) -> Option<Value> {
    let call = OpenCall::at_the_end_of(statement_before(document, cursor).1)?;
    let own = document.unit.statements.iter().find_map(|statement| match &statement.kind {
        StatementKind::Define(Target::Function(name, parameters), _)
            if name.text == names::canonical(call.name) =>
        {
            Some(parameters)
        }
        _ => None,
    });
    let (parts, meaning): (Vec<String>, _) = match own {
        Some(parameters) => (parameters.iter().map(|parameter| parameter.text.clone()).collect(), ""),
        None => call
            .function()
            .filter(|function| !function.is_constant())
            .map(|function| (function.written_parameters(), function.meaning))?,
    };
    let is_named = |name: &str, part: &String| part.split(' ').next() == Some(&names::canonical(name));
    let by_name = call
        .argument_name()
        .map(|name| parts.iter().position(|part| is_named(name, part)).unwrap_or(parts.len()));
    let mut start = call.name.encode_utf16().count() + 1;
    let place = |part: &String| {
        let end = start + part.encode_utf16().count();
        json!({ "label": [std::mem::replace(&mut start, end + ", ".len()), end] })
    };
    let (label, parameters) =
        (format!("{}({})", call.name, parts.join(", ")), parts.iter().map(place).collect::<Vec<_>>());
    Some(json!({
        "signatures": [{ "label": label, "documentation": meaning, "parameters": parameters }],
        "activeSignature": 0,
        "activeParameter": by_name.unwrap_or(call.arguments.len() - 1),
    }))
}
