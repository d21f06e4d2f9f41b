import type { FieldError } from "../../base/errors.js";
import { isRecord } from "../../base/json.js";
import { suggest } from "../../base/text/nearest.js";
import { printable } from "../../base/text/redact.js";
import type { Moment } from "../choice/behavior.js";
import { behaviorNamed, isLoyal, readsOf } from "../choice/behaviors.js";
import { scoreModelOf } from "../choice/buy-box.js";
import { LOYALTY } from "../choice/features.js";
import { utilityWarnings } from "../choice/logit.js";
import { USUAL_RETURN_SPREAD } from "./limits.js";
import { panelSize, returnIntervals, tripLength, visitsPerMinute } from "./panel-size.js";
import { peakFactor, type Settings } from "./schema.js";

const MAX_WARNINGS = 50;

/** Keys that our answers carry, and that come back when a client returns the document; and an editor's own. */
export const ECHOED_KEYS = new Set(["$schema", "warnings", "description", "settings_description"]);

/** Names each key of `given` that parsing dropped. Every known key has a default, so `parsed` holds them all. */
export function unknownKeyWarnings(given: unknown, parsed: unknown): string[] {
  const warnings: string[] = [];
  const compare = (input: unknown, output: unknown, prefix: string): void => {
    if (Array.isArray(input) && Array.isArray(output)) {
      for (const [i, item] of input.entries()) compare(item, output[i], `${prefix}${i}.`);
    } else if (isRecord(input) && isRecord(output)) {
      for (const [key, value] of Object.entries(input)) {
        if (Object.hasOwn(output, key)) compare(value, output[key], `${prefix}${key}.`);
        else if (!ECHOED_KEYS.has(key) && (value !== null || prefix === "") && warnings.length < MAX_WARNINGS) {
          warnings.push(`unknown key "${printable(prefix + key, 100)}" is ignored${suggest(key, Object.keys(output))}`);
        }
      }
    }
  };
  compare(given, parsed, "");
  return warnings;
}

/** A visit that takes this long is slow, but not rare. */
const SLOW_VISIT_SECONDS = 2;

export const OVERTAKING =
  "return_minutes is so short that a visit may begin before the same shopper's last one has ended, which ends the trip";

export const firstVisitWarning = (subject: string): string =>
  `${subject} describes a first visit, and leaves out that shoppers come back (return_minutes)`;

export const SCALED_DOWN =
  "a formula's probabilities added up to more than 1, and were scaled down, so a lower price sold no more there";

/** Says which part of tastes that change is being described, if the caller has left that open. */
export function momentWarnings(subject: string, { behaviors }: Settings, { period, seed }: Moment): string[] {
  const reads = behaviors.filter(({ amount }) => amount > 0).map(readsOf);
  const parts = [
    ...(period === undefined && reads.some(({ periodMs }) => periodMs)
      ? ["period 0, although tastes change with the period"]
      : []),
    ...(seed === undefined && reads.some(({ shocks }) => shocks)
      ? ["a market without its shocks, which follow from a seed"]
      : []),
  ];
  return parts.length > 0 ? [`${subject} describes ${parts.join(", and ")}`] : [];
}

const CLOCKWORK = `without return_spread, all shoppers return after nearly the same time, and a price cycle can win or lose by matching it; set return_spread to ${USUAL_RETURN_SPREAD}`;

/** The parts of the mix in use that need a shopper's memory. */
export function memoryFeatures({ behaviors }: Settings): string[] {
  const used = behaviors.filter(({ amount }) => amount > 0);
  return [...(used.some(({ patience }) => patience) ? ["patience"] : []), ...(used.some(isLoyal) ? [LOYALTY] : [])];
}

/** A segment may miss its weight by this share of it without a warning. */
const TOLERATED_ROUNDING = 0.25;

