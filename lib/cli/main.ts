#!/usr/bin/env node
import { describeError, InvalidInputError } from "../base/errors.js";
import { suggest } from "../base/text/nearest.js";
import { printable } from "../base/text/redact.js";
import { type Command, helpOf } from "./arguments.js";

// Each command is loaded only when it is used.
const commands = new Map<string, { summary: string; load(): Promise<{ command: Command }> }>([
  ["start", { summary: "run the consumer on this machine, by default with a demo", load: () => import("./start.js") }],
  ["export", { summary: "write the records of a run as CSV or JSON lines", load: () => import("./export.js") }],
  ["fit", { summary: "learn logit coefficients from sales data", load: () => import("./fit.js") }],
]);

const HELP = [
  "Usage: pricewars-consumer <command> [options]",
  [...commands].map(([name, { summary }]) => `  ${name.padEnd(8)}${summary}`).join("\n"),
  "Each command has its own --help.",
].join("\n\n");

const asksForHelp = (argument: string): boolean => argument === "--help" || argument === "-h";

async function main([name = "help", ...args]: string[]): Promise<void> {
  if (name === "help" || asksForHelp(name)) return console.log(HELP);
  if (name === "--version") return console.log(`${EMBEDDED_RELEASE.version} (${EMBEDDED_RELEASE.commit})`);
  const entry = commands.get(name);
  if (!entry) throw new InvalidInputError(`unknown command "${name}"${suggest(name, [...commands.keys()])}`);
  const { command } = await entry.load();
  return args.some(asksForHelp) ? console.log(helpOf(command)) : command.run(args);
}

// package.json pins SDK releases that support Node 20, so their notice about later ones is of no use to the user.
process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED ??= "true";

await main(process.argv.slice(2)).catch((error) => {
  console.error(`pricewars-consumer: ${printable(describeError(error))}`);
  process.exitCode = 1;
});
// Servers and timers may still be open. Output to a pipe is written first.
process.stdout.write("", () => process.exit());
