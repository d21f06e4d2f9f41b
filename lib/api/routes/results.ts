import * as z from "zod";
import { isoTime } from "../../base/clock.js";
import { ConsumerError, InvalidInputError } from "../../base/errors.js";
import { numeric, oneOf } from "../../base/fields.js";
import { settingFields } from "../../demand/settings/schema.js";
import { fromStoredForm } from "../../demand/settings/stored-form.js";
import type { Context } from "../../service/context.js";
import { readSettings } from "../../service/run/lifecycle.js";
import { readIfOnlyDemand, readScheduleLog, ticksBeside } from "../../service/stats/plain-schedule.js";
import { reportTally, scheduleStats, statsOf, statsSchema } from "../../service/stats/report.js";
import { reportStatus, statusSchema } from "../../service/stats/status.js";
import { readVisitsPage, visitsPageSchema } from "../../service/stats/visits-page.js";
import type { ControlState } from "../../state/control.js";
import { timeSchema } from "../../state/record.js";
import { MANUAL_RUN, TIMER_RUN } from "../../state/records.js";
import type { StoredRun } from "../../state/run.js";
import { endOf, isRunning } from "../../state/run.js";
import { runIdSchema } from "../../state/timer.js";
import { withoutPasswords } from "../documents.js";
import { defineRoute, type Route } from "../route.js";

const runParameter = runIdSchema
  .optional()
  .describe(
    "By default the latest run. timer stands for the plain schedule, and is the default while that is the only demand.",
  );
const cursorParameter = (pattern: RegExp): z.ZodOptional<z.ZodString> =>
  z.string().regex(pattern, { error: "must be the next of an earlier page" }).optional();

const runsSchema = z.object({
  runs: z.array(
    z.object({
      run: z.string(),
      status: statusSchema.shape.status,
      seed: z.int(),
      started_at: timeSchema,
      ended_at: timeSchema.nullable(),
      settings_version: z.int(),
      settings: settingFields.describe("As they were at the start."),
    }),
  ),
  next: z.string().nullable(),
});

export type RunList = z.infer<typeof runsSchema>;

async function findRun({ runs }: Context, state: ControlState, id: string | undefined): Promise<StoredRun | undefined> {
  if (id === undefined) return state.run;
  const run = await runs.find(id, state);
  if (run) return run;
  const hint =
    id === MANUAL_RUN
      ? "manual visits are listed by GET /visits?run=manual, and GET /stats?run=timer sums up the plain schedule's"
      : "GET /runs lists them";
  throw new ConsumerError(404, `there is no run ${id}; ${hint}`);
}

const TICKS_APART =
  "the visits of the plain schedule are not in this run's outcomes; they are kept under the run name timer";

export const resultRoutes: Route[] = [
  defineRoute({
    method: "GET",
    paths: ["/status"],
    summary: "Tell whether a run is going on, and whether it is healthy",
    answer: statusSchema,
    handle: async (context) => reportStatus(context, await readSettings(context), context.release),
  }),
  defineRoute({
    method: "GET",
    paths: ["/stats"],
    summary: "Sum up a run",
    query: z.object({ run: runParameter }),
    answer: statsSchema,
    async handle(context, { query }) {
      const { value: state } = await context.control.read();
      if (query.run === TIMER_RUN) return scheduleStats(context, state, await readScheduleLog(context));
      const ticks = query.run ? undefined : await readIfOnlyDemand(context, state.run);
      if (ticks) return scheduleStats(context, state, ticks);
      const run = await findRun(context, state, query.run);
      const stats = run ? await statsOf(context, state, run) : reportTally();
      if (run && run === state.run && (await ticksBeside(context, run))) stats.warnings.push(TICKS_APART);
      return stats;
    },
  }),
  defineRoute({
    method: "GET",
    paths: ["/runs"],
    summary: "List the runs, newest first",
    query: z.object({
      limit: numeric({ min: 1, max: 200, whole: true }).default(100),
      cursor: cursorParameter(/^\d[\w-]{0,63}$/),
    }),
    answer: runsSchema,
    async handle({ runs, clock }, { query }) {
      const { entries, next } = await runs.list(query.limit, query.cursor);
      const described = entries.map(({ run, settings }) => {
        const running = isRunning(run, clock.now());
        return {
          run: run.id,
          status: running ? ("running" as const) : ("dead" as const),
          seed: run.seed,
          started_at: isoTime(run.startedAt),
          ended_at: running ? null : isoTime(endOf(run)),
          settings_version: run.settingsVersion,
          settings: withoutPasswords(fromStoredForm(settings).settings),
        };
      });
      return { runs: described, next };
    },
  }),
  defineRoute({
    method: "GET",
    paths: ["/visits"],
    summary: "Page through the records of a run, by index",
    query: z.object({
      run: runParameter,
      limit: numeric({ min: 1, max: 1000, whole: true }).default(100),
      cursor: cursorParameter(/^[\w-]{1,64}\.\d{1,15}$/),
      order: oneOf("asc", "desc").default("asc"),
    }),
    answer: visitsPageSchema,
    async handle(context, { query: { run: named, limit, cursor, order } }) {
      // The cursor names its run, so that a run which starts between two pages does not take the paging over.
      const [id = named, from] = cursor?.split(".") ?? [];
      if (named && named !== id) throw new InvalidInputError([{ path: "cursor", message: "belongs to another run" }]);
      const { value: state } = await context.control.read();
      // Without any run the default is all manual visits, which include the schedule's.
      const onlyTicks = id ? id === TIMER_RUN : state.run && (await readIfOnlyDemand(context, state.run)) !== undefined;
      return readVisitsPage(context, {
        run: onlyTicks || id === MANUAL_RUN ? undefined : await findRun(context, state, id),
        onlyTicks,
        from: from ? Number(from) : undefined,
        limit,
        descending: order === "desc",
      });
    },
  }),
];
