import * as z from "zod";
import { ENDLESS, type Range, within } from "../../base/ranges.js";
import { type VisitRecord, visitRecordSchema } from "../../state/record.js";
import { blocksOf, isInProgress, MANUAL_RUN, TIMER_RUN } from "../../state/records.js";
import type { StoredRun } from "../../state/run.js";
import { advance } from "../../state/timeline.js";
import type { Context } from "../context.js";
import { recordableIndexes } from "./collect.js";

/** Lambda answers with at most 6 MB, and escapes the body once more on the way, which can double it. */
const MAX_PAGE_BYTES = 2_500_000;
/** An outage leaves many indexes without a record. A page reads at most this many of them. */
const MAX_SCANNED = 10_000;

export const visitsPageSchema = z.object({
  visits: z.array(visitRecordSchema),
  next: z.string().nullable().describe("The cursor of the next page. Only null means the end; a short page does not."),
});
export type VisitsPage = z.infer<typeof visitsPageSchema>;

export interface PageRequest {
  /** Without one, the visits that belong to no run. */
  run?: StoredRun;
  /** Of those, only the plain schedule's. */
  onlyTicks?: boolean;
  /** The first index to give. */
  from?: number;
  limit: number;
  descending: boolean;
}

/** The part of `ranges` that one page may read, and the index at which the rest begins. */
function scanWindow(ranges: Range[], { from, descending }: PageRequest): { blocks: Range[]; rest?: number } {
  if (descending) {
    const ahead = within(ranges, [0, from === undefined ? ENDLESS : from + 1]);
    const floor = (ahead.at(-1)?.[1] ?? 0) - MAX_SCANNED;
    const blocks = [...blocksOf(within(ahead, [floor, ENDLESS]))].reverse();
    return { blocks, rest: floor > (ahead[0]?.[0] ?? 0) ? floor - 1 : undefined };
  }
  const ahead = within(ranges, [from ?? 0, ENDLESS]);
  const ceiling = (ahead[0]?.[0] ?? 0) + MAX_SCANNED;
  const blocks = [...blocksOf(within(ahead, [0, ceiling]))];
  return { blocks, rest: ceiling < (ahead.at(-1)?.[1] ?? 0) ? ceiling : undefined };
}

export async function readVisitsPage({ records, clock, profiles }: Context, request: PageRequest): Promise<VisitsPage> {
  const { limit, descending, onlyTicks } = request;
  const run = request.run && (await profiles.expand(request.run));
  const id = run?.id ?? MANUAL_RUN;
  const name = onlyTicks ? TIMER_RUN : id;
  const now = clock.now();
  const ranges: Range[] = run
    ? recordableIndexes(run, advance(run, now + 1).checkpoint.index)
    : [[0, await records.manualCount()]];
  const { blocks, rest } = scanWindow(ranges, request);
  const visits: VisitRecord[] = [];
  let bytes = 0;
  for (const block of blocks) {
    const stored = await records.readBlock(id, block, true);
    for (const entry of descending ? stored.reverse() : stored) {
      if (isInProgress(entry, now, run) || (onlyTicks && !entry.record.trigger)) continue;
      if (visits.length === limit || bytes > MAX_PAGE_BYTES) return { visits, next: `${name}.${entry.record.index}` };
      bytes += Buffer.byteLength(JSON.stringify(entry.record));
      visits.push(entry.record);
    }
  }
  return { visits, next: rest === undefined ? null : `${name}.${rest}` };
}
