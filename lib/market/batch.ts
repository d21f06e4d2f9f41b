import { InvalidInputError } from "../base/errors.js";
import { LARGEST } from "../base/fields.js";
import { Episode } from "./episode.js";
import { EpisodeWarnings } from "./episode-warnings.js";
import type { Listing } from "./listing.js";
import type { ScenarioMerchant } from "./merchant.js";
import type { Layout } from "./observation-vector.js";
import { layoutOf, rivalsInPlace, writeObservation } from "./observation-vector.js";
import type { Scenario } from "./scenario.js";
import { MAX_QUANTITY } from "./scenario.js";
import type { Outsiders } from "./scene.js";
import { EXTERNAL } from "./strategies/registry.js";

/** The first number of a copy's row says what is to happen to it. */
const OPCODES = { leave: 0, reset: 1, step: 2 } as const;
/** The opcode, and the seed of a reset. */
const HEADER_LENGTH = 2;

/** Each holds one copy after the other, and within a copy one agent after the other. */
export interface BatchOutput {
  rewards: Float64Array;
  observations: Float32Array;
  /** For each agent, whether its next action counts. */
  turns: Uint8Array;
  /** For each copy. */
  terminated: Uint8Array;
  truncated: Uint8Array;
}

interface Copy {
  episode: Episode;
  agents: { merchant: ScenarioMerchant; rivals: (Listing | undefined)[] }[];
}

/** What each agent sees and sets. Throws if the scenario has no agent, or has a program. */
export function agentLayouts(scenario: Scenario): Layout[] {
  const program = scenario.merchants.findIndex(({ command }) => command);
  if (program >= 0)
    throw new InvalidInputError(
      `merchants.${program}.command: an environment runs no program; give that merchant a strategy`,
    );
  const agents = scenario.merchants.filter(({ strategy }) => strategy === EXTERNAL);
  if (agents.length === 0)
    throw new InvalidInputError('merchants: one must have the strategy "external", for the agent to play');
  return agents.map(({ name }) => layoutOf(scenario, name));
}

/** The numbers in one copy's row: its header, and then for each agent its prices and its orders. */
export const rowLengthOf = (layouts: Layout[]): number =>
  layouts.reduce((length, { costs }) => length + 2 * costs.length, HEADER_LENGTH);

/** Throws unless every row can be played. `isReset` says which copies have an episode, and is kept up to date. */
export function checkRows(rows: Float64Array, layouts: Layout[], isReset: Uint8Array): void {
  const rowLength = rowLengthOf(layouts);
  for (let c = 0; c < isReset.length; c++) {
    if (rows[c * rowLength] !== OPCODES.step) continue;
    if (!isReset[c]) throw new InvalidInputError("call reset before step");
    let at = c * rowLength + HEADER_LENGTH;
    for (const { merchant, costs } of layouts) {
      for (let i = 0; i < costs.length; i++, at++) {
        const price = rows[at] as number;
        const quantity = rows[at + costs.length] as number;
        if (Math.abs(price) <= LARGEST && quantity >= 0 && quantity <= MAX_QUANTITY) continue;
        const cause =
          Math.abs(price) <= LARGEST
            ? `the order ${quantity}, which is not from 0 to ${MAX_QUANTITY}`
            : `the price ${price}, which is not a finite number within ±${LARGEST}`;
        throw new InvalidInputError(
          `the action of "${merchant}"${isReset.length > 1 ? ` in copy ${c}` : ""} has ${cause}`,
        );
      }
      at += costs.length;
    }
  }
  for (let c = 0; c < isReset.length; c++) if (rows[c * rowLength] === OPCODES.reset) isReset[c] = 1;
}

/** Many copies of one scenario, whose `external` merchants are the agents. A step builds no observation objects. */
export class Batch implements Outsiders {
  private readonly layouts: Layout[];
  private readonly findings: EpisodeWarnings;
  private readonly rowLength: number;
  /** How many episodes have ended. */
  private ended = 0;
  private readonly copies: (Copy | undefined)[];
  /** By merchant: where an agent's action starts within a row. */
  private readonly actionAt: number[];
  /** The step that is being taken. */
  private readonly current: { rows: Float64Array; from: number; time: number } = {
    rows: new Float64Array(0),
    from: 0,
    time: 0,
  };

