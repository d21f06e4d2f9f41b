import { InvalidInputError } from "../../base/errors.js";
import type { Scenario } from "../scenario/scenario.js";
import { Episode, type Totals } from "../simulation/episode.js";
import { EpisodeWarnings } from "../simulation/episode-warnings.js";
import type { ScenarioMerchant } from "../simulation/merchant.js";
import type { Answer } from "../simulation/protocol.js";
import type { ExternalPlayers } from "../simulation/scene.js";
import { EXTERNAL } from "../strategies/registry.js";
import type { Listing } from "../trading/listing.js";
import { type Layout, layoutOf } from "./layout.js";
import { rivalsInPlace } from "./matching.js";
import { type View, writeObservation } from "./observation-vector.js";
import { OPCODES, rowLengthOf } from "./rows.js";
import { type ScaleOptions, scalesOf } from "./scales.js";
import { Statement } from "./statement.js";

/** Each holds one copy after the other, and within a copy one agent after the other. */
export interface BatchOutput {
  rewards: Float64Array;
  /** From version 1 on. */
  statements: Float64Array;
  observations: Float32Array;
  /** For each agent, whether its next action counts. */
  turns: Uint8Array;
  /** For each copy. */
  terminated: Uint8Array;
  truncated: Uint8Array;
}

/** What a batch reports besides its arrays of numbers. */
export interface BatchNews {
  warnings: string[];
  /** From version 1 on: by copy, every merchant's books of an episode that has ended. */
  books: Record<number, Totals["merchants"]>;
}

interface Agent extends View {
  merchant: ScenarioMerchant;
  /** From version 1 on. */
  statement?: Statement;
}

interface Copy {
  episode: Episode;
  agents: Agent[];
}

/** What each agent sees and sets. `options` are those of version 1, and version 0 has none. */
export function agentLayouts(scenario: Scenario, options?: ScaleOptions): Layout[] {
  const program = scenario.merchants.findIndex(({ command }) => command);
  if (program >= 0 && !options)
    throw new InvalidInputError(`merchants.${program}.command: a rival that is a program needs PriceWars-v1`);
  const agents = scenario.merchants.filter(({ strategy }) => strategy === EXTERNAL);
  if (agents.length === 0)
    throw new InvalidInputError('merchants: one must have the strategy "external", for the agent to play');
  return agents.map(({ name }) => layoutOf(scenario, name, options && scalesOf(scenario, name, options)));
}

/** Many copies of one scenario, whose `external` merchants are the agents. A step builds no observation objects. */
export class Batch implements ExternalPlayers {
  readonly rowLength: number;
  private readonly findings: EpisodeWarnings;
  private readonly copies: (Copy | undefined)[];
  /** By merchant: where an agent's action starts within a row. */
  private readonly actionAt: (number | undefined)[];
  private readonly isVersion1: boolean;
  private news?: BatchNews;
  /** The step that is being taken. */
  private from = 0;
  private time = 0;
  private answers?: readonly (Answer | undefined)[];

  constructor(
    readonly scenario: Scenario,
    private readonly layouts: Layout[],
    /** The client fills them anew for each run. They have passed `checkRows`. */
    readonly rows: Float64Array,
    private readonly output: BatchOutput,
  ) {
    this.rowLength = rowLengthOf(layouts);
    this.copies = new Array(rows.length / this.rowLength).fill(undefined);
    this.actionAt = scenario.merchants.map(({ name }) => {
      const agent = layouts.findIndex(({ merchant }) => merchant === name);
      return agent < 0 ? undefined : rowLengthOf(layouts.slice(0, agent));
    });
    this.isVersion1 = layouts.some(({ scales }) => scales);
    this.findings = new EpisodeWarnings(scenario);
  }

