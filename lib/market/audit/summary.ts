import { RunningMean } from "../../base/running-mean.js";
import type { Aftermath, Details, Summary, Yardsticks } from "../experiments/details.js";
import { REGRET_CAUSES } from "./regret.js";

/** What a forced deviation did in one episode. */
export interface Shock {
  episode: number;
  step: number;
  priceChange: number;
  /** By the rival's name. */
  answers: [rival: string, change: number][];
  /** Absent if the prices did not return. */
  stepsToReturn?: number;
  gain: number;
  missed: Aftermath["missed"];
  /** Whether both plays were the same up to the deviation. */
  isRepeat: boolean;
}

const relativeChange = (from: number, to: number): number => (from === to ? 0 : (to - from) / Math.abs(from || to));

function shockOf(episode: number, calm: Aftermath, forced: Aftermath): Shock {
  const lastDifferent = forced.path.findLastIndex((prices, i) => prices !== calm.path[i]);
  return {
    episode,
    step: forced.step,
    priceChange: relativeChange(calm.price, forced.price),
    answers: forced.answers.map(({ rival, price }, i) => [
      rival,
      relativeChange(calm.answers[i]?.price ?? price, price),
    ]),
    stepsToReturn: lastDifferent + 1 < forced.path.length ? lastDifferent + 1 : undefined,
    gain: forced.after - calm.after,
    missed: forced.missed,
    isRepeat: calm.before === forced.before,
  };
}

/** What an audit's episodes have measured. The first line-up is the undisturbed one. */
export class AuditSummary implements Summary {
  readonly regret = {
    total: new RunningMean(),
    priced_too_high: new RunningMean(),
    priced_too_low: new RunningMean(),
    out_of_stock: new RunningMean(),
  };
  readonly stockCosts = new RunningMean();
  readonly yardsticks: Yardsticks[] = [];
  readonly shocks: Shock[] = [];
  /** Whether every episode came with its details. */
  isComplete = true;
  private episodes = 0;

  addEpisode([own, forced]: (Details | undefined)[]): void {
    const { regret, yardsticks, aftermath } = own ?? {};
    this.isComplete &&= own !== undefined;
    this.stockCosts.add(own?.stock_costs ?? 0);
    if (regret) {
      for (const cause of REGRET_CAUSES) this.regret[cause].add(regret[cause]);
      this.regret.total.add(REGRET_CAUSES.reduce((sum, cause) => sum + regret[cause], 0));
    }
    if (yardsticks) this.yardsticks.push(yardsticks);
    if (aftermath && forced?.aftermath) this.shocks.push(shockOf(this.episodes, aftermath, forced.aftermath));
    this.episodes++;
  }
}
