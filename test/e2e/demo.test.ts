import { spawn } from "node:child_process";
import { expect, it, onTestFinished } from "vitest";
import { against, cli, eventually, startRunner } from "../support/cli.js";
import { scratchFile } from "../support/files.js";
import { nodeBot, scenarioOf, seller } from "../support/scenarios.js";
import { serve, serveMarket } from "../support/servers.js";

const merchantsOf = async (runner) =>
  Object.fromEntries((await runner.get("/market")).merchants.map((merchant) => [merchant.merchant_name, merchant]));

it("the example merchant joins the demo, sells, and is in the books at the end", async () => {
  const runner = await startRunner(["--settings", scratchFile('{"consumer_per_minute": 1200}')]);
  await eventually(() => runner.output).toMatch(/--marketplace \S+ --producer \S+\n/);
  const merchant = spawn("python3", [
    "examples/merchant/merchant.py",
    .../(--marketplace .*)\n/.exec(runner.output)[1].split(" "),
  ]);
  onTestFinished(() => merchant.kill("SIGKILL"));
  let told = "";
  merchant.stdout.on("data", (text) => {
    told += text;
  });
  await eventually(async () => (await merchantsOf(runner)).newcomer?.units).toBeGreaterThan(22);
  await eventually(() => runner.output).toMatch(/"newcomer" has joined.*from newcomer/s);
  await runner.call("DELETE", "/setting");
  await eventually(() => runner.output).toContain("has ended");

  const merchants = await merchantsOf(runner);
  const stats = await runner.get("/stats");
  expect(Object.keys(merchants)).toEqual(["undercutter", "two-bound", "premium", "newcomer"]);
  for (const { merchant_id, units, revenue } of Object.values(merchants))
    expect(stats.by_merchant[merchant_id]).toMatchObject({ units, revenue });
  await eventually(() => told.match(/sold 1 /g).length).toBe(merchants.newcomer.units);
  merchant.kill("SIGTERM");
  await eventually(() => runner.output).toContain('"newcomer" has left');
  await runner.signal("SIGINT");
  await eventually(() => runner.output).toMatch(
    new RegExp(`holding cost +profit\\n(.*\\n){3}newcomer \\(left\\) +${merchants.newcomer.units} `),
  );
});

it("a scenario runs live with its bots, and shoppers go on when one is slow or dead", async () => {
  const merchants = [
    seller("steady", nodeBot("({ prices: { 1: 21 } })"), 30),
    seller("mortal", nodeBot("seen.step > 2 ? process.exit(4) : { prices: { 2: 19 } }"), 30),
    seller("mute", nodeBot("undefined"), 30),
  ];
  const file = scratchFile(
    JSON.stringify(scenarioOf(merchants, { step_seconds: 0.2, settings: { consumer_per_minute: 600 } })),
  );
  const { port, close } = await serve(() => undefined);
  close();
  const runner = await startRunner(["--market", file, "--market-port", String(port)]);
  await eventually(async () => (await runner.get("/market")).warnings).toEqual(
    [/"mortal" exited with code 4/, /"mute" is slow/].map((text) => expect.stringMatching(text)),
  );
  expect((await runner.get("/market")).offers.map(({ price }) => price)).toEqual([21, 19, 30]);
  const { units } = (await merchantsOf(runner)).mortal;
  await eventually(async () => (await merchantsOf(runner)).mortal.units).toBeGreaterThan(units + 5);
  expect(await runner.get("/status")).toMatchObject({
    marketplace: `http://127.0.0.1:${port}`,
    seed: 1,
    healthy: true,
  });
  expect(runner.output.match(/"mortal" keeps its last prices/g)).toHaveLength(1);
});

it("a repeated run gives each merchant what simulate gives, in books that survive a restart", async () => {
  const merchants = [
    seller("u", "undercut", 30, { options: { by: 1 }, offer: { stock: 20 } }),
    seller("r", "random", 25, { options: { low: 20, high: 30 } }),
    seller("bot", nodeBot("({ prices: { 3: 30 - seen.step } })"), 30),
  ];
  const settings = { consumer_per_minute: 1200, duration_minutes: 0.1, behaviors: [{ name: "random" }] };
  const file = scratchFile(JSON.stringify(scenarioOf(merchants, { step_seconds: 2, settings })));
  const simulated = JSON.parse((await cli(["simulate", file, "--json"])).stdout).merchants;
  const runner = await startRunner(["--market", file]);
  await eventually(() => runner.output).toMatch(/has ended.*Profits: u /);
  await runner.call("POST", "/setting");
  await eventually(() => runner.output.match(/has ended/g).length).toBe(2);
  const { run, books, by_merchant, carried_over, outcomes } = await runner.get("/stats");
  expect(carried_over).toEqual([]);
  for (const [m, { merchant_id, units, revenue }] of books.entries()) {
    expect(by_merchant[merchant_id]).toMatchObject({ units, revenue });
    expect(Math.abs(revenue - simulated[m].revenue)).toBeLessThan(25 + 30 * outcomes.price_changed);
  }
  await runner.signal("SIGTERM");
  const restarted = await startRunner([], { dataDir: runner.dataDir });
  expect((await restarted.get(`/stats?run=${run}`)).books).toEqual(books);
});

it("the first lines count a patient panel's visits and shoppers", async () => {
  const runner = await startRunner(["--market", "examples/patience/steady.json"]);
  await eventually(() => runner.output).toContain("1200 a minute by 300 shoppers");
});

it("with --no-resume, a run that outlived its process waits for POST /setting", async () => {
  const flags = [...against(await serveMarket()), "--no-resume"];
  const first = await startRunner([...flags, "--run"]);
  await first.signal("SIGTERM");
  expect((await (await startRunner(flags, { dataDir: first.dataDir })).get("/status")).status).toBe("dead");
});
