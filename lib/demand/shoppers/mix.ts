import type { Picker } from "../choice/behavior.js";
import { behaviorNamed } from "../choice/behaviors.js";
import { isLoyal } from "../choice/features.js";
import { normalize } from "../choice/vectors.js";
import type { Settings } from "../settings/schema.js";
import { segmentNames } from "../settings/segment-names.js";

/** What follows from the settings alone. The lists go by position in `behaviors`. */
export interface Mix {
  pickers: Picker[];
  popularity: ReadonlyMap<string, number>;
  shares: Float64Array;
  /** The name under which each entry is reported. No two are alike. */
  segments: string[];
  /** Whether the merchant from whom a shopper last bought can matter. */
  hasLoyalty: boolean;
}

export const mixOf = ({ behaviors: entries, product_popularity }: Settings): Mix => ({
  pickers: entries.map(({ name, settings }) => behaviorNamed(name).picker(settings)),
  popularity: new Map(Object.entries(product_popularity)),
  shares: normalize(Float64Array.from(entries, ({ amount }) => amount)),
  segments: segmentNames(entries),
  hasLoyalty: entries.some(isLoyal),
});
