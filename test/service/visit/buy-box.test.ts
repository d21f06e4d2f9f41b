import { expect, it } from "vitest";
import { parseSettings } from "../../../lib/demand/settings/parse.js";
import { scenarioSchema } from "../../../lib/market/scenario/scenario.js";
import { Episode } from "../../../lib/market/simulation/episode.js";
import { openMarket } from "../../support/demo-market.js";
import { scenarioOf, seller } from "../../support/scenarios.js";
import { worldWithOffers } from "../../support/world-with-offers.js";

const PRICES = { a: 20, b: 21 };
const settings = { coefficients: { intercept: 4, price: -0.2, bought_last_time: 1 } };
const BOXED = {
  seed: 5,
  consumer_per_minute: 300,
  duration_minutes: 1,
  record_offers: true,
  buy_box: { coefficients: { price: -1 } },
  behaviors: [
    { name: "multinomial_logit", label: "box", amount: 3, sees: "buy_box", patience: 1, settings },
    { name: "multinomial_logit", settings },
  ],
};

it.each([{}, { return_minutes: 0.2, return_spread: 0.8 }])(
  "a live run and a simulation agree visit for visit, with %j",
  async (memory) => {
    const world = worldWithOffers(PRICES);
    await world.run(60, { ...BOXED, ...memory });
    const simulated = [];
    const merchants = Object.entries(PRICES).map(([name, price]) => seller(name, "fixed", price));
    const episode = new Episode(
      scenarioSchema.parse(scenarioOf(merchants, { settings: { ...BOXED, ...memory } })),
      0,
      5,
      {
        stepBegan() {},
        visited: ({ outcome, listing }) => simulated.push([outcome, listing?.account.id]),
      },
    );
    while (!episode.done) episode.advance();
    const visits = await world.visits();
    expect(visits.map(({ outcome, merchant_id }) => [outcome, merchant_id])).toEqual(simulated);
    const seen = visits.flatMap(({ segment, offers }) => (offers ? `${segment} ${offers.length}` : []));
    expect(new Set(seen)).toEqual(new Set(["box 1", "multinomial_logit 2"]));
  },
);

it("a preview and a run's results say who has the box, and whoever has sold out has none", async () => {
  const world = worldWithOffers(PRICES);
  expect((await world.call("POST", "/preview", { settings: BOXED })).offers[0].buy_box).toBeCloseTo(0.731, 3);
  await world.start(BOXED);
  await world.pass(30);
  world.market.offers = world.market.offers.slice(1);
  await world.pass(55);
  const { by_merchant, buy_box } = await world.get("/stats");
  const shares = buy_box.lines.find(({ merchant_id }) => merchant_id === "a").shares.filter((share) => share !== null);
  expect([shares[0], shares.at(-1)]).toEqual([0.7311, 0]);
  // About 20 visits note the shares.
  expect(Math.abs(by_merchant.a.buy_box_share - 0.731 / 2)).toBeLessThan(0.08);
  expect(by_merchant.a.buy_box_share + by_merchant.b.buy_box_share).toBeCloseTo(1, 3);
});

it("the demo tells merchants the shares while there is a box", async () => {
  const { call, market } = await openMarket();
  const listed = async () => (await call("GET", "/offers")).body[0];
  expect(await listed()).not.toHaveProperty("buy_box");
  market.useSettings(parseSettings(BOXED));
  expect((await listed()).buy_box).toBe(1);
  market.useSettings(parseSettings({ ...BOXED, buy_box: { ...BOXED.buy_box, max_price: 30 } }));
  expect((await listed()).buy_box).toBe(0);
});
