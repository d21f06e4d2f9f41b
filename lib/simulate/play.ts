import { setImmediate as yieldToEventLoop } from "node:timers/promises";
import type { Episode } from "../market/simulation/episode.js";
import type { ScenarioMerchant } from "../market/simulation/merchant.js";
import type { Answer } from "../market/simulation/protocol.js";
import { externalObservations } from "../market/simulation/simulation.js";
import type { Bot } from "./bot.js";
import type { Driver, Interruption } from "./driver.js";

/** Signals and progress get their turn this often. */
const YIELD_EVERY_MS = 100;

let nextYieldAt = 0;

export interface Players {
  /** By merchant. One that is missing keeps its prices. */
  bots: (Bot | undefined)[];
  driver?: Driver;
  /** Told that a bot failed its turn. Unless it throws, the merchant keeps its prices. */
  onBotError(merchant: number, message: string, cause: string): void;
  onProgress?(episode: Episode): void;
}

export function askBots(episode: Episode, { bots, onBotError }: Players): Promise<(Answer | undefined)[]> | undefined {
  const { merchants } = episode.scene;
  if (!merchants.some((merchant, m) => bots[m] && episode.asks(merchant))) return undefined;
  const ask = (merchant: ScenarioMerchant, m: number): Promise<Answer | undefined> | undefined =>
    bots[m]
      ?.ask(episode.observe(merchant), { merchant, market: episode.scene.market, timeLeft: episode.timeLeft })
      .catch((error) => {
        onBotError(
          m,
          `episode ${episode.number}, step ${episode.step}: the bot "${merchant.name}" ${error.message}`,
          error.message,
        );
        return undefined;
      });
  return Promise.all(merchants.map((merchant, m) => (episode.asks(merchant) ? ask(merchant, m) : undefined)));
}

/** Plays an episode to its end, unless the driver interrupts it. */
export async function play(episode: Episode, players: Players, isLast = false): Promise<Interruption | undefined> {
  const { driver } = players;
  for (;;) {
    const observations = driver && externalObservations(episode);
    const asking = askBots(episode, players);
    let answers = asking && (await asking);
    if (driver && observations) {
      const driven = await driver.ask(episode, observations, isLast && episode.done);
      if (!Array.isArray(driven)) return driven;
      answers = episode.scene.merchants.map((_, m) => answers?.[m] ?? driven[m]);
    }
    if (episode.done) return undefined;
    if (answers) episode.advanceWith(answers);
    else episode.advance();
    if (performance.now() < nextYieldAt) continue;
    nextYieldAt = performance.now() + YIELD_EVERY_MS;
    players.onProgress?.(episode);
    await yieldToEventLoop();
  }
}
