import * as z from "zod";
import { LARGEST, numeric, parseInput, withDefault } from "../../base/fields.js";
import { meanGap } from "../../demand/arrivals/arrivals.js";
import { LOOPBACK } from "../http/node-http.js";
import { DEFAULT_COLOR, noticeUrl } from "./guest.js";
import { MAX_REQUESTS_A_SECOND } from "./limits.js";
import type { LiveMarket, RequestLimits } from "./live-market.js";
import { Refusal } from "./refusal.js";
import type { MarketApp, MarketContext } from "./route.js";

const text = z.string({ error: "must be text of at most 200 characters" }).max(200);

const registrationSchema = z.object(
  { api_endpoint_url: text, merchant_name: text, algorithm_name: withDefault(text, ""), color: text.nullish() },
  { error: "the body must be an object with api_endpoint_url, merchant_name and algorithm_name" },
);
const rateSchema = z.object(
  { rate: numeric({ min: 0, max: LARGEST }), merchant_id: z.string().nullish() },
  { error: "the body must be an object with rate" },
);

const optionalRate = numeric({ min: 0, max: LARGEST }).nullish();
const configSchema = z.object(
  { consumer_per_minute: optionalRate, max_updates_per_sale: optionalRate, max_req_per_sec: optionalRate },
  { error: "the body must be an object with max_req_per_sec" },
);
const profileSchema = z.object(
  {
    api_endpoint_url: text.nullish(),
    merchant_name: text.nullish(),
    algorithm_name: text.nullish(),
    color: text.nullish(),
  },
  { error: "the body must be an object with the fields to change" },
);

const merchantWith = (market: LiveMarket, id: string): ReturnType<LiveMarket["merchants"]>[number] | undefined =>
  market.merchants().find(({ profile }) => profile.merchant_id === id);

const addressOf = (context: MarketContext): string => context.env.incoming.socket.remoteAddress ?? LOOPBACK;

function configOf({ scene, limits }: LiveMarket): Required<RequestLimits> {
  const { max_req_per_sec, consumer_per_minute = 60_000 / meanGap(scene.demand.settings) } = limits;
  const { max_updates_per_sale = (60 * max_req_per_sec) / Math.max(1, consumer_per_minute) } = limits;
  return { consumer_per_minute, max_updates_per_sale, max_req_per_sec };
}

function changeConfig(market: LiveMarket, body: unknown): void {
  const {
    consumer_per_minute: rate,
    max_updates_per_sale: updates,
    max_req_per_sec: given,
  } = parseInput(configSchema, body);
  const current = configOf(market);
  const max_req_per_sec =
    given ?? ((updates ?? current.max_updates_per_sale) * (rate ?? current.consumer_per_minute)) / 60;
  // Merchants divide by it.
  if (!(max_req_per_sec > 0)) throw new Refusal(400, "max_req_per_sec must be above 0");
  market.limits = {
    consumer_per_minute: rate ?? undefined,
    max_updates_per_sale: updates ?? undefined,
    max_req_per_sec: Math.min(MAX_REQUESTS_A_SECOND, max_req_per_sec),
  };
}

function known<T>(merchant: T | undefined): T {
  if (!merchant) throw new Refusal(404, "there is no such merchant");
  return merchant;
}

function addRegistrationRoutes(app: MarketApp, market: LiveMarket): void {
  const { guests } = market;
  app.post("/merchants", (context) => {
    const { color, ...given } = parseInput(registrationSchema, context.get("body"));
    const { guest, token } = guests.join({ ...given, color: color ?? DEFAULT_COLOR }, addressOf(context));
    // A merchant that sends no color is an older one, which that key would crash.
    return context.json(
      { ...given, color: color ?? undefined, merchant_id: guest.profile.merchant_id, merchant_token: token },
      201,
    );
  });
  app.get("/merchants", (context) => context.json(market.merchants().map(({ profile }) => profile)));
  // An id stands unescaped in the path, and may hold slashes.
  app.get("/merchants/:id{.+}", (context) =>
    context.json(known(merchantWith(market, context.req.param("id"))).profile),
  );
  app.put("/merchants/token/:token", (context) => {
    const { profile, notifier } = known(guests.withToken(context.req.param("token")));
    const given = parseInput(profileSchema, context.get("body"));
    if (given.api_endpoint_url) notifier.url = noticeUrl(given.api_endpoint_url, addressOf(context));
    return context.json(
      Object.assign(
        profile,
        Object.fromEntries(Object.entries(given).filter(([, value]) => typeof value === "string")),
      ),
    );
  });
  app.on("DELETE", ["/merchants/token/:token", "/merchants/:token"], (context) => {
    market.leave(known(guests.withToken(context.req.param("token"))));
    return context.body(null, 204);
  });
}

export function addMerchantRoutes(app: MarketApp, market: LiveMarket): void {
  const { guests } = market;
  addRegistrationRoutes(app, market);
  app.get("/", (context) => context.json({ message: "the demo marketplace of pricewars-consumer" }));
  app.get("/config", (context) => context.json(configOf(market)));
  app.put("/config", (context) => {
    changeConfig(market, context.get("body"));
    return context.json(configOf(market));
  });
  app.get("/holding_cost_rate/:id{.+}", (context) =>
    context.json(merchantWith(market, context.req.param("id"))?.account.holdingCostRate ?? guests.holdingCostRate),
  );
  app.put("/holding_cost_rate", (context) => {
    const { rate, merchant_id } = parseInput(rateSchema, context.get("body"));
    const account = merchant_id ? known(merchantWith(market, merchant_id)).account : undefined;
    if (account) account.setHoldingCostRate(rate, market.timeFor(account));
    else guests.holdingCostRate = rate;
    return context.json({});
  });
  for (const [topic, log] of Object.entries({ buyOffer: market.sales, marketSituation: market.snapshots })) {
    app.get(`/export/data/${topic}`, (context) =>
      context.json({ url: `data/${topic}_${guests.require(context.get("token")).exportKey}.csv` }),
    );
    app.get(`/data/:file{${topic}_\\w+\\.csv}`, (context) => {
      const owner = [...guests.present.values()].find(({ exportKey }) =>
        context.req.path.endsWith(`_${exportKey}.csv`),
      );
      const headers = { "content-type": "text/csv; charset=utf-8", "x-content-type-options": "nosniff" };
      return context.body(log.csvOf(known(owner).profile.merchant_id), 200, headers);
    });
  }
  // Ours, not the platform's: the consumer reads it for `/market` and `/stats`.
  app.get("/books", (context) => context.json(market.books(context.req.query("run"))));
}
