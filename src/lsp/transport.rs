//! JSON-RPC messages on standard input and output, each after a `Content-Length` header.
//!
//! The reader is lenient. A message that cannot be understood is answered with an error, and the next is read. That
//! is why it is not the one of the crate `lsp-server`, which stops there.

use std::cell::Cell;
use std::io::{self, BufRead, Read, Write};

use gen_lsp_types::json_rpc::{Error as RpcError, Id, RequestObject, ResponseObject};
use gen_lsp_types::{ErrorCodes, LspErrorCodes, Notification, Request};
use serde::{Deserialize, Serialize};
use serde_json::Value;

/// A message from the editor. Its parameters get their type once the method is known.
pub enum IncomingMessage {
    Request(IncomingRequest),
    Notification {
        method: String,
        params: Value,
    },
    /// The answer to a request of the server's. The server has no use for it.
    Response,
    /// Something else, with the id and the error to answer it with.
    Malformed {
        id: Id,
        error: RpcError,
    },
}

/// A request from the editor, which must be answered once.
pub struct IncomingRequest {
    pub id: Id,
    pub method: String,
    pub params: Value,
}

/// An error with one of JSON-RPC's codes.
pub fn rpc_error(code: ErrorCodes, message: impl Into<String>) -> RpcError {
    RpcError { code, message: message.into(), data: None }
}

/// An error with one of the codes that the Language Server Protocol adds.
pub fn lsp_error(code: LspErrorCodes, message: impl Into<String>) -> RpcError {
    rpc_error(ErrorCodes::Custom(code.into()), message)
}

/// The next message, or `None` at the end of the input.
pub fn read_message(input: &mut impl BufRead) -> io::Result<Option<IncomingMessage>> {
    let Some(length) = read_headers(input)? else { return Ok(None) };
    let mut body = Vec::new();
    input.take(length).read_to_end(&mut body)?;
    let json = without_lone_surrogates(&String::from_utf8_lossy(&body));
    Ok(Some(match serde_json::from_str(&json) {
        Ok(value) => classify(value),
        Err(error) => IncomingMessage::Malformed {
            id: Id::Null,
            error: rpc_error(ErrorCodes::ParseError, format!("the message is not JSON: {error}")),
        },
    }))
}

/// Reads up to the empty line that follows a `Content-Length`, and gives that length. `None` at the end of the input.
fn read_headers(input: &mut impl BufRead) -> io::Result<Option<u64>> {
    let mut length = None;
    loop {
        let mut line = Vec::new();
        if input.read_until(b'\n', &mut line)? == 0 {
            return Ok(None);
        }
        let line = String::from_utf8_lossy(&line).to_ascii_lowercase();
        // If the last message was longer than its header said, its tail starts this line. So the whole line is searched.
        if let Some((_, number)) = line.rsplit_once("content-length:") {
            length = number.trim().parse().ok();
        } else if line.trim().is_empty() && length.is_some() {
            return Ok(length);
        }
    }
}

fn classify(mut message: Value) -> IncomingMessage {
    let params = message.get_mut("params").map(Value::take).unwrap_or_default();
    let is_a_response = message.get("result").is_some() || message.get("error").is_some();
    match (Id::deserialize(&message["id"]), message["method"].as_str().map(str::to_owned)) {
        (Ok(Id::Null), Some(method)) => IncomingMessage::Notification { method, params },
        (Ok(id), Some(method)) => IncomingMessage::Request(IncomingRequest { id, method, params }),
        (_, None) if is_a_response => IncomingMessage::Response,
        (id, _) => IncomingMessage::Malformed {
            id: id.unwrap_or(Id::Null),
            error: rpc_error(
                ErrorCodes::InvalidRequest,
                "the message is no request, notification or response",
            ),
        },
    }
}

/// Puts U+FFFD in the place of each `\u` escape that is half of a surrogate pair without the other half.
///
/// JSON allows those, and an editor sends one when an emoji has been cut in two, but a Rust string cannot hold it. The half
/// and its replacement are each one UTF-16 unit long, so no position moves.
fn without_lone_surrogates(json: &str) -> String {
    const ESCAPE_LENGTH: usize = r"\u0000".len();
    let escaped_unit = |at: usize| {
        let digits = json.get(at..at + ESCAPE_LENGTH)?.strip_prefix(r"\u")?;
        u16::from_str_radix(digits, 16).ok()
    };
    let mut mended = json.to_owned();
    // Where the last escape ended. A backslash before that is a part of it, as the second is in `\\`.
    let mut escape_end = 0;
    for (at, _) in json.match_indices('\\') {
        if at < escape_end {
            continue;
        }
        escape_end = at + 2;
        match (escaped_unit(at), escaped_unit(at + ESCAPE_LENGTH)) {
            (Some(0xD800..=0xDBFF), Some(0xDC00..=0xDFFF)) => escape_end = at + 2 * ESCAPE_LENGTH,
            (Some(0xD800..=0xDFFF), _) => mended.replace_range(at..at + ESCAPE_LENGTH, r"\ufffd"),
            _ => {}
        }
    }
    mended
}

/// Sends messages to the editor.
#[derive(Default)]
pub struct Outbox {
    /// The id of the server's last request.
    last_id: Cell<i64>,
}

impl Outbox {
    pub fn respond(&self, response: &ResponseObject) {
        write_message(response);
    }

    pub fn refuse(&self, id: Id, error: RpcError) {
        write_message(&ResponseObject::from_error(id, error));
    }

    pub fn notify<N: Notification>(&self, params: N::Params) {
        write_message(&RequestObject::from_notification::<N>(params));
    }

    /// Sends a request, and does not wait for its answer.
    pub fn request<R: Request>(&self, params: R::Params) {
        self.last_id.update(|id| id + 1);
        write_message(&RequestObject::from_request::<R>(Id::Number(self.last_id.get()), params));
    }
}

/// A failure is ignored: if the editor has gone, its input ends too, and that ends the server.
fn write_message(message: &impl Serialize) {
    let Ok(body) = serde_json::to_string(message) else { return };
    let framed = format!("Content-Length: {}\r\n\r\n{body}", body.len());
    let mut output = io::stdout().lock();
    _ = output.write_all(framed.as_bytes()).and_then(|()| output.flush());
}
