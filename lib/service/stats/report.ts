import * as z from "zod";
import { isoTime } from "../../base/clock.js";
import { tripCountsSchema } from "../../demand/shoppers/trip-counts.js";
import { activePause, type ControlState } from "../../state/control.js";
import { quantile } from "../../state/lateness.js";
import type { ScheduleLog } from "../../state/plain-schedule.js";
import { priceLineSchema } from "../../state/prices.js";
import { OUTCOMES, type Outcome, outcomeSchema, timeSchema } from "../../state/record.js";
import { TIMER_RUN } from "../../state/records.js";
import type { StoredRun } from "../../state/run.js";
import { endOf } from "../../state/run.js";
import { bookRowsSchema, booksOf, type RunBooks } from "../../state/run-books.js";
import { type Series, widen, widthFor } from "../../state/series.js";
import { type NameList, namesThatFit } from "../../state/summary.js";
import { emptyTally, type Groups, revenueOf, type Tally } from "../../state/tally.js";
import { advance } from "../../state/timeline.js";
import type { Context } from "../context.js";
import { refreshBooks } from "../run/books.js";
import { boxHistorySchema, boxShareIn, boxShareSchema, reportBoxHistory } from "./buy-box.js";
import type { Results } from "./collect.js";
import { collect } from "./collect.js";
import { memoryLossWarning, whyBehind } from "./health.js";
import { merchantNames } from "./names.js";

const sumsSchema = z.object({ visits: z.int(), sales: z.int(), units: z.number(), revenue: z.number() });
const groupsSchema = z.record(z.string(), sumsSchema);

export const statsSchema = z.object({
  run: z.string().nullable().describe("timer stands for the visits of the plain schedule."),
  due: z.int().describe("Always the sum of outcomes and missed."),
  outcomes: z.record(outcomeSchema, z.int()),
  panel: tripCountsSchema.optional().describe("If shoppers come back."),
  missed: z.int().describe("Past their deadline, with no record."),
  in_progress: z.int().describe("Visits that may still end within their deadline. They are not in due yet."),
  behind: z.boolean().describe("Whether the run is failing to keep to its schedule."),
  units: z.number(),
  revenue: z.number(),
  by_merchant: z.record(z.string(), sumsSchema.extend({ buy_box_share: boxShareSchema })),
  by_product: groupsSchema,
  by_behavior: groupsSchema,
  by_segment: groupsSchema,
  books: z
    .array(bookRowsSchema.element.extend({ buy_box_share: boxShareSchema }))
    .optional()
    .describe("Each merchant's books for this run alone, if the marketplace keeps books."),
  carried_over: z
    .array(z.string())
    .optional()
    .describe("The merchants in books that kept their offers and stock from before the run."),
  merchant_names: z.record(z.string(), z.string()).describe("By merchant id, as far as the marketplace tells them."),
  bucket_seconds: z.int(),
  series: z.array(z.object({ at: timeSchema, planned: z.int(), delivered: z.int(), bought: z.int(), failed: z.int() })),
  prices: z
    .object({ bucket_seconds: z.int(), lines: z.array(priceLineSchema) })
    .describe("Each merchant's lowest price for each product, in buckets from the start of the run."),
  buy_box: boxHistorySchema.optional(),
  lateness_ms: z.object({ p50: z.number().nullable(), p99: z.number().nullable() }),
  warnings: z.array(z.string()),
});

export type Stats = z.infer<typeof statsSchema>;

const reportGroups = (groups: Groups, buyBox?: Tally["buyBox"]): Stats["by_merchant"] =>
  Object.fromEntries(
    groups.map((group) => [
      group.name,
      {
        visits: group.visits,
        sales: group.sales,
        units: group.units,
        revenue: revenueOf(group),
        ...boxShareIn(buyBox, group.name),
      },
    ]),
  );

/** `elapsed` is the time from `startedAt` that the series covers. */
function reportSeries(
  tally: Tally,
  due: Series,
  startedAt: number,
  elapsed: number,
  minSeconds = 1,
): Pick<Stats, "bucket_seconds" | "series"> {
  const parts = [due, tally.delivered, tally.bought, tally.failed];
  const seconds = Math.max(minSeconds, widthFor(elapsed), ...parts.map((part) => part.seconds));
  const [planned = [], delivered = [], bought = [], failed = []] = parts.map((part) => widen(part, seconds).counts);
  const length = Math.max(Math.floor(elapsed / 1000 / seconds) + 1, delivered.length);
  const series = Array.from({ length }, (_, i) => ({
    at: isoTime(startedAt + i * seconds * 1000),
    planned: planned[i] ?? 0,
    delivered: delivered[i] ?? 0,
    bought: bought[i] ?? 0,
    failed: failed[i] ?? 0,
  }));
  return { bucket_seconds: seconds, series };
}

