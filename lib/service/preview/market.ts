import * as z from "zod";
import { describeError } from "../../base/errors.js";
import { figuresSchema } from "../../base/figures.js";
import { MARKETPLACE_CALL_MS } from "../../base/timings.js";
import type { Offer } from "../../demand/choice/offer.js";
import { idSchema, listedOfferSchema } from "../../demand/choice/offer.js";
import { fetchBooks } from "../../marketplace/books.js";
import { fetchMerchants } from "../../marketplace/merchants.js";
import { fetchProducts } from "../../marketplace/producer.js";
import type { Context } from "../context.js";

export const marketViewSchema = z.object({
  offers: z.array(listedOfferSchema),
  merchants: z
    .array(z.object({ merchant_id: idSchema, merchant_name: z.string(), ...figuresSchema.partial().shape }))
    .describe("With their books, where the marketplace keeps them."),
  products: z
    .array(z.object({ product_id: idSchema, name: z.string().optional(), unit_price: z.number().optional() }))
    .describe("With names and unit prices if the producer answers."),
  warnings: z.array(z.string()),
});

export type MarketView = z.infer<typeof marketViewSchema>;

/** One entry for each id, however it is spelt. Earlier entries win, field by field. */
function mergedBy<T extends object>(idOf: (entry: T) => unknown, entries: T[]): T[] {
  const merged = new Map<string, T>();
  for (const entry of entries) merged.set(String(idOf(entry)), { ...entry, ...merged.get(String(idOf(entry))) });
  return [...merged.values()];
}

/** The marketplace as it is now. Only its offers are needed; the rest is added as far as it can be had. */
export async function viewMarket(context: Context): Promise<MarketView> {
  const { marketplace_url, producer_url } = context.settings.inForce((await context.control.read()).value).settings;
  const warnings: string[] = [];
  const doWithout =
    (what: string) =>
    (error: unknown): never[] => {
      warnings.push(`${what} are missing: ${describeError(error)}`);
      return [];
    };
  const [{ offers, warning }, named, rows, books] = await Promise.all([
    context.offers.fetch(marketplace_url),
    fetchMerchants(context, marketplace_url, MARKETPLACE_CALL_MS).catch(doWithout("the merchants' names")),
    fetchProducts(context, producer_url).catch(doWithout("the unit prices")),
    fetchBooks(context, marketplace_url),
  ]);
  const unnamed = (entry: { merchant_id: Offer["merchant_id"] }): MarketView["merchants"][number] => ({
    ...entry,
    merchant_name: String(entry.merchant_id),
  });
  const produced = rows.flatMap(({ product_id, name, ...row }) =>
    product_id === undefined ? [] : [{ product_id, name, unit_price: "uid" in row ? row.price : row.unit_price }],
  );
  return {
    offers: [...offers],
    merchants: mergedBy(
      ({ merchant_id }) => merchant_id,
      [
        ...named,
        ...(books?.merchants ?? []).map(unnamed),
        ...offers.map(({ merchant_id }) => unnamed({ merchant_id })),
      ],
    ),
    // The offers' spelling of an id goes first, since the producer gives it as a string.
    products: mergedBy<MarketView["products"][number]>(
      ({ product_id }) => product_id,
      [...offers.map(({ product_id }) => ({ product_id })), ...produced],
    ),
    warnings: [...(warning ? [warning] : []), ...warnings, ...(books?.warnings ?? [])],
  };
}
