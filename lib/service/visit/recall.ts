import { backoffMs } from "../../base/clock.js";
import { describeError } from "../../base/errors.js";
import { BEHIND_MS, LATE_MEMORY_WAIT_MS, MAX_LATENESS_MS, MEMORY_WAIT_MS } from "../../base/timings.js";
import type { Memory, PanelVisit } from "../../demand/shoppers/panel.js";
import { Panel, remember } from "../../demand/shoppers/panel.js";
import { latenessOf, type VisitRecord } from "../../state/record.js";
import { isInProgress } from "../../state/records.js";
import type { StoredRun } from "../../state/run.js";
import type { VersionedSettings } from "../../state/settings-reader.js";
import type { Timer } from "../../state/timer.js";
import type { Context } from "../context.js";

const FIRST_POLL_MS = 40;
const SLOWEST_POLL_MS = 300;

function panelOf(context: Context, seed: number, { settings, mix }: VersionedSettings): Panel {
  const last = context.lastPanel;
  context.lastPanel = last?.settings === settings && last.seed === seed ? last : new Panel(settings, seed, mix);
  return context.lastPanel;
}

/**
 * In a catch-up a shopper's visits arrive together, and must go one after the other. A marketplace that is too slow is
 * another matter: waiting for it would put every later visit further behind.
 */
const isCatchingUp = (lateness: number, claim: VisitRecord | undefined): boolean =>
  lateness > BEHIND_MS || !claim || (latenessOf(claim) > BEHIND_MS && !claim.memory_lost);

/** What the visit `index` left. While that may still be under way, it is asked for again. */
async function readMemory(context: Context, run: StoredRun, index: number, dueAt: number): Promise<Memory | undefined> {
  const { records, clock, jitter, log } = context;
  const began = clock.now();
  // Waiting is no use to a visit that it would make too late.
  const expiresAt = dueAt + MAX_LATENESS_MS - BEHIND_MS;
  for (let attempt = 0; ; attempt++) {
    const stored = await records.read(run.id, index).catch((error) => {
      log.warn({ run: run.id, index, cause: describeError(error) }, "could not read the shopper's last visit");
      return null;
    });
    if (stored && !stored.claimed) return remember(stored.record, stored.record.outcome, stored.record.merchant_id);
    const mayCome = stored ? isInProgress(stored, clock.now(), run) : stored === null || index >= run.checkpoint.index;
    const waitMs =
      stored !== null && isCatchingUp(began - dueAt, stored?.record) ? LATE_MEMORY_WAIT_MS : MEMORY_WAIT_MS;
    const left = Math.min(began + waitMs, expiresAt) - clock.now();
    if (!mayCome || left <= 0) return undefined;
    await clock.sleep(Math.min(left, backoffMs(attempt, FIRST_POLL_MS, SLOWEST_POLL_MS, jitter)));
  }
}

/** A visit of a run whose shoppers come back, with what the record of the shopper's last visit tells. */
export async function recallShopper(
  context: Context,
  run: StoredRun,
  timer: Timer,
  versioned: VersionedSettings,
): Promise<PanelVisit> {
  const panel = panelOf(context, run.seed, versioned);
  const slot = panel.slotOf(timer.index);
  if (slot.previous === undefined) return panel.visit(slot, undefined);
  return panel.visit(slot, await readMemory(context, run, slot.previous, timer.at));
}
