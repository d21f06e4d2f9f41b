import type { Moment, Picker } from "../choice/behavior.js";
import { behaviorNamed, isLoyal, readsOf } from "../choice/behaviors.js";
import { type BuyBox, buyBoxOf } from "../choice/buy-box.js";
import { normalize } from "../choice/vectors.js";
import type { BehaviorEntry, Settings } from "../settings/schema.js";
import { segmentNames } from "../settings/segment-names.js";

/** What follows from the settings alone. The lists go by position in `behaviors`. */
export interface Mix {
  entries: BehaviorEntry[];
  pickers: Picker[];
  /** Copies of the settings that every visit reads, since parsed settings are slow to read. */
  willingPercent: number;
  minAmount: number;
  maxAmount: number;
  popularity: ReadonlyMap<string, number>;
  shares: Float64Array;
  /** Given if the marketplace features offers. */
  buyBox?: BuyBox;
  seesOnlyBox: boolean[];
  /** The name under which each entry is reported. No two are alike. */
  segments: string[];
  /** Whether the merchant from whom a shopper last bought can matter. */
  hasLoyalty: boolean;
  /** The lengths of the periods with which tastes change, in milliseconds. */
  periods: number[];
  hasShocks: boolean;
  /** The fields of an offer that formulas read. */
  fields: ReadonlySet<string>;
  /** Whether formulas give each product a demand of its own, so that its prices can be searched alone. */
  isSeparable: boolean;
}

export function mixOf(settings: Settings): Mix {
  const { behaviors: entries, product_popularity, buy_box, tie_break } = settings;
  const reads = entries.filter(({ amount }) => amount > 0).map(readsOf);
  return {
    entries,
    pickers: entries.map((entry) => behaviorNamed(entry.name).picker(entry.settings)),
    willingPercent: settings.probability_of_buy,
    minAmount: settings.min_buying_amount,
    maxAmount: settings.max_buying_amount,
    popularity: new Map(Object.entries(product_popularity)),
    shares: normalize(Float64Array.from(entries, ({ amount }) => amount)),
    buyBox: buy_box ? buyBoxOf(buy_box, tie_break === "random") : undefined,
    seesOnlyBox: entries.map(({ sees }) => sees === "buy_box"),
    segments: segmentNames(entries),
    hasLoyalty: entries.some(isLoyal),
    periods: [...new Set(reads.flatMap(({ periodMs }) => periodMs ?? []))],
    hasShocks: reads.some(({ shocks }) => shocks),
    fields: new Set(reads.flatMap(({ fields }) => [...(fields?.keys() ?? [])])),
    isSeparable: !buy_box && reads.every(({ isSeparable }) => isSeparable),
  };
}

export const tastesChange = ({ periods, hasShocks }: Mix): boolean => periods.length > 0 || hasShocks;

/** The same for all moments at which shoppers choose alike. */
export function tastesAt(mix: Mix, { time = 0, period, seed }: Moment): string {
  if (!tastesChange(mix)) return "";
  return `${mix.hasShocks ? seed : ""}:${mix.periods.map((length) => period ?? Math.floor(time / length))}`;
}

/** When the next period begins. Infinity if tastes stay as they are. */
export function nextPeriodAfter({ periods }: Mix, time: number): number {
  let next = Number.POSITIVE_INFINITY;
  for (const length of periods) {
    const period = Math.floor(time / length);
    const start = (period + 1) * length;
    // The product can round to just below the period's start.
    next = Math.min(next, Math.floor(start / length) > period ? start : start * (1 + 4 * Number.EPSILON));
  }
  return next;
}
