//! The server's main loop: its life cycle, the editor's notifications, and the requests that wait for values.

use std::io;
use std::sync::mpsc::{Receiver, RecvTimeoutError};
use std::time::{Duration, Instant};

use gen_lsp_types::json_rpc::{Id, ResponseObject};
use gen_lsp_types::{
    self as lsp, ErrorCodes, LspErrorCodes, LspNotificationMethod, LspRequestMethod, Notification, Uri,
};
use serde::Deserialize;
use serde_json::Value;

use super::background::BackgroundEvaluator;
use super::capabilities::{self, ClientFeatures};
use super::diagnostics;
use super::handlers::EditorSession;
use super::transport::{IncomingMessage, IncomingRequest, lsp_error, rpc_error};
use super::uri::path_of;
use crate::api::editor::{EvaluationReport, ReportEffect};

/// How long a request for values waits for the slow ones.
const MAX_WAIT: Duration = Duration::from_millis(600);

/// What the other threads tell the main one.
pub enum ServerEvent {
    Message(IncomingMessage),
    Report(EvaluationReport),
    InputEnded(io::Result<()>),
}

/// The state of the main thread.
pub struct LanguageServer {
    phase: ServerPhase,
    session: EditorSession,
    evaluator: BackgroundEvaluator,
    /// The oldest first.
    waiting: Vec<WaitingRequest>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum ServerPhase {
    /// Before `initialize`.
    Starting,
    Running,
    /// After `shutdown`.
    ShutDown,
}

/// A request that is held back until its document has been evaluated, or until a deadline.
struct WaitingRequest {
    request: IncomingRequest,
    document: Uri,
    deadline: Instant,
}

impl LanguageServer {
    pub fn new(evaluator: BackgroundEvaluator) -> Self {
        Self {
            phase: ServerPhase::Starting,
            session: EditorSession::default(),
            evaluator,
            waiting: Vec::new(),
        }
    }

    /// Runs until `exit` or the end of the input. Gives whether the editor asked for `shutdown` before that.
    pub fn run(mut self, events: &Receiver<ServerEvent>) -> io::Result<bool> {
        loop {
            match self.next_event(events) {
                Ok(ServerEvent::Message(IncomingMessage::Request(request))) => self.on_request(request),
                Ok(ServerEvent::Message(IncomingMessage::Notification { method, params })) => {
                    if method == lsp::ExitNotification::METHOD.as_str() {
                        break;
                    }
                    self.on_notification(&method, params);
                }
                Ok(ServerEvent::Message(IncomingMessage::Malformed { id, error })) => {
                    self.session.outbox.refuse(id, error)
                }
                Ok(ServerEvent::Message(IncomingMessage::Response)) | Err(RecvTimeoutError::Timeout) => {}
                Ok(ServerEvent::Report(report)) => self.on_report(report),
                Ok(ServerEvent::InputEnded(Err(error))) => return Err(error),
                Ok(ServerEvent::InputEnded(Ok(()))) | Err(RecvTimeoutError::Disconnected) => break,
            }
        }
        Ok(self.phase == ServerPhase::ShutDown)
    }

    /// Analyses only when no event is queued, so that a burst of edits is analysed once. It times out when a waiting
    /// request is due.
    fn next_event(&mut self, events: &Receiver<ServerEvent>) -> Result<ServerEvent, RecvTimeoutError> {
        if let Ok(event) = events.try_recv() {
            return Ok(event);
        }
        self.analyse();
        self.answer_waiting();
        let time_left =
            self.waiting.first().map(|oldest| oldest.deadline.saturating_duration_since(Instant::now()));
        events.recv_timeout(time_left.unwrap_or(Duration::MAX))
    }

