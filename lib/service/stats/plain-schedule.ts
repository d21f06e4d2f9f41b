import { MAX_TICK_GAP_MS } from "../../base/timings.js";
import type { Settings } from "../../demand/settings/schema.js";
import { memoryFeatures } from "../../demand/settings/warnings.js";
import { type ControlState, scheduleHeldAt } from "../../state/control.js";
import { openScheduleLog, type ScheduleLog, withEndedVisits } from "../../state/plain-schedule.js";
import { isRunning, type StoredRun } from "../../state/run.js";
import type { Context } from "../context.js";
import { whyVisitsFail } from "./health.js";

// The plain schedule as the API reports it.

/** A schedule that the deploy does not know of, such as a rule made by hand, is taken to exist for this long after a tick. */
const PRESUMED_MS = 3_600_000;
const UNIT_MS: Record<string, number> = { minute: 60_000, hour: 3_600_000, day: 86_400_000 };

/** With the visits that have ended by now. Nothing before the first tick. */
export async function readScheduleLog(context: Context): Promise<ScheduleLog | undefined> {
  const { value: log } = await openScheduleLog(context).read();
  return log && withEndedVisits(log, context.records, context.clock.now(), "reader");
}

export const endedVisits = (log: ScheduleLog | undefined): number => (log ? log.tally.totals.visits + log.missed : 0);

export const hasSchedule = ({ config, clock }: Context, log: ScheduleLog | undefined): boolean =>
  config.visitRate !== undefined || (log !== undefined && clock.now() - log.lastTick < PRESUMED_MS);

const bringsNobody = ({ issued, segments }: StoredRun): boolean =>
  issued.length === 0 &&
  segments.every(({ pattern }) => pattern.consumer_per_minute * pattern.amount_of_consumers === 0);

/** The schedule's log, if its visits are all that there is to report: without a run, or beside one at the rate 0. */
export async function readIfOnlyDemand(context: Context, run: StoredRun | undefined): Promise<ScheduleLog | undefined> {
  const log = !run || bringsNobody(run) ? await readScheduleLog(context) : undefined;
  return endedVisits(log) > 0 ? log : undefined;
}

/** Whether the schedule makes visits that the latest run's figures leave out. A run that is going on is spared the read. */
export async function ticksBeside(context: Context, run: StoredRun): Promise<boolean> {
  if (isRunning(run, context.clock.now())) return context.config.visitRate !== undefined;
  const { value: log } = await openScheduleLog(context).read();
  return Date.parse(log?.tally.lastVisit?.started_at ?? "") >= run.startedAt;
}

function whySilent(visitRate: string | undefined, { lastTick }: ScheduleLog, now: number): string | undefined {
  const [, count, unit = ""] = /^rate\((\d+) (minute|hour|day)/.exec(visitRate ?? "") ?? [];
  // A cron expression has no period, which makes this NaN.
  const isOverdue = now - lastTick > 2 * Number(count) * (UNIT_MS[unit] as number) + MAX_TICK_GAP_MS;
  return isOverdue
    ? `its last tick was ${Math.floor((now - lastTick) / 60_000)} minutes ago, at ${visitRate}`
    : undefined;
}

export function whyScheduleFails(
  context: Context,
  state: ControlState,
  log: ScheduleLog | undefined,
): string | undefined {
  const { visitRate } = context.config;
  if (!log || !hasSchedule(context, log) || scheduleHeldAt(state, visitRate) !== undefined) return undefined;
  const now = context.clock.now();
  const reason =
    whySilent(visitRate, log, now) ?? (log.run === state.run?.id ? whyVisitsFail({ ...log, now }) : undefined);
  return reason && `the plain schedule: ${reason}`;
}

/** The settings in use that do nothing on the schedule's visits, each of which is a new shopper's first. */
export const ignoredBySchedule = (settings: Settings): string[] => [
  ...memoryFeatures(settings),
  ...(["return_minutes", "rate_profile", "duration_minutes"] as const).filter((key) => settings[key] !== null),
];
