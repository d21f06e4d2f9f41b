import { describe, expect, it } from "vitest";
import { arrivals } from "../../../lib/demand/arrivals/arrivals.js";
import { parseSettings } from "../../../lib/demand/settings/parse.js";
import { countBy, SETTINGS_PARAMETER, World } from "../../support/world.js";

const decisions = (visits) =>
  visits.map(({ index, behavior, offer_id, amount }) => ({ index, behavior, offer_id, amount }));
const offsets = (visits) =>
  visits.map(({ scheduled_at }) => Date.parse(scheduled_at) - Date.parse(visits[0].scheduled_at));

describe("arrivals at the marketplace", () => {
  it("have exponential gaps over many minutes, and bunch neither at seconds nor at minutes", async () => {
    const world = new World();
    await world.run(30 * 60, { consumer_per_minute: 200 });
    const times = world.market.timesOf("GET /offers");
    expect(Math.abs(times.length - 6000)).toBeLessThan(4 * Math.sqrt(6000));

    const gaps = times
      .slice(1)
      .map((time, i) => time - times[i])
      .sort((a, b) => a - b);
    const distance = Math.max(...gaps.map((gap, i) => Math.abs(1 - Math.exp(-gap / 300) - i / gaps.length)));
    // Kolmogorov–Smirnov, and χ² with 19 degrees of freedom, both at the 0.1% level.
    expect(distance).toBeLessThan(1.95 / Math.sqrt(gaps.length));
    for (const period of [1000, 60_000]) {
      const counts = Object.values(
        countBy(
          times.map((time) => [Math.floor(((time % period) / period) * 20)]),
          0,
        ),
      );
      const expected = times.length / 20;
      expect(counts).toHaveLength(20);
      expect(counts.reduce((sum, count) => sum + (count - expected) ** 2 / expected, 0)).toBeLessThan(43.8);
    }
  });

  it("are exactly the seed's arrivals, though ticks wander in their minute, double and come late", async () => {
    const world = new World();
    world.ticking = false;
    for (let minute = 0; minute < 12; minute++) {
      const at = minute * 60_000 + (minute % 2 ? 59_000 : 0);
      for (const delay of [0, 1, 200_000]) world.clock.sleep(at + delay).then(world.tick);
    }
    const visits = await world.run(600, { seed: 7 });
    const planned = [...arrivals(parseSettings({ duration_minutes: 10 }), 7)];
    expect(offsets(visits)).toEqual(planned.map(({ offsetMs }) => offsetMs));
    expect(world.market.timesOf("GET /offers")).toEqual(visits.map(({ scheduled_at }) => Date.parse(scheduled_at)));
  });

  it("keep their rate when the marketplace is slow", async () => {
    const fast = new World();
    const slow = Object.assign(new World(), { marketLatency: 5000 });
    for (const world of [fast, slow]) await world.run(60, { consumer_per_minute: 600 });
    expect(slow.market.timesOf("GET /offers").length).toBe(fast.market.timesOf("GET /offers").length);
    expect(slow.market.sales.length).toBe(fast.market.sales.length);
  });

  it("follow a rate profile", async () => {
    const points = [
      { minute: 0, factor: 0 },
      { minute: 4, factor: 2 },
    ];
    const visits = await new World().run(240, { consumer_per_minute: 500, rate_profile: { points } });
    const middle = Date.parse(visits.at(-1).scheduled_at) - 120_000;
    expect(visits.filter(({ scheduled_at }) => Date.parse(scheduled_at) < middle).length / visits.length).toBeCloseTo(
      0.25,
      1,
    );
  });
});

