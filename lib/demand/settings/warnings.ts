import { isRecord } from "../../base/json.js";
import { suggest } from "../../base/text/nearest.js";
import { printable } from "../../base/text/redact.js";
import { behaviorNamed } from "../choice/behaviors.js";
import type { Settings } from "./schema.js";

const MAX_WARNINGS = 50;

/** Keys that our answers carry, and that come back when a client returns the document. */
const ECHOED_KEYS = new Set(["warnings", "description", "settings_description"]);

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

/** What is valid, but probably not meant. */
export function settingsWarnings(settings: Settings): string[] {
  const warnings = settings.behaviors
    .filter(({ amount }) => amount > 0)
    .flatMap(({ name, settings }) =>
      (behaviorNamed(name).warnings?.(settings) ?? []).map((text) => `${name}: ${text}`),
    );
  const popularity = Object.values(settings.product_popularity);
  if (popularity.length > 0 && popularity.every((weight) => weight === 0)) {
    warnings.push("every weight in product_popularity is 0, so nobody buys");
  }
  return [...new Set(warnings)].slice(0, MAX_WARNINGS);
}
