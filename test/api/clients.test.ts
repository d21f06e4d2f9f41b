import { describe, expect, it } from "vitest";
import { offersAt } from "../support/factories.js";
import { countBy, World } from "../support/world.js";

const SIGMOID = "sigmoid_distribution_price";
const weights = (count) => Object.fromEntries(Array.from({ length: count }, (_, i) => [1000 + i, 1.25]));
const asTheUiSends = (document) =>
  JSON.stringify(document, (key, value) => (key === "producer_prices" ? undefined : value));

describe("the management UI", () => {
  const pricesOf = ({ behaviors }) => behaviors.flatMap(({ settings }) => settings.producer_prices ?? []);

  it("keeps each segment's producer_prices, which it strips; an empty table or a new entry clears them", async () => {
    const world = new World();
    const behaviors = [{ 1: 5 }, { 1: 9 }].map((producer_prices) => ({ name: SIGMOID, settings: { producer_prices } }));
    const stored = await world.call("PUT", "/setting", { behaviors });
    expect(pricesOf(await world.call("PUT", "/setting", asTheUiSends(stored)))).toEqual([{ 1: 5 }, { 1: 9 }]);
    stored.behaviors[0].settings.producer_prices = {};
    expect(pricesOf(await world.call("PUT", "/setting", stored))).toEqual([{}, { 1: 9 }]);
    expect(
      pricesOf(await world.call("PUT", "/setting", { behaviors: [{ name: SIGMOID }, { name: SIGMOID }] })),
    ).toEqual([{}, {}]);
  });

  it("shows no refusal, so the log names each with its reason", async () => {
    const world = new World();
    await world.request("PUT", "/setting", { probability_of_buy: 101 });
    await world.request("POST", "/register", {});
    expect(world.logs).toMatchObject([
      { msg: "a change was refused", request: "PUT /setting", reason: expect.stringContaining("probability_of_buy") },
      { code: 405, reason: expect.stringContaining("consumer_url") },
    ]);
  });
});

it("whatever was accepted can be sent back, up to the last weight that fits", async () => {
  const world = new World();
  let count = 760;
  const put = () =>
    world.request("PUT", "/setting", { product_popularity: weights(count), behaviors: [{ name: "random" }] });
  while ((await put()).status !== 200) count--;
  expect(count).toBeGreaterThan(560);
  expect(count).toBeLessThan(760);
  const document = await world.get("/setting");
  expect(await world.call("PUT", "/setting", document)).toEqual(document);
  expect((await world.get("/status")).settings_version).toBe(1);
});

it("answers list the entries that were sent in their order, also those at weight 0", async () => {
  const behaviors = [{ name: "cheap" }, { name: "expensive", amount: 0 }, { name: "first", amount: 0 }];
  const answer = await new World().call("PUT", "/setting", { behaviors });
  expect(answer.behaviors.slice(0, 4).map(({ name }) => name)).toEqual(["cheap", "expensive", "first", "random"]);
});

it("a table that holds only nulls removes just those keys", async () => {
  const world = new World();
  const mix = (coefficients) => [{ name: "multinomial_logit", settings: { coefficients } }];
  await world.call("PUT", "/setting", { product_popularity: { 1: 1, 3: 2 }, behaviors: mix({ price: -1, prime: 2 }) });
  const answer = await world.call("PUT", "/setting", {
    product_popularity: { 3: null },
    behaviors: mix({ prime: null }),
  });
  expect([answer.product_popularity, answer.behaviors[0].settings.coefficients]).toEqual([{ 1: 1 }, { price: -1 }]);
  expect((await world.call("PUT", "/setting", { product_popularity: { 2: 5 } })).product_popularity).toEqual({ 2: 5 });
  expect((await world.call("PUT", "/setting", { product_popularity: {} })).product_popularity).toEqual({});
});

it("POST /setting with no body at all starts a run", async () => {
  const world = new World();
  await world.call("POST", "/setting", undefined, { "content-type": "" });
  expect((await world.get("/status")).status).toBe("running");
});

it("negative prices are bought, previewed and summed", async () => {
  const world = new World();
  world.market.offers = offersAt(-0.05, 25);
  const visits = await world.run(20, { behaviors: [{ name: "cheap" }] });
  expect(countBy(visits, "price")).toEqual({ "-0.05": visits.length });
  expect((await world.get("/stats")).revenue).toBe((-5 * visits.length) / 100);
  const sweep = { offer_id: 2, from: -0.3, to: 0, step: 0.1 };
  const { curve } = await world.call("POST", "/preview", { offers: offersAt(-0.15, 25), sweep });
  expect(curve.map(({ price, probability }) => [price, probability])).toEqual([
    [-0.3, 1],
    [-0.2, 1],
    [-0.1, 0],
    [0, 0],
  ]);
});
