import { expect, it } from "vitest";
import { handleVisitEvent } from "../../../lib/service/visit/triggers.js";
import { chooseConcurrency } from "../../../lib/tooling/deploy/concurrency.js";
import { countBy, SETTINGS_PARAMETER, World } from "../../support/world.js";

const RATE = 1500;
const answering = (route, answer) => (world) => {
  world.market.override = (asked) => asked === route && answer;
};
const withoutToken = (fault) => (world) => {
  world.market.token = undefined;
  fault(world);
};

/** The most calls that any one key got in any 10 s. */
function peakLoad(calls) {
  const keys = calls
    .filter(({ call }) => call === "table.get" || call === "table.put")
    .map(({ args: [{ partition, sort }], at }) => [`${partition} ${sort} ${Math.floor(at / 10_000)}`]);
  return Math.max(...Object.values(countBy(keys, 0)));
}

it.each([
  ["a registration that fails", withoutToken(answering("POST /consumers", { status: 500, body: "" }))],
  ["a registration that hangs", withoutToken(answering("POST /consumers", "hang"))],
  ["every token refused", answering("POST /buy", { status: 401, body: "" })],
  ["429", answering("POST /buy", { status: 429, body: "" })],
  ["an empty market", answering("GET /offers", { status: 200, body: "[]" })],
  ["offers that hang", answering("GET /offers", "hang")],
  ["buys that hang", answering("POST /buy", "hang")],

  [
    "Parameter Store down",
    (world) => Object.assign(world, { fault: (call) => (call.startsWith("param") ? "refused" : undefined) }),
  ],
])("under %s, no key gets more than twice the usual load", async (_, fault) => {
  const loads = [];
  for (const apply of [() => undefined, fault]) {
    const world = Object.assign(new World(), { maximumConcurrency: 900 });
    await world.start({ consumer_per_minute: RATE });
    await world.pass(5);
    apply(world);
    await world.pass(45);
    loads.push(peakLoad(world.calls));
    expect(world.table.throttled).toBe(0);
  }
  expect(loads[1]).toBeLessThanOrEqual(2 * loads[0]);
});

it("a slow marketplace costs a visit one more read, for a fresh view before the buy", async () => {
  const world = Object.assign(new World(), { marketLatency: 1500 });
  const visits = await world.run(40, { consumer_per_minute: RATE });
  const reads = world.calls.filter(({ call, role }) => call === "table.get" && role === "visit");
  // A cold visit reads once more.
  expect(reads.length).toBeLessThanOrEqual(2 * visits.length + world.instances.visit);
});

it("a change of settings sends no visit to Parameter Store", async () => {
  const world = new World();
  await world.start({ consumer_per_minute: 6000 });
  await world.pass(5);
  world.calls = [];
  await world.call("PUT", "/setting", { behaviors: [{ name: "expensive" }] });
  await world.pass(3);
  expect(world.calls.filter(({ call }) => call === "parameters.get").map(({ role }) => role)).toEqual(["api"]);
  expect(world.market.sales.at(-1).behavior).toBe("expensive");
});

it("a visit outside any run reads its settings from Parameter Store", async () => {
  const world = new World();
  world.parameters.put(SETTINGS_PARAMETER, '{"behaviors": [{"name": "expensive"}]}');
  const record = await world.clock.until(world.invoke("visit", (context) => handleVisitEvent(context, {})));
  expect(record).toMatchObject({ behavior: "expensive", settings_version: 1, outcome: "bought" });
});

it("too few visits show in the metrics that the alarms watch, and the API can still stop them", async () => {
  const world = Object.assign(new World({ METRICS_STAGE: "dev" }), { marketLatency: 2000, accountConcurrency: 10 });
  world.maximumConcurrency = chooseConcurrency(10).visits;
  await world.start({ consumer_per_minute: 200 });
  await world.pass(240);
  const lastMinute = world.logs.filter(({ _aws }) => _aws?.Timestamp > world.clock.now() - 60_000);
  expect(countBy(lastMinute, "outcome").expired).toBeGreaterThan(50);
  expect(Math.min(...lastMinute.map(({ lateness_ms }) => lateness_ms))).toBeGreaterThan(5000);
  await world.call("DELETE", "/setting");
});

it("a timer that is delivered again after a crash has expired by then", async () => {
  const world = new World();
  const faults = ["crash-before"];
  world.fault = (_, role) => (role === "visit" ? faults.pop() : undefined);
  await world.start({ consumer_per_minute: 0.001 });
  await world.pass(190);
  expect([await world.visits(), world.market.sales]).toMatchObject([[{ outcome: "expired" }], []]);
});
