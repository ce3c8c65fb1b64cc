//! Answers each request about a document: it asks `api::editor`, and puts the answer in a form that the editor knows.

use std::collections::HashMap;

use gen_lsp_types::json_rpc::Error as RpcError;
use gen_lsp_types::{self as lsp, ErrorCodes, LspErrorCodes};
use serde::Deserialize;

use super::capabilities::{APPLY_FIX_COMMAND, ClientFeatures};
use super::diagnostics;
use super::dispatch::{Dispatcher, HandlerResult};
use super::documents::{OpenDocument, OpenDocuments};
use super::lines::LineIndex;
use super::transport::{IncomingRequest, Outbox, lsp_error, rpc_error};
use crate::api::editor::{
    CandidateKind, CompletionCandidate, OutlineEntry, OutlineKind, SearchGap, SignatureHint,
};

/// What the handlers work with.
#[derive(Default)]
pub struct EditorSession {
    pub documents: OpenDocuments,
    pub client: ClientFeatures,
    pub outbox: Outbox,
}

impl EditorSession {
    /// Sends the response to a request. The server analyses the workspace after each change, before it calls this.
    pub fn answer(&self, request: IncomingRequest) {
        let response = Dispatcher::new(self, request)
            .on::<lsp::CodeActionRequest>(Self::code_actions)
            .on::<lsp::CompletionRequest>(Self::completion)
            .on::<lsp::DefinitionRequest>(Self::definition)
            .on::<lsp::DocumentFormattingRequest>(Self::formatting)
            .on::<lsp::DocumentSymbolRequest>(Self::document_symbols)
            .on::<lsp::ExecuteCommandRequest>(Self::execute_command)
            .on::<lsp::HoverRequest>(Self::hover)
            .on::<lsp::InlayHintRequest>(Self::inlay_hints)
            .on::<lsp::PrepareRenameRequest>(Self::prepare_rename)
            .on::<lsp::ReferencesRequest>(Self::references)
            .on::<lsp::RenameRequest>(Self::rename)
            .on::<lsp::SignatureHelpRequest>(Self::signature_help)
            .finish();
        self.outbox.respond(&response);
    }

