import { CommanderError, Command as Program } from "commander";
import { describeError } from "../base/errors.js";
import { suggest } from "../base/text/nearest.js";
import { printable } from "../base/text/redact.js";

/** Each command is loaded only when it is used. */
export type Commands = Record<string, { summary: string; load(): Promise<{ command(program: Program): void }> }>;

/** Those that need no server, and so are in the Python package too. */
export const SIMULATOR_COMMANDS: Commands = {
  simulate: { summary: "let merchants compete for the shoppers in virtual time", load: () => import("./simulate.js") },
  compare: { summary: "say whether a change made each merchant better or worse", load: () => import("./compare.js") },
  tournament: { summary: "rank merchants in duels and in a crowd", load: () => import("./tournament.js") },
  audit: { summary: "say what a merchant leaves on the table, and why", load: () => import("./audit.js") },
  solve: { summary: "find a scenario's Nash and joint-profit prices", load: () => import("./solve.js") },
};

function describeMistake({ code, message }: CommanderError, commands: Commands, current: Program): string {
  const known = {
    "commander.unknownCommand": Object.keys(commands),
    "commander.unknownOption": ["--help", ...current.options.flatMap(({ long }) => long ?? [])],
  }[code];
  const word = /'([^=']*)/.exec(message)?.[1] ?? "";
  return `${message.replace(/^error: |\.$/g, "")}${(known && suggest(word, known)) || "; see --help"}`;
}

/** Runs the command that the process's arguments name, and exits. */
export async function runProgram(name: string, commands: Commands): Promise<void> {
  const program = new Program(name)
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
  for (const [command, { summary }] of Object.entries(commands)) program.command(command).description(summary);

  let current = program;
  program.hook("preSubcommand", async (_, command) => {
    current = command;
    (await commands[command.name()]?.load())?.command(command);
  });

  const [first = "help", ...rest] = process.argv.slice(2);
  const topic = rest.slice(0, 1).filter((word) => Object.hasOwn(commands, word));
  await program
    .parseAsync(first === "help" ? [...topic, "--help"] : [first, ...rest], { from: "user" })
    .catch((error) => {
      if (error instanceof CommanderError && error.exitCode === 0) return;
      const cause = error instanceof CommanderError ? describeMistake(error, commands, current) : describeError(error);
      console.error(`${name}: ${printable(cause)}`);
      process.exitCode = 1;
    });
  // Servers and timers may still be open. Output to a pipe is written first.
  process.stdout.write("", () => process.exit());
}
