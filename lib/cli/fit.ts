import * as z from "zod";
import { InvalidInputError } from "../base/errors.js";
import { httpUrl, numeric } from "../base/fields.js";
import { printable } from "../base/text/redact.js";
import type { BehaviorEntry } from "../demand/settings/schema.js";
import { fitFile } from "../fit/fit.js";
import { MAX_CLASSES } from "../fit/limits.js";
import { fitAsJson, fitAsText } from "../fit/report.js";
import type { FitRequest } from "../fit/request.js";
import { MAPPED_FIELDS } from "../fit/request.js";
import type { Flag } from "./command.js";
import { defineCommand } from "./command.js";

const flags: Record<string, Flag> = {
  outcome: { value: "COLUMN", help: "above 0, true or yes counts as a sale" },
  sales: { value: "FILE", help: "the platform's buyOffer log; FILE is then its marketSituation log" },
  features: { value: "A,B,…", help: "default the columns that are known features" },
  column: { value: "FIELD=COLUMN,…", help: "the columns that are the offer's fields, as in price=cost" },
  group: { value: "COLUMN,…", help: "rows that agree in these are one choice: fit a conditional logit" },
  weight: { value: "COLUMN", help: "how many alike a row or group stands for" },
  available: { value: "COLUMN", help: "0, false or no for a row that could not be chosen" },
  classes: { value: "K", help: "fit that many classes of shoppers, each with its own coefficients" },
  person: { value: "COLUMN", help: "who chose; a person is in one class in all their choices" },
  constants: { value: "COLUMN", help: "add a 0/1 term for each value but the base" },
  base: { value: "VALUE", help: "that base; default the first in natural order" },
  decimal: { value: "MARK", help: '"." or ",", for a file that leaves it open' },
  json: { help: "print the result as JSON" },
  apply: { value: "URL", help: "make the fit that consumer's whole mix of behaviors" },
};

const column = z.string({ error: "must name a column" }).trim().min(1, { error: "must name a column" });

const MAPPING_RULE = `must be pairs such as price=cost, for the fields ${MAPPED_FIELDS.join(", ")}`;

const mapping = z
  .string()
  .transform((text) => text.split(",").map((pair) => pair.split(/=(.*)/s, 2).map((part) => part.trim())))
  .refine((pairs) => pairs.every(([field, name]) => name && MAPPED_FIELDS.some((known) => known === field)), {
    error: MAPPING_RULE,
  })
  .refine((pairs) => new Set(pairs.map(([field]) => field)).size === pairs.length, { error: "names a field twice" })
  .transform((pairs): FitRequest["column"] => Object.fromEntries(pairs));

const TABLE_FLAGS = ["outcome", "group", "weight", "available", "person"] as const;

const schema = z
  .object({
    outcome: column.optional(),
    sales: z.string().optional(),
    column: mapping.optional(),
    weight: column.optional(),
    available: column.optional(),
    classes: numeric({ whole: true, min: 1, max: MAX_CLASSES }).optional(),
    person: column.optional(),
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
  .refine(({ outcome, sales }) => outcome ?? sales, {
    path: ["outcome"],
    error: "must name a column, unless --sales is given",
  })
  .refine((values) => values.sales === undefined || TABLE_FLAGS.every((name) => values[name] === undefined), {
    path: ["sales"],
    error: `cannot go with --${TABLE_FLAGS.join(", --")}: the logs say who chose what`,
  })
  .refine(({ person, classes }) => !person || classes, { path: ["person"], error: "needs --classes" })
  .refine(({ base, constants }) => base === undefined || constants, { path: ["base"], error: "needs --constants" })
  .refine(({ features, constants }) => features?.length !== 0 || constants, { path: ["features"], error: "is empty" });

/** Returns what to tell the user. */
async function apply(url: string, behaviors: BehaviorEntry[]): Promise<string> {
  const { ApiClient } = await import("./api-client.js");
  const client = new ApiClient(url);
  const { settings_version: version } = await client.call("GET", "/status", z.object({ settings_version: z.int() }));
  await client.call("PUT", "/setting", z.object({}), { behaviors });
  return `Applied. To roll back to version ${version}: POST ${client.url}/setting/rollback {"version": ${version}}`;
}

export const command = defineCommand({
  usage: "FILE (--outcome COLUMN | --sales FILE) [options]",
  flags,
  notes: "If the consumer at --apply needs a token, set CONSUMER_API_TOKEN.",
  schema,
  takesFile: true,
  async run(values, path) {
    if (path === undefined) throw new InvalidInputError("name the CSV file to fit; see --help");
    const fit = await fitFile(path, values);
    console.log(values.json ? JSON.stringify(fitAsJson(fit), null, 2) : fitAsText(fit));
    // With --json, standard output holds nothing else.
    for (const line of values.json ? [...fit.notes, ...fit.warnings] : []) console.error(printable(line));
    const behaviors = fit.latent?.behaviors ?? [fit.behavior];
    if (values.apply) (values.json ? console.error : console.log)(await apply(values.apply, behaviors));
  },
});
