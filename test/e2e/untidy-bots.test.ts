import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { CLI, cli } from "../support/cli.js";
import { scratchDir, scratchFile } from "../support/files.js";
import { CLOCKWORK, nodeBot, scenarioOf, scenarioPath, seller } from "../support/scenarios.js";

// Five shoppers come in each of 12 steps, and the bot asks 20 + the step, so a shifted answer shows in the revenue.
const PRICE = "({ prices: { 1: 20 + seen.step } })";
const REVENUE = 5 * (12 * 20 + 66);
const SLEEP = "Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1500)";
const fileOf = (plays) => scratchFile(JSON.stringify(scenarioOf([seller("mine", plays, 20)], { settings: CLOCKWORK })));
async function simulate(answer, ...flags) {
  const { code, stdout, stderr } = await cli(["simulate", fileOf(nodeBot(answer)), "--json", ...flags]);
  return { code, stderr, ...JSON.parse(stdout) };
}

it("blank lines are skipped, and an unknown key gets one warning", async () => {
  const { merchants, warnings } = await simulate(`(console.log(" "), { ...${PRICE}, why: "so" })`, "--episodes", "2");
  expect([merchants[0].revenue, warnings.filter((text) => text.includes('"why"')).length]).toEqual([REVENUE, 1]);
});

it.each([
  ["a banner", `(seen.step === 3 && console.log("Loading model"), ${PRICE})`, 0, 0],
  ["a bad answer", `seen.step === 3 ? { price: {} } : ${PRICE}`, 1, 1],
  ["NaN", `seen.step === 3 ? '{"prices": {"1": NaN}}' : ${PRICE}`, 1, 1],
  ["a late answer", `(seen.step === 3 && ${SLEEP}, ${PRICE})`, 1, 1],
  ["a skipped answer", `seen.step === 3 ? undefined : ${PRICE}`, 1, 1],
  ["its death", `seen.step === 10 ? process.exit(1) : ${PRICE}`, 3, 3],
  ["a hang", `seen.step >= 6 ? undefined : ${PRICE}`, 7, 21],
])("with --on-bot-error keep, %s shifts no later answer", async (_, answer, failures, lost) => {
  const { code, merchants, warnings } = await simulate(answer, "--on-bot-error", "keep", "--bot-timeout", "1");
  expect([code, merchants[0].failures, merchants[0].revenue]).toEqual([0, failures, REVENUE - 5 * lost]);
  expect(warnings.some((text) => text.includes(`failed ${failures} turn`))).toBe(failures > 0);
});

it("when a bot stops the run, the finished episodes are reported and written", async () => {
  const folder = scratchDir();
  const { code, episodes, stderr, merchants } = await simulate(
    `seen.episode === 2 ? "oops" : ${PRICE}`,
    "--episodes",
    "5",
    "--output",
    folder,
  );
  expect([code, episodes, merchants[0].revenue]).toEqual([1, 2, REVENUE]);
  expect(stderr).toMatch(/only 2 of the 5.*episode 2, step 0: the bot "mine"/s);
  expect(readFileSync(join(folder, "results.csv"), "utf8").trim().split("\n")).toHaveLength(3);
  expect(readFileSync(join(folder, "report.html"), "utf8")).toContain("with seed 2");
});

it("a bot that is killed while it saves is named, and a flag gives it longer", async () => {
  const [hasty, patient] = await Promise.all(
    ["0.5", "20"].map((seconds) => cli(["simulate", scenarioPath("bot-save"), "--bot-save-timeout", seconds])),
  );
  expect([hasty.stderr, patient.stderr]).toEqual([
    expect.stringMatching(/"llm" was killed.*--bot-save-timeout/),
    "model saved\n",
  ]);
});

it("over --stdio, an episode that is cut short counts neither against --episodes nor in the means", () => {
  const input = ['{"mine": {"prices": {"1": 70}}}', "", '{"reset": 7}', ...Array(13).fill("{}")].join("\n");
  const { stdout, stderr } = spawnSync(process.execPath, [CLI, "simulate", fileOf("external"), "--stdio"], {
    input,
    encoding: "utf8",
  });
  expect(stdout.trim().split("\n")).toHaveLength(15);
  expect(stderr).toMatch(/One episode with seed 7: 60 visits.*mine +60 +1,200\.00/s);
});
