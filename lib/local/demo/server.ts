import { readFile, writeFile } from "node:fs/promises";
import { createServer, type IncomingMessage, type Server } from "node:http";
import { join } from "node:path";
import type { Logger } from "pino";
import { systemClock } from "../../base/clock.js";
import { ConsumerError, describeError } from "../../base/errors.js";
import { MAX_JSON_BYTES, parseJson } from "../../base/json.js";
import type { Scenario } from "../../market/scenario.js";
import { createHttp } from "../../marketplace/http.js";
import { startBots, stopBots } from "../../simulate/bot.js";
import { isFromForeignPage, LOOPBACK, listen, listenAsAsked, readBody, sendJson } from "../http/node-http.js";
import { consumerRoutes } from "./consumer-routes.js";
import { LiveMarket } from "./live-market.js";
import { merchantRoutes } from "./merchant-routes.js";
import { offerRoutes } from "./offer-routes.js";
import { producerRoutes } from "./producer-routes.js";
import { Refusal } from "./refusal.js";
import type { MarketAnswer } from "./route.js";

const ROUTES = [...consumerRoutes, ...offerRoutes, ...merchantRoutes, ...producerRoutes];
const MIN_STEP_MS = 10;
/** What a timer can wait. */
const MAX_STEP_MS = 2 ** 31 - 1;
const BOT_SHUTDOWN_GRACE_MS = 1000;

function parseBody(bytes: Buffer, contentType = ""): unknown {
  if (bytes.length > MAX_JSON_BYTES) throw new Refusal(413, "the body is larger than the limit of 1 MB");
  if (bytes.length === 0) return undefined;
  const text = bytes.toString();
  // curl calls JSON a form unless told otherwise.
  const isForm = contentType.includes("form-urlencoded") && !/^\s*[[{]/.test(text);
  return isForm ? Object.fromEntries(new URLSearchParams(text)) : parseJson(text);
}

async function answer(market: LiveMarket, request: IncomingMessage): Promise<MarketAnswer> {
  const { method, url = "", headers, socket } = request;
  const bytes = await readBody(request, MAX_JSON_BYTES);
  if (isFromForeignPage(request)) throw new Refusal(403, "the demo marketplace serves no web page of another origin");
  const [path = "", query] = url.split("?");
  // Doubled slashes stay after the start, since ids hold them.
  const line = `${method} ${path.replace(/^\/+(marketplace(\/+|$))?/, "/")}`;
  for (const [pattern, handle] of ROUTES) {
    const match = pattern.exec(line);
    if (!match) continue;
    return handle(market, {
      captured: match[1] ?? "",
      query: new URLSearchParams(query),
      token: /^Token (.+)$/i.exec(headers.authorization ?? "")?.[1],
      body: parseBody(bytes, headers["content-type"]),
      userAgent: headers["user-agent"],
      remoteAddress: socket.remoteAddress ?? LOOPBACK,
    });
  }
  throw new Refusal(404, "there is no such route");
}

export function createMarketServer(market: LiveMarket): Server {
  const refuse = (error: unknown): MarketAnswer => {
    const code = error instanceof Refusal || error instanceof ConsumerError ? error.status : 500;
    return { status: code, json: { message: describeError(error), code } };
  };
  return createServer(async (request, response) => {
    const { status, json, csv } = await answer(market, request).catch(refuse);
    if (csv === undefined) sendJson(response, status, json);
    else
      response
        .writeHead(status, { "content-type": "text/csv; charset=utf-8", "x-content-type-options": "nosniff" })
        .end(csv);
  });
}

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
}

export interface Demo {
  url: string;
  market: LiveMarket;
  /** Begins the merchants' turns. */
  open(): void;
  close(): Promise<unknown>;
}

export async function startDemo(
  { scenario, folder, port }: DemoOptions,
  directory: string,
  log: Logger,
): Promise<Demo> {
  const ports = { clock: systemClock, http: createHttp({ allowLocalAddresses: true }), log, jitter: Math.random };
  const bots = startBots(scenario, { folder });
  const market = new LiveMarket(ports, scenario, bots);
  const url = `http://${LOOPBACK}:${await bind(createMarketServer(market), directory, port)}`;
  let steps: NodeJS.Timeout | undefined;
  let step = 0;
  return {
    url,
    market,
    open() {
      market.takeStep(step++);
      steps = setInterval(
        () => market.takeStep(step++),
        Math.min(MAX_STEP_MS, Math.max(MIN_STEP_MS, scenario.step_seconds * 1000)),
      );
    },
    async close() {
      clearInterval(steps);
      for (const warning of await stopBots(scenario, bots, BOT_SHUTDOWN_GRACE_MS)) log.warn(warning);
    },
  };
}
