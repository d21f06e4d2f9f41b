import { rmSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { audit, compare } from "../../lib/index.js";
import { CLOCKWORK, nodeBot, scenarioOf, seller } from "../support/scenarios.js";
import { workplace } from "../support/workplace.js";

const settings = { behaviors: [{ name: "multinomial_logit" }, { name: "reservation_price" }] };
const vary = { "products.0.unit_price": { low: 5, high: 15 } };
const builtIn = (price) => scenarioOf([seller("a", "fixed", price), seller("b", "undercut", 25)], { settings, vary });

function withScenario(scenario) {
  const place = workplace();
  place.write("s.json", scenario);
  return place;
}
const reportIn = (text) => JSON.parse(/id="data">(.*?)<\/script>/s.exec(text)[1]);

it("an audit is the library's, also from shards, and its folder keeps to its options", async () => {
  const { run, json } = withScenario(builtIn(20));
  const line = "audit s.json --episodes 3 --output out";
  await run(`${line} --shard 2/2 --jobs 2`);
  expect(await json(`${line} --jobs 1`)).toEqual(audit(builtIn(20), { episodes: 3 }));
  expect((await run(`${line} --at 3`)).stderr).toContain("with --at 0.5");
  expect((await run(`${line} --merchant b`)).stderr).toContain("with --merchant a");
});

it("a bot that sells out in the middle of a step regrets the rest of it", async () => {
  const lone = scenarioOf([seller("mine", nodeBot("({})"), 80, { offer: { stock: 15 } })], {
    settings: CLOCKWORK,
    step_seconds: 60,
  });
  const { regret } = await withScenario(lone).json("audit s.json --episodes 1 --jobs 1");
  // Its last unit goes after 14 s, and each later shopper would have paid 70 above the cost.
  expect(regret).toMatchObject({ out_of_stock: expect.closeTo(46 * 70, 3), priced_too_high: 0, priced_too_low: 0 });
});

it("a bot that orders by itself gets no credit for repricing", async () => {
  const bot = seller("mine", nodeBot("({ orders: { 1: 8 } })"), 25, { offer: { stock: 1 } });
  const products = [{ product_id: 1, unit_price: 10, fixed_order_cost: 9 }];
  const { stdout } = await withScenario(scenarioOf([bot], { settings, products })).run(
    "audit s.json --episodes 3 --jobs 1",
  );
  expect(stdout).toMatch(/after [\d,.]+ for order fees.*compares their orders as well/s);
  expect(stdout).not.toContain("repricing");
});

it("a bot sees its forced price, and one that names none gets its own back", async () => {
  const bot = nodeBot('require("fs").appendFileSync("seen.log", seen.offers[0].price + " ") ?? {}');
  const { json, read } = withScenario(scenarioOf([seller("mine", bot, 30)], { settings: CLOCKWORK, step_seconds: 15 }));
  const { deviation } = await json("audit s.json --episodes 1 --jobs 1 --at 1");
  expect([read("seen.log"), deviation.gain]).toEqual(["30 30 30 30 30 30 30 80 30 30 ", 15 * 50]);
});

it.each([
  ["({ prices: { 1: 20 + Math.random() * 9 } })", { deviation: expect.stringContaining("PRICEWARS_SEED") }],
  [
    "seen.step < 3 ? {} : process.exit(1)",
    { regret: expect.stringContaining("failed"), best_fixed: expect.any(String) },
  ],
])("a bot that answers %s gets reasons, and no figures that do not hold", async (answer, reasons) => {
  const { json } = withScenario(scenarioOf([seller("mine", nodeBot(answer), 25)], { settings }));
  expect(await json("audit s.json --episodes 2 --jobs 1")).toMatchObject({ deviation: null, reasons });
});

it("a comparison's explanation survives a resume, and its report draws the best and the worst seed", async () => {
  const { json, write, read, cwd } = withScenario(builtIn(20));
  write("b.json", builtIn(24));
  const line = "compare s.json b.json --output out --jobs 1";
  await json(`${line} --episodes 3`);
  write("out/details.jsonl", `${read("out/details.jsonl")}{"match":6,"sal`);
  await json(`${line} --episodes 60`);
  const resumed = await json(`${line} --episodes 60`);
  expect(resumed).toEqual(compare(builtIn(20), builtIn(24), { episodes: 60 }));
  const { differences, prices } = reportIn(read("out/report.html"));
  const seedOf = (value) => 1 + differences.values.indexOf(value);
  const sorted = differences.values.toSorted((a, b) => a - b);
  expect(prices[0].choices.map(({ labels }) => Number(/: (\d+)/.exec(labels[0])[1]))).toEqual(
    [sorted[29], sorted[59], sorted[0]].map(seedOf),
  );
  expect(prices[0].choices[1].panels.map(({ trace }) => trace.offers[0].prices.mean[0])).toEqual([20, 24]);

  rmSync(join(cwd, "out/details.jsonl"));
  expect((await json(`${line} --episodes 60`)).merchants[0]).toEqual({ ...resumed.merchants[0], explanation: null });
});

it.each(["audit", "compare"])("a folder of %s with details opens whole", async (command) => {
  const { run, read } = workplace("experiment-details");
  const files = command === "audit" ? "a.json" : "a.json b.json";
  const { stdout, stderr } = await run(`${command} ${files} --episodes 2 --output ${command} --json`);
  expect(stderr).toContain("0 are left to play");
  expect(JSON.parse(stdout)).toMatchObject(JSON.parse(read(`${command}.json`)));
});

it("simulate --report writes that file alone, and a bot's folder of results takes no notice of it", async () => {
  const { run, read } = withScenario(scenarioOf([seller("mine", nodeBot("({})"), 25)], { settings }));
  const line = "compare s.json s.json --episodes 1 --output out";
  await run(line);
  await run("simulate s.json --report pages/week.html");
  expect(reportIn(read("pages/week.html")).names).toEqual(["mine"]);
  expect(() => read("pages/visits.csv")).toThrow();
  expect((await run(line)).code).toBe(0);
});

it("an audit whose details are gone gives no regret of 0", async () => {
  const { json, cwd } = workplace("experiment-details");
  rmSync(join(cwd, "audit/details.jsonl"));
  expect(await json("audit a.json --episodes 2 --output audit")).toMatchObject({
    regret: null,
    reasons: { regret: expect.stringContaining("details.jsonl") },
  });
});
