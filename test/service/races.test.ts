import { describe, expect, it } from "vitest";
import { LAST_BUY_MS } from "../../lib/base/timings.js";
import { recoverFromRestart } from "../../lib/service/run/lifecycle.js";
import { FakeMarket } from "../support/fake-market.js";
import { countBy, World } from "../support/world.js";

// What happens when two things meet: a change and a visit under way, a second delivery, a failure half-way.

const ONLY = (name) => ({ behaviors: [{ name }] });
const answer = (world, route, status, more) => {
  world.market.override = (asked) => asked === route && { status, body: "", ...more };
};
const isClaim = (item) => item.value.includes('"unknown"');
const total = (series, key) => series.reduce((sum, bucket) => sum + bucket[key], 0);

describe("a visit under way", () => {
  it("does not buy late after a stop, though its claim was slow", async () => {
    const world = Object.assign(new World(), { marketLatency: 500 });
    const { put } = world.table;
    world.table.put = (item, replaces) => world.clock.sleep(isClaim(item) ? 650 : 0).then(() => put(item, replaces));
    await world.start({ consumer_per_minute: 3000 });
    await world.pass(5);
    await world.call("DELETE", "/setting");
    const stoppedAt = world.clock.now();
    await world.pass(10);
    expect(world.market.sales.at(-1).at - stoppedAt).toBeLessThanOrEqual(LAST_BUY_MS);
  });

  async function movedWhileSlow(beforeMoving) {
    const world = Object.assign(new World(), { marketLatency: 3000 });
    world.hosts["other.test"] = new FakeMarket(world.clock.now, "other");
    await world.start({ consumer_per_minute: 600 });
    await world.pass(10);
    beforeMoving?.(world);
    await world.pass(0.5);
    await world.call("PUT", "/setting", { marketplace_url: "http://other.test" });
    await world.pass(40);
    return { world, reasons: Object.keys(countBy(await world.visits(), "reason")).join() };
  }

  it("neither buys nor registers at a marketplace that has been left", async () => {
    const { world, reasons } = await movedWhileSlow();
    expect(reasons).toContain("marketplace_url changed before the buy");
    expect(world.market.registrations).toHaveLength(1);
  });

  it("does not pause the new marketplace's visits for the old one's 429", async () => {
    const { reasons } = await movedWhileSlow((world) => answer(world, "GET /offers", 429));
    expect(reasons).toContain("429: too many requests");
    expect(reasons).not.toMatch(/answered 429(?!:)/);
  });

  it("stores its result at the second try", async () => {
    const world = new World();
    const faults = ["refused"];
    world.fault = (call, _, item) =>
      call === "table.put" && item.value.includes('"bought"') ? faults.pop() : undefined;
    await world.call("POST", "/visit");
    await world.pass(30);
    expect([faults, await world.visits()]).toMatchObject([[], [{ outcome: "bought" }]]);
  });

  it("is unknown at once if a restart has ended it", async () => {
    const world = new World();
    await world.start({ consumer_per_minute: 1 });
    world.fault = (_, role, request) =>
      role === "visit" && request?.url?.pathname.endsWith("buy") ? "crash-after" : undefined;
    await world.pass(2);
    expect(await world.get("/stats")).toMatchObject({ in_progress: 1, due: 0 });
    await world.clock.until(world.invoke("api", recoverFromRestart));
    expect(await world.get("/stats")).toMatchObject({ in_progress: 0, outcomes: { unknown: 1 } });
  });
});

