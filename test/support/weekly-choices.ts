import { decisionRandom, sampleIndex } from "../../lib/base/random.js";
import { fitFile } from "../../lib/fit/fit.js";
import { csv } from "./choice-data.js";
import { scratchFile } from "./files.js";

export const BRANDS = ["a", "b", "c"];
export const VISITORS = 20;
export const fit = (contents, request) =>
  fitFile(scratchFile(Array.isArray(contents) ? csv(contents) : contents), request);

/** Weeks in which 20 shoppers each pick one of three offers, or as 3 nothing. */
export function weeksOf(seed, level = 1) {
  return Array.from({ length: 30 }, (_, week) => {
    const random = decisionRandom(seed, week);
    const pick = (values) => values[Math.floor(random() * values.length)];
    const offers = BRANDS.map((brand) => ({
      brand,
      price: level * pick([2, 2.5, 3, 3.125, 4]),
      prime: pick(["True", "False"]),
      shipping_time: pick([1, 5]),
      amount: pick([0, 6, 12]),
      quality: pick(["high", "low"]),
      price_rank: pick([0, 1, 2]),
    }));
    const weights = [...offers.map(({ price, amount }) => Math.exp(2 - price / level + amount / 20)), 1];
    const total = weights.reduce((sum, weight) => sum + weight);
    return { week, offers, picks: Array.from({ length: VISITORS }, () => sampleIndex(weights, random() * total)) };
  });
}
export const longForm = (weeks) => [
  ["visit", "week", ...Object.keys(weeks[0].offers[0]), "chosen"],
  ...weeks.flatMap(({ week, offers, picks }) =>
    picks.flatMap((picked, k) =>
      offers.map((offer, i) => [`${week}-${k}`, week, ...Object.values(offer), Number(i === picked)]),
    ),
  ),
];
