import { AWS_CALL_MS, SUMMING_BUDGET_MS } from "../../base/timings.js";
import type { ControlState } from "../../state/control.js";
import type { StoredRun } from "../../state/run.js";
import type { Context } from "../context.js";
import { refreshBooks } from "../run/books.js";
import { collect } from "../stats/collect.js";
import { merchantNames } from "../stats/names.js";

const RUNS_AT_A_TIME = 50;

async function sumUp(context: Context, state: ControlState, run: StoredRun): Promise<boolean> {
  const results = await collect(context, run, "tick");
  await Promise.all([merchantNames(context, state, results, AWS_CALL_MS), refreshBooks(context, state, run)]);
  return results.final;
}

/** Sums up every run whose summary is not final, so that none depends on being asked before its records expire. */
export async function settleRuns(context: Context, state: ControlState, latest: StoredRun): Promise<void> {
  const { clock, control, runs } = context;
  const deadline = clock.now() + SUMMING_BUDGET_MS;
  const latestIsFinal = await sumUp(context, state, latest);
  let { settledUpTo } = state;
  let unbroken = true;
  for (const { run, final: replaced } of await runs.following(settledUpTo, RUNS_AT_A_TIME)) {
    if (clock.now() > deadline) break;
    // An entry that never became the latest run belongs to a start that failed, or to one that is under way.
    const isAbandoned = !replaced && run.startedAt < latest.startedAt;
    const isFinal = run.id === latest.id ? latestIsFinal : replaced ? await sumUp(context, state, run) : isAbandoned;
    unbroken &&= isFinal;
    if (unbroken) settledUpTo = run.id;
  }
  if (settledUpTo !== state.settledUpTo) await control.update((current) => ({ ...current, settledUpTo }));
}
