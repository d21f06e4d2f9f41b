import { quotedName } from "../../base/text/redact.js";
import { type MerchantPlan, planNamed, type Scenario } from "../scenario/scenario.js";
import { isRangeWarning } from "../warnings/data-range.js";
import type { Details, Summary } from "./details.js";
import type { Experiment } from "./experiment.js";
import { matchAt, matchCount } from "./experiment.js";
import type { MatchResult } from "./match.js";
import { earnedByPurchase, lastOrderCost, listedPurchase } from "./purchase.js";
import { ALPHA, type Estimate, estimateOf } from "./statistics.js";

/** A merchant's place: its line-up, and its position among that one's names. */
export type LineUpSlot = [lineUp: number, position: number];
/** What a figure is the mean of. Each group, such as the two duels against one rival, has the same weight. */
export type Score = LineUpSlot[][];

const meanOf = <T>(items: readonly T[], read: (item: T) => number): number =>
  items.reduce((sum, item) => sum + read(item), 0) / items.length;

/** The results of an experiment's matches, at 24 bytes a merchant. The order in which they come makes no difference. */
export class Scoreboard {
  /** The episodes that count. With several looks, it is those of the present one. */
  episodes: number;
  /** Why no conclusion may be drawn from any of the matches. */
  doubt?: string;
  private readonly profits: Float64Array;
  private readonly purchases: Float64Array;
  private readonly orders: Float64Array;
  /** Once a match has had a Buy Box. NaN for a match without one. */
  private boxShares?: Float64Array;
  private readonly played: Uint8Array;
  /** Where each line-up starts within an episode's slots, and at last how many an episode has. */
  private readonly starts = [0];
  /** Each line-up's market in the first episode. */
  private readonly markets: Scenario[];
  /** The matches in which a bot failed, by merchant name, and the cause in the first of them. */
  private readonly failures = new Map<string, { indexes: number[]; firstIndex: number; first: string }>();
  private readonly remarks = new Map<string, number[]>();
  private readonly summary?: Summary;
  /** The details of the matches that are not in the summary yet, and the episodes that are. */
  private readonly waiting = new Map<number, Details | undefined>();
  private summarizedEpisodes = 0;

  constructor(readonly experiment: Experiment) {
    for (const { names } of experiment.lineUps) this.starts.push(this.width + names.length);
    this.episodes = experiment.looks[0] as number;
    this.summary = experiment.newSummary?.();
    this.profits = new Float64Array(this.width * experiment.episodes);
    this.purchases = new Float64Array(this.profits.length);
    this.orders = new Float64Array(this.profits.length);
    this.played = new Uint8Array(matchCount(experiment));
    this.markets = experiment.lineUps.map((_, i) => experiment.scenarioOf(matchAt(experiment, i), experiment.seed));
  }

  has(index: number): boolean {
    return this.played[index] === 1;
  }

  /** A match that is known, or beyond the last episode, is passed over. */
  add({ index, merchants, warnings, details }: MatchResult): void {
    if (this.played[index] !== 0) return;
    this.played[index] = 1;
    const { lineUp, episode, names, kind, isQuiet } = matchAt(this.experiment, index);
    for (const [position, figures] of merchants.entries()) {
      const slot: LineUpSlot = [lineUp, position];
      this.profits[this.cell(episode, slot)] = figures.profit;
      this.purchases[this.cell(episode, slot)] = earnedByPurchase(...this.planAt(slot), figures);
      this.orders[this.cell(episode, slot)] = lastOrderCost(...this.planAt(slot), figures);
      // A bot and its copy fail as one.
      if (figures.failure) this.noteFailure(names[kind === "self" ? 0 : position] as string, index, figures.failure);
    }
    for (const [position, share] of details?.buy_box_shares?.entries() ?? []) {
      this.boxShares ??= this.profits.map(() => Number.NaN);
      this.boxShares[this.cell(episode, [lineUp, position])] = share;
    }
    for (const warning of isQuiet ? warnings.filter(isRangeWarning) : warnings)
      this.remarks.get(warning)?.push(index) ?? this.remarks.set(warning, [index]);
    if (this.summary) this.waiting.set(index, details);
    this.summarized();
  }

  /** The summary of the episodes that count. It takes them in order, so that its sums do not depend on the jobs. */
  summarized(): Summary | undefined {
    const { summary, waiting } = this;
    const { lineUps } = this.experiment;
    while (this.summarizedEpisodes < this.episodes && waiting.size >= lineUps.length) {
      const first = this.summarizedEpisodes * lineUps.length;
      if (!lineUps.every((_, i) => waiting.has(first + i))) break;
      summary?.addEpisode(lineUps.map((_, i) => waiting.get(first + i)));
      for (let i = 0; i < lineUps.length; i++) waiting.delete(first + i);
      this.summarizedEpisodes++;
    }
    return summary;
  }

  /** The matches in which each bot failed, of those of the line-ups that `counts`. */
  failedMatches(counts: (lineUp: number) => boolean = () => true): Map<string, number> {
    const { length } = this.experiment.lineUps;
    const all = [...this.failures].map(([name, { indexes }]): [string, number] => [
      name,
      this.counted(indexes).filter((index) => counts(index % length)).length,
    ]);
    return new Map(all.filter(([, matches]) => matches > 0).sort());
  }

