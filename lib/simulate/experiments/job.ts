import { Episode } from "../../market/episode.js";
import { planComparison } from "../../market/experiments/compare.js";
import type { Experiment, MatchResult } from "../../market/experiments/experiment.js";
import { matchAt, resultOf } from "../../market/experiments/experiment.js";
import { planTournament } from "../../market/experiments/tournament.js";
import type { Scenario } from "../../market/scenario.js";
import { startBots, stopBots } from "../bot.js";
import type { Players } from "../play.js";
import { play } from "../play.js";
import type { Trace } from "../trace.js";
import { Tracer } from "../trace.js";

/** A report holds a trace of every pair, so each is small. */
const TRACE_LIMITS = { points: 240, offers: 40 };
/** Warm-up seeds lie whole multiples of this above a match's own, where no counted episode has its seed. */
const WARM_UP_DISTANCE = 2 ** 32;

/** An experiment as plain data, from which every process makes the same plan. */
export interface Job {
  kind: "compare" | "tournament";
  inputs: unknown[];
  /** For each input, where its programs run. */
  folders: string[];
  episodes: number;
  seed: number;
  field: boolean;
  warmUp: number;
  timeoutMs: number;
  saveMs: number;
  traces: boolean;
}

export interface PlayedMatch extends MatchResult {
  trace?: Trace;
}

export const planOf = (job: Job): Experiment =>
  job.kind === "compare" ? planComparison(job.inputs, job) : planTournament(job.inputs[0], job);

/** Its bots are started afresh. One that fails is ended, and keeps its last prices to the end of the match. */
export async function playMatch(job: Job, experiment: Experiment, index: number): Promise<PlayedMatch> {
  const { lineUp, episode: number, seed, source, isShown } = matchAt(experiment, index);
  const scenario = experiment.scenarioOf(lineUp, number, seed);
  const bots = startBots(scenario, {
    folder: job.folders[source] as string,
    home: experiment.sources[source] as Scenario,
    timeoutMs: job.timeoutMs,
    toleratesNoise: true,
  });
  const failures = new Map<string, string>();
  const players: Players = {
    bots,
    onBotError(m, message) {
      failures.set(scenario.merchants[m]?.name as string, message);
      bots[m]?.kill();
      bots[m] = undefined;
    },
  };
  // A built-in strategy forgets all between episodes, so only bots are warmed up.
  const warmUps = bots.some(Boolean) ? job.warmUp : 0;
  for (let k = 0; k < warmUps; k++) {
    const otherSeed = seed + (k + 1) * WARM_UP_DISTANCE;
    await play(new Episode(experiment.scenarioOf(lineUp, number, otherSeed), k, otherSeed), players);
  }
  const listener = { stepBegan: (): void => tracer?.stepBegan(), visited: (): void => undefined };
  const isTraced = job.traces && isShown && number === 0;
  const episode = new Episode(scenario, warmUps, seed, isTraced ? listener : undefined);
  const tracer: Tracer | undefined = isTraced ? new Tracer(episode, TRACE_LIMITS) : undefined;
  await play(episode, players);
  const result = resultOf(experiment, index, episode, failures);
  result.warnings.push(...(await stopBots(scenario, bots, job.saveMs)));
  return { ...result, trace: tracer && { ...tracer.finish(), profits: [] } };
}
