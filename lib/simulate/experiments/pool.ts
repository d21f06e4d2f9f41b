import { type ChildProcess, fork } from "node:child_process";
import { setTimeout as sleep } from "node:timers/promises";
import type { Experiment } from "../../market/experiments/experiment.js";
import type { Job, PlayedMatch } from "./job.js";
import { DeadOnArrivalError, playMatch } from "./job.js";
import type { WorkerMessage } from "./serve-matches.js";

/** A worker is given about this much work ahead, so that quick matches do not wait for the next message. */
const AHEAD_MS = 40;
const MAX_AHEAD = 200;
const SHUTDOWN_GRACE_MS = 2000;

/** Plays matches on several cores. */
export class Pool {
  private readonly workers: { child: ChildProcess; exited: Promise<unknown> }[] = [];

  private isClosing = false;

  constructor(
    readonly job: Job,
    private readonly experiment: Experiment,
    /** A program that calls `serveMatches` when it is given the argument `worker`. */
    private readonly script: URL,
  ) {}

  async play(indexes: Iterator<number>, jobs: number, onPlayed: (match: PlayedMatch) => void): Promise<void> {
    this.isClosing = false;
    this.workers.length = 0;
    if (jobs > 1)
      await Promise.all(Array.from({ length: jobs }, () => this.work(indexes, onPlayed))).finally(() => this.close());
    else
      for (let next = indexes.next(); !next.done; next = indexes.next())
        onPlayed(await playMatch(this.job, this.experiment, next.value));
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

  private work(indexes: Iterator<number>, onPlayed: (match: PlayedMatch) => void): Promise<void> {
    // With every core taken, a collector's helper threads would only take time from the other workers.
    const child = fork(this.script, ["worker"], {
      stdio: ["ignore", "ignore", "inherit", "ipc"],
      execArgv: ["--single-threaded-gc"],
    });
    this.workers.push({ child, exited: new Promise((resolve) => child.once("exit", resolve)) });
    return new Promise((resolve, reject) => {
      let [waiting, meanMs] = [0, AHEAD_MS];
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
          if ("error" in message) throw new (message.isDeadOnArrival ? DeadOnArrivalError : Error)(message.error);
          onPlayed(message.played);
          [waiting, meanMs] = [waiting - 1, 0.9 * meanMs + 0.1 * message.ms];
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
      child.send(this.job);
      topUp();
    });
  }
}
