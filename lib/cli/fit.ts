import * as z from "zod";
import { describeFileError, InvalidInputError } from "../base/errors.js";
import { httpUrl } from "../base/fields.js";
import { printable } from "../base/text/redact.js";
import type { BehaviorEntry } from "../demand/settings/schema.js";
import { fitFile } from "../fit/fit.js";
import { fitAsJson, fitAsText } from "../fit/report.js";
import type { Flag } from "./command.js";
import { defineCommand } from "./command.js";

const flags: Record<string, Flag> = {
  outcome: { value: "COLUMN", help: "above 0, true or yes counts as a sale" },
  features: { value: "A,B,…", help: "default the columns that are known features" },
  group: { value: "COLUMN", help: "rows with one value are one choice: fit a conditional logit" },
  constants: { value: "COLUMN", help: "add a 0/1 term for each value but the base" },
  base: { value: "VALUE", help: "that base; default the first in natural order" },
  decimal: { value: "MARK", help: '"." or ",", for a file that leaves it open' },
  json: { help: "print the result as JSON" },
  apply: { value: "URL", help: "make the fit that consumer's only behavior" },
};

const column = z.string({ error: "must name a column" }).trim().min(1, { error: "must name a column" });

const schema = z
  .object({
    outcome: column,
    features: z
      .string()
      .transform((text) => text.split(",").flatMap((name) => name.trim() || []))
      .optional(),
    group: column.optional(),
    constants: column.optional(),
    base: z.string().optional(),
    decimal: z.enum([".", ","], { error: 'must be "." or ","' }).optional(),
    json: z.boolean().default(false),
    apply: httpUrl.optional(),
  })
  .refine(({ base, constants }) => base === undefined || constants, { path: ["base"], error: "needs --constants" })
  .refine(({ features, constants }) => features?.length !== 0 || constants, { path: ["features"], error: "is empty" });

/** Returns what to tell the user. */
async function apply(url: string, behavior: BehaviorEntry | null): Promise<string> {
  if (!behavior) throw new InvalidInputError("nothing was applied: this fit gives no behavior");
  const { ApiClient } = await import("./api-client.js");
  const client = new ApiClient(url);
  const { settings_version: version } = await client.call("GET", "/status", z.object({ settings_version: z.int() }));
  await client.call("PUT", "/setting", z.object({}), { behaviors: [behavior] });
  return `Applied. To roll back to version ${version}: POST ${client.url}/setting/rollback {"version": ${version}}`;
}

export const command = defineCommand({
  usage: "FILE --outcome COLUMN [options]",
  flags,
  notes: "If the consumer at --apply needs a token, set CONSUMER_API_TOKEN.",
  schema,
  takesFile: true,
  async run(values, path) {
    if (path === undefined) throw new InvalidInputError("name the CSV file to fit; see --help");
    const fit = await fitFile(path, values).catch((error) => {
      throw new InvalidInputError(`${path}: ${describeFileError(error)}`);
    });
    console.log(values.json ? JSON.stringify(fitAsJson(fit), null, 2) : fitAsText(fit));
    // With --json, standard output holds nothing else.
    for (const line of values.json ? [...fit.notes, ...fit.warnings] : []) console.error(printable(line));
    if (values.apply) (values.json ? console.error : console.log)(await apply(values.apply, fit.behavior));
  },
});
