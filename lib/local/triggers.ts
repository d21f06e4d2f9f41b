import type { Logger } from "pino";
import { scheduleHandler } from "../aws/schedule-handler.js";
import { visitHandler } from "../aws/visit-handler.js";
import { sleepUntil, systemClock } from "../base/clock.js";
import { describeError } from "../base/errors.js";
import { largeAnswers } from "../marketplace/http.js";
import { readTimer } from "../state/timer.js";
import { Admission } from "./admission.js";
import type { Emulators } from "./emulators/start.js";
import { Poller } from "./poller.js";
import type { Resources } from "./provision.js";

/** Ticks are frequent and plan little, which keeps the emulated queue short and restarts quick. */
const TICK_MS = 5000;
export const PLAN_AHEAD_SECONDS = 15;
/** More calls at once do not make the table emulator faster; they only make each call slow. */
const MAX_TABLE_CALLS = 40;
const MAX_WAITING_ANSWERS = 4;
/** A timer is admitted this long before it is due, so that waiting visits do not count as load. */
const ADMIT_AHEAD_MS = 50;
const MAX_HOLD_MS = 2000;

/** Invokes the visit and schedule handlers as AWS would. Returns the function that stops doing so. */
export function startTriggers(
  emulators: Emulators,
  resources: Resources,
  log: Logger,
  beforeVisit?: (run: string) => Promise<void>,
): () => Promise<unknown> {
  const admission = new Admission(
    systemClock,
    () => emulators.pendingTableCalls() >= MAX_TABLE_CALLS || largeAnswers.waiting >= MAX_WAITING_ANSWERS,
  );
  let stopped = false;

  const deliverTimer = async (record: { messageId: string; body: string }): Promise<boolean> => {
    const timer = readTimer(record.body);
    if (timer && beforeVisit) await beforeVisit(timer.run);
    const due = Math.min(timer?.at ?? 0, systemClock.now() + MAX_HOLD_MS);
    await sleepUntil(systemClock, due - ADMIT_AHEAD_MS);
    if (!(await admission.enter()) || stopped) return true;
    const result = await visitHandler({ Records: [record] });
    return !(result && "batchItemFailures" in result && result.batchItemFailures.length > 0);
  };
  const plan = async (): Promise<boolean> => {
    await scheduleHandler().catch((error) => stopped || log.error({ cause: describeError(error) }, "planning failed"));
    // The next tick tries again anyway.
    return true;
  };
  const tickForever = async (): Promise<void> => {
    while (!stopped) await Promise.all([plan(), systemClock.sleep(TICK_MS)]);
  };

  const common = { emulatorUrl: emulators.url, log };
  const pollers = [
    new Poller({ ...common, queueUrl: resources.TIMER_QUEUE_URL, receivers: 4, handle: deliverTimer }),
    new Poller({ ...common, queueUrl: resources.PLANNING_QUEUE_URL, receivers: 1, handle: plan }),
  ];
  void tickForever();
  return () => {
    stopped = true;
    return Promise.all(pollers.map((poller) => poller.stop()));
  };
}
