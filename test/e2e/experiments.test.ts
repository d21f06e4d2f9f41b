import { spawn } from "node:child_process";
import { once } from "node:events";
import { appendFileSync, existsSync, readFileSync, truncateSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { tournament } from "../../lib/market/experiments/tournament.js";
import { CLI, cli, eventually, isAlive, startRunner } from "../support/cli.js";
import { scratchDir } from "../support/files.js";
import { nodeBot, played, scenarioOf, seller } from "../support/scenarios.js";

const settings = { behaviors: [{ name: "multinomial_logit" }], duration_minutes: 2 };
const vary = { "settings.consumer_per_minute": { low: 100, high: 300 }, "products.0.unit_price": { low: 5, high: 15 } };
const BUILT_IN = scenarioOf([seller('=a,"1"', "undercut", 25), seller("b", "random", 25), seller("c", "bandit", 25)], {
  settings,
  vary,
});
const BOT =
  'require("readline").createInterface({ input: process.stdin }).on("line", (line) => console.log(JSON.stringify({ prices: { [Object.keys(JSON.parse(line).costs)[0]]: require("./price.js") } })));';

function project(scenario, files = {}) {
  const folder = scratchDir();
  for (const [name, text] of Object.entries({ "scenario.json": JSON.stringify(scenario), ...files }))
    writeFileSync(join(folder, name), text);
  const path = join(folder, "scenario.json");
  const output = join(folder, "out");
  const run = (...flags) => cli(["tournament", path, "--episodes", "3", ...flags]);
  const json = async (...flags) => JSON.parse((await run("--json", ...flags)).stdout);
  return {
    folder,
    path,
    output,
    run,
    json,
    rows: () => readFileSync(join(output, "matches.csv"), "utf8").trim().split("\n").slice(1),
  };
}
const withBot = (price) =>
  project(scenarioOf([seller("mine", [process.execPath, "bot.js"], 25), seller("b", "fixed", 25)], { settings }), {
    "bot.js": BOT,
    "price.js": `module.exports = ${price}`,
  });

it("the result is the library's, for any number of jobs and any sharding", async () => {
  const { json, output, run } = project(BUILT_IN);
  const expected = tournament(BUILT_IN, { episodes: 3 });
  expect([await json("--jobs", "1"), await json("--jobs", "3")]).toEqual([expected, expected]);
  const shards = await Promise.all(["1/3", "3/3"].map((shard) => json("--shard", shard, "--output", output)));
  expect(shards.map(({ played }) => played)).toEqual([10, 10]);
  const { stdout, stderr } = await run("--json", "--output", output);
  expect([JSON.parse(stdout), stderr]).toEqual([expected, "20 matches were found, and 10 are left to play.\n"]);
});

it("the same command resumes after a half-written row, and more episodes add to a folder", async () => {
  const { json, output, rows } = project({ ...BUILT_IN, settings: { ...settings, seed: null } });
  const first = await json("--output", output, "--jobs", "1");
  const whole = rows();
  expect(whole[0]).toContain(`"'=a,""1"""`);
  const path = join(output, "matches.csv");
  for (const cut of [3, 150, 1000]) {
    truncateSync(path, readFileSync(path).length - cut);
    expect([await json("--output", output, "--jobs", "1"), rows()]).toEqual([first, whole]);
  }
  await json("--output", output, "--episodes", "4");
  expect([rows().length, await json("--output", output)]).toEqual([84, first]);
});

it("a folder of another experiment is refused, and left as it is", async () => {
  const { run, output, folder, rows } = withBot(24);
  await run("--output", output, "--episodes", "1");
  const before = rows();
  expect((await run("--output", output, "--seed", "5")).stderr).toContain("from the seed 1");
  expect((await project(BUILT_IN).run("--output", output)).stderr).toContain("of another scenario");
  appendFileSync(join(folder, "price.js"), ".5");
  expect(await run("--output", output)).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("price.js has changed"),
  });
  expect(rows()).toEqual(before);
});

