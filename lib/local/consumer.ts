import type { IncomingMessage, ServerResponse } from "node:http";
import type { Logger } from "pino";
import { type SettingsDocument, settingsDocumentSchema } from "../api/documents.js";
import { apiHandler } from "../api/handler.js";
import { type EnvironmentVariables, readEnvironment, VARIABLE_NAMES } from "../aws/environment.js";
import { awsContext, useTableShortcut } from "../aws/wiring.js";
import { parseSettings, withoutAddresses } from "../demand/settings/parse.js";
import type { Settings } from "../demand/settings/schema.js";
import { marketplaceKey } from "../marketplace/endpoint.js";
import { followOwnAddress, recoverFromRestart, stopRun } from "../service/run/lifecycle.js";
import { statusSchema } from "../service/stats/status.js";
import type { ControlState } from "../state/control.js";
import { endOf, isRunning } from "../state/run.js";
import { type ApiCall, ownApi, serveApi } from "./api-server.js";
import type { Demo } from "./demo/server.js";
import { startDemo } from "./demo/server.js";
import type { Emulators } from "./emulators/start.js";
import type { RunnerOptions } from "./options.js";
import { provision } from "./provision.js";
import { RunNews } from "./run-news.js";
import { PLAN_AHEAD_SECONDS, startTriggers } from "./triggers.js";
import { withVariedSettings } from "./varied-runs.js";

export interface Consumer {
  /** For `serverless invoke local`. It holds no token, since it is written to a file. */
  environment: EnvironmentVariables;
  settings: SettingsDocument;
  run: "started" | "resumed" | "waiting";
  news: RunNews;
  demo?: Demo;
  serveApi(request: IncomingMessage, response: ServerResponse): Promise<void>;
  endRun(): Promise<unknown>;
  /** Resolves when the visits under way have ended. */
  stopTriggers(): Promise<unknown>;
}

/** The handlers read the process's environment. Whatever the user's shell holds under these names must not count. */
function setEnvironment(environment: EnvironmentVariables): void {
  for (const name of VARIABLE_NAMES) process.env[name] = environment[name] ?? "";
}

/** A run that outlived the last process goes on, but never, unasked, against another marketplace. */
async function keepEarlierRun(
  api: ApiCall,
  { marketplaceUrl, resumes }: RunnerOptions,
): Promise<{ resumed: boolean; ended?: string }> {
  const { status, marketplace, run } = statusSchema.parse(await api("GET", "/status"));
  const keeps = resumes && (marketplaceUrl === undefined || marketplace === marketplaceKey(marketplaceUrl));
  if (keeps && status === "running") return { resumed: true };
  if (status === "running") await api("DELETE", "/setting");
  return { resumed: false, ended: run ?? undefined };
}

/** Sets the three functions to work on the emulators. */
export async function startConsumer(
  options: RunnerOptions,
  { emulators, directory, url, log }: { emulators: Emulators; directory: string; url: string; log: Logger },
): Promise<Consumer> {
  const resources = await provision(emulators.url);
  const demo = options.marketplaceUrl === undefined ? await startDemo(options.demo, directory, log) : undefined;
  const marketplaceUrl = demo?.url ?? options.marketplaceUrl;
  const producerUrl = demo?.url ?? options.producerUrl;
  const environment: EnvironmentVariables = {
    ...resources,
    PRICEWARS_CONSUMER_URL: options.consumerUrl ?? url,
    CONSUMER_URL_VARIES: String(options.consumerUrl === undefined && options.port === 0),
    PRICEWARS_MARKETPLACE_URL: marketplaceUrl,
    PRICEWARS_PRODUCER_URL: producerUrl,
    PLAN_AHEAD_SECONDS: String(PLAN_AHEAD_SECONDS),
    CORS_ORIGINS: options.corsOrigins.join(","),
    BASE_PATH: options.basePath,
    ALLOW_LOCAL_ADDRESSES: "true",
  };
  setEnvironment({ ...environment, CONSUMER_API_TOKEN: options.token, OPEN_ACCESS: options.exposure });
  useTableShortcut(emulators.items.of(resources.TABLE_NAME));
  const context = awsContext(readEnvironment());
  await recoverFromRestart(context);

  const stored = async (): Promise<Settings> => context.settings.inForce((await context.control.read()).value).settings;
  const handler = demo ? withVariedSettings(apiHandler, options.demo.scenario, stored) : apiHandler;
  const api = ownApi(handler, options.token);
  const urls = { marketplace_url: marketplaceUrl, ...(producerUrl && { producer_url: producerUrl }) };
  const { resumed, ended } = await keepEarlierRun(api, options);
  const starts = !resumed && (options.run || demo !== undefined);
  const answer = await api(starts ? "POST" : "PUT", "/setting", {
    ...(options.fresh && withoutAddresses(parseSettings())),
    ...options.settings,
    ...urls,
  });
  const informDemo = (state: ControlState): void => {
    demo?.market.useSettings(context.settings.inForce(state).settings);
    if (!state.run || !demo) return;
    demo.market.followRun({ ...state.run, endsAt: endOf(state.run) });
    // A season is over when all is sold. If the stop fails, the next look tries again.
    if (isRunning(state.run, context.clock.now()) && demo.market.hasSoldOut(state.run.id))
      stopRun(context).catch(() => undefined);
  };
  // A run's first timer can come before the news of it, and its shopper must find the market started afresh.
  const prepareDemo = async (run = ""): Promise<void> => {
    if (demo && !demo.market.knowsRun(run)) informDemo((await context.control.read()).value);
  };
  await Promise.all([prepareDemo(), followOwnAddress(context)]);
  return {
    demo,
    news: new RunNews(context, options.showsNames, ended, informDemo),
    environment: options.token ? environment : { ...environment, OPEN_ACCESS: "invocation" },
    settings: settingsDocumentSchema.parse(answer),
    run: resumed ? "resumed" : starts ? "started" : "waiting",
    serveApi: (request, response) => serveApi(handler, request, response),
    endRun: () => api("DELETE", "/setting"),
    stopTriggers: startTriggers(emulators, resources, log, demo && prepareDemo),
  };
}
