import { readFile, writeFile } from "node:fs/promises";
import { createServer, type Server } from "node:http";
import { join } from "node:path";
import { getRequestListener } from "@hono/node-server";
import type { Logger } from "pino";
import { systemClock } from "../../base/clock.js";
import type { Scenario } from "../../market/scenario/scenario.js";
import { drawSeed } from "../../market/simulation/simulation.js";
import { createHttp } from "../../marketplace/http.js";
import { startBots, stopBots } from "../../simulate/bot.js";
import { LOOPBACK, listen, listenAsAsked } from "../http/node-http.js";
import { createMarketApp } from "./app.js";
import { LiveMarket } from "./live-market.js";

/** The clock is looked at this often at least, since a new run can move the next step. */
const MAX_WAIT_MS = 50;
const BOT_SHUTDOWN_GRACE_MS = 1000;

export const createMarketServer = (market: LiveMarket, origins: string[] = []): Server =>
  createServer(getRequestListener(createMarketApp(market, origins).fetch));

/** Unless one is named, the port stays the same across restarts if it can, so that merchants find it again. */
async function bind(server: Server, directory: string, wanted: number | undefined): Promise<number> {
  const portFile = join(directory, "marketplace-port");
  const port = await (wanted === undefined
    ? readFile(portFile, "utf8")
        .then((earlier) => listen(server, Number(earlier)))
        .catch(() => listen(server, 0))
    : listenAsAsked(server, wanted, LOOPBACK, "--market-port"));
  await writeFile(portFile, String(port));
  return port;
}

export interface DemoOptions {
  scenario: Scenario;
  /** Where the scenario's programs run. */
  folder: string;
  port?: number;
  corsOrigins: string[];
}

export interface Demo {
  url: string;
  market: LiveMarket;

  close(): Promise<unknown>;
}

export async function startDemo(
  { scenario, folder, port, corsOrigins }: DemoOptions,
  directory: string,
  log: Logger,
): Promise<Demo> {
  const ports = { clock: systemClock, http: createHttp({ allowLocalAddresses: true }), log, jitter: Math.random };
  const bots = startBots(scenario, scenario.settings.seed ?? drawSeed(), { folder });
  const market = new LiveMarket(ports, scenario, bots);
  const url = `http://${LOOPBACK}:${await bind(createMarketServer(market, corsOrigins), directory, port)}`;
  const tick = (): void => {
    timer = setTimeout(tick, Math.min(MAX_WAIT_MS, market.catchUp() - systemClock.now()));
  };
  let timer = setTimeout(tick);
  return {
    url,
    market,
    async close() {
      clearTimeout(timer);
      for (const warning of await stopBots(scenario, bots, BOT_SHUTDOWN_GRACE_MS)) log.warn(warning);
    },
  };
}
