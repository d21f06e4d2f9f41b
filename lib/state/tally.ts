import * as z from "zod";
import { byteLength } from "../base/json.js";
import { countVisit, noTrips, tripCountsSchema } from "../demand/shoppers/trip-counts.js";
import { addLateness } from "./lateness.js";
import { recentReturnsSchema, withReturns } from "./memory-loss.js";
import type { MarketSample } from "./prices.js";
import { addBoxShares, addPrices, emptyPriceHistory, priceHistorySchema } from "./prices.js";
import { isFailure, isTurnedAway, latenessOf, outcomeSchema, type VisitRecord, visitRecordSchema } from "./record.js";
import { addToSeries, emptySeries, seriesSchema } from "./series.js";

// The sums over a set of records, in a size that does not depend on how many there are. Pure.

const MAX_GROUPS = 500;
/** Enough for `MAX_GROUPS` hashes. */
const MAX_NAME_BYTES = 25_000;
const OTHER_GROUP = "(other)";
export const RECENT_VISITS = 10;
export const RECENT_SECONDS = 20;

const totalsSchema = z.object({
  visits: z.int(),
  sales: z.int(),
  units: z.number(),
  /** Revenue in millionths, as a decimal integer: floating-point sums would drift off the cent. */
  micros: z.string(),
});
/** Lists, not objects, because the marketplace chooses the names. */
const groupsSchema = z.array(totalsSchema.extend({ name: z.string() }));

const outcomesSchema = z.partialRecord(outcomeSchema, z.int());

const tallyFields = z.object({
  totals: totalsSchema,
  outcomes: outcomesSchema,
  merchants: groupsSchema,
  products: groupsSchema,
  behaviors: groupsSchema,
  segments: groupsSchema.optional(),
  panel: tripCountsSchema.optional(),
  /** The latest visits that needed a shopper's memory. */
  recentReturns: recentReturnsSchema.optional(),
  delivered: seriesSchema,
  bought: seriesSchema,
  failed: seriesSchema.default(emptySeries),
  prices: priceHistorySchema.default(emptyPriceHistory),
  /** The merchants' shares of the Buy Box, in the same form. */
  buyBox: priceHistorySchema.optional(),
  lateness: z.record(z.string(), z.int()),
  /** The visits with the highest indexes, in rising order. */
  recent: z.array(
    z.object({ index: z.int(), outcome: outcomeSchema, lateness: z.number(), reason: z.string().optional() }),
  ),
  /** The same for the visits that tried to buy. */
  recentBuys: z
    .array(z.object({ index: z.int(), outcome: outcomeSchema, at: z.number(), reason: z.string().optional() }))
    .default(() => []),
  /** The outcomes of the latest seconds, by the second in which their visits started. */
  recentSeconds: z.record(z.string(), outcomesSchema).default(() => ({})),
  lastVisit: visitRecordSchema.optional(),
  lastFailure: visitRecordSchema.optional(),
  lastWarned: visitRecordSchema.optional(),
});

/** Format 1 knew no segments, so there each behavior is one. */
export const tallySchema = tallyFields.transform((tally) => ({
  ...tally,
  segments: tally.segments ?? structuredClone(tally.behaviors),
}));

export type Outcomes = z.infer<typeof outcomesSchema>;
export type Tally = z.infer<typeof tallySchema>;
export type Totals = z.infer<typeof totalsSchema>;
export type Groups = z.infer<typeof groupsSchema>;

interface Counted extends MarketSample {
  record: VisitRecord;
}

const noTotals = (): Totals => ({ visits: 0, sales: 0, units: 0, micros: "0" });

export const emptyTally = (): Tally => ({
  totals: noTotals(),
  outcomes: {},
  merchants: [],
  products: [],
  behaviors: [],
  segments: [],
  delivered: emptySeries(),
  bought: emptySeries(),
  failed: emptySeries(),
  prices: emptyPriceHistory(),
  lateness: {},
  recent: [],
  recentBuys: [],
  recentSeconds: {},
});

