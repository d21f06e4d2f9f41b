import { unescape as percentDecode } from "node:querystring";
import * as z from "zod";
import { LARGEST, numeric, parseInput, withDefault } from "../../base/fields.js";
import { meanGap } from "../../demand/arrivals/arrivals.js";
import { inCents } from "../../market/account.js";
import { DEFAULT_COLOR } from "./guest.js";
import type { LiveMarket } from "./live-market.js";
import { Refusal } from "./refusal.js";
import type { MarketRoute } from "./route.js";
import { NO_CONTENT, ok } from "./route.js";
import type { RowLog } from "./row-log.js";

const text = z.string({ error: "must be text of at most 200 characters" }).max(200);

const registrationSchema = z.object(
  { api_endpoint_url: text, merchant_name: text, algorithm_name: withDefault(text, ""), color: text.nullish() },
  { error: "the body must be an object with api_endpoint_url, merchant_name and algorithm_name" },
);
const rateSchema = z.object(
  { rate: numeric({ min: 0, max: LARGEST }), merchant_id: z.string().nullish() },
  { error: "the body must be an object with rate" },
);

/** An id stands unescaped in the path, and may itself end with a slash or hold two. */
function merchantAt(market: LiveMarket, path: string): ReturnType<LiveMarket["merchants"]>[number] | undefined {
  const spellings = [path, path.replace(/\/$/, "")].flatMap((id) => [id, percentDecode(id)]);
  return market.merchants().find(({ profile }) => spellings.includes(profile.merchant_id));
}

function known<T>(merchant: T | undefined): T {
  if (!merchant) throw new Refusal(404, "there is no such merchant");
  return merchant;
}

const logOf = (market: LiveMarket, topic: string): RowLog =>
  topic.startsWith("buyOffer") ? market.sales : market.snapshots;

export const merchantRoutes: MarketRoute[] = [
  [/^GET \/$/, () => ok({ message: "the demo marketplace of pricewars-consumer" })],
  [
    /^GET \/config\/?$/,
    ({ scene, requestsPerSecond }) => {
      const consumer_per_minute = 60_000 / meanGap(scene.demand.settings);
      return ok({
        consumer_per_minute,
        max_updates_per_sale: (60 * requestsPerSecond) / Math.max(1, consumer_per_minute),
        max_req_per_sec: requestsPerSecond,
      });
    },
  ],
  [
    /^POST \/merchants\/?$/,
    (market, { body, remoteAddress }) => {
      const { color, ...given } = parseInput(registrationSchema, body);
      const { guest, token } = market.join({ ...given, color: color ?? DEFAULT_COLOR }, remoteAddress);
      // A merchant that sends no color is an older one, which that key would crash.
      return { status: 201, json: { ...given, color, merchant_id: guest.profile.merchant_id, merchant_token: token } };
    },
  ],
  [/^GET \/merchants\/?$/, (market) => ok(market.merchants().map(({ profile }) => profile))],
  [/^GET \/merchants\/(.+)$/, (market, { captured }) => ok(known(merchantAt(market, captured)).profile)],
  [
    /^DELETE \/merchants\/(?:token\/)?(.+?)\/?$/,
    (market, { captured }) => {
      market.leave(known(market.guestWith(captured)));
      return NO_CONTENT;
    },
  ],
  [
    /^GET \/holding_cost_rate\/(.+)$/,
    (market, { captured }) => ok(merchantAt(market, captured)?.account.holdingCostRate ?? market.holdingCostRate),
  ],
  [
    /^PUT \/holding_cost_rate\/?$/,
    (market, { body }) => {
      const { rate, merchant_id } = parseInput(rateSchema, body);
      const affected = merchant_id ? [known(merchantAt(market, merchant_id))] : market.merchants();
      if (!merchant_id) market.holdingCostRate = rate;
      for (const { account } of affected) account.setHoldingCostRate(rate, market.elapsed());
      return ok({});
    },
  ],
  [
    /^GET \/export\/data\/(buyOffer|marketSituation)\/?$/,
    (market, { captured, token }) => ok({ url: `data/${captured}_${market.requireGuest(token).exportKey}.csv` }),
  ],
  [
    /^GET \/data\/((?:buyOffer|marketSituation)_\w+)\.csv$/,
    (market, { captured }) => {
      const { profile } = known(
        [...market.guests.values()].find(({ exportKey }) => captured.endsWith(`_${exportKey}`)),
      );
      return { status: 200, csv: logOf(market, captured).csvOf(profile.merchant_id) };
    },
  ],
  // Ours, not the platform's: the consumer's `GET /market` reads it.
  [
    /^GET \/books\/?$/,
    (market) => {
      const merchants = market.merchants().map(({ profile, account }) => ({
        merchant_id: profile.merchant_id,
        ...inCents(account.figuresAt(market.elapsed())),
      }));
      return ok({ merchants, warnings: market.warnings() });
    },
  ],
];
