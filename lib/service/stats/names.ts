import { isSameJson } from "../../base/json.js";
import { RECORDABLE_MS } from "../../base/timings.js";
import type { ControlState } from "../../state/control.js";
import { activePause } from "../../state/control.js";
import { endOf } from "../../state/run.js";
import type { NameList } from "../../state/summary.js";
import { namesThatFit, openNames } from "../../state/summary.js";
import type { Context } from "../context.js";
import { writeFailure } from "../context.js";
import type { Results } from "./collect.js";

/** The merchants' names that are kept with a run. Until its figures are final, those of newcomers are added. */
export async function merchantNames(
  context: Context,
  state: ControlState,
  results: Results,
  timeoutMs?: number,
): Promise<NameList> {
  const { run, tally, now } = results;
  const document = openNames(context, run);
  const basis = await document.read();
  const ids = [...tally.merchants.map(({ name }) => name), ...tally.prices.lines.map(({ merchant_id }) => merchant_id)];
  const isClosed = (results.final && basis.stamp !== undefined) || now - endOf(run) > RECORDABLE_MS;
  if (ids.length === 0 || isClosed || activePause(state, now)) return basis.value;

  const { settings } = await context.settings.ofRun(run, state);
  const kept = new Map(basis.value);
  const listed = await context.merchants.names(
    settings.marketplace_url,
    ids.filter((id) => !kept.has(id)),
    timeoutMs,
  );
  const seen = new Set(ids);
  // Those who appear in the run go first, in case not all fit.
  const all = [...new Map([...kept, ...listed])].sort(([a], [b]) => Number(seen.has(b)) - Number(seen.has(a)));
  const names = namesThatFit(all);
  if (!isSameJson(names, basis.value))
    await document.replace(basis, names).catch((error) => writeFailure(context, error));
  return names;
}