/** Finds a name's totals, and opens new ones while there is room. */
function groupFinder(groups: Groups): (id: string | number | undefined) => Totals | undefined {
  const byName = new Map(groups.map((group) => [group.name, group]));
  const sizeOf = (name: string): number => byteLength(JSON.stringify(name));
  let nameBytes = groups.reduce((bytes, { name }) => bytes + sizeOf(name), 0);
  const find = (name: string): Totals => {
    const known = byName.get(name);
    if (known) return known;
    if (name !== OTHER_GROUP && (groups.length >= MAX_GROUPS || nameBytes > MAX_NAME_BYTES)) return find(OTHER_GROUP);
    const group = { name, ...noTotals() };
    nameBytes += sizeOf(name);
    groups.push(group);
    byName.set(name, group);
    return group;
  };
  return (id) => (id === undefined ? undefined : find(String(id)));
}

const later = (known: VisitRecord | undefined, record: VisitRecord): VisitRecord =>
  known && known.index > record.index ? known : record;

function add(
  tally: Tally,
  groups: (Totals | undefined)[],
  { record, prices, buyBox }: Counted,
  startedAt: number,
): void {
  const { outcome, index, reason, price = 0, amount = 0 } = record;
  const lateness = latenessOf(record);
  const offset = Date.parse(record.started_at) - startedAt;
  const micros = outcome === "bought" ? BigInt(Math.round(price * 1e6)) * BigInt(amount) : undefined;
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
  if (isTurnedAway(outcome)) addToSeries(tally.failed, offset);
  if (prices) addPrices(tally.prices, offset, prices);
  if (buyBox) {
    tally.buyBox ??= emptyPriceHistory();
    addBoxShares(tally.buyBox, offset, buyBox);
  }
  addLateness(tally.lateness, lateness);
  tally.lastVisit = later(tally.lastVisit, record);
  if (record.warning) tally.lastWarned = later(tally.lastWarned, record);
  if (record.shopper !== undefined) {
    tally.panel ??= noTrips();
    countVisit(tally.panel, record, outcome === "bought" ? String(record.merchant_id) : undefined);
  }
  // The rest is for judging health, of which an idle visit says nothing.
  if (outcome === "idle") return;
  tally.recent.push({ index, outcome, lateness, reason });
  if (record.offer_id !== undefined && (outcome === "bought" || isTurnedAway(outcome)))
    tally.recentBuys.push({ index, outcome, at: startedAt + offset, reason });
  const second = Math.floor((startedAt + offset) / 1000);
  const outcomes = tally.recentSeconds[second] ?? {};
  outcomes[outcome] = (outcomes[outcome] ?? 0) + 1;
  tally.recentSeconds[second] = outcomes;
  if (isFailure(outcome)) tally.lastFailure = later(tally.lastFailure, record);
}

export const latestByIndex = <Visit extends { index: number }>(visits: Visit[]): Visit[] =>
  visits.toSorted((a, b) => a.index - b.index).slice(-RECENT_VISITS);

/** `tally` plus `records`, of a run that started at `startedAt`. */
export function withRecords(tally: Tally, records: readonly Counted[], startedAt: number): Tally {
  if (records.length === 0) return tally;
  const result = structuredClone(tally);
  const merchant = groupFinder(result.merchants);
  const product = groupFinder(result.products);
  const behavior = groupFinder(result.behaviors);
  const segment = groupFinder(result.segments);
  for (const counted of records) {
    const { merchant_id, product_id, behavior: name, segment: label = name } = counted.record;
    add(
      result,
      [result.totals, merchant(merchant_id), product(product_id), behavior(name), segment(label)],
      counted,
      startedAt,
    );
  }
  const seconds = Object.entries(result.recentSeconds).sort(([a], [b]) => Number(a) - Number(b));
  result.recentSeconds = Object.fromEntries(seconds.slice(-RECENT_SECONDS - 1));
  result.recent = latestByIndex(result.recent);
  result.recentBuys = latestByIndex(result.recentBuys);
  if (result.panel)
    result.recentReturns = withReturns(
      result.recentReturns ?? [],
      records.map(({ record }) => record),
    );
  return result;
}

/** Rounds half a cent away from 0, since prices can be negative. */
export function revenueOf(totals: Totals): number {
  const micros = BigInt(totals.micros);
  return Number((micros + (micros < 0n ? -5000n : 5000n)) / 10_000n) / 100;
}
