import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { parseSettings } from "../../lib/demand/settings/parse.js";
import { createRun } from "../../lib/state/run.js";
import { fixture, offer } from "../support/factories.js";
import { sizeOf } from "../support/memory-stores.js";
import { SETTINGS_PARAMETER, World } from "../support/world.js";

const controlBytes = (world) => sizeOf(world.table.items().find(({ partition }) => partition === "control"));
const profile = (points, salt = 0) => ({
  points: Array.from({ length: points }, (_, minute) => ({ minute, factor: 1 + ((minute + salt) % 97) / 100 })),
});

describe("the control item", () => {
  it("stays under 4 KB with ordinary settings, and forgets old rates", async () => {
    const world = new World();
    await world.start({ ...fixture("settings-sample.json"), marketplace_url: null, producer_url: null });
    for (let i = 0; i < 60; i++) {
      await world.pass(20);
      await world.call("PUT", "/setting", { consumer_per_minute: 10 + i });
      expect(controlBytes(world)).toBeLessThan(4096);
    }
  });

  it("stays under 24 KB after any sequence of accepted requests", async () => {
    const awkward = fc.double({ min: 0.001, max: 2, noNaN: true });
    const bulk = fc.oneof(
      fc.nat().map((salt) => ({ rate_profile: profile(225, salt), product_popularity: {} })),
      fc.constant({ rate_profile: profile(2), product_popularity: { ['"\\'.repeat(1900)]: 1 } }),
      fc.constant({ marketplace_url: `http://market.test/marketplace?${"é".repeat(320)}`, rate_profile: null }),
      fc.constant({}),
    );
    const rates = fc.record({
      consumer_per_minute: awkward.map((rate) => rate * 30),
      amount_of_consumers: awkward,
      min_wait: awkward,
      arrival_process: fc.constantFrom("paced", "paced", "poisson"),
    });
    const change = fc.tuple(bulk, rates).map((parts) => Object.assign({}, ...parts));
    const text = "\u0001".repeat(2000);
    const request = fc.oneof(
      { weight: 40, arbitrary: change.map((body) => ["PUT", "/setting", body]) },
      { weight: 1, arbitrary: change.map((body) => ["POST", "/setting", body]) },
      {
        weight: 1,
        arbitrary: fc.constant(["POST", "/register", { consumer_url: text, name: text, description: text }]),
      },
      { weight: 1, arbitrary: fc.constant(["POST", "/setting/products"]) },
    );
    let largest = 0;
    let accepted = 0;
    const steps = fc.array(fc.tuple(request, fc.constantFrom(0, 0, 0.3, 0.8)), { minLength: 150, maxLength: 150 });
    const property = fc.asyncProperty(steps, fc.boolean(), async (sequence, ticking) => {
      const world = Object.assign(new World(), { ticking });
      await world.start();
      for (const [args, seconds] of sequence) {
        const { status } = await world.request(...args);
        expect([200, 400]).toContain(status);
        accepted += Number(status === 200);
        await world.pass(seconds);
        largest = Math.max(largest, controlBytes(world));
      }
      expect(largest).toBeLessThan(24_000);
    });
    await fc.assert(property, { seed: 10, numRuns: 6, endOnFailure: true });
    expect(accepted).toBeGreaterThan(600);
    expect(largest).toBeGreaterThan(12_000);
  });

  it("recovers from the state in which format 1 jammed", async () => {
    const world = new World();
    const settings = parseSettings({ marketplace_url: "http://market.test", rate_profile: profile(225) });
    const text = JSON.stringify({ format: 1, settings });
    const startedAt = world.clock.now() - 10_000;
    const run = createRun({ id: "20300101T000000000-jam", seed: 1, settingsVersion: 1, startedAt }, settings);
    const segments = Array.from({ length: 55 }, (_, epoch) => ({
      ...run.segments[0],
      startsAt: startedAt + epoch,
      first: { epoch, index: Math.min(epoch, 1), load: epoch },
    }));
    const identity = { consumerUrl: "http://me.test", name: "Crowd", description: "" };
    const value = JSON.stringify({
      settings: { version: 1, text, publishedAt: startedAt },
      run: { ...run, segments },
      identity,
    });
    world.table.put({ partition: "control", sort: "control", stamp: "old", value });
    for (const consumer_per_minute of [100, 600]) {
      world.parameters.put(
        SETTINGS_PARAMETER,
        JSON.stringify({ format: 1, settings: { ...settings, consumer_per_minute } }),
      );
    }
    expect(controlBytes(world)).toBeGreaterThan(380_000);
    await world.pass(1);
    expect(await world.get("/setting")).toMatchObject({ consumer_per_minute: 600, warnings: [] });
    await world.pass(20);
    expect(controlBytes(world)).toBeLessThan(24_000);
    expect(world.market.sales.length).toBeGreaterThan(150);
    expect(world.market.registrations).toMatchObject([{ consumer_name: "Crowd" }]);
  });
});

it("no item outgrows DynamoDB, whatever names the marketplace chooses", async () => {
  const world = new World();
  const id = () => String.fromCharCode(...Array.from({ length: 200 }, () => 0x4e00 + world.random() * 20_000));
  world.market.offers = Array.from({ length: 700 }, () =>
    offer({ offer_id: id(), uid: id(), merchant_id: id(), product_id: id() }),
  );
  world.market.merchants = world.market.offers.map(({ merchant_id }) => ({ merchant_id, merchant_name: id() }));
  await world.call("PUT", "/setting", { record_offers: true });
  await world.call("POST", "/visit");
  expect(await world.visits()).toMatchObject([{ offers_omitted: 700 }]);
  const visits = await world.run(100, {
    consumer_per_minute: 400,
    record_offers: false,
    behaviors: [{ name: "random" }],
  });
  const { warnings, by_merchant, outcomes } = await world.get("/stats");
  expect([warnings, outcomes.bought, by_merchant["(other)"].sales > 500]).toEqual([[], visits.length, true]);
  expect(Math.max(...world.table.items().map(sizeOf))).toBeLessThan(360_000);
});

describe("while writes fail", () => {
  it("reading goes on, with a warning", async () => {
    const world = Object.assign(new World(), { ticking: false });
    await world.start({ consumer_per_minute: 1200 });
    await world.pass(20);
    world.parameters.put(SETTINGS_PARAMETER, '{"max_buying_price": 5}');
    world.fault = (call, role) => (call === "table.put" && role === "api" ? "refused" : undefined);
    for (const request of [
      ["GET", "/status"],
      ["GET", "/setting"],
      ["GET", "/stats"],
      ["POST", "/preview", {}],
    ]) {
      expect((await world.call(...request)).warnings, request[1]).toContainEqual(
        expect.stringContaining("cannot be written"),
      );
    }
    expect((await world.get("/setting")).max_buying_price).toBe(80);
  });

  it("a stop is tried again, and needs nothing but its own write", async () => {
    const world = new World();
    await world.start();
    let failures = 3;
    world.fault = (call, role) =>
      role === "api" && (!call.startsWith("table") || (call === "table.put" && failures-- > 0)) ? "refused" : undefined;
    await world.call("DELETE", "/setting");
    expect((await world.get("/status")).status).toBe("dead");
  });
});
