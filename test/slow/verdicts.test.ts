import { expect, it } from "vitest";
import { nodeBot, scenarioOf, seller } from "../support/scenarios.js";
import { VERDICT_CASES } from "../support/verdict-cases.js";
import { workplace } from "../support/workplace.js";

it.each(Object.entries(VERDICT_CASES))("%s", (_, check) => {
  const { run, cwd } = workplace("verdicts");
  return check(run, cwd);
});

function withBot(answer, more) {
  const place = workplace();
  place.write("s.json", scenarioOf([seller("mine", nodeBot(answer), 25, more), seller("b", "fixed", 30)]));
  return place;
}
const COMPARE = "compare s.json s.json --episodes 2 --jobs 1";

it("a later failure withholds the verdict, and a rerun plays that match again", async () => {
  const { json, run, write } = withBot('seen.step > 0 && !require("fs").existsSync("mended") ? process.exit(3) : {}', {
    files: [],
  });
  expect((await json(`${COMPARE} --output out`)).merchants).toMatchObject([
    { verdict: "withheld", failures: { a: 2, b: 2 } },
    { verdict: "withheld", failures: { a: 0, b: 0 }, cause: expect.stringContaining('"mine" failed') },
  ]);
  write("mended", "");
  expect((await run(`${COMPARE} --output out`)).stdout).toContain("the same in every episode");
});

it("an entrant that fails its first turn ends the tournament with its own last lines", async () => {
  const { run } = withBot('console.error("no model found") ?? process.exit(3)');
  expect(await run("tournament s.json")).toMatchObject({
    code: 1,
    stdout: "",
    stderr: expect.stringMatching(/entrant "mine" failed its very first turn.*code 3.*no model found/),
  });
});

it("a module in a subfolder is an input, and packages, caches, logs and outputs are not", async () => {
  const { run, write } = withBot('require("fs").appendFileSync("turns.log", ".") ?? {}');
  write("rules/deep/margin.js", "1");
  await run(`${COMPARE} --output out`);
  for (const name of ["node_modules/x/index.js", "__pycache__/a.pyc", "env/pyvenv.cfg"]) write(name, "new");
  await run(`${COMPARE} --output other`);
  write("from-tee.json", "");
  expect(await run(`${COMPARE} --output out`)).toMatchObject({
    code: 0,
    stdout: expect.not.stringContaining("withheld"),
  });
  write("rules/deep/margin.js", "2");
  expect((await run(`${COMPARE} --output out`)).stderr).toContain("rules/deep/margin.js has changed");
});

it.each(["merchant", "episodes"])(
  "a config that begins with the key %s is an input, and our own JSON is not",
  async (key) => {
    const { run, write } = withBot("({})");
    const config = (price) => `{"${key}": ${key === "merchant" ? '"mine"' : 5}, "price": ${price}}`;
    write("config.json", config(20));
    await run(`${COMPARE} --output out`);
    for (const line of [
      COMPARE,
      "audit s.json --episodes 1 --jobs 1",
      "simulate s.json",
      "tournament s.json --episodes 1 --jobs 1",
    ])
      write(`${line.split(" ")[0]}.json`, (await run(`${line} --json`)).stdout);
    expect((await run(`${COMPARE} --output out`)).code).toBe(0);
    write("config.json", config(21));
    expect((await run(`${COMPARE} --output out`)).stderr).toContain("config.json has changed");
  },
);

it("with files, only those count", async () => {
  const { run, write } = withBot('require("fs").appendFileSync("turns.csv", ".") ?? {}', { files: ["model"] });
  write("model/weights", "1");
  await run(`${COMPARE} --output out`);
  expect((await run(`${COMPARE} --output out`)).stdout).toContain("not distinguishable");
  write("model/weights", "2");
  expect((await run(`${COMPARE} --output out`)).stderr).toContain("model/weights has changed");
});

it("a match's bot has a seed, which is the same in A and B, and an empty folder of its own", async () => {
  const { run, read } = withBot(`(() => {
    const [fs, { PRICEWARS_SEED, PRICEWARS_SCRATCH }] = [require("fs"), process.env];
    if (seen.step === 0) fs.appendFileSync("seen.log", [seen.seed, PRICEWARS_SEED, fs.readdirSync(PRICEWARS_SCRATCH).length] + "\\n");
    fs.writeFileSync(PRICEWARS_SCRATCH + "/state", "");
    return {};
  })()`);
  await run(COMPARE);
  const lines = read("seen.log").trim().split("\n");
  expect([lines[1], lines[3], lines[0] === lines[2]]).toEqual([lines[0], lines[2], false]);
  for (const line of lines) expect(line).toMatch(/^(\d{4,10}),\1,0$/);
});

it("a warm-up meets other shoppers than any episode that counts, and is part of what a folder holds", async () => {
  const { run, read } = withBot('(seen.done && require("fs").appendFileSync("seen.log", seen.seed + "\\n")) || {}');
  await run(`${COMPARE} --warm-up 2 --output out`);
  // Two seeds with three episodes each, which A and B share.
  expect(new Set(read("seen.log").trim().split("\n")).size).toBe(6);
  for (const warmUp of [1, 3])
    expect((await run(`${COMPARE} --warm-up ${warmUp} --output out`)).stderr).toContain("with --warm-up 2");
});

it("simulate says when a bot's profits trend", async () => {
  const { run } = withBot("({ prices: { 1: 11 + 2 * seen.episode } })");
  expect((await run("simulate s.json --episodes 9")).stderr).toMatch(/profits of "mine" rise over the episodes/);
});

it("a failed write names its path", async () => {
  const { run, write } = withBot("({})");
  write("out/report.html/in-the-way", "");
  expect(await run(`${COMPARE} --output out`)).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("out/report.html"),
  });
});

it("a folder of format 1 opens, and goes on as the release that began it would", async () => {
  const { json, read, write, run } = workplace("experiment-format-1");
  const means = ({ entrants, matrix }) => [
    entrants.map(({ name, duels, together }) => [name, duels.mean, together.mean]),
    matrix,
  ];
  const rounded = (result) =>
    JSON.stringify(means(result), (_, value) => (typeof value === "number" ? value.toFixed(6) : value));
  for (const [episodes, name] of [
    [2, "two"],
    [3, "three"],
  ])
    expect(rounded(await json(`tournament scenario.json --output results --episodes ${episodes}`))).toBe(
      rounded(JSON.parse(read(`${name}-episodes.json`))),
    );
  write("undercut.py", `${read("undercut.py")}\n`);
  expect((await run("tournament scenario.json --output results")).stderr).toContain("undercut.py has changed");
});
