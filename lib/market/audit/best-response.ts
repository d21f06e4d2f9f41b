import type { Scene } from "../simulation/scene.js";
import { bestResponder, listedIn } from "../strategies/best-response.js";
import { PriceGame } from "../strategies/price-game.js";
import type { Listing } from "../trading/listing.js";

/** What some offers earn in a visit, at their present prices and at the best ones, if all else stays as it is. */
export interface Prospect {
  present: number;
  best: number;
  prices: readonly number[];
  /** What moving each offer alone to its best price would earn more. */
  gains: number[];
}

/** Asks the strategy `best_response` what it would do in a merchant's place. */
export class BestResponseSolver {
  private readonly respond = bestResponder();

  constructor(private readonly scene: Scene) {}

  /** Those of `own` that are sold out count as in stock. */
  prospectOf(own: readonly Listing[]): Prospect {
    if (own.length === 0) return { present: 0, best: 0, prices: [], gains: [] };
    const { market, demand } = this.scene;
    const view = { market, demand, own };
    const prices = this.respond(view);
    const listed = listedIn(view);
    const positions = own.map((listing) => listed.indexOf(listing));
    const game = new PriceGame(listed, demand);
    const before = game.prices;
    const profitWith = (moves: (i: number) => boolean): number => {
      const moved = [...before];
      for (const [i, position] of positions.entries()) if (moves(i)) moved[position] = prices[i] as number;
      game.prices = moved;
      return game.profit(positions);
    };
    const present = profitWith(() => false);
    const best = profitWith(() => true);
    const gains = own.map((_, offer) => (own.length === 1 ? best : profitWith((i) => i === offer)) - present);
    return { present, best, prices, gains };
  }
}
