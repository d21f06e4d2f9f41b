import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import Papa from "papaparse";
import { describe, expect, it } from "vitest";
import { createSimulation } from "../../lib/market/simulation/simulation.js";
import { against, CLI, cli, eventually, execute, isAlive, startRunner } from "../support/cli.js";
import { offersAt } from "../support/factories.js";
import { scratchDir, scratchFile } from "../support/files.js";
import { CLOCKWORK, nodeBot, scenarioOf, seller } from "../support/scenarios.js";
import { serveMarket } from "../support/servers.js";

const fileOf = (scenario) => scratchFile(JSON.stringify(scenario), "scenario.json");
const simulate = (scenario, ...flags) => cli(["simulate", fileOf(scenario), ...flags]);
const rowsOf = (text) => Papa.parse(text, { header: true, skipEmptyLines: true }).data;
const readRows = (folder, name) => rowsOf(readFileSync(join(folder, name), "utf8"));

it("gives each index the time and the decision that the real runner gives it", async () => {
  const settings = {
    seed: 11,
    consumer_per_minute: 1200,
    duration_minutes: 0.1,
    probability_of_buy: 90,
    max_buying_amount: 4,
    tie_break: "random",
    rate_profile: {
      points: [
        { minute: 0, factor: 0.5 },
        { minute: 0.1, factor: 2 },
      ],
    },
    behaviors: ["cheap", "multinomial_logit", "scoring_based", "reservation_price", "sigmoid_distribution_price"].map(
      (name) => ({ name }),
    ),
  };
  const market = await serveMarket();
  market.offers = offersAt(20, 20, 26).map((listed) => ({ ...listed, shipping_time: { standard: 5 } }));
  market.products = [{ product_id: 1, unit_price: 10 }];
  const runner = await startRunner(against(market));
  await runner.call("POST", "/setting", settings);
  await eventually(() => runner.output).toContain("a run has ended");
  const startedAt = Date.parse((await runner.get("/status")).started_at);
  const live = rowsOf((await cli(["export", "--url", runner.url])).stdout);

  const folder = scratchDir();
  const merchants = market.offers.map(({ merchant_id, price }) => seller(merchant_id, "fixed", price));
  await simulate(scenarioOf(merchants, { settings, step_seconds: 0.7 }), "--output", folder);
  const essence =
    (start) =>
    ({ run, scheduled_at, started_at, settings_version, merchant_name, ...rest }) => ({
      ...rest,
      at: Date.parse(scheduled_at) - start,
    });
  const simulated = readRows(folder, "visits.csv");
  expect(live.length).toBeGreaterThan(100);
  expect(Object.keys(simulated[0])).toEqual(Object.keys(live[0]));
  expect(simulated.map(essence(Date.UTC(2000, 0, 1)))).toEqual(live.map(essence(startedAt)));
});

it("gives means and intervals over episodes, and files that agree with them", async () => {
  const folder = scratchDir();
  const scenario = scenarioOf([
    seller("=cmd", "random", 20, { options: { low: 15, high: 25 } }),
    seller("b", "fixed", 20),
  ]);
  const { episodes, visits, merchants } = JSON.parse(
    (await simulate(scenario, "--episodes", "2", "--json", "--output", folder)).stdout,
  );
  const profits = readRows(folder, "results.csv")
    .filter(({ name }) => name === "'=cmd")
    .map(({ profit }) => Number(profit));
  expect(Object.keys(merchants[0])).toEqual([
    "name",
    "units",
    "revenue",
    "order_cost",
    "holding_cost",
    "profit",
    "profit_interval",
  ]);
  const reach = (12.706205 * Math.abs(profits[0] - profits[1])) / 2;
  expect(merchants[0].profit_interval).toEqual(
    [-reach, reach].map((side) => expect.closeTo(merchants[0].profit + side)),
  );
  expect([episodes, merchants[0].profit]).toEqual([2, expect.closeTo((profits[0] + profits[1]) / 2)]);
  expect(JSON.parse((await simulate(scenario, "--seed", "2", "--json")).stdout).merchants[0].profit).toBe(profits[1]);
  expect([readRows(folder, "visits.csv").length, readRows(folder, "buyOffer.csv").length]).toEqual([
    2 * visits,
    2 * visits,
  ]);
  expect(readRows(folder, "marketSituation.csv")).toHaveLength(2 * 12 * 2);
  const margin = reach.toLocaleString("en", {
    minimumFractionDigits: 2,
    maximumFractionDigits: 2,
  });
  expect((await simulate(scenario, "--episodes", "2")).stdout).toContain(`± ${margin}\n`);
});

it("runs the demo's market when no file is named", async () => {
  expect((await cli(["simulate"])).stdout).toMatch(/profit\nundercutter .*\ntwo-bound .*\npremium /);
});

