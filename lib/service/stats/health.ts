import { countIndexes, within } from "../../base/ranges.js";
import { BEHIND_MS, MAX_LATENESS_MS, RECORD_EXPECTED_MS } from "../../base/timings.js";
import { sumReturns } from "../../state/memory-loss.js";
import type { Outcome } from "../../state/record.js";
import { isFailure, isServed, OUTCOMES } from "../../state/record.js";
import { isRunning } from "../../state/run.js";
import type { Outcomes } from "../../state/tally.js";
import { RECENT_SECONDS, RECENT_VISITS } from "../../state/tally.js";
import { advance } from "../../state/timeline.js";
import type { Results } from "./collect.js";

/** The visits of this long are checked, but never fewer than `CHECKED_VISITS`. Earlier ones are behind the checkpoint. */
const CHECKED_MS = MAX_LATENESS_MS - RECORD_EXPECTED_MS;
const CHECKED_VISITS = 20;
const TOLERATED_SHARE = 0.03;
const FAILURES_IN_A_ROW = 3;
const TOLERATED_MEMORY_LOSS = 0.05;
/** Refused buys stop counting once nobody has tried for this long. */
const REFUSALS_COUNT_MS = 300_000;

/** The visits of a run that is going on, or of the plain schedule. */
type Visits = Pick<Results, "tally" | "now">;

/** Why the run is not keeping to its schedule, if it is not. */
export function whyBehind({ run, tally, unrecorded, now }: Results): string | undefined {
  if (!isRunning(run, now)) return undefined;
  const lateness = tally.recent.map((visit) => visit.lateness).sort((a, b) => a - b);
  const median = lateness[Math.floor((lateness.length - 1) / 2)] ?? 0;
  if (median > BEHIND_MS) return `behind schedule: visits start ${(median / 1000).toFixed(1)} s late`;

  const earlier = advance(run, now - RECORD_EXPECTED_MS - CHECKED_MS);
  const due = advance(earlier, now - RECORD_EXPECTED_MS).checkpoint.index;
  const recentlyDue = Math.min(due, Math.max(CHECKED_VISITS, due - earlier.checkpoint.index));
  const absent = countIndexes(within(unrecorded, [due - recentlyDue, due]));
  const stalled = due > (unrecorded.at(-1)?.[0] ?? due);
  if (!stalled && (absent < 2 || absent < TOLERATED_SHARE * recentlyDue)) return undefined;
  return `due visits are not happening: ${absent} of the last ${recentlyDue} have left no record`;
}

function whyFailing({ tally }: Visits): string | undefined {
  const failed = tally.recent.map(({ outcome }) => isFailure(outcome));
  const count = failed.filter(Boolean).length;
  const inARow = failed.slice(-FAILURES_IN_A_ROW).every(Boolean);
  if (count === 0 || (!inARow && (count < FAILURES_IN_A_ROW || count * 2 < failed.length))) return undefined;
  return `${count} of the last ${failed.length} visits failed: ${tally.recent[failed.lastIndexOf(true)]?.reason ?? tally.lastFailure?.reason}`;
}

/** The outcomes of the last 20 s, or of the last 10 visits if that is more. Nothing until there have been 10. */
function latestOutcomes({ tally, now }: Visits): [Outcome, number][] {
  if (tally.recent.length < RECENT_VISITS) return [];
  const total = (lists: Outcomes[]): [Outcome, number][] =>
    OUTCOMES.map((outcome): [Outcome, number] => [outcome, lists.reduce((sum, list) => sum + (list[outcome] ?? 0), 0)])
      .filter(([, count]) => count > 0)
      .sort((a, b) => b[1] - a[1]);
  const from = Math.floor(now / 1000) - RECENT_SECONDS;
  const timed = total(
    Object.entries(tally.recentSeconds).flatMap(([second, list]) => (Number(second) >= from ? list : [])),
  );
  return visitsIn(timed) >= RECENT_VISITS ? timed : total(tally.recent.map(({ outcome }) => ({ [outcome]: 1 })));
}