  /** Steps or resets each copy, as its row says. With bots, the caller takes these steps and asks them in between. */
  run(): void {
    const { rows, rowLength, copies } = this;
    for (let c = 0; c < copies.length; c++) {
      const opcode = rows[c * rowLength];
      if (opcode === OPCODES.leave) continue;
      if (opcode === OPCODES.step) this.advance(c);
      else this.begin(c);
      while (!this.isWaiting(c)) this.advance(c);
      this.report(c, opcode === OPCODES.step);
    }
  }

  episodeOf(c: number): Episode {
    return (this.copies[c] as Copy).episode;
  }

  begin(c: number, number = 0): void {
    const episode = new Episode(this.scenario, number, this.rows[c * this.rowLength + 1] as number);
    const { scene } = episode;
    const agents = this.layouts.map((layout): Agent => {
      const merchant = scene.merchantNamed(layout.merchant);
      const rivals = rivalsInPlace(scene.market, merchant, layout);
      const view = { layout, market: scene.market, own: merchant.listings, rivals };
      return { merchant, ...view, statement: this.isVersion1 ? new Statement(merchant.account, view) : undefined };
    });
    this.copies[c] = { episode, agents };
  }

  /** One step, unless the episode is over. `answers` are those of the bots, by merchant. */
  advance(c: number, answers?: readonly (Answer | undefined)[]): void {
    const episode = this.episodeOf(c);
    if (episode.done) return;
    this.from = c * this.rowLength;
    this.time = episode.time;
    this.answers = answers;
    episode.advance(this);
  }

  move(merchant: ScenarioMerchant, position: number): void {
    const { rows, from, time } = this;
    const offset = this.actionAt[position];
    if (offset === undefined) {
      merchant.apply(this.answers?.[position] ?? {}, time);
      return;
    }
    const { listings } = merchant;
    for (let i = 0; i < listings.length; i++) {
      const listing = listings[i] as Listing;
      listing.recentUnits = 0;
      merchant.askPrice(listing, rows[from + offset + i] as number);
      merchant.askForStock(listing, rows[from + offset + listings.length + i] as number, time);
    }
  }

  /** Whether an agent has its turn, or the episode is over. */
  isWaiting(c: number): boolean {
    const { episode, agents } = this.copies[c] as Copy;
    if (episode.done) return true;
    for (const { merchant } of agents) if (merchant.isDue(episode.step)) return true;
    return false;
  }

  /** A reset has no reward and no end, so whatever came before the first turn goes to the first step. */
  report(c: number, isStep: boolean): void {
    const { output, copies } = this;
    const { episode, agents } = copies[c] as Copy;
    let at = (c * output.observations.length) / copies.length;
    let statementAt = (c * output.statements.length) / copies.length;
    for (let a = 0; a < agents.length; a++) {
      const agent = agents[a] as Agent;
      const { merchant, layout } = agent;
      writeObservation(output.observations, at, agent, episode.timeLeft);
      at += layout.names.length;
      output.rewards[c * agents.length + a] = isStep ? merchant.takeReward(episode.time) : 0;
      output.turns[c * agents.length + a] = merchant.isDue(episode.step) ? 1 : 0;
      statementAt = agent.statement?.write(output.statements, statementAt, episode.time, isStep) ?? 0;
    }
    const isOver = isStep && episode.done;
    // The time that is left is observed, so its end is a true end, after which no stock has any worth.
    const isTerminal = this.isVersion1 || !episode.scenario.reorder;
    output.terminated[c] = isOver && isTerminal ? 1 : 0;
    output.truncated[c] = isOver && !isTerminal ? 1 : 0;
    if (!isOver) return;
    this.findings.add(episode);
    this.news ??= { warnings: [], books: {} };
    if (this.isVersion1) this.news.books[c] = episode.totals().merchants;
  }

  /** Nothing unless an episode has ended since the last call. */
  takeNews(): BatchNews | undefined {
    const { news } = this;
    this.news = undefined;
    return news && { ...news, warnings: this.findings.list() };
  }
}
