import { writeFileSync } from "node:fs";
import { resolve } from "node:path";
import * as z from "zod";
import { describeFileError, InvalidInputError } from "../base/errors.js";
import { httpUrl, numeric } from "../base/fields.js";
import { printable } from "../base/text/redact.js";
import { fitFile } from "../fit/fit.js";
import { MAX_CLASSES } from "../fit/limits.js";
import type { FittedSettings } from "../fit/replay/settings.js";
import { fitAsJson, fitAsText } from "../fit/report.js";
import type { FitRequest } from "../fit/request.js";
import { MAPPED_FIELDS } from "../fit/request.js";
import type { Flag } from "./command.js";
import { defineCommand } from "./command.js";

const flags: Record<string, Flag> = {
  outcome: { value: "COLUMN", help: "1, true or yes for a sale; with --weight, also a rate between 0 and 1" },
  units: { value: "COLUMN", help: "the units sold in a period, in place of --outcome" },
  visitors: { value: "COLUMN", help: "how many looked; those beyond the units bought nothing" },
  alternatives: {
    value: "A,B,…",
    repeats: "joined",
    help: "wide data, with columns such as price.A, price_A or A_price",
  },
  nothing: { value: "LABEL", help: "the label of the rows that stand for no purchase" },
  sales: { value: "FILE", help: "the platform's buyOffer log; FILE is then its marketSituation log" },
  "shift-sales": { value: "HOURS", help: "add this to the times of --sales, if they are in another time zone" },
  features: { value: "A,B,…", repeats: "joined", help: "default the columns that are known features" },
  column: {
    value: "FIELD=COLUMN,…",
    repeats: "joined",
    help: "the columns that are the offer's fields, as in price=cost",
  },
  group: {
    value: "COLUMN,…",
    repeats: "joined",
    help: "rows that agree in these are one choice: fit a conditional logit",
  },
  weight: { value: "COLUMN", help: "how many alike a row or group stands for" },
  available: { value: "COLUMN", help: "0, false or no for a row that could not be chosen" },
  "max-price": { value: "PRICE", help: "leave out the offers above this price, which nobody could choose" },
  cluster: { value: "COLUMN", help: "cluster the standard errors by this person or period" },
  classes: { value: "K", help: "fit that many classes of shoppers, each with its own coefficients" },
  person: { value: "COLUMN", help: "who chose: adds bought_last_time, or with --classes keeps a person in one class" },
  constants: { value: "COLUMN", repeats: "each", help: "add a 0/1 term for each value but the base; may be repeated" },
  base: {
    value: "VALUE",
    repeats: "each",
    help: "the base of the --constants before it; default the first in natural order",
  },
  sheet: { value: "NAME", help: "of an .xlsx workbook; default the first" },
  decimal: { value: "MARK", help: '"." or ",", for a file that leaves it open' },
  json: { help: "print the result as JSON" },
  apply: { value: "URL", help: "give that consumer the fitted settings" },
  output: { value: "FILE", help: "save the fitted settings, for --settings or a scenario" },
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

const TABLE_FLAGS = [
  "outcome",
  "group",
  "weight",
  "available",
  "person",
  "units",
  "visitors",
  "alternatives",
  "nothing",
  "cluster",
] as const;

const names = z.string().transform((text) => text.split(",").flatMap((name) => name.trim() || []));

const schema = z
  .object({
    outcome: column.optional(),
    sales: z.string().optional(),
    column: mapping.optional(),
    weight: column.optional(),
    available: column.optional(),
    classes: numeric({ whole: true, min: 1, max: MAX_CLASSES }).optional(),
    person: column.optional(),
    features: names.optional(),
    units: column.optional(),
    visitors: column.optional(),
    alternatives: names
      .refine((list) => list.length > 0 && new Set(list).size === list.length, {
        error: "must name each alternative once",
      })
      .optional(),
    nothing: z.string().optional(),
    cluster: column.optional(),
    sheet: z.string().optional(),
    "max-price": numeric({ min: 0 }).optional(),
    "shift-sales": numeric().optional(),
    output: z.string().min(1, { error: "must name a file" }).optional(),
    group: column.optional(),
    constants: column.optional(),
    base: z.string().optional(),
    decimal: z.enum([".", ","], { error: 'must be "." or ","' }).optional(),
    json: z.boolean().default(false),
    apply: httpUrl.optional(),
  })
  .refine(({ outcome, units, sales }) => outcome ?? units ?? sales, {
    path: ["outcome"],
    error: "must name a column, unless --units or --sales is given",
  })
  .refine(({ outcome, units }) => !(outcome && units), { path: ["units"], error: "stands in place of --outcome" })
  .refine(({ units, visitors, group, alternatives }) => !units || visitors || group || alternatives, {
    path: ["units"],
    error: "needs --visitors, or --group for the rows that were on offer together",
  })
  .refine(({ units, visitors }) => !visitors || units, {
    path: ["visitors"],
    error: "needs --units; beside a rate, pass it as --weight",
  })
  .refine(({ group, alternatives }) => !(group && alternatives), {
    path: ["group"],
    error: "cannot go with --alternatives, where each row is a choice",
  })
  .refine(({ nothing, group, alternatives }) => nothing === undefined || group || alternatives, {
    path: ["nothing"],
    error: "needs --group",
  })
  .refine(({ cluster, classes }) => !(cluster && classes), {
    path: ["cluster"],
    error: "cannot go with --classes; --person ties a person's choices together there",
  })
  .refine((values) => values["shift-sales"] === undefined || values.sales, {
    path: ["shift-sales"],
    error: "needs --sales",
  })
  .refine((values) => values.sales === undefined || TABLE_FLAGS.every((name) => values[name] === undefined), {
    path: ["sales"],
    error: `cannot go with --${TABLE_FLAGS.join(", --")}: the logs say who chose what`,
  })

  .refine(({ base, constants }) => base === undefined || constants, { path: ["base"], error: "needs --constants" })
  .refine(({ features, constants }) => features?.length !== 0 || constants, { path: ["features"], error: "is empty" });

/** A base belongs to the `--constants` before it. With as many of one as of the other, they pair off in order. */
function constantsIn(given: [flag: string, value: string][]): NonNullable<FitRequest["constants"]> {
  const valuesOf = (name: string): string[] => given.flatMap(([flag, value]) => (flag === name ? value : []));
  const [constants, bases] = [
    valuesOf("constants").map((name) => ({ column: name.trim(), base: undefined as string | undefined })),
    valuesOf("base"),
  ];
  if (bases.length === constants.length) return constants.map((entry, i) => ({ ...entry, base: bases[i] }));
  let passed = 0;
  for (const [flag, value] of given) {
    if (flag === "constants") passed++;
    const owner = flag === "base" ? constants[Math.max(0, passed - 1)] : undefined;
    if (owner?.base !== undefined) throw new InvalidInputError(`--base is given twice for --constants ${owner.column}`);
    if (owner) owner.base = value;
  }
  return constants;
}

function save(path: string, settings: FittedSettings, sources: (string | undefined)[]): string {
  if (sources.some((source) => source && resolve(source) === resolve(path)))
    throw new InvalidInputError(`--output ${path} would replace the data`);
  try {
    writeFileSync(path, `${JSON.stringify(settings, null, 2)}\n`);
  } catch (error) {
    throw new InvalidInputError(`--output ${path}: ${describeFileError(error)}`);
  }
  return `The settings are saved in ${path}.`;
}

/** Returns what to tell the user. */
async function apply(url: string, settings: FittedSettings): Promise<string> {
  const { ApiClient } = await import("./api-client.js");
  const client = new ApiClient(url);
  const { settings_version: version } = await client.call("GET", "/status", z.object({ settings_version: z.int() }));
  await client.call("PUT", "/setting", z.object({}), settings);
  return `Applied. To roll back to version ${version}: POST ${client.url}/setting/rollback {"version": ${version}}`;
}

export const command = defineCommand({
  usage: "FILE (--outcome COLUMN | --units COLUMN | --sales FILE) [options]",
  flags,
  notes: "If the consumer at --apply needs a token, set CONSUMER_API_TOKEN.",
  schema,
  files: 1,
  async run(values, [path], given) {
    if (path === undefined) throw new InvalidInputError("name the CSV or .xlsx file to fit; see --help");
    const fit = await fitFile(path, {
      ...values,
      constants: constantsIn(given),
      maxPrice: values["max-price"],
      shiftSales: values["shift-sales"],
    });
    console.log(values.json ? JSON.stringify(fitAsJson(fit), null, 2) : fitAsText(fit));
    // With --json, standard output holds nothing else.
    for (const line of values.json ? [...fit.notes, ...fit.warnings] : []) console.error(printable(line));
    const tell = values.json ? console.error : console.log;
    if (values.output) tell(save(values.output, fit.settings, [path, values.sales]));
    if (values.apply) tell(await apply(values.apply, fit.settings));
  },
});
