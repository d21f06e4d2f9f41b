import { InvalidInputError } from "../base/errors.js";
import { FixedPriceSearch } from "../market/audit/fixed-prices.js";
import type { AuditPlan } from "../market/audit/plan.js";
import { profitsOf, type Trials } from "../market/audit/trials.js";
import { type Experiment, matchCount } from "../market/experiments/experiment.js";
import { roundsOf } from "../market/experiments/rounds.js";
import { Scoreboard } from "../market/experiments/scoreboard.js";
import { type Job, type PlayedMatch, planOf } from "../simulate/matches/job.js";
import { KINDS } from "../simulate/matches/kinds.js";
import type { MatchFiles, Shard } from "../simulate/matches/match-files.js";
import { Pool } from "../simulate/matches/pool.js";
import type { Trace } from "../simulate/trace.js";
import { Progress } from "./progress.js";

/** A search's length is not known ahead. This many rounds are usual for one offer. */
const USUAL_ROUNDS = 12;

/** Plays a job's matches on the cores, and shows its progress. */
export class MatchRunner {
  private readonly pool: Pool;

  constructor(
    private readonly job: Job,
    jobs: number,
  ) {
    this.pool = new Pool(jobs, new URL(EMBEDDED_WORKER, import.meta.url));
  }

  close(): Promise<void> {
    return this.pool.close();
  }

  /** Returns how many matches it played. */
  async playMissing(board: Scoreboard, shard?: Shard, files?: MatchFiles): Promise<number> {
    const { lineUps, looks } = board.experiment;
    const failing = new Set<string>();
    let total = 0;
    for (const missing of roundsOf(board, KINDS[this.job.kind].isSettled)) {
      const indexes = shard ? missing.filter((index) => index % shard.of === shard.number - 1) : missing;
      const added = (board.episodes - (looks[looks.indexOf(board.episodes) - 1] ?? 0)) * lineUps.length;
      if (!shard && missing.length < added)
        console.error(`${added - missing.length} matches were found, and ${missing.length} are left to play.`);
      const label = looks.length > 1 ? `Playing to ${board.episodes} episodes` : "Playing";
      await this.play(label, this.job, board.experiment, indexes, (match) => {
        files?.add(match);
        board.add(match);
        // At once, since a bot that hangs makes every one of its matches slow.
        for (const [position, { failure }] of match.merchants.entries()) {
          const name = lineUps[match.index % lineUps.length]?.names[position] as string;
          if (!failure || failing.has(name)) continue;
          failing.add(name);
          console.error(`In match ${match.index}, ${failure}`);
        }
      });
      total += indexes.length;
    }
    return total;
  }

  async searchFixedPrices(plan: AuditPlan): Promise<number[]> {
    const search = new FixedPriceSearch(plan).run();
    const progress = new Progress("Searching for the best fixed price");
    const rounds = USUAL_ROUNDS * plan.subject.offers.length;
    let step = search.next();
    for (let round = 0; !step.done; round++) {
      const profits = await this.profitsOf(step.value, (share) =>
        progress.show(1 - Math.exp((-2 * (round + share)) / rounds)),
      );
      step = search.next(profits);
    }
    progress.clear();
    return step.value;
  }

  async profitsOf(trials: Trials, onProgress?: (share: number) => void): Promise<number[]> {
    const job = { ...this.job, trials };
    const board = new Scoreboard(planOf(job));
    const indexes = [...Array(matchCount(board.experiment)).keys()];
    await this.play(onProgress ?? "Trying fixed prices", job, board.experiment, indexes, (match) => {
      // A rival that stands still would make any price look better.
      const failure = match.merchants.find((merchant) => merchant.failure)?.failure;
      if (failure) throw new InvalidInputError(`against a fixed price, in ${failure}`);
      board.add(match);
    });
    return profitsOf(board, trials);
  }

  /** By match. Those that the folder lacks are played again, and kept. */
  async traces(experiment: Experiment, indexes: number[], files: MatchFiles): Promise<Map<number, Trace>> {
    const found = new Map<number, Trace>();
    for (const index of indexes) {
      const trace = files.trace(index);
      if (trace) found.set(index, trace);
    }
    const job = { ...this.job, tracedEpisodes: experiment.episodes, openingEpisodes: 0 };
    const missing = indexes.filter((index) => !found.has(index));
    await this.play("Drawing", job, experiment, missing, ({ index, trace }) => {
      files.keepTrace(index, trace as Trace);
      found.set(index, trace as Trace);
    });
    return found;
  }

  /** `shown` is the label of a progress bar, or is told the progress. */
  private async play(
    shown: string | ((share: number) => void),
    job: Job,
    experiment: Experiment,
    indexes: number[],
    onPlayed: (match: PlayedMatch) => void,
  ): Promise<void> {
    const progress = typeof shown === "string" ? new Progress(shown) : { show: shown, clear: (): void => undefined };
    let played = 0;
    await this.pool
      .play(job, experiment, indexes, (match) => {
        onPlayed(match);
        progress.show(++played / indexes.length);
      })
      .finally(() => progress.clear());
  }
}
