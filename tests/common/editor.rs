//! An editor's side of the protocol, against the real program.

use std::io::BufReader;
use std::path::Path;
use std::process::{Child, ChildStdin, Command, Stdio};
use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;

use lsp_server::{Message, Notification, Request};
use serde_json::{Value, json};

pub struct Editor {
    server: Child,
    input: ChildStdin,
    messages: Receiver<Message>,
    folder: String,
    count: i32,
    pub capabilities: Value,
    /// Every `publishDiagnostics` so far.
    pub published: Vec<Value>,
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
    pub fn start(folder: &Path) -> Self {
        let mut server = Command::new(env!("CARGO_BIN_EXE_halo"))
            .arg("lsp")
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let (input, mut output) =
            (server.stdin.take().unwrap(), BufReader::new(server.stdout.take().unwrap()));
        let (sender, messages) = channel();
        std::thread::spawn(move || {
            std::iter::from_fn(|| Message::read(&mut output).ok()?)
                .try_for_each(|message| sender.send(message).ok())
        });
        let folder = format!("file://{}", folder.canonicalize().unwrap().display());
        let mut editor = Self {
            server,
            input,
            messages,
            count: 0,
            capabilities: Value::Null,
            published: Vec::new(),
            folder,
        };
        editor.capabilities = editor
            .request("initialize", json!({ "capabilities": {}, "rootUri": editor.folder }))
            .unwrap()["capabilities"]
            .take();
        editor.notify("initialized", json!({}));
        editor
    }

    pub fn uri(&self, file: &str) -> String {
        format!("{}/{}", self.folder, file.replace(' ', "%20"))
    }

    pub fn notify(&mut self, method: &str, params: Value) {
        Message::from(Notification::new(method.to_owned(), params)).write(&mut self.input).unwrap();
    }

    pub fn request(&mut self, method: &str, params: Value) -> Result<Value, String> {
        self.count += 1;
        Message::from(Request::new(self.count.into(), method.to_owned(), params))
            .write(&mut self.input)
            .unwrap();
        loop {
            match self.messages.recv_timeout(Duration::from_secs(120)).expect("the server answers") {
                Message::Response(response) => {
                    return response.response_result.map_err(|error| error.message);
                }
                Message::Notification(notification) => self.published.push(notification.params),
                Message::Request(_) => {}
            }
        }
    }

    /// Opens a file, or gives an open one another text.
    pub fn write(&mut self, file: &str, text: &str) {
        self.count += 1;
        let identity =
            json!({ "uri": self.uri(file), "languageId": "halo", "version": self.count, "text": text });
        match self.published.iter().any(|published| published["uri"] == identity["uri"]) {
            true => self.notify(
                "textDocument/didChange",
                json!({ "textDocument": identity, "contentChanges": [{ "text": text }] }),
            ),
            false => self.notify("textDocument/didOpen", json!({ "textDocument": identity })),
        }
    }

    pub fn ask(&mut self, method: &str, file: &str, mut params: Value) -> Result<Value, String> {
        params["textDocument"] = json!({ "uri": self.uri(file) });
        self.request(&format!("textDocument/{method}"), params)
    }

    /// Writes `a.halo`, and asks at the `‸` in it.
    pub fn ask_at(&mut self, method: &str, marked: &str, mut params: Value) -> Result<Value, String> {
        let text;
        (params["position"], text) = cursor_in(marked);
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
