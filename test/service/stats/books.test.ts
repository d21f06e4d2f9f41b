import { expect, it } from "vitest";
import { World } from "../../support/world.js";

const CHEAP = { behaviors: [{ name: "cheap" }] };
const booksFor = (units) => [
  { merchant_id: "m1+/=", units, revenue: 10 * units, order_cost: 4 * units, holding_cost: 0, profit: 6 * units },
];

function withBooks() {
  const world = new World();
  world.market.keepsBooks = true;
  return world;
}

it("a run's books hold its own sales alone, even if nobody asks in time", async () => {
  const world = withBooks();
  for (const seconds of [20, 10, 30]) await world.run(seconds, CHEAP);
  for (const { run } of (await world.get("/runs")).runs) {
    const { books, outcomes, carried_over } = await world.get(`/stats?run=${run}`);
    expect([books, carried_over]).toEqual([booksFor(outcomes.bought), ["m1+/="]]);
  }
});

it("the books add up across a restart of the marketplace, and say so", async () => {
  const world = withBooks();
  await world.start({ ...CHEAP, consumer_per_minute: 6, duration_minutes: 3 });
  await world.pass(60);
  await world.get("/stats");
  Object.assign(world.market, { sales: [], name: "restarted" });
  await world.pass(200);
  const { books, outcomes, warnings } = await world.get("/stats");
  expect([books, warnings]).toEqual([booksFor(outcomes.bought), [expect.stringContaining("restarted")]]);
});

it("books that lack the last sales before a restart say how many", async () => {
  const world = withBooks();
  await world.start({ ...CHEAP, duration_minutes: 1 });
  await world.pass(20);
  const [{ units: copied }] = (await world.get("/stats")).books;
  await world.pass(5);
  const lost = world.market.sales.length - copied;
  Object.assign(world.market, { sales: [], name: "restarted" });
  await world.pass(200);
  const { books, units, warnings } = await world.get("/stats");
  expect(lost).toBeGreaterThan(2);
  expect([books, warnings]).toEqual([
    booksFor(units - lost),
    [expect.stringMatching(`restarted.*lacks ${lost} of the ${units} units`)],
  ]);
});

it("a marketplace without books is asked for them once a run", async () => {
  const world = new World();
  await world.run(130);
  expect([(await world.get("/stats")).books, world.market.timesOf("GET /books").length]).toEqual([undefined, 1]);
});

it.each([409, 410])("buys that all get %i are unhealthy, though other shoppers decline", async (status) => {
  const world = new World();
  world.market.override = (route) => route === "POST /buy" && { status, body: "{}" };
  await world.start({ probability_of_buy: 35 });
  await world.pass(5);
  expect((await world.get("/status")).healthy).toBe(true);
  await world.pass(30);
  expect(await world.get("/status")).toMatchObject({
    healthy: false,
    reason: expect.stringMatching(`last 10 buys.*${status}`),
  });
  world.market.override = () => undefined;
  await world.pass(10);
  expect((await world.get("/status")).healthy).toBe(true);
});

it.each([0, 1])("a lost answer to write %i of a manual visit skips no index", async (lost) => {
  const world = new World();
  let writes = 0;
  world.fault = (call) => (call === "table.put" && writes++ === lost ? "lost" : undefined);
  const visits = await world.clock.until(Promise.all([1, 2, 3].map(() => world.send("POST", "/visit"))));
  expect(visits.map(({ body }) => body.index).sort()).toEqual([0, 1, 2]);
  expect((await world.call("POST", "/visit")).index).toBe(3);
});