    fn on_request(&mut self, request: IncomingRequest) {
        self.analyse();
        let refuse =
            |code, message: &str| self.session.outbox.refuse(request.id.clone(), rpc_error(code, message));
        match (self.phase, LspRequestMethod::from(request.method.as_str())) {
            (ServerPhase::Starting, LspRequestMethod::Initialize) => self.initialize(request),
            (ServerPhase::Starting, _) => {
                refuse(ErrorCodes::ServerNotInitialized, "`initialize` must come first")
            }
            (ServerPhase::Running, LspRequestMethod::Initialize) => {
                refuse(ErrorCodes::InvalidRequest, "the server is initialized already");
            }
            (ServerPhase::Running, LspRequestMethod::Shutdown) => self.shut_down(request.id),
            (
                ServerPhase::Running,
                LspRequestMethod::TextDocumentHover | LspRequestMethod::TextDocumentInlayHint,
            ) => {
                self.answer_with_values(request);
            }
            (ServerPhase::Running, _) => self.session.answer(request),
            (ServerPhase::ShutDown, _) => refuse(ErrorCodes::InvalidRequest, "the server has shut down"),
        }
    }

    /// The server runs from here on, whether or not the editor goes on to send `initialized`.
    fn initialize(&mut self, request: IncomingRequest) {
        self.phase = ServerPhase::Running;
        self.session.client = ClientFeatures::read(&request.params);
        for folder in capabilities::initial_folders(&request.params) {
            self.session.documents.workspace.add_folder(folder);
        }
        let result = capabilities::initialize_result(&self.session.client);
        self.session
            .outbox
            .respond(&ResponseObject::from_success::<lsp::InitializeRequest>(request.id, result));
    }

    fn shut_down(&mut self, id: Id) {
        self.phase = ServerPhase::ShutDown;
        self.evaluator.cancel();
        self.refuse_waiting(LspErrorCodes::RequestCancelled, |_| true);
        self.session.outbox.respond(&ResponseObject::from_success::<lsp::ShutdownRequest>(id, ()));
    }

    /// For a request whose answer is better once its document has been evaluated.
    fn answer_with_values(&mut self, request: IncomingRequest) {
        match lsp::TextDocumentIdentifier::deserialize(&request.params["textDocument"]) {
            Ok(document) => {
                let deadline = Instant::now() + MAX_WAIT;
                self.waiting.push(WaitingRequest { request, document: document.uri, deadline });
                self.answer_waiting();
            }
            // The dispatcher words the error.
            Err(_) => self.session.answer(request),
        }
    }

    /// Answers the waiting requests that have their values, or whose time is up.
    fn answer_waiting(&mut self) {
        let session = &self.session;
        let is_due = |waiting: &mut WaitingRequest| {
            let document = session.documents.get(&waiting.document);
            document.is_none_or(|document| document.script.is_evaluated())
                || waiting.deadline <= Instant::now()
        };
        for waiting in self.waiting.extract_if(.., is_due) {
            session.answer(waiting.request);
        }
    }

    fn refuse_waiting(&mut self, code: LspErrorCodes, is_refused: impl Fn(&WaitingRequest) -> bool) {
        let error = lsp_error(code, "the answer is no longer wanted");
        for waiting in self.waiting.extract_if(.., |waiting| is_refused(waiting)) {
            self.session.outbox.refuse(waiting.request.id, error.clone());
        }
    }

    fn on_notification(&mut self, method: &str, params: Value) {
        if self.phase != ServerPhase::Running {
            return;
        }
        match LspNotificationMethod::from(method) {
            LspNotificationMethod::Initialized if self.session.client.watches_files => {
                self.session.outbox.request::<lsp::RegistrationRequest>(capabilities::file_watchers());
            }
            LspNotificationMethod::CancelRequest => {
                self.handle::<lsp::CancelNotification>(params, Self::cancel_request)
            }
            LspNotificationMethod::TextDocumentDidOpen => {
                self.handle::<lsp::DidOpenTextDocumentNotification>(params, Self::did_open);
            }
            LspNotificationMethod::TextDocumentDidChange => {
                self.handle::<lsp::DidChangeTextDocumentNotification>(params, Self::did_change);
            }
            LspNotificationMethod::TextDocumentDidClose => {
                self.handle::<lsp::DidCloseTextDocumentNotification>(params, Self::did_close);
            }
            LspNotificationMethod::WorkspaceDidChangeWorkspaceFolders => {
                self.handle::<lsp::DidChangeWorkspaceFoldersNotification>(params, Self::did_change_folders);
            }
            // In an editor that watches no files, saving is the user's way to have a changed table read again.
            LspNotificationMethod::TextDocumentDidSave
            | LspNotificationMethod::WorkspaceDidChangeWatchedFiles => {
                self.session.documents.workspace.files_changed();
            }
            _ => {}
        }
    }

