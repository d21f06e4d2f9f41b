import { describe, expect, it } from "vitest";
import { handleVisitEvent } from "../../../lib/service/visit/triggers.js";
import { runWithFaults } from "../../support/chaos.js";
import { countBy, World } from "../../support/world.js";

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
    const { stats, visits, sales, injected, unaccounted, unconfirmed } = await runWithFaults(5);
    const { due, missed, outcomes } = stats;
    expect(injected).toEqual(["http", "parameters", "queues", "table"]);
    expect(visits.length).toBeGreaterThan(10_000);
    expect(outcomes.bought).toBeGreaterThan(7000);
    expect(outcomes.unknown).toBeGreaterThan(100);
    expect(sales).toBeGreaterThan(outcomes.bought);
    expect(sales).toBeLessThanOrEqual(outcomes.bought + outcomes.unknown);
    expect(outcomes).toMatchObject(countBy(visits, "outcome"));
    expect(due).toBe(sum(outcomes) + missed);
    expect([unaccounted, unconfirmed]).toEqual([[], []]);
  });
});