describe("steering a run", () => {
  it.each([1, 100, 60_000])("starts within 2 s at %i a minute", async (consumer_per_minute) => {
    const world = Object.assign(new World(), { queueLatency: 20 });
    const asked = world.clock.now();
    await world.start({ consumer_per_minute, duration_minutes: 0.1 });
    expect(world.clock.now() - asked).toBeLessThan(2000);
    await world.pass(2);
    expect(world.market.sales.length).toBeGreaterThan(0);
  });

  it("runs without visits at a rate of 0, until the rate is raised", async () => {
    const world = new World();
    await world.start({ consumer_per_minute: 0 });
    await world.pass(130);
    expect(await world.get("/status")).toMatchObject({ status: "running", healthy: true, last_visit: null });
    await world.call("PUT", "/setting", { consumer_per_minute: 6000 });
    await world.pass(3);
    expect(world.market.sales.length).toBeGreaterThan(100);
  });

  it.each([
    [3000, 300],
    [300, 3000],
  ])("governs visits by a change from %i to %i a minute after 3 s", async (before, after) => {
    const world = new World();
    await world.start({ consumer_per_minute: before, duration_minutes: 1.5 });
    await world.pass(20);
    await world.call("PUT", "/setting", { consumer_per_minute: after, behaviors: [{ name: "expensive" }] });
    const from = world.clock.now() + 3000;
    await world.pass(80);
    const visits = await world.visits();
    const governed = visits.filter(
      ({ started_at }) => Date.parse(started_at) >= from && Date.parse(started_at) < from + 60_000,
    );
    expect(Math.abs(governed.length - after)).toBeLessThan(4 * Math.sqrt(after));
    expect(governed.every(({ behavior, settings_version }) => behavior === "expensive" && settings_version === 2)).toBe(
      true,
    );
    expect(visits.map(({ index }) => index)).toEqual(visits.map((_, i) => i));
    expect(await world.get("/stats")).toMatchObject({ due: visits.length, missed: 0 });
  });

  it.each([
    [10, 10.1],
    [10, 0],
  ])("keeps the part of a paced gap that has passed, between %d and %d a minute", async (...rates) => {
    const world = new World();
    await world.start({ arrival_process: "paced", consumer_per_minute: 10 });
    for (let i = 1; i <= 120; i++) {
      await world.pass(5);
      await world.call("PUT", "/setting", { consumer_per_minute: rates[i % 2] });
    }
    expect(Math.abs(world.market.sales.length - (rates[1] ? 86 : 43))).toBeLessThanOrEqual(3);
  });

  it("goes on from the profile's present load when the rate changes", async () => {
    const world = new World();
    await world.start({
      consumer_per_minute: 60,
      duration_minutes: 2,
      rate_profile: { points: [{ minute: 0, factor: 5 }] },
    });
    await world.pass(60);
    await world.call("PUT", "/setting", { consumer_per_minute: 120 });
    await world.pass(90);
    const times = offsets(await world.visits());
    expect(times).toEqual(times.toSorted((a, b) => a - b));
    expect(Math.abs(times.length - 900)).toBeLessThan(4 * 30);
  });

  it("performs exactly the due visits through a burst of changes, and ends under the last", async () => {
    const world = new World();
    await world.start({ consumer_per_minute: 900, duration_minutes: 1 });
    for (let i = 0; i < 40; i++) {
      await world.call("PUT", "/setting", { consumer_per_minute: 600 + 20 * i });
      await world.pass(0.35);
    }
    await world.call("PUT", "/setting", { consumer_per_minute: 0 });
    const answered = world.clock.now();
    await world.pass(90);
    const visits = await world.visits();
    expect(visits.map(({ index }) => index)).toEqual(visits.map((_, i) => i));
    expect(await world.get("/stats")).toMatchObject({ due: world.market.sales.length, missed: 0 });
    expect(world.market.timesOf("GET /offers")).toHaveLength(visits.length);
    expect(world.market.sales.at(-1).at).toBeLessThan(answered + 3000);
  });

  it.each([5, 900, 4000])("buys nothing 1 s after a stop, at %i ms a call", async (marketLatency) => {
    const world = Object.assign(new World(), { marketLatency, maximumConcurrency: 900 });
    await world.start({ consumer_per_minute: 3000 });
    await world.pass(10);
    await world.call("DELETE", "/setting");
    const stopped = world.clock.now();
    await world.pass(200);
    expect(world.market.sales.length).toBeGreaterThan(100);
    expect(world.market.sales.at(-1).at).toBeLessThanOrEqual(stopped + 1000);
    expect(await world.get("/stats")).toMatchObject({ missed: 0, outcomes: { bought: world.market.sales.length } });
    expect((await world.get("/status")).status).toBe("dead");
  });

  it("replaces a running run, whose timers then do nothing", async () => {
    const world = new World();
    await world.start({ consumer_per_minute: 1200 });
    await world.pass(10);
    const second = await world.run(30, { consumer_per_minute: 60 });
    const { runs } = await world.get("/runs");
    const first = await world.get(`/stats?run=${runs[1].run}`);
    expect(runs.map(({ settings }) => settings.consumer_per_minute)).toEqual([60, 1200]);
    expect(first.due).toBeLessThan(300);
    expect(world.market.sales).toHaveLength(first.due + second.length);
    expect(world.market.registrations).toHaveLength(1);
  });

  it("neither starts nor stops on PUT", async () => {
    const world = new World();
    await world.call("PUT", "/setting", { consumer_per_minute: 600 });
    await world.pass(70);
    expect(world.market.requests).toEqual([]);
  });

  it("takes up an edit in Parameter Store within 70 s", async () => {
    const world = new World();
    await world.start();
    await world.pass(1);
    const stored = JSON.parse(world.parameters.get(SETTINGS_PARAMETER).value);
    Object.assign(stored.settings, { consumer_per_minute: 3000, behaviors: [{ name: "first" }] });
    world.parameters.put(SETTINGS_PARAMETER, JSON.stringify(stored));
    await world.pass(69);
    world.market.sales = [];
    await world.pass(4);
    expect(Object.keys(countBy(world.market.sales, "behavior"))).toEqual(["first"]);
    expect(world.market.sales.length).toBeGreaterThan(150);
  });

  it("ends by itself after duration_minutes, and then costs only the tick's two reads", async () => {
    const world = new World();
    await world.run(30);
    expect((await world.get("/status")).status).toBe("dead");
    await world.pass(3600);
    world.calls = [];
    await world.pass(60);
    expect(world.calls.map(({ call }) => call)).toEqual(["table.get", "parameters.get"]);
  });
});

describe("a seed", () => {
  const mix = {
    behaviors: [{ name: "random" }, { name: "prefer_cheap" }],
    max_buying_amount: 5,
    consumer_per_minute: 600,
  };

  it("repeats the offsets and decisions, whatever the order of delivery", async () => {
    const jumbled = new World();
    jumbled.deliveries = () => [jumbled.random() * 9000, jumbled.random() * 9000];
    const a = await new World().run(30, mix);
    const b = await jumbled.run(30, mix);
    expect(decisions(b)).toEqual(decisions(a));
    expect(offsets(b)).toEqual(offsets(a));
    expect(decisions(await new World().run(30, { ...mix, seed: 2 })).slice(0, 50)).not.toEqual(
      decisions(a).slice(0, 50),
    );
  });

  it("keeps the arrival times when the mix changes during the run", async () => {
    const changed = new World();
    changed.clock.sleep(9000).then(() => changed.send("PUT", "/setting", { behaviors: [{ name: "cheap" }] }));
    const visits = await changed.run(30, mix);
    expect(visits.at(-1).behavior).toBe("cheap");
    expect(offsets(visits)).toEqual(offsets(await new World().run(30, mix)));
  });
});
