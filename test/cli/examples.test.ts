import { readdirSync } from "node:fs";
import { expect, it } from "vitest";
import { readScenario, readSettingsFile } from "../../lib/cli/input-files.js";
import { World } from "../support/world.js";

it.each(readdirSync("examples").filter((name) => name.endsWith(".json")))(
  "examples/%s starts a run that buys, without a warning",
  async (name) => {
    const world = new World();
    expect((await world.start(readSettingsFile(`examples/${name}`))).warnings).toEqual([]);
    await world.pass(10);
    expect(world.market.sales.length).toBeGreaterThan(0);
  },
);

const scenarios = readdirSync("examples", { recursive: true }).filter((path) => /\/.*\.json$/.test(path));

it.each([undefined, ...scenarios.map((path) => `examples/${path}`)])("the scenario %s gets no warning", (path) => {
  expect(readScenario(path).warnings).toEqual([]);
});
