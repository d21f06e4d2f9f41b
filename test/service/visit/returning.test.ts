import { expect, it } from "vitest";
import { AWS_WHOLE_CALL_MS, VISIT_DEADLINE_MS } from "../../../lib/base/timings.js";
import { fitFile } from "../../../lib/fit/fit.js";
import { scenarioSchema } from "../../../lib/market/scenario/scenario.js";
import { Episode } from "../../../lib/market/simulation/episode.js";
import { FORMATS } from "../../../lib/state/record-formats.js";
import { runWithFaults } from "../../support/chaos.js";
import { offer } from "../../support/factories.js";
import { scratchFile } from "../../support/files.js";
import { CLOCKWORK, scenarioOf, seller } from "../../support/scenarios.js";
import { countBy, SETTINGS_PARAMETER, World } from "../../support/world.js";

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

async function expectAsSimulated(world, settings) {
  const live = await world.visits();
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
  return { live, outcomes, panel };
}

it.each([null, 0.8])(
  "a live run and a simulation agree visit for visit, with return_spread %s",
  async (return_spread) => {
    const settings = { ...SETTINGS, return_spread, duration_minutes: 2 };
    const world = worldWithOffers();
    await world.run(120, settings);
    const { live, outcomes, panel } = await expectAsSimulated(world, settings);
    expect(Math.min(outcomes.idle, outcomes.declined, panel.from_same_merchant)).toBeGreaterThan(20);
    expect(world.market.requests.filter(({ path }) => path === "/offers").length).toBeLessThanOrEqual(
      live.length - outcomes.idle + 2,
    );
  },
);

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
  expect(tries.filter(({ trip_visit }) => trip_visit > 1).length).toBeGreaterThan(10);
  // Nobody declines here. Those were retries after failed buys.
  expect(stats.panel.bought_after_waiting).toBe(0);
  expect(unaccounted).toEqual([]);
});

it("idle visits leave a run healthy, and hide no failure", async () => {
  const world = worldWithOffers();
  await world.start({
    ...CLOCKWORK,
    return_minutes: 0.5,
    return_spread: 0.8,
    behaviors: [{ name: "cheap", patience: 20 }],
  });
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
    { return_spread: 0.5 },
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
    warnings: expect.arrayContaining([expect.stringMatching(/waits.*new one/)]),
  });
  expect(await world.call("POST", "/setting", { return_minutes: 2 })).toMatchObject({
    return_minutes: 2,
    warnings: expect.arrayContaining([expect.stringMatching("replaced the edit of return_minutes")]),
  });
});

it.each([
  [undefined, 80],
  [{}, 80],
  [{ max_buying_price: 26 }, 26],
])("a new run takes an edit that waits in Parameter Store, also after PUT %j", async (patch, max_buying_price) => {
  const world = worldWithOffers();
  await world.start(SETTINGS);
  const stored = JSON.parse(world.parameters.get(SETTINGS_PARAMETER).value).settings;
  world.parameters.put(SETTINGS_PARAMETER, JSON.stringify({ ...stored, return_minutes: 3, probability_of_buy: 40 }));
  const inForce = { return_minutes: 0.2, probability_of_buy: 100, max_buying_price };
  const waits = { ...inForce, warnings: expect.arrayContaining([expect.stringMatching("waits")]) };
  if (patch)
    expect([await world.call("PUT", "/setting", patch), await world.get("/setting")]).toMatchObject([waits, waits]);
  await world.call("POST", "/setting", {});
  const taken = { return_minutes: 3, probability_of_buy: 40, max_buying_price };
  expect([await world.get("/setting"), (await world.get("/runs")).runs[0].settings]).toMatchObject([taken, taken]);
});

it.each([5, 300])("after 18 s without visits, the catch-up equals the simulation, at %i ms a call", async (latency) => {
  const settings = { ...SETTINGS, return_minutes: 0.1, duration_minutes: 1 };
  const world = Object.assign(worldWithOffers(), { marketLatency: latency, maximumConcurrency: 900 });
  const [down, up] = [20_000, 38_000].map((offset) => world.clock.now() + offset);
  // The backlog comes all at once, and in no order.
  world.deliveries = ({ at }) => [at > down && at < up ? up - at + 1250 * world.random() : 5];
  await world.run(60, settings);
  const { panel } = await expectAsSimulated(world, settings);
  expect([panel.memory_lost, (await world.get("/stats")).lateness_ms.p99 > 15_000]).toEqual([0, true]);
});

