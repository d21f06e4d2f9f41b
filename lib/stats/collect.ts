import * as z from "zod";
import type { Context } from "../context.js";
import { endOf, isRunning, RECORDABLE_MS, type Run } from "../run/run.js";
import { advance } from "../run/timeline.js";
import { SharedDocument } from "../store/document.js";
import { BLOCK_SIZE, blocksOf, type StoredRecord } from "../store/records.js";
import { countIndexes, ENDLESS, merge, type Range, rangeSchema, take, within } from "./ranges.js";
import { emptyTally, type Tally, tallySchema, withRecords } from "./tally.js";

// Visitors count nothing. A run's summary holds the sums so far together with the indexes that are not in them, and
// is replaced as a whole, so no retry can count a record twice. Collecting reads only those open indexes.

/** A visit is under way, not missed, for this long after it was due. */
const UNDER_WAY_MS = 2000;
/** A claim this old has outlived any function, and will never get its result. */
const ABANDONED_MS = 60_000;
const PARALLEL_BLOCKS = 16;
/** This many blocks in a row without a record are a backlog, not a gap. */
const BACKLOG_BLOCKS = 64;
const MAX_OPEN_RANGES = 4000;
/** While a run goes on, older gaps than this many blocks' worth are looked at again only in a sweep. */
const WATCHED_BLOCKS = 40;
const SWEEP_EVERY_MS = 30_000;
/** A request saves what it has read only when that spares the next one real work. */
const WORTH_SAVING = 200;

const summarySchema = z.object({
  tally: tallySchema,
  open: z.array(rangeSchema),
  /** Visits that were given up for good. */
  lost: z.int(),
  /** Every index below `index` was due by `at`. */
  mark: z.object({ at: z.number(), index: z.int() }),
  sweptAt: z.number(),
});
type Summary = z.infer<typeof summarySchema>;

export interface Results {
  run: Run;
  tally: Tally;
  /** The indexes that have no record, due or not. */
  unrecorded: Range[];
  missed: number;
  now: number;
}

/** A claim whose buy is probably still waiting for its answer. Readers pass over it for the moment. */
export const isUnderWay = ({ record, claimed }: StoredRecord, now: number): boolean =>
  claimed && now - Date.parse(record.started_at) < UNDER_WAY_MS;

/** The indexes that can have a record by now. */
export function recordableIndexes(run: Run, now: number): Range[] {
  // If a stop was slow to be written, a few visits beyond it may have taken place.
  const overrun = run.stoppedAt === null ? 0 : BLOCK_SIZE * 5;
  return within(run.issued, [0, advance(run, now + 1).checkpoint.index + overrun]);
}

/** The last of `ranges`, where new records appear, and the latest gaps before it. */
function watched(ranges: Range[]): Range[] {
  const gaps = [...blocksOf(ranges.slice(0, -1))];
  return [...gaps.slice(-WATCHED_BLOCKS), ...ranges.slice(-1)];
}

/** Unless `thorough`, a backlog ends the reading of its range. */
async function readRanges({ records }: Context, run: Run, ranges: Range[], thorough: boolean): Promise<StoredRecord[]> {
  const found: StoredRecord[] = [];
  for (const range of merge(ranges)) {
    const blocks = [...blocksOf([range])];
    let emptyBlocks = 0;
    for (let start = 0; start < blocks.length && (thorough || emptyBlocks < BACKLOG_BLOCKS); start += PARALLEL_BLOCKS) {
      const wave = blocks.slice(start, start + PARALLEL_BLOCKS);
      const read = (await Promise.all(wave.map((block) => records.readBlock(run.id, block)))).flat();
      emptyBlocks = read.length === 0 ? emptyBlocks + wave.length : 0;
      found.push(...read);
    }
  }
  return found;
}

function including(summary: Summary, found: StoredRecord[], run: Run): Summary {
  const indexes = found.map(({ record }) => record.index);
  const { rest, taken } = take(summary.open, indexes);
  const fresh = found.map(({ record }) => record).filter(({ index }) => taken.has(index));
  return { ...summary, open: rest, tally: withRecords(summary.tally, fresh, run.startedAt) };
}

/** Stops waiting for timers that are too late to leave a record. */
function givingUp(summary: Summary, run: Run, due: number, now: number): Summary {
  const longPast = (time: number): boolean => now - time > RECORDABLE_MS + 2 * ABANDONED_MS;
  if (longPast(endOf(run)))
    return { ...summary, open: [], lost: summary.lost + countIndexes(within(summary.open, [0, due])) };
  const expired = longPast(summary.mark.at);
  const crowdedOut = summary.open.at(-MAX_OPEN_RANGES - 1)?.[1] ?? 0;
  const floor = Math.max(expired ? summary.mark.index : 0, crowdedOut);
  return {
    ...summary,
    open: within(summary.open, [floor, ENDLESS]),
    lost: summary.lost + countIndexes(within(summary.open, [0, floor])),
    mark: expired ? { at: now, index: due } : summary.mark,
  };
}

export async function collect(context: Context, run: Run, caller: "tick" | "request"): Promise<Results> {
  const now = context.clock.now();
  const document = new SharedDocument<Summary>(
    context,
    { partition: `summary#${run.id}`, sort: "summary" },
    summarySchema,
    () => ({
      tally: emptyTally(),
      open: [[0, ENDLESS]],
      lost: 0,
      mark: { at: run.startedAt, index: 0 },
      sweptAt: 0,
    }),
  );
  const basis = await document.read();
  const overdue = advance(run, now - UNDER_WAY_MS);
  const due = overdue.checkpoint.index;

  const thorough = !isRunning(run, now) || (caller === "tick" && now - basis.value.sweptAt >= SWEEP_EVERY_MS);
  const ahead = recordableIndexes(overdue, now).flatMap((range) => within(basis.value.open, range));
  const wanted = merge(ahead, BLOCK_SIZE);
  const found = await readRanges(context, run, thorough ? wanted : watched(wanted), thorough);
  const isFinal = ({ record, claimed }: StoredRecord): boolean =>
    !claimed || now - Date.parse(record.started_at) > ABANDONED_MS;
  const counted = including(basis.value, found.filter(isFinal), run);
  const summary = thorough ? { ...givingUp(counted, run, due, now), sweptAt: now } : counted;

  const added = summary.tally.totals.visits - basis.value.tally.totals.visits;
  const gaveUp = summary.lost > basis.value.lost || summary.mark !== basis.value.mark;
  // Losing the swap is fine: the winner has counted the same records.
  if (gaveUp || added >= (caller === "tick" ? 1 : WORTH_SAVING)) await document.replace(basis, summary);

  // A claim that has waited a while is shown as unknown, but not saved as such: its answer may yet come.
  const waiting = found.filter((stored) => !isFinal(stored) && !isUnderWay(stored, now));
  const { tally, open, lost } = including(summary, waiting, run);
  return { run, tally, unrecorded: open, missed: lost + countIndexes(within(open, [0, due])), now };
}
