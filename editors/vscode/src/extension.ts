// Starts `madpkg lsp`, and shows the answers of queries. All else is the server's work.

import * as vscode from "vscode";
import { LanguageClient, type LanguageClientOptions } from "vscode-languageclient/node";

/** The result of the server's command `madpkg.run`. */
interface Answer {
  readonly summary: string;
  readonly text: string;
  readonly ok: boolean;
}

const LANGUAGES: readonly string[] = ["mad", "ccalc", "act", "pddl"];

let client: LanguageClient | undefined;

export async function activate(context: vscode.ExtensionContext): Promise<void> {
  const answers = vscode.window.createOutputChannel("madpkg answers");
  const log = vscode.window.createOutputChannel("madpkg");
  // One restart waits for the other, so that there are never two servers.
  let started = start(answers, log);
  const restart = (): Promise<void> => (started = started.then(() => start(answers, log)));
  context.subscriptions.push(
    answers,
    log,
    vscode.commands.registerCommand("madpkg.restart", restart),
    vscode.workspace.onDidChangeConfiguration(async (change: vscode.ConfigurationChangeEvent) => {
      if (change.affectsConfiguration("madpkg")) {
        await restart();
      }
    }),
  );
  await started;
}

export async function deactivate(): Promise<void> {
  const running = client;
  client = undefined;
  if (running?.isRunning()) {
    await running.dispose();
  }
}

async function start(answers: vscode.OutputChannel, log: vscode.OutputChannel): Promise<void> {
  const settings = vscode.workspace.getConfiguration("madpkg");
  const command = settings.get<string>("path", "madpkg");
  const args = settings.get<boolean>("offline", false) ? ["lsp", "--offline"] : ["lsp"];
  try {
    await deactivate();
    client = new LanguageClient("madpkg", "madpkg", { command, args }, options(answers, log));
    await client.start();
  } catch {
    void vscode.window.showErrorMessage(
      `"${command} lsp" did not start. Install madpkg, or give its path in the setting madpkg.path.`,
    );
  }
}

function options(answers: vscode.OutputChannel, log: vscode.OutputChannel): LanguageClientOptions {
  const sources = LANGUAGES.flatMap((language: string) => [
    { language, scheme: "file" },
    { language, scheme: "untitled" },
  ]);
  return {
    documentSelector: [...sources, { scheme: "file", pattern: "**/mad.toml" }],
    initializationOptions: { showsAnswers: true },
    outputChannel: log,
    middleware: {
      executeCommand: async (command, args, next): Promise<unknown> => {
        const answer = (await next(command, args)) as Answer | null | undefined;
        if (answer) {
          show(answer, answers);
        }
        return answer;
      },
    },
  };
}

function show(answer: Answer, answers: vscode.OutputChannel): void {
  answers.replace(answer.text);
  answers.show(true);
  if (!answer.ok) {
    void vscode.window.showWarningMessage(answer.summary);
  }
}
