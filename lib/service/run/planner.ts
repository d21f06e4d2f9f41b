import { describeError } from "../../base/errors.js";
import { merge, type Range } from "../../base/ranges.js";
import { MAX_AHEAD_MS, TIMER_EARLY_MS } from "../../base/timings.js";
import type { Cursor } from "../../demand/arrivals/arrivals.js";
import { lastSegment, type Run } from "../../state/run.js";
import { catchUp, isBefore, type ScheduledVisit, visitsFrom } from "../../state/timeline.js";
import type { Timer } from "../../state/timer.js";
import type { PlanningContext } from "../context.js";

const BATCH_SIZE = 10;
/** As many as the SDK keeps sockets. */
const SENDERS = 50;
const SEND_ATTEMPTS = 6;
const LEASE_MARGIN_MS = 10_000;
const MAX_ISSUED_RANGES = 20;

interface Batch {
  timers: Timer[];
  after: Cursor;
}

function batchesToSend(run: Run, now: number, horizon: number, maxVisits: number): Batch[] {
  const batches: Batch[] = [];
  let open: Batch | undefined;
  // A batch that has been begun is filled from further ahead, since a call costs the same.
  const wanted = ({ timer }: ScheduledVisit): boolean =>
    open
      ? timer.at < Math.max(horizon, now + MAX_AHEAD_MS)
      : timer.at < horizon && batches.length * BATCH_SIZE < maxVisits;
  for (const visit of visitsFrom(run, run.planned)) {
    if (!wanted(visit)) break;
    if (!open) {
      open = { timers: [], after: visit.after };
      batches.push(open);
    }
    open.after = visit.after;
    open.timers.push(visit.timer);
    if (open.timers.length === BATCH_SIZE) open = undefined;
  }
  return batches;
}

function withIssued(run: Run, range: Range): Run {
  const issued = merge([...run.issued, range]);
  const [oldest, second, ...rest] = issued;
  const crowded = oldest && second && issued.length > MAX_ISSUED_RANGES;
  return { ...run, issued: crowded ? [[oldest[0], second[1]], ...rest] : issued };
}

async function sendBatch({ queues, clock }: PlanningContext, timers: Timer[]): Promise<void> {
  let unsent = timers;
  let cause = "SQS refused them";
  for (let attempt = 0; attempt < SEND_ATTEMPTS; attempt++) {
    if (attempt > 0) await clock.sleep(10 * 2 ** attempt);
    const messages = unsent.map((timer) => ({
      body: JSON.stringify(timer),
      delaySeconds: Math.max(0, Math.floor((timer.at - TIMER_EARLY_MS - clock.now()) / 1000)),
    }));
    try {
      const failed = await queues.sendTimers(messages);
      unsent = unsent.filter((_, position) => failed.includes(position));
      if (unsent.length === 0) return;
    } catch (error) {
      cause = describeError(error);
    }
  }
  throw new Error(`${unsent.length} timers could not be queued: ${cause}`);
}

/** Sends in order of time. `sent` counts the batches that went out with none missing before them. */
async function sendAll(
  context: PlanningContext,
  batches: Batch[],
  deadline: number,
): Promise<{ sent: number; failure?: unknown }> {
  let next = 0;
  let firstFailed = batches.length;
  let failure: unknown;
  const sender = async (): Promise<void> => {
    while (next < batches.length && failure === undefined && context.clock.now() < deadline) {
      const position = next++;
      await sendBatch(context, (batches[position] as Batch).timers).catch((error) => {
        failure = error;
        firstFailed = Math.min(firstFailed, position);
      });
    }
  };
  await Promise.all(Array.from({ length: SENDERS }, sender));
  return { sent: Math.min(next, firstFailed), failure };
}

export interface PlanLimits {
  budgetMs: number;
  maxVisits?: number;
}

/** Sends the timers that fall due within the horizon. Returns false if a limit or another planner left some unsent. */
export async function planAhead(context: PlanningContext, limits: PlanLimits): Promise<boolean> {
  const { control, clock, config, profiles } = context;
  const owner = context.newId();
  const horizon = clock.now() + config.planAheadSeconds * 1000;
  let batches: Batch[] = [];
  let busy = false;

  const { run } = await control.update(async (state) => {
    const { planner } = state;
    const now = clock.now();
    batches = [];
    if (!state.run) return undefined;
    const run = catchUp(await profiles.expand(state.run), now);
    const { epoch } = lastSegment(run).first;
    // The lease spares the marketplace the duplicates that a doubled tick would send. Claims, not it, guard the buy.
    busy = planner?.run === run.id && planner.epoch === epoch && planner.until > now && planner.owner !== owner;
    if (busy) return undefined;
    batches = batchesToSend(run, now, horizon, limits.maxVisits ?? Number.POSITIVE_INFINITY);
    const first = batches[0]?.timers[0];
    const last = batches.at(-1);
    if (!first || !last) return isBefore(state.run.checkpoint, run.checkpoint) ? { ...state, run } : undefined;
    const lease = { owner, run: run.id, epoch, until: now + limits.budgetMs + LEASE_MARGIN_MS };
    return { ...state, run: withIssued(run, [first.index, last.after.index]), planner: lease };
  });
  if (!run || batches.length === 0) return !busy;

  const { sent, failure } = await sendAll(context, batches, clock.now() + limits.budgetMs);
  const reached = batches[sent - 1]?.after ?? run.planned;
  await control.update((state) => ({
    ...state,
    planner: state.planner?.owner === owner ? undefined : state.planner,
    run:
      state.run?.id === run.id && isBefore(state.run.planned, reached) ? { ...state.run, planned: reached } : state.run,
  }));
  if (failure !== undefined) throw failure;
  const [upcoming] = visitsFrom(await profiles.expand(run), reached);
  return !upcoming || upcoming.timer.at >= horizon;
}

/** Plans the first seconds, which is all that a request has time for, and leaves the rest to the schedule function. */
export async function planPromptly(context: PlanningContext): Promise<void> {
  const complete = await planAhead(context, { budgetMs: 400, maxVisits: 3000 }).catch((error) => {
    context.log.error({ cause: describeError(error) }, "planning failed; handing over to the schedule function");
    return false;
  });
  if (!complete) await context.queues.requestPlanning();
}
