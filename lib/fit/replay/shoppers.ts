import { ATTRIBUTE_PREFIX } from "../../demand/choice/attributes.js";
import type { Picker } from "../../demand/choice/behavior.js";
import { behaviorNamed } from "../../demand/choice/behaviors.js";
import { findFeature } from "../../demand/choice/features.js";
import { byProduct, type Offer } from "../../demand/choice/offer.js";
import { parseSettings } from "../../demand/settings/parse.js";
import { choiceContext } from "../../demand/shoppers/views.js";
import { type Groups, rowsOf, type Sample, subsample, type Term } from "../data/sample.js";
import { INTERCEPT } from "../model/design.js";
import type { EstimatedTerm } from "../model/estimate.js";

// The shoppers of a visit, facing the data's choices, at prices that can be changed.

/** The attribute that holds the utility of all terms which the shoppers do not compute from prices. */
const REST = "rest";
const UNAFFORDABLE = -1e100;

type DataOffer = Offer & { [REST]: number };

/** By how much a column changes when its offer's price is multiplied by `factor`. */
type Response = (value: number, price: number, factor: number) => number;

const RESPONSES = new Map<string, Response>([
  ["price", (value, _, factor) => value * (factor - 1)],
  ["own_price", (value, _, factor) => value * (factor - 1)],
  ["log_price", (_value, _price, factor) => Math.log(factor)],
  ["distance_to_cheapest_competitor", (_, price, factor) => price * (factor - 1)],
]);

/** How each of the terms that depend on the price follows it. */
export interface PriceTerms {
  /** The shoppers compute these from the offers, and get the data's values. */
  computed: Term[];
  /** Columns that rest on rivals which the data do not list, but whose change with the own price is known. */
  shifted: Term[];
  /** The other such columns. */
  held: Term[];
}

function isComputable({ feature: name, column, values }: Term, sample: Sample): boolean {
  const feature = findFeature(name);
  if (!column) return true;
  if (!feature || !(feature.of || sample.conditional)) return false;
  const groups = sample.withUnaffordable ?? sample.groups;
  return subsample(groups).every((g) => {
    const rows = rowsOf(groups, g);
    const computed = byProduct(Array.from(rows, sample.offerAt), feature.values);
    return rows.every((row, i) => Math.abs((values[row] as number) - (computed[i] as number)) < 1e-9);
  });
}

export function priceTermsOf(sample: Sample): PriceTerms {
  const all = sample.terms.filter(({ feature }) => findFeature(feature)?.needs === "price");
  const computed = all.filter((term) => isComputable(term, sample));
  const stored = all.filter((term) => !computed.includes(term));
  const shifted = stored.filter(({ feature }) => RESPONSES.has(feature) && (sample.prices || feature === "log_price"));
  return { computed, shifted, held: stored.filter((term) => !shifted.includes(term)) };
}

export class FittedShoppers {
  /** With the offers above the cap, which count in ranks. */
  readonly groups: Groups;
  private readonly pick: Picker;
  private readonly context = { ...choiceContext(parseSettings()), maxPrice: Number.POSITIVE_INFINITY };
  private readonly others: { values: Term["values"]; coefficient: number; response?: Response }[];
  private buffer = new Float64Array(0);

  constructor(
    private readonly sample: Sample,
    { computed, shifted }: PriceTerms,
    estimates: Pick<EstimatedTerm, "name" | "coefficient">[],
    private readonly maxPrice = Number.POSITIVE_INFINITY,
  ) {
    this.groups = sample.withUnaffordable ?? sample.groups;
    const fitted = new Map(estimates.map(({ name, coefficient }) => [name, coefficient]));
    const coefficientOf = ({ name }: Term): number => fitted.get(name) as number;
    const outside_option = estimates.length > sample.terms.length;
    this.pick = behaviorNamed("multinomial_logit").picker({
      coefficients: {
        intercept: outside_option ? fitted.get(INTERCEPT) : 0,
        ...Object.fromEntries(computed.map((term) => [term.feature, coefficientOf(term)])),
        [ATTRIBUTE_PREFIX + REST]: 1,
      },
      scaling: {},
      attributes: {},
      attribute_means: {},
      outside_option,
    });
    this.others = sample.terms
      .filter((term) => !computed.includes(term))
      .map((term) => ({
        values: term.values,
        coefficient: coefficientOf(term),
        response: shifted.includes(term) ? RESPONSES.get(term.feature) : undefined,
      }));
  }

  /** Each offer's id is its row. */
  offersIn(g: number): DataOffer[] {
    const { rows, starts } = this.groups;
    const offers: DataOffer[] = [];
    for (let at = starts[g] as number; at < (starts[g + 1] as number); at++) {
      const row = rows[at] as number;
      const offer = this.sample.offerAt(row) as DataOffer;
      let rest = 0;
      for (const { values, coefficient } of this.others) rest += coefficient * (values[row] as number);
      offer[REST] = offer.price > this.maxPrice ? UNAFFORDABLE : rest;
      offers.push(offer);
    }
    return offers;
  }

  /** They are good until the next call. */
  probabilities(offers: DataOffer[]): Float64Array {
    if (this.buffer.length !== offers.length) this.buffer = new Float64Array(offers.length);
    return this.pick(offers, this.context, this.buffer);
  }

  /** That one offer sells, if its price alone is multiplied by `factor`. */
  probabilityAfterRise(offers: DataOffer[], position: number, factor: number): number {
    const offer = offers[position] as DataOffer;
    const { price, [REST]: rest } = offer;
    offer.price = price * factor;
    for (const { values, coefficient, response } of this.others)
      if (response) offer[REST] += coefficient * response(values[offer.offer_id as number] as number, price, factor);
    const probability = this.probabilities(offers)[position] as number;
    offer.price = price;
    offer[REST] = rest;
    return probability;
  }
}