  estimate(score: Score): Estimate {
    return estimateOf(this.episodes, (episode) => this.scoreIn(episode, score), this.alpha, this.rareJump(score));
  }

  /**
   * `minuend` less `subtrahend`, seed by seed, in all episodes or in those of `among`. The 5% are shared out among the
   * `comparisons` that are read together.
   */
  difference(minuend: Score, subtrahend: Score, comparisons = 1, among?: readonly number[]): Estimate {
    const valueIn = (i: number): number => {
      const episode = among?.[i] ?? i;
      return this.scoreIn(episode, minuend) - this.scoreIn(episode, subtrahend);
    };
    return estimateOf(
      among?.length ?? this.episodes,
      valueIn,
      this.alpha / comparisons,
      this.rareJump(minuend, subtrahend),
    );
  }

  /** By how much a profit can jump in an episode that is too rare to have been seen: one purchase, or one order. */
  rareJump(...scores: Score[]): number {
    let jump = Math.max(...scores.map((score) => this.purchaseIn(score)));
    // Without chance, no episode differs from those that were seen.
    const isCertain = this.experiment.sources.every(
      ({ demand, vary }) => demand === "expected" && Object.keys(vary).length === 0,
    );
    for (const slot of isCertain ? [] : scores.flat(2))
      for (let episode = 0; episode < this.episodes; episode++)
        jump = Math.max(jump, this.orders[this.cell(episode, slot)] as number);
    return jump;
  }

  /** The mean share of the Buy Box. Nothing unless every one of these matches had one. */
  boxShare(score: Score): number | undefined {
    const shareAt = (episode: number, slot: LineUpSlot): number =>
      this.boxShares?.[this.cell(episode, slot)] ?? Number.NaN;
    if (!this.boxShares) return undefined;
    let total = 0;
    for (let episode = 0; episode < this.episodes; episode++)
      total += meanOf(score, (group) => meanOf(group, (slot) => shareAt(episode, slot)));
    return Number.isNaN(total) ? undefined : total / this.episodes;
  }

  areEqual(a: Score, b: Score): boolean {
    for (let episode = 0; episode < this.episodes; episode++)
      if (this.scoreIn(episode, a) !== this.scoreIn(episode, b)) return false;
    return true;
  }

  warnings(): string[] {
    const failed = [...this.failedMatches()].map(([name, matches]) => {
      const { firstIndex, first } = this.failures.get(name) ?? {};
      return `${quotedName(name)} failed in ${matches} match(es), and kept its last prices there; first in match ${firstIndex}, ${first}`;
    });
    const remarks = [...this.remarks].flatMap(([warning, indexes]) => {
      const matches = this.counted(indexes).length;
      return matches > 0 ? `in ${matches} match(es), ${warning}` : [];
    });
    return [...this.experiment.warnings, ...(this.doubt ? [this.doubt] : []), ...failed, ...remarks.sort()];
  }

  /** Bonferroni's share for each look. */
  get alpha(): number {
    return ALPHA / this.experiment.looks.length;
  }

  private get width(): number {
    return this.starts.at(-1) as number;
  }

  private cell(episode: number, [lineUp, position]: LineUpSlot): number {
    return episode * this.width + (this.starts[lineUp] as number) + position;
  }

  private counted(indexes: number[]): number[] {
    return indexes.filter((index) => index < this.episodes * this.experiment.lineUps.length);
  }

  private planAt([lineUp, position]: LineUpSlot): [Scenario, MerchantPlan] {
    const market = this.markets[lineUp] as Scenario;
    const name = this.experiment.lineUps[lineUp]?.names[position];
    return [market, planNamed(market, name as string)];
  }

  private noteFailure(name: string, index: number, cause: string): void {
    const known = this.failures.get(name) ?? { indexes: [], firstIndex: index, first: cause };
    if (known.indexes.at(-1) !== index) known.indexes.push(index);
    this.failures.set(name, index < known.firstIndex ? { ...known, firstIndex: index, first: cause } : known);
  }

  scoreIn(episode: number, score: Score): number {
    return meanOf(score, (group) => meanOf(group, (slot) => this.profits[this.cell(episode, slot)] as number));
  }

  /** What one purchase earns. Expected demand has no single purchases, which makes it 0. */
  purchaseIn(score: Score): number {
    const slots = score.flat();
    const [market, plan] = this.planAt(slots[0] as LineUpSlot);
    if (market.demand === "expected") return 0;
    let sum = 0;
    let count = 0;
    for (let episode = 0; episode < this.episodes; episode++) {
      for (const slot of slots) {
        const earned = this.purchases[this.cell(episode, slot)] as number;
        if (!Number.isNaN(earned)) [sum, count] = [sum + earned, count + 1];
      }
    }
    // The mean over several offers would hide a dear one that rarely sells.
    const listed = count === 0 || plan.offers.length > 1 ? listedPurchase(market, plan) : 0;
    return Math.max(listed, sum / count || 0);
  }
}
