import type { Logger } from "pino";
import * as z from "zod";
import { systemClock } from "../base/clock.js";
import { describeError, InvalidInputError } from "../base/errors.js";
import { httpUrl, numeric, oneOf, originList } from "../base/fields.js";
import { createLogger, redirectLogs } from "../base/log.js";
import { printable, redactUrls } from "../base/text/redact.js";
import { aligned } from "../base/text/table.js";
import { panelSize, visitsPerMinute } from "../demand/settings/panel-size.js";
import { withoutAddresses } from "../demand/settings/parse.js";
import type { Settings } from "../demand/settings/schema.js";
import { LOOPBACK } from "../local/http/node-http.js";
import { DEFAULT_PORT } from "../local/instance.js";
import type { RunnerOptions } from "../local/options.js";
import { readableLine } from "../local/readable-log.js";
import { type Runner, startRunner } from "../local/runner.js";
import { EXTERNAL } from "../market/strategies/registry.js";
import { figureCells } from "../market/trading/figures-table.js";
import { openMarketWarnings } from "../market/warnings/scenario-warnings.js";
import { isLoopbackHost } from "../marketplace/address-guard.js";
import type { Flag } from "./command.js";
import { defineCommand } from "./command.js";
import type { ScenarioFile } from "./input-files.js";
import { printWarnings, readScenario, readSettingsFile } from "./input-files.js";
import { stopRequested } from "./stop-request.js";

/** Stopping never takes longer, whatever hangs. */
const STOP_LIMIT_MS = 5000;
const OUTPUT_DELAY_MS = 20;

const flags: Record<string, Flag> = {
  "marketplace-url": { value: "URL", variable: "PRICEWARS_MARKETPLACE_URL", help: "buy here, not in the demo" },
  "producer-url": { value: "URL", variable: "PRICEWARS_PRODUCER_URL", help: "that marketplace's producer" },
  "consumer-url": {
    value: "URL",
    variable: "PRICEWARS_CONSUMER_URL",
    help: "the address at which the platform can call this API",
  },
  market: { value: "SCENARIO", help: "run this scenario's market and shoppers as the demo" },
  "market-port": {
    value: "PORT",
    help: "the demo marketplace's port; default the one used last time, or any free one",
  },
  settings: { value: "FILE", help: "apply the settings in this JSON file" },
  fresh: { help: "go back to the default settings first; addresses and records stay" },
  "no-resume": { help: "end a run that outlived the last process, instead of resuming it" },
  run: { help: "start a run at once, not on POST /setting" },
  port: { value: "PORT", help: `the API's port; default ${DEFAULT_PORT}, 0 for any free one` },
  host: { value: "HOST", help: `the address to listen on; default ${LOOPBACK}` },
  "data-dir": { value: "DIR", help: "where settings and records are kept; default .pricewars/<port>" },
  "no-auth": { help: "listen beyond loopback without a token" },
  "cors-origins": {
    value: "LIST",
    variable: "CORS_ORIGINS",
    help: "origins whose pages may call the API and the demo",
  },
  "base-path": { value: "PATH", variable: "BASE_PATH", help: "also answer under this prefix" },
  log: { value: "FORMAT", help: "pretty or json; default pretty in the demo and on a terminal" },
};

const port = numeric({ min: 0, max: 65_535, whole: true });

const schema = z.object({
  market: z.string().optional(),
  "market-port": port.optional(),
  "marketplace-url": httpUrl.optional(),
  "producer-url": httpUrl.optional(),
  "consumer-url": httpUrl.optional(),
  settings: z.string().optional(),
  fresh: z.boolean().default(false),
  "no-resume": z.boolean().default(false),
  run: z.boolean().default(false),
  port: port.default(DEFAULT_PORT),
  host: z.string().min(1, { error: "must not be empty" }).default(LOOPBACK),
  "data-dir": z.string().optional(),
  "no-auth": z.boolean().default(false),
  "cors-origins": originList.default([]),
  "base-path": z.string().optional(),
  log: oneOf("pretty", "json").optional(),
});

function readMarket(path: string): ScenarioFile {
  const file = readScenario(path);
  const idle = file.scenario.merchants.filter(({ strategy }) => strategy === EXTERNAL);
  printWarnings([
    ...openMarketWarnings(file.input, file.scenario),
    ...idle.map(({ name }) => `nobody plays the external merchant "${name}" here, so its prices stay`),
  ]);
  return file;
}

