import { findFeature } from "../../demand/choice/features.js";
import type { UtilityModel } from "../../demand/choice/logit.js";
import { utilityFunction } from "../../demand/choice/logit.js";
import type { PriceGame } from "../strategies/price-game.js";
import { largestChange } from "../strategies/price-game.js";

// Best responses under a mix of multinomial logits, from the first-order conditions instead of a search. The
// iteration is the markup fixed point of Morrow and Skerlos (2011).

const MAX_ITERATIONS = 500;
const OWN_PRICE = ["price", "own_price"];

interface Segment {
  share: number;
  /** The utility that one unit of money costs. */
  sensitivity: number;
  /** Each offer's utility at a price of 0. */
  utilities: Float64Array;
  outsideUtility: number;
}

function logSumExp(values: readonly number[]): number {
  const shift = Math.max(...values);
  if (shift === Number.NEGATIVE_INFINITY) return shift;
  return shift + Math.log(values.reduce((total, value) => total + Math.exp(value - shift), 0));
}

/** Nothing unless every segment is a multinomial logit whose utility falls linearly in the offer's own price. */
function logitSegments({ model, offers }: PriceGame): Segment[] | undefined {
  const segments: Segment[] = [];
  for (const [entry, { name, settings }] of model.settings.behaviors.entries()) {
    const share = model.mix.shares[entry] as number;
    if (share === 0) continue;
    if (name !== "multinomial_logit" || model.mix.seesOnlyBox[entry]) return undefined;
    const utility = settings as unknown as UtilityModel & { outside_option: boolean };
    const onPrices = Object.entries(utility.coefficients).filter(
      ([feature, value]) => value !== 0 && findFeature(feature)?.needs === "price",
    );
    const sensitivity = onPrices.reduce(
      (sum, [feature, value]) => sum - value / (utility.scaling[feature]?.std ?? 1),
      0,
    );
    if (!(sensitivity > 0) || onPrices.some(([feature]) => !OWN_PRICE.includes(feature))) return undefined;
    const utilities = utilityFunction(utility)(offers.map((offer) => ({ ...offer, price: 0 })));
    segments.push({
      share,
      sensitivity,
      utilities,
      outsideUtility: utility.outside_option ? 0 : Number.NEGATIVE_INFINITY,
    });
  }
  return segments;
}

/** The fixed point for `own` from the prices `start`, with the other offers as they are. */
function iterateMarkups(game: PriceGame, segments: Segment[], own: readonly number[], start: number[]): number[] {
  const cap = game.model.settings.max_buying_price;
  const utilityAt = ({ utilities, sensitivity }: Segment, i: number, price: number): number =>
    price > cap ? Number.NEGATIVE_INFINITY : (utilities[i] as number) - sensitivity * price;
  const owned = new Set(own);
  const others = segments.map((segment) =>
    logSumExp([
      segment.outsideUtility,
      ...game.offers.flatMap(({ price }, i) => (owned.has(i) ? [] : utilityAt(segment, i, price))),
    ]),
  );
  let prices = start;
  for (let iteration = 0; iteration < MAX_ITERATIONS; iteration++) {
    const current = prices;
    const states = segments.map((segment, k) => {
      const utilities = own.map((i, j) => utilityAt(segment, i, current[j] as number));
      const logTotal = Math.max(logSumExp([others[k] as number, ...utilities]), -Number.MAX_SAFE_INTEGER);
      const profit = own.reduce(
        (sum, i, j) =>
          sum + Math.exp((utilities[j] as number) - logTotal) * ((current[j] as number) - (game.costs[i] as number)),
        0,
      );
      return { segment, logTotal, profit };
    });
    prices = own.map((i, j) => {
      const cost = game.costs[i] as number;
      // Each segment counts by its part in this offer's sales. Logarithms keep that defined where the sales round to 0.
      const logSales = states.map(
        ({ segment, logTotal }) =>
          Math.log(segment.share) + utilityAt(segment, i, Math.min(cap, current[j] as number)) - logTotal,
      );
      const shift = Math.max(...logSales);
      let above = 0;
      let below = 0;
      let gainAtCap = 0;
      for (const [k, { segment, profit }] of states.entries()) {
        const weight = Math.exp((logSales[k] as number) - shift);
        above += weight * (1 + segment.sensitivity * profit);
        below += weight * segment.sensitivity;
        gainAtCap += weight * (cap - cost - profit);
      }
      const price = cost + above / below;
      return price <= cap ? price : gainAtCap >= -1e-12 * cap ? cap : game.withdrawalPrice;
    });
    game.work += own.length * segments.length;
    if (largestChange(current, prices) < 1e-12 * (1 + Math.max(...prices))) break;
  }
  return prices;
}

/** A function that moves `own` to its best prices, or nothing if the demand is no such logit. */
export function logitResponse(game: PriceGame): ((own: readonly number[]) => void) | undefined {
  const segments = logitSegments(game);
  if (!segments) return undefined;
  return (own) => {
    // A mix can have a peak for each segment.
    const markups = segments.length > 1 ? segments.map(({ sensitivity }) => 1 / sensitivity) : [];
    const starts = [
      own.map((i) => game.offers[i]?.price as number),
      ...markups.map((markup) => own.map((i) => (game.costs[i] as number) + markup)),
    ];
    const others = game.prices;
    let best = { prices: others, profit: Number.NEGATIVE_INFINITY };
    for (const start of starts) {
      const found = iterateMarkups(game, segments, own, start);
      const prices = [...others];
      for (const [j, i] of own.entries()) prices[i] = found[j] as number;
      game.prices = prices;
      const profit = game.profit(own);
      if (profit - best.profit > 1e-12 * Math.abs(profit)) best = { prices, profit };
    }
    game.prices = best.prices;
  };
}