    fn document(&self, identifier: &lsp::TextDocumentIdentifier) -> Result<OpenDocument<'_>, RpcError> {
        let document = self.documents.get(&identifier.uri);
        document.ok_or_else(|| {
            rpc_error(ErrorCodes::InvalidParams, format!("{} is not an open document", identifier.uri))
        })
    }

    /// The document that a request is about, and the offset of its cursor.
    fn cursor(&self, place: &lsp::TextDocumentPositionParams) -> Result<(OpenDocument<'_>, usize), RpcError> {
        let document = self.document(&place.text_document)?;
        Ok((document, document.lines.offset(place.position)))
    }

    fn code_actions(&self, params: lsp::CodeActionParams) -> HandlerResult<lsp::CodeActionRequest> {
        let document = self.document(&params.text_document)?;
        // Kinds form a tree, whose root is the empty kind.
        let covers_fixes = |kind: &lsp::CodeActionKind| {
            matches!(kind, lsp::CodeActionKind::Empty | lsp::CodeActionKind::QuickFix)
        };
        if params.context.only.is_some_and(|kinds| !kinds.iter().any(covers_fixes)) {
            return Ok(Some(Vec::new()));
        }
        Ok(Some(diagnostics::quick_fixes(&self.documents, document, &self.client, params.range)))
    }

    /// Has the editor apply the quick fix that it was given as a command.
    fn execute_command(
        &self,
        params: lsp::ExecuteCommandParams,
    ) -> HandlerResult<lsp::ExecuteCommandRequest> {
        let edit = match params.arguments.as_deref() {
            Some([edit]) if params.command == APPLY_FIX_COMMAND => lsp::WorkspaceEdit::deserialize(edit).ok(),
            _ => None,
        };
        let edit = edit.ok_or_else(|| {
            rpc_error(
                ErrorCodes::InvalidParams,
                format!("the only command is `{APPLY_FIX_COMMAND}`, with an edit"),
            )
        })?;
        self.outbox.request::<lsp::ApplyWorkspaceEditRequest>(lsp::ApplyWorkspaceEditParams {
            edit,
            ..Default::default()
        });
        Ok(None)
    }

    fn completion(&self, params: lsp::CompletionParams) -> HandlerResult<lsp::CompletionRequest> {
        let (document, cursor) = self.cursor(&params.text_document_position_params)?;
        let candidates = document.script.completions(cursor);
        let items =
            candidates.into_iter().map(|candidate| completion_item(candidate, document.lines)).collect();
        // The list depends on what has been typed, so the editor must ask again after each key.
        Ok(Some(lsp::CompletionList { is_incomplete: true, items, ..Default::default() }.into()))
    }

    fn definition(&self, params: lsp::DefinitionParams) -> HandlerResult<lsp::DefinitionRequest> {
        let (document, cursor) = self.cursor(&params.text_document_position_params)?;
        let Some(places) = self.documents.workspace.definitions(document.script, cursor) else {
            return Ok(None);
        };
        let locations = places.into_iter().map(|place| self.documents.location(place)).collect();
        Ok(Some(lsp::Definition::LocationList(locations).into()))
    }

    fn formatting(
        &self,
        params: lsp::DocumentFormattingParams,
    ) -> HandlerResult<lsp::DocumentFormattingRequest> {
        let document = self.document(&params.text_document)?;
        let edit = document.script.format().map(|change| document.lines.edit(change));
        Ok(Some(edit.into_iter().collect()))
    }

    fn document_symbols(
        &self,
        params: lsp::DocumentSymbolParams,
    ) -> HandlerResult<lsp::DocumentSymbolRequest> {
        let document = self.document(&params.text_document)?;
        let outline = document.script.outline();
        if self.client.has_nested_symbols {
            return Ok(Some(lsp::DocumentSymbolResponse::DocumentSymbolList(nested_symbols(
                outline,
                document.lines,
            ))));
        }
        let mut symbols = Vec::new();
        for entry in &outline {
            symbols.push(flat_symbol(entry, None, document));
            symbols.extend(entry.children.iter().map(|child| flat_symbol(child, Some(entry), document)));
        }
        Ok(Some(lsp::DocumentSymbolResponse::SymbolInformationList(symbols)))
    }

    fn hover(&self, params: lsp::HoverParams) -> HandlerResult<lsp::HoverRequest> {
        let (document, cursor) = self.cursor(&params.text_document_position_params)?;
        let Some(hover) = document.script.hover(cursor) else { return Ok(None) };
        let content = if self.client.prefers_markdown_in_hovers {
            lsp::MarkupContent { kind: lsp::MarkupKind::Markdown, value: markdown_code_block(&hover.text) }
        } else {
            lsp::MarkupContent { kind: lsp::MarkupKind::PlainText, value: hover.text }
        };
        Ok(Some(lsp::Hover { contents: content.into(), range: Some(document.lines.range(hover.range)) }))
    }

    fn inlay_hints(&self, params: lsp::InlayHintParams) -> HandlerResult<lsp::InlayHintRequest> {
        let document = self.document(&params.text_document)?;
        let values = document.script.value_hints(document.lines.offsets(params.range));
        let hints = values.into_iter().map(|value| lsp::InlayHint {
            position: document.lines.position(value.offset),
            label: value.label.into(),
            padding_left: Some(true),
            padding_right: None,
            kind: None,
            text_edits: None,
            tooltip: None,
            data: None,
        });
        Ok(Some(hints.collect()))
    }

    fn prepare_rename(&self, params: lsp::PrepareRenameParams) -> HandlerResult<lsp::PrepareRenameRequest> {
        let (document, cursor) = self.cursor(&params.text_document_position_params)?;
        let range = document.script.renamable_range(cursor).map_err(request_failed)?;
        Ok(Some(document.lines.range(range).into()))
    }

    fn references(&self, params: lsp::ReferenceParams) -> HandlerResult<lsp::ReferencesRequest> {
        let (document, cursor) = self.cursor(&params.text_document_position_params)?;
        let Some(found) = self.documents.workspace.references(document.script, cursor) else {
            return Ok(None);
        };
        self.warn_of_gaps("some uses may not be listed", &found.gaps);
        let mut locations = Vec::new();
        for in_file in found.files {
            let (uri, lines) = self.documents.uri_and_lines(in_file.file);
            for reference in in_file.references {
                if params.context.include_declaration || !reference.is_a_definition {
                    locations.push(lsp::Location { uri: uri.clone(), range: lines.range(reference.range) });
                }
            }
        }
        Ok(Some(locations))
    }

    fn rename(&self, params: lsp::RenameParams) -> HandlerResult<lsp::RenameRequest> {
        let (document, cursor) = self.cursor(&params.text_document_position_params)?;
        let renaming = self
            .documents
            .workspace
            .rename(document.script, cursor, &params.new_name)
            .map_err(request_failed)?;
        self.warn_of_gaps("some scripts may keep the old name", &renaming.gaps);
        let mut changes = HashMap::new();
        for in_file in renaming.files {
            let (uri, lines) = self.documents.uri_and_lines(in_file.file);
            changes.insert(uri, in_file.changes.into_iter().map(|change| lines.edit(change)).collect());
        }
        Ok(Some(lsp::WorkspaceEdit { changes: Some(changes), ..Default::default() }))
    }

    /// Tells the user if a search has not covered the whole workspace.
    fn warn_of_gaps(&self, consequence: &str, gaps: &[SearchGap]) {
        let message = match gaps {
            [] => return,
            [gap] => format!("{consequence}: {gap}"),
            [first, others @ ..] => format!("{consequence}: {first} (and {} more)", others.len()),
        };
        self.outbox.notify::<lsp::ShowMessageNotification>(lsp::ShowMessageParams {
            kind: lsp::MessageType::Warning,
            message,
        });
    }

    fn signature_help(&self, params: lsp::SignatureHelpParams) -> HandlerResult<lsp::SignatureHelpRequest> {
        let (document, cursor) = self.cursor(&params.text_document_position_params)?;
        let Some(signature) = document.script.signature(cursor) else { return Ok(None) };
        Ok(Some(lsp::SignatureHelp {
            signatures: vec![signature_information(&signature, &self.client)],
            active_signature: Some(0),
            active_parameter: Some(lsp::ActiveParameter::Int(signature.active_parameter as u32)),
        }))
    }
}

