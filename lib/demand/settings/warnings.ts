import type { FieldError } from "../../base/errors.js";
import { isRecord } from "../../base/json.js";
import { suggest } from "../../base/text/nearest.js";
import { printable } from "../../base/text/redact.js";
import { behaviorNamed } from "../choice/behaviors.js";
import { isLoyal, LOYALTY } from "../choice/features.js";
import { panelSize, visitsPerMinute } from "./panel-size.js";
import type { Settings } from "./schema.js";

const MAX_WARNINGS = 50;

/** Keys that our answers carry, and that come back when a client returns the document. */
const ECHOED_KEYS = new Set(["warnings", "description", "settings_description", "$schema"]);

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

function* memoryWarnings(settings: Settings): Generator<FieldError> {
  const { return_minutes, duration_minutes, behaviors, rate_profile } = settings;
  const path = "return_minutes";
  if (!return_minutes) {
    const used = behaviors.filter(({ amount }) => amount > 0);
    if (used.some(({ patience }) => patience))
      yield { path, message: "patience has no effect unless return_minutes is set" };
    if (used.some(isLoyal)) yield { path, message: `${LOYALTY} has no effect unless return_minutes is set` };
    return;
  }
  if (duration_minutes !== null && return_minutes >= duration_minutes)
    yield { path, message: "return_minutes is at least duration_minutes, so hardly anyone comes back" };
  const peak = rate_profile?.points.reduce((most, { factor }) => Math.max(most, factor), 0) ?? 1;
  const meanwhile = (visitsPerMinute(settings) * peak * SLOW_VISIT_SECONDS) / 60;
  // Three standard deviations of a Poisson count.
  if (meanwhile + 3 * Math.sqrt(meanwhile) >= panelSize(settings)) yield { path, message: OVERTAKING };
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
  return [...warnings, ...memoryWarnings(settings)].slice(0, MAX_WARNINGS);
}

export const settingsWarnings = (settings: Settings): string[] => [
  ...new Set(fieldWarnings(settings).map(({ message }) => message)),
];
