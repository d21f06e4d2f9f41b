import * as z from "zod";
import { BoundedMap } from "../base/bounded-map.js";
import { LARGEST, numeric, signedNumber, withDefault } from "../base/fields.js";
import type { Random } from "../base/random.js";
import type { Offer } from "../demand/choice/offer.js";
import { inStock } from "../demand/choice/offer.js";
import type { DemandModel } from "../demand/shoppers/shopper.js";
import type { Listing } from "./listing.js";
import type { Market } from "./market.js";
import { PriceGame } from "./price-game.js";
import type { PriceGrid } from "./price-grid.js";

export interface Turn {
  market: Market;
  own: readonly Listing[];
  /** The shoppers' true demand. */
  demand: DemandModel;
  random(): Random;
}

/** The new price of each of the merchant's offers. */
export type Pricer = (turn: Turn) => readonly number[];

export interface Strategy {
  name: string;
  schema: z.ZodType<Record<string, unknown>>;
  /** Called once for each merchant. A strategy without one has its prices told by the caller. */
  pricer?(options: Record<string, unknown>): Pricer;
}

function defineStrategy<Schema extends z.ZodType<Record<string, unknown>>>(
  name: string,
  schema: Schema,
  pricer?: (options: z.output<Schema>) => Pricer,
): Strategy {
  return { name, schema, pricer } as Strategy;
}

const options = <Shape extends z.ZodRawShape>(shape: Shape): z.ZodObject<Shape> =>
  z.object(shape, { error: "must be an object" });
const margin = numeric({ min: 0, max: LARGEST });
const BOUNDS = { low: signedNumber, high: signedNumber };
const inOrder = ({ low, high }: { low: number; high: number }): boolean => low <= high;
const IN_ORDER = { path: ["low"], error: "must be at most high" };

/** `rival` is the cheapest rival's price, or Infinity without one. */
const againstCheapest =
  (priceOf: (rival: number, listing: Listing, grid: PriceGrid) => number): Pricer =>
  ({ market, own }) =>
    own.map((listing) => priceOf(market.cheapestRival(listing), listing, market.grid));

function twoBoundPrice(rival: number, by: number, low: number, high: number, grid: PriceGrid): number {
  if (rival <= low || rival > high) return high;
  const price = grid.move(rival, -by);
  // Its last cut may pass `low`, but rounding alone never takes it there.
  if (rival - by < low || price >= grid.roundUp(low)) return price;
  return grid.roundUp(low) < rival ? grid.roundUp(low) : high;
}

const RESPONSE_RESOLUTION = 128;

function bestResponse(): Pricer {
  // Price wars go in circles, so most questions have been asked before.
  const known = new BoundedMap<string, number[]>(10_000);
  let knownFor: DemandModel | undefined;
  return ({ market, own, demand }) => {
    if (demand !== knownFor) known.clear();
    knownFor = demand;
    const listed = market.listings.filter((listing) => inStock(listing.offer) || own.includes(listing));
    const key = listed
      .map(({ offer }) => `${offer.offer_id}:${offer.price}:${offer.prime}:${offer.shipping_time.standard}`)
      .join();
    const answer = known.get(key);
    if (answer) return answer;
    const game = new PriceGame(listed, demand, market.grid);
    const positions = own.map((listing) => listed.indexOf(listing));
    game.improve(positions, RESPONSE_RESOLUTION);
    const prices = positions.map((i) => (game.offers[i] as Offer).price);
    if (key.length < 1000) known.set(key, prices);
    return prices;
  };
}

export const EXTERNAL = "external";

export const strategies: readonly Strategy[] = [
  defineStrategy(
    "fixed",
    options({}),
    () =>
      ({ own }) =>
        own.map(({ offer }) => offer.price),
  ),
  defineStrategy(
    "undercut",
    options({ by: withDefault(margin, 0.05), floor: withDefault(signedNumber.nullable(), null) }),
    ({ by, floor }) =>
      againstCheapest((rival, { offer, cost }, grid) =>
        Number.isFinite(rival) ? Math.max(grid.move(rival, -by), grid.roundUp(floor ?? cost)) : offer.price,
      ),
  ),
  defineStrategy(
    "two_bound",
    options({ by: withDefault(margin, 0.1), ...BOUNDS }).refine(inOrder, IN_ORDER),
    ({ by, low, high }) => againstCheapest((rival, _, grid) => twoBoundPrice(rival, by, low, high, grid)),
  ),
  defineStrategy("random", options(BOUNDS).refine(inOrder, IN_ORDER), ({ low, high }) => (turn) => {
    const random = turn.random();
    return turn.own.map(() => low + random() * (high - low));
  }),
  defineStrategy("best_response", options({}), bestResponse),
  defineStrategy(EXTERNAL, options({})),
];

export const strategyNamed = (name: string | null): Strategy | undefined =>
  strategies.find((strategy) => strategy.name === name);
