import { describe, expect, it } from "vitest";
import { STOP_PROMISE_MS } from "../../../lib/base/timings.js";
import { handleVisitEvent } from "../../../lib/service/visit/triggers.js";
import { scheduledEvent } from "../../support/aws-events.js";
import { World } from "../../support/world.js";

const SCHEDULED = { VISIT_RATE: "rate(1 minute)" };
const CHEAP = { behaviors: [{ name: "cheap" }] };

let events = 0;
const invoke = (world, event) => world.invoke("visit", (context) => handleVisitEvent(context, event));
const fire = (world) => invoke(world, scheduledEvent(`tick-${events++}`));
const tick = (world) => world.clock.until(fire(world));

async function tickFor(world, minutes) {
  for (let i = 0; i < minutes; i++) {
    await tick(world).catch(() => undefined);
    await world.pass(60);
  }
}

describe.each(["/setting", "/register"])("DELETE %s", (path) => {
  it.each([SCHEDULED, {}])("holds the schedule until the next POST /setting, deployed with %j", async (variables) => {
    const world = new World(variables);
    expect((await tick(world)).outcome).toBe("bought");
    await world.call("DELETE", path);
    await world.call("PUT", "/setting", CHEAP);
    world.redeploy(variables);
    await world.pass(60);
    expect(await tick(world)).toBe(null);
    expect([world.market.sales.length, world.market.registrations.length]).toEqual([1, 1]);
    const { timer } = await world.get("/status");
    expect(timer).toMatchObject({ held: true, visits: 1 });
    expect(world.clock.now() - Date.parse(timer.last_tick)).toBeLessThan(1000);

    expect((await world.call("POST", "/visit")).outcome).toBe("bought");
    expect((await world.clock.until(invoke(world, {}))).outcome).toBe("bought");
    expect(await tick(world)).toBe(null);

    await world.start({ consumer_per_minute: 0 });
    await tickFor(world, 2);
    expect([world.market.sales.length, (await world.get("/status")).timer]).toMatchObject([
      5,
      { held: false, visits: 3 },
    ]);
  });

  it.each([100, 400, 700, 900, 1300, 4000])("stops a tick that is under way, at %i ms a call", async (latency) => {
    const world = new World(SCHEDULED);
    await tick(world);
    world.marketLatency = latency;
    const visit = fire(world);
    await world.pass(0.05);
    await world.call("DELETE", path);
    const answeredAt = world.clock.now();
    await world.clock.until(visit);
    expect(world.market.timesOf("POST /buy").filter((at) => at > answeredAt + STOP_PROMISE_MS)).toEqual([]);
    expect(world.market.registrations).toHaveLength(1);
  });
});

it("no visit of a run registers again after DELETE /register", async () => {
  const world = new World();
  await world.start({ consumer_per_minute: 3000 });
  world.marketLatency = 80;
  await world.pass(3);
  await world.call("DELETE", "/register");
  await world.pass(10);
  expect([world.market.registrations.length, world.market.token]).toEqual([1, undefined]);
});

it("a start that fails keeps the hold, and a deploy that adds the schedule is not held", async () => {
  const world = new World();
  await world.call("DELETE", "/setting");
  expect((await world.request("POST", "/setting", { marketplace_url: "http://down.test" })).status).toBe(502);
  expect(await tick(world)).toBe(null);
  await world.call("PUT", "/setting", { marketplace_url: null });
  world.redeploy(SCHEDULED);
  expect((await tick(world)).outcome).toBe("bought");
  await world.call("DELETE", "/setting");
  expect(await tick(world)).toBe(null);
});

it("the schedule's visits have figures of their own, which outlast their records", async () => {
  const world = new World(SCHEDULED);
  await world.call("PUT", "/setting", CHEAP);
  await tickFor(world, 15);
  await world.call("POST", "/visit");
  const figures = {
    run: "timer",
    due: 15,
    outcomes: { bought: 15 },
    revenue: 150,
    merchant_names: { "m1+/=": "Thrifty" },
  };
  expect(await world.get("/stats")).toMatchObject(figures);
  expect(await world.get("/status")).toMatchObject({ status: "dead", healthy: true, schedule: "rate(1 minute)" });
  expect((await world.get("/stats")).series.map(({ planned, bought }) => [planned, bought])).toEqual(
    Array(3).fill([5, 5]),
  );

  await world.start({ consumer_per_minute: 0 });
  expect(await world.get("/stats")).toMatchObject(figures);
  expect([(await world.visits()).length, (await world.visits("run=manual")).length]).toEqual([15, 16]);
  expect((await world.get("/visits?run=timer&limit=4")).next).toBe("timer.4");

  await world.run(5, { consumer_per_minute: 60 });
  await tick(world);
  expect(await world.get("/stats")).toMatchObject({
    run: expect.stringMatching(/^\d/),
    warnings: [expect.stringMatching("run name timer")],
  });
  world.ticking = false;
  world.clock.time += 40 * 86_400_000;
  expect(await world.get("/stats?run=timer")).toMatchObject({ due: 16, missed: 0, revenue: 160 });
});

it("failed ticks are unhealthy until a stop or a new start", async () => {
  const world = new World(SCHEDULED);
  await tickFor(world, 2);
  world.market.override = () => ({ status: 500, body: "no" });
  await tickFor(world, 2);
  expect((await world.get("/status")).healthy).toBe(true);
  await tickFor(world, 2);
  expect(await world.get("/status")).toMatchObject({
    status: "dead",
    healthy: false,
    reason: expect.stringMatching(/plain schedule: 4 of the last 6 visits failed.*500/),
  });
  await world.call("DELETE", "/setting");
  expect((await world.get("/status")).healthy).toBe(true);
  world.market.override = () => undefined;
  await world.start({ consumer_per_minute: 0 });
  expect((await world.get("/status")).healthy).toBe(true);
  await tickFor(world, 1);
  expect((await world.get("/status")).healthy).toBe(true);
});

it("ticks that crash or stay away are unhealthy too, and none counts twice", async () => {
  const world = new World(SCHEDULED);
  await world.clock.until(Promise.all([1, 2, 2].map((id) => invoke(world, scheduledEvent(`same-${id}`)))));
  world.fault = (call, role) => (role === "visit" && call === "http.request" ? "crash-before" : undefined);
  await tickFor(world, 3);
  expect(await world.get("/stats")).toMatchObject({ due: 5, missed: 3 });
  expect((await world.get("/status")).reason).toMatch(/3 of the last 5 visits failed.*without leaving a record/);
  await world.pass(200);
  expect((await world.get("/status")).reason).toMatch(/last tick was 4 minutes ago/);
});

it("settings that do nothing on a tick get a warning, if there is a schedule", async () => {
  const behaviors = [{ name: "multinomial_logit", patience: 1, settings: { coefficients: { bought_last_time: 1 } } }];
  const settings = { behaviors, return_minutes: 5, return_spread: 0.8, duration_minutes: 60 };
  const named = ({ warnings }) =>
    warnings.flatMap((text) => /^(\w+) has no effect on .* plain schedule/.exec(text)?.[1] ?? []);
  const all = ["patience", "bought_last_time", "return_minutes", "duration_minutes"];
  expect(named(await new World(SCHEDULED).call("PUT", "/setting", settings))).toEqual(all);
  const world = new World();
  expect(named(await world.call("PUT", "/setting", settings))).toEqual([]);
  await tick(world);
  expect(named(await world.get("/status"))).toEqual(all);
});