  constructor(
    private readonly scenario: Scenario,
    size: number,
  ) {
    this.layouts = agentLayouts(scenario);
    this.rowLength = rowLengthOf(this.layouts);
    this.copies = new Array(size).fill(undefined);
    this.actionAt = scenario.merchants.map(({ name }) =>
      rowLengthOf(
        this.layouts.slice(
          0,
          Math.max(
            0,
            this.layouts.findIndex(({ merchant }) => merchant === name),
          ),
        ),
      ),
    );
    this.findings = new EpisodeWarnings(scenario);
  }

  /** Steps or resets each copy, as its row says. The rows have passed `checkRows`. Returns warnings if an episode ended. */
  run(rows: Float64Array, output: BatchOutput): string[] {
    const { rowLength, copies, ended } = this;
    this.current.rows = rows;
    let at = 0;
    const width = output.observations.length / copies.length;
    for (let c = 0; c < copies.length; c++, at += width) {
      const opcode = rows[c * rowLength];
      if (opcode === OPCODES.leave) continue;
      const isStep = opcode === OPCODES.step;
      if (isStep) this.step(copies[c] as Copy, c * rowLength);
      else copies[c] = this.reset(rows[c * rowLength + 1] as number);
      this.report(c, at, isStep, output);
    }
    return this.ended === ended ? [] : this.findings.list();
  }

  private reset(seed: number): Copy {
    const episode = new Episode(this.scenario, 0, seed);
    const { merchants, market } = episode.scene;
    const agents = merchants
      .filter(({ plan }) => plan.strategy === EXTERNAL)
      .map((merchant, a) => ({ merchant, rivals: rivalsInPlace(market, merchant, this.layouts[a] as Layout) }));
    const copy = { episode, agents };
    this.awaitTurn(copy);
    return copy;
  }

  move(merchant: ScenarioMerchant, position: number): void {
    const { rows, from, time } = this.current;
    const { listings } = merchant;
    const at = from + (this.actionAt[position] as number);
    for (let i = 0; i < listings.length; i++) {
      const listing = listings[i] as Listing;
      listing.recentUnits = 0;
      merchant.askPrice(listing, rows[at + i] as number);
      merchant.askForStock(listing, rows[at + listings.length + i] as number, time);
    }
  }

  private step(copy: Copy, from: number): void {
    const { episode } = copy;
    if (!episode.done) {
      this.current.from = from;
      this.current.time = episode.time;
      episode.advance(this);
      this.awaitTurn(copy);
    }
    if (!episode.done) return;
    this.findings.add(episode);
    this.ended++;
  }

  private awaitTurn({ episode, agents }: Copy): void {
    for (; !episode.done; episode.advance())
      for (const { merchant } of agents) if (merchant.isDue(episode.step)) return;
  }

  /** A reset has no reward and no end, so whatever came before the first turn goes to the first step. */
  private report(c: number, from: number, isStep: boolean, output: BatchOutput): void {
    const { episode, agents } = this.copies[c] as Copy;
    for (let a = 0, at = from; a < agents.length; a++) {
      const { merchant, rivals } = agents[a] as Copy["agents"][number];
      writeObservation(output.observations, at, merchant.listings, rivals, episode.timeLeft);
      at += (this.layouts[a] as Layout).names.length;
      output.rewards[c * agents.length + a] = isStep ? merchant.takeReward(episode.time) : 0;
      output.turns[c * agents.length + a] = merchant.isDue(episode.step) ? 1 : 0;
    }
    const isOver = isStep && episode.done;
    output.terminated[c] = isOver && !episode.scenario.reorder ? 1 : 0;
    output.truncated[c] = isOver && episode.scenario.reorder ? 1 : 0;
  }
}
