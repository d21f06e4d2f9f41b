import { expect, it } from "vitest";
import { searchPrices } from "../../lib/dashboard/best-price.js";

const sweeper = (demand) => async (from, to, step) =>
  Array.from({ length: Math.floor((to - from) / step + 1e-9) + 1 }, (_, i) => Number((from + i * step).toFixed(2))).map(
    (price) => ({ price, probability: demand(price) }),
  );

it.each([
  ["a smooth curve", (price) => Math.exp(-price / 20), 80, 30],
  ["the cap itself", () => 1, 77.77, 77.77],
  ["a step that the coarse curve underrates", (price) => (price < 20.2 ? 1 : price <= 60 ? 0.203 : 0), 80, 20.19],
  ["a cap far above all demand", (price) => Number(price < 33.33), 1e9, 33.32],
  ["no profit", (price) => Number(price < 10), 80, undefined],
])("the best price at a cost of 10 is found to the cent, with %s", async (_, demand, maxPrice, price) => {
  expect((await searchPrices(sweeper(demand), maxPrice, 10, 400)).best?.price).toBe(price);
});
