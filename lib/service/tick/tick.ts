import { PLANNING_BUDGET_MS } from "../../base/timings.js";
import type { PlanningContext } from "../context.js";
import { planAhead } from "../run/planner.js";
import { syncSettings } from "../run/settings-store.js";
import { settleRuns } from "./settle.js";

/** The schedule function's work. It ignores its event, so a doubled or late tick is harmless. */
export async function tick(context: PlanningContext): Promise<void> {
  const { state, warnings } = await syncSettings(context);
  if (warnings.length > 0) context.log.warn({ warnings }, "the stored settings need attention");
  if (!state.run || state.settledUpTo === state.run.id) return;
  try {
    await planAhead(context, { budgetMs: PLANNING_BUDGET_MS });
  } finally {
    const { value: planned } = await context.control.read(PLANNING_BUDGET_MS);
    await settleRuns(context, planned, planned.run ?? state.run);
  }
}
