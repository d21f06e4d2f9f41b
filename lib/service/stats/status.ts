import * as z from "zod";
import { isoTime } from "../../base/clock.js";
import { patternOf, rateAt } from "../../demand/arrivals/arrivals.js";
import { runShapeOf, runShapeSchema } from "../../demand/settings/run-shape.js";
import { fieldWarnings, settingsWarnings } from "../../demand/settings/warnings.js";
import { marketplaceKey } from "../../marketplace/endpoint.js";
import { activePause, scheduleHeldAt, settingsVersion } from "../../state/control.js";
import { isFailure, timeSchema, type VisitRecord, visitRecordSchema } from "../../state/record.js";
import { isInProgress, MANUAL_RUN } from "../../state/records.js";
import { isRunning } from "../../state/run.js";
import type { Context } from "../context.js";
import type { SettingsView } from "../run/settings-store.js";
import { collect } from "./collect.js";
import { deployWarnings } from "./deploy-warnings.js";
import { memoryLossWarning, whyBehind, whyNobodyBuys, whyRunIsUnhealthy } from "./health.js";
import { endedVisits, hasSchedule, readScheduleLog, whyScheduleFails } from "./plain-schedule.js";

/** A visit's warning, such as a malformed offer, is shown for this long. */
const WARNING_SHOWN_MS = 300_000;

const releaseSchema = z.object({ version: z.string(), commit: z.string() });
export type Release = z.infer<typeof releaseSchema>;

export const statusSchema = z.object({
  status: z.enum(["running", "dead"]).describe("Whether a run is going on. The plain schedule is no run."),
  healthy: z
    .boolean()
    .describe("False when due visits are not happening, keep failing, bring no demand, or lose their memory."),
  reason: z.string().nullable().describe("Why it is not healthy."),
  behind: z.boolean(),
  visits_per_minute: z
    .number()
    .nullable()
    .describe("The rate of this moment, with its profile and its idle visits. Null without a run."),
  run: z.string().nullable().describe("The latest run, also after its end."),
  seed: z.int().nullable(),
  started_at: timeSchema.nullable(),
  paused_until: timeSchema.nullable(),
  schedule: z
    .string()
    .nullable()
    .describe("The plain schedule's visitRate. It is unknown for ticks from elsewhere, and null without any."),
  timer: z
    .object({
      held: z.boolean().describe("A stop holds the ticks until the next POST /setting."),
      last_tick: timeSchema.nullable().describe("Held or not."),
      visits: z.int().describe("Of all ticks so far. GET /stats?run=timer has their figures."),
    })
    .describe("The plain schedule."),
  settings_version: z.int(),
  scenario: runShapeSchema.describe("Whichever of these settings are set."),
  marketplace: z.string(),
  last_visit: visitRecordSchema.nullable(),
  last_error: z.object({ at: timeSchema, run: z.string(), index: z.int(), message: z.string() }).nullable(),
  warnings: z.array(z.string()),
  field_warnings: z
    .array(z.object({ path: z.string(), message: z.string() }))
    .describe("Those of the warnings that are about one setting, with its path."),
  ...releaseSchema.shape,
});

export type Status = z.infer<typeof statusSchema>;

async function lastManualVisit({ records, clock }: Context): Promise<VisitRecord | undefined> {
  const count = await records.manualCount();
  const [last] = count === 0 ? [] : await records.readBlock(MANUAL_RUN, [count - 1, count]);
  return last && !isInProgress(last, clock.now()) ? last.record : undefined;
}

const latest = (...records: (VisitRecord | undefined)[]): VisitRecord | undefined =>
  records.reduce((a, b) => (a && b && b.started_at > a.started_at ? b : (a ?? b)));

export async function reportStatus(context: Context, view: SettingsView, release: Release): Promise<Status> {
  const { state, settings } = view;
  const { run } = state;
  const { visitRate } = context.config;
  const [results, manual, ticks, ofDeploy] = await Promise.all([
    run && collect(context, run, "request"),
    lastManualVisit(context),
    readScheduleLog(context),
    deployWarnings(context, settings),
  ]);
  const now = context.clock.now();
  const held = scheduleHeldAt(state, visitRate) !== undefined;
  const reason = (results && whyRunIsUnhealthy(results)) ?? whyScheduleFails(context, state, ticks) ?? null;
  const failure = latest(
    results?.tally.lastFailure,
    ticks?.tally.lastFailure,
    manual && isFailure(manual.outcome) ? manual : undefined,
  );
  const warned = latest(results?.tally.lastWarned, manual?.warning ? manual : undefined);
  const pause = activePause(state, now);

  const lostMemory = results ? memoryLossWarning(results) : [];
  const warnings = [
    ...view.warnings,
    ...(results?.warnings ?? []),
    ...lostMemory,
    ...settingsWarnings(settings),
    ...ofDeploy.map(({ message }) => message),
  ];
  const reluctance =
    (results && isRunning(run, now) ? whyNobodyBuys(results) : undefined) ??
    (ticks && !held && hasSchedule(context, ticks) ? whyNobodyBuys({ ...ticks, now }) : undefined);
  if (reluctance) warnings.push(reluctance);
  const blamed = Object.keys(settings).find((key) => reluctance?.includes(key));
  if (warned?.warning && now - Date.parse(warned.started_at) < WARNING_SHOWN_MS) warnings.push(warned.warning);
  if (pause) warnings.push(`shoppers keep away until ${isoTime(pause.until)}: ${pause.reason}`);
  return {
    status: isRunning(run, now) ? "running" : "dead",
    healthy: reason === null,
    reason,
    behind: results !== undefined && whyBehind(results) !== undefined,
    visits_per_minute:
      run && isRunning(run, now) ? rateAt(patternOf(settings), Math.max(0, now - run.startedAt)) : null,
    run: run?.id ?? null,
    seed: run?.seed ?? null,
    started_at: run ? isoTime(run.startedAt) : null,
    paused_until: pause ? isoTime(pause.until) : null,
    schedule: hasSchedule(context, ticks) ? (visitRate ?? "unknown") : null,
    timer: { held, last_tick: ticks ? isoTime(ticks.lastTick) : null, visits: endedVisits(ticks) },
    settings_version: settingsVersion(state),
    scenario: runShapeOf(settings),
    marketplace: marketplaceKey(settings.marketplace_url),
    last_visit: latest(results?.tally.lastVisit, manual) ?? null,
    last_error: failure
      ? { at: failure.started_at, run: failure.run, index: failure.index, message: failure.reason ?? failure.outcome }
      : null,
    warnings,
    field_warnings: [
      ...fieldWarnings(settings),
      ...ofDeploy,
      ...lostMemory.map((message) => ({ path: "return_minutes", message })),
      ...(reluctance && blamed ? [{ path: blamed, message: reluctance }] : []),
    ],
    ...release,
  };
}
