import * as z from "zod";
import { dictionary, signedNumber } from "../../base/fields.js";

// What fitted shoppers carry with them, so that a result can say when it leaves the data behind.

const RANGE_RULE = "must be [lowest, highest]";
const priceRange = z
  .tuple([signedNumber, signedNumber], { error: RANGE_RULE })
  .refine(([low, high]) => low <= high, { error: RANGE_RULE });

export type PriceRange = z.output<typeof priceRange>;

export const fitRecordSchema = z
  .object(
    {
      price_range: priceRange.describe("The lowest and the highest price in the data."),
      product_ranges: dictionary(priceRange, "must map products to their ranges")
        .describe("The same for each product.")
        .optional(),
      product_key: z
        .string({ error: "must name a field of the offers" })
        .describe("The offer's field that names its product, if that is not product_id.")
        .optional(),
      has_cap: z
        .boolean({ error: "must be true or false" })
        .describe("Whether the fit set max_buying_price.")
        .optional(),
    },
    { error: "must be an object with price_range" },
  )
  .describe("What fit knew of the data that this segment was fitted to.");

export type FitRecord = z.output<typeof fitRecordSchema>;
