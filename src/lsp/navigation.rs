//! Definitions, references and the outline.

use std::collections::BTreeSet;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use serde_json::{Value, json};

use super::place::Lines;
use super::workspace::{Document, Workspace, file_path};
use crate::formats::text::refuse_a_stream;
use crate::resolve::gather::{Unit, folder_of, read_script, real_path};
use crate::resolve::occurrences::{Named, Occurrence, occurrences};
use crate::syntax::ast::{StatementKind, Target};
use crate::syntax::token::{Token, tokens};

/// The folders' entries that are looked through for scripts that import a definition.
const MAX_ENTRIES: usize = 20_000;
/// The protocol's kinds of symbol.
const NAMESPACE: u8 = 3;
const FIELD: u8 = 8;
const FUNCTION: u8 = 12;
const VARIABLE: u8 = 13;

/// A script that can see what is looked for, read as the main one.
pub struct User {
    pub path: PathBuf,
    pub unit: Unit,
    pub occurrences: Vec<Occurrence>,
    /// What it is there.
    pub named: Named,
}

impl User {
    /// Those in its own text.
    pub fn uses(&self) -> impl Iterator<Item = &Occurrence> {
        self.occurrences.iter().filter(|own| own.named == self.named && own.span.file == 0)
    }
}

fn scripts_below(folders: impl IntoIterator<Item = PathBuf>) -> Vec<PathBuf> {
    let (mut pending, mut scripts, mut seen): (Vec<PathBuf>, _, _) =
        (folders.into_iter().collect(), Vec::new(), 0);
    while let Some(folder) = pending.pop() {
        for entry in folder.read_dir().into_iter().flatten().flatten().take(MAX_ENTRIES.saturating_sub(seen))
        {
            let (name, is_a_folder) = (entry.file_name(), entry.file_type().is_ok_and(|kind| kind.is_dir()));
            let is_hidden =
                name.as_encoded_bytes().starts_with(b".") || name == "node_modules" || name == "target";
            pending.extend((is_a_folder && !is_hidden).then(|| entry.path()));
            scripts.extend(name.as_encoded_bytes().ends_with(b".halo").then(|| real_path(&entry.path())));
            seen += 1;
        }
    }
    scripts
}

/// The open scripts and those in the workspace's folders that have the same definition. What is built in or only varied
/// has none, and is followed in the document and its imports.
pub fn users(workspace: &Workspace, document: &Document, named: &Named) -> Vec<User> {
    let definition = document.occurrences().iter().find(|own| own.is_a_definition && own.named == *named);
    let home = definition.map(|own| (file_path(&document.unit, own.span.file), own.span.range()));
    let unsaved = Arc::new(workspace.unsaved());
    let mut paths: BTreeSet<PathBuf> = document.unit.files.iter().map(|path| real_path(path)).collect();
    let imported = paths.clone();
    if home.is_some() {
        let beside = workspace.folders.is_empty().then(|| folder_of(&document.real_path).to_owned());
        paths.extend(
            unsaved.keys().cloned().chain(scripts_below(workspace.folders.iter().cloned().chain(beside))),
        );
    }
    let user = |path: PathBuf| {
        let saved = || refuse_a_stream(&path).and_then(|()| read_script(&path)).ok().map(Arc::from);
        let unit = Unit::from_editor(&path, &unsaved.get(&path).cloned().or_else(saved)?, unsaved.clone());
        let found = occurrences(&unit);
        let is_at_home = |own: &&Occurrence| {
            home.as_ref()
                .is_some_and(|home| own.span.range() == home.1 && file_path(&unit, own.span.file) == home.0)
        };
        // An imported script may use a name that only its importer defines.
        let is_left_open =
            |own: &&Occurrence| imported.contains(&path) && is_the_same_word(&own.named, named);
        let named = found
            .iter()
            .filter(|own| own.is_a_definition)
            .find(is_at_home)
            .or(found.iter().find(is_left_open))?
            .named
            .clone();
        Some(User { path, unit, occurrences: found, named })
    };
    paths.into_iter().filter_map(user).collect()
}

fn is_the_same_word(there: &Named, here: &Named) -> bool {
    match (there, here) {
        (Named::Own(a) | Named::BuiltIn(a), Named::Own(b) | Named::BuiltIn(b))
        | (Named::Symbol(a), Named::Symbol(b)) => a == b,
        _ => false,
    }
}

pub fn definition(workspace: &Workspace, document: &Document, offset: usize) -> Option<Value> {
    let here =
        document.unit.statements.iter().find(|own| own.span.file == 0 && own.span.range().contains(&offset));
    if let Some(StatementKind::Import(written)) = here.map(|statement| &statement.kind) {
        let path = real_path(&document.unit.sources.file(0).folder.join(Path::new(written)));
        return Some(json!([{ "uri": workspace.uri(&path), "range": document.lines.range(0..0) }]));
    }
    let named = &document.occurrence_at(offset)?.named;
    let definitions = document.occurrences().iter().filter(|own| own.is_a_definition && own.named == *named);
    Some(definitions.map(|own| workspace.location(document, own.span)).collect())
}

pub fn references(
    workspace: &Workspace,
    document: &Document,
    offset: usize,
    with_definitions: bool,
) -> Option<Value> {
    let mut locations = Vec::new();
    for user in users(workspace, document, &document.occurrence_at(offset)?.named) {
        let (uri, lines) = (workspace.uri(&user.path), Lines::new(&user.unit.sources.file(0).text));
        let uses = user.uses().filter(|own| with_definitions || !own.is_a_definition);
        locations.extend(uses.map(|own| json!({ "uri": uri, "range": lines.range(own.span.range()) })));
    }
    Some(locations.into())
}

/// The definitions, under the `##` headings that the technical note has too.
pub fn outline(document: &Document) -> Value {
    let (text, lines) = (&*document.lines.text, &document.lines);
    let entry = |name: String, kind: u8, whole: Range<usize>, own: Range<usize>| json!({ "name": name, "kind": kind, "range": lines.range(whole), "selectionRange": lines.range(own) });
    let within = |range: Range<usize>| {
        let own = document
            .unit
            .statements
            .iter()
            .filter(|own| own.span.file == 0 && range.contains(&(own.span.start as usize)));
        let definition = own.filter_map(|statement| {
            let (name, kind) = match &statement.kind {
                StatementKind::Input(name, _) => (name.span, FIELD),
                StatementKind::Define(target @ Target::Function(..), _) => (target.span(), FUNCTION),
                StatementKind::Define(target, _) => (target.span(), VARIABLE),
                _ => return None,
            };
            Some(entry(document.unit.sources.quote(name), kind, statement.span.range(), name.range()))
        });
        definition.collect::<Vec<Value>>()
    };
    let is_a_heading = |range: &Range<usize>| {
        text[range.clone()].starts_with("## ")
            && text[range.clone()].trim().len() > 2
            && (range.start == 0 || text[..range.start].ends_with('\n'))
    };
    let headings: Vec<_> = tokens(text)
        .filter(|token| token.0 == Token::Comment)
        .map(|token| token.1)
        .filter(is_a_heading)
        .collect();
    let mut entries = within(0..headings.first().map_or(text.len(), |first| first.start));
    for (at, heading) in headings.iter().enumerate() {
        let section = heading.start..headings.get(at + 1).map_or(text.len(), |next| next.start);
        let mut own =
            entry(text[heading.clone()][2..].trim().to_owned(), NAMESPACE, section.clone(), heading.clone());
        own["children"] = within(section).into();
        entries.push(own);
    }
    entries.into()
}
