import * as z from "zod";
import { InvalidInputError } from "../base/errors.js";
import { httpUrl, numeric, oneOf } from "../base/fields.js";
import { COUNT_FLAGS, type FitRequest, LOGIT_FLAGS, MAPPED_FIELDS } from "../fit/data/request.js";
import { MAX_CLASSES } from "../fit/table/limits.js";
import type { Flag } from "./command.js";

const under = (group: string, flags: Record<string, Flag>): Record<string, Flag> =>
  Object.fromEntries(Object.entries(flags).map(([name, flag]) => [name, { ...flag, group: `${group}:` }]));

export const fitFlags: Record<string, Flag> = {
  ...under("A sales report, with a row for each product and period (usual column names need no flag)", {
    units: { value: "COLUMN", help: "the units sold" },
    visitors: { value: "COLUMN", help: "how many looked, such as the sessions" },
    revenue: { value: "COLUMN", help: "take revenue / units as the price" },
    product: { value: "COLUMN", help: "give each product a constant of its own" },
    effects: {
      value: "COLUMN",
      repeats: "joined",
      help: "give each value a constant of its own, such as each week or store; may be repeated",
    },
    period: { value: "COLUMN", help: "the date or week, which puts the rows in order of time" },
    "rival-price": { value: "COLUMN", help: "the price of the cheapest rival" },
    cost: { value: "COLUMN", help: "the cost of a unit, or one number for all; adds the best prices" },
    scenario: { value: "FILE", help: "write a scenario for simulate, audit and compare; needs the costs" },
    model: {
      value: "NAME",
      help: "counts or logit; default logit if only --units and --visitors or --group are named, else counts",
    },
  }),
  ...under("Choices, with a row for each offer that somebody saw", {
    outcome: { value: "COLUMN", help: "1, true or yes for a sale; with --weight, also a rate between 0 and 1" },
    group: {
      value: "COLUMN,…",
      repeats: "joined",
      help: "rows that agree in these are one choice: fit a conditional logit",
    },
    alternatives: {
      value: "A,B,…",
      repeats: "joined",
      help: "wide data, with columns such as price.A, price_A or A_price",
    },
    nothing: { value: "LABEL", help: "the label of the rows that stand for no purchase" },
    weight: { value: "COLUMN", help: "count a row or group this many times" },
    "max-price": { value: "PRICE", help: "leave out the offers above this price, which nobody could choose" },
    classes: { value: "K", help: "fit that many classes of shoppers, each with its own coefficients" },
    person: {
      value: "COLUMN",
      help: "who chose: adds bought_last_time, or with --classes keeps a person in one class",
    },
  }),
  ...under("The platform's logs", {
    sales: { value: "FILE", help: "the buyOffer log; the main FILE is then the marketSituation log" },
    "shift-sales": { value: "HOURS", help: "add this to the times of --sales, if they are in another time zone" },
  }),
  ...under("Any table", {
    features: {
      value: "A,B,…",
      repeats: "joined",
      help: "the columns of numbers that explain sales; in a logit, by default the known features",
    },
    constants: {
      value: "COLUMN",
      repeats: "each",
      help: "add a 0/1 term for each value but the base; may be repeated",
    },
    base: {
      value: "VALUE",
      repeats: "each",
      help: "the base of the --constants before it; default the first in natural order",
    },
    column: {
      value: "FIELD=COLUMN,…",
      repeats: "joined",
      help: "read an offer's field from a column of another name, as in price=amount_paid",
    },
    available: { value: "COLUMN", help: "0, false or no for a row that could not be bought" },
    cluster: { value: "COLUMN", help: "cluster the standard errors by this person, product or period" },
    sheet: { value: "NAME", help: "the sheet of an .xlsx workbook; default the first" },
    decimal: { value: "MARK", help: 'the decimal mark, "." or ",", if the numbers could be read either way' },
  }),
  ...under("The result", {
    json: { help: "print the result as JSON" },
    output: { value: "FILE", help: "save the fitted settings, for --settings" },
    apply: { value: "URL", help: "send the fitted settings to the consumer that runs at this URL" },
  }),
};

const column = z.string({ error: "must name a column" }).trim().min(1, { error: "must name a column" });

const file = z.string().min(1, { error: "must name a file" });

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

const isForLogit = (values: Record<string, unknown>): boolean =>
  values.model === "logit" || [...LOGIT_FLAGS, "max-price"].some((flag) => values[flag] !== undefined);

export const fitSchema = z
  .object({
    model: oneOf("counts", "logit").optional(),
    product: column.optional(),
    effects: names.optional(),
    period: column.optional(),
    revenue: column.optional(),
    "rival-price": column.optional(),
    cost: column.optional(),
    scenario: file.optional(),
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
    output: file.optional(),
    group: column.optional(),
    constants: column.optional(),
    base: z.string().optional(),
    decimal: z.enum([".", ","], { error: 'must be "." or ","' }).optional(),
    json: z.boolean().default(false),
    apply: httpUrl.optional(),
  })
  .refine((values) => values.outcome ?? values.units ?? values.sales ?? !isForLogit(values), {
    path: ["outcome"],
    error: "must name a column, unless --units or --sales is given",
  })
  .refine(({ outcome, units }) => !(outcome && units), { path: ["units"], error: "stands in place of --outcome" })
  .refine((values) => !values.units || !isForLogit(values) || values.visitors || values.group || values.alternatives, {
    path: ["units"],
    error: "in a logit needs --visitors, or --group for the rows that were on offer together",
  })
  .refine((values) => !values["rival-price"] || !(values.group || values.alternatives || values.sales), {
    path: ["rival-price"],
    error: "is for data without the rivals' own rows, and cannot go with --group, --alternatives or --sales",
  })
  .refine(({ outcome, visitors }) => !(visitors && outcome), {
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
  const constants = valuesOf("constants").map((name) => ({
    column: name.trim(),
    base: undefined as string | undefined,
  }));
  const bases = valuesOf("base");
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

/** The fit's request, from the checked flags and all that were given, in their order. */
export function requestOf(values: z.output<typeof fitSchema>, given: [flag: string, value: string][]): FitRequest {
  const request = {
    ...values,
    constants: constantsIn(given),
    maxPrice: values["max-price"],
    shiftSales: values["shift-sales"],
    rivalPrice: values["rival-price"],
    savesSettings: Boolean(values.output ?? values.apply),
  };
  const firstOf = (flags: readonly (keyof FitRequest)[], model: string): string | undefined =>
    request.model === model
      ? `model ${model}`
      : flags.find((flag) => request[flag] !== undefined)?.replace("maxPrice", "max-price");
  const ofCounts = firstOf(COUNT_FLAGS, "counts");
  const ofLogit = firstOf(LOGIT_FLAGS, "logit");
  if (ofCounts && ofLogit)
    throw new InvalidInputError(
      `--${ofCounts} is for the count model, and cannot go with --${ofLogit}, which is for a logit`,
    );
  return request;
}
