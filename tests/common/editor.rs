//! An editor's side of the protocol, against the real program.

use std::collections::HashSet;
use std::io::{BufRead, BufReader, Write};
use std::path::Path;
use std::process::{Child, ChildStdin, Command, Stdio};
use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;

use serde_json::{Value, json};

/// A running `halo lsp`, and what it has sent. It speaks plain JSON, so that tests see the messages as they are.
pub struct Editor {
    server: Child,
    input: ChildStdin,
    messages: Receiver<Value>,
    /// The URI of the workspace's folder.
    folder: String,
    /// The last request's id or document's version, whichever came later.
    count: i32,
    opened: HashSet<String>,
    /// The server's, from its answer to `initialize`.
    pub capabilities: Value,
    /// The parameters of every `publishDiagnostics` so far.
    pub published: Vec<Value>,
    /// The server's other notifications so far, and its requests.
    pub received: Vec<Value>,
}

/// The capabilities of an editor of today, as far as the server reads them.
fn modern_capabilities() -> Value {
    json!({ "textDocument": {
        "codeAction": {
            "codeActionLiteralSupport": { "codeActionKind": { "valueSet": ["quickfix"] } },
            "isPreferredSupport": true,
        },
        "documentSymbol": { "hierarchicalDocumentSymbolSupport": true },
        "hover": { "contentFormat": ["markdown", "plaintext"] },
        "publishDiagnostics": { "relatedInformation": true },
        "rename": { "prepareSupport": true },
        "signatureHelp": { "signatureInformation": { "parameterInformation": { "labelOffsetSupport": true } } },
    } })
}

pub fn folder_uri(folder: &Path) -> String {
    format!("file://{}", folder.canonicalize().unwrap().display())
}

fn read_message(output: &mut impl BufRead) -> Option<Value> {
    let mut headers = String::new();
    while !headers.ends_with("\r\n\r\n") {
        output.read_line(&mut headers).ok().filter(|length| *length > 0)?;
    }
    let mut body = vec![0; headers.trim().strip_prefix("Content-Length: ")?.parse().ok()?];
    output.read_exact(&mut body).ok()?;
    serde_json::from_slice(&body).ok()
}

/// The place of `‸` in a text, and the text without it.
pub fn cursor_in(marked: &str) -> (Value, String) {
    let before = marked.split('‸').next().unwrap();
    let column = before.rsplit('\n').next().unwrap().encode_utf16().count();
    (json!({ "line": before.matches('\n').count(), "character": column }), marked.replace('‸', ""))
}

fn offset(text: &str, position: &Value) -> usize {
    let start: usize =
        text.split_inclusive('\n').take(position["line"].as_u64().unwrap() as usize).map(str::len).sum();
    let units: Vec<u16> =
        text[start..].encode_utf16().take(position["character"].as_u64().unwrap() as usize).collect();
    start + String::from_utf16(&units).unwrap().len()
}

pub fn text_at<'a>(text: &'a str, range: &Value) -> &'a str {
    &text[offset(text, &range["start"])..offset(text, &range["end"])]
}

/// The edits are in the order of the text.
pub fn edited(text: &str, edits: &Value) -> String {
    let mut new = text.to_owned();
    for edit in edits.as_array().unwrap().iter().rev() {
        new.replace_range(
            offset(text, &edit["range"]["start"])..offset(text, &edit["range"]["end"]),
            edit["newText"].as_str().unwrap(),
        );
    }
    new
}

impl Editor {
    /// An editor of today, with `folder` as its workspace.
    pub fn start(folder: &Path) -> Self {
        Self::start_with(folder, modern_capabilities())
    }

    pub fn start_with(folder: &Path, capabilities: Value) -> Self {
        let mut editor = Self::spawn(folder);
        let params = json!({ "capabilities": capabilities, "rootUri": editor.folder });
        editor.capabilities = editor.request("initialize", params).unwrap()["capabilities"].take();
        editor.notify("initialized", json!({}));
        editor
    }

    /// Starts the server, and sends it nothing.
    pub fn spawn(folder: &Path) -> Self {
        let mut server = Command::new(env!("CARGO_BIN_EXE_halo"))
            .arg("lsp")
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let input = server.stdin.take().unwrap();
        let mut output = BufReader::new(server.stdout.take().unwrap());
        let (sender, messages) = channel();
        std::thread::spawn(move || {
            while let Some(message) = read_message(&mut output) {
                _ = sender.send(message);
            }
        });
        Self {
            server,
            input,
            messages,
            folder: folder_uri(folder),
            count: 0,
            opened: HashSet::new(),
            capabilities: Value::Null,
            published: Vec::new(),
            received: Vec::new(),
        }
    }

    pub fn uri(&self, file: &str) -> String {
        format!("{}/{}", self.folder, file.replace(' ', "%20"))
    }

    /// Sends bytes as they are, with no header.
    pub fn send_raw(&mut self, bytes: &[u8]) {
        self.input.write_all(bytes).unwrap();
    }

