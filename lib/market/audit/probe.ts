import type { Details, MatchProbe, Yardsticks } from "../experiments/details.js";
import type { Scenario } from "../scenario/scenario.js";
import type { Episode } from "../simulation/episode.js";
import type { ScenarioMerchant } from "../simulation/merchant.js";
import type { Solution } from "../solve/solve.js";
import type { Listing } from "../trading/listing.js";
import { scenarioWarnings } from "../warnings/scenario-warnings.js";
import { DeviationMeter, type DeviationOptions } from "./deviation.js";
import { RegretMeter } from "./regret.js";

/** What to measure in one match of an audit. */
export interface Measures {
  regret?: boolean;
  deviation?: DeviationOptions & { isForced: boolean };
  /** Nothing if there are no Nash prices. */
  solve?(market: Scenario): Solution | undefined;
}

export class AuditProbe implements MatchProbe {
  readonly bestResponse: MatchProbe["bestResponse"];
  readonly focus?: number;
  private readonly merchant: ScenarioMerchant;
  private readonly regret?: RegretMeter;
  private readonly deviation?: DeviationMeter;
  /** The revenue less the unit cost of what was sold. Like the yardsticks, it leaves out what keeping stock costs. */
  private earned = 0;

  constructor(
    private readonly episode: Episode,
    name: string,
    private readonly measures: Measures,
  ) {
    const { regret, deviation } = measures;
    this.merchant = episode.scene.merchantNamed(name);
    if (regret) this.regret = new RegretMeter(episode, this.merchant);
    if (deviation) this.deviation = new DeviationMeter(episode, this.merchant, deviation, deviation.isForced);
    this.bestResponse = this.regret && { merchant: name, prices: this.regret.prices };
    this.focus = this.deviation?.step;
  }

  stepBegan(): void {
    this.deviation?.stepBegan();
    this.regret?.look(this.episode.time);
  }

  marketChanged(time: number): void {
    this.regret?.look(time);
  }

  sold({ account, offer, cost }: Listing, _segment: number, amount: number): void {
    if (account === this.merchant.account) this.earned += amount * (offer.price - cost);
  }

  turnedAway({ account, offer, cost }: Listing, amount: number): void {
    if (account === this.merchant.account) this.regret?.addLostSale(amount * (offer.price - cost));
  }

  finish(): Details {
    const stock_costs = this.earned - this.merchant.account.peekProfit(this.episode.time);
    return {
      stock_costs,
      regret: this.regret?.finish(),
      aftermath: this.deviation?.finish(),
      yardsticks: this.yardsticks(),
    };
  }

  private yardsticks(): Yardsticks | undefined {
    const { scenario, visits } = this.episode;
    const { name } = this.merchant;
    const solution = this.measures.solve?.(scenario);
    if (!solution?.nash) return undefined;
    const known = scenarioWarnings(scenario, scenario);
    const caveats = solution.warnings.filter((warning) => !known.includes(warning));
    return {
      earned: this.earned,
      ...(caveats.length > 0 && { caveats }),
      nash: visits * (solution.nash.profit_per_visit[name] as number),
      joint: visits * (solution.joint.profit_per_visit[name] as number),
    };
  }
}
