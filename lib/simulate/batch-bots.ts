import { InvalidInputError } from "../base/errors.js";
import type { Batch } from "../market/learning/batch.js";
import { OPCODES } from "../market/learning/rows.js";
import type { Scenario } from "../market/scenario/scenario.js";
import { type Bot, type BotOptions, startBots, stopBots } from "./bot.js";
import { askBots, type Players } from "./play.js";

/** Copies × rivals that are programs. */
const MAX_PROCESSES = 64;
/** How long a bot may take to end when its input closes. */
const SHUTDOWN_GRACE_MS = 1000;

/** A bot has failed its turn, and its copy cannot go on. */
export class BotFailure extends Error {}

export function refuseTooManyBots({ merchants }: Scenario, copies: number): void {
  const processes = copies * merchants.filter(({ command }) => command).length;
  if (processes > MAX_PROCESSES)
    throw new InvalidInputError(
      `each copy runs a process for each rival with a command, which makes ${processes}; the limit is ${MAX_PROCESSES}`,
    );
}

function fail(_merchant: number, message: string): never {
  throw new BotFailure(message);
}

/** Plays a batch in which each copy has bots of its own. They live from episode to episode, as in `simulate`. */
export class BatchBots {
  private readonly copies: ({ players: Players; episodes: number } | undefined)[];

  constructor(
    private readonly batch: Batch,
    private readonly options: BotOptions,
  ) {
    this.copies = new Array(batch.rows.length / batch.rowLength).fill(undefined);
  }

  async run(): Promise<void> {
    await Promise.all(this.copies.map((_, c) => this.runCopy(c)));
  }

  async close(): Promise<void> {
    await Promise.all(this.copies.map((copy) => this.stop(copy?.players.bots)));
  }

  private async stop(bots: (Bot | undefined)[] = []): Promise<void> {
    await stopBots(this.batch.scenario, bots, SHUTDOWN_GRACE_MS);
  }

  private async runCopy(c: number): Promise<void> {
    const { batch, copies } = this;
    const [opcode, seed = 0] = batch.rows.subarray(c * batch.rowLength);
    if (opcode === OPCODES.leave) return;
    // A given seed must give the same episode again, whatever a bot has drawn or learned since.
    if (opcode === OPCODES.restart || !copies[c]) {
      await this.stop(copies[c]?.players.bots);
      copies[c] = { players: { bots: startBots(batch.scenario, seed, this.options), onBotError: fail }, episodes: 0 };
    }
    const copy = copies[c];
    const isStep = opcode === OPCODES.step;
    if (!isStep) batch.begin(c, copy.episodes++);
    const episode = batch.episodeOf(c);
    if (isStep && !episode.done) batch.advance(c, await askBots(episode, copy.players));
    while (!batch.isWaiting(c)) batch.advance(c, await askBots(episode, copy.players));
    if (isStep && episode.done) await askBots(episode, copy.players);
    batch.report(c, isStep);
  }
}
