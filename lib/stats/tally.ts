import * as z from "zod";
import { isFailure, latenessOf, outcomeSchema, type VisitRecord, visitRecordSchema } from "../visit/record.js";
import { addLateness } from "./lateness.js";
import { addToSeries, emptySeries, seriesSchema } from "./series.js";

// The sums over a set of records, in a size that does not depend on how many there are. Pure.

const MAX_GROUPS = 500;
const OTHER_GROUP = "(other)";
const RECENT_VISITS = 10;

const totalsSchema = z.object({
  visits: z.int(),
  sales: z.int(),
  units: z.number(),
  /** Revenue in millionths, as a decimal integer: floating-point sums would drift off the cent. */
  micros: z.string(),
});
/** Lists, not objects, because the marketplace chooses the names. */
const groupsSchema = z.array(totalsSchema.extend({ name: z.string() }));

export const tallySchema = z.object({
  totals: totalsSchema,
  outcomes: z.partialRecord(outcomeSchema, z.int()),
  merchants: groupsSchema,
  products: groupsSchema,
  behaviors: groupsSchema,
  delivered: seriesSchema,
  bought: seriesSchema,
  lateness: z.record(z.string(), z.int()),
  /** The visits with the highest indexes, in rising order. */
  recent: z.array(z.object({ index: z.int(), outcome: outcomeSchema, lateness: z.number() })),
  lastVisit: visitRecordSchema.optional(),
  lastFailure: visitRecordSchema.optional(),
  lastWarned: visitRecordSchema.optional(),
});

export type Tally = z.infer<typeof tallySchema>;
export type Totals = z.infer<typeof totalsSchema>;
export type Groups = z.infer<typeof groupsSchema>;

const noTotals = (): Totals => ({ visits: 0, sales: 0, units: 0, micros: "0" });

export const emptyTally = (): Tally => ({
  totals: noTotals(),
  outcomes: {},
  merchants: [],
  products: [],
  behaviors: [],
  delivered: emptySeries(),
  bought: emptySeries(),
  lateness: {},
  recent: [],
});

function groupOf(groups: Groups, id: string | number | undefined): Totals | undefined {
  if (id === undefined) return undefined;
  const name = String(id);
  const known = groups.find((group) => group.name === name);
  if (known) return known;
  if (groups.length >= MAX_GROUPS && name !== OTHER_GROUP) return groupOf(groups, OTHER_GROUP);
  return groups[groups.push({ name, ...noTotals() }) - 1];
}

const later = (known: VisitRecord | undefined, record: VisitRecord): VisitRecord =>
  known && known.index > record.index ? known : record;

function add(tally: Tally, record: VisitRecord, startedAt: number): void {
  const { outcome, index, price = 0, amount = 0 } = record;
  const lateness = latenessOf(record);
  const offset = Date.parse(record.started_at) - startedAt;
  const micros = outcome === "bought" ? BigInt(Math.round(price * 1e6)) * BigInt(amount) : undefined;
  const groups = [
    tally.totals,
    groupOf(tally.merchants, record.merchant_id),
    groupOf(tally.products, record.product_id),
    groupOf(tally.behaviors, record.behavior),
  ];
  for (const totals of groups) {
    if (totals) totals.visits++;
    if (!totals || micros === undefined) continue;
    totals.sales++;
    totals.units += amount;
    totals.micros = String(BigInt(totals.micros) + micros);
  }
  tally.outcomes[outcome] = (tally.outcomes[outcome] ?? 0) + 1;
  if (outcome !== "expired" && outcome !== "paused") addToSeries(tally.delivered, offset);
  if (outcome === "bought") addToSeries(tally.bought, offset);
  addLateness(tally.lateness, lateness);
  tally.recent.push({ index, outcome, lateness });
  tally.lastVisit = later(tally.lastVisit, record);
  if (isFailure(outcome)) tally.lastFailure = later(tally.lastFailure, record);
  if (record.warning) tally.lastWarned = later(tally.lastWarned, record);
}

/** `tally` plus `records`, of a run that started at `startedAt`. */
export function withRecords(tally: Tally, records: readonly VisitRecord[], startedAt: number): Tally {
  if (records.length === 0) return tally;
  const result = structuredClone(tally);
  for (const record of records) add(result, record, startedAt);
  result.recent = result.recent.sort((a, b) => a.index - b.index).slice(-RECENT_VISITS);
  return result;
}

/** Rounds half a cent away from 0, since prices can be negative. */
export function revenueOf(totals: Totals): number {
  const micros = BigInt(totals.micros);
  return Number((micros + (micros < 0n ? -5000n : 5000n)) / 10_000n) / 100;
}
