import { isSameJson } from "../../base/json.js";
import { behaviorNamed, behaviors } from "../choice/behaviors.js";
import type { BehaviorEntry } from "./schema.js";

/** An entry of the mix, with text that explains its behavior and its settings. */
export interface DescribedEntry extends BehaviorEntry {
  description: string;
  settings_description: string;
}

function describe({ name, label, settings, amount, patience = 0, sees = "all", fit }: BehaviorEntry): DescribedEntry {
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
    sees,
    ...(fit && { fit }),
  };
}

function listedSettings(name: string): BehaviorEntry["settings"] {
  const { schema, example = {} } = behaviorNamed(name);
  return schema.parse(example);
}

/** Whether it is the catalogue's own entry, at weight 0. */
export const isBlank = ({ name, label, amount, patience, sees, settings }: BehaviorEntry): boolean =>
  amount === 0 && !label && !patience && sees !== "buy_box" && isSameJson(settings, listedSettings(name));

/**
 * Lists every behavior. It takes no argument, and throws nothing.
 *
 * @returns Each with its default settings, and its weight in the default mix.
 */
export const behaviorCatalogue = (): DescribedEntry[] =>
  behaviors.map(({ name, defaultAmount = 0 }) =>
    describe({ name, settings: listedSettings(name), amount: defaultAmount }),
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
    const entry = mix[length - 1] as BehaviorEntry;
    const { name } = entry;
    const kept = new Set(mix.slice(0, length - 1).map((earlier) => earlier.name));
    const isNextUnused =
      !kept.has(name) && behaviors.slice(0, placeOf(name)).every((earlier) => kept.has(earlier.name));
    if (!isNextUnused || !isBlank(entry)) break;
  }
  return mix.slice(0, length);
}
