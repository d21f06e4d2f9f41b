import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { expect, it } from "vitest";
import { MARKUP, open } from "../support/browser.js";
import { cli } from "../support/cli.js";
import { scratchDir, scratchFile } from "../support/files.js";
import { scenarioOf, seller } from "../support/scenarios.js";

it("a simulation's report works offline, and keeps names as text", async () => {
  const name = `</script>${MARKUP}`;
  const merchants = [
    seller(name, "undercut", 30),
    seller("cycler", "two_bound", 28, { options: { low: 20, high: 30 }, every: 2 }),
  ];
  const scenario = scratchFile(JSON.stringify(scenarioOf(merchants, { settings: { duration_minutes: 60 } })));
  const output = scratchDir();
  const { stdout } = await cli(["simulate", scenario, "--output", output, "--episodes", "3", "--json"]);
  const page = await open(pathToFileURL(join(output, "report.html")).href);
  for (const selector of ["#results", "#prices-chart", "#profit-chart"]) await page.shows(selector, name);
  const profit = (await page.locator("#results tbody tr").first().innerText()).replaceAll(",", "");
  expect(profit).toContain(JSON.parse(stdout).merchants[0].profit.toFixed(2));
  await page.shoot("report");
});
