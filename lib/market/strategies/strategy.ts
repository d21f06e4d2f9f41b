import * as z from "zod";
import type { Random } from "../../base/random.js";
import type { DemandModel } from "../../demand/shoppers/demand-model.js";
import type { Listing } from "../trading/listing.js";
import type { Market } from "../trading/market.js";

export interface MarketView {
  market: Market;
  own: readonly Listing[];
  /** The shoppers' true demand. */
  demand: DemandModel;
}

export interface Turn extends MarketView {
  /** One entry for each own offer, which a pricer may fill and return in place of a new list. */
  prices: number[];
  /** In milliseconds since the episode began. */
  time: number;
  random(): Random;
}

/** The new price of each of the merchant's offers. An empty list keeps them all. */
export type Pricer = (turn: Turn) => readonly number[];

export interface Strategy {
  name: string;
  /** Of its options. */
  schema: z.ZodType<Record<string, unknown>>;
  /** Called once for each merchant and episode. A strategy without one has its prices told by the caller. */
  pricer?(options: Record<string, unknown>): Pricer;
}

export function defineStrategy<Schema extends z.ZodType<Record<string, unknown>>>(
  name: string,
  schema: Schema,
  pricer?: (options: z.output<Schema>) => Pricer,
): Strategy {
  return { name, schema, pricer } as Strategy;
}

export const options = <Shape extends z.ZodRawShape>(shape: Shape): z.ZodObject<Shape> =>
  z.object(shape, { error: "must be an object" });
