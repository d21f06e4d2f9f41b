import * as z from "zod";
import type { MerchantPlan, Scenario } from "../scenario/scenario.js";

// What a learning agent sees and sets. Training and serving both follow it, and a saved interface holds it.

const positive = z.number().positive();

/** A price p is seen, and set, as 2 · (p − low) / span − 1. */
const priceScaleSchema = z.object({
  /** `null` stands for the offer's cost in the episode. */
  low: z.number().nullable(),
  span: positive,
});

/** What makes the entries of an observation of order 1. */
const scalesSchema = z.object({
  own: z.array(
    priceScaleSchema.extend({ cost: positive, stock: positive, sales: positive, max_order: z.int().min(1) }),
  ),
  /** A rival's price goes by the scale of the own offer at that position, or else by one of its own. */
  rivals: z.array(z.union([z.int().min(0), priceScaleSchema])),
  has_buy_box: z.boolean(),
});
export type Scales = z.infer<typeof scalesSchema>;
export type PriceScale = z.infer<typeof priceScaleSchema>;

export const layoutSchema = z.object({
  merchant: z.string(),
  names: z.array(z.string()),
  /** For each own offer, its cost, its first stock, and what it is known by. `null` is a value that varies. */
  costs: z.array(z.number()),
  stocks: z.array(z.number().nullable()),
  own: z.array(z.object({ product: z.string().nullable(), quality: z.number().nullable(), terms: z.string() })),
  /** The product, the merchant and the quality of each place for a rival's offer. */
  rivals: z.array(z.string()),
  rival_names: z.array(z.string()),
  rival_qualities: z.array(z.number()),
  max_buying_price: z.number(),
  turn_seconds: z.number(),
  /** Version 0 has none. */
  scales: scalesSchema.optional(),
});

/** Its own offers come first, so its place in the list does not count. */
export type Layout = z.infer<typeof layoutSchema>;

type PlannedOffer = MerchantPlan["offers"][number];

/** What tells two offers of one product and quality apart. */
export const termsOf = (
  { prime, shipping_time }: Pick<PlannedOffer, "prime" | "shipping_time">,
  cost: number,
): string => `prime ${prime}, shipping ${shipping_time.standard}, cost ${cost}`;

const unitPriceOf = ({ products }: Scenario, { product_id }: PlannedOffer): number =>
  products.find((product) => String(product.product_id) === String(product_id))?.unit_price ?? 0;

export function layoutOf(scenario: Scenario, merchant: string, scales?: Scales): Layout {
  const { merchants, settings, vary, step_seconds } = scenario;
  const offers = merchants
    .flatMap(({ name, offers }, m) => offers.map((offer, o) => ({ name, offer, path: `merchants.${m}.offers.${o}` })))
    .map((entry, i) => ({ ...entry, id: i + 1 }));
  const own = offers.filter(({ name }) => name === merchant);
  const rivals = offers.filter(({ name }) => name !== merchant);
  const all = [...own, ...rivals];
  const named = (entry: string, list: typeof offers): string[] => list.map(({ name, id }) => `${entry}:${name}:${id}`);
  const unlessVaried = <T>(path: string, field: string, value: T): T | null =>
    path in vary || `${path}.${field}` in vary ? null : value;
  return {
    merchant,
    names: [
      ...named("price", all),
      ...named("in_stock", all),
      ...named("stock", own),
      ...named("last_sales", own),
      "time_left",
      ...(scales ? named("cost", own) : []),
      ...(scales?.has_buy_box ? named("buy_box", all) : []),
    ],
    costs: own.map(({ offer }) => offer.cost ?? unitPriceOf(scenario, offer)),
    stocks: own.map(({ offer }) => offer.stock),
    own: own.map(({ offer, path }) => ({
      product: unlessVaried(path, "product_id", String(offer.product_id)),
      quality: unlessVaried(path, "quality", offer.quality),
      terms: termsOf(offer, offer.cost ?? unitPriceOf(scenario, offer)),
    })),
    rivals: rivals.map(({ offer }) => String(offer.product_id)),
    rival_names: rivals.map(({ name }) => name),
    rival_qualities: rivals.map(({ offer }) => offer.quality),
    max_buying_price: settings.max_buying_price,
    turn_seconds: step_seconds * (merchants.find(({ name }) => name === merchant)?.every ?? 1),
    scales,
  };
}
