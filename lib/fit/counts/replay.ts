import { LARGEST } from "../../base/fields.js";
import { ANY_PRODUCT } from "../../demand/choice/formula/terms.js";
import { listedOfferSchema } from "../../demand/choice/offer.js";
import { sum } from "../../demand/choice/vectors.js";
import type { FitRecord } from "../../demand/settings/fit-record.js";
import { OFFER_KEYS } from "../../market/scenario/scenario.js";
import { BASE_RIVAL_PRICE } from "../../market/warnings/shopper-warnings.js";
import { rangeOfAll } from "../data/price-ranges.js";
import type { Remarks } from "../data/sample.js";
import type { EstimatedTerm } from "../model/estimate.js";
import { capAbove, type FittedSettings, withChoiceDefaults } from "../replay/settings.js";
import { quoted } from "../table/cells.js";
import { centresOf, type FittedProduct } from "./products.js";
import type { SalesReport } from "./read-report.js";

// The count model as a `formula`. Each product's constant is what it sells at a base price, and is a field of its offers.

/** More would not fit into a file of settings. */
export const MAX_REPLAYED_PRODUCTS = 2000;
/** More would not fit into a formula. */
const MAX_REPLAYED_FEATURES = 15;
/** A visit buys one unit at most, so there must be more visits than units. This many times more are enough. */
const MAX_HEADROOM = 1000;
const OWN_FIELDS = [
  ...OFFER_KEYS,
  ...Object.keys(listedOfferSchema.shape),
  "base_probability",
  "base_price",
  BASE_RIVAL_PRICE,
];

interface ReplayedFeature {
  field: string;
  coefficient: number;
  mean: number;
}

const isReplayable = ({ coefficient, mean }: ReplayedFeature): boolean =>
  Number.isFinite(coefficient) && Math.abs(mean) <= LARGEST;

function replayedFeatures(report: SalesReport, terms: EstimatedTerm[]): ReplayedFeature[] {
  const centres = centresOf(report);
  const taken = new Set(OWN_FIELDS);
  const features = report.features.flatMap(({ name, column }, j) => {
    if (column) return [];
    let field = name.replace(/\W+/g, "_").slice(0, 40);
    while (taken.has(field) || !/^[a-z]/i.test(field) || field in Object.prototype) field = `data_${field}`;
    taken.add(field);
    return { field, coefficient: terms.at(j - centres.length)?.coefficient as number, mean: centres[j] as number };
  });
  return features.filter(isReplayable).slice(0, MAX_REPLAYED_FEATURES);
}

export class CountReplay {
  readonly elasticity: number;
  readonly rivalElasticity?: number;
  readonly features: ReplayedFeature[];

  constructor(
    readonly report: SalesReport,
    terms: EstimatedTerm[],
  ) {
    this.elasticity = terms[0]?.coefficient as number;
    this.rivalElasticity = report.rivalPrices && terms[1]?.coefficient;
    this.features = replayedFeatures(report, terms);
  }

  /** Without its products' fields. The floor keeps it finite at a price of 0. */
  formula(): { probability: string; parameters: Record<string, number> } {
    const { elasticity, rivalElasticity, features } = this;
    const rival = `max(rival_price(offer.${BASE_RIVAL_PRICE}) / offer.${BASE_RIVAL_PRICE}, 0.001) ^ rival_elasticity`;
    const factors = [
      "offer.base_probability",
      "max(price / offer.base_price, 0.001) ^ elasticity",
      ...(rivalElasticity === undefined ? [] : [rival]),
      ...features.map(({ field, coefficient, mean }) => `exp(${coefficient} * (offer.${field} - ${mean}))`),
    ];
    return {
      probability: factors.join(" * "),
      parameters: { elasticity, ...(rivalElasticity !== undefined && { rival_elasticity: rivalElasticity }) },
    };
  }

