import { isSameJson } from "../../base/json.js";
import { behaviorNamed, behaviors } from "../choice/behaviors.js";
import type { BehaviorEntry } from "./schema.js";

/** An entry of the mix, with text that explains its behavior and its settings. */
export interface DescribedEntry extends BehaviorEntry {
  description: string;
  settings_description: string;
}

function describe({ name, label, settings, amount, patience = 0 }: BehaviorEntry): DescribedEntry {
  const { description, schema } = behaviorNamed(name);
  const fields = Object.entries(schema.shape).map(([key, field]) => `${key}: ${field.description}.`);
  const settings_description = fields.join(" ") || "No settings.";
  return {
    name,
    ...(label && { label }),
    description,
    settings,
    settings_description,
    amount,
    patience,
  };
}

/**
 * Lists every behavior. It takes no argument, and throws nothing.
 *
 * @returns Each with its default settings, and its weight in the default mix.
 */
export const behaviorCatalogue = (): DescribedEntry[] =>
  behaviors.map(({ name, schema, defaultAmount = 0 }) =>
    describe({ name, settings: schema.parse({}), amount: defaultAmount }),
  );

/** The mix in its order, then the rest of the catalogue at weight 0: clients look names up in this list. */
export function describeMix(mix: readonly BehaviorEntry[]): DescribedEntry[] {
  const unused = behaviorCatalogue().filter(({ name }) => !mix.some((entry) => entry.name === name));
  return [...mix.map(describe), ...unused.map((entry) => ({ ...entry, amount: 0 }))];
}

/** Undoes `describeMix`: the shortest start of the mix after which it would list the very same entries. */
export function withoutUnusedCatalogue(mix: readonly BehaviorEntry[]): BehaviorEntry[] {
  const placeOf = (name: string): number => behaviors.findIndex((behavior) => behavior.name === name);
  let length = mix.length;
  for (; length > 0; length--) {
    const { name, label, amount, patience, settings } = mix[length - 1] as BehaviorEntry;
    const kept = new Set(mix.slice(0, length - 1).map((entry) => entry.name));
    const isNextUnused =
      !kept.has(name) && behaviors.slice(0, placeOf(name)).every((earlier) => kept.has(earlier.name));
    const isBlank = amount === 0 && !label && !patience && isSameJson(settings, behaviorNamed(name).schema.parse({}));
    if (!isNextUnused || !isBlank) break;
  }
  return mix.slice(0, length);
}
