//! What the server can do, and the answer to each request.

use lsp_server::{ErrorCode, Request, Response};
use serde_json::{Value, json};

use super::background::surviving;
use super::workspace::{Document, Workspace};
use super::{diagnostics, navigation, rename, typing, values};
use crate::syntax::format::format;

type Refusal = (ErrorCode, String);

pub fn capabilities() -> Value {
    const INCREMENTAL: u8 = 2;
    json!({
        "positionEncoding": "utf-16",
        "textDocumentSync": { "openClose": true, "change": INCREMENTAL, "save": true },
        "codeActionProvider": { "codeActionKinds": ["quickfix"] },
        "completionProvider": { "triggerCharacters": ["\\", "\"", "/"] },
        "definitionProvider": true,
        "documentFormattingProvider": true,
        "documentSymbolProvider": true,
        "hoverProvider": true,
        "inlayHintProvider": true,
        "referencesProvider": true,
        "renameProvider": { "prepareProvider": true },
        "signatureHelpProvider": { "triggerCharacters": ["(", ","] },
    })
}

/// Whether its answer is better once the script has been evaluated.
pub fn wants_values(request: &Request) -> bool {
    ["textDocument/inlayHint", "textDocument/hover"].contains(&request.method.as_str())
}

pub fn answer(workspace: &Workspace, request: Request) -> Response {
    let answered = surviving(|| result(workspace, &request.method, &request.params));
    match answered.unwrap_or_else(|fault| Err((ErrorCode::InternalError, fault.message.clone()))) {
        Ok(result) => Response::new_ok(request.id, result),
        Err((code, message)) => Response::new_err(request.id, code as i32, message),
    }
}

fn formatting(document: &Document) -> Option<Value> {
    let (text, lines) = (&*document.lines.text, &document.lines);
    let formatted = format(0, text, None).ok().filter(|formatted| formatted != text);
    Some(formatted.map(|formatted| lines.edit(0..text.len(), &formatted)).into_iter().collect())
}

fn result(workspace: &Workspace, method: &str, params: &Value) -> Result<Option<Value>, Refusal> {
    let invalid = |what: &str| (ErrorCode::InvalidParams, format!("`{method}` needs {what}"));
    let failed = |message: String| (ErrorCode::RequestFailed, message);
    let document = || {
        params["textDocument"]["uri"]
            .as_str()
            .and_then(|uri| workspace.documents.get(uri))
            .ok_or_else(|| invalid("an open document"))
    };
    let offset = || document()?.lines.offset(&params["position"]).ok_or_else(|| invalid("a position"));
    Ok(match method.strip_prefix("textDocument/").unwrap_or("") {
        "codeAction" => diagnostics::quick_fixes(workspace, document()?, &params["range"]),
        "completion" => typing::completion(document()?, offset()?),
        "definition" => navigation::definition(workspace, document()?, offset()?),
        "documentSymbol" => Some(navigation::outline(document()?)),
        "formatting" => formatting(document()?),
        "hover" => values::hover(document()?, offset()?),
        "inlayHint" => values::inlay_hints(document()?, &params["range"]),
        "prepareRename" => Some(
            document()?.lines.range(rename::renamable(document()?, offset()?).map_err(failed)?.span.range()),
        ),
        "references" => navigation::references(
            workspace,
            document()?,
            offset()?,
            params["context"]["includeDeclaration"] != false,
        ),
        "rename" => {
            let name = params["newName"].as_str().ok_or_else(|| invalid("a new name"))?;
            Some(rename::rename(workspace, document()?, offset()?, name).map_err(failed)?)
        }
        "signatureHelp" => typing::signature(document()?, offset()?),
        _ => return Err((ErrorCode::MethodNotFound, format!("Halo does not know `{method}`"))),
    })
}
