import { describe, expect, it } from "vitest";
import { offer, offersAt } from "../../support/factories.js";
import { countBy, World } from "../../support/world.js";

const total = (values) => values.reduce((sum, value) => sum + value, 0);

describe("GET /stats", () => {
  it("is all zeros before the first run, and 404 for an unknown one", async () => {
    const world = new World();
    expect(await world.get("/stats")).toMatchObject({
      run: null,
      due: 0,
      revenue: 0,
      outcomes: { bought: 0 },
      series: [],
    });
    expect((await world.request("GET", "/stats?run=nope")).status).toBe(404);
  });

  it("agrees with the records and the marketplace to the cent, whenever it is asked", async () => {
    const world = new World();
    world.market.offers = [
      ...offersAt(0.1, 0.07, 19.99),
      offer({ offer_id: 9, product_id: 2, merchant_id: "__proto__" }),
    ];
    world.deliveries = ({ index }) => (index % 50 === 7 ? [] : [5, 900]);
    await world.start({
      consumer_per_minute: 1500,
      duration_minutes: 2.5,
      max_buying_amount: 7,
      probability_of_buy: 80,
      behaviors: [{ name: "random" }],
    });
    for (let i = 0; i < 35; i++) {
      await world.pass(5);
      const { due, missed, outcomes } = await world.get("/stats");
      expect(due).toBe(total(Object.values(outcomes)) + missed);
    }
    const [stats, visits, { sales }] = [await world.get("/stats"), await world.visits(), world.market];
    expect(stats.outcomes).toMatchObject(countBy(visits, "outcome"));
    expect(stats.missed).toBe(Math.floor((stats.due + 42) / 50));
    expect(stats.units).toBe(total(sales.map(({ amount }) => amount)));
    expect(stats.revenue).toBe(total(sales.map(({ amount, price }) => amount * Math.round(price * 100))) / 100);
    expect(Object.keys(stats.by_merchant).sort()).toEqual(["__proto__", "m1+/=", "m2+/=", "m3+/="]);
    for (const groups of [stats.by_merchant, stats.by_product, stats.by_behavior]) {
      expect(total(Object.values(groups).map(({ units }) => units))).toBe(stats.units);
    }
    expect(total(stats.series.map(({ planned }) => planned))).toBe(stats.due);
    expect(total(stats.series.map(({ delivered }) => delivered))).toBe(visits.length);
    await world.pass(3600);
    expect(await world.get("/stats")).toEqual(stats);
  });

  it("says that a run is behind when stretches of it are missed, and counts a record that comes very late", async () => {
    const world = new World();
    world.deliveries = ({ index }) => [index % 1000 < 700 ? 5 : 200_000];
    await world.start({ consumer_per_minute: 3000, duration_minutes: 1 });
    await world.pass(45);
    expect(await world.get("/stats")).toMatchObject({ behind: true, missed: 300, in_progress: 300 });
    await world.pass(230);
    expect(await world.get("/stats")).toMatchObject({ behind: false, missed: 0 });
  });

  it("measures lateness", async () => {
    const world = new World();
    world.deliveries = ({ index }) => [index % 10 === 0 ? 5000 : 5];
    await world.run(60, { consumer_per_minute: 600 });
    const { p50, p99 } = (await world.get("/stats")).lateness_ms;
    expect(p50).toBe(0);
    expect(p99).toBeGreaterThan(3700);
    expect(p99).toBeLessThan(5000);
  });

  it("costs no more after hours than after minutes", async () => {
    const world = new World();
    await world.start({ consumer_per_minute: 60 });
    const costAfter = async (seconds) => {
      await world.pass(seconds);
      world.calls = [];
      const { series } = await world.get("/stats");
      expect(series.length).toBeLessThanOrEqual(120);
      return world.calls.filter(({ role }) => role === "api").length;
    };
    // The control item, the summary, the books, up to two blocks of records, the kept names and the marketplace's.
    expect(await costAfter(150)).toBeLessThanOrEqual(7);
    expect(await costAfter(3 * 3600)).toBeLessThanOrEqual(7);
  });
});

describe("GET /visits", () => {
  it("pages in index order, in both directions, and stays with its run", async () => {
    const world = new World();
    const all = await world.run(30, { consumer_per_minute: 700 });
    const first = await world.get("/visits?limit=130");
    expect((await world.get("/visits?order=desc&limit=150")).visits).toEqual(all.toReversed().slice(0, 150));
    await world.run(5);
    expect(first.visits).toEqual(all.slice(0, 130));
    expect(await world.get(`/visits?limit=${all.length - 130}&cursor=${first.next}`)).toEqual({
      visits: all.slice(130),
      next: null,
    });
  });

  it.each(["limit=0", "limit=1001", "limit=x", "cursor=x", "run=a/b", "run=a&cursor=b.1"])(
    "refuses %s",
    async (query) => {
      expect((await new World().request("GET", `/visits?${query}`)).status).toBe(400);
    },
  );

  it("keeps a page within what Lambda can answer", async () => {
    const world = new World();
    world.market.offers = Array.from({ length: 200 }, (_, i) => offer({ offer_id: i }));
    const all = await world.run(30, { consumer_per_minute: 600, record_offers: true });
    const page = await world.get("/visits?limit=1000");
    expect(page.visits.length).toBeLessThan(all.length);
    expect(JSON.stringify(JSON.stringify(page)).length).toBeLessThan(6e6);
    expect(all).toHaveLength(world.market.sales.length);
  });
});

it("GET /runs pages the runs, newest first", async () => {
  const world = new World();
  for (const seed of [1, 2, 3]) await world.start({ seed });
  const { runs, next } = await world.get("/runs?limit=2");
  expect(runs).toMatchObject([
    { seed: 3, status: "running", ended_at: null },
    { seed: 2, status: "dead", settings: { seed: 2 } },
  ]);
  expect(await world.get(`/runs?cursor=${next}`)).toMatchObject({ runs: [{ seed: 1 }], next: null });
});

it("a warm visit stays within its budget of AWS calls, planning and statistics included", async () => {
  const world = new World();
  await world.start({ consumer_per_minute: 600 });
  await world.pass(290);
  world.calls = [];
  world.market.sales = [];
  await world.pass(600);
  const perVisit = (call, role) =>
    world.calls.filter((made) => made.call === call && (!role || made.role === role)).length /
    world.market.sales.length;
  expect(perVisit("table.put", "visit")).toBeCloseTo(2, 2);
  expect(perVisit("table.put")).toBeLessThan(2.02);
  expect(perVisit("table.get") + perVisit("table.query")).toBeLessThanOrEqual(1);
  expect(perVisit("parameters.get", "visit")).toBeLessThan(0.002);
  expect(perVisit("queues.sendTimers")).toBeCloseTo(0.1, 2);
  const writes = world.calls.filter(({ call }) => call === "table.put").map(({ args }) => args[0]);
  expect(Math.max(...Object.values(countBy(writes, "partition")))).toBeLessThanOrEqual(200);
});
