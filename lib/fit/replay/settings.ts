import { LARGEST } from "../../base/fields.js";
import { byteLength } from "../../base/json.js";
import { listed } from "../../base/text/list.js";
import { ATTRIBUTE_PREFIX } from "../../demand/choice/attributes.js";
import { isLoyal } from "../../demand/choice/behaviors.js";
import { RIVAL_PRICE } from "../../demand/choice/logit.js";
import type { FitRecord } from "../../demand/settings/fit-record.js";
import { USUAL_RETURN_SPREAD } from "../../demand/settings/limits.js";
import { parseSettings } from "../../demand/settings/parse.js";
import type { Settings } from "../../demand/settings/schema.js";
import { rangeOfAll, rangesBy } from "../data/price-ranges.js";
import type { Remarks, Sample } from "../data/sample.js";
import { rowsOf, sizeOf, subsample } from "../data/sample.js";
import type { EstimatedTerm } from "../model/estimate.js";
import { quoted } from "../table/cells.js";
import type { Labels } from "../table/label-column.js";
import { labelAt } from "../table/label-column.js";
import { isUsualName } from "../table/usual-columns.js";
import { meanOf, utilityOf } from "./behavior.js";
import type { Placement, Value } from "./placement.js";

/** Stored settings may take 8 KB in all. */
const MAX_ATTRIBUTE_BYTES = 4000;
const MAX_RANGE_BYTES = 1000;
/** A scenario's offer takes these for itself, so shoppers never see them there. */
const SCENARIO_FIELDS = ["cost", "stock"];

/** Every setting that bears on what a visit buys. Addresses, the rate and the seed are the user's, and stay out. */
export type FittedSettings = Pick<
  Settings,
  "behaviors" | "max_buying_price" | "probability_of_buy" | "product_popularity" | "tie_break"
> & { return_minutes?: number; return_spread?: number };

/** The data do not say when people came back. Any value gives the same long-run shares at constant prices. */
const RETURN_MINUTES = 1;

export interface FittedSegment {
  terms: EstimatedTerm[];
  amount: number;
  label?: string;
}

/** The column that tells the alternatives apart: the merchant's, or one with constants that no choice has twice. */
export function alternativesOf({ merchants, groups }: Sample, placements: Placement[]): Labels | undefined {
  const columns = new Set(
    placements.flatMap(({ term, isForeign, isRenamed }) => (isForeign && !isRenamed && term.column?.labels) || []),
  );
  const tellsApart = ({ codes }: Labels): boolean =>
    subsample(groups).every(
      (g) => new Set(rowsOf(groups, g).map((row) => codes[row] as number)).size === sizeOf(groups, g),
    );
  const hasNames = ({ labels }: Labels): number => Number(labels.some((label) => /\p{L}/u.test(label)));
  return merchants ?? [...columns].sort((a, b) => hasNames(b) - hasNames(a)).find(tellsApart);
}

/** The attributes that have one value for each alternative, so that a merchant of that name needs no further field. */
function attributesByMerchant(
  sample: Sample,
  placements: Placement[],
  segments: number,
): Record<string, Record<string, Value>> {
  const merchants = alternativesOf(sample, placements);
  const byField = new Map(
    placements.flatMap((placement) => (placement.isForeign && placement.field ? [[placement.field, placement]] : [])),
  );
  const table = new Map<string, [string, Value][]>();
  for (const [field, { valueAt }] of merchants ? byField : []) {
    const values = new Map<string, Value | undefined>();
    const isFixed = sample.groups.rows.every((row) => {
      const merchant = labelAt(merchants as Labels, row);
      if (!values.has(merchant)) values.set(merchant, valueAt(row));
      return merchant !== undefined && values.get(merchant) === valueAt(row);
    });
    for (const [merchant, value] of isFixed ? values : [])
      table.set(merchant, [...(table.get(merchant) ?? []), [field, value as Value]]);
  }
  const attributes = Object.fromEntries([...table].map(([merchant, own]) => [merchant, Object.fromEntries(own)]));
  return segments * byteLength(JSON.stringify(attributes)) <= MAX_ATTRIBUTE_BYTES ? attributes : {};
}

function fieldWarnings(placements: Placement[]): string[] {
  const warnings = placements.flatMap(({ term, field = "", isRenamed }) => {
    const column = quoted(term.column?.field ?? term.name);
    if (isRenamed)
      return `the column ${column} does not mean what an offer's field of that name does, so the settings read it from the field ${quoted(field)}`;
    return SCENARIO_FIELDS.includes(field)
      ? `in a scenario, shoppers do not see an offer's ${column}; if it is the price, pass --column price=${field}`
      : [];
  });
  return [...new Set(warnings)];
}

