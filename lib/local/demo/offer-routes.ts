import * as z from "zod";
import { flag, LARGEST, numeric, parseInput, signedNumber, withDefault } from "../../base/fields.js";
import { idSchema, inStock } from "../../demand/choice/offer.js";
import type { Listing } from "../../market/listing.js";
import { platformOffer } from "../../market/listing.js";
import { MAX_QUANTITY } from "../../market/scenario.js";
import { USER_AGENT } from "../../marketplace/endpoint.js";
import type { Guest, Lot } from "./guest.js";
import { MAX_OFFERS_EACH } from "./limits.js";
import type { LiveMarket } from "./live-market.js";
import { Refusal } from "./refusal.js";
import type { MarketAnswer, MarketRequest, MarketRoute } from "./route.js";
import { NO_CONTENT, ok } from "./route.js";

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

function listOffers(market: LiveMarket, { query, token, userAgent }: MarketRequest): MarketAnswer {
  const product = query.get("product_id");
  const own = query.get("include_empty_offer")?.toLowerCase() === "true" ? market.guestWith(token)?.account : undefined;
  const listed = market.scene.market.listings.filter(
    ({ offer, account }) => (inStock(offer) || account === own) && (!product || String(offer.product_id) === product),
  );
  // A scenario's attributes are for our shoppers. The platform's merchants would crash on them.
  return ok(listed.map(userAgent === USER_AGENT ? ({ offer }) => offer : platformOffer));
}

function addOffers(market: LiveMarket, { token, body }: MarketRequest): MarketAnswer {
  const guest = market.requireGuest(token);
  const offers = Array.isArray(body) ? parseInput(newOffersSchema, body) : [parseInput(newOfferSchema, body)];
  const excess = Math.max(0, guest.listings.size + offers.length - MAX_OFFERS_EACH);
  const soldOut = [...guest.listings.values()].filter(({ offer }) => !inStock(offer)).slice(0, excess);
  if (soldOut.length < excess) throw new Refusal(409, `a merchant may have at most ${MAX_OFFERS_EACH} offers in stock`);
  const lots = guest.redeem(offers);
  for (const listing of soldOut) market.withdraw(guest, listing);
  const added = offers.map(({ amount, price, shipping_time, prime }, i) => {
    const { product, quality } = lots[i] as Lot;
    const terms = { account: guest.account, product, cost: product.unit_price, stock: amount };
    const listing = market.scene.market.add(terms, { quality, price, shipping_time, prime });
    guest.listings.set(listing.offer.offer_id, listing);
    return platformOffer(listing);
  });
  return { status: 201, json: Array.isArray(body) ? added : added[0] };
}

function found(listing: Listing | undefined): Listing {
  if (!listing) throw new Refusal(404, "there is no such offer, or it is another merchant's");
  return listing;
}

/** A route for one of the caller's own offers. */
const onOwnOffer =
  (act: (market: LiveMarket, guest: Guest, listing: Listing, body: unknown) => MarketAnswer): MarketRoute[1] =>
  (market, { token, captured, body }) => {
    const guest = market.requireGuest(token);
    return act(market, guest, found(guest.listings.get(Number(captured))), body);
  };

export const offerRoutes: MarketRoute[] = [
  [/^GET \/offers\/?$/, listOffers],
  [/^POST \/offers\/?$/, addOffers],
  [/^GET \/offers\/(\d+)\/?$/, (market, { captured }) => ok(platformOffer(found(market.listingWith(captured))))],
  [
    /^PUT \/offers\/(\d+)\/?$/,
    onOwnOffer((market, guest, listing, body) => {
      const { offer } = listing;
      const { price, shipping_time, prime } = parseInput(changeSchema, body);
      guest.countUpdate(market.elapsed(), market.requestsPerSecond);
      offer.price = market.scene.market.grid.round(price);
      offer.shipping_time = shipping_time ?? offer.shipping_time;
      offer.prime = prime ?? offer.prime;
      market.scene.market.updated(listing);
      return ok(platformOffer(listing));
    }),
  ],
  [
    /^DELETE \/offers\/(\d+)\/?$/,
    onOwnOffer((market, guest, listing) => {
      market.withdraw(guest, listing);
      return NO_CONTENT;
    }),
  ],
  [
    /^PATCH \/offers\/(\d+)\/restock\/?$/,
    onOwnOffer((market, guest, listing, body) => {
      const claim = { ...parseInput(restockSchema, body), uid: listing.offer.uid };
      guest.redeem([claim]);
      market.scene.market.restock(listing, claim.amount);
      return ok(platformOffer(listing));
    }),
  ],
];
