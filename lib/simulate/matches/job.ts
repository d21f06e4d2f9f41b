import { InvalidInputError } from "../../base/errors.js";
import { quotedName } from "../../base/text/redact.js";
import { planAudit } from "../../market/audit/plan.js";
import { planTrials, type Trials } from "../../market/audit/trials.js";
import { planComparison } from "../../market/experiments/compare-plan.js";
import type { Experiment } from "../../market/experiments/experiment.js";
import { Match, type MatchResult } from "../../market/experiments/match.js";
import { planTournament } from "../../market/experiments/tournament.js";
import type { Scenario } from "../../market/scenario/scenario.js";
import { startBots, stopBots } from "../bot.js";
import type { Players } from "../play.js";
import { play } from "../play.js";
import type { Trace } from "../trace.js";
import { Tracer } from "../trace.js";

/** A report holds a trace of every pair, so each is small. */
const TRACE_LIMITS = { points: 720, offers: 40, hasProfits: false };

/** An experiment as plain data, from which every process makes the same plan. */
export interface Job {
  kind: "compare" | "tournament" | "audit";
  inputs: unknown[];
  /** For each input, where its programs run. */
  folders: string[];
  episodes?: number;
  untilSettled: boolean;
  seed: number;
  field: boolean;
  merchant?: string;
  at?: number;
  discount?: number;
  /** Of an audit: the best fixed prices; or, while it looks for them, what to play in place of its own matches. */
  fixedPrices?: number[];
  trials?: Trials;
  keepsFirstRules: boolean;
  warmUp: number;
  timeoutMs: number;
  saveMs: number;
  /** In this many episodes, the prices of the line-ups with a label are kept. */
  tracedEpisodes: number;
  /** In this many episodes, a bot that fails its very first turn ends the experiment. Each shard has one of its own. */
  openingEpisodes: number;
}

export interface PlayedMatch extends MatchResult {
  trace?: Trace;
}

/** A bot has failed its very first turn, so nothing that it plays says anything about it. */
export class FirstTurnError extends InvalidInputError {}

export function planOf(job: Job): Experiment {
  const [input] = job.inputs;
  if (job.kind === "compare") return planComparison(job.inputs, job);
  if (job.kind === "tournament") return planTournament(input, job, job.keepsFirstRules);
  return job.trials ? planTrials(input, job.trials) : planAudit(input, job, job.fixedPrices);
}

/** Its bots are started afresh. One that fails is ended, and keeps its last prices to the end of the match. */
export async function playMatch(job: Job, experiment: Experiment, index: number): Promise<PlayedMatch> {
  const match = new Match(experiment, index);
  const { scenario, place } = match;
  const isOpening = place.episode < job.openingEpisodes;
  const bots = startBots(scenario, place.seed, {
    folder: job.folders[place.source] as string,
    home: experiment.sources[place.source] as Scenario,
    timeoutMs: job.timeoutMs,
    toleratesNoise: true,
    keepsLastLines: isOpening,
  });
  const players: Players = {
    bots,
    onBotError(m, message, cause) {
      const name = scenario.merchants[m]?.name as string;
      const bot = bots[m];
      bot?.kill();
      bots[m] = undefined;
      match.failures.set(name, message);
      if (!isOpening || !bot || bot.hasAnswered) return;
      const who = {
        compare: `in ${place.kind}, the bot ${quotedName(name)}`,
        tournament: `the entrant ${quotedName(place.kind === "self" ? (place.names[0] as string) : name)}`,
        audit: `the bot ${quotedName(name)}`,
      }[job.kind];
      const lines = bot.lastLines.length > 0 ? `. Its last lines were: ${bot.lastLines.join(" ⏎ ")}` : "";
      throw new FirstTurnError(`${who} failed its very first turn: it ${cause}${lines}`);
    },
  };
  // A built-in strategy forgets all between episodes, so only bots are warmed up.
  const warmUps = bots.some(Boolean) ? job.warmUp : 0;
  const isTraced = place.label !== undefined && place.episode < job.tracedEpisodes;
  let tracer: Tracer | undefined;
  for (const episode of match.episodes(warmUps)) {
    if (isTraced && episode.number === warmUps) {
      tracer = new Tracer(episode, TRACE_LIMITS, match.probe);
      episode.listener = tracer;
    }
    await play(episode, players);
  }
  const result = match.result();
  result.warnings.push(...(await stopBots(scenario, bots, job.saveMs)));
  return { ...result, trace: tracer?.finish() };
}
