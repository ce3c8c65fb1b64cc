import { execFile } from "node:child_process";
import { basename, dirname } from "node:path";
import * as vscode from "vscode";
import { LanguageClient } from "vscode-languageclient/node";

const LARGEST_REPORT = 1 << 28;

let client: LanguageClient | undefined;

function program(): string {
  return vscode.workspace.getConfiguration("halo").get("path", "halo");
}

/** The script in front, saved with any others that it may import. */
async function savedScript(): Promise<string | undefined> {
  const document = vscode.window.activeTextEditor?.document;
  if (document?.languageId !== "halo" || document.isUntitled) {
    void vscode.window.showErrorMessage("Open a Halo script that has been saved.");
    return undefined;
  }
  const changed = vscode.workspace.textDocuments.filter((own) => own.languageId === "halo" && own.isDirty && !own.isUntitled);
  const saved = await Promise.all(changed.map((own) => own.save()));
  return saved.every(Boolean) ? document.fileName : undefined;
}

async function run(): Promise<void> {
  const script = await savedScript();
  if (script !== undefined) {
    const execution = new vscode.ProcessExecution(program(), ["run", script], { cwd: dirname(script) });
    const scope = vscode.workspace.getWorkspaceFolder(vscode.Uri.file(script)) ?? vscode.TaskScope.Workspace;
    await vscode.tasks.executeTask(new vscode.Task({ type: "process" }, scope, basename(script), "halo", execution));
  }
}

async function report(messages: vscode.OutputChannel): Promise<void> {
  const script = await savedScript();
  if (script === undefined) {
    return;
  }
  // A failed assertion gives both a note and an error.
  execFile(program(), ["report", script], { maxBuffer: LARGEST_REPORT }, (error, note, remarks) => {
    if (error !== null || remarks !== "") {
      messages.appendLine(remarks === "" ? String(error?.message) : remarks);
      messages.show(true);
    }
    if (note !== "") {
      vscode.window.createWebviewPanel("halo.report", basename(script), vscode.ViewColumn.Beside).webview.html = note;
    }
  });
}

async function startServer(): Promise<void> {
  const documentSelector = ["file", "untitled"].map((scheme) => ({ scheme, language: "halo" }));
  const server = { command: program(), args: ["lsp"] };
  client = new LanguageClient("halo", "Halo server", server, { documentSelector });
  try {
    await client.start();
  } catch {
    void vscode.window.showErrorMessage(`Cannot start "${program()}". Install Halo, or give its place in the setting halo.path.`);
  }
}

export async function activate(context: vscode.ExtensionContext): Promise<void> {
  const messages = vscode.window.createOutputChannel("Halo");
  context.subscriptions.push(
    messages,
    vscode.commands.registerCommand("halo.run", run),
    vscode.commands.registerCommand("halo.report", () => report(messages)),
    vscode.workspace.onDidGrantWorkspaceTrust(() => startServer()),
  );
  if (vscode.workspace.isTrusted) {
    await startServer();
  }
}

export async function deactivate(): Promise<void> {
  if (client?.isRunning()) {
    await client.stop();
  }
}
