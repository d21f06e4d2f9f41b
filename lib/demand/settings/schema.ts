import * as z from "zod";
import type { FieldError } from "../../base/errors.js";
import { dictionary, flag, httpUrl, numeric, oneOf, withDefault } from "../../base/fields.js";
import { isRecord } from "../../base/json.js";
import { suggest } from "../../base/text/nearest.js";
import type { BehaviorSettings } from "../choice/behavior.js";
import { behaviorNamed, behaviors } from "../choice/behaviors.js";
import { buyBoxSchema } from "../choice/buy-box.js";
import { type FitRecord, fitRecordSchema } from "./fit-record.js";
import {
  MAX_MINUTES,
  MAX_PANEL,
  MAX_PATIENCE,
  MAX_PAUSE_SECONDS,
  MAX_RECORDED_OFFERS,
  MAX_RETURN_SPREAD,
  MAX_VISITS_PER_MINUTE,
} from "./limits.js";
import { panelSize, visitsPerTrip } from "./panel-size.js";

/** A customer segment: a behavior, its settings, and as `amount` its weight in the mix. */
export interface BehaviorEntry {
  name: string;
  /** Names this customer segment in reports. */
  label?: string;
  amount: number;
  /** How many more times a shopper looks after not buying. It needs `return_minutes`. */
  patience?: number;
  /** Whether these shoppers see all offers, or only a product's featured one. That needs the setting `buy_box`. */
  sees?: "all" | "buy_box";
  settings: BehaviorSettings;
  /** Written by `fit`: the range of prices in its data. */
  fit?: FitRecord;
}

const weight = numeric({ min: 0 });
const LABEL_RULE = "must be text of at most 60 characters";
const label = z.preprocess(
  (text) => (typeof text === "string" ? text.trim() || undefined : (text ?? undefined)),
  z.string({ error: LABEL_RULE }).max(60, { error: LABEL_RULE }).optional(),
);
const names = behaviors.map(({ name }) => name);

const entrySchemas = behaviors.map(({ name, defaultAmount = 0, schema }) =>
  z.object({
    name: z.literal(name),
    label: label.optional(),
    // An entry that names no weight is meant to be used; a cleared weight goes back to the catalogue's.
    amount: z.preprocess((amount) => (amount === undefined ? 1 : (amount ?? defaultAmount)), weight),
    patience: withDefault(numeric({ min: 0, max: MAX_PATIENCE, whole: true }), 0)
      .describe("How many more times a shopper looks after not buying. It needs return_minutes.")
      .default(0),
    sees: withDefault(oneOf("all", "buy_box"), "all")
      .describe("Whether a shopper sees all offers, or only the one in the Buy Box.")
      .default("all"),
    settings: z.preprocess((settings) => settings ?? {}, schema),
    fit: z.preprocess((record) => record ?? undefined, fitRecordSchema.optional()).optional(),
  }),
);
type EntrySchema = (typeof entrySchemas)[number];

const behaviorEntrySchema: z.ZodType<BehaviorEntry> = z.discriminatedUnion(
  "name",
  entrySchemas as [EntrySchema, ...EntrySchema[]],
  {
    error: ({ input }) => {
      if (!isRecord(input)) return "must be an object with name, amount and settings";
      return `must be one of: ${names.join(", ")}${typeof input.name === "string" ? suggest(input.name, names) : ""}`;
    },
  },
);

const mixSchema = z
  .array(behaviorEntrySchema, { error: "must be a list of behaviors" })
  .refine((mix) => mix.some(({ amount }) => amount !== 0), { error: "at least one amount must be above 0" })
  .superRefine((mix, context) => {
    for (const [i, { name, amount, settings }] of mix.entries()) {
      const missing = amount > 0 && behaviorNamed(name).missing?.(settings);
      if (missing) context.addIssue({ code: "custom", path: [i, "settings", missing.path], message: missing.message });
    }
  });

const profilePoint = z.object(
  { minute: numeric({ min: 0, max: MAX_MINUTES }), factor: numeric({ min: 0, max: 1e6 }) },
  { error: "must be an object with minute and factor" },
);

export const rateProfileSchema = z.object(
  {
    points: z
      .array(profilePoint, { error: "must be a list of {minute, factor}" })
      .min(1, { error: "must hold at least one point" })
      .refine((points) => points.every(({ minute }, i) => minute >= (points[i - 1]?.minute ?? 0)), {
        error: "minutes must be in rising order",
      }),
    repeat: withDefault(flag, false),
  },
  { error: "must be an object with points and repeat, or null" },
);

const percent = numeric({ min: 0, max: 100 });
const buyingAmount = numeric({ min: 1, max: 1_000_000, whole: true });
const seconds = numeric({ min: 0, max: MAX_PAUSE_SECONDS });
const defaultMix = behaviors.flatMap(({ name, defaultAmount }): BehaviorEntry[] =>
  defaultAmount ? [{ name, amount: defaultAmount, settings: {} }] : [],
);

