//! Renaming. The new texts are resolved again, and it is refused unless every name still means what it did.

use std::ops::Range;
use std::sync::Arc;

use rustc_hash::FxHashMap;
use serde_json::{Map, Value, json};

use super::navigation::{User, users};
use super::place::Lines;
use super::workspace::{Document, Workspace};
use crate::resolve::gather::Unit;
use crate::resolve::occurrences::{Named, Occurrence, occurrences};
use crate::resolve::program::BASIS;
use crate::resolve::stated::Stated;
use crate::syntax::names::{RESERVED, canonical, on_the_line};
use crate::syntax::token::{Token, tokens};

type Edit = (Range<usize>, String);

pub fn renamable(document: &Document, offset: usize) -> Result<&Occurrence, String> {
    let found = document.occurrence_at(offset).ok_or("there is no name here")?;
    match &found.named {
        Named::BuiltIn(_) => Err("only the script's own names can be renamed".to_owned()),
        Named::Own(name) if BASIS.contains(&name.as_str()) || Stated::of_word(name).is_some() => {
            Err(format!("`{name}` is a part of the basis, and has its meaning from its name"))
        }
        _ => Ok(found),
    }
}

/// In the order of the text. A subscript of more than one letter needs braces.
fn edits(user: &User, name: &str) -> Result<Vec<Edit>, String> {
    let text = &user.unit.sources.file(0).text;
    if !user.unit.errors.is_empty() {
        return Err(format!("{} has a syntax error, behind which a use may be hidden", user.path.display()));
    }
    let edit = |own: &Occurrence| {
        let range = own.span.range();
        if text[range.clone()].chars().next() != on_the_line(&text[range.clone()]).chars().next() {
            return Err(format!(
                "it is raised or lowered at {}; `halo fmt --ascii` spells that out",
                user.unit.sources.place(own.span)
            ));
        }
        let is_a_script = !matches!(own.named, Named::Symbol(_))
            && (text[..range.start].ends_with('_') || text[range.end..].starts_with('_'));
        Ok((
            range,
            if is_a_script && name.chars().count() > 1 { format!("{{{name}}}") } else { name.to_owned() },
        ))
    };
    let mut edits: Vec<Edit> = user.uses().map(edit).collect::<Result<_, String>>()?;
    edits.sort_by_key(|edit| edit.0.start);
    edits.dedup();
    Ok(edits)
}

/// For each occurrence, the first that names the same.
fn structure(occurrences: &[Occurrence]) -> Vec<usize> {
    let mut first = FxHashMap::default();
    occurrences.iter().enumerate().map(|(at, own)| *first.entry(&own.named).or_insert(at)).collect()
}

pub fn rename(
    workspace: &Workspace,
    document: &Document,
    offset: usize,
    name: &str,
) -> Result<Value, String> {
    let is_a_word = tokens(name).eq([(Token::Word, 0..name.len())]);
    if !is_a_word || RESERVED.contains(&name) {
        return Err(format!("`{name}` cannot be a name"));
    }
    let named = &renamable(document, offset)?.named;
    let is_local = matches!(named, Named::Local(_));
    if !is_local && (BASIS.contains(&name) || Stated::of_word(&canonical(name)).is_some()) {
        return Err(format!("`{name}` would set the basis"));
    }
    let (users, mut texts, mut changes) =
        (users(workspace, document, named), workspace.unsaved(), Map::new());
    for user in &users {
        let (lines, edits) = (Lines::new(&user.unit.sources.file(0).text), edits(user, name)?);
        let mut text = lines.text.to_string();
        edits.iter().rev().for_each(|(range, new)| text.replace_range(range.clone(), new));
        texts.insert(user.path.clone(), text.into());
        if !edits.is_empty() {
            changes.insert(
                workspace.uri(&user.path),
                edits.into_iter().map(|(range, new)| lines.edit(range, &new)).collect(),
            );
        }
    }
    let texts = Arc::new(texts);
    for user in &users {
        let renamed = Unit::from_editor(&user.path, &texts[&user.path], texts.clone());
        if !renamed.errors.is_empty() || structure(&occurrences(&renamed)) != structure(&user.occurrences) {
            return Err(format!("with the name `{name}`, {} would mean something else", user.path.display()));
        }
    }
    Ok(json!({ "changes": changes }))
}
