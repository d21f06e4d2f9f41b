import { mkdirSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import * as z from "zod";
import { InvalidInputError } from "../base/errors.js";
import { numeric, oneOf } from "../base/fields.js";
import { aligned } from "../base/text/table.js";
import { describeTrips } from "../demand/shoppers/trip-counts.js";
import type { Scenario } from "../market/scenario/scenario.js";
import { drawSeed } from "../market/simulation/simulation.js";
import { EXTERNAL } from "../market/strategies/registry.js";
import { figureCells } from "../market/trading/figures-table.js";
import { startBots, stopBots } from "../simulate/bot.js";
import { Driver } from "../simulate/driver.js";
import type { Means } from "../simulate/means.js";
import { OutputFolder } from "../simulate/output.js";
import { type Report, reportPage } from "../simulate/report.js";
import { runEpisodes } from "../simulate/run-episodes.js";
import { TraceRecorder } from "../simulate/trace-recorder.js";
import { namingPathOnError, writeText } from "../simulate/write-file.js";
import type { Flag } from "./command.js";
import { defineCommand } from "./command.js";
import { inOutputFolder, printWarnings, readScenario } from "./input-files.js";
import { onInterrupt } from "./interrupt.js";
import { PLAY_FIELDS, PLAY_FLAGS, RUNS_PROGRAMS } from "./play-flags.js";
import { Progress } from "./progress.js";

const flags: Record<string, Flag> = {
  episodes: { value: "N", help: "run this many, and give means; default 1" },
  output: { value: "DIR", help: "write the visits, the platform's logs and a report here" },
  report: { value: "FILE", help: "write the report to this file, which needs no --output and no logs" },
  stdio: { help: "let the program on standard input and output play the external merchants" },
  "on-bot-error": { value: "ACTION", help: "stop (default), or keep the bot's last prices and go on" },
  ...PLAY_FLAGS,
};

const schema = z.object({
  ...PLAY_FIELDS,
  episodes: numeric({ min: 1, max: 1e9, whole: true }).default(1),
  report: z.string().min(1, { error: "must name a file" }).optional(),
  stdio: z.boolean().default(false),
  "on-bot-error": oneOf("stop", "keep").default("stop"),
});

function refuseUnplayable({ merchants, settings }: Scenario, stdio: boolean): void {
  const external = merchants.find(({ strategy }) => strategy === EXTERNAL);
  if (external && !stdio)
    throw new InvalidInputError(`"${external.name}" is an external merchant, which needs --stdio or the library`);
  if (!external && stdio) throw new InvalidInputError('--stdio needs a merchant with the strategy "external"');
  if (settings.duration_minutes === null && !stdio)
    throw new InvalidInputError("settings.duration_minutes must be set: it is the length of an episode");
}

function describeRun({ episodes, visits, outcomes, panel }: Means, seed: number): string {
  const count = (value: number): string => value.toLocaleString("en", { maximumFractionDigits: 1 });
  const ends = Object.entries(outcomes).flatMap(([outcome, value]) => (value > 0 ? `${count(value)} ${outcome}` : []));
  const run =
    episodes === 1
      ? `One episode with seed ${seed}`
      : `Means of ${count(episodes)} episodes from seed ${seed}, ± their 95% intervals`;
  return `${run}: ${[`${count(visits)} visits`, ...ends].join(", ")}.${panel ? ` ${describeTrips(panel, outcomes.bought)}` : ""}`;
}

function openOutput(folder: string, scenario: Scenario): Promise<OutputFolder> {
  if (scenario.demand === "expected")
    printWarnings(["expected demand has no single visits, so visits.csv and buyOffer.csv hold no rows"]);
  return inOutputFolder(folder, () => new OutputFolder(folder, scenario));
}

const meansAsJson = ({ merchants, ...totals }: Means): object => ({
  ...totals,
  merchants: merchants.map(({ margins, ...figures }) => ({
    ...figures,
    profit_interval: margins && [figures.profit - margins.profit, figures.profit + margins.profit],
  })),
});

export const command = defineCommand({
  usage: "[SCENARIO] [options]",
  files: 1,
  flags,
  schema,
  notes: `Without a file it runs the demo's market for a day. ${RUNS_PROGRAMS}`,
  async run(
    { episodes, seed: given, output, report: page, json, stdio, settings, "on-bot-error": onBotError, ...timeouts },
    [path],
  ) {
    const { scenario, folder, warnings: known } = readScenario(path, settings);
    refuseUnplayable(scenario, stdio);
    printWarnings(known);
    const seed = given ?? scenario.settings.seed ?? drawSeed();
    const logs = output === undefined ? undefined : await openOutput(output, scenario);
    const reportPath = page ?? (output && join(output, "report.html"));
    // Before playing, so that a wrong path costs no wait.
    if (page) namingPathOnError(page, () => mkdirSync(dirname(page), { recursive: true }));
    const recorder = logs ?? (page ? new TraceRecorder() : undefined);
    // The bots end when this process does.
    onInterrupt(() => logs?.close());
    const timeoutMs = timeouts["bot-timeout"] * 1000;
    const bots = startBots(scenario, seed, { folder, timeoutMs, toleratesNoise: onBotError === "keep" });
    const driver = stdio ? new Driver(process.stdin, process.stdout) : undefined;
    const progress = stdio ? undefined : new Progress("Simulating");
    const plan = { episodes, seed, bots, driver, recorder, onBotError, onProgress: progress?.show };
    const {
      means,
      firstSeed,
      error,
      warnings: found,
    } = await runEpisodes(scenario, plan).finally(() => {
      progress?.clear();
      logs?.close();
    });
    const unsaved = await stopBots(scenario, bots, timeouts["bot-save-timeout"] * 1000);
    found.push(
      ...unsaved.map((text) => (text.endsWith("saving") ? `${text}; --bot-save-timeout gives it longer` : text)),
    );
    const warnings = [...known, ...found];

    const summary = describeRun(means, firstSeed);
    const cells = figureCells(means.merchants);
    const lines = [summary, "", ...aligned(cells)];
    if (reportPath && recorder?.traced) {
      const { episode, tracer } = recorder.traced;
      const names = scenario.merchants.map(({ name }) => name);
      const traced = `the last episode, with seed ${episode.seed}`;
      const title = basename(path ?? "The demo's market");
      const report: Report = { title, summary, cells, names, warnings, traced, trace: tracer.finish() };
      writeText(reportPath, reportPage(EMBEDDED_REPORT, report));
      lines.push("", `The report is ${reportPath}.`);
    }

    if (json && (given ?? scenario.settings.seed) === null) console.error(`The drawn seed was ${seed}.`);
    if (json) console.log(JSON.stringify({ ...meansAsJson(means), warnings }, null, stdio ? 0 : 2));
    // With --stdio, standard output is the driver's.
    else (stdio ? console.error : console.log)(lines.join("\n"));
    printWarnings(found);
    if (error) throw error;
  },
});
