import { randomBytes } from "node:crypto";
import * as z from "zod";
import { numeric, parseInput, signedNumber } from "../../base/fields.js";
import { MAX_QUANTITY } from "../../market/scenario.js";
import type { LiveMarket } from "./live-market.js";
import { Refusal } from "./refusal.js";
import type { MarketAnswer, MarketRequest, MarketRoute } from "./route.js";
import { NO_CONTENT } from "./route.js";

const text = z.string({ error: "must be text of at most 2000 characters" }).max(2000);
const registrationSchema = z.object(
  { api_endpoint_url: text, consumer_name: text, description: text },
  { error: "the body must be an object" },
);
const buySchema = z.object(
  { price: signedNumber, amount: numeric({ min: 1, max: MAX_QUANTITY, whole: true }) },
  { error: "the body must be an object with price and amount" },
);

function consumerWith(market: LiveMarket, token: string | undefined): { address: string; id: string } {
  for (const [address, consumer] of market.consumers) if (consumer.token === token) return { address, id: consumer.id };
  throw new Refusal(401, "unknown token");
}

function buy(market: LiveMarket, { token, captured, body }: MarketRequest): MarketAnswer {
  const consumerId = consumerWith(market, token).id;
  const order = parseInput(buySchema, body);
  const listing = market.listingWith(captured);
  // As on the platform.
  if (!listing) throw new Refusal(500, "there is no such offer");
  const code = market.buy(listing, { ...order, consumerId });
  if (code !== 200) throw new Refusal(code, code === 409 ? "the price rose" : "too little stock");
  return NO_CONTENT;
}

export const consumerRoutes: MarketRoute[] = [
  [/^POST \/offers\/(\d+)\/buy\/?$/, buy],
  [
    /^POST \/consumers\/?$/,
    (market, { body }) => {
      const given = parseInput(registrationSchema, body);
      const [id, token] = [randomBytes(16).toString("hex"), randomBytes(16).toString("hex")];
      market.consumers.set(given.api_endpoint_url, { id, token });
      return { status: 201, json: { ...given, consumer_id: id, consumer_token: token } };
    },
  ],
  [
    /^DELETE \/consumers\/?$/,
    (market, { token }) => {
      market.consumers.delete(consumerWith(market, token).address);
      return NO_CONTENT;
    },
  ],
];
