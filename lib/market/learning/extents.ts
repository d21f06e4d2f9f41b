import { durationMs, meanGap } from "../../demand/arrivals/arrivals.js";
import { loadClock } from "../../demand/arrivals/rate-profile.js";
import { peakFactor } from "../../demand/settings/schema.js";
import type { DemandModel } from "../../demand/shoppers/demand-model.js";
import { tastesChange } from "../../demand/shoppers/mix.js";
import { drawScenario, withDraws } from "../scenario/draw-scenario.js";
import { planNamed, type Scenario, scenarioSchema } from "../scenario/scenario.js";
import { Scene } from "../simulation/scene.js";
import { PriceGame } from "../strategies/price-game.js";
import type { Listing } from "../trading/listing.js";

// How far a merchant's best prices and sales can go, over the markets that `vary` draws and the periods of an episode.

const RESOLUTION = 64;
const BISECTIONS = 30;
const DRAWN_MARKETS = 20;
/** How many periods are searched for each offer's best price: the first week of hours, and some spread over the rest. */
const PERIODS = { first: 168, spread: 32 };
/** In the markets that `vary` draws, only this share of those periods is searched. */
const FEWER = 0.1;

/** For one offer. */
export interface Extent {
  cost: number;
  /** The margin of the best price, alone or against the rivals' first prices. */
  margin: number;
  stock: number;
  /** Whether its stock is paid for and cannot be ordered again, so that it may be worth selling below its cost. */
  isSunk: boolean;
  /** The units of the busiest turn, and an order that covers them. */
  sales: number;
  order: number;
}

/** The file's own market, those at each end of a range in `vary`, and some drawn ones. */
export function marketsOf(scenario: Scenario): Scenario[] {
  const ends = Object.entries(scenario.vary).map(([path, variation]) => {
    if ("one_of" in variation) return variation.one_of.map((value): [string, unknown] => [path, value]);
    const values =
      "low" in variation ? [variation.low, variation.high] : [-2, 2].map((z) => variation.mean + z * variation.std);
    return values.map((value): [string, unknown] => [path, value]);
  });
  const corners = [
    ...ends.flat().map((draw) => [draw]),
    ...[0, -1].map((end) => ends.flatMap((own) => own.slice(end).slice(0, 1))),
  ];
  if (ends.length === 0) return [scenario];
  return [
    scenario,
    // An end that is not valid, such as a cost below 0, is never played either.
    ...corners.flatMap((draws) => scenarioSchema.safeParse(withDraws({ ...scenario, vary: {} }, draws)).data ?? []),
    ...Array.from({ length: DRAWN_MARKETS }, (_, seed) => drawScenario(scenario, seed)),
  ];
}

/** The demand in some of an episode's periods. `share` thins them out. */
function demandsIn({ demand, scenario }: Scene, share: number): DemandModel[] {
  if (!tastesChange(demand.mix)) return [demand];
  const end = durationMs(scenario.settings) ?? Number.POSITIVE_INFINITY;
  const period = Math.min(end, ...demand.mix.periods);
  const first = Array.from({ length: Math.ceil(share * PERIODS.first) }, (_, i) => (i + 0.5) * period);
  const count = Math.ceil(share * PERIODS.spread);
  const spread = Array.from({ length: count }, (_, i) => ((i + 1) / count) * (end - 1));
  const times = [0, ...first, ...spread].filter((time) => time < end);
  return times.map((time, seed) => demand.at({ time, seed }));
}

function bestPrices(listings: readonly Listing[], own: readonly Listing[], demand: DemandModel): number[] {
  const game = new PriceGame(listings, demand);
  const positions = own.map((listing) => listings.indexOf(listing));
  game.improve(positions, RESOLUTION);
  // Where nothing sells, or nothing should, no price is better than the cost.
  const sells = game.model.probabilities(game.offers);
  return positions.map((position, i) =>
    (sells[position] as number) > 0 ? (game.prices[position] as number) : (own[i] as Listing).cost,
  );
}

/** The price at which half of a season's stock would be left, if that is above `from`. */
function scarcityPrice(market: Scenario, stock: number, from: number, unitsAt: (price: number) => number): number {
  const { settings } = market;
  const visits = loadClock(settings.rate_profile).loadAt(durationMs(settings) ?? 0) / meanGap(settings);
  let low = from;
  let high = settings.max_buying_price;
  for (let step = 0; step < BISECTIONS; step++) {
    const middle = (low + high) / 2;
    if (visits * unitsAt(middle) > stock / 2) low = middle;
    else high = middle;
  }
  return low;
}

function extentsAt(scene: Scene, name: string, demand: DemandModel): Extent[] {
  const { scenario: market } = scene;
  const { settings, reorder } = market;
  const { listings: own, turnSeconds } = scene.merchantNamed(name);
  const all = scene.market.listings;
  const lone = bestPrices(own, own, demand);
  const responses = all.length > own.length ? bestPrices(all, own, demand) : lone;
  const turnVisits = (peakFactor(settings) * turnSeconds * 1000) / meanGap(settings);

  return own.map(({ cost, stock = 0 }, i) => {
    const unitsAt = (price: number): number => {
      const offers = own.map(({ offer }, j) => ({ ...offer, amount: 1, price: j === i ? price : (lone[j] as number) }));
      return (demand.forSearch().probabilities(offers)[i] as number) * demand.meanAmount || 0;
    };
    const isSunk = !reorder && stock > 0;
    const best = Math.max(lone[i] as number, responses[i] as number);
    const high = isSunk ? scarcityPrice(market, stock, best, unitsAt) : best;
    const sales = turnVisits * Math.max(unitsAt(cost), unitsAt(lone[i] as number));
    const order = sales + 3 * Math.sqrt(sales * settings.max_buying_amount);
    return { cost, margin: high - cost, stock, isSunk, sales, order };
  });
}

/** For each own offer, the largest of each figure. `markets` begin with the file's own. */
export function extentsOf(markets: Scenario[], name: string): Extent[] {
  const { length } = planNamed(markets[0] as Scenario, name).offers;
  const found = markets.flatMap((market, m) => {
    const scene = new Scene(market, 0);
    return demandsIn(scene, (m === 0 ? 1 : FEWER) / length).map((demand) => extentsAt(scene, name, demand));
  });
  return Array.from({ length }, (_, i) => {
    const own = found.map((extents) => extents[i] as Extent);
    const largest = (key: Exclude<keyof Extent, "isSunk">): number =>
      own.reduce((most, extent) => Math.max(most, extent[key]), 0);
    return {
      cost: largest("cost"),
      margin: largest("margin"),
      stock: largest("stock"),
      isSunk: own.some(({ isSunk }) => isSunk),
      sales: largest("sales"),
      order: largest("order"),
    };
  });
}
