import { behaviorNamed, behaviors } from "../choice/behaviors.js";
import type { BehaviorEntry } from "./schema.js";

export interface DescribedEntry extends BehaviorEntry {
  description: string;
  settings_description: string;
}

function describe({ name, settings, amount }: BehaviorEntry): DescribedEntry {
  const { description, schema } = behaviorNamed(name);
  const fields = Object.entries(schema.shape).map(([key, field]) => `${key}: ${field.description}.`);
  return { name, description, settings, settings_description: fields.join(" ") || "No settings.", amount };
}

/** Every behavior, with its default settings and its weight in the default mix. */
export const behaviorCatalogue = (): DescribedEntry[] =>
  behaviors.map(({ name, schema, defaultAmount = 0 }) =>
    describe({ name, settings: schema.parse({}), amount: defaultAmount }),
  );

/** The mix in its order, then the rest of the catalogue at weight 0: clients look names up in this list. */
export function describeMix(mix: readonly BehaviorEntry[]): DescribedEntry[] {
  const unused = behaviorCatalogue().filter(({ name }) => !mix.some((entry) => entry.name === name));
  return [...mix.map(describe), ...unused.map((entry) => ({ ...entry, amount: 0 }))];
}
