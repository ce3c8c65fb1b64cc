//! What the editor and the server tell each other at the start.
//!
//! The parameters of `initialize` are read part by part. Editors get corners of that large message wrong, and a part that
//! cannot be read should count as absent and not keep the server from starting.

use std::path::PathBuf;

use gen_lsp_types::{
    ChangeNotifications, CodeActionKind, CodeActionOptions, CompletionOptions,
    DidChangeWatchedFilesNotification, DidChangeWatchedFilesRegistrationOptions, ExecuteCommandOptions,
    FileSystemWatcher, GlobPattern, InitializeResult, MarkupKind, Notification, PositionEncodingKind,
    Registration, RegistrationParams, RenameOptions, ServerCapabilities, ServerInfo, SignatureHelpOptions,
    TextDocumentSyncKind, TextDocumentSyncOptions, Uri, WorkspaceFolder, WorkspaceFoldersServerCapabilities,
    WorkspaceOptions,
};
use serde::de::{DeserializeOwned, IgnoredAny};
use serde_json::Value;

use super::uri::path_of;

/// The command that applies a quick fix. Its one argument is the edit.
pub const APPLY_FIX_COMMAND: &str = "halo.applyFix";
/// The extensions of scripts, and of the tables that they load.
const WATCHED_EXTENSIONS: [&str; 8] = ["halo", "csv", "tsv", "txt", "xml", "xlsx", "xls", "ods"];

/// The optional parts of the protocol that the editor has, as far as the server's messages depend on them.
#[derive(Default)]
pub struct ClientFeatures {
    pub prefers_markdown_in_hovers: bool,
    /// Whether a parameter can be given by its offsets in a signature, and not only by its text.
    pub has_label_offsets: bool,
    pub has_nested_symbols: bool,
    pub has_related_information: bool,
    pub fix_form: FixForm,
    /// Whether one of several fixes can be marked as the likeliest.
    pub has_preferred_fixes: bool,
    pub prepares_renames: bool,
    pub refreshes_hints: bool,
    pub watches_files: bool,
}

/// How a quick fix can be given to the editor.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum FixForm {
    /// As a code action that holds its edit.
    CodeAction,
    /// As a command, which the editor sends back for the server to answer with the edit.
    Command,
    #[default]
    Unsupported,
}

/// The part of a message at a JSON pointer, if it is there and of the right type.
fn part<T: DeserializeOwned>(params: &Value, pointer: &str) -> Option<T> {
    T::deserialize(params.pointer(pointer).filter(|value| !value.is_null())?).ok()
}

impl ClientFeatures {
    /// `params` are those of `initialize`.
    pub fn read(params: &Value) -> Self {
        let capabilities = &params["capabilities"];
        let has = |pointer: &str| part(capabilities, pointer) == Some(true);
        let hover_formats: Vec<MarkupKind> =
            part(capabilities, "/textDocument/hover/contentFormat").unwrap_or_default();
        let literal_support: Option<IgnoredAny> =
            part(capabilities, "/textDocument/codeAction/codeActionLiteralSupport");
        let fix_form = if literal_support.is_some() {
            FixForm::CodeAction
        } else if has("/workspace/applyEdit") {
            FixForm::Command
        } else {
            FixForm::Unsupported
        };
        Self {
            prefers_markdown_in_hovers: hover_formats.first() == Some(&MarkupKind::Markdown),
            has_label_offsets: has(
                "/textDocument/signatureHelp/signatureInformation/parameterInformation/labelOffsetSupport",
            ),
            has_nested_symbols: has("/textDocument/documentSymbol/hierarchicalDocumentSymbolSupport"),
            has_related_information: has("/textDocument/publishDiagnostics/relatedInformation"),
            fix_form,
            has_preferred_fixes: has("/textDocument/codeAction/isPreferredSupport"),
            prepares_renames: has("/textDocument/rename/prepareSupport"),
            refreshes_hints: has("/workspace/inlayHint/refreshSupport"),
            watches_files: has("/workspace/didChangeWatchedFiles/dynamicRegistration"),
        }
    }
}