/** Constants for a catalogue's products come with a range of prices for each. */
function fitRecordOf(
  { prices, groups, conditional }: Sample,
  placements: Placement[],
  hasCap: boolean,
): FitRecord | undefined {
  if (!prices) return undefined;
  const rivals = placements.find(({ feature }) => feature === RIVAL_PRICE)?.term.values;
  const columns = rivals ? [prices, rivals] : [prices];
  const { labels, field } = placements.find(({ term }) => term.column?.labels)?.term.column ?? {};
  const record = { price_range: rangeOfAll(rangesBy(columns, groups.rows)), ...(hasCap && { has_cap: true }) };
  if (!labels || (conditional && field !== "product_id") || !isUsualName(field ?? "", "product")) return record;
  const ranges = rangesBy(columns, groups.rows, labels).flatMap((range, code) =>
    range[0] <= range[1] ? [[labels.labels[code], range]] : [],
  );
  const product_ranges = Object.fromEntries(ranges);
  return byteLength(JSON.stringify(product_ranges)) > MAX_RANGE_BYTES
    ? record
    : { ...record, product_key: field, product_ranges };
}

/** The model has no cap. One at twice the data's prices keeps searches for the best price near what the data can tell. */
export const capAbove = (highest: number): number => Math.max(parseSettings().max_buying_price, Math.ceil(2 * highest));

/** The given behaviors and cap, with the defaults of the other keys that bear on a choice. */
export function withChoiceDefaults(given: object): FittedSettings {
  const { behaviors, max_buying_price, probability_of_buy, product_popularity, tie_break } = parseSettings(given);
  return { behaviors, max_buying_price, probability_of_buy, product_popularity, tie_break };
}

/** Settings under which a visit has the fitted model's probabilities. A binary fit becomes a choice of one offer or none. */
export function fittedSettings(
  sample: Sample,
  placements: Placement[],
  segments: FittedSegment[],
  known: { outsideOption: boolean; maxPrice?: number; means: ReadonlyMap<string, number> },
  { notes, warnings }: Remarks,
): FittedSettings {
  const features = new Map(placements.map(({ term, feature }) => [term.name, feature]));
  const attribute_means = Object.fromEntries(
    placements
      .filter(({ isForeign, feature }) => isForeign || feature === RIVAL_PRICE)
      .map(({ term, feature }) => [
        feature.replace(ATTRIBUTE_PREFIX, ""),
        known.means.get(term.name) ?? meanOf(term, sample.groups),
      ]),
  );
  const attributes = attributesByMerchant(sample, placements, segments.length);
  const [names, [own = {}]] = [Object.keys(attributes), Object.values(attributes)];
  if (names.length > 0)
    notes.push(
      `The settings give ${listed("merchant", names.map(quoted))} their ${Object.keys(own).join(", ")} from the data.`,
    );
  const held = new Set(
    placements.flatMap(({ field = "", isForeign }) => (isForeign && !Object.hasOwn(own, field) ? quoted(field) : [])),
  );
  if (held.size > 0) {
    warnings.push(
      `the behavior holds ${[...held].join(", ")} at the mean in the data, unless an offer has a field of that name or the behavior's attributes setting gives one for its merchant`,
    );
  }
  warnings.push(...fieldWarnings(placements));
  const fit = fitRecordOf(sample, placements, known.maxPrice !== undefined);
  // A rival's price stands for its whole effect, so its offer must not compete for the shopper as well.
  const hasRivalPrice = placements.some(({ feature }) => feature === RIVAL_PRICE);
  const form = hasRivalPrice ? { formula: "binary" } : { outside_option: known.outsideOption };
  const settings = withChoiceDefaults({
    max_buying_price: known.maxPrice ?? (fit ? capAbove(fit.price_range[1]) : LARGEST),
    behaviors: segments.map(({ terms, amount, label }) => ({
      name: hasRivalPrice ? "logit_coefficients" : "multinomial_logit",
      label,
      amount,
      settings: { ...utilityOf(terms, features), attributes, attribute_means, ...form },
      ...(fit && { fit }),
    })),
  });
  if (!settings.behaviors.some(isLoyal)) return settings;
  notes.push(`The settings have return_minutes ${RETURN_MINUTES}, so that shoppers come back. Set it to your own.`);
  return { ...settings, return_minutes: RETURN_MINUTES, return_spread: USUAL_RETURN_SPREAD };
}