describe("new settings", () => {
  it("change the choice, though the offers stay byte for byte the same", async () => {
    const world = new World();
    await world.start({ ...ONLY("cheap"), consumer_per_minute: 600 });
    await world.pass(5);
    await world.call("PUT", "/setting", ONLY("expensive"));
    await world.pass(5);
    expect(new Set(world.market.sales.map(({ behavior, price }) => `${behavior} ${price}`))).toEqual(
      new Set(["cheap 10", "expensive 30.33"]),
    );
  });

  it("for a new run are not given to the old one by a request that sees them first", async () => {
    const world = new World();
    await world.start({ ...ONLY("cheap"), consumer_per_minute: 3000 });
    const { run } = await world.get("/status");
    await world.pass(3);
    world.fault = (call) => {
      if (call === "parameters.put") void world.send("GET", "/setting");
    };
    await world.start(ONLY("expensive"));
    await world.pass(5);
    expect(Object.keys((await world.get(`/stats?run=${run}`)).by_behavior)).toEqual(["cheap"]);
  });

  it("of a start that failed half-way leave no run in the list", async () => {
    const world = new World();
    await world.run(1);
    world.fault = (call, _, item) => (call === "table.put" && item.partition === "control" ? "refused" : undefined);
    expect((await world.request("POST", "/setting", { seed: 2 })).status).toBeGreaterThanOrEqual(500);
    world.fault = () => undefined;
    expect(world.table.items().filter(({ partition }) => partition === "runs")).toHaveLength(2);
    expect((await world.get("/runs")).runs).toMatchObject([{ seed: 1 }]);
  });

  it("in quick succession keep few rates in the control item", async () => {
    const world = new World();
    await world.start();
    for (let change = 0; change < 70; change++)
      await world.call("PUT", "/setting", { consumer_per_minute: 101 + change });
    const { run } = JSON.parse(world.table.get({ partition: "control", sort: "control" }).value);
    expect(run.segments.length).toBeLessThan(18);
  });
});

describe("a timer", () => {
  it("that comes again late costs the marketplace nothing", async () => {
    const world = Object.assign(new World(), { deliveries: () => [5, 5000] });
    const visits = await world.run(20);
    expect(world.market.timesOf("GET /offers")).toHaveLength(visits.length);
  });

  it.each([
    [5, "expired"],
    [16, "missed"],
  ])("%d minutes late is %s", async (minutes, verdict) => {
    const world = Object.assign(new World(), { deliveries: () => [minutes * 60_000] });
    await world.run(10);
    await world.pass(20 * 60);
    const { outcomes, missed, due } = await world.get("/stats");
    expect(due).toBeGreaterThan(5);
    expect({ ...outcomes, missed }[verdict]).toBe(due);
  });

  it("that is always 3 s late makes the run behind", async () => {
    const world = Object.assign(new World(), { deliveries: () => [4000] });
    await world.start({ consumer_per_minute: 600 });
    await world.pass(30);
    expect((await world.get("/status")).reason).toMatch(/behind schedule: visits start 3\.\d s late/);
  });

  it("is sent once when a tick comes twice", async () => {
    const world = Object.assign(new World(), { ticking: false, queueLatency: 200 });
    const sent = [];
    world.deliveries = ({ index }) => sent.push(index) && [5];
    await world.start();
    await world.pass(100);
    const before = sent.length;
    await world.clock.until(Promise.all([world.tick(), world.tick()]));
    expect(sent.length).toBeGreaterThan(before);
    expect(new Set(sent).size).toBe(sent.length);
  });

  it("that an outage of days has cost is in the planned series all the same", async () => {
    const world = Object.assign(new World(), { ticking: false, deliveries: () => [] });
    await world.start({ consumer_per_minute: 1000 });
    await world.pass(2 * 86_400);
    const { series, due } = await world.get("/stats");
    expect(due / 2_880_000).toBeCloseTo(1, 2);
    expect(total(series, "planned") / due).toBeCloseTo(1, 3);
  });
});

describe("a pause", () => {
  async function paused(more) {
    const world = new World();
    answer(world, "POST /buy", 429, more);
    await world.start({ consumer_per_minute: 600 });
    await world.pass(10);
    return world;
  }

  it("lasts a day at most, whatever Retry-After says", async () => {
    const world = await paused({ retryAfter: "99999999" });
    expect(Date.parse((await world.get("/status")).paused_until) - world.clock.now()).toBeLessThan(86_400_000);
  });

  it("does not hold for a new run", async () => {
    const world = await paused();
    world.market.override = () => undefined;
    await world.start();
    await world.pass(3);
    expect(world.market.sales.length).toBeGreaterThan(10);
  });

  it("keeps the question for names away too, and its visits are not delivered", async () => {
    const world = await paused();
    const { series, outcomes, due } = await world.get("/stats");
    expect(world.market.timesOf("GET /merchants")).toEqual([]);
    expect(outcomes.paused).toBeGreaterThan(50);
    expect(total(series, "delivered")).toBe(due - outcomes.paused);
  });
});

it("unregistering can be tried again after a server error", async () => {
  const world = new World();
  await world.start();
  answer(world, "DELETE /consumers", 500);
  await world.request("DELETE", "/register");
  world.market.override = () => undefined;
  await world.request("DELETE", "/register");
  expect(world.market.token).toBeUndefined();
});
