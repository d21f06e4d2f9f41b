import { describe, expect, it } from "vitest";
import { handleVisitEvent } from "../../lib/visit/triggers.js";
import { countBy, World } from "../support/world.js";

const ONE_VISIT = { consumer_per_minute: 0.0001, duration_minutes: 1 };
const sum = (counts) => Object.values(counts).reduce((total, count) => total + count, 0);

describe("at most one buy for each visit", () => {
  it("under duplicate and concurrent delivery", async () => {
    const world = new World();
    world.deliveries = () => [5, 5, 5, 6, 2000, 40_000];
    const visits = await world.run(30, { consumer_per_minute: 600 });
    await world.pass(60);
    expect(world.market.sales).toHaveLength(visits.length);
    expect((await world.get("/stats")).outcomes.bought).toBe(visits.length);
    expect(world.logs.filter(({ msg }) => msg === "visit")).toHaveLength(visits.length);
  });

  it.each(["crash-before", "crash-after", "refused", "lost"])("with %s at each step in turn", async (kind) => {
    const outcomes = new Set();
    for (let step = 0, reached = true; reached; step++) {
      const world = Object.assign(new World(), { visibilityMs: 3000 });
      let calls = 0;
      world.fault = (_call, role) => (role === "visit" && calls++ === step ? kind : undefined);
      await world.start(ONE_VISIT);
      await world.pass(120);
      const [visit, ...others] = await world.visits();
      reached = calls > step;
      outcomes.add(visit.outcome);
      expect(others).toEqual([]);
      expect({ bought: [1], unknown: [0, 1], failed: [0] }[visit.outcome]).toContain(world.market.sales.length);
    }
    expect(outcomes).toContain(kind === "refused" ? "failed" : "unknown");
  });

  it("records a lost answer as unknown, and never sends the buy again", async () => {
    const world = new World();
    world.deliveries = () => [5, 3000];
    world.fault = (call, _role, request) =>
      call === "http.request" && request.url.href.endsWith("/buy") ? "lost" : undefined;
    const visits = await world.run(10, ONE_VISIT);
    expect(visits).toMatchObject([
      { outcome: "unknown", reason: expect.stringContaining("reset"), offer_id: expect.any(Number) },
    ]);
    expect(world.market.sales).toHaveLength(1);
  });

  it("when a schedule delivers one tick twice", async () => {
    const world = new World();
    const event = { id: "tick-1", source: "aws.events", "detail-type": "Scheduled Event" };
    const invoke = () => world.invoke("visit", (context) => handleVisitEvent(context, event));
    await world.clock.until(Promise.all([invoke(), invoke()]));
    expect(world.market.sales).toHaveLength(1);
  });

  it("over 10,000 visits with random faults at every port", async () => {
    const world = Object.assign(new World(), { visibilityMs: 8000 });
    const { random, market } = world;
    await world.start({
      consumer_per_minute: 2400,
      duration_minutes: 5,
      timeout_if_too_many_requests: 0.2,
      max_buying_amount: 1e6,
    });
    const injected = new Set();
    world.fault = (call) => {
      // One tick sends hundreds of batches, so at the common rate no tick would ever survive.
      const rate = call === "queues.sendTimers" ? 0.0005 : 0.01;
      const kind = ["refused", "lost", "crash-before", "crash-after"][Math.floor(random() / rate)];
      if (kind) injected.add(call.split(".")[0]);
      return kind;
    };
    world.deliveries = () => Array.from({ length: random() < 0.2 ? 3 : 1 }, () => random() ** 4 * 3000);
    market.override = () => {
      if (random() < 0.0005) market.token = undefined;
      const status = [409, 410, 429, 500, 502][Math.floor(random() / 0.002)];
      return status ? { status, body: "<html>no</html>" } : random() < 0.002 && "hang";
    };
    for (let i = 0; i < 12; i++) world.clock.sleep(random() * 300_000).then(world.tick);
    await world.pass(420);
    world.fault = () => undefined;

    const [{ due, missed, outcomes }, visits] = [await world.get("/stats"), await world.visits()];
    expect([...injected].sort()).toEqual(["http", "parameters", "queues", "table"]);
    expect(visits.length).toBeGreaterThan(10_000);
    expect(outcomes.bought).toBeGreaterThan(7000);
    expect(outcomes.unknown).toBeGreaterThan(100);
    expect(market.sales.length).toBeGreaterThan(outcomes.bought);
    expect(market.sales.length).toBeLessThanOrEqual(outcomes.bought + outcomes.unknown);
    expect(outcomes).toMatchObject(countBy(visits, "outcome"));
    expect(due).toBe(sum(outcomes) + missed);

    // The amount, one of a million, tells which visit a sale belongs to.
    const sold = countBy(market.sales, "amount");
    const bought = countBy(
      visits.filter(({ outcome }) => outcome === "bought"),
      "amount",
    );
    const possible = countBy(
      visits.filter(({ outcome }) => outcome === "bought" || outcome === "unknown"),
      "amount",
    );
    expect(Object.keys(sold).filter((amount) => !(sold[amount] <= possible[amount]))).toEqual([]);
    expect(Object.keys(bought).filter((amount) => !(sold[amount] >= bought[amount]))).toEqual([]);
  });
});
