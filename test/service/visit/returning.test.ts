import { expect, it } from "vitest";
import { fitFile } from "../../../lib/fit/fit.js";
import { Episode } from "../../../lib/market/episode.js";
import { scenarioSchema } from "../../../lib/market/scenario.js";
import { FORMATS } from "../../../lib/state/record-formats.js";
import { runWithFaults } from "../../support/chaos.js";
import { offer } from "../../support/factories.js";
import { scratchFile } from "../../support/files.js";
import { CLOCKWORK, scenarioOf, seller } from "../../support/scenarios.js";
import { SETTINGS_PARAMETER, World } from "../../support/world.js";

const loyal = (patience) => ({
  name: "multinomial_logit",
  patience,
  settings: { coefficients: { intercept: 3.5, price: -0.15, bought_last_time: 2 } },
});
const SETTINGS = { seed: 5, consumer_per_minute: 300, return_minutes: 0.2, behaviors: [loyal(2), { name: "cheap" }] };
const PRICES = { a: 25, b: 30, c: 27 };

function worldWithOffers() {
  const world = new World();
  world.market.offers = Object.entries(PRICES).map(([merchant_id, price], i) =>
    offer({ offer_id: i + 1, merchant_id, price, amount: 1e6 }),
  );
  return world;
}

it("a live run and a simulation agree visit for visit", async () => {
  const settings = { ...SETTINGS, duration_minutes: 2 };
  const world = worldWithOffers();
  const live = await world.run(120, settings);
  const simulated = [];
  const merchants = Object.entries(PRICES).map(([name, price]) => seller(name, "fixed", price));
  const episode = new Episode(scenarioSchema.parse(scenarioOf(merchants, { settings })), 0, 5, {
    stepBegan() {},
    visited: ({ panel, outcome, listing, shopper }) =>
      simulated.push([panel.shopper, panel.trip_visit, shopper.segment, outcome, listing?.account.id]),
  });
  while (!episode.done) episode.advance();
  expect(
    live.map((visit) => [visit.shopper, visit.trip_visit, visit.segment, visit.outcome, visit.merchant_id]),
  ).toEqual(simulated);
  const { outcomes, panel } = await world.get("/stats");
  expect(panel).toEqual(episode.totals().panel);
  expect(outcomes).toMatchObject(episode.totals().outcomes);
  expect(Math.min(outcomes.idle, outcomes.declined, panel.from_same_merchant)).toBeGreaterThan(20);
  expect(world.market.requests.filter(({ path }) => path === "/offers").length).toBeLessThanOrEqual(
    live.length - outcomes.idle + 2,
  );
});

it("with faults at every port, no trip buys twice", async () => {
  const behaviors = [{ name: "random", patience: 3 }];
  const PANEL_SIZE = 600 * 4 * 0.02;
  const { visits, amounts, stats, unaccounted } = await runWithFaults(2, {
    consumer_per_minute: 600,
    return_minutes: 0.02,
    behaviors,
  });
  const tries = visits.filter(({ outcome }) => outcome === "bought" || outcome === "unknown");
  const trips = tries.map(({ index, trip_visit }) => index - (trip_visit - 1) * PANEL_SIZE);
  expect(new Set(trips).size).toBe(tries.length);
  expect(amounts.length).toBeLessThanOrEqual(tries.length);
  expect(amounts.length).toBeGreaterThan(700);
  expect(stats.panel.memory_lost).toBeGreaterThan(100);
  expect(stats.panel.bought_after_waiting).toBeGreaterThan(10);
  expect(unaccounted).toEqual([]);
});

it("idle visits leave a run healthy, and hide no failure", async () => {
  const world = worldWithOffers();
  await world.start({ ...CLOCKWORK, return_minutes: 0.2, behaviors: [{ name: "cheap", patience: 20 }] });
  await world.pass(30);
  expect(await world.get("/status")).toMatchObject({ healthy: true, warnings: [], visits_per_minute: 1260 });
  world.market.override = () => ({ status: 500, body: "no" });
  await world.pass(5);
  expect((await world.get("/status")).reason).toMatch(/visits failed/);
});

it("a run refuses a change of its panel, and a new run takes it", async () => {
  const world = worldWithOffers();
  await world.start(SETTINGS);
  await world.pass(5);
  for (const change of [
    { return_minutes: null },
    { consumer_per_minute: 10 },
    { behaviors: [loyal(1), { name: "cheap" }] },
  ])
    expect(await world.request("PUT", "/setting", change)).toMatchObject({
      status: 400,
      body: { message: expect.stringMatching(/start a new run/) },
    });
  expect((await world.request("PUT", "/setting", { max_buying_price: 26 })).status).toBe(200);
  const stored = JSON.parse((await world.parameters.get(SETTINGS_PARAMETER)).value);
  await world.parameters.put(SETTINGS_PARAMETER, JSON.stringify({ ...stored.settings, return_minutes: 3 }));
  expect(await world.get("/setting")).toMatchObject({
    return_minutes: 0.2,
    warnings: [expect.stringMatching(/waits.*new one/)],
  });
  expect((await world.request("POST", "/setting", { return_minutes: 2 })).body.return_minutes).toBe(2);
});

it("fit recovers loyalty from the run's export", async () => {
  const settings = {
    ...SETTINGS,
    consumer_per_minute: 1500,
    duration_minutes: 2,
    record_offers: true,
    behaviors: [loyal(0)],
  };
  const visits = await worldWithOffers().run(120, settings);
  const { header, lines } = FORMATS.choices;
  expect(header).toMatch(/,shopper\n$/);
  const request = { outcome: "chosen", group: "visit", features: ["price"], person: "shopper" };
  const fit = await fitFile(scratchFile(header + lines(visits, new Map())), request);
  const { coefficient, standardError } = fit.terms.find(({ name }) => name === "bought_last_time");
  expect(standardError).toBeLessThan(0.1);
  expect(Math.abs(coefficient - 2)).toBeLessThan(2 * standardError);
  expect(fit.settings).toMatchObject({
    return_minutes: 1,
    behaviors: [{ settings: { coefficients: { bought_last_time: coefficient } } }],
  });
  for (const { observed, replayed } of fit.shares.rows) expect(replayed).toBeCloseTo(observed, 1);
});
