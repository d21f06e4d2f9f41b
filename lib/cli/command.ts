import { Option, type Command as Program } from "commander";
import type * as z from "zod";
import { InvalidInputError } from "../base/errors.js";
import { fieldErrors } from "../base/fields.js";

export interface Flag {
  /** The placeholder for its value in the help. Without one, it is a switch. */
  value?: string;
  /** The environment variable that stands in for it. */
  variable?: string;
  /** What giving it several times does: the values are joined by commas, or the command reads each. Else the last counts. */
  repeats?: "joined" | "each";
  help: string;
  /** The heading that it stands under in the help. */
  group?: string;
}

export interface CommandDefinition<Values> {
  usage: string;
  /** How many files' names it takes. */
  files?: number;
  flags: Record<string, Flag>;
  /** Checks the flags, under their names without the dashes. */
  schema: z.ZodType<Values>;
  notes?: string;
  run(values: Values, files: (string | undefined)[], given: [flag: string, value: string][]): Promise<void>;
}

/** Returns the function that sets a command up in Commander. */
export const defineCommand =
  <Values>({ usage, files = 0, flags, schema, notes, run }: CommandDefinition<Values>) =>
  (program: Program): void => {
    program.usage(usage);
    for (let i = 0; i < files; i++) program.argument(`[file${i + 1}]`);
    const given: [string, string][] = [];
    if (notes) program.addHelpText("after", `\n${notes}`);
    const options = Object.entries(flags).map(([name, { value, variable, repeats, help, group }]) => {
      const option = new Option(`--${name}${value ? ` <${value}>` : ""}`, help);
      if (group) option.helpGroup(group);
      if (value) {
        option.argParser((text: string, earlier?: string) => {
          given.push([name, text]);
          if (earlier !== undefined && !repeats && earlier !== text)
            console.error(`Warning: --${name} is given more than once, and only the last counts`);
          return earlier !== undefined && repeats === "joined" ? `${earlier},${text}` : text;
        });
      }
      program.addOption(variable ? option.env(variable) : option);
      return { name, option };
    });
    const givenFor = (option: Option): unknown => {
      const value = program.getOptionValue(option.attributeName());
      // An empty variable counts as not set.
      if (value === "" && program.getOptionValueSource(option.attributeName()) === "env") return undefined;
      return option.negate ? !value : value;
    };
    program.action(async () => {
      const result = schema.safeParse(Object.fromEntries(options.map(({ name, option }) => [name, givenFor(option)])));
      if (result.success) return run(result.data, program.args, given);
      throw new InvalidInputError(fieldErrors(result.error).map((error) => ({ ...error, path: `--${error.path}` })));
    });
  };