/** Shoppers come whole, which a small panel shows. */
function* coarsePanel(settings: Settings): Generator<string> {
  const rate = visitsPerMinute(settings);
  if (rate === 0) return;
  if (rate * (settings.return_minutes ?? 0) < 0.9)
    yield `at this rate even a single shopper returns only after ${Number((1 / rate).toPrecision(3))} minutes, not after return_minutes`;
  const weights = settings.behaviors.flatMap((entry) => (entry.amount > 0 ? entry.amount * tripLength(entry) : []));
  const smallest = Math.min(...weights) / weights.reduce((sum, weight) => sum + weight, 0);
  const step = 1 / returnIntervals(settings).longest;
  if (weights.length > 1 && settings.return_spread !== null && step > TOLERATED_ROUNDING * smallest)
    yield `a panel of ${panelSize(settings)} shoppers gives segments their share of the visits only to within ${Number((100 * step).toPrecision(2))} percentage points, so a small one may be missing from a run; raise return_minutes or the rate`;
}

function* memoryWarnings(settings: Settings): Generator<FieldError> {
  const { return_minutes, return_spread, duration_minutes } = settings;
  const path = "return_minutes";
  if (!return_minutes) {
    for (const name of [...memoryFeatures(settings), ...(return_spread === null ? [] : ["return_spread"])])
      yield { path, message: `${name} has no effect unless return_minutes is set` };
    return;
  }
  if (return_spread === null) yield { path: "return_spread", message: CLOCKWORK };
  for (const message of coarsePanel(settings)) yield { path, message };
  if (duration_minutes !== null && return_minutes >= duration_minutes)
    yield { path, message: "return_minutes is at least duration_minutes, so hardly anyone comes back" };
  const meanwhile = (visitsPerMinute(settings) * peakFactor(settings) * SLOW_VISIT_SECONDS) / 60;
  // Three standard deviations of a Poisson count.
  if (meanwhile + 3 * Math.sqrt(meanwhile) >= returnIntervals(settings).shortest) yield { path, message: OVERTAKING };
}

function* buyBoxWarnings({ buy_box, behaviors }: Settings): Generator<FieldError> {
  if (!buy_box) return;
  if (!behaviors.some(({ amount, sees }) => amount > 0 && sees === "buy_box"))
    yield {
      path: "buy_box",
      message: 'nobody looks at the Buy Box, so it moves no sale; give a segment sees: "buy_box"',
    };
  for (const [i, { name, amount, sees, settings }] of behaviors.entries())
    if (amount > 0 && sees === "buy_box" && /^(second|third|n)_cheap$/.test(name) && settings.n !== 1)
      yield {
        path: `behaviors.${i}.sees`,
        message: `${name} needs several offers, so with sees: "buy_box" it never buys`,
      };
  for (const { path, message } of utilityWarnings(scoreModelOf(buy_box)))
    yield { path: `buy_box.${path}`, message: `buy_box: ${message.replace("in a logit ", "")}` };
  if (buy_box.coefficients[LOYALTY])
    yield {
      path: `buy_box.coefficients.${LOYALTY}`,
      message: `buy_box: the box is the same for all shoppers, so ${LOYALTY} is ignored`,
    };
}

/** What is valid, but probably not meant, with the path of the field that it is about. */
export function fieldWarnings(settings: Settings): FieldError[] {
  const warnings = settings.behaviors.flatMap(({ name, amount, settings }, i) =>
    ((amount > 0 && behaviorNamed(name).warnings?.(settings)) || []).map(({ path, message }) => ({
      path: `behaviors.${i}.settings.${path}`,
      message: `${name}: ${message}`,
    })),
  );
  const popularity = Object.values(settings.product_popularity);
  if (popularity.length > 0 && popularity.every((weight) => weight === 0)) {
    warnings.push({ path: "product_popularity", message: "every weight in product_popularity is 0, so nobody buys" });
  }
  if (settings.rate_profile?.points.every(({ factor }) => factor === 0)) {
    warnings.push({ path: "rate_profile", message: "every factor in rate_profile is 0, so nobody comes" });
  }
  return [...warnings, ...memoryWarnings(settings), ...buyBoxWarnings(settings)].slice(0, MAX_WARNINGS);
}

export const settingsWarnings = (settings: Settings): string[] => [
  ...new Set(fieldWarnings(settings).map(({ message }) => message)),
];