  /** `probability` is that of a visit at the product's last prices, with the features at their means. */
  fieldsOf({ price, rivalPrice }: FittedProduct, probability: number): Record<string, number> {
    return {
      base_probability: probability,
      base_price: price,
      ...(rivalPrice !== undefined && { [BASE_RIVAL_PRICE]: rivalPrice }),
      ...Object.fromEntries(this.features.map(({ field, mean }) => [field, mean])),
    };
  }

  /** How many visits must stand for a period, so that all prices can fall to `lowest` before shoppers run out. */
  visitsFor(products: FittedProduct[], lowest: (product: FittedProduct) => number): number {
    const { elasticity, rivalElasticity = 0 } = this;
    const most = products.map((product) => {
      const { price, rivalPrice = 1, marketRange, units } = product;
      const extremes = [lowest(product), 2 * marketRange[1]];
      const growth = (from: number, exponent: number): number =>
        Math.max(...extremes.map((to) => (to / from) ** exponent));
      return units * Math.min(MAX_HEADROOM, growth(price, elasticity) * growth(rivalPrice, rivalElasticity));
    });
    // A rival sells as much again. Two digits are easier to read.
    const visits = (this.rivalElasticity === undefined ? 1 : 2) * sum(most);
    const unit = 10 ** Math.max(0, Math.floor(Math.log10(visits)) - 1);
    return Math.ceil(visits / unit) * unit;
  }
}

export const halfTheLowest = ({ marketRange }: FittedProduct): number => marketRange[0] / 2;

/** Those with the most revenue, in their order. */
export function leadingProducts(products: FittedProduct[], most = MAX_REPLAYED_PRODUCTS): FittedProduct[] {
  const leading = new Set(products.toSorted((a, b) => b.units * b.price - a.units * a.price).slice(0, most));
  return products.filter((product) => leading.has(product));
}

export function fitRecordOf(products: FittedProduct[], idOf: (product: FittedProduct) => string): FitRecord {
  return {
    price_range: rangeOfAll(products.map(({ marketRange }) => marketRange)),
    ...(products.length > 1 && {
      product_ranges: Object.fromEntries(products.map((product) => [idOf(product), product.marketRange])),
    }),
  };
}

/** For a market of the user's own, whose offers name their product in the report's column or in `product_id`. */
export function countSettings(
  replay: CountReplay,
  all: FittedProduct[],
  { notes }: Remarks,
  isAloud: boolean,
): FittedSettings {
  const products = leadingProducts(all);
  const { elasticity, report } = replay;
  const isRate = products.every(
    ({ rate = 1, price, range }) => rate * ((0.8 * range[0]) / price) ** elasticity < 1 && rate < 1,
  );
  const visits = replay.visitsFor(products, halfTheLowest);
  const isOne = all.length === 1;
  const product_key = isOne ? "product_id" : report.product.name;
  const fields = products.map((product) => [
    isOne ? ANY_PRODUCT : product.label,
    replay.fieldsOf(product, isRate ? (product.rate as number) : product.units / visits),
  ]);
  const told = [
    isRate
      ? `In the settings, a visit is one of the report's visitors${isOne ? "" : ", who looks at one product; product_popularity arranges that"}.`
      : `In the settings, ${visits.toLocaleString("en")} visits buy what a mean period sells.`,
    ...(isOne ? [] : [`An offer names its product in the field ${quoted(product_key)}, or in product_id.`]),
    ...(products.length < all.length ? [`They hold the ${products.length} products with the most revenue.`] : []),
  ];
  if (isAloud) notes.push(told.join(" "));
  const fit = { ...fitRecordOf(products, ({ label }) => label), ...(!isOne && { product_key }) };
  const parsed = withChoiceDefaults({
    max_buying_price: capAbove(fit.price_range[1]),
    behaviors: [{ name: "formula", amount: 100, settings: { ...replay.formula(), product_key } }],
  });
  // The tables are added afterwards, since parsing those of a large catalogue is slow.
  const product_fields = Object.fromEntries(fields);
  return {
    ...parsed,
    behaviors: parsed.behaviors.map((entry) => ({ ...entry, settings: { ...entry.settings, product_fields }, fit })),
  };
}
