import * as z from "zod";
import type { Probe } from "../simulation/probe.js";

// What a match measures beyond its merchants' books. It is kept in an output folder, so each part has a schema.

const salesSchema = z.object({
  /** `margin` is the revenue less the unit cost of what was sold, and `ordering` is all other order cost. */
  products: z.array(
    z.object({ id: z.string(), units: z.number(), margin: z.number(), ordering: z.number(), holding: z.number() }),
  ),
  segments: z.array(z.object({ segment: z.string(), margin: z.number() })),
});
export type Sales = z.infer<typeof salesSchema>;

const regretSchema = z.object({ priced_too_high: z.number(), priced_too_low: z.number(), out_of_stock: z.number() });
export type RegretCauses = z.infer<typeof regretSchema>;

/** What follows a merchant's turn, whether or not its price was forced there. */
const aftermathSchema = z.object({
  step: z.number(),
  /** Its profit up to that step, and from there on, discounted. */
  before: z.number(),
  after: z.number(),
  /** The mean price of its offers in that step, and of each rival's after that one's next turn. */
  price: z.number(),
  answers: z.array(z.object({ rival: z.string(), price: z.number() })),
  /** A rival that reprices but has no turn while that price stands, and the first later step at which it would. */
  missed: z.object({ rival: z.string(), until: z.number() }).optional(),
  /** For each step from there on, a checksum of all prices. */
  path: z.array(z.number()),
});
export type Aftermath = z.infer<typeof aftermathSchema>;

/** What the merchant earned on its sales, and what it would at the Nash and the joint prices. */
const yardsticksSchema = z.object({
  earned: z.number(),
  nash: z.number(),
  joint: z.number(),
  caveats: z.array(z.string()).optional(),
});
export type Yardsticks = z.infer<typeof yardsticksSchema>;

export const detailsSchema = z.object({
  /** For each merchant that a comparison judges. */
  sales: z.array(salesSchema).optional(),
  /** In the order of the line-up's names. */
  buy_box_shares: z.array(z.number()).optional(),
  stock_costs: z.number().optional(),
  regret: regretSchema.optional(),
  aftermath: aftermathSchema.optional(),
  yardsticks: yardsticksSchema.optional(),
});
export type Details = z.infer<typeof detailsSchema>;

export interface MatchProbe extends Probe {
  /** What a chart should show beside the prices: the best response for each of a merchant's offers, and the step that matters. */
  readonly bestResponse?: { merchant: string; prices: readonly number[] };
  readonly focus?: number;
  finish(): Details;
}

/** Sums up details as they come, so that they need not be kept. */
export interface Summary {
  /** In the order of the episodes, with one entry for each line-up. */
  addEpisode(details: (Details | undefined)[]): void;
}
