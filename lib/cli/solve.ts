import * as z from "zod";
import { printable } from "../base/text/redact.js";
import { aligned } from "../base/text/table.js";
import { occasionFields } from "../demand/shoppers/occasion.js";
import type { Scenario } from "../market/scenario/scenario.js";
import type { Benchmark, Solution } from "../market/solve/solve.js";
import { solve } from "../market/solve/solve.js";
import { defineCommand } from "./command.js";
import { printWarnings, readScenario, SETTINGS_FLAG } from "./input-files.js";
import { Progress } from "./progress.js";

function solutionAsText({ merchants }: Scenario, { nash, joint }: Solution): string {
  const cells = (key: string, part: keyof Benchmark): string[] =>
    [nash, joint].map((benchmark) => benchmark?.[part][key]?.toFixed(6).replace(/^-(?=[0.]+$)/, "") ?? "none");
  const offers = merchants.flatMap(({ name, offers }) =>
    offers.map(({ product_id }) => `${name}, product ${product_id}`),
  );
  const prices = offers.map((label, i) => [printable(`${i + 1} (${label})`), ...cells(String(i + 1), "prices")]);
  const profits = merchants.map(({ name }) => [printable(name), ...cells(name, "profit_per_visit")]);
  const lines = aligned([
    ["price of offer", "Nash", "joint"],
    ...prices,
    ["", "", ""],
    ["profit a visit", "Nash", "joint"],
    ...profits,
  ]);
  return lines.map((line) => line.trimEnd()).join("\n");
}

export const command = defineCommand({
  usage: "[SCENARIO] [options]",
  files: 1,
  flags: {
    period: { value: "N", help: "solve this period, if a formula's tastes change; default 0" },
    seed: { value: "N", help: "draw a formula's random shocks from this seed; default no shocks" },
    settings: SETTINGS_FLAG,
    json: { help: "print the result as JSON" },
  },
  schema: z.object({ ...occasionFields, settings: z.string().optional(), json: z.boolean().default(false) }),
  notes: "It ignores stock and the merchants' strategies, and runs no program.",
  async run({ json, settings, ...occasion }, [path]) {
    const { scenario, input } = readScenario(path, settings);
    const progress = new Progress("Solving");
    const solution = solve(input, progress.show, occasion);
    progress.clear();
    console.log(json ? JSON.stringify(solution, null, 2) : solutionAsText(scenario, solution));
    printWarnings(solution.warnings);
  },
});
