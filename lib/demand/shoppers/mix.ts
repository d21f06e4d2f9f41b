import type { Picker } from "../choice/behavior.js";
import { behaviorNamed } from "../choice/behaviors.js";
import { normalize } from "../choice/vectors.js";
import type { BehaviorEntry, Settings } from "../settings/schema.js";

/** What follows from the settings alone. The lists go by position in `behaviors`. */
export interface Mix {
  pickers: Picker[];
  popularity: ReadonlyMap<string, number>;
  shares: Float64Array;
  /** The name under which each entry is reported. No two are alike. */
  segments: string[];
}

/** An entry's label, or else its behavior's name. Twins are numbered in the order of the mix: `cheap #1`, `cheap #2`. */
export function segmentNames(entries: readonly Pick<BehaviorEntry, "name" | "label">[]): string[] {
  const wanted = entries.map(({ name, label }) => label ?? name);
  const uses = new Map<string, number>();
  for (const name of wanted) uses.set(name, (uses.get(name) ?? 0) + 1);
  const lastNumbers = new Map<string, number>();
  return wanted.map((name) => {
    if (uses.get(name) === 1) return name;
    let number = (lastNumbers.get(name) ?? 0) + 1;
    while (uses.has(`${name} #${number}`)) number++;
    lastNumbers.set(name, number);
    return `${name} #${number}`;
  });
}

export const mixOf = ({ behaviors: entries, product_popularity }: Settings): Mix => ({
  pickers: entries.map(({ name, settings }) => behaviorNamed(name).picker(settings)),
  popularity: new Map(Object.entries(product_popularity)),
  shares: normalize(Float64Array.from(entries, ({ amount }) => amount)),
  segments: segmentNames(entries),
});
