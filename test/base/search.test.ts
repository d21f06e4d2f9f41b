import { expect, it } from "vitest";
import { findPeak } from "../../lib/base/search.js";
import { World } from "../support/world.js";

it.each([
  ["a smooth curve", (price) => Math.exp(-price / 20), 80, 30],
  ["the cap itself", () => 1, 77.77, 77.77],
  ["a step that the coarse curve underrates", (price) => (price < 20.2 ? 1 : price <= 60 ? 0.203 : 0), 80, 20.19],
  ["a cap far above all demand", (price) => Number(price < 33.33), 1e9, 33.32],
])("the best price at a cost of 10 is found to the cent, with %s", (_, demand, high, price) => {
  const search = {
    low: 0,
    high,
    resolution: 200,
    edges: [],
    precision: 0.01,
    anchor: 10,
    snap: (at) => Math.round(at * 100) / 100,
  };
  expect(findPeak((at) => (at - 10) * demand(at), search).at).toBe(price);
});

it.each([
  [10, 24.36],
  [30, undefined],
])("at a cost of %i, /preview finds the best price %s", async (cost, price) => {
  const { best } = await new World().call("POST", "/preview", {
    offers: [
      { offer_id: 1, price: 24.37 },
      { offer_id: 2, price: 50 },
    ],
    settings: { behaviors: [{ name: "cheap" }] },
    sweep: { offer_id: 2, from: 0, to: 80, step: 5, cost },
  });
  expect(best?.price).toBe(price);
});
