import { parseArgs } from "node:util";
import type * as z from "zod";
import { InvalidInputError } from "../base/errors.js";
import { fieldErrors } from "../base/fields.js";
import { suggest } from "../base/text/nearest.js";

export interface Flag {
  /** The placeholder for its value in the help. Without one, it is a switch. */
  value?: string;
  /** The environment variable that stands in for it. */
  variable?: string;
  help: string;
}

export interface Command {
  usage: string;
  flags: Record<string, Flag>;
  notes?: string;
  run(args: string[]): Promise<void>;
}

export function helpOf({ usage, flags, notes }: Command): string {
  const lines = Object.entries(flags).map(([name, { value, variable, help }]) => {
    return `  ${`--${name} ${value ?? ""}`.padEnd(24)}${help}${variable ? ` (or ${variable})` : ""}`;
  });
  return [`Usage: pricewars-consumer ${usage}`, lines.join("\n"), notes].filter(Boolean).join("\n\n");
}

/** Reads the flags through `schema`, and returns them with the arguments that are not flags. */
export function readArguments<T>(
  args: string[],
  flags: Command["flags"],
  schema: z.ZodType<T>,
  maxPositionals = 0,
): { values: T; positionals: string[] } {
  const entries = Object.entries(flags);
  const options = Object.fromEntries(
    entries.map(([name, { value }]) => [name, { type: value ? ("string" as const) : ("boolean" as const) }]),
  );
  for (const token of parseArgs({ args, options, strict: false, tokens: true }).tokens) {
    if (token.kind !== "option" || Object.hasOwn(flags, token.name)) continue;
    const known = entries.map(([name]) => `--${name}`);
    throw new InvalidInputError(`unknown option ${token.rawName}${suggest(token.rawName, known)}`);
  }
  const { values, positionals } = parseArgs({ args, options, allowPositionals: true });
  if (positionals.length > maxPositionals) {
    throw new InvalidInputError(`unexpected argument "${positionals[maxPositionals]}"; see --help`);
  }
  const given = entries.map(([name, { variable = "" }]) => [
    name,
    values[name] ?? (process.env[variable] || undefined),
  ]);
  const result = schema.safeParse(Object.fromEntries(given));
  if (result.success) return { values: result.data, positionals };
  throw new InvalidInputError(fieldErrors(result.error).map((error) => ({ ...error, path: `--${error.path}` })));
}
