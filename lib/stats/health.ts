import { isRunning } from "../run/run.js";
import { advance } from "../run/timeline.js";
import { isFailure } from "../visit/record.js";
import type { Results } from "./collect.js";
import { countIndexes, within } from "./ranges.js";

/** By then even a visit to a marketplace that hangs has left a record. */
const RECORD_EXPECTED_MS = 10_000;
/** The visits of this long are checked, but never fewer than `CHECKED_VISITS`. */
const CHECKED_MS = 20_000;
const CHECKED_VISITS = 20;
const TOLERATED_SHARE = 0.03;
const FAILURES_IN_A_ROW = 3;
const BEHIND_MS = 1000;

/** Why the run is not keeping to its schedule, if it is not. */
export function whyBehind({ run, tally, unrecorded, now }: Results): string | undefined {
  if (!isRunning(run, now)) return undefined;
  const lateness = tally.recent.map((visit) => visit.lateness).sort((a, b) => a - b);
  const median = lateness[Math.floor((lateness.length - 1) / 2)] ?? 0;
  if (median > BEHIND_MS) return `behind schedule: visits start ${(median / 1000).toFixed(1)} s late`;

  const earlier = advance(run, now - RECORD_EXPECTED_MS - CHECKED_MS);
  const due = advance(earlier, now - RECORD_EXPECTED_MS).checkpoint.index;
  const checked = Math.min(due, Math.max(CHECKED_VISITS, due - earlier.checkpoint.index));
  const absent = countIndexes(within(unrecorded, [due - checked, due]));
  const stalled = due > (tally.lastVisit?.index ?? -1) + 1;
  if (!stalled && (absent < 2 || absent < TOLERATED_SHARE * checked)) return undefined;
  return `due visits are not happening: ${absent} of the last ${checked} have left no record`;
}

export function whyFailing({ run, tally, now }: Results): string | undefined {
  if (!isRunning(run, now)) return undefined;
  const failed = tally.recent.map(({ outcome }) => isFailure(outcome));
  const count = failed.filter(Boolean).length;
  const inARow = failed.slice(-FAILURES_IN_A_ROW).every(Boolean);
  if (count === 0 || (!inARow && (count < FAILURES_IN_A_ROW || count * 2 < failed.length))) return undefined;
  return `${count} of the last ${failed.length} visits failed: ${tally.lastFailure?.reason}`;
}
