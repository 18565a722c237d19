// Starts `reqsat lsp`, which does all the work.

const vscode = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

/** @type {LanguageClient | undefined} */
let client;

async function start() {
  const command = vscode.workspace.getConfiguration("reqsat").get("path");
  const languages = ["reqsat", "fretish"];
  const documentSelector = [
    // Any other scheme would be an old version, as in a diff.
    ...languages.flatMap((language) => [
      { language, scheme: "file" },
      { language, scheme: "untitled" },
    ]),
    { pattern: "**/reqsat.toml", scheme: "file" },
  ];
  client = new LanguageClient("reqsat", { command, args: ["lsp"] }, { documentSelector });
  try {
    await client.start();
  } catch {
    vscode.window.showErrorMessage(
      "reqsat could not be started. Install it, or give its path in the setting reqsat.path.",
    );
  }
}

async function stop() {
  if (client?.isRunning()) {
    await client.dispose();
  }
}

async function restart() {
  await stop();
  await start();
}

/** @param {vscode.ExtensionContext} context */
async function activate(context) {
  context.subscriptions.push(
    vscode.commands.registerCommand("reqsat.restart", restart),
    vscode.workspace.onDidChangeConfiguration((change) => {
      if (change.affectsConfiguration("reqsat.path")) {
        restart();
      }
    }),
  );
  await start();
}

module.exports = { activate, deactivate: stop };
