import type { Range } from "../../base/ranges.js";
import { countIndexes, ENDLESS, merge, take, within } from "../../base/ranges.js";
import { ABANDONED_MS, IN_PROGRESS_MS, RECORDABLE_MS } from "../../base/timings.js";
import type { StoredRecord } from "../../state/records.js";
import { BLOCK_SIZE, blocksOf, isInProgress } from "../../state/records.js";
import type { Run, StoredRun } from "../../state/run.js";
import { endOf } from "../../state/run.js";
import type { Summary } from "../../state/summary.js";
import { openSummary } from "../../state/summary.js";
import type { Tally } from "../../state/tally.js";
import { withRecords } from "../../state/tally.js";
import { advance } from "../../state/timeline.js";
import type { Context } from "../context.js";
import { writeFailure } from "../context.js";

// Adds a run's new records to its summary. It reads only the indexes that are still open.

const PARALLEL_BLOCKS = 32;
/** This many blocks in a row without a record are a backlog, not a gap. */
const BACKLOG_BLOCKS = 64;
const MAX_OPEN_RANGES = 4000;
/** Of the gaps that are overdue, those beyond this many blocks' worth are looked at again only in a sweep. */
const WATCHED_BLOCKS = 40;
const SWEEP_EVERY_MS = 30_000;
/** A request saves what it has read only when that spares the next one real work. */
const WORTH_SAVING = 200;

export interface Results {
  run: Run;
  tally: Tally;
  /** The indexes that have neither a record nor a claim, due or not. */
  unrecorded: Range[];
  missed: number;
  inProgress: number;
  /** Whether the stored summary is complete. */
  final: boolean;
  warnings: string[];
  now: number;
}

/** The indexes that can have a record once `begun` visits have been due. */
export function recordableIndexes(run: Run, begun: number): Range[] {
  // If a stop was slow to be written, a few visits beyond it may have taken place.
  const overrun = run.stoppedAt === null ? 0 : BLOCK_SIZE * 5;
  return within(run.issued, [0, begun + overrun]);
}

/** Where new records are likely: among the visits that were in progress, and in the latest gaps before those. */
function watched(ranges: Range[], { inProgressFrom }: Summary): Range[] {
  const gaps = [...blocksOf(within(ranges, [0, inProgressFrom]))];
  return [...gaps.slice(-WATCHED_BLOCKS), ...within(ranges, [inProgressFrom, ENDLESS])];
}

/** Unless `thorough`, a backlog ends the reading of its range. */
async function readRanges({ records }: Context, run: Run, ranges: Range[], thorough: boolean): Promise<StoredRecord[]> {
  const readRange = async (range: Range): Promise<StoredRecord[]> => {
    const found: StoredRecord[] = [];
    const blocks = [...blocksOf([range])];
    let emptyBlocks = 0;
    for (let start = 0; start < blocks.length && (thorough || emptyBlocks < BACKLOG_BLOCKS); start += PARALLEL_BLOCKS) {
      const wave = blocks.slice(start, start + PARALLEL_BLOCKS);
      const read = (await Promise.all(wave.map((block) => records.readBlock(run.id, block)))).flat();
      emptyBlocks = read.length === 0 ? emptyBlocks + wave.length : 0;
      found.push(...read);
    }
    return found;
  };
  const found: StoredRecord[][] = [];
  for (const range of merge(ranges)) found.push(await readRange(range));
  return found.flat();
}

const indexesOf = (found: StoredRecord[]): number[] => found.map(({ record }) => record.index);

function including(summary: Summary, found: StoredRecord[], run: Run): Summary {
  const { rest, taken } = take(summary.open, indexesOf(found));
  const fresh = found.filter(({ record }) => taken.has(record.index));
  return { ...summary, open: rest, tally: withRecords(summary.tally, fresh, run.startedAt) };
}

function forgetBelow(summary: Summary, floor: number): Summary {
  const lost = summary.lost + countIndexes(within(summary.open, [0, floor]));
  return { ...summary, lost, open: within(summary.open, [floor, ENDLESS]) };
}

/** Stops waiting for timers that are too late to leave a record. Only right after a thorough reading. */
function givingUp(summary: Summary, run: Run, due: number, now: number): Summary {
  const longPast = (time: number): boolean => now - time > RECORDABLE_MS + 2 * ABANDONED_MS;
  const complete = now - endOf(run) > ABANDONED_MS && within(summary.open, [0, due]).length === 0;
  if (complete || longPast(endOf(run))) return { ...forgetBelow(summary, due), open: [], final: true };
  return longPast(summary.mark.at)
    ? { ...forgetBelow(summary, summary.mark.index), mark: { at: now, index: due } }
    : summary;
}

export async function collect(context: Context, stored: StoredRun, caller: "tick" | "request"): Promise<Results> {
  const document = openSummary(context, stored);
  const [basis, run] = await Promise.all([document.read(), context.profiles.expand(stored)]);
  const saved = basis.value;
  const now = context.clock.now();
  const overdue = advance(run, now - IN_PROGRESS_MS);
  const due = overdue.checkpoint.index;
  const begun = advance(overdue, now + 1).checkpoint.index;

  const ahead = recordableIndexes(run, begun).flatMap((range) => within(saved.open, range));
  const wanted = merge(ahead, BLOCK_SIZE);
  const isSmall = countIndexes(wanted) <= WATCHED_BLOCKS * BLOCK_SIZE;
  const sweeps = (caller === "tick" || now >= endOf(run)) && now - saved.sweptAt >= SWEEP_EVERY_MS;
  const thorough = isSmall || sweeps;
  const found = await readRanges(context, run, thorough ? wanted : watched(wanted, saved), thorough);
  const isSettled = ({ record, claimed }: StoredRecord): boolean =>
    !claimed || now - Date.parse(record.started_at) > ABANDONED_MS;
  let summary = { ...including(saved, found.filter(isSettled), run), inProgressFrom: due };
  summary = forgetBelow(summary, summary.open.at(-MAX_OPEN_RANGES - 1)?.[1] ?? 0);
  if (thorough) summary = { ...givingUp(summary, run, due, now), sweptAt: now };

  const added = summary.tally.totals.visits - saved.tally.totals.visits;
  const progressed = summary.lost > saved.lost || summary.mark !== saved.mark || summary.final !== saved.final;
  const spares = !isSmall && (sweeps || due - saved.inProgressFrom >= WORTH_SAVING);
  const warnings: string[] = [];
  let final = saved.final;
  if (progressed || spares || added >= (caller === "tick" ? 1 : WORTH_SAVING)) {
    try {
      // Losing the swap is fine: the winner has counted the same records.
      final = (await document.replace(basis, summary)) && summary.final;
    } catch (error) {
      warnings.push(`${writeFailure(context, error)}, so the run's figures are not being saved`);
    }
  }

  // A claim past its deadline is shown as unknown, but not saved as such: its answer may yet be stored.
  const claims = found.filter((claim) => !isSettled(claim));
  const { tally, open, lost } = including(
    summary,
    claims.filter((claim) => !isInProgress(claim, now, run)),
    run,
  );
  const { rest: unrecorded, taken: waiting } = take(open, indexesOf(claims));
  const missed = lost + countIndexes(within(unrecorded, [0, due]));
  const inProgress = waiting.size + countIndexes(within(unrecorded, [due, begun]));
  return { run, tally, unrecorded, missed, inProgress, final, warnings, now };
}