describe("a bot", () => {
  const withBot = (command, ...flags) =>
    simulate(scenarioOf([seller("mine", command, 20), seller("b", "fixed", 25)]), ...flags);

  it("lives through all episodes, is asked at their ends too, and keeps its standard error", async () => {
    const { stdout, stderr } = await withBot(
      nodeBot("(seen.done && console.error(process.pid, seen.episode), { prices: { 1: 30 } })"),
      "--episodes",
      "2",
      "--json",
    );
    expect(stderr).toMatch(/^(\d+) 0\n\1 1\n$/);
    expect(JSON.parse(stdout).merchants[0].units).toBe(0);
  });

  it.each([
    ["process.exit(3)", /exited with code 3/],
    ['"thinking…"', /other than JSON.*The line was: thinking…/],
    ["({ prices: { 2: 1 } })", /offer "2".*not its own.*\{"prices":\{"2":1\}\}/],
    ['\'{"prices": {"1": NaN}}\'', /finite number.*NaN/],
    ['\'{"prices": {"1": 1e999}}\'', /Infinity, which is not a finite number/],
    ['"x".repeat(2e6)', /longer than the limit/],
    ["undefined", /said nothing for 1 s.*flush/],
  ])("that answers %s ends the run", async (answer, cause) => {
    const { code, stdout, stderr } = await withBot(nodeBot(`seen.step < 2 ? {} : ${answer}`), "--bot-timeout", "1");
    expect([code, stdout]).toEqual([1, ""]);
    expect(stderr).toMatch(/^pricewars-consumer: episode 0, step 2: the bot "mine" /);
    expect(stderr).toMatch(cause);
  });

  it("that cannot be started is named", async () => {
    expect((await withBot(["no-such-program"])).stderr).toMatch(/"mine" could not be started as "no-such-program"/);
  });

  it.skipIf(!existsSync("/proc")).each(["SIGINT", "SIGTERM"])(
    "and its own children do not outlive %s",
    async (signal) => {
      const stubborn = ["sh", "-c", "trap '' INT TERM; sleep 60 & echo $$ $! >&2; wait"];
      const child = spawn(process.execPath, [CLI, "simulate", fileOf(scenarioOf([seller("mine", stubborn, 20)]))]);
      const pids = String(await once(child.stderr, "data"))
        .trim()
        .split(" ");
      expect(pids.filter(isAlive)).toHaveLength(2);
      child.kill(signal);
      await eventually(() => pids.filter(isAlive)).toEqual([]);
    },
  );
});

it("--stdio speaks one line for each line, through the episodes", async () => {
  const file = fileOf(scenarioOf([seller("me", "external", 20)], { step_seconds: 30, settings: CLOCKWORK }));
  const input = ['{"me": {"prices": {"1": 15}}}', "{}", "{}", "{}", "{}"].join("\n");
  const { stdout } = spawnSync(process.execPath, [CLI, "simulate", file, "--stdio", "--json", "--episodes", "2"], {
    input,
    encoding: "utf8",
  });
  const lines = stdout
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line));
  expect(lines.pop().merchants[0].profit).toBe((300 + 600) / 2);
  expect(lines.map(({ me }) => `${me.episode}.${me.step} ${me.last.profit}`)).toEqual([
    "0.0 0",
    "0.1 150",
    "0.2 150",
    "1.0 0",
    "1.1 300",
    "1.2 300",
  ]);
});

it.each([
  [scenarioOf([seller("me", "external", 20)]), /needs --stdio/],
  [scenarioOf([seller("me", "fixed", 20)], { settings: { duration_minutes: null } }), /duration_minutes must be set/],
  [scenarioOf([seller("me", "fixed", "dear")]), /scenario\.json: merchants\.0\.offers\.0\.price/],
])("a scenario that cannot be run is refused (%#)", async (scenario, cause) => {
  expect(await simulate(scenario)).toMatchObject({ code: 1, stderr: expect.stringMatching(cause) });
});

it("solve prints the yardsticks as JSON", async () => {
  const scenario = scenarioOf([seller("a", ["never-run"], 1)], {
    settings: { behaviors: [{ name: "reservation_price" }] },
  });
  const yardstick = {
    prices: { 1: expect.closeTo(40, 5) },
    profit_per_visit: { a: expect.closeTo(30 * Math.exp(-4 / 3), 8) },
  };
  expect(JSON.parse((await cli(["solve", fileOf(scenario), "--json"])).stdout)).toEqual({
    nash: yardstick,
    joint: yardstick,
    warnings: [],
  });
});

describe("the examples", () => {
  it("the Python bot beats its rival over a week", async () => {
    const { stdout, stderr } = await execute(process.execPath, [
      CLI,
      "simulate",
      "examples/bot/scenario.json",
      "--json",
    ]);
    const [, rival, mine] = JSON.parse(stdout).merchants;
    expect([stderr, mine.profit > rival.profit]).toEqual(["", true]);
  });

  it("the Gymnasium class earns what the library does", async () => {
    const { stdout } = await execute("python3", ["examples/gym/environment.py", process.execPath, CLI]);
    const simulation = createSimulation(JSON.parse(readFileSync("examples/gym/scenario.json", "utf8")));
    for (simulation.reset(1); !simulation.done; ) simulation.step({ agent: { prices: { 1: 25 } } });
    expect(stdout).toContain(`price 25: profit ${simulation.results().merchants[0].profit.toFixed(2)}\n`);
  });

  it("Q-learners end above the Nash profit", async () => {
    const { stdout } = await execute(process.execPath, ["examples/q-learning/q-learning.mjs"]);
    expect(Number(/mean profit gain (.*)/.exec(stdout)[1])).toSatisfy((gain) => gain > 0.4 && gain < 1.01);
  });
});
