import * as z from "zod";
import { sleepUntil } from "../../base/clock.js";
import { describeError } from "../../base/errors.js";
import { MAX_TIMER_WAIT_MS, RECORDABLE_MS, VISIT_DEADLINE_MS, VISIT_VIEW_MS } from "../../base/timings.js";
import type { VisitRecord } from "../../state/record.js";
import { isScheduled, isVoid } from "../../state/timeline.js";
import { readTimer, type Timer } from "../../state/timer.js";
import type { Context } from "../context.js";
import { visitNow, visitOnTick } from "./outside-run.js";
import { recallShopper } from "./recall.js";
import { Visit } from "./visit.js";

/** The control item is read this long before the visit is due, so that reading it does not make the visit late. */
const PREPARE_MS = 30;

/** A timer this late may be a second delivery. Looking first spares the marketplace a second read of its offers. */
const SUSPECT_LATENESS_MS = 1000;

const sqsEventSchema = z.object({ Records: z.array(z.object({ messageId: z.string(), body: z.string() })) });
const scheduledEventSchema = z.object({ id: z.string().max(200), source: z.literal("aws.events") });

export interface BatchResult {
  batchItemFailures: { itemIdentifier: string }[];
}

async function visitOnTimer(context: Context, timer: Timer): Promise<VisitRecord | undefined> {
  const { clock, control, records, runs } = context;
  const deliveredAt = clock.now();
  const lateness = deliveredAt - timer.at;
  if (lateness > RECORDABLE_MS) return undefined;
  if (-lateness > MAX_TIMER_WAIT_MS) throw new Error(`the timer fired ${-lateness} ms early`);
  if (lateness > SUSPECT_LATENESS_MS && (await records.exists(timer.run, timer.index))) return undefined;

  // Free when warm. When cold, it opens the connection during the wait instead of after it.
  const { run: known } = (await control.read(Number.POSITIVE_INFINITY)).value;
  if (known?.id === timer.run && isVoid(known, timer)) return undefined;
  await sleepUntil(clock, timer.at - PREPARE_MS);
  const { value: state } = await control.read(VISIT_VIEW_MS);
  const run = await runs.find(timer.run, state);
  if (!run || !isScheduled(run, timer)) return undefined;
  // A timer can come from a run that began after `state` was read, and must not get the settings from before it.
  const current = state.run?.id === run.id ? state : (await control.read(VISIT_VIEW_MS)).value;
  const versioned = await context.settings.ofRun(run, current);
  await sleepUntil(clock, timer.at);
  // However slow the reads before it were, the visit ends within its function's time.
  const deadline = Math.min(clock.now(), deliveredAt + MAX_TIMER_WAIT_MS) + VISIT_DEADLINE_MS;
  const moment = { time: timer.at - run.startedAt, seed: run.seed };
  const slot = { run: run.id, index: timer.index, seed: run.seed, scheduledAt: timer.at, moment, deadline };
  const returning = versioned.settings.return_minutes ? await recallShopper(context, run, timer, versioned) : undefined;
  return new Visit(context, slot, current, versioned, returning).perform();
}

/** A message that is reported as failed is delivered again, and in the end goes to the dead-letter queue. */
async function handleMessages(context: Context, messages: { messageId: string; body: string }[]): Promise<BatchResult> {
  const result: BatchResult = { batchItemFailures: [] };
  const handle = async ({ messageId, body }: (typeof messages)[number]): Promise<void> => {
    try {
      const timer = readTimer(body);
      if (!timer) throw new Error("the message is not a timer");
      await visitOnTimer(context, timer);
    } catch (error) {
      context.log.error({ messageId, cause: describeError(error) }, "a timer failed");
      result.batchItemFailures.push({ itemIdentifier: messageId });
    }
  };
  await Promise.all(messages.map(handle));
  return result;
}

/** The visit function's work: a timer from the queue, a tick of the plain schedule, or on any other event one visit now. */
export async function handleVisitEvent(context: Context, event: unknown): Promise<BatchResult | VisitRecord | null> {
  const queued = sqsEventSchema.safeParse(event);
  if (queued.success) return handleMessages(context, queued.data.Records);
  const tick = scheduledEventSchema.safeParse(event);
  return tick.success ? visitOnTick(context, tick.data.id) : visitNow(context);
}
