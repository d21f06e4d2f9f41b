import type { Offer } from "../../demand/choice/offer.js";
import { parseSettings } from "../../demand/settings/parse.js";
import { DemandModel } from "../../demand/shoppers/demand-model.js";
import type { Sample } from "../data/sample.js";
import { rowsOf, shareAt, subsample } from "../data/sample.js";
import { labelAt } from "../table/label-column.js";
import type { Placement } from "./placement.js";
import type { FittedSettings } from "./settings.js";
import { alternativesOf } from "./settings.js";

const MAX_NAMED = 20;

export interface Shares {
  /** The last is "bought nothing". */
  rows: { name: string; observed: number; replayed: number }[];
  /** Given if only a sample of the choices was replayed. */
  sampled?: number;
}

function offerOf(sample: Sample, placements: Placement[], row: number): Offer {
  const offer: Offer & Record<string, unknown> = sample.offerAt(row);
  for (const { field, valueAt } of placements) {
    if (field === "shipping_time") offer.shipping_time = { standard: Number(valueAt(row)) };
    else if (field === "prime") offer.prime = Boolean(valueAt(row));
    else if (field) offer[field] = valueAt(row);
  }
  return offer;
}

/** Sends the shoppers' own code through the data's choices, and sets what they buy beside what was bought. */
export function replayShares(sample: Sample, placements: Placement[], settings: FittedSettings): Shares {
  const groups = sample.withUnaffordable ?? sample.groups;
  const model = new DemandModel(parseSettings(settings));
  const alternatives = alternativesOf(sample, placements);
  const isNamed = alternatives && alternatives.labels.length <= MAX_NAMED;
  const sums = new Map<string, { observed: number; replayed: number }>();
  const sampledGroups = subsample(groups);
  let total = 0;
  for (const g of sampledGroups) {
    const rows = rowsOf(groups, g);
    const weight = groups.weights?.[g] ?? 1;
    const offers = Array.from(rows, (row) => offerOf(sample, placements, row));
    const probabilities = model.probabilities(offers);
    const lowest = offers.reduce((least, { price }) => Math.min(least, price), Number.POSITIVE_INFINITY);
    for (const [i, { price }] of offers.entries()) {
      const byPrice =
        sample.conditional && sample.prices ? (price === lowest ? "the cheapest offer" : "a dearer offer") : "an offer";
      const name = isNamed ? (labelAt(alternatives, rows[i] as number) ?? "(blank)") : byPrice;
      const sum = sums.get(name) ?? { observed: 0, replayed: 0 };
      sum.observed += weight * shareAt(groups, g, (groups.starts[g] as number) + i);
      sum.replayed += weight * (probabilities[i] as number);
      sums.set(name, sum);
    }
    total += weight;
  }
  const rows = [...sums]
    .map(([name, { observed, replayed }]) => ({ name, observed: observed / total, replayed: replayed / total }))
    .sort((a, b) => a.name.localeCompare(b.name, "en", { numeric: true }));
  const rest = (key: "observed" | "replayed"): number =>
    Math.max(
      0,
      rows.reduce((left, row) => left - row[key], 1),
    );
  return {
    rows: [...rows, { name: "bought nothing", observed: rest("observed"), replayed: rest("replayed") }],
    sampled: sampledGroups.length < groups.chosen.length ? sampledGroups.length : undefined,
  };
}
