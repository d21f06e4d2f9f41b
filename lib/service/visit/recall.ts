import { describeError } from "../../base/errors.js";
import type { PanelVisit } from "../../demand/shoppers/panel.js";
import { Panel, remember } from "../../demand/shoppers/panel.js";
import type { VersionedSettings } from "../../state/settings-reader.js";
import type { Context } from "../context.js";

/** A visit of a run whose shoppers come back. It reads the shopper's last record once, and never waits for it. */
export async function recallShopper(
  { records, log }: Context,
  { run, index, seed }: { run: string; index: number; seed: number },
  { settings, mix }: VersionedSettings,
): Promise<PanelVisit> {
  const panel = new Panel(settings, seed, mix);
  if (index < panel.size) return panel.visit(index, undefined);
  const earlier = await records.read(run, index - panel.size).catch((error) => {
    log.warn({ run, index, cause: describeError(error) }, "could not read the shopper's last visit");
    return undefined;
  });
  return panel.visit(index, earlier && remember(earlier, earlier.outcome, earlier.merchant_id));
}
