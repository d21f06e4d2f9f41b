import { describeError } from "../../base/errors.js";
import { VISIT_VIEW_MS } from "../../base/timings.js";
import { MAX_PAUSE_SECONDS } from "../../demand/settings/limits.js";
import type { ControlState } from "../../state/control.js";
import type { Context } from "../context.js";

/** Visits that meet the same trouble at once need not each write their own, slightly later, pause. */
const SAME_PAUSE_MS = 100;

/** Has all visits keep away. Failing to is logged, and does not change the visit's outcome. */
export async function pauseVisits(
  { control, clock, log }: Context,
  durationMs: number,
  reason: string,
  isMoot: (state: ControlState) => boolean,
): Promise<void> {
  if (durationMs <= 0) return;
  const until = clock.now() + Math.min(durationMs, MAX_PAUSE_SECONDS * 1000);
  const covered = (state: ControlState): boolean => (state.pause?.until ?? 0) >= until - SAME_PAUSE_MS || isMoot(state);
  try {
    if (covered((await control.read(VISIT_VIEW_MS)).value)) return;
    await control.update((state) => (covered(state) ? undefined : { ...state, pause: { until, reason } }));
  } catch (error) {
    log.error({ cause: describeError(error) }, "could not pause the other visits");
  }
}
