import { readFileSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { expect, it } from "vitest";
import { cli } from "../support/cli.js";
import { fixture } from "../support/factories.js";
import { scratchDir } from "../support/files.js";

// From a seller's report to a verdict.

const cwd = resolve("test/fixtures/counts");
const U = "--units units --visitors sessions";
const run = (line) =>
  cli(
    line.match(/"[^"]*"|\S+/g).map((word) => word.replaceAll('"', "")),
    { cwd },
  );
const near = (values = {}) =>
  Object.fromEntries(Object.entries(values).map(([name, value]) => [name, expect.closeTo(value, 5)]));

async function fitted(line) {
  const path = join(scratchDir(), "settings.json");
  const { stdout } = await run(`fit ${line} --output ${path}`);
  return { stdout, path, run: (command) => run(`${command} --settings ${path}`) };
}

// The values come from fixest and statsmodels.
it.each(fixture("counts/expected.json"))("$file $arguments", async (expected) => {
  const result = JSON.parse((await run(`fit ${expected.file} ${expected.arguments} --json`)).stdout);
  expect(result).toMatchObject({
    coefficients: near(expected.coefficients),
    standard_errors: near(expected.standard_errors),
  });
  if (expected.best_price) expect(result.products[0].best_price).toBeCloseTo(expected.best_price, 4);
  if (expected.elasticity) expect(result.elasticity.estimate).toBeCloseTo(expected.elasticity, 3);
});

it("where everyone must buy, both commands say so, and the count model has the right verdict", async () => {
  const pair = "compare units-only-a.json units-only-b.json";
  const choice = await fitted("units-only.csv --units units --group week --constants item");
  for (const told of [choice.stdout, (await choice.run(pair)).stderr])
    expect(told).toMatch(/Warning: .*everyone buys.*--product/);
  const { stdout, stderr } = await (await fitted("units-only.csv --units units --product item")).run(pair);
  expect(stdout).toMatch(/B is worse.*\(-7[78]\.\d%\).*rests on prices outside/s);
  expect(stderr).toContain('10.68 to 13.61 for product "mug"');
});

it("solve warns of prices outside the data's range, and a simulation within it does not", async () => {
  const { run } = await fitted(`noisy-weeks.csv ${U}`);
  expect((await run("solve one-seller.json")).stderr).toMatch(/Nash prices went outside.*17\.99 to 21\.99/);
  expect(await run("simulate one-seller.json")).toMatchObject({ code: 0, stderr: "" });
  expect((await run("tournament one-seller.json --field --episodes 2")).stderr).toMatch(/"fixed" went outside/);
});

it("a scenario keeps its product_popularity under a fit's settings, also those of an earlier release", async () => {
  const { run, path } = await fitted(`catalog.csv ${U} --constants sku`);
  const boughtShare = async () => {
    const { outcomes, visits } = JSON.parse((await run("simulate catalog-scenario-pop.json --json")).stdout);
    return outcomes.bought / visits;
  };
  expect(await boughtShare()).toBeCloseTo(0.089, 3);
  const settings = JSON.parse(readFileSync(path, "utf8"));
  settings.behaviors[0].fit = undefined;
  writeFileSync(path, JSON.stringify(settings));
  expect(await boughtShare()).toBeCloseTo(0.089, 3);
  // A file of the user's own still overrides.
  writeFileSync(path, JSON.stringify({ ...settings, seed: 2 }));
  expect(await boughtShare()).toBeCloseTo(0.23, 2);
});

it("a rival's price follows the market with --rival-price, and is otherwise said to be frozen", async () => {
  const pair = "compare rival-26.json rival-18.json";
  expect((await (await fitted(`rival-price.csv ${U} --rival-price rival_price`)).run(pair)).stdout).toContain(
    "(-62.1%)",
  );
  expect((await (await fitted(`rival-price.csv ${U} --features price,rival_price`)).run(pair)).stderr).toMatch(
    /"rival_price", so it is frozen.*--rival-price/,
  );
});

it("a label in the wrong case is pointed out", async () => {
  const { run } = await fitted(`catalog.csv ${U} --constants sku`);
  const path = join(scratchDir(), "scenario.json");
  writeFileSync(
    path,
    readFileSync(join(cwd, "catalog-scenario-pop.json"), "utf8").replace('"sku":"POT-2"', '"sku":"pot-2"'),
  );
  expect((await run(`simulate ${path}`)).stderr).toContain('label "POT-2", which no offer has; did you mean "pot-2"?');
});

it("a price that rises with the season is blamed on that", async () => {
  expect((await run(`fit peak-season.csv ${U}`)).stdout).toMatch(/Warning: .*higher sales.*seasons.*--effects/);
});
