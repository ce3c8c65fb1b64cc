//! Errors and warnings as the editor shows them, and their quick fixes.

use serde_json::{Value, json};

use super::workspace::{Document, Workspace, file_path};
use crate::diagnostic::suggest::shorten;
use crate::diagnostic::{Diagnostic, FileId, Span};
use crate::resolve::gather::real_path;
use crate::syntax::ast::StatementKind;

const ERROR: u8 = 1;
const WARNING: u8 = 2;

/// Each with its place in the document's own text.
fn all(document: &Document) -> impl Iterator<Item = (&Diagnostic, Span)> {
    let evaluated = document.findings.diagnostics.iter().map(|(own, formula)| (own, Some(*formula)));
    document.found.iter().map(|own| (own, None)).chain(evaluated).map(|(diagnostic, formula)| {
        let ways = diagnostic
            .labels
            .iter()
            .map(|label| label.span)
            .chain(diagnostic.chain.iter().map(|link| link.used_at));
        let here = ways.chain(formula).find(|span| span.file == 0);
        (diagnostic, here.or_else(|| import_of(document, diagnostic.span()?.file)).unwrap_or_default())
    })
}

/// Files are numbered as they are read, so an import brings those from its own number until the next import's.
fn import_of(document: &Document, file: FileId) -> Option<Span> {
    let unit = &document.unit;
    let imported_so_far: Vec<_> = (1..=file).map(|earlier| file_path(unit, earlier)).collect();
    let imports = unit.statements.iter().filter_map(|statement| {
        let StatementKind::Import(written) = &statement.kind else { return None };
        let path = real_path(&unit.sources.file(0).folder.join(written));
        Some((imported_so_far.iter().position(|known| *known == path)?, statement.span))
    });
    imports.max().map(|import| import.1)
}

fn shown(workspace: &Workspace, document: &Document, diagnostic: &Diagnostic, place: Span) -> Value {
    let sources = &document.unit.sources;
    let elsewhere = diagnostic.span().filter(|span| span.file != 0);
    let labels = diagnostic
        .labels
        .iter()
        .filter(|label| !label.text.is_empty())
        .map(|label| (label.span, label.text.clone()));
    let chain = diagnostic.chain.iter().map(|link| (link.used_at, format!("in {}", link.formula)));
    let mut lines = vec![
        diagnostic.message.clone()
            + &elsewhere.map_or(String::new(), |span| format!(" ({})", sources.place(span))),
    ];
    lines.extend(labels.clone().filter(|label| label.0 == place).map(|label| label.1.clone()));
    lines.extend(diagnostic.notes.iter().map(ToString::to_string).chain(chain.clone().map(|link| link.1)));
    lines.extend(diagnostic.help.iter().map(|help| format!("help: {help}")));
    let related =
        elsewhere.map(|span| (span, diagnostic.message.clone())).into_iter().chain(labels).chain(chain);
    let related = related
        .filter(|own| own.0 != place)
        .map(|(span, words)| json!({ "location": workspace.location(document, span), "message": words }));
    json!({
        "range": document.lines.range(place.range()),
        "severity": if diagnostic.is_warning() { WARNING } else { ERROR },
        "source": "halo",
        "message": lines.join("\n"),
        "relatedInformation": related.collect::<Vec<_>>(),
    })
}

pub fn published(workspace: &Workspace, document: &Document) -> Value {
    let all: Vec<Value> =
        all(document).map(|(diagnostic, place)| shown(workspace, document, diagnostic, place)).collect();
    json!({ "uri": document.uri, "version": document.version, "diagnostics": all })
}

pub fn quick_fixes(workspace: &Workspace, document: &Document, range: &Value) -> Option<Value> {
    let wanted = document.lines.offsets(range)?;
    let mut actions = Vec::new();
    for (diagnostic, place) in
        all(document).filter(|own| own.1.range().start <= wanted.end && wanted.start <= own.1.range().end)
    {
        for (order, (span, text)) in diagnostic.fixes().filter(|fix| fix.0.file == 0).enumerate() {
            let title = match (shorten(text, 80), document.unit.sources.quote(span)) {
                (new, old) if new.is_empty() => format!("Remove {old}"),
                (new, old) if new.chars().count() < 3 && !old.is_empty() => format!("Write {new} for {old}"),
                (new, _) => format!("Write {new}"),
            };
            actions.push(json!({
                "title": title,
                "kind": "quickfix",
                "isPreferred": order == 0,
                "diagnostics": [shown(workspace, document, diagnostic, place)],
                "edit": { "changes": { &document.uri: [document.lines.edit(span.range(), text)] } },
            }));
        }
    }
    Some(actions.into())
}