const RESTARTED = "the marketplace restarted during this run: its merchants began anew, and books adds up both parts";

/** Books are copied from the marketplace from time to time, so they lack what it sold last before it went down. */
function booksWarnings(stored: RunBooks, { totals }: Tally): string[] {
  const missing = totals.units - booksOf(stored).reduce((units, row) => units + row.units, 0);
  const gap = `books lacks ${missing} of the ${totals.units} units on record, with their revenue and profit`;
  if (stored.beforeRestart.length > 0)
    return [
      missing > 0
        ? `the marketplace restarted during this run, and its merchants began anew; ${gap}, which were sold just before`
        : RESTARTED,
    ];
  return missing > 0 ? [`${gap}: the marketplace's last books could not be read`] : [];
}

function reportBooks(stored: RunBooks, { buyBox }: Tally): Pick<Stats, "books" | "carried_over"> {
  const books = booksOf(stored).map((row) => ({ ...row, ...boxShareIn(buyBox, row.merchant_id) }));
  return { books, carried_over: books.map((row) => row.merchant_id).filter((id) => !stored.afresh.includes(id)) };
}

/** With the defaults, which hold before the first visit, every figure is 0. */
export function reportTally(tally: Tally = emptyTally(), missed = 0): Stats {
  const outcomes = Object.fromEntries(OUTCOMES.map((outcome) => [outcome, tally.outcomes[outcome] ?? 0]));
  return {
    run: null,
    due: tally.totals.visits + missed,
    outcomes: outcomes as Record<Outcome, number>,
    ...(tally.panel && { panel: tally.panel }),
    missed,
    in_progress: 0,
    behind: false,
    units: tally.totals.units,
    revenue: revenueOf(tally.totals),
    by_merchant: reportGroups(tally.merchants, tally.buyBox),
    by_product: reportGroups(tally.products),
    by_behavior: reportGroups(tally.behaviors),
    by_segment: reportGroups(tally.segments),
    merchant_names: {},
    bucket_seconds: 1,
    series: [],
    prices: { bucket_seconds: tally.prices.seconds, lines: tally.prices.lines },
    ...(tally.buyBox && { buy_box: reportBoxHistory(tally.buyBox) }),
    lateness_ms: { p50: quantile(tally.lateness, 0.5), p99: quantile(tally.lateness, 0.99) },
    warnings: [],
  };
}

export function reportStats(results: Results, names: NameList = [], books?: RunBooks): Stats {
  const { run, tally, now } = results;
  const elapsed = Math.max(0, Math.min(now, endOf(run)) - run.startedAt - 1);
  return {
    ...reportTally(tally, results.missed),
    run: run.id,
    in_progress: results.inProgress,
    behind: whyBehind(results) !== undefined,
    ...(books && reportBooks(books, tally)),
    merchant_names: Object.fromEntries(names),
    ...reportSeries(tally, advance(run, now).dueSeries, run.startedAt, elapsed),
    warnings: [...results.warnings, ...memoryLossWarning(results), ...(books ? booksWarnings(books, tally) : [])],
  };
}

/** A tick may fire anywhere in its minute, so narrower buckets would show a steady schedule as erratic. */
const TICK_BUCKET_SECONDS = 300;

/** The plain schedule's visits since its first tick. */
export async function scheduleStats(context: Context, state: ControlState, log?: ScheduleLog): Promise<Stats> {
  if (!log) return { ...reportTally(), run: TIMER_RUN };
  const { tally, firstTick, lastTick } = log;
  const { marketplace_url } = context.settings.inForce(state).settings;
  const names = activePause(state, context.clock.now()) ? [] : await context.merchants.names(marketplace_url);
  return {
    ...reportTally(tally, log.missed),
    run: TIMER_RUN,
    in_progress: log.open.length,
    merchant_names: Object.fromEntries(namesThatFit([...names])),
    ...reportSeries(tally, log.dueSeries, firstTick, lastTick - firstTick, TICK_BUCKET_SECONDS),
  };
}

export async function statsOf(context: Context, state: ControlState, run: StoredRun): Promise<Stats> {
  const results = await collect(context, run, "request");
  return reportStats(
    results,
    ...(await Promise.all([merchantNames(context, state, results), refreshBooks(context, state, run)])),
  );
}