it("compare names what differs, and gives its verdict", async () => {
  const { stdout } = await cli(["compare", withBot(11).path, withBot(22).path, "--episodes", "3"]);
  expect(stdout).toMatch(/the file price\.js +changed.*For mine, B is better.*For b, B is better/s);
});

it("a bot is started afresh for each match, after a warm-up that does not count", async () => {
  const learner = nodeBot("({ prices: { 1: 20 + (globalThis.ends = (globalThis.ends ?? 0) + seen.done) } })");
  const { path } = project(scenarioOf([seller("mine", learner, 25)], { settings }));
  const { merchants } = JSON.parse(
    (await cli(["compare", path, path, "--episodes", "2", "--warm-up", "3", "--json"])).stdout,
  );
  const [one, two] = [1, 2].map(
    (seed) => played(scenarioOf([seller("mine", "fixed", 23)], { settings }), seed).merchants[0].profit,
  );
  expect(merchants).toMatchObject([
    { name: "mine", a: (one + two) / 2, b: (one + two) / 2, difference: 0, interval: [0, 0] },
  ]);
});

it.each(["process.exit(1)", "undefined"])(
  "a bot that answers %s spoils only its own matches, and is marked",
  async (answer) => {
    const others = [seller("b", "undercut", 25), seller("c", "fixed", 25)];
    const { json, run, output } = project(
      scenarioOf([seller("bad", nodeBot(`seen.step < 2 ? {} : ${answer}`), 25), ...others], { settings }),
    );
    const flags = ["--episodes", "1", "--bot-timeout", "1.5", "--jobs", "3", "--output", output];
    const { entrants, matrix } = await json(...flags);
    expect(Object.fromEntries(entrants.map(({ name, failures }) => [name, failures]))).toEqual({ bad: 6, b: 0, c: 0 });
    expect(matrix).toEqual(
      tournament(scenarioOf([seller("bad", "fixed", 25), ...others], { settings }), { episodes: 1 }).matrix,
    );
    expect((await run(...flags)).stdout).toContain("bad (failed in 6 matches)");
  },
);

it.skipIf(!existsSync("/proc")).each([
  ["SIGINT", 1],
  ["SIGINT", 2],
  ["SIGKILL", 2],
])("no bot outlives %s with %i job(s)", async (signal, jobs) => {
  const stubborn = ["sh", "-c", "trap '' INT TERM; echo $$ >&2; sleep 60"];
  const { path } = project(scenarioOf([seller("mine", stubborn, 25)]));
  const child = spawn(process.execPath, [CLI, "compare", path, path, "--jobs", String(jobs)]);
  const pids = [];
  child.stderr.on("data", (text) => pids.push(...String(text).trim().split("\n")));
  await eventually(() => pids.filter(isAlive).length).toBe(jobs);
  child.kill(signal);
  expect((await once(child, "exit"))[0]).toBe(signal === "SIGINT" ? 130 : null);
  await eventually(() => pids.filter(isAlive)).toEqual([]);
});

it("simulate writes each episode's draws, and the demo plays the same market for that seed", async () => {
  const season = scenarioOf([seller("a", "fixed", 20, { offer: { stock: 12 } })], { vary, reorder: false });
  const { path, output } = project(season);
  await cli(["simulate", path, "--episodes", "2", "--output", output]);
  const [header, ...episodes] = readFileSync(join(output, "results.csv"), "utf8")
    .trim()
    .split("\n")
    .map((line) => line.split(","));
  expect(header.slice(-2)).toEqual(Object.keys(vary));
  const runner = await startRunner(["--market", path]);
  for (const row of episodes) {
    if (row !== episodes[0]) await runner.call("POST", "/setting", { seed: Number(row[1]) });
    await eventually(async () => (await runner.get("/status")).status).toBe("dead");
    expect((await runner.get("/setting")).consumer_per_minute).toBe(Number(row.at(-2)));
    expect((await runner.get("/stats")).books).toMatchObject([
      { units: 12, order_cost: expect.closeTo(12 * row.at(-1), 1) },
    ]);
  }
});
