import { expect, it } from "vitest";
import { NO_FIGURES } from "../../lib/base/figures.js";
import { LiveEpisode } from "../../lib/local/demo/live-episode.js";
import { RunLedger } from "../../lib/local/demo/run-ledger.js";
import { scenarioSchema } from "../../lib/market/scenario/scenario.js";
import { Scene } from "../../lib/market/simulation/scene.js";
import { eventually } from "../support/cli.js";
import { openMarket } from "../support/demo-market.js";
import { scenarioOf, seller } from "../support/scenarios.js";

it("each run starts the scenario's merchants afresh, keeps the guests, and has books of its own", async () => {
  const seen = [];
  const bot = { ask: async (line) => seen.push(`${line.episode}.${line.step}${line.done ? " done" : ""}`) && {} };
  const merchants = [
    seller("u", "undercut", 30, { options: { by: 1 }, offer: { stock: 5 } }),
    seller("v", "undercut", 30, { options: { by: 1 } }),
    seller("bot", ["x"], 60),
  ];
  const { market, clock, call, buy, join } = await openMarket({ merchants, holding_cost_rate: 6 }, [
    undefined,
    undefined,
    bot,
  ]);
  const guest = await join("g");
  const [own] = await guest.stock(1, 70);
  const offers = async () => (await call("GET", "/offers")).body;
  const run = async (id) => {
    market.followRun({ id, seed: 1, startedAt: clock.now() + 250, endsAt: clock.now() + 10_250 });
    const first = await offers();
    clock.ahead += 250;
    await buy(first[0], 2);
    clock.ahead += 5000;
    const second = await offers();
    clock.ahead += 5000;
    market.catchUp();
    clock.ahead += 500;
    await buy({ offer_id: 2, price: 28 });
    clock.ahead += 60_000;
    return { first, second, books: (await call("GET", `/books?run=${id}`)).body };
  };
  const a = await run("a");
  const b = await run("b");
  expect([a.first, a.second].map((listed) => listed.map(({ price }) => price))).toEqual([
    [29, 29, 60, 70],
    [28, 28, 60, 70],
  ]);
  expect([b.first, b.second, b.books.merchants.slice(0, 3)]).toEqual([
    a.first,
    a.second,
    a.books.merchants.slice(0, 3),
  ]);
  expect(b.first[3]).toEqual(own);
  // Three units are held for 10 s. The sale to a visit that was under way at the end counts.
  expect(b.books).toMatchObject({
    run: { id: "b", final: true, afresh: ["u", "v", "bot"] },
    merchants: [
      { units: 2, revenue: 58, order_cost: 53.05, holding_cost: 3, profit: 1.95 },
      { units: 1, revenue: 28, order_cost: 10.01 },
      { units: 0 },
      { merchant_id: guest.id, order_cost: 0, holding_cost: expect.closeTo(1, 0) },
    ],
  });
  expect((await call("GET", "/books")).body.merchants[0]).toMatchObject({ units: 4, profit: 3.9 });
  await eventually(() => seen).toEqual(["0.0", "0.1", "0.2 done", "1.0", "1.1", "1.2 done"]);
  expect((await guest.stock(1))[0].offer_id).toBe(5);
});

it("an order after a run's end is not in its books", () => {
  const totals = (order_cost) => new Map([["a", { ...NO_FIGURES, order_cost }]]);
  const ledger = new RunLedger(totals(10));
  ledger.end(() => totals(30));
  expect(ledger.rows(totals(100))).toMatchObject([{ order_cost: 20 }]);
});

it("after a long stall, the steps that were missed are skipped", () => {
  const steps = [];
  const scene = new Scene(scenarioSchema.parse(scenarioOf([seller("a", "fixed", 20)])), 1);
  scene.reprice = (step) => steps.push(step);
  const run = { id: "a", seed: 1, startedAt: 0, endsAt: Number.POSITIVE_INFINITY };
  new LiveEpisode(scene, run, 0, [], { now: () => 3_600_000 }).catchUp();
  expect(steps).toEqual([720]);
});