    /// Sends a message, which need not be valid.
    pub fn send(&mut self, body: impl AsRef<[u8]>) {
        let header = format!("Content-Length: {}\r\n\r\n", body.as_ref().len());
        self.send_raw(&[header.as_bytes(), body.as_ref()].concat());
    }

    pub fn notify(&mut self, method: &str, params: Value) {
        self.send(json!({ "jsonrpc": "2.0", "method": method, "params": params }).to_string());
    }

    /// The result, or the error's message.
    pub fn request(&mut self, method: &str, params: Value) -> Result<Value, String> {
        self.count += 1;
        self.send(
            json!({ "jsonrpc": "2.0", "id": self.count, "method": method, "params": params }).to_string(),
        );
        let mut response = self.next_response();
        assert_eq!(response["id"], self.count, "{response}");
        match response["error"]["message"].as_str() {
            Some(message) => Err(message.to_owned()),
            None => Ok(response["result"].take()),
        }
    }

    /// Waits for a response, and keeps the messages that come before it.
    pub fn next_response(&mut self) -> Value {
        loop {
            let mut message =
                self.messages.recv_timeout(Duration::from_secs(120)).expect("the server answers");
            match message["method"].as_str() {
                None => return message,
                Some("textDocument/publishDiagnostics") => self.published.push(message["params"].take()),
                Some(_) => self.received.push(message),
            }
        }
    }

    /// The parameters of the server's requests or notifications of one method, once it has read all that was sent.
    pub fn received_of(&mut self, method: &str) -> Vec<Value> {
        self.request("ping", Value::Null).unwrap_err();
        let messages = self.received.iter().filter(|message| message["method"] == method);
        messages.map(|message| message["params"].clone()).collect()
    }

    /// Opens a file, or gives an open one another text.
    pub fn write(&mut self, file: &str, text: &str) {
        self.write_uri(&self.uri(file), text);
    }

    pub fn write_uri(&mut self, uri: &str, text: &str) {
        self.count += 1;
        if self.opened.insert(uri.to_owned()) {
            let document = json!({ "uri": uri, "languageId": "halo", "version": self.count, "text": text });
            self.notify("textDocument/didOpen", json!({ "textDocument": document }));
        } else {
            let document = json!({ "uri": uri, "version": self.count });
            let params = json!({ "textDocument": document, "contentChanges": [{ "text": text }] });
            self.notify("textDocument/didChange", params);
        }
    }

    /// Sends a request about a file. The parameters that the protocol demands and Halo ignores may be left out.
    pub fn ask(&mut self, method: &str, file: &str, mut params: Value) -> Result<Value, String> {
        params["textDocument"] = json!({ "uri": self.uri(file) });
        match method {
            "codeAction" => params["context"]["diagnostics"] = json!([]),
            "formatting" => params["options"] = json!({ "tabSize": 4, "insertSpaces": true }),
            _ => {}
        }
        self.request(&format!("textDocument/{method}"), params)
    }

    /// Writes `a.halo`, and asks at the `‸` in it.
    pub fn ask_at(&mut self, method: &str, marked: &str, mut params: Value) -> Result<Value, String> {
        let (position, text) = cursor_in(marked);
        params["position"] = position;
        self.write("a.halo", &text);
        self.ask(method, "a.halo", params)
    }

    /// Each as `line: label`, from 1.
    pub fn hints(&mut self, file: &str) -> Vec<String> {
        let range =
            json!({ "start": { "line": 0, "character": 0 }, "end": { "line": 1_000_000, "character": 0 } });
        let hints = self.ask("inlayHint", file, json!({ "range": range })).unwrap();
        let line = |hint: &Value| {
            format!("{}: {}", hint["position"]["line"].as_u64().unwrap() + 1, hint["label"].as_str().unwrap())
        };
        hints.as_array().unwrap().iter().map(line).collect()
    }

    /// Asks until the answer is the one wanted, since a busy machine may be slow to evaluate.
    #[track_caller]
    pub fn until<T: std::fmt::Debug>(
        &mut self,
        ask: impl Fn(&mut Self) -> T,
        is_it: impl Fn(&T) -> bool,
    ) -> T {
        let (started, mut answer) = (std::time::Instant::now(), ask(self));
        while !is_it(&answer) {
            assert!(started.elapsed() < Duration::from_secs(60), "{answer:#?}");
            std::thread::sleep(Duration::from_millis(20));
            answer = ask(self);
        }
        answer
    }

    /// Waits for a file to have so many.
    #[track_caller]
    pub fn diagnostics(&mut self, file: &str, count: usize) -> Vec<Value> {
        let latest = |editor: &mut Self| {
            editor.hints(file);
            let own = editor.published.iter().rfind(|published| published["uri"] == editor.uri(file));
            own.unwrap()["diagnostics"].as_array().unwrap().clone()
        };
        self.until(latest, |found| found.len() == count)
    }

    pub fn exit(&mut self) -> Option<i32> {
        self.notify("exit", Value::Null);
        self.server.wait().unwrap().code()
    }
}

impl Drop for Editor {
    fn drop(&mut self) {
        _ = self.server.kill();
        _ = self.server.wait();
    }
}