/// The workspace's folders in the parameters of `initialize`. Older editors name one root, by its URI or by its path.
pub fn initial_folders(params: &Value) -> Vec<PathBuf> {
    let listed: Vec<WorkspaceFolder> = part(params, "/workspaceFolders").unwrap_or_default();
    let root = match part::<Uri>(params, "/rootUri") {
        Some(uri) => Some(path_of(&uri)),
        None => part(params, "/rootPath"),
    };
    listed.iter().map(|folder| path_of(&folder.uri)).chain(root).collect()
}

/// The answer to `initialize`. Some options may be named only to an editor that has said it knows them.
pub fn initialize_result(client: &ClientFeatures) -> InitializeResult {
    let characters = |all: &str| Some(all.chars().map(String::from).collect());
    let sync = TextDocumentSyncOptions {
        open_close: Some(true),
        change: Some(TextDocumentSyncKind::Incremental),
        save: Some(true.into()),
        ..Default::default()
    };
    let folders = WorkspaceFoldersServerCapabilities {
        supported: Some(true),
        change_notifications: Some(ChangeNotifications::Bool(true)),
    };
    let mut capabilities = ServerCapabilities {
        position_encoding: Some(PositionEncodingKind::UTF16),
        text_document_sync: Some(sync.into()),
        completion_provider: Some(CompletionOptions {
            trigger_characters: characters("\\\"/"),
            ..Default::default()
        }),
        definition_provider: Some(true.into()),
        document_formatting_provider: Some(true.into()),
        document_symbol_provider: Some(true.into()),
        hover_provider: Some(true.into()),
        inlay_hint_provider: Some(true.into()),
        references_provider: Some(true.into()),
        rename_provider: Some(true.into()),
        signature_help_provider: Some(SignatureHelpOptions {
            trigger_characters: characters("(,"),
            ..Default::default()
        }),
        workspace: Some(WorkspaceOptions { workspace_folders: Some(folders), ..Default::default() }),
        ..Default::default()
    };
    if client.prepares_renames {
        let options = RenameOptions { prepare_provider: Some(true), ..Default::default() };
        capabilities.rename_provider = Some(options.into());
    }
    match client.fix_form {
        FixForm::CodeAction => {
            let options = CodeActionOptions {
                code_action_kinds: Some(vec![CodeActionKind::QuickFix]),
                ..Default::default()
            };
            capabilities.code_action_provider = Some(options.into());
        }
        FixForm::Command => {
            let options =
                ExecuteCommandOptions { commands: vec![APPLY_FIX_COMMAND.to_owned()], ..Default::default() };
            capabilities.code_action_provider = Some(true.into());
            capabilities.execute_command_provider = Some(options);
        }
        FixForm::Unsupported => {}
    }
    let server = ServerInfo { name: "halo".to_owned(), version: Some(env!("CARGO_PKG_VERSION").to_owned()) };
    InitializeResult { capabilities, server_info: Some(server) }
}

/// Asks the editor to watch files. A table is saved by another program, which only the editor's watcher notices.
pub fn file_watchers() -> RegistrationParams {
    let watcher = |extension: &str| {
        let in_any_case: String =
            extension.chars().map(|letter| format!("[{letter}{}]", letter.to_ascii_uppercase())).collect();
        FileSystemWatcher { glob_pattern: GlobPattern::Pattern(format!("**/*.{in_any_case}")), kind: None }
    };
    let options =
        DidChangeWatchedFilesRegistrationOptions { watchers: WATCHED_EXTENSIONS.map(watcher).into() };
    let registration = Registration {
        id: "files".to_owned(),
        method: DidChangeWatchedFilesNotification::METHOD.into(),
        register_options: serde_json::to_value(options).ok(),
    };
    RegistrationParams { registrations: vec![registration] }
}
