import type { ChoiceContext, Moment, Picker, ProducerPrice } from "../choice/behavior.js";
import { areRivalsInStock, groupByProduct, inStock, type Offer } from "../choice/offer.js";
import { normalize } from "../choice/vectors.js";
import type { Settings } from "../settings/schema.js";
import type { Mix } from "./mix.js";

// `Choices.decide` samples, and `exactDemand` sums, the same three distributions:
// `productViews`, the mix's shares and `pickProbabilities`. For those who see only the Buy Box, its shares are a fourth.

const NO_PRODUCER: ProducerPrice = () => undefined;

const CERTAIN = Float64Array.of(1);

/** Offers that a shopper looks at together. */
export interface View {
  seen: readonly Offer[];
  /** Their positions in the marketplace's list, unless they are the whole of it. */
  positions?: number[];
}

export function seesAll(offers: readonly Offer[], popularity: Mix["popularity"]): boolean {
  for (let i = 0; i < offers.length; i++) if (!inStock(offers[i] as Offer)) return false;
  return popularity.size === 0 && offers.length > 0;
}

/** What a shopper may look at, and how likely each view is. */
export function productViews(offers: readonly Offer[], { popularity }: Mix): { views: View[]; shares: Float64Array } {
  if (seesAll(offers, popularity)) return { views: [{ seen: offers }], shares: CERTAIN };
  // Filled in the settings' order, so that the order of the marketplace's list does not affect the draw.
  const byProduct = new Map([...popularity.keys()].map((product): [string, number[]] => [product, []]));
  const all: number[] = [];
  offers.forEach((offer, position) => {
    if (inStock(offer)) (popularity.size === 0 ? all : byProduct.get(String(offer.product_id)))?.push(position);
  });
  const weighted = [...byProduct].map(([product, positions]) => ({ positions, weight: popularity.get(product) ?? 0 }));
  const offered = [{ positions: all, weight: 1 }, ...weighted].filter(({ positions }) => positions.length > 0);
  return {
    views: offered.map(({ positions }) => ({
      positions,
      seen: positions.map((position) => offers[position] as Offer),
    })),
    shares: normalize(Float64Array.from(offered, ({ weight }) => weight)),
  };
}

/** For a shopper who sees only the Buy Box: one view for each product on offer, drawn evenly unless some are more popular. */
export function boxViews(offers: readonly Offer[], mix: Mix): { views: View[]; shares: Float64Array } {
  if (mix.popularity.size > 0 || areRivalsInStock(offers)) return productViews(offers, mix);
  // In the order of their ids, so that neither the marketplace's list nor a sold-out offer in it affects the draw.
  const products = [...groupByProduct(offers)].sort(([a], [b]) => (String(a) < String(b) ? -1 : 1));
  const views = products.flatMap(([, all]): View[] => {
    const positions = all.filter((position) => inStock(offers[position] as Offer));
    return positions.length > 0 ? [{ positions, seen: positions.map((position) => offers[position] as Offer) }] : [];
  });
  return { views, shares: new Float64Array(views.length).fill(1 / views.length) };
}

export const choiceContext = (
  settings: Settings,
  producerPrice: ProducerPrice = NO_PRODUCER,
  moment: Moment = {},
): ChoiceContext => ({
  maxPrice: settings.max_buying_price,
  splitsTies: settings.tie_break === "random",
  producerPrice,
  moment,
  isSearch: false,
  wasScaled: false,
});

export function pickProbabilities(
  seen: readonly Offer[],
  picker: Picker,
  context: ChoiceContext,
  buffer?: Float64Array,
): Float64Array {
  const probabilities = picker(seen, context, buffer);
  for (let i = 0; i < seen.length; i++)
    if (probabilities[i] !== 0 && (seen[i] as Offer).price > context.maxPrice) probabilities[i] = 0;
  return probabilities;
}
