import { BoundedMap } from "../../base/bounded-map.js";
import { LARGEST, numeric, signedNumber, withDefault } from "../../base/fields.js";
import { groupByProduct } from "../../demand/choice/offer.js";
import type { Settings } from "../../demand/settings/schema.js";
import type { Listing } from "../trading/listing.js";
import { isGain, PriceGame } from "./price-game.js";
import type { MarketView, Pricer, Turn } from "./strategy.js";

const RESOLUTION = 128;

export const priceChange = numeric({ min: 0, max: LARGEST });
export const optionalPrice = withDefault(signedNumber.nullable(), null);

type GivenBounds = Record<"low" | "high", number | null>;
export const BOUNDS = { low: optionalPrice, high: optionalPrice };
export const inOrder = ({ low, high }: GivenBounds): boolean => low === null || high === null || low <= high;
export const IN_ORDER = { path: ["low"], error: "must be at most high" };

export interface Bounds {
  low: number;
  high: number;
}

/** Short episodes would otherwise spend most of their time on this search. */
const monopolies = new WeakMap<Settings, BoundedMap<string, number[]>>();

/** Where only the featured offer sells, any price will do for the others. They get that of their product's cheapest. */
function levelTies(game: PriceGame): void {
  const all = [...game.offers.keys()];
  for (const positions of groupByProduct(game.offers).values()) {
    const before = game.prices;
    const profit = game.profit(all);
    const lowest = Math.min(...positions.map((i) => before[i] as number));
    game.prices = before.map((price, i) => (positions.includes(i) ? lowest : price));
    if (isGain(profit, game.profit(all), 1e-9)) game.prices = before;
  }
}

/** What the merchant would ask if it were alone in the market, in period 0 with no shock. */
export function monopolyPrices({ market, own, demand }: MarketView): number[] {
  const known = monopolies.get(demand.settings) ?? new BoundedMap<string, number[]>(100);
  monopolies.set(demand.settings, known);
  const key = JSON.stringify([
    market.grid.step,
    own.map(({ offer, cost, product }) => [{ ...offer, offer_id: 0, price: 0, amount: 0 }, cost, product]),
  ]);
  let prices = known.get(key);
  if (!prices) {
    const cap = market.grid.roundDown(demand.settings.max_buying_price);
    const game = new PriceGame(own, demand.at({}), market.grid);
    game.prices = own.map(() => cap);
    game.improve([...own.keys()], RESOLUTION);
    if (demand.mix.buyBox) levelTies(game);
    prices = game.prices.map((price) => Math.min(price, cap));
    known.set(key, prices);
  }
  return prices;
}

/** By default, from the cost to the monopoly price. */
function boundsOf({ low, high }: GivenBounds, turn: Turn): Bounds[] {
  const monopoly = high === null ? monopolyPrices(turn) : [];
  return turn.own.map(({ cost }, i) => {
    const lowest = low ?? Math.min(turn.market.grid.roundUp(cost), high ?? Number.POSITIVE_INFINITY);
    return { low: lowest, high: high ?? Math.max(lowest, monopoly[i] as number) };
  });
}

/** A pricer that treats each offer by itself. `ruleFor` is called on the first turn, and may keep state for its offer. */
export function withinBounds(
  given: GivenBounds,
  ruleFor: (bounds: Bounds, listing: Listing) => (turn: Turn) => number,
): Pricer {
  let rules: ((turn: Turn) => number)[] | undefined;
  return (turn) => {
    rules ??= boundsOf(given, turn).map((bounds, i) => ruleFor(bounds, turn.own[i] as Listing));
    for (let i = 0; i < rules.length; i++) turn.prices[i] = (rules[i] as (turn: Turn) => number)(turn);
    return turn.prices;
  };
}

export function randomPrices(given: GivenBounds): Pricer {
  let bounds: Bounds[] | undefined;
  return (turn) => {
    bounds ??= boundsOf(given, turn);
    const random = turn.random();
    return bounds.map(({ low, high }) => low + random() * (high - low));
  };
}