fn request_failed(reason: String) -> RpcError {
    lsp_error(LspErrorCodes::RequestFailed, reason)
}

fn completion_item(candidate: CompletionCandidate, lines: &LineIndex) -> lsp::CompletionItem {
    let kind = match candidate.kind {
        CandidateKind::Word => lsp::CompletionItemKind::Variable,
        CandidateKind::Function => lsp::CompletionItemKind::Function,
        CandidateKind::NamedArgument | CandidateKind::SheetOrColumn => lsp::CompletionItemKind::Field,
        CandidateKind::Sign => lsp::CompletionItemKind::Text,
        CandidateKind::Path => lsp::CompletionItemKind::File,
    };
    lsp::CompletionItem {
        label: candidate.label,
        kind: Some(kind),
        // A character such as μ is offered under its name `\mu`, so the character is shown beside that.
        detail: (candidate.kind == CandidateKind::Sign).then(|| candidate.change.text.clone()),
        documentation: candidate.documentation.map(lsp::Documentation::String),
        text_edit: Some(lines.edit(candidate.change).into()),
        ..Default::default()
    }
}

fn symbol_kind(kind: OutlineKind) -> lsp::SymbolKind {
    match kind {
        OutlineKind::Heading => lsp::SymbolKind::Namespace,
        OutlineKind::Input => lsp::SymbolKind::Field,
        OutlineKind::Function => lsp::SymbolKind::Function,
        OutlineKind::Formula => lsp::SymbolKind::Variable,
    }
}

#[expect(deprecated, reason = "the field `deprecated` must be given, if only as `None`")]
fn nested_symbols(entries: Vec<OutlineEntry>, lines: &LineIndex) -> Vec<lsp::DocumentSymbol> {
    let symbols = entries.into_iter().map(|entry| lsp::DocumentSymbol {
        name: entry.name,
        kind: symbol_kind(entry.kind),
        range: lines.range(entry.range),
        selection_range: lines.range(entry.name_range),
        children: (entry.kind == OutlineKind::Heading).then(|| nested_symbols(entry.children, lines)),
        detail: None,
        tags: None,
        deprecated: None,
    });
    symbols.collect()
}

#[expect(deprecated, reason = "the field `deprecated` must be given, if only as `None`")]
fn flat_symbol(
    entry: &OutlineEntry,
    heading: Option<&OutlineEntry>,
    document: OpenDocument,
) -> lsp::SymbolInformation {
    lsp::SymbolInformation {
        base_symbol_information: lsp::BaseSymbolInformation {
            name: entry.name.clone(),
            kind: symbol_kind(entry.kind),
            container_name: heading.map(|heading| heading.name.clone()),
            tags: None,
        },
        location: lsp::Location {
            uri: document.uri.clone(),
            range: document.lines.range(entry.range.clone()),
        },
        deprecated: None,
    }
}

/// An indented block. A script that holds three backticks could break out of a fenced one.
fn markdown_code_block(text: &str) -> String {
    text.lines().map(|line| format!("    {}\n", line.replace('\r', " "))).collect()
}

fn signature_information(signature: &SignatureHint, client: &ClientFeatures) -> lsp::SignatureInformation {
    let utf16_length = |text: &str| text.encode_utf16().count() as u32;
    let mut label = format!("{}(", signature.name);
    let mut parameters = Vec::new();
    for parameter in &signature.parameters {
        if !parameters.is_empty() {
            label += ", ";
        }
        let start = utf16_length(&label);
        label += parameter;
        // Offsets are better, since an editor may find a short parameter's text in the function's name.
        let place = if client.has_label_offsets {
            lsp::ParameterInformationLabel::Tuple((start, utf16_length(&label)))
        } else {
            lsp::ParameterInformationLabel::String(parameter.clone())
        };
        parameters.push(lsp::ParameterInformation { label: place, documentation: None });
    }
    lsp::SignatureInformation {
        label: label + ")",
        documentation: Some(lsp::Documentation::String(signature.documentation.to_owned())),
        parameters: Some(parameters),
        active_parameter: None,
    }
}
