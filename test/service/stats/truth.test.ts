import { describe, expect, it } from "vitest";
import { arrivals } from "../../../lib/demand/arrivals/arrivals.js";
import { parseSettings } from "../../../lib/demand/settings/parse.js";
import { offersAt } from "../../support/factories.js";
import { countBy, World } from "../../support/world.js";

const total = (values) => values.reduce((sum, value) => sum + value, 0);
const buysGet = (status) => (route) => route === "POST /buy" && { status, body: "" };

describe("a slow marketplace", () => {
  it.each([1500, 7900])("at %i ms a call leaves visits in progress, not failed or missed", async (marketLatency) => {
    const world = Object.assign(new World(), { marketLatency });
    await world.start({ consumer_per_minute: 600, duration_minutes: 1 });
    for (let i = 0; i < 11; i++) {
      await world.pass(5);
      const stats = await world.get("/stats");
      const status = await world.get("/status");
      const visits = await world.visits();
      expect(stats).toMatchObject({ missed: 0, due: stats.outcomes.bought, behind: false });
      expect(stats.in_progress).toBeGreaterThan(10);
      expect(Math.abs(stats.due + stats.in_progress - total(stats.series.map(({ planned }) => planned)))).toBeLessThan(
        2,
      );
      expect(status).toMatchObject({ healthy: true, last_error: null });
      expect(visits.filter(({ outcome }) => outcome !== "bought")).toEqual([]);
    }
    await world.pass(25);
    expect(await world.get("/stats")).toMatchObject({ in_progress: 0, due: world.market.sales.length });
  });

  it("a claim whose visit died is in progress until its deadline, and unknown from then on", async () => {
    const world = new World();
    world.fault = (call, _, request) =>
      call === "http.request" && request.url.href.endsWith("/buy") ? "crash-after" : undefined;
    await world.start({ consumer_per_minute: 0.001 });
    await world.pass(19);
    expect(await world.get("/stats")).toMatchObject({ due: 0, in_progress: 1 });
    await world.pass(5);
    expect(await world.get("/stats")).toMatchObject({ due: 1, in_progress: 0, missed: 0, outcomes: { unknown: 1 } });
    expect(await world.visits()).toMatchObject([{ outcome: "unknown" }]);
  });
});

describe("no demand", () => {
  it.each([
    [429, /paused: the marketplace answered 429/],
    [409, /price_changed.*409/],
    [410, /out_of_stock.*410/],
  ])("is unhealthy once every buy has got %i for 20 s", async (status, cause) => {
    const world = new World();
    await world.start({ consumer_per_minute: 300 });
    await world.pass(10);
    world.market.override = buysGet(status);
    await world.pass(15);
    expect((await world.get("/status")).healthy).toBe(true);
    await world.pass(8);
    expect(await world.get("/status")).toMatchObject({
      healthy: false,
      behind: false,
      reason: expect.stringMatching(cause),
    });
    const { series, outcomes } = await world.get("/stats");
    expect(total(series.map(({ failed }) => failed))).toBe(
      outcomes.rate_limited + outcomes.price_changed + outcomes.out_of_stock,
    );
    world.market.override = () => undefined;
    await world.pass(12);
    expect((await world.get("/status")).healthy).toBe(true);
  });

  it("takes ten visits to tell, however long they take", async () => {
    const world = new World();
    world.market.override = buysGet(409);
    await world.start({ consumer_per_minute: 1, arrival_process: "paced", min_wait: 0, max_wait: 0 });
    await world.pass(8.5 * 60);
    expect((await world.get("/status")).healthy).toBe(true);
    await world.pass(60);
    expect((await world.get("/status")).reason).toMatch(/none of the last 10 visits/);
  });

  it("is only a warning when all decline", async () => {
    const world = new World();
    await world.start({ product_popularity: { 99: 1 } });
    await world.pass(20);
    expect(await world.get("/status")).toMatchObject({
      healthy: true,
      warnings: [expect.stringMatching(/declined.*product_popularity/)],
    });
  });
});

