import * as z from "zod";
import type { PanelFields } from "./panel.js";

export const tripCountsSchema = z.object({
  trips: z.number().describe("The trips that began."),
  bought_after_waiting: z.number().describe("Purchases by a shopper who had declined earlier in the same trip."),
  repeat_purchases: z.number().describe("Purchases by a shopper who had bought before."),
  from_same_merchant: z.number().describe("Those of them from the same merchant as last time."),
  memory_lost: z.number().describe("Visits whose earlier record was missing or unknown."),
});

export type TripCounts = z.infer<typeof tripCountsSchema>;

export const noTrips = (): TripCounts => ({
  trips: 0,
  bought_after_waiting: 0,
  repeat_purchases: 0,
  from_same_merchant: 0,
  memory_lost: 0,
});

/** Changes `counts` in place. `seller` is given if the visit bought. */
export function countVisit(counts: TripCounts, visit: Partial<PanelFields>, seller?: string): void {
  if (visit.trip_visit === 1) counts.trips++;
  if (visit.memory_lost) counts.memory_lost++;
  if (seller === undefined) return;
  if (visit.declined_before) counts.bought_after_waiting++;
  if (visit.last_merchant_id !== undefined) counts.repeat_purchases++;
  if (visit.last_merchant_id === seller) counts.from_same_merchant++;
}

/** A sentence for the terminal. */
export function describeTrips(counts: TripCounts, bought: number): string {
  const count = (value: number): string => value.toLocaleString("en", { maximumFractionDigits: 1 });
  const share = (value: number): string => `${((100 * value) / bought).toFixed(1)}%`;
  const purchases =
    bought > 0
      ? ` Of the purchases, ${share(counts.bought_after_waiting)} came after waiting, ${share(counts.repeat_purchases)} were repeat purchases, and ${share(counts.from_same_merchant)} were from the same merchant as last time.`
      : "";
  const lost = counts.memory_lost > 0 ? ` ${count(counts.memory_lost)} visits found no earlier record.` : "";
  return `The visits belong to ${count(counts.trips)} trips.${purchases}${lost}`;
}
