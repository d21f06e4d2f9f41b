import { randomBytes } from "node:crypto";
import * as z from "zod";
import { numeric, parseInput, signedNumber } from "../../base/fields.js";
import { MAX_QUANTITY } from "../../market/scenario/scenario.js";
import type { LiveMarket } from "./live-market.js";
import { Refusal } from "./refusal.js";
import type { MarketApp } from "./route.js";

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

export function addConsumerRoutes(app: MarketApp, market: LiveMarket): void {
  app.post("/offers/:id{\\d+}/buy", (context) => {
    const consumerId = consumerWith(market, context.get("token")).id;
    const order = parseInput(buySchema, context.get("body"));
    const listing = market.listingWith(context.req.param("id"));
    // As on the platform.
    if (!listing) throw new Refusal(500, "there is no such offer");
    const code = market.buy(listing, { ...order, consumerId });
    if (code !== 200) throw new Refusal(code, code === 409 ? "the price rose" : "too little stock");
    return context.body(null, 204);
  });
  app.post("/consumers", (context) => {
    const given = parseInput(registrationSchema, context.get("body"));
    const id = randomBytes(16).toString("hex");
    const token = randomBytes(16).toString("hex");
    market.consumers.set(given.api_endpoint_url, { id, token });
    return context.json({ ...given, consumer_id: id, consumer_token: token }, 201);
  });
  app.delete("/consumers", (context) => {
    market.consumers.delete(consumerWith(market, context.get("token")).address);
    return context.body(null, 204);
  });
}
