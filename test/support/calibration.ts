import { compare } from "../../lib/market/experiments/compare.js";
import { mean, scenarioOf, seller } from "./scenarios.js";

// Markets in which the difference between A and B follows from a formula, and not from the simulator.

const EXPONENTIAL = [{ name: "reservation_price", settings: { mean: 10 } }];
const UNIFORM = [{ name: "reservation_price", settings: { distribution: "uniform", low: 0, high: 60 } }];

const market = (shoppers, behaviors, merchants, { settings, ...more } = {}) =>
  scenarioOf(merchants, {
    settings: { consumer_per_minute: shoppers, opening_visit: false, behaviors, ...settings },
    price_step: null,
    ...more,
  });
const asking = (price, offer) => [seller("mine", "fixed", price, { offer })];
const drawing = ([low, high]) => [seller("mine", "random", low, { options: { low, high } })];

/** What a visit earns under `UNIFORM`. */
const perVisit = (price, cost = 10) => ((price - cost) * (60 - price)) / 60;
/** The same for a price that is drawn evenly. The profit is a parabola, so only the variance enters. */
const perVisitDrawing = ([low, high]) => perVisit((low + high) / 2) - (high - low) ** 2 / 12 / 60;

/** E[min(N, stock)] for a Poisson N. */
function soldOf(stock, mean) {
  let sold = 0;
  let chance = Math.exp(-mean);
  let atMost = 0;
  for (let n = 0; n < stock; n++) {
    atMost += chance;
    sold += 1 - atMost;
    chance *= mean / (n + 1);
  }
  return sold;
}

const pair = ([a, b], scenarioWith, profitWith) => ({
  a: scenarioWith(a),
  b: scenarioWith(b),
  truth: profitWith(b) - profitWith(a),
});
const season = (shoppers, stock, prices) =>
  pair(
    prices,
    (price) => market(shoppers, EXPONENTIAL, asking(price, { stock, cost: 0 }), { reorder: false }),
    (price) => price * soldOf(stock, shoppers * Math.exp(-price / 10)),
  );
const plain = (shoppers, prices) =>
  pair(
    prices,
    (price) => market(shoppers, UNIFORM, asking(price)),
    (price) => shoppers * perVisit(price),
  );
const random = (shoppers, ranges) =>
  pair(
    ranges,
    (range) => market(shoppers, UNIFORM, drawing(range)),
    (range) => shoppers * perVisitDrawing(range),
  );
/** A merchant that orders 195 units again when it has sold out, which few episodes do. */
const restocking = (prices) =>
  pair(
    prices,
    (price) => market(400, UNIFORM, asking(price, { stock: 195 })),
    (price) => {
      const buyers = (400 * (60 - price)) / 60;
      const reorders = soldOf(195, buyers) - soldOf(194, buyers);
      return price * buyers - 1950 * (1 + reorders);
    },
  );
const VARY = { "settings.consumer_per_minute": { low: 5, high: 35 }, "products.0.unit_price": { one_of: [5, 15] } };
const RETURNING = { return_minutes: 0.25, return_spread: 0.8 };

export const MARKETS = {
  "a season of 5 units and 10 shoppers, 15 against 15.15": season(10, 5, [15, 15.15]),
  "a season of 40 units and 200 shoppers, 16 against 16.50": season(200, 40, [16, 16.5]),
  "400 shoppers and orders of 195 units, 33 against 33.10": restocking([33, 33.1]),
  "10 shoppers, 40 against 40.10": plain(10, [40, 40.1]),
  "10 shoppers, 40 against 39.90": plain(10, [40, 39.9]),
  "10 shoppers, 34.90 against 35.10": plain(10, [34.9, 35.1]),
  "200 shoppers, 30 against 40": plain(200, [30, 40]),
  "500 shoppers, 29.50 against 35, which earns 5% more": plain(500, [29.5, 35]),
  "5 to 35 shoppers and two costs under `vary`, 38 against 38.50": pair(
    [38, 38.5],
    (price) => market(20, UNIFORM, asking(price), { vary: VARY }),
    (price) => 20 * perVisit(price),
  ),
  // The number of trips does not depend on the price, and at a fixed price nobody gains by waiting.
  "40 patient shoppers who come back, 30 against 40": pair(
    [30, 40],
    (price) =>
      market(40, UNIFORM, asking(price), { settings: { ...RETURNING, behaviors: [{ ...UNIFORM[0], patience: 1 }] } }),
    () => 0,
  ),
  "50 shoppers, prices drawn from 30 to 40 against 20 to 50": random(50, [
    [30, 40],
    [20, 50],
  ]),
  "50 shoppers, prices drawn from 20 to 30 against 40 to 50": random(50, [
    [20, 30],
    [40, 50],
  ]),
};

/** Shares of the trials, which have no seed in common. Where nothing differs, `wrong` is the commoner direction's. */
export function calibrate({ a, b, truth }, trials, options = {}) {
  const right = Math.abs(truth) < 1e-9 ? "none" : truth > 0 ? "better" : "worse";
  const results = Array.from({ length: trials }, (_, trial) => {
    const { merchants, episodes } = compare(a, b, { ...options, seed: 1 + 2000 * trial });
    return { ...merchants[0], episodes };
  });
  const shareOf = (wanted) => mean(results.map(({ verdict }) => Number(verdict === wanted)));
  return {
    wrong: Math.max(...["better", "worse"].filter((verdict) => verdict !== right).map(shareOf)),
    decided: shareOf(right),
    covered: mean(results.map(({ interval }) => Number(interval[0] <= truth && truth <= interval[1]))),
    episodes: mean(results.map(({ episodes }) => episodes)),
  };
}
