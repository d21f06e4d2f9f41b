import * as z from "zod";
import { flag, LARGEST, numeric, parseInput, signedNumber, withDefault } from "../../base/fields.js";
import { idSchema, inStock } from "../../demand/choice/offer.js";
import { MAX_QUANTITY } from "../../market/scenario/scenario.js";
import type { Listing } from "../../market/trading/listing.js";
import { platformOffer } from "../../market/trading/listing.js";
import { USER_AGENT } from "../../marketplace/endpoint.js";
import type { Guest, Lot } from "./guest.js";
import { MAX_OFFERS_EACH } from "./limits.js";
import type { LiveMarket } from "./live-market.js";
import { Refusal } from "./refusal.js";
import type { MarketApp, MarketContext } from "./route.js";

const days = numeric({ min: 0, max: LARGEST });
const shipping = z.object({ standard: days, prime: days.nullish() }, { error: "must be {standard, prime}" });
const units = numeric({ min: 0, max: MAX_QUANTITY, whole: true });
const signature = withDefault(z.string({ error: "must be text" }), "");

const newOfferSchema = z.object(
  {
    uid: idSchema,
    amount: units,
    signature,
    price: signedNumber,
    shipping_time: withDefault(shipping, { standard: 5 }),
    prime: withDefault(flag, false),
  },
  { error: "must be an offer" },
);
const newOffersSchema = z
  .array(newOfferSchema)
  .max(MAX_OFFERS_EACH, { error: `must be at most ${MAX_OFFERS_EACH} offers` });
const changeSchema = z.object(
  { price: signedNumber, shipping_time: shipping.nullish(), prime: flag.nullish() },
  { error: "must be an offer" },
);
const restockSchema = z.object(
  { amount: units, signature },
  { error: "the body must be an object with amount and signature" },
);

const deleteSchema = withDefault(z.object({ signature }, { error: "the body must be an object with signature" }), {
  signature: "",
});

function listOffers(market: LiveMarket, context: MarketContext): Response {
  const product = context.req.query("product_id");
  const wantsEmpty = context.req.query("include_empty_offer")?.toLowerCase() === "true";
  const own = wantsEmpty ? market.guests.withToken(context.get("token"))?.account : undefined;
  const isShown = ({ offer, account }: Listing): boolean =>
    (inStock(offer) || account === own) && (!product || String(offer.product_id) === product);
  const { market: offers } = market.scene;
  // A scenario's attributes are for our shoppers. The platform's merchants would crash on them.
  const isOurs = context.req.header("user-agent") === USER_AGENT;
  return context.json(
    isOurs ? offers.listings.filter(isShown).map(({ offer }) => offer) : offers.publicOffers(isShown),
  );
}

function addOffers(market: LiveMarket, context: MarketContext): Response {
  const { token, body } = context.var;
  const guest = market.guests.require(token);
  const offers = Array.isArray(body) ? parseInput(newOffersSchema, body) : [parseInput(newOfferSchema, body)];
  const excess = Math.max(0, guest.listings.size + offers.length - MAX_OFFERS_EACH);
  const soldOut = [...guest.listings.values()].filter(({ offer }) => !inStock(offer)).slice(0, excess);
  if (soldOut.length < excess) throw new Refusal(409, `a merchant may have at most ${MAX_OFFERS_EACH} offers in stock`);
  const lots = guest.redeem(offers);
  for (const listing of soldOut) market.withdraw(guest, listing);
  const added = offers.map(({ amount, price, shipping_time, prime, signature }, i) => {
    const { product, quality } = lots[i] as Lot;
    const terms = { account: guest.account, product, cost: product.unit_price, stock: amount };
    const listing = market.scene.market.add(terms, { quality, price, shipping_time, prime });
    guest.stocked(listing, signature);
    return platformOffer(listing);
  });
  return context.json(Array.isArray(body) ? added : added[0], 201);
}

function found(listing: Listing | undefined): Listing {
  if (!listing) throw new Refusal(404, "there is no such offer, or it is another merchant's");
  return listing;
}

export function addOfferRoutes(app: MarketApp, market: LiveMarket): void {
  const OFFER = "/offers/:id{\\d+}";
  const ownOffer = (context: MarketContext): { guest: Guest; listing: Listing } => {
    const guest = market.guests.require(context.get("token"));
    return { guest, listing: found(guest.listings.get(Number(context.req.param("id")))) };
  };
  app.get("/offers", (context) => listOffers(market, context));
  app.post("/offers", (context) => addOffers(market, context));
  app.get(OFFER, (context) => context.json(platformOffer(found(market.listingWith(context.req.param("id"))))));
  app.put(OFFER, (context) => {
    const { guest, listing } = ownOffer(context);
    const { offer } = listing;
    const { price, shipping_time, prime } = parseInput(changeSchema, context.get("body"));
    guest.countUpdate(market.elapsed(), market.limits.max_req_per_sec);
    offer.price = market.scene.market.grid.round(price);
    offer.shipping_time = shipping_time ?? offer.shipping_time;
    offer.prime = prime ?? offer.prime;
    market.scene.market.updated(listing);
    return context.json(platformOffer(listing));
  });
  app.delete(OFFER, (context) => {
    const { guest, listing } = ownOffer(context);
    guest.refund(listing, parseInput(deleteSchema, context.get("body")).signature);
    market.withdraw(guest, listing);
    return context.body(null, 204);
  });
  app.patch(`${OFFER}/restock`, (context) => {
    const { guest, listing } = ownOffer(context);
    const claim = { ...parseInput(restockSchema, context.get("body")), uid: listing.offer.uid };
    guest.redeem([claim]);
    guest.stocked(listing, claim.signature);
    market.scene.market.restock(listing, claim.amount);
    return context.json(platformOffer(listing));
  });
}
