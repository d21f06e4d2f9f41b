import { Hono } from "hono";
import { cors } from "hono/cors";
import { ConsumerError, describeError } from "../../base/errors.js";
import { MAX_JSON_BYTES, parseJson } from "../../base/json.js";
import { isFromForeignPage, readBody } from "../http/node-http.js";
import { addConsumerRoutes } from "./consumer-routes.js";
import type { LiveMarket } from "./live-market.js";
import { addMerchantRoutes } from "./merchant-routes.js";
import { addOfferRoutes } from "./offer-routes.js";
import { addProducerRoutes } from "./producer-routes.js";
import { Refusal } from "./refusal.js";
import type { MarketApp } from "./route.js";

function parseBody(bytes: Buffer, contentType = ""): unknown {
  if (bytes.length > MAX_JSON_BYTES) throw new Refusal(413, "the body is larger than the limit of 1 MB");
  if (bytes.length === 0) return undefined;
  const text = bytes.toString();
  // curl calls JSON a form unless told otherwise.
  const isForm = contentType.includes("form-urlencoded") && !/^\s*[[{]/.test(text);
  return isForm ? Object.fromEntries(new URLSearchParams(text)) : parseJson(text);
}

/** Doubled slashes stay after the start, since ids hold them. */
const routePath = ({ url }: Request): string =>
  new URL(url).pathname.replace(/^\/+(marketplace(\/+|$))?/, "/").replace(/(?<=.)\/$/, "");

/** The marketplace and the producer. Pages of `origins`, such as the management UI, may call them. */
export function createMarketApp(market: LiveMarket, origins: string[]): MarketApp {
  const app: MarketApp = new Hono({ getPath: routePath });
  if (origins.length > 0) app.use(cors({ origin: origins, maxAge: 600 }));
  app.use(async (context, next) => {
    const { incoming } = context.env;
    const bytes = await readBody(incoming, MAX_JSON_BYTES);
    if (isFromForeignPage(incoming, origins))
      throw new Refusal(403, "the demo marketplace serves no web page of another origin; list it with --cors-origins");
    context.set("token", /^Token (.+)$/i.exec(incoming.headers.authorization ?? "")?.[1]);
    context.set("body", parseBody(bytes, incoming.headers["content-type"]));
    // A timer can be late, and a request must find the step that the clock says.
    market.catchUp();
    await next();
  });
  for (const addRoutes of [addConsumerRoutes, addOfferRoutes, addMerchantRoutes, addProducerRoutes])
    addRoutes(app, market);
  app.notFound((context) => context.json({ message: "there is no such route", code: 404 }, 404));
  app.onError((error, context) => {
    const code = error instanceof Refusal || error instanceof ConsumerError ? error.status : 500;
    return context.json({ message: describeError(error), code }, code);
  });
  return app;
}
