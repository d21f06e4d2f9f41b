import { InvalidInputError } from "../base/errors.js";
import { parseInput } from "../base/fields.js";
import { merchantStream } from "../base/random.js";
import { largestChange, PriceGame } from "./price-game.js";
import type { Scenario, ScenarioInput } from "./scenario.js";
import { scenarioSchema } from "./scenario.js";
import { Scene } from "./scene.js";

const MAX_SOLVED_OFFERS = 100;

const RESOLUTION = 256;
const CHECK_RESOLUTION = 4000;
const RANDOM_STARTS = 8;
const MAX_ROUNDS = 80;
/** Further starts are left out once this many offers have been priced. */
const WORK_BUDGET = 12_000_000;
/** An equilibrium may leave this much to gain in a visit, against the largest profit or 1. */
const TOLERANCE = 1e-7;

export interface Yardstick {
  prices: Record<string, number>;
  profit_per_visit: Record<string, number>;
}

export interface Solution {
  nash: Yardstick | null;
  joint: Yardstick;
  warnings: string[];
}

class Solver {
  readonly warnings: string[] = [];
  private readonly scene: Scene;
  private readonly game: PriceGame;
  /** The positions of each merchant's offers. */
  private readonly owners: number[][];
  private readonly starts: number[][];

  constructor(scenario: Scenario) {
    this.scene = new Scene({ ...scenario, price_step: null }, 0);
    const { market, merchants, demand } = this.scene;
    this.game = new PriceGame(market.listings, demand);
    this.owners = merchants.map(({ listings }) => listings.map(({ offer }) => offer.offer_id - 1));
    const cap = scenario.settings.max_buying_price;
    const costs = market.listings.map(({ cost }) => cost);
    const drawn = Array.from({ length: RANDOM_STARTS }, (_, start) => {
      const random = merchantStream(0, 0)(start);
      return costs.map((cost) => cost + (cap - cost) * random() ** 2);
    });
    // A war of undercutting would take for ever to reach the costs, so one search starts there.
    this.starts = [this.game.prices, costs, costs.map(() => cap), ...drawn];
  }

  /** The starts, for as long as the work allows, but at least the first two. */
  private *eachStart(): Generator<number[]> {
    const limit = this.game.work + WORK_BUDGET;
    for (const [i, start] of this.starts.entries()) if (i < 2 || this.game.work < limit) yield start;
  }

  /** Leaves the game at the best prices that `own` can find against the others', and returns their profit. */
  private bestOfStarts(own: number[], starts: Iterable<number[]>): number {
    const { game } = this;
    const others = game.prices;
    let best = { prices: others, profit: game.profit(own) };
    for (const start of starts) {
      game.prices = others.map((price, i) => (own.includes(i) ? (start[i] as number) : price));
      game.improve(own, RESOLUTION);
      const profit = game.profit(own);
      if (profit > best.profit + 1e-13 * Math.abs(best.profit)) best = { prices: game.prices, profit };
    }
    game.prices = best.prices;
    game.improve(own, Math.max(RESOLUTION, Math.floor(CHECK_RESOLUTION / own.length)));
    return game.profit(own);
  }

  joint(): Yardstick {
    this.bestOfStarts(this.owners.flat(), this.eachStart());
    return this.yardstick();
  }

  /** Takes turns at best responses. False if they do not come to rest. */
  private settle(): boolean {
    const limit = this.game.work + WORK_BUDGET;
    for (let round = 0; round < MAX_ROUNDS && this.game.work < limit; round++) {
      const before = this.game.prices;
      for (const own of this.owners) this.game.improve(own, RESOLUTION);
      if (largestChange(before, this.game.prices) < 3e-7) return true;
    }
    return false;
  }

  /** Whether no merchant gains by any other prices, under a finer search than the one that found these. */
  private withstandsDeviations(): boolean {
    const { game } = this;
    const candidate = game.prices;
    const profits = this.owners.map((own) => game.profit(own));
    const allowance = TOLERANCE * Math.max(1, ...profits);
    return this.owners.every((own, m) => {
      const gain = this.bestOfStarts(own, own.length > 1 ? this.starts.slice(1, 4) : []) - (profits[m] as number);
      game.prices = candidate;
      return gain <= allowance;
    });
  }

  nash(): Yardstick | null {
    let found: { yardstick: Yardstick; profits: number[] } | undefined;
    for (const start of this.eachStart()) {
      this.game.prices = start;
      if (!this.settle()) continue;
      const profits = this.owners.map((own) => this.game.profit(own));
      const isKnown = found && largestChange(found.profits, profits) < 1e-4 * Math.max(1, ...profits);
      if (isKnown || !this.withstandsDeviations()) continue;
      if (found) {
        this.warnings.push("there is more than one equilibrium; this is the first that was found");
        break;
      }
      found = { yardstick: this.yardstick(), profits };
    }
    if (!found) {
      this.warnings.push(
        "no equilibrium was found: at all prices that were tried, some merchant gains by moving, as in a price war that goes in cycles",
      );
    }
    return found?.yardstick ?? null;
  }

  private yardstick(): Yardstick {
    const { game, scene } = this;
    return {
      prices: Object.fromEntries(game.offers.map(({ offer_id, price }) => [offer_id, price])),
      profit_per_visit: Object.fromEntries(
        scene.merchants.map(({ name }, m) => [name, game.profit(this.owners[m] ?? [])]),
      ),
    };
  }
}

/** The one-shot Nash prices and those of the highest joint profit, with stock and `price_step` ignored. */
export function solve(input: ScenarioInput | Scenario): Solution {
  const scenario = parseInput(scenarioSchema, input);
  const offers = scenario.merchants.flatMap((merchant) => merchant.offers).length;
  if (offers > MAX_SOLVED_OFFERS)
    throw new InvalidInputError(`solve takes at most ${MAX_SOLVED_OFFERS} offers; this scenario has ${offers}`);
  const solver = new Solver(scenario);
  const [nash, joint] = [solver.nash(), solver.joint()];
  const cap = scenario.settings.max_buying_price;
  const atCap = Object.values(joint.prices).some((price) => Math.abs(price - cap) < 1e-6);
  const capped = atCap ? [`max_buying_price (${cap}) is what holds the joint prices down`] : [];
  const idle = Object.entries(joint.prices).flatMap(([id, price]) => (price > cap ? id : []));
  const withdrawn =
    idle.length > 0
      ? [`jointly, offer(s) ${idle.join(", ")} had best not sell: any price above max_buying_price will do`]
      : [];
  return { nash, joint, warnings: [...solver.warnings, ...capped, ...withdrawn] };
}
