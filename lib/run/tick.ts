import type { PlanningContext } from "../context.js";
import { collect } from "../stats/collect.js";
import { planAhead } from "./planner.js";
import { endOf, RECORDABLE_MS } from "./run.js";
import { syncSettings } from "./settings-store.js";

const PLANNING_BUDGET_MS = 35_000;

/** The schedule function's work. It ignores its event, so a doubled or late tick is harmless. */
export async function tick(context: PlanningContext): Promise<void> {
  const { state, warnings } = await syncSettings(context);
  if (warnings.length > 0) context.log.warn({ warnings }, "the stored settings need attention");
  if (!state.run || context.clock.now() > endOf(state.run) + 2 * RECORDABLE_MS) return;
  await planAhead(context, { budgetMs: PLANNING_BUDGET_MS });
  const { run } = (await context.control.read(PLANNING_BUDGET_MS)).value;
  if (run) await collect(context, run, "tick");
}
