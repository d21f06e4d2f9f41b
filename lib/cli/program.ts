#!/usr/bin/env node
import { CommanderError, Command as Program } from "commander";
import { describeError } from "../base/errors.js";
import { suggest } from "../base/text/nearest.js";
import { printable } from "../base/text/redact.js";

// Each command is loaded only when it is used.
const COMMANDS: Record<string, { summary: string; load(): Promise<{ command(program: Program): void }> }> = {
  start: { summary: "run the consumer on this machine, by default with a demo", load: () => import("./start.js") },
  simulate: { summary: "let merchants compete for the shoppers in virtual time", load: () => import("./simulate.js") },
  compare: { summary: "say whether a change made each merchant better or worse", load: () => import("./compare.js") },
  tournament: { summary: "rank merchants in duels and in a crowd", load: () => import("./tournament.js") },
  solve: { summary: "find a scenario's Nash and joint-profit prices", load: () => import("./solve.js") },
  export: { summary: "write the records of a run as CSV or JSON lines", load: () => import("./export.js") },
  fit: { summary: "learn shoppers from sales data", load: () => import("./fit.js") },
};

const program = new Program("pricewars-consumer")
  .usage("<command> [options]")
  .version(`${EMBEDDED_RELEASE.version} (${EMBEDDED_RELEASE.commit})`, "--version")
  .addHelpText("after", "\nEach command has its own --help.")
  .helpCommand(false)
  .enablePositionalOptions()
  // Mistakes are reported below, in one line, like every other.
  .exitOverride()
  .showSuggestionAfterError(false)
  .configureOutput({ outputError: () => undefined })
  .configureHelp({ subcommandTerm: (command) => command.name() });
for (const [name, { summary }] of Object.entries(COMMANDS)) program.command(name).description(summary);

let current = program;
program.hook("preSubcommand", async (_, command) => {
  current = command;
  (await COMMANDS[command.name()]?.load())?.command(command);
});

function describeMistake({ code, message }: CommanderError): string {
  const known = {
    "commander.unknownCommand": Object.keys(COMMANDS),
    "commander.unknownOption": ["--help", ...current.options.flatMap(({ long }) => long ?? [])],
  }[code];
  const word = /'([^=']*)/.exec(message)?.[1] ?? "";
  return `${message.replace(/^error: |\.$/g, "")}${(known && suggest(word, known)) || "; see --help"}`;
}

// package.json pins SDK releases that support Node 20, so their notice about later ones is of no use to the user.
process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED ??= "true";

const [first = "help", ...rest] = process.argv.slice(2);
const topic = rest.slice(0, 1).filter((name) => Object.hasOwn(COMMANDS, name));
await program
  .parseAsync(first === "help" ? [...topic, "--help"] : [first, ...rest], { from: "user" })
  .catch((error) => {
    if (error instanceof CommanderError && error.exitCode === 0) return;
    const cause = error instanceof CommanderError ? describeMistake(error) : describeError(error);
    console.error(`pricewars-consumer: ${printable(cause)}`);
    process.exitCode = 1;
  });
// Servers and timers may still be open. Output to a pipe is written first.
process.stdout.write("", () => process.exit());
