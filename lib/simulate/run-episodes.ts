import { InvalidInputError } from "../base/errors.js";
import { quotedName } from "../base/text/redact.js";
import type { Scenario } from "../market/scenario/scenario.js";
import type { EpisodeListener } from "../market/simulation/episode.js";
import { Episode } from "../market/simulation/episode.js";
import { EpisodeWarnings } from "../market/simulation/episode-warnings.js";
import { EXTERNAL } from "../market/strategies/registry.js";
import { Dependence } from "./dependence.js";
import type { Interruption } from "./driver.js";
import type { Means } from "./means.js";
import { EpisodeMeans } from "./means.js";
import type { Players } from "./play.js";
import { play } from "./play.js";

export interface Recorder extends EpisodeListener {
  episodeBegan(episode: Episode): void;
  /** Only for an episode that counts. */
  episodeEnded(episode: Episode): void;
}

export interface Plan extends Pick<Players, "bots" | "driver"> {
  episodes: number;
  seed: number;
  onBotError: "stop" | "keep";
  recorder?: Recorder;
  /** Told the share of the work that is done. */
  onProgress?(share: number): void;
}

export interface Outcome {
  /** Of the episodes that count. */
  means: Means;
  firstSeed: number;
  warnings: string[];
  /** What ended the work after at least one whole episode. */
  error?: unknown;
}

/** Each episode has the next seed. One that the driver cuts short counts only if none comes to its end. */
export async function runEpisodes(scenario: Scenario, plan: Plan): Promise<Outcome> {
  const { recorder, episodes } = plan;
  const means = new EpisodeMeans(scenario.merchants.map(({ name }) => name));
  const findings = new EpisodeWarnings(scenario);
  const failures = scenario.merchants.map(() => ({ count: 0, first: "" }));
  // Programs live through all episodes, and may learn. Built-in strategies begin each one afresh.
  const series = scenario.merchants.map(({ command, strategy }) =>
    command || strategy === EXTERNAL ? new Dependence() : undefined,
  );
  const players: Players = {
    bots: plan.bots,
    driver: plan.driver,
    onBotError(merchant, message) {
      if (plan.onBotError === "stop") throw new InvalidInputError(message);
      const own = failures[merchant];
      if (!own) return;
      if (own.count === 0) own.first = message;
      own.count++;
    },
    onProgress: ({ time, end }) => plan.onProgress?.((means.episodes + time / end) / episodes),
  };
  const warnings: string[] = [];
  let firstSeed = plan.seed;
  let error: unknown;
  try {
    let ending: Interruption | undefined;
    for (let number = 0, { seed } = plan; means.episodes < episodes && ending !== "end"; number++, seed++) {
      seed = ending?.reset ?? seed;
      const episode = new Episode(scenario, number, seed, recorder);
      recorder?.episodeBegan(episode);
      ending = await play(episode, players, means.episodes === episodes - 1);
      if (!episode.done && (ending !== "end" || means.episodes > 0)) continue;
      if (!episode.done && Number.isFinite(episode.end))
        warnings.push(
          `no episode came to its end, so the figures cover only ${episode.time / 1000} s of settings.duration_minutes`,
        );
      if (means.episodes === 0) firstSeed = seed;
      const totals = episode.totals();
      means.add(totals);
      for (const [m, { profit }] of totals.merchants.entries()) series[m]?.add(profit);
      findings.add(episode);
      recorder?.episodeEnded(episode);
    }
  } catch (cause) {
    if (means.episodes === 0) throw cause;
    error = cause;
    warnings.push(`only ${means.episodes} of the ${episodes} episodes were finished, and the figures are of those`);
  }
  for (const [m, { count, first }] of failures.entries()) {
    if (count > 0)
      warnings.push(`"${scenario.merchants[m]?.name}" failed ${count} turn(s) and kept its prices; first in ${first}`);
  }
  for (const [m, { name }] of scenario.merchants.entries()) {
    const pattern = series[m]?.describe();
    if (pattern)
      warnings.push(
        `the profits of ${quotedName(name)} ${pattern}, as when a bot learns, so the intervals do not hold; compare starts a bot afresh for each episode, and --warm-up lets it learn first`,
      );
  }
  const result = means.result();
  if (plan.onBotError === "keep")
    result.merchants = result.merchants.map((row, m) => ({ ...row, failures: failures[m]?.count }));
  return { means: result, firstSeed, warnings: [...findings.list(), ...warnings], error };
}
