//! Values beside their formulas, and what hovering shows.

use serde_json::{Value, json};

use super::workspace::Document;
use crate::builtins::reference;
use crate::diagnostic::Span;
use crate::resolve::occurrences::{Named, Occurrence};
use crate::syntax::token::{Token, tokens};

pub fn inlay_hints(document: &Document, range: &Value) -> Option<Value> {
    let wanted = document.lines.offsets(range).unwrap_or(0..usize::MAX);
    let hints = document.findings.values.iter().filter_map(|found| {
        let end = found.shown_after.filter(|span| span.file == 0)?.end as usize;
        let hint =
            || json!({ "position": document.lines.position(end), "label": found.hint, "paddingLeft": true });
        (wanted.start <= end && end <= wanted.end).then(hint)
    });
    Some(hints.collect())
}

/// Indented, since no text of the script's can end such a block as it could a fenced one.
fn as_code(text: &str) -> String {
    text.lines().map(|line| format!("    {}\n", line.replace('\r', " "))).collect()
}

pub fn meaning(topic: &str) -> Option<String> {
    reference::help(topic, &|_| None).filter(|_| topic != "all")
}

/// Its value and formula, or failing that, its statements.
fn of_its_own(document: &Document, used: &Occurrence) -> Option<String> {
    let definitions = || {
        document
            .occurrences()
            .iter()
            .filter(|own| own.is_a_definition && own.named == used.named)
            .map(|own| own.span)
    };
    let is_its_subject = |subject: Span| {
        if let Named::Own(_) = used.named {
            definitions().any(|span| span == subject)
        } else {
            used.is_a_definition && subject.contains(used.span)
        }
    };
    let statements = || {
        let own = document
            .unit
            .statements
            .iter()
            .filter(|statement| definitions().any(|span| statement.span.contains(span)));
        Some(
            own.map(|statement| format!("{}\n", document.unit.sources.text(statement.span)))
                .collect::<String>(),
        )
        .filter(|text| !text.is_empty())
    };
    document
        .findings
        .values
        .iter()
        .find(|found| is_its_subject(found.subject))
        .map(|found| found.explanation.clone())
        .or_else(statements)
}

pub fn hover(document: &Document, offset: usize) -> Option<Value> {
    let (text, here) = (&*document.lines.text, Span::new(0, offset..offset));
    let printed = document
        .findings
        .values
        .iter()
        .find(|found| found.shown_after == Some(found.subject) && found.subject.contains(here));
    let (range, words) = match document.occurrence_at(offset) {
        Some(Occurrence { span, named: Named::BuiltIn(topic), .. }) => {
            let value = printed.map_or(String::new(), |found| format!("\n{}", found.explanation));
            (span.range(), meaning(topic)? + &value)
        }
        Some(Occurrence { named: Named::Local(_), .. }) => return None,
        Some(used) if let Some(words) = of_its_own(document, used) => (used.span.range(), words),
        _ if let Some(found) = printed => (found.subject.range(), found.explanation.clone()),
        _ => {
            let (_, range) = tokens(text)
                .find(|token| token.1.end > offset)
                .filter(|token| token.0 == Token::Word && token.1.start <= offset)?;
            (range.clone(), meaning(&text[range])?)
        }
    };
    Some(
        json!({ "contents": { "kind": "markdown", "value": as_code(&words) }, "range": document.lines.range(range) }),
    )
}
