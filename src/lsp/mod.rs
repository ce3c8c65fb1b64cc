//! `halo lsp`: the language server. This thread resolves and answers, and another evaluates.

mod alarm;
mod background;
mod diagnostics;
mod navigation;
mod place;
mod rename;
mod requests;
mod typing;
mod values;
mod workspace;

use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::time::{Duration, Instant};

use lsp_server::{Connection, ErrorCode, Message, Notification, Request, Response};
use serde_json::{Value, json};

use crate::diagnostic::{Diagnostic, Result};
use alarm::Alarm;
use background::{Job, Report};
use place::{Lines, path_of};
use workspace::{Document, Workspace};

/// How long a request for values waits for the slow ones.
const PATIENCE: Duration = Duration::from_millis(600);

enum Event {
    Message(Message),
    Report(Report),
    End,
}

struct Server {
    connection: Connection,
    workspace: Workspace,
    alarm: Arc<Alarm>,
    jobs: Sender<(u64, Vec<Job>)>,
    /// How often the evaluation has been started afresh.
    edits: u64,
    /// Each until it has its values, or its time is up.
    waiting: Vec<(Request, Instant)>,
    refreshes_hints: bool,
    refreshes: i32,
    is_shut_down: bool,
}

/// Gives whether the editor has ended it in good order.
pub fn serve() -> Result<bool> {
    let broken =
        |error: &dyn std::fmt::Display| Diagnostic::error(format!("cannot serve the editor: {error}"));
    let (connection, threads) = Connection::stdio();
    let (id, client) = connection.initialize_start().map_err(|error| broken(&error))?;
    let about = json!({ "name": "halo", "version": env!("CARGO_PKG_VERSION") });
    let greeting = json!({ "capabilities": requests::capabilities(), "serverInfo": about });
    connection.initialize_finish(id, greeting).map_err(|error| broken(&error))?;
    let (alarm, (jobs, batches)) = (Arc::new(Alarm::default()), mpsc::channel());
    let events = start_threads(&connection, &alarm, batches).map_err(|error| broken(&error))?;
    let folders = client["workspaceFolders"]
        .as_array()
        .into_iter()
        .flatten()
        .map(|folder| &folder["uri"])
        .chain([&client["rootUri"]]);
    let mut server = Server {
        workspace: Workspace {
            folders: folders.filter_map(Value::as_str).map(path_of).collect(),
            ..Workspace::default()
        },
        refreshes_hints: client["capabilities"]["workspace"]["inlayHint"]["refreshSupport"] == true,
        waiting: Vec::new(),
        edits: 0,
        refreshes: 0,
        is_shut_down: false,
        connection,
        alarm,
        jobs,
    };
    if client["capabilities"]["workspace"]["didChangeWatchedFiles"]["dynamicRegistration"] == true {
        server.watch_files();
    }
    server.run(&events);
    let is_shut_down = server.is_shut_down;
    drop(server);
    threads.join().map(|()| is_shut_down).map_err(|error| broken(&error))
}

fn start_threads(
    connection: &Connection,
    alarm: &Arc<Alarm>,
    batches: Receiver<(u64, Vec<Job>)>,
) -> std::io::Result<Receiver<Event>> {
    let (from_the_editor, events) = mpsc::channel();
    let (messages, reports, [watched, used]) =
        (connection.receiver.clone(), from_the_editor.clone(), [alarm.clone(), alarm.clone()]);
    std::thread::Builder::new().spawn(move || {
        messages
            .iter()
            .map(Event::Message)
            .chain([Event::End])
            .try_for_each(|event| from_the_editor.send(event).ok())
    })?;
    std::thread::Builder::new().spawn(move || watched.watch())?;
    std::thread::Builder::new().spawn(move || {
        background::work(&batches, &used, &|report| _ = reports.send(Event::Report(report)))
    })?;
    Ok(events)
}

impl Server {
    fn send(&self, message: impl Into<Message>) {
        // If the editor has gone, its input ends too.
        _ = self.connection.sender.send(message.into());
    }

    /// A table is saved by another program, which only the editor's watcher notices.
    fn watch_files(&self) {
        let options = json!({ "watchers": [{ "globPattern": "**/*.{halo,csv,tsv,txt,xml,xlsx,xls,ods}" }] });
        let method = "workspace/didChangeWatchedFiles";
        let wish =
            json!({ "registrations": [{ "id": "files", "method": method, "registerOptions": options }] });
        self.send(Request::new("files".to_owned().into(), "client/registerCapability".to_owned(), wish));
    }

    fn run(&mut self, events: &Receiver<Event>) {
        loop {
            // Edits that come in a burst are resolved once.
            let event = events.try_recv().or_else(|_| {
                self.analyse();
                self.answer_waiting();
                let patience =
                    self.waiting.first().map(|first| first.1.saturating_duration_since(Instant::now()));
                events.recv_timeout(patience.unwrap_or(Duration::MAX))
            });
            match event {
                Ok(Event::Message(Message::Request(request))) => self.request(request),
                Ok(Event::Message(Message::Notification(notification))) => {
                    _ = self.notification(&notification)
                }
                Ok(Event::Report(report)) => self.take(report),
                Ok(Event::Message(Message::Response(_))) | Err(RecvTimeoutError::Timeout) => {}
                Ok(Event::End) | Err(RecvTimeoutError::Disconnected) => return,
            }
        }
    }

