import * as z from "zod";
import { numeric, parseInput } from "../../base/fields.js";
import type { Product } from "../../market/listing.js";
import { uidOf } from "../../market/listing.js";
import { billFor } from "../../market/market.js";
import { MAX_ORDER_QUANTITY } from "./limits.js";
import type { LiveMarket } from "./live-market.js";
import { Refusal } from "./refusal.js";
import type { MarketAnswer, MarketRequest, MarketRoute } from "./route.js";
import { ok } from "./route.js";

const QUALITIES = [1, 2, 3, 4];
const NO_LIMIT = -1;
const TIMELESS = { time_to_live: NO_LIMIT, start_of_lifetime: NO_LIMIT };

const orderSchema = z.object(
  { quantity: numeric({ min: 1, max: MAX_ORDER_QUANTITY, whole: true }) },
  { error: "the body must have quantity" },
);

const describeProduct = (product: Product): object => ({
  ...product,
  stock: NO_LIMIT,
  qualities: QUALITIES,
  ...TIMELESS,
});

/** One product at random, each unit of a random quality. */
function order(market: LiveMarket, { token, body }: MarketRequest): MarketAnswer {
  const guest = market.requireGuest(token);
  const { quantity } = parseInput(orderSchema, body);
  const pick = <T>(list: readonly T[]): T => list[Math.floor(market.ports.jitter() * list.length)] as T;
  const product = pick(market.scene.scenario.products);
  const { product_id, name, unit_price, fixed_order_cost } = product;
  const drawn = Array.from({ length: quantity }, () => pick(QUALITIES));
  const products = QUALITIES.flatMap((quality) => {
    const left = drawn.filter((other) => other === quality).length;
    if (left === 0) return [];
    return [
      {
        uid: uidOf(product_id, quality),
        product_id,
        name,
        quality,
        quantity: left,
        signature: guest.receive({ product, quality, left }),
        ...TIMELESS,
      },
    ];
  });
  // Rounded, so that the bills that a merchant has seen add up to its books.
  const billing_amount = Math.round(100 * billFor({ product, cost: unit_price }, quantity)) / 100;
  guest.account.bookOrder(quantity, billing_amount, market.elapsed());
  return ok({
    product_id,
    product_name: name,
    billing_amount,
    fixed_cost: fixed_order_cost,
    unit_price,
    stock: NO_LIMIT,
    left_in_stock: NO_LIMIT,
    products,
  });
}

export const producerRoutes: MarketRoute[] = [
  [/^GET \/products\/?$/, ({ scene }) => ok(scene.scenario.products.map(describeProduct))],
  [
    /^GET \/products\/([^/]+)\/?$/,
    ({ scene }, { captured }) => {
      const product = scene.scenario.products.find(({ product_id }) => encodeURIComponent(product_id) === captured);
      if (!product) throw new Refusal(404, "there is no such product");
      return ok(describeProduct(product));
    },
  ],
  [/^POST \/orders\/?$/, order],
];
