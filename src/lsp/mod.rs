//! `halo lsp`: the language server. It translates between the Language Server Protocol and `api::editor`.
//!
//! The main thread analyses scripts and answers requests (`server`). One more thread reads the editor's messages
//! (`transport`), one evaluates (`background`), and one interrupts the evaluation when its time is up (`alarm`).

mod alarm;
mod background;
mod capabilities;
mod diagnostics;
mod dispatch;
mod documents;
mod handlers;
mod lines;
mod server;
mod transport;
mod uri;

use std::io;
use std::sync::mpsc::{self, Sender};

use crate::api::Error;
use background::BackgroundEvaluator;
use server::{LanguageServer, ServerEvent};

/// Serves an editor over standard input and output. Gives whether it asked for `shutdown` before the end.
pub fn serve() -> Result<bool, Error> {
    serve_stdio().map_err(|error| Error::saying(format!("cannot serve the editor: {error}")))
}

fn serve_stdio() -> io::Result<bool> {
    let (sender, events) = mpsc::channel();
    let reports = sender.clone();
    let evaluator = BackgroundEvaluator::start(move |report| _ = reports.send(ServerEvent::Report(report)))?;
    std::thread::Builder::new().spawn(move || forward_input(&sender))?;
    LanguageServer::new(evaluator).run(&events)
}

/// Passes on the editor's messages until its input ends, or the server does.
fn forward_input(events: &Sender<ServerEvent>) {
    let mut input = io::stdin().lock();
    let ending = loop {
        match transport::read_message(&mut input) {
            Ok(Some(message)) => {
                if events.send(ServerEvent::Message(message)).is_err() {
                    return;
                }
            }
            Ok(None) => break Ok(()),
            Err(error) => break Err(error),
        }
    };
    _ = events.send(ServerEvent::InputEnded(ending));
}
