import { type ChildProcess, fork } from "node:child_process";
import { setTimeout as sleep } from "node:timers/promises";
import type { Experiment } from "../../market/experiments/experiment.js";
import type { Job, PlayedMatch } from "./job.js";
import { FirstTurnError, playMatch } from "./job.js";
import type { WorkerMessage } from "./serve-matches.js";

/** A worker is given about this much work ahead, so that quick matches do not wait for the next message. */
const AHEAD_MS = 40;
const MAX_AHEAD = 200;
const SHUTDOWN_GRACE_MS = 2000;

/**
 * A queue for each worker. The matches of one seed share their shoppers and searches, so a worker takes a whole seed at a
 * time. When none is left, it helps with another's.
 */
function queuesOf(indexes: number[], lineUps: number, workers: number): Iterator<number>[] {
  const taken: number[][] = Array.from({ length: workers }, () => []);
  const episodeAt = (position: number): number => Math.floor((indexes[position] as number) / lineUps);
  let next = 0;
  return taken.map(function* (own) {
    for (;;) {
      if (own.length === 0)
        for (const episode = episodeAt(next); episodeAt(next) === episode; ) own.push(indexes[next++] as number);
      const index = own.shift() ?? taken.find((other) => other.length > 0)?.pop();
      if (index === undefined) return;
      yield index;
    }
  });
}

interface Worker {
  child: ChildProcess;
  exited: Promise<unknown>;
}

/** Plays matches on several cores. Its workers stay from one round to the next, until it is closed. */
export class Pool {
  private readonly workers: Worker[] = [];
  private isClosing = false;

  constructor(
    private readonly jobs: number,
    /** A program that calls `serveMatches` when it is given the argument `worker`. */
    private readonly script: URL,
  ) {}

  /** `experiment` is the job's plan. */
  async play(
    job: Job,
    experiment: Experiment,
    indexes: number[],
    onPlayed: (match: PlayedMatch) => void,
  ): Promise<void> {
    const jobs = Math.min(this.jobs, indexes.length);
    if (jobs <= 1) {
      for (const index of indexes) onPlayed(await playMatch(job, experiment, index));
      return;
    }
    while (this.workers.length < jobs) this.workers.push(this.startWorker());
    const queues = queuesOf(indexes, experiment.lineUps.length, jobs);
    await Promise.all(
      this.workers.slice(0, jobs).map(({ child }, i) => this.work(child, job, queues[i] as Iterator<number>, onPlayed)),
    );
  }

  /** Resolves when the workers have ended, and their bots with them. */
  async close(): Promise<void> {
    this.isClosing = true;
    for (const { child } of this.workers) child.kill();
    await Promise.race([
      Promise.all(this.workers.map(({ exited }) => exited)),
      sleep(SHUTDOWN_GRACE_MS, undefined, { ref: false }),
    ]);
  }

  private startWorker(): Worker {
    // With every core taken, a collector's helper threads would only take time from the other workers.
    const child = fork(this.script, ["worker"], {
      stdio: ["ignore", "ignore", "inherit", "ipc"],
      execArgv: ["--single-threaded-gc"],
    });
    return { child, exited: new Promise((resolve) => child.once("close", resolve)) };
  }

  private work(
    child: ChildProcess,
    job: Job,
    indexes: Iterator<number>,
    onPlayed: (match: PlayedMatch) => void,
  ): Promise<void> {
    for (const event of ["message", "error", "exit"]) child.removeAllListeners(event);
    return new Promise((resolve, reject) => {
      let waiting = 0;
      let meanMs = AHEAD_MS;
      const topUp = (): void => {
        const wanted = Math.min(MAX_AHEAD, Math.ceil(AHEAD_MS / meanMs));
        const batch: number[] = [];
        while (waiting <= wanted / 2 && waiting + batch.length < wanted) {
          const next = indexes.next();
          if (next.done) break;
          batch.push(next.value);
        }
        waiting += batch.length;
        if (batch.length > 0) child.send(batch);
        if (waiting === 0) resolve();
      };
      child.on("message", (message: WorkerMessage) => {
        try {
          if (this.isClosing) return;
          if ("error" in message) throw new (message.isDeadOnArrival ? FirstTurnError : Error)(message.error);
          onPlayed(message.played);
          waiting--;
          meanMs = 0.9 * meanMs + 0.1 * message.ms;
          topUp();
        } catch (error) {
          reject(error);
        }
      });
      child.on("error", (error) => this.isClosing || reject(error));
      child.on(
        "exit",
        (code, signal) =>
          this.isClosing || reject(new Error(`a worker process ended early (${signal ?? `code ${code}`})`)),
      );
      child.send(job);
      topUp();
    });
  }
}
