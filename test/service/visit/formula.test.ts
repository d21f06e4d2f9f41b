import { expect, it } from "vitest";
import { scenarioSchema } from "../../../lib/market/scenario/scenario.js";
import { Episode } from "../../../lib/market/simulation/episode.js";
import { scenarioOf, seller } from "../../support/scenarios.js";
import { SETTINGS_PARAMETER, World } from "../../support/world.js";
import { worldWithOffers } from "../../support/world-with-offers.js";

const PRICES = { a: 20, b: 24 };
const using = (settings, more) => ({ behaviors: [{ name: "formula", settings, ...more }] });

it.each([{}, { return_minutes: 0.2, return_spread: 0.8 }])(
  "a live run and a simulation agree visit for visit, with %j",
  async (memory) => {
    const utility = "[1, 6, 4][period % 3] + shock(period) + 2 * bought_last_time - 0.2 * price";
    const settings = {
      seed: 5,
      consumer_per_minute: 300,
      duration_minutes: 1,
      ...memory,
      ...using({ utility, period_minutes: 0.07 }, { patience: 1 }),
    };
    const world = worldWithOffers(PRICES);
    await world.run(60, settings);
    const simulated = [];
    const merchants = Object.entries(PRICES).map(([name, price]) => seller(name, "fixed", price));
    const episode = new Episode(scenarioSchema.parse(scenarioOf(merchants, { settings })), 0, 5, {
      stepBegan() {},
      visited: ({ outcome, listing }) => simulated.push([outcome, listing?.account.id]),
    });
    while (!episode.done) episode.advance();
    expect((await world.visits()).map(({ outcome, merchant_id }) => [outcome, merchant_id])).toEqual(simulated);
    expect(Math.min(episode.outcomes.bought, episode.outcomes.declined)).toBeGreaterThan(50);
  },
);

it("an undefined formula fails the visit, and scaling is a warning", async () => {
  const world = worldWithOffers(PRICES);
  await world.call("PUT", "/setting", using({ utility: "log(22 - price)" }));
  expect(await world.call("POST", "/visit")).toMatchObject({
    outcome: "failed",
    reason: expect.stringMatching(/offer "2".*log\(22 - price\)/),
  });
  await world.call("PUT", "/setting", using({ probability: "0.7" }));
  await world.call("POST", "/visit");
  expect((await world.get("/status")).warnings.join()).toContain("scaled down");
});

it("outside a run, periods count from 1970", async () => {
  const world = worldWithOffers(PRICES);
  await world.call(
    "PUT",
    "/setting",
    using({ probability: `(period == ${Math.floor(world.clock.now() / 864e5)}) / 2`, period_minutes: 1440 }),
  );
  expect((await world.call("POST", "/visit")).outcome).toBe("bought");
});

it("a preview is of the period that is asked for, and its curve skips what is undefined", async () => {
  const world = worldWithOffers(PRICES);
  const body = {
    settings: using({ probability: "[1, 2][period] / price" }),
    sweep: { offer_id: 1, from: 0, to: 20, step: 10 },
  };
  expect((await world.call("POST", "/preview", body)).warnings.join()).toContain("period 0");
  expect(await world.call("POST", "/preview", { ...body, period: 1 })).toMatchObject({
    curve: [
      { price: 10, probability: 0.2 },
      { price: 20, probability: 0.1 },
    ],
    warnings: [expect.stringContaining("leaves out 1 price")],
  });
});

it("the catalogue's unused formula is never stored, wherever a client puts it", async () => {
  const world = new World();
  const { behaviors } = await world.get("/setting");
  await world.call("PUT", "/setting", { behaviors: behaviors.toReversed() });
  expect(world.parameters.history(SETTINGS_PARAMETER).at(-1).value).not.toContain('"name":"formula"');
});
