import { offer } from "./factories.js";
import { World } from "./world.js";

/** A world whose marketplace has one offer, which never sells out, for each merchant's price. */
export function worldWithOffers(prices) {
  const world = new World();
  world.market.offers = Object.entries(prices).map(([merchant_id, price], i) =>
    offer({ offer_id: i + 1, merchant_id, price, amount: 1e6 }),
  );
  return world;
}