const visitsIn = (outcomes: [Outcome, number][]): number => outcomes.reduce((sum, [, count]) => sum + count, 0);

/** The commonest reason that the latest visits with this outcome gave, as a suffix. */
function reasonFor(outcome: Outcome, recent: readonly { outcome: Outcome; reason?: string }[]): string {
  const reasons = recent.flatMap((visit) => (visit.outcome === outcome && visit.reason) || []);
  const uses = (reason: string): number => reasons.filter((other) => other === reason).length;
  const [commonest] = reasons.toSorted((a, b) => uses(b) - uses(a));
  return commonest ? `: ${commonest}` : "";
}

function whyNoDemand(results: Visits): string | undefined {
  const outcomes = latestOutcomes(results);
  const [commonest] = outcomes;
  if (!commonest || outcomes.some(([outcome]) => isServed(outcome))) return undefined;
  const [outcome, count] = commonest;
  const cause = `${count} ended as ${outcome}${reasonFor(outcome, results.tally.recent)}`;
  return `none of the last ${visitsIn(outcomes)} visits bought or declined; ${cause}`;
}

/** Shoppers who decline say nothing of the marketplace, so only the buys that were tried are judged. */
function whyBuysAreRefused(results: Visits): string | undefined {
  const { tally, now } = results;
  const { recentBuys: buys, recent } = tally;
  const last = buys.at(-1);
  if (!last || buys.length < RECENT_VISITS) return undefined;
  const isLately = now - last.at < REFUSALS_COUNT_MS || last.index >= (recent[0]?.index ?? 0);
  const outcomes = [...buys.map(({ outcome }) => outcome), ...latestOutcomes(results).map(([outcome]) => outcome)];
  if (!isLately || outcomes.includes("bought")) return undefined;
  const countOf = (wanted: Outcome): number => buys.filter(({ outcome }) => outcome === wanted).length;
  const commonest = OUTCOMES.reduce((a, b) => (countOf(b) > countOf(a) ? b : a));
  return `none of the last ${buys.length} buys succeeded; ${countOf(commonest)} ended as ${commonest}${reasonFor(commonest, buys)}`;
}

export const whyVisitsFail = (visits: Visits): string | undefined =>
  whyFailing(visits) ?? whyNoDemand(visits) ?? whyBuysAreRefused(visits);

const MEMORY_ADVICE =
  "the shopper's last visit had not ended, or had left no result; return_minutes must be well above the time of a visit";

function whyMemoryIsLost({ tally }: Visits): string | undefined {
  const { visits, lost } = sumReturns(tally.recentReturns ?? []);
  if (lost <= TOLERATED_MEMORY_LOSS * visits) return undefined;
  return `${lost} of the last ${visits} returning visits lost their shopper's memory: ${MEMORY_ADVICE}`;
}

/** Any loss bends the run's figures, also after its end. */
export function memoryLossWarning({ tally: { panel } }: Visits): string[] {
  if (!panel?.memory_lost) return [];
  const count =
    panel.memory_lost === 1 ? "1 visit of this run lost its" : `${panel.memory_lost} visits of this run lost their`;
  return [`${count} shopper's memory, so patience and loyalty count for too little in its figures: ${MEMORY_ADVICE}`];
}

export function whyRunIsUnhealthy(results: Results): string | undefined {
  if (!isRunning(results.run, results.now)) return undefined;
  // Failures and lateness lose memory too, and are then the cause to name first.
  const reasons = [whyFailing(results) ?? whyBehind(results) ?? whyVisitsFail(results), whyMemoryIsLost(results)];
  return reasons.filter(Boolean).join("; ") || undefined;
}

/** Declining is the shoppers' right, so this is only a warning. */
export function whyNobodyBuys(results: Visits): string | undefined {
  const outcomes = latestOutcomes(results);
  if (outcomes.length !== 1 || outcomes[0]?.[0] !== "declined") return undefined;
  return `all of the last ${visitsIn(outcomes)} visits declined${reasonFor("declined", results.tally.recent)}`;
}
