import { isRecord } from "../../base/json.js";
import { behaviors } from "../choice/behaviors.js";
import { isBlank, withoutUnusedCatalogue } from "./catalogue.js";
import type { SettingsPolicy } from "./parse.js";
import { parseSettings, requireObject } from "./parse.js";
import type { BehaviorEntry, Settings } from "./schema.js";
import { unknownKeyWarnings } from "./warnings.js";

type Fields = Record<string, unknown>;

const MAX_PATCHED_ENTRIES = 1000;

/** A table that holds only nulls removes just those keys from the stored one. Anything else replaces it. */
function patchTable(stored: unknown, given: unknown): unknown {
  const values = isRecord(given) ? Object.values(given) : [];
  const onlyRemoves = values.length > 0 && values.every((value) => value === null);
  return onlyRemoves && isRecord(stored) ? { ...stored, ...(given as Fields) } : given;
}

/** The stored entry that a given one stands for: the one with its label, or else the twin in the same place. */
function counterpart(stored: BehaviorEntry[], given: unknown[], entry: Fields): BehaviorEntry | undefined {
  const twins = stored.filter(({ name }) => name === entry.name);
  const labelled = twins.filter(({ label }) => label !== undefined && label === entry.label);
  const place = given.filter((other) => isRecord(other) && other.name === entry.name).indexOf(entry);
  return labelled.length === 1 ? labelled[0] : twins[place];
}

function patchEntry(stored: BehaviorEntry[], given: unknown[], entry: unknown): unknown {
  if (!isRecord(entry)) return entry;
  const own = entry.settings ?? {};
  const behavior = behaviors.find(({ name }) => name === entry.name);
  if (!behavior || !isRecord(own)) return entry;
  const before = counterpart(stored, given, entry)?.settings ?? behavior.schema.parse({});
  const settings = Object.fromEntries(Object.entries(own).map(([key, value]) => [key, patchTable(before[key], value)]));
  // The management UI strips this key from the document that it sends back, which its descriptions give away.
  const stripped = "description" in entry && "producer_prices" in before && !("producer_prices" in own);
  return { ...entry, settings: stripped ? { ...settings, producer_prices: before.producer_prices } : settings };
}

/** A client may send the catalogue back in any order. Its unused formula is not kept, as an earlier release could not read it. */
const isKept = (entry: BehaviorEntry): boolean => entry.name !== "formula" || !isBlank(entry);

/** The given keys over `base`, validated. */
export function applyPatch(
  base: Settings,
  patch: unknown,
  policy: SettingsPolicy,
): { settings: Settings; warnings: string[] } {
  const merged: Fields = { ...base, ...requireObject(patch) };
  const given = merged.behaviors;
  merged.product_popularity = patchTable(base.product_popularity, merged.product_popularity);
  // A longer mix cannot be stored anyway.
  if (Array.isArray(given) && given.length <= MAX_PATCHED_ENTRIES)
    merged.behaviors = given.map((entry) => patchEntry(base.behaviors, given, entry));
  const settings = parseSettings(merged, policy);
  return {
    settings: { ...settings, behaviors: withoutUnusedCatalogue(settings.behaviors).filter(isKept) },
    warnings: unknownKeyWarnings(patch, settings),
  };
}
