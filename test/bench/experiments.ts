import { execFileSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { scenarioOf, seller } from "../support/scenarios.js";
import { median, report, runCli, scenarioFile, scratchDir } from "./harness.js";

const ROUNDS = 3;
const EPISODES = 300;

export async function tournaments() {
  const settings = { duration_minutes: 240, behaviors: [{ name: "multinomial_logit" }, { name: "reservation_price" }] };
  const path = scenarioFile(scenarioOf([seller("a", "undercut", 25), seller("b", "two_bound", 25)], { settings }));
  const play = (episodes, jobs) => runCli(["tournament", path, "--episodes", String(episodes), "--jobs", String(jobs)]);
  // Two entrants make five matches a seed. In turns, so that a busy moment hits them all.
  const rounds = Array.from({ length: ROUNDS }, () => [
    play(EPISODES, 1),
    play(EPISODES, 2),
    runCli(["simulate", path, "--episodes", String(5 * EPISODES)]),
    play(EPISODES / 10, 1),
  ]);
  const [one, two, plain, tenth] = [0, 1, 2, 3].map((i) => median(rounds.map((round) => round[i].seconds)));
  report(
    `${5 * EPISODES} matches with --jobs 1 and --jobs 2`,
    `${one.toFixed(1)} s and ${two.toFixed(1)} s: ${(one / two).toFixed(2)} ×`,
  );
  report(
    "  as many episodes in simulate",
    `${plain.toFixed(1)} s; one job has ${(plain / one).toFixed(2)} of its speed`,
  );
  report(
    "  a tenth of them, and all",
    `${(one / tenth).toFixed(1)} × the time; ${rounds[0][3].megabytes} and ${rounds[0][0].megabytes} MB`,
  );
}

/** The README's tournament, in turns with the build that BENCH_BASELINE names. */
export async function field() {
  const builds = ["dist/cli.js", ...(process.env.BENCH_BASELINE ? [process.env.BENCH_BASELINE] : [])];
  const rounds = Array.from({ length: ROUNDS }, () =>
    builds.map((build) => runCli(["tournament", "examples/bot/varied.json", "--field"], build).seconds),
  );
  for (const i of builds.keys())
    report(
      `the example bot against the field${i > 0 ? ", by the baseline" : ""}`,
      `${median(rounds.map((round) => round[i])).toFixed(1)} s`,
    );
}

export async function audit() {
  const scenario = "examples/bot/varied.json";
  const rounds = Array.from({ length: ROUNDS }, () => runCli(["audit", scenario, "--output", scratchDir()]).seconds);
  report("the audit of the example bot, with its report", `${median(rounds).toFixed(1)} s`);
}

/** In turns with the build that BENCH_BASELINE names. */
export async function comparing() {
  const builds = ["dist/cli.js", ...(process.env.BENCH_BASELINE ? [process.env.BENCH_BASELINE] : [])];
  const settings = {
    duration_minutes: 2000,
    behaviors: [{ name: "multinomial_logit" }, { name: "reservation_price" }],
  };
  const builtIn = scenarioFile(scenarioOf([seller("a", "undercut", 25), seller("b", "two_bound", 25)], { settings }));
  for (const [label, path] of Object.entries({
    "the example bot": "examples/bot/varied.json",
    "built-in strategies": builtIn,
  })) {
    const rounds = Array.from({ length: 7 }, () =>
      builds.map((build) => runCli(["compare", path, path, "--output", scratchDir()], build).seconds),
    );
    report(
      `compare with a report, of ${label}`,
      builds.map((_, i) => `${median(rounds.map((round) => round[i])).toFixed(2)} s`).join(" against "),
    );
  }
}

const PYTHON = process.env.BENCH_PYTHON ?? "python3";

/** Needs the package pricewars. */
export async function python() {
  console.log("  on the example's market");
  execFileSync(PYTHON, ["python/benchmarks/example.py"], { stdio: "inherit" });
  for (const demand of ["expected", "sampled"]) {
    console.log(`  with one visit a step, and ${demand} demand`);
    execFileSync(PYTHON, ["python/benchmarks/steps.py", demand], { stdio: "inherit" });
  }
}

/** Needs stable-baselines3 too. */
export async function ppo() {
  execFileSync(PYTHON, ["python/benchmarks/example.py", "ppo"], { stdio: "inherit" });
  const folder = scratchDir();
  const began = performance.now();
  execFileSync(PYTHON, [resolve("examples/ppo/train.py")], { cwd: folder, stdio: "inherit" });
  report("the whole example", `${Math.round((performance.now() - began) / 1000)} s`);
  const entered = JSON.parse(readFileSync(join(folder, "entered.json"), "utf8"));
  const profitOf = (plays) => {
    const merchants = entered.merchants.with(0, { ...entered.merchants[0], ...plays });
    writeFileSync(join(folder, "judged.json"), JSON.stringify({ ...entered, merchants }));
    const flags = ["simulate", join(folder, "judged.json"), "--episodes", "20", "--seed", "1000", "--json"];
    return JSON.parse(execFileSync(process.execPath, ["dist/cli.js", ...flags], { stdio: "pipe" })).merchants[0].profit;
  };
  const share = profitOf({}) / profitOf({ command: null, strategy: "best_response" });
  report("PPO against the fixed rival, on 20 new seeds", `${(100 * share).toFixed(1)}% of best_response`);
  if (!(share >= 0.95)) process.exitCode = 1;
}