describe("a run is its own", () => {
  const firstRun = async (world) => (await world.get("/runs")).runs.at(-1).run;

  it.each([5, 4000])("and keeps its settings when replaced, with timers %i ms late", async (delay) => {
    const world = new World();
    world.deliveries = () => [delay];
    await world.start({ consumer_per_minute: 3000, behaviors: [{ name: "cheap" }] });
    await world.pass(6);
    // Requests that take up edits must not hand the new version to the old run either.
    for (let ms = 0; ms < 30; ms += 2) world.clock.sleep(ms).then(() => world.send("GET", "/setting"));
    await world.start({ consumer_per_minute: 60, behaviors: [{ name: "expensive" }] });
    await world.pass(10);
    const first = await world.visits(`run=${await firstRun(world)}`);
    const planned = [...arrivals(parseSettings({ consumer_per_minute: 3000, duration_minutes: 1 }), 1)];
    expect(new Set(first.map((visit) => `${visit.behavior} ${visit.settings_version}`))).toEqual(new Set(["cheap 1"]));
    expect(Date.parse(first.at(-1).scheduled_at) - Date.parse(first[0].scheduled_at)).toBe(
      planned[first.length - 1].offsetMs,
    );
    expect(Object.keys((await world.get("/stats")).by_behavior)).toEqual(["expensive"]);
  });

  it("and keeps its last settings for visits that come after its end", async () => {
    const world = new World();
    world.deliveries = () => [15_000];
    await world.start({ consumer_per_minute: 600, duration_minutes: 0.1 });
    await world.call("PUT", "/setting", { behaviors: [{ name: "cheap" }] });
    await world.pass(8);
    for (const name of ["expensive", "random"]) await world.call("PUT", "/setting", { behaviors: [{ name }] });
    await world.pass(30);
    expect(Object.keys(countBy(world.market.sales, "behavior"))).toEqual(["cheap"]);
  });

  it("and is summed up before its records expire, though nobody asks", async () => {
    const world = new World({ RECORD_RETENTION_DAYS: "0.01" });
    for (const seconds of [100, 5, 5]) {
      await world.start({ consumer_per_minute: 600, duration_minutes: 2 });
      await world.pass(seconds);
    }
    await world.pass(3600);
    const all = [];
    for (const { run } of (await world.get("/runs")).runs) all.push(await world.get(`/stats?run=${run}`));
    expect(await world.visits()).toEqual([]);
    expect(all.map(({ missed, merchant_names }) => [missed, merchant_names])).toEqual(
      all.map(() => [0, { "m1+/=": "Thrifty" }]),
    );
    expect(total(all.map(({ outcomes }) => outcomes.bought))).toBe(world.market.sales.length);
  });

  it("and gives up on lost timers while it goes on, so that they cost nothing for ever", async () => {
    const world = new World();
    world.deliveries = ({ index }) => (index < 1000 && index % 150 === 7 ? [] : [5]);
    await world.start({ consumer_per_minute: 200 });
    await world.pass(40 * 60);
    world.calls = [];
    expect((await world.get("/stats")).missed).toBe(7);
    await world.pass(60);
    expect(world.calls.filter(({ call, args }) => call === "table.query" && /#[0-9]$/.test(args[0].partition))).toEqual(
      [],
    );
  });

  it("and /status names the settings that shape it", async () => {
    const world = new World();
    expect((await world.get("/status")).scenario).toEqual({});
    await world.start({ seed: 0, duration_minutes: 3, product_popularity: { 1: 2 } });
    expect((await world.get("/status")).scenario).toEqual({
      seed: 0,
      duration_minutes: 3,
      product_popularity: { 1: 2 },
    });
  });
});

describe("who is who", () => {
  it("names are asked for rarely, never by a visit, and stay with the run", async () => {
    const world = new World();
    world.market.merchants.push(
      ...["m2+/=", "m3+/="].map((merchant_id) => ({ merchant_id, merchant_name: "X" })),
      null,
    );
    await world.run(20);
    for (let i = 0; i < 5; i++) await world.get("/stats");
    const asking = world.calls.filter(({ args }) => args[0]?.url?.pathname.endsWith("/merchants"));
    expect(asking.map(({ role }) => role)).toEqual(["api"]);
    world.market.merchants = [];
    await world.pass(3600);
    expect((await world.get("/stats")).merchant_names).toEqual({ "m1+/=": "Thrifty", "m2+/=": "X", "m3+/=": "X" });
  });

  it("figures do without names when the marketplace gives none", async () => {
    const world = new World();
    world.market.override = (route) => route === "GET /merchants" && "hang";
    const visits = await world.run(10);
    expect(await world.get("/stats")).toMatchObject({ merchant_names: {}, due: visits.length });
  });

  it("segments of one behavior are reported apart", async () => {
    const world = new World();
    const segment = (n, label) => ({ name: "n_cheap", label, settings: { n } });
    await world.run(60, { behaviors: [segment(1), segment(2, ""), segment(3, " Lavish ")] });
    const { by_segment, by_behavior } = await world.get("/stats");
    const prices = Object.entries(by_segment).map(([name, { revenue, units }]) => [
      name,
      +(revenue / units).toFixed(2),
    ]);
    expect(Object.fromEntries(prices)).toEqual({ "n_cheap #1": 10, "n_cheap #2": 20.1, Lavish: 30.33 });
    expect(Object.keys(by_behavior)).toEqual(["n_cheap"]);
    expect((await world.get("/setting")).warnings).toEqual([]);
  });

  it("the prices of all merchants are kept, also of those who never sell", async () => {
    const world = new World();
    world.clock.sleep(100_000).then(() => Object.assign(world.market, { offers: offersAt(10, 15, 30.33) }));
    await world.run(200, { behaviors: [{ name: "cheap" }] });
    const { bucket_seconds, lines } = (await world.get("/stats")).prices;
    const seen = lines.map(({ merchant_id, lows, highs }) => [
      merchant_id,
      [...new Set([...highs, ...lows].filter((price) => price !== null))],
    ]);
    expect(seen).toEqual([
      ["m1+/=", [10]],
      ["m2+/=", [20.1, 15]],
      ["m3+/=", [30.33]],
    ]);
    expect(Math.abs(lines[1].prices.indexOf(15) * bucket_seconds - 100)).toBeLessThanOrEqual(10);
  });
});

it("the status gives the rate of the moment, and names the field that a warning is about", async () => {
  const world = new World();
  const points = [0, 0, 2].map((factor, minute) => ({ minute, factor }));
  const behaviors = [{ name: "cheap" }, { name: "multinomial_logit", settings: { coefficients: { price: 1 } } }];
  expect((await world.get("/status")).visits_per_minute).toBeNull();
  await world.start({ rate_profile: { points, repeat: true }, product_popularity: { 9: 1 }, behaviors });
  expect((await world.get("/status")).visits_per_minute).toBe(0);
  await world.pass(210);
  expect(await world.get("/status")).toMatchObject({
    visits_per_minute: expect.closeTo(100, -0.5),
    field_warnings: [{ path: "behaviors.1.settings.coefficients.price" }, { path: "product_popularity" }],
  });
});
