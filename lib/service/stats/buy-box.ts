import * as z from "zod";
import { meanOf } from "../../demand/choice/vectors.js";
import type { PriceHistory } from "../../state/prices.js";

export const boxShareSchema = z
  .number()
  .optional()
  .describe("With a Buy Box: its mean share of it, over time and over its products.");

export const boxHistorySchema = z
  .object({
    bucket_seconds: z.int(),
    lines: z.array(
      z.object({ product_id: z.string(), merchant_id: z.string(), shares: z.array(z.number().nullable()) }),
    ),
  })
  .describe("With a Buy Box: each merchant's mean share of it for each product, in buckets as the prices are.");

export const reportBoxHistory = ({ seconds, lines }: PriceHistory): z.infer<typeof boxHistorySchema> => ({
  bucket_seconds: seconds,
  lines: lines.map(({ product_id, merchant_id, prices }) => ({ product_id, merchant_id, shares: prices })),
});

/** To be spread into a merchant's row. Every bucket counts alike, so that busy hours do not count more. */
export function boxShareIn(history: PriceHistory | undefined, merchant: string): { buy_box_share?: number } {
  const own = history?.lines.filter(({ merchant_id }) => merchant_id === merchant) ?? [];
  const means = own.map(({ prices }) => meanOf(prices.filter((share) => share !== null)));
  return own.length > 0 ? { buy_box_share: Number(meanOf(means).toFixed(4)) } : {};
}
