import type { FieldError } from "../../base/errors.js";
import { loadClock } from "../../demand/arrivals/rate-profile.js";
import { returnIntervals, visitsPerMinute } from "../../demand/settings/panel-size.js";
import type { Settings } from "../../demand/settings/schema.js";
import { openScheduleLog } from "../../state/plain-schedule.js";
import type { Context } from "../context.js";
import { hasSchedule, ignoredBySchedule } from "./plain-schedule.js";

// Settings that are sound by themselves, but not with the way that this consumer is deployed.

const DAY_MS = 86_400_000;

/** A profile stretches the time between two visits where it lowers the rate. */
function longestReturnDays(settings: Settings): number {
  const clock = loadClock(settings.rate_profile);
  const load = (60_000 * returnIntervals(settings).longest) / visitsPerMinute(settings);
  const end = (settings.duration_minutes ?? Number.POSITIVE_INFINITY) * 60_000;
  const returns = [0, ...(settings.rate_profile?.points ?? []).map(({ minute }) => minute * 60_000)].map((from) => {
    const back = clock.offsetAt(clock.loadAt(from) + load);
    return back < end ? back - from : 0;
  });
  return Math.max(...returns) / DAY_MS;
}

function expiredMemory({ config }: Context, settings: Settings): FieldError[] {
  const days = settings.return_minutes && config.recordsExpire ? longestReturnDays(settings) : 0;
  if (days < config.recordRetentionDays) return [];
  const message = `with return_minutes, shoppers come back after up to ${Number(days.toPrecision(3))} days, but the records that hold their memory expire after ${config.recordRetentionDays}; deploy with a higher recordRetentionDays`;
  return [{ path: "return_minutes", message }];
}

async function idleOnSchedule(context: Context, settings: Settings): Promise<FieldError[]> {
  const names = ignoredBySchedule(settings);
  if (names.length === 0) return [];
  // The settings are answered also while the table cannot be read.
  const log = await openScheduleLog(context)
    .read()
    .catch(() => undefined);
  if (!hasSchedule(context, log?.value)) return [];
  return names.map((name) => ({
    path: name in settings ? name : "behaviors",
    message: `${name} has no effect on the visits of the plain schedule (visitRate), only on those of a run`,
  }));
}

export const deployWarnings = async (context: Context, settings: Settings): Promise<FieldError[]> => [
  ...expiredMemory(context, settings),
  ...(await idleOnSchedule(context, settings)),
];
