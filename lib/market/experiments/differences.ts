import { isRecord } from "../../base/json.js";
import { segmentNames } from "../../demand/settings/segment-names.js";
import type { Scenario } from "../scenario/scenario.js";

/** Each value by its path. Merchants and segments go by name, so that one more does not shift the others. */
function leavesOf({ merchants, settings, ...rest }: Scenario): Map<string, string> {
  const leaves = new Map<string, string>();
  const add = (path: string, value: unknown): void => {
    const hasParts = isRecord(value) || (Array.isArray(value) && value.some(isRecord));
    if (hasParts) for (const [key, part] of Object.entries(value as object)) add(`${path}.${key}`, part);
    else if (value !== null && value !== undefined) leaves.set(path.slice(1), JSON.stringify(value));
  };
  const segments = segmentNames(settings.behaviors);
  const behaviors = Object.fromEntries(settings.behaviors.map((entry, i) => [segments[i], entry]));
  const byName = Object.fromEntries(
    merchants.map(({ name, ...merchant }, position) => [name, { position, ...merchant, files: null }]),
  );
  add("", { settings: { ...settings, seed: null, behaviors }, ...rest, merchants: byName });
  return leaves;
}

export function differencesOf(first: Scenario, second: Scenario): [path: string, a: string, b: string][] {
  const a = leavesOf(first);
  const b = leavesOf(second);
  return [...new Set([...a.keys(), ...b.keys()])].flatMap((path): [string, string, string][] =>
    a.get(path) === b.get(path) ? [] : [[path, a.get(path) ?? "none", b.get(path) ?? "none"]],
  );
}
