import { describeError } from "../../base/errors.js";
import type { Experiment } from "../../market/experiments/experiment.js";
import type { Job, PlayedMatch } from "./job.js";
import { FirstTurnError, planOf, playMatch } from "./job.js";

export type WorkerMessage = { played: PlayedMatch; ms: number } | { error: string; isDeadOnArrival: boolean };

let plan: { job: Job; experiment: Experiment } | undefined;
let queue = Promise.resolve();

const send = (message: WorkerMessage): unknown => process.send?.(message, undefined, undefined, () => undefined);

async function playAll(message: Job | number[]): Promise<void> {
  if (!Array.isArray(message)) plan = { job: message, experiment: planOf(message) };
  for (const index of Array.isArray(message) ? message : []) {
    const began = performance.now();
    if (plan) send({ played: await playMatch(plan.job, plan.experiment, index), ms: performance.now() - began });
  }
}

/**
 * Makes this process a worker, which is sent a job, and then lists of its matches. It is a process and not a thread
 * so that it can still end its bots when the command has been killed.
 */
export function serveMatches(): void {
  process.on("message", (message: Job | number[]) => {
    queue = queue
      .then(() => playAll(message))
      .catch((error) => void send({ error: describeError(error), isDeadOnArrival: error instanceof FirstTurnError }));
  });
  // Exiting ends the bots.
  for (const event of ["disconnect", "SIGINT", "SIGTERM", "SIGHUP"]) process.on(event, () => process.exit());
}
