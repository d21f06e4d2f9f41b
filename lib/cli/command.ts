import { Option, type Command as Program } from "commander";
import type * as z from "zod";
import { InvalidInputError } from "../base/errors.js";
import { fieldErrors } from "../base/fields.js";

export interface Flag {
  /** The placeholder for its value in the help. Without one, it is a switch. */
  value?: string;
  /** The environment variable that stands in for it. */
  variable?: string;
  help: string;
}

export interface CommandDefinition<Values> {
  usage: string;
  /** Whether it takes a file's name. */
  takesFile?: boolean;
  flags: Record<string, Flag>;
  /** Checks the flags, under their names without the dashes. */
  schema: z.ZodType<Values>;
  notes?: string;
  run(values: Values, file: string | undefined): Promise<void>;
}

/** Returns the function that sets a command up in Commander. */
export const defineCommand =
  <Values>({ usage, takesFile, flags, schema, notes, run }: CommandDefinition<Values>) =>
  (program: Program): void => {
    program.usage(usage);
    if (takesFile) program.argument("[file]");
    if (notes) program.addHelpText("after", `\n${notes}`);
    const options = Object.entries(flags).map(([name, { value, variable, help }]) => {
      const option = new Option(`--${name}${value ? ` <${value}>` : ""}`, help);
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
      if (result.success) return run(result.data, program.args[0]);
      throw new InvalidInputError(fieldErrors(result.error).map((error) => ({ ...error, path: `--${error.path}` })));
    });
  };