it("lost memory is said, and makes the run unhealthy while it is frequent", async () => {
  const world = Object.assign(worldWithOffers(), { marketLatency: 3500 });
  world.redeploy({ METRICS_STAGE: "test" });
  await world.start({ seed: 5, consumer_per_minute: 200, return_minutes: 0.1, behaviors: [{ name: "cheap" }] });
  await world.pass(45);
  const said = { warnings: expect.arrayContaining([expect.stringMatching(/visits of this run lost.*return_minutes/)]) };
  const unhealthy = {
    healthy: false,
    reason: expect.stringMatching(/of the last \d+ returning visits.*return_minutes/),
  };
  expect([await world.get("/status"), await world.get("/stats")]).toMatchObject([{ ...said, ...unhealthy }, said]);
  world.marketLatency = 5;
  await world.pass(90);
  expect(await world.get("/status")).toMatchObject({ ...said, healthy: true });

  await world.call("DELETE", "/setting");
  await world.pass(5);
  const { due, panel } = await world.get("/stats");
  const metered = world.logs.filter((line) => JSON.stringify(line._aws ?? "").includes('"memory_loss"'));
  expect(countBy(metered, "memory_loss")).toEqual({ 0: due - 20 - panel.memory_lost, 1: panel.memory_lost });
});

it.each([
  [4, true],
  [8, false],
])("with the memory of %i percent of the visits lost, healthy is %s", async (percent, healthy) => {
  const world = worldWithOffers();
  await world.start({ ...CLOCKWORK, consumer_per_minute: 600, return_minutes: 0.2, behaviors: [{ name: "cheap" }] });
  const isUnlucky = ({ partition, sort }) => /^visits/.test(partition) && sort % (100 / percent) < 1;
  world.fault = (call, role, key) =>
    call === "table.get" && role === "visit" && isUnlucky(key) ? "refused" : undefined;
  await world.pass(100);
  expect((await world.get("/status")).healthy).toBe(healthy);
});

it("a slow read of the memory counts against the visit's deadline", async () => {
  const world = worldWithOffers();
  await world.start({ ...CLOCKWORK, return_minutes: 0.5, duration_minutes: 0.6, behaviors: [{ name: "cheap" }] });
  await world.pass(29);
  world.marketLatency = 7900;
  const { get } = world.table;
  world.table.get = async (key) =>
    (await world.clock.sleep(/^visits/.test(key.partition) ? AWS_WHOLE_CALL_MS : 0)) ?? get(key);
  world.redeploy();
  await world.pass(60);
  const ends = world.logs.filter(({ previous_visit }) => previous_visit >= 0);
  const writes = world.calls.filter(({ call, args }) => call === "table.put" && /^visits/.test(args[0].partition));
  const took = writes.map(({ at, args }) => at - Date.parse(JSON.parse(args[0].value).scheduled_at));
  expect([ends.length, Math.max(...took)]).toEqual([6, expect.closeTo(VISIT_DEADLINE_MS, -2)]);
});

it.each([
  [{ return_minutes: 1000 }, false],
  [{ return_minutes: 1000, return_spread: 0.8 }, true],
  [{ return_minutes: 1500 }, true],
  [{ return_minutes: 1000, rate_profile: { points: [{ minute: 0, factor: 0.5 }] } }, true],
  [{ return_minutes: 1500, duration_minutes: 1000 }, false],
])("with records kept for a day, %j gets a warning: %s", async (settings, warns) => {
  const { warnings } = await new World({ RECORD_RETENTION_DAYS: "1" }).call("PUT", "/setting", settings);
  expect(warnings.some((warning) => warning.includes("recordRetentionDays"))).toBe(warns);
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
    return_spread: 0.8,
    behaviors: [{ settings: { coefficients: { bought_last_time: coefficient } } }],
  });
  for (const { observed, replayed } of fit.shares.rows) expect(replayed).toBeCloseTo(observed, 1);
});