function runnerOptions(values: z.infer<typeof schema>): Omit<RunnerOptions, "showsNames"> {
  const token = process.env.CONSUMER_API_TOKEN?.trim() || undefined;
  if (token && !/^[ -~]+$/.test(token)) throw new InvalidInputError("CONSUMER_API_TOKEN must be plain ASCII");
  const exposure = isLoopbackHost(values.host) ? "loopback" : "network";
  if (exposure === "network" && !token && !values["no-auth"]) {
    throw new InvalidInputError(
      `--host ${values.host} lets other machines in; set CONSUMER_API_TOKEN or pass --no-auth`,
    );
  }
  const settings = values.settings === undefined ? undefined : readSettingsFile(values.settings);
  const marketplaceUrl = values["marketplace-url"] ?? httpUrl.safeParse(settings?.marketplace_url).data;
  const demoFlag = (["market", "market-port"] as const).find((name) => values[name] !== undefined);
  if (demoFlag && marketplaceUrl)
    throw new InvalidInputError(`--${demoFlag} is for the demo, but the marketplace ${marketplaceUrl} is named too`);
  const market = values.market === undefined ? undefined : readMarket(values.market);
  return {
    port: values.port,
    host: values.host,
    exposure,
    dataDir: values["data-dir"],
    marketplaceUrl,
    demo: { ...(market ?? readScenario(undefined)), port: values["market-port"], corsOrigins: values["cors-origins"] },
    producerUrl: values["producer-url"],
    consumerUrl: values["consumer-url"],
    corsOrigins: values["cors-origins"],
    basePath: values["base-path"],
    token,
    // A scenario brings its own shoppers, whatever was stored.
    settings: { ...(market && withoutAddresses(market.scenario.settings)), ...settings },
    fresh: values.fresh || market !== undefined,
    resumes: !(values.fresh || market || values["no-resume"]),
    run: values.run,
  };
}

const RUN_NEWS = {
  started: "A run has started.",
  resumed: "The run has resumed.",
  waiting: "Waiting for POST /setting.",
};

/** Settings outlive the process, so the user is told which ones are in force. */
function describeArrivals(settings: Settings): string {
  const { rate_profile, duration_minutes } = settings;
  const rate = `${Number(visitsPerMinute(settings).toPrecision(5))} a minute${settings.return_minutes ? ` by ${panelSize(settings)} shoppers who come back` : ""}`;
  return `${rate}${rate_profile ? ", scaled by rate_profile" : ""}${duration_minutes ? `, for ${duration_minutes} min` : ""}`;
}

function announce(runner: Runner, demo: boolean, log: Logger | undefined): void {
  const { url, directory, settings } = runner;
  const { warnings } = settings;
  const marketplace = redactUrls(settings.marketplace_url);
  const news = RUN_NEWS[runner.run];
  const lines = [
    `Dashboard and API  ${url}`,
    `${demo ? "Demo marketplace " : "Marketplace      "}  ${marketplace}`,
    ...(demo ? [`For a merchant     --marketplace ${marketplace} --producer ${marketplace}`] : []),
    `Data               ${directory}`,
    `Arrivals           ${describeArrivals(settings)}`,
    ...warnings.map((warning) => `Warning: ${warning}`),
    `${news} Ctrl-C ends everything.`,
  ];
  if (log) log.info({ url, marketplace, directory, warnings }, news);
  else console.log(lines.map((line) => printable(line).trimEnd()).join("\n"));
}

/** Gathers lines for a moment: at a high rate, a system call for each is a cost that shows. */
function writeSoon(text: string): void {
  if (process.stdout.writableCorked === 0) {
    process.stdout.cork();
    setTimeout(() => process.stdout.uncork(), OUTPUT_DELAY_MS);
  }
  process.stdout.write(text);
}

export const command = defineCommand({
  usage: "[options]",
  flags,
  notes: "With CONSUMER_API_TOKEN set, every data route needs that token.",
  schema,
  async run(values) {
    const options = runnerOptions(values);
    const demo = options.marketplaceUrl === undefined;
    const pretty = values.log ? values.log === "pretty" : demo || process.stdout.isTTY;
    let nameOf: ((id: string) => string) | undefined;
    redirectLogs((line) => writeSoon(pretty ? readableLine(line, nameOf) : line));
    const log = createLogger();
    const request = stopRequested();
    const runner = await startRunner(
      { ...options, showsNames: pretty },
      new URL("./emulators.js", import.meta.url),
      log,
    );
    nameOf = (id) => runner.demo?.market.nameOf(id) ?? runner.news.nameOf(id);
    announce(runner, demo, pretty ? undefined : log);
    runner.news.follow();

    const crash = runner.crashed.then((error) =>
      Promise.reject(new Error(`the emulators crashed: ${describeError(error)}`)),
    );
    await Promise.race([runner.stop(await Promise.race([request, crash])), systemClock.sleep(STOP_LIMIT_MS)]);
    const market = runner.demo?.market;
    const merchants =
      market &&
      runner.news.books?.map(({ merchant_id, ...figures }) => ({ name: market.nameOf(merchant_id), ...figures }));
    if (merchants && pretty) writeSoon(`\nThe books of the last run:\n${aligned(figureCells(merchants)).join("\n")}\n`);
    else if (merchants) log.info({ merchants }, "the demo's books");
  },
});
