import { setImmediate as breathe } from "node:timers/promises";
import { InvalidInputError } from "../base/errors.js";
import type { Witness } from "../market/episode.js";
import { Episode } from "../market/episode.js";
import type { Answer } from "../market/protocol.js";
import type { Scenario } from "../market/scenario.js";
import { externalObservations } from "../market/simulation.js";
import type { Bot } from "./bot.js";
import type { Driver, Interruption } from "./driver.js";
import type { Means } from "./means.js";
import { EpisodeMeans } from "./means.js";

/** Signals and progress get their turn this often. */
const BREATH_MS = 100;

export interface Recorder extends Witness {
  episodeBegan(episode: Episode): void;
  /** Only for an episode that counts. */
  episodeEnded(episode: Episode): void;
}

export interface Plan {
  episodes: number;
  seed: number;
  bots: readonly (Bot | undefined)[];
  driver?: Driver;
  recorder?: Recorder;
  /** Told the share of the work that is done. */
  onProgress?(share: number): void;
}

function askBots(episode: Episode, bots: Plan["bots"]): Promise<(Answer | undefined)[]> | undefined {
  const { merchants } = episode.scene;
  if (!merchants.some((merchant, m) => bots[m] && episode.asks(merchant))) return undefined;
  const answers = merchants.map((merchant, m) =>
    episode.asks(merchant)
      ? bots[m]?.ask(episode.observe(merchant), merchant.owns).catch((error) => {
          throw new InvalidInputError(
            `episode ${episode.number}, step ${episode.step}: the bot "${merchant.name}" ${error.message}`,
          );
        })
      : undefined,
  );
  return Promise.all(answers);
}

async function play(
  episode: Episode,
  plan: Plan,
  pace: () => Promise<void> | undefined,
): Promise<Interruption | undefined> {
  const { bots, driver } = plan;
  for (;;) {
    const observations = driver && externalObservations(episode);
    const isLast = episode.done && episode.number === plan.episodes - 1;
    const asking = askBots(episode, bots);
    let answers = asking && (await asking);
    if (driver && observations) {
      const driven = await driver.ask(episode, observations, isLast);
      if (!Array.isArray(driven)) return driven;
      answers = episode.scene.merchants.map((_, m) => answers?.[m] ?? driven[m]);
    }
    if (episode.done) return undefined;
    episode.advance(answers);
    const pause = pace();
    if (pause) await pause;
  }
}

/** Episode e has the seed plus e. One that the driver cuts short counts only if none comes to its end. */
export async function runEpisodes(scenario: Scenario, plan: Plan): Promise<Means> {
  const { recorder, episodes } = plan;
  const means = new EpisodeMeans(scenario.merchants.map(({ name }) => name));
  let nextBreath = performance.now() + BREATH_MS;
  let ending: Interruption | undefined;
  for (let number = 0, { seed } = plan; number < episodes && ending !== "end"; number++, seed++) {
    seed = ending?.reset ?? seed;
    const episode = new Episode(scenario, number, seed, recorder);
    recorder?.episodeBegan(episode);
    ending = await play(episode, plan, () => {
      if (performance.now() < nextBreath) return undefined;
      nextBreath = performance.now() + BREATH_MS;
      plan.onProgress?.((number + episode.time / episode.end) / episodes);
      return breathe();
    });
    const isOnlyChance = means.episodes === 0 && (ending === "end" || number === episodes - 1);
    if (!episode.done && !isOnlyChance) continue;
    means.add(episode.results());
    recorder?.episodeEnded(episode);
  }
  return means.result();
}