    fn request(&mut self, request: Request) {
        self.analyse();
        if self.is_shut_down {
            self.send(Response::new_err(
                request.id,
                ErrorCode::InvalidRequest as i32,
                "the server has shut down".to_owned(),
            ));
        } else if request.method == "shutdown" {
            self.refuse_waiting(ErrorCode::RequestCanceled, |_| true);
            (self.is_shut_down, self.edits) = (true, self.alarm.cancel());
            self.send(Response::new_ok(request.id, ()));
        } else if requests::wants_values(&request) {
            self.waiting.push((request, Instant::now() + PATIENCE));
            self.answer_waiting();
        } else {
            self.send(requests::answer(&self.workspace, request));
        }
    }

    fn answer_waiting(&mut self) {
        let documents = &self.workspace.documents;
        let is_due = |(request, until): &mut (Request, Instant)| {
            let document = request.params["textDocument"]["uri"].as_str().and_then(|uri| documents.get(uri));
            document.is_none_or(|document| document.findings.is_complete) || *until <= Instant::now()
        };
        for (request, _) in self.waiting.extract_if(.., is_due).collect::<Vec<_>>() {
            self.send(requests::answer(&self.workspace, request));
        }
    }

    fn refuse_waiting(&mut self, code: ErrorCode, is_refused: impl Fn(&Request) -> bool) {
        for (request, _) in self.waiting.extract_if(.., |waiting| is_refused(&waiting.0)).collect::<Vec<_>>()
        {
            self.send(Response::new_err(
                request.id,
                code as i32,
                "the answer is no longer wanted".to_owned(),
            ));
        }
    }

    fn notification(&mut self, Notification { method, params }: &Notification) -> Option<()> {
        match method.as_str() {
            "$/cancelRequest" => {
                self.refuse_waiting(ErrorCode::RequestCanceled, |request| json!(request.id) == params["id"])
            }
            "textDocument/didOpen" => {
                self.edit(&params["textDocument"], std::slice::from_ref(&params["textDocument"]))?
            }
            "textDocument/didChange" => {
                self.edit(&params["textDocument"], params["contentChanges"].as_array()?)?
            }
            "textDocument/didClose" => {
                let closed =
                    self.workspace.documents.shift_remove(params["textDocument"]["uri"].as_str()?)?;
                self.workspace.has_changed(&closed.real_path);
                self.publish(json!({ "uri": closed.uri, "diagnostics": [] }));
            }
            // A table may have changed too.
            "textDocument/didSave" | "workspace/didChangeWatchedFiles" => {
                self.workspace.documents.values_mut().for_each(|document| document.is_stale = true)
            }
            _ => {}
        }
        Some(())
    }

    fn edit(&mut self, identity: &Value, changes: &[Value]) -> Option<()> {
        let uri = identity["uri"].as_str()?;
        self.refuse_waiting(ErrorCode::ContentModified, |request| {
            request.params["textDocument"]["uri"] == uri
        });
        let mut document = self.workspace.documents.shift_remove(uri).unwrap_or_else(|| Document::new(uri));
        for (range, new) in
            changes.iter().filter_map(|change| Some((&change["range"], change["text"].as_str()?)))
        {
            let mut text = document.lines.text.to_string();
            text.replace_range(document.lines.offsets(range).unwrap_or(0..text.len()), new);
            document.lines = Lines::new(&text);
        }
        (document.version, document.is_stale) = (identity["version"].clone(), true);
        self.workspace.has_changed(&document.real_path);
        self.workspace.documents.insert(uri.to_owned(), document);
        Some(())
    }

    fn publish(&self, diagnostics: Value) {
        self.send(Notification::new("textDocument/publishDiagnostics".to_owned(), diagnostics));
    }

    /// Resolves what has changed, and starts the evaluation afresh, with the script that was edited last.
    fn analyse(&mut self) {
        let stale: Vec<usize> = (0..self.workspace.documents.len())
            .rev()
            .filter(|at| self.workspace.documents[*at].is_stale)
            .collect();
        if stale.is_empty() || self.is_shut_down {
            return;
        }
        self.edits = self.alarm.cancel();
        let unsaved = Arc::new(self.workspace.unsaved());
        for at in stale {
            self.workspace.documents[at].analyse(unsaved.clone());
            self.publish(diagnostics::published(&self.workspace, &self.workspace.documents[at]));
        }
        _ = self
            .jobs
            .send((self.edits, self.workspace.documents.values().rev().filter_map(Document::job).collect()));
    }

    fn take(&mut self, Report { uri, edits, findings }: Report) {
        let Some(document) = self
            .workspace
            .documents
            .get_mut(&uri)
            .filter(|document| edits == self.edits && !document.is_stale)
        else {
            return;
        };
        let before = std::mem::replace(&mut document.findings, findings);
        if !(before.diagnostics.is_empty() && document.findings.diagnostics.is_empty()) {
            self.publish(diagnostics::published(&self.workspace, &self.workspace.documents[&uri]));
        }
        self.answer_waiting();
        if self.refreshes_hints {
            self.refreshes += 1;
            self.send(Request::new(self.refreshes.into(), "workspace/inlayHint/refresh".to_owned(), ()));
        }
    }
}
