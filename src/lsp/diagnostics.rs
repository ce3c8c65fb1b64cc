//! Turns a script's problems into the protocol's diagnostics, and their fixes into code actions.

use std::collections::HashMap;

use gen_lsp_types::{
    CodeAction, CodeActionKind, CodeActionResponse, Command, Diagnostic, DiagnosticRelatedInformation,
    DiagnosticSeverity, PublishDiagnosticsParams, Range, WorkspaceEdit,
};

use super::capabilities::{APPLY_FIX_COMMAND, ClientFeatures, FixForm};
use super::documents::{OpenDocument, OpenDocuments};
use crate::api::editor::{Problem, QuickFix};

/// All the diagnostics that a document has now.
pub fn to_publish(
    documents: &OpenDocuments,
    document: OpenDocument,
    client: &ClientFeatures,
) -> PublishDiagnosticsParams {
    let problems = documents.workspace.problems(document.script);
    PublishDiagnosticsParams {
        uri: document.uri.clone(),
        version: Some(document.version),
        diagnostics: problems
            .into_iter()
            .map(|problem| diagnostic(documents, document, client, problem))
            .collect(),
    }
}

fn diagnostic(
    documents: &OpenDocuments,
    document: OpenDocument,
    client: &ClientFeatures,
    problem: Problem,
) -> Diagnostic {
    let related = problem.related.into_iter().map(|related| DiagnosticRelatedInformation {
        location: documents.location(related.place),
        message: related.message,
    });
    Diagnostic {
        range: document.lines.range(problem.range),
        severity: Some(if problem.is_warning {
            DiagnosticSeverity::Warning
        } else {
            DiagnosticSeverity::Error
        }),
        source: Some("halo".to_owned()),
        message: problem.message.into(),
        related_information: client.has_related_information.then(|| related.collect()),
        ..Default::default()
    }
}

/// The fixes of the problems that overlap or touch a range.
pub fn quick_fixes(
    documents: &OpenDocuments,
    document: OpenDocument,
    client: &ClientFeatures,
    range: Range,
) -> Vec<CodeActionResponse> {
    let wanted = document.lines.offsets(range);
    let mut actions = Vec::new();
    for mut problem in documents.workspace.problems(document.script) {
        if problem.range.start > wanted.end || problem.range.end < wanted.start {
            continue;
        }
        let fixes = std::mem::take(&mut problem.fixes);
        let mended = diagnostic(documents, document, client, problem);
        for (rank, QuickFix { title, change }) in fixes.into_iter().enumerate() {
            let changes = HashMap::from([(document.uri.clone(), vec![document.lines.edit(change)])]);
            let edit = WorkspaceEdit { changes: Some(changes), ..Default::default() };
            match client.fix_form {
                FixForm::CodeAction => actions.push(CodeActionResponse::CodeAction(CodeAction {
                    title,
                    kind: Some(CodeActionKind::QuickFix),
                    is_preferred: client.has_preferred_fixes.then_some(rank == 0),
                    diagnostics: Some(vec![mended.clone()]),
                    edit: Some(edit),
                    ..Default::default()
                })),
                FixForm::Command => actions.push(CodeActionResponse::Command(Command {
                    title,
                    tooltip: None,
                    command: APPLY_FIX_COMMAND.to_owned(),
                    arguments: serde_json::to_value(edit).ok().map(|edit| vec![edit]),
                })),
                FixForm::Unsupported => {}
            }
        }
    }
    actions
}
