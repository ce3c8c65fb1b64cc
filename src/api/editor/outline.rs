//! The outline of a script: its definitions, under its `##` headings.

use std::ops::Range;

use super::script::OpenScript;
use super::text::BYTE_ORDER_MARK;
use crate::syntax::ast::{DefinitionTarget, StatementKind};
use crate::syntax::token::{Token, tokens};

/// A comment that starts a line with this is a heading, here as in `halo report`.
const HEADING_MARK: &str = "## ";

/// A heading or a definition.
pub struct OutlineEntry {
    pub name: String,
    pub kind: OutlineKind,
    /// The whole section, or the whole statement.
    pub range: Range<usize>,
    /// The heading itself, or the name that is defined.
    pub name_range: Range<usize>,
    /// The definitions under a heading.
    pub children: Vec<OutlineEntry>,
}

/// What an [`OutlineEntry`] is.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum OutlineKind {
    Heading,
    Input,
    Function,
    /// The definition of a plain name or of a symbol.
    Formula,
}

impl OpenScript {
    /// The definitions before the first heading, and then the headings.
    pub fn outline(&self) -> Vec<OutlineEntry> {
        let headings = headings(&self.text);
        let start_of_heading =
            |index: usize| headings.get(index).map_or(self.text.len(), |heading| heading.start);
        let mut entries = self.definitions_within(0..start_of_heading(0));
        for (index, heading) in headings.iter().enumerate() {
            let section = heading.start..start_of_heading(index + 1);
            entries.push(OutlineEntry {
                name: self.text[heading.start + HEADING_MARK.len()..heading.end].trim().to_owned(),
                kind: OutlineKind::Heading,
                range: section.clone(),
                name_range: heading.clone(),
                children: self.definitions_within(section),
            });
        }
        entries
    }

    fn definitions_within(&self, section: Range<usize>) -> Vec<OutlineEntry> {
        let mut entries = Vec::new();
        for statement in
            self.own_statements().filter(|statement| section.contains(&statement.span.range().start))
        {
            let (name, kind) = match &statement.kind {
                StatementKind::Input(name, _) => (name.span, OutlineKind::Input),
                StatementKind::Define(target @ DefinitionTarget::Function(..), _) => {
                    (target.span(), OutlineKind::Function)
                }
                StatementKind::Define(target, _) => (target.span(), OutlineKind::Formula),
                _ => continue,
            };
            entries.push(OutlineEntry {
                name: self.unit.sources.quote(name),
                kind,
                range: statement.span.range(),
                name_range: name.range(),
                children: Vec::new(),
            });
        }
        entries
    }
}

fn headings(text: &str) -> Vec<Range<usize>> {
    let mut headings = Vec::new();
    for (_, range) in tokens(text).filter(|(token, _)| *token == Token::Comment) {
        let before = text[..range.start].trim_start_matches(BYTE_ORDER_MARK);
        let starts_a_line = before.is_empty() || before.ends_with('\n');
        let title = text[range.clone()].strip_prefix(HEADING_MARK);
        if starts_a_line && title.is_some_and(|title| !title.trim().is_empty()) {
            headings.push(range);
        }
    }
    headings
}