    /// Calls a handler with typed parameters. A notification cannot be answered, so wrong ones go to the editor's log.
    fn handle<N: Notification>(&mut self, params: Value, handler: fn(&mut Self, N::Params)) {
        match serde_json::from_value(params) {
            Ok(params) => handler(self, params),
            Err(error) => self.session.outbox.notify::<lsp::LogMessageNotification>(lsp::LogMessageParams {
                kind: lsp::MessageType::Error,
                message: format!("`{}` has wrong parameters: {error}", N::METHOD),
            }),
        }
    }

    fn cancel_request(&mut self, params: lsp::CancelParams) {
        let id = Id::from(params.id);
        self.refuse_waiting(LspErrorCodes::RequestCancelled, |waiting| waiting.request.id == id);
    }

    fn did_open(&mut self, params: lsp::DidOpenTextDocumentParams) {
        let lsp::TextDocumentItem { uri, version, text, .. } = params.text_document;
        self.refuse_waiting(LspErrorCodes::ContentModified, |waiting| waiting.document == uri);
        self.session.documents.set_text(uri, version, text.into());
    }

    fn did_change(&mut self, params: lsp::DidChangeTextDocumentParams) {
        let uri = params.text_document.text_document_identifier.uri;
        self.refuse_waiting(LspErrorCodes::ContentModified, |waiting| waiting.document == uri);
        self.session.documents.change(uri, params.text_document.version, params.content_changes);
    }

    fn did_close(&mut self, params: lsp::DidCloseTextDocumentParams) {
        let uri = params.text_document.uri;
        self.session.documents.close(&uri);
        let cleared = lsp::PublishDiagnosticsParams { uri, version: None, diagnostics: Vec::new() };
        self.session.outbox.notify::<lsp::PublishDiagnosticsNotification>(cleared);
    }

    fn did_change_folders(&mut self, params: lsp::DidChangeWorkspaceFoldersParams) {
        let workspace = &mut self.session.documents.workspace;
        for folder in params.event.removed {
            workspace.remove_folder(&path_of(&folder.uri));
        }
        for folder in params.event.added {
            workspace.add_folder(path_of(&folder.uri));
        }
    }

    /// Analyses what has changed, publishes its diagnostics, and starts the evaluation afresh.
    fn analyse(&mut self) {
        if self.phase != ServerPhase::Running || !self.session.documents.workspace.needs_analysis() {
            return;
        }
        self.evaluator.cancel();
        for id in self.session.documents.workspace.analyse() {
            self.publish_diagnostics(&Uri::from(id));
        }
        self.evaluator.submit(self.session.documents.workspace.evaluation_jobs());
    }

    fn publish_diagnostics(&self, uri: &Uri) {
        let EditorSession { documents, client, outbox } = &self.session;
        if let Some(document) = documents.get(uri) {
            outbox.notify::<lsp::PublishDiagnosticsNotification>(diagnostics::to_publish(
                documents, document, client,
            ));
        }
    }

    fn on_report(&mut self, report: EvaluationReport) {
        if self.phase != ServerPhase::Running {
            return;
        }
        let uri = Uri::from(report.script_id.as_str());
        match self.session.documents.workspace.accept(report) {
            ReportEffect::Outdated => return,
            ReportEffect::Values => {}
            ReportEffect::ValuesAndProblems => self.publish_diagnostics(&uri),
        }
        self.answer_waiting();
        if self.session.client.refreshes_hints {
            self.session.outbox.request::<lsp::InlayHintRefreshRequest>(());
        }
    }
}
