import { once } from "node:events";
import { availableParallelism } from "node:os";
import { parentPort, Worker, workerData } from "node:worker_threads";
import { describeError, InvalidInputError } from "../base/errors.js";
import type { BatchOutput } from "../market/batch.js";
import { Batch } from "../market/batch.js";
import type { Scenario } from "../market/scenario.js";

/** Fewer copies step in less time than a thread takes to wake. Many more outgrow one core's cache. */
const COPIES_PER_THREAD = 512;

/** Some of the copies, with their part of the shared memory. */
interface Slice {
  scenario: Scenario;
  size: number;
  rows: Float64Array;
  output: BatchOutput;
}

type Reply = { warnings: string[] } | { error: string };

function sliceOf({ scenario, size, rows, output }: Slice, from: number, to: number): Slice {
  const part = <Values extends Float64Array | Float32Array | Uint8Array>(values: Values): Values =>
    values.subarray((from * values.length) / size, (to * values.length) / size) as Values;
  const { rewards, observations, turns, terminated, truncated } = output;
  return {
    scenario,
    size: to - from,
    rows: part(rows),
    output: {
      rewards: part(rewards),
      observations: part(observations),
      turns: part(turns),
      terminated: part(terminated),
      truncated: part(truncated),
    },
  };
}

function player({ scenario, size, rows, output }: Slice): () => Reply {
  const batch = new Batch(scenario, size);
  return () => {
    try {
      return { warnings: batch.run(rows, output) };
    } catch (error) {
      return { error: describeError(error) };
    }
  };
}

function warningsOf(reply: Reply): string[] {
  if ("error" in reply) throw new InvalidInputError(reply.error);
  return reply.warnings;
}

/**
 * Returns a function that plays the rows into the output, and gives warnings. A large batch is spread over threads,
 * which run `program` with the argument `batch-thread`. The arrays lie in shared memory.
 */
export function startBatch(whole: Slice, program: string): () => string[] | Promise<string[]> {
  const count = Math.max(1, Math.min(availableParallelism(), Math.floor(whole.size / COPIES_PER_THREAD)));
  const border = (i: number): number => Math.round((i * whole.size) / count);
  const [own, ...others] = Array.from({ length: count }, (_, i) => sliceOf(whole, border(i), border(i + 1)));
  const playOwn = player(own as Slice);
  if (others.length === 0) return () => warningsOf(playOwn());
  const threads = others.map((slice) =>
    new Worker(program, { argv: ["batch-thread"], workerData: slice }).on("exit", () => process.exit(1)),
  );
  return async () => {
    const replies = threads.map((thread) => {
      thread.postMessage(null);
      return once(thread, "message");
    });
    return [playOwn(), ...(await Promise.all(replies)).flat()].flatMap(warningsOf);
  };
}

export function serveBatchThread(): void {
  const play = player(workerData);
  parentPort?.on("message", () => parentPort?.postMessage(play()));
}
