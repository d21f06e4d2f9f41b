import { VISIT_DEADLINE_MS } from "../../base/timings.js";
import { type ControlState, scheduleHeldAt } from "../../state/control.js";
import { openScheduleLog, withEndedVisits, withOpenVisit, withTick } from "../../state/plain-schedule.js";
import type { VisitRecord } from "../../state/record.js";
import { MANUAL_RUN } from "../../state/records.js";
import { type Context, writeFailure } from "../context.js";
import { Visit, type VisitSlot } from "./visit.js";

// Visits outside any run, which leave a run's figures and its repeatability alone.

async function perform(
  context: Context,
  state: ControlState,
  place: Pick<VisitSlot, "index" | "scheduledAt" | "trigger">,
): Promise<VisitRecord> {
  const versioned = await context.settings.latest(state);
  const seed = versioned.settings.seed ?? context.newSeed();
  // A shock is the same for all shoppers, so it cannot follow from a seed that is drawn for one.
  const moment = { time: place.scheduledAt, seed: versioned.settings.seed ?? 0 };
  const slot = { ...place, run: MANUAL_RUN, seed, moment, deadline: place.scheduledAt + VISIT_DEADLINE_MS };
  const record = await new Visit(context, slot, state, versioned).perform();
  if (!record) throw new Error(`manual visit ${place.index} already has a record`);
  return record;
}

/** One visit that somebody asked for. No stop holds it. */
export async function visitNow(context: Context): Promise<VisitRecord> {
  const scheduledAt = context.clock.now();
  const [{ value: state }, index] = await Promise.all([context.control.read(), context.records.nextManualIndex()]);
  return perform(context, state, { index, scheduledAt });
}

/** A tick of the plain schedule: one visit, unless the schedule is held or has delivered this tick before. */
export async function visitOnTick(context: Context, eventId: string): Promise<VisitRecord | null> {
  const { clock, config, control, log, records } = context;
  const at = clock.now();
  const [isNew, { value: state }] = await Promise.all([records.claimEvent(eventId), control.read()]);
  if (!isNew) return null;
  const scheduleLog = openScheduleLog(context);
  const sumUp = (): Promise<unknown> =>
    scheduleLog
      .update((stored) => withEndedVisits(withTick(stored, at), records, clock.now(), "writer"))
      // Readers count the open visits too, and the next tick tries again.
      .catch((error) => writeFailure(context, error));

  if (scheduleHeldAt(state, config.visitRate) !== undefined) {
    log.info("the schedule is held; POST /setting lets it go on");
    await sumUp();
    return null;
  }
  const index = await records.nextManualIndex();
  await scheduleLog.update((stored) => withOpenVisit(withTick(stored, at), index, at, state.run?.id));
  const record = await perform(context, state, { index, scheduledAt: at, trigger: "timer" });
  await sumUp();
  return record;
}
