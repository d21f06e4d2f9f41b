import * as z from "zod";
import type { Offer } from "../demand/choice/offer.js";
import { idSchema, listedOfferSchema } from "../demand/choice/offer.js";

export const OUTCOMES = [
  "bought",
  "declined",
  "no_offers",
  "price_changed",
  "out_of_stock",
  "rate_limited",
  "paused",
  "expired",
  "failed",
  "unknown",
  "idle",
] as const;

export const outcomeSchema = z.enum(OUTCOMES);
export type Outcome = z.infer<typeof outcomeSchema>;

export const timeSchema = z.string().meta({ format: "date-time" });

export const visitRecordSchema = z.object({
  run: z.string(),
  index: z.int(),
  scheduled_at: timeSchema,
  started_at: timeSchema,
  settings_version: z.int(),
  behavior: z.string(),
  outcome: outcomeSchema,
  offer_id: idSchema.optional(),
  merchant_id: idSchema.optional(),
  product_id: idSchema.optional(),
  price: z.number().optional(),
  quality: z.number().optional(),
  amount: z.int().optional(),
  reason: z.string().optional(),
  warning: z.string().optional(),
  segment: z.string().optional().describe("The entry of the mix. Absent in format 1, where it is the behavior."),
  offers: z.array(listedOfferSchema).optional().describe("With record_offers: the offers that the shopper looked at."),
  offers_omitted: z.int().optional().describe("How many more of them there were than a record holds."),
  shopper: z.int().optional().describe("With return_minutes: the shopper's number in the panel."),
  trip_visit: z.int().optional().describe("Which visit of its trip this is, from 1. Before the first trip it is 0."),
  last_merchant_id: z.string().optional().describe("From whom the shopper had last bought, before this visit."),
  previous_visit: z.int().optional().describe("The index of the shopper's last visit, once a trip has begun."),
  declined_before: z.literal(true).optional().describe("The shopper has declined earlier in this trip."),
  memory_lost: z.literal(true).optional().describe("The record of the shopper's last visit was missing or unknown."),
  trigger: z.literal("timer").optional().describe("The plain schedule made this visit."),
});

export type VisitRecord = z.infer<typeof visitRecordSchema>;

export const latenessOf = (record: VisitRecord): number =>
  Math.max(0, Date.parse(record.started_at) - Date.parse(record.scheduled_at));

export const isFailure = (outcome: Outcome): boolean => outcome === "failed" || outcome === "unknown";

/** The shopper got to make up their mind, and the marketplace went along. */
export const isServed = (outcome: Outcome): boolean => outcome === "bought" || outcome === "declined";

/** The marketplace failed the shopper, or refused the buy. */
export const isTurnedAway = (outcome: Outcome): boolean =>
  isFailure(outcome) || outcome === "rate_limited" || outcome === "price_changed" || outcome === "out_of_stock";

/** By merchant id. */
export type MerchantNames = ReadonlyMap<string, string>;

export const OUT_OF_STOCK = "too little was in stock (410)";

/** What a record says of the offer that the shopper picked. */
export const pickFields = (offer: Offer | undefined, { amount }: { amount: number }): Partial<VisitRecord> => ({
  offer_id: offer?.offer_id,
  merchant_id: offer?.merchant_id,
  product_id: offer?.product_id,
  price: offer?.price,
  quality: offer?.quality,
  amount: offer && amount,
});