/** Each setting by itself; `conflicts` holds the rules that span several. */
export const settingFields = z.object({
  marketplace_url: withDefault(httpUrl, "http://marketplace:8080").describe("Where shoppers buy."),
  producer_url: withDefault(httpUrl, "http://producer:3050").describe("Where producer prices are read."),
  consumer_per_minute: withDefault(numeric({ min: 0, max: MAX_VISITS_PER_MINUTE }), 100).describe(
    "Mean trips a minute for each consumer. Without patience, a trip is one visit.",
  ),
  amount_of_consumers: withDefault(numeric({ min: 0 }), 1).describe("Multiplies the rate."),
  arrival_process: withDefault(oneOf("poisson", "paced"), "poisson").describe("How the gaps between visits are drawn."),
  min_wait: withDefault(seconds, 0.1).describe("The shortest extra wait of paced arrivals, in seconds."),
  max_wait: withDefault(seconds, 2).describe("The longest extra wait of paced arrivals, in seconds."),
  opening_visit: withDefault(flag, true).describe("Whether a run begins with a visit, instead of with a gap."),
  rate_profile: withDefault(rateProfileSchema.nullable(), null).describe("Scales the rate over the course of a run."),
  duration_minutes: withDefault(numeric({ above: 0, max: MAX_MINUTES }).nullable(), null).describe(
    "Ends a run this long after its start.",
  ),
  seed: withDefault(numeric({ whole: true }).nullable(), null).describe("Makes runs repeatable; null draws one."),
  probability_of_buy: withDefault(percent, 100).describe("The percentage of shoppers who consider buying."),
  min_buying_amount: withDefault(buyingAmount, 1).describe("The fewest units asked for."),
  max_buying_amount: withDefault(buyingAmount, 1).describe("The most units asked for."),
  max_buying_price: withDefault(numeric({ min: 0 }), 80).describe("No offer above this price is bought."),
  behaviors: withDefault(mixSchema, defaultMix).describe("The mix of behaviors, each with its weight as amount."),
  return_minutes: withDefault(numeric({ above: 0, max: MAX_MINUTES }).nullable(), null).describe(
    "The mean time between two visits of one shopper. With null, nobody comes back.",
  ),
  return_spread: withDefault(numeric({ min: 0, max: MAX_RETURN_SPREAD }).nullable(), null).describe(
    "Return times lie evenly within this share above and below return_minutes. With null, they are all nearly alike.",
  ),
  tie_break: withDefault(oneOf("first", "random"), "first").describe(
    "Which of several equally good offers is picked: the first in the list, or any of them.",
  ),
  product_popularity: withDefault(dictionary(weight, "must map product ids to weights"), {}).describe(
    "If not empty, each shopper looks at one product, drawn by these weights.",
  ),
  buy_box: withDefault(buyBoxSchema.nullable(), null).describe(
    "How the marketplace chooses each product's featured offer, for the segments that see only that.",
  ),
  timeout_if_too_many_requests: withDefault(seconds, 30).describe("Seconds for which all keep away after a 429."),
  timeout_if_no_offers_available: withDefault(seconds, 2).describe("Seconds for which all avoid an empty market."),
  record_offers: withDefault(flag, false).describe(`Keeps up to ${MAX_RECORDED_OFFERS} seen offers in each record.`),
  debug: withDefault(flag, false).describe("Adds the decision's probabilities to each visit's log line."),
});

/** How many shoppers come, when, and how they choose. {@link settingsSchema} fills in every key. */
export type Settings = z.infer<typeof settingFields>;

/** The highest factor by which the profile scales the rate. */
export const peakFactor = ({ rate_profile }: Partial<Settings>): number =>
  rate_profile?.points.reduce((peak, { factor }) => Math.max(peak, factor), 0) ?? 1;

/** Takes whichever fields are valid, so that one answer can name every mistake. */
export function conflicts(settings: Partial<Settings>): FieldError[] {
  const errors: FieldError[] = [];
  for (const [low, high] of [
    ["min_wait", "max_wait"],
    ["min_buying_amount", "max_buying_amount"],
  ] as const) {
    if ((settings[low] ?? 0) > (settings[high] ?? Number.POSITIVE_INFINITY)) {
      errors.push({ path: low, message: `must be at most ${high} (${settings[high]})` });
    }
  }
  for (const [i, { sees }] of (settings.buy_box === null ? (settings.behaviors ?? []) : []).entries())
    if (sees === "buy_box")
      errors.push({ path: `behaviors.${i}.sees`, message: 'can be "buy_box" only with the setting buy_box' });
  const peak = (settings.consumer_per_minute ?? 0) * (settings.amount_of_consumers ?? 0) * peakFactor(settings);
  const perTrip = visitsPerTrip(settings);
  if (peak * perTrip > MAX_VISITS_PER_MINUTE) {
    const factors = [
      "amount_of_consumers",
      ...(settings.rate_profile ? ["the highest rate_profile factor"] : []),
      ...(perTrip > 1 ? [`the ${Number(perTrip.toPrecision(4))} visits of a trip (patience)`] : []),
    ];
    errors.push({
      path: "consumer_per_minute",
      message: `times ${factors.join(" and ")} must be at most ${MAX_VISITS_PER_MINUTE}`,
    });
  }
  if (panelSize(settings) > MAX_PANEL) {
    const message = `times the visits a minute gives ${panelSize(settings)} shoppers; the limit is ${MAX_PANEL}`;
    errors.push({ path: "return_minutes", message });
  }
  return errors;
}

/**
 * Parses an object into {@link Settings}, filling in defaults and dropping unknown keys.
 * `parse` throws a `ZodError` that names each wrong field.
 */
export const settingsSchema: z.ZodType<Settings> = settingFields.superRefine((settings, context) => {
  for (const { path, message } of conflicts(settings))
    context.addIssue({ code: "custom", path: path.split("."), message });
});
