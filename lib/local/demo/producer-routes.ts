import * as z from "zod";
import { numeric, parseInput } from "../../base/fields.js";
import { isRecord } from "../../base/json.js";
import type { Product } from "../../market/trading/listing.js";
import { uidOf } from "../../market/trading/listing.js";
import type { Guest } from "./guest.js";
import { MAX_ORDER_QUANTITY } from "./limits.js";
import type { LiveMarket } from "./live-market.js";
import { Refusal } from "./refusal.js";
import type { MarketApp, MarketContext } from "./route.js";

// The producer in its three dialects. Merchants pass each object's keys to a constructor, so none may be added.

const QUALITIES = [1, 2, 3, 4];
const NO_LIMIT = -1;
const TIMELESS = { time_to_live: NO_LIMIT, start_of_lifetime: NO_LIMIT };

const units = numeric({ min: 1, max: MAX_ORDER_QUANTITY, whole: true });
const orderSchema = z.object({ quantity: units }, { error: "the body must have quantity" });
const olderOrderSchema = z.object({ amount: units }, { error: "the body must have amount" });

const describeProduct = (product: Product): object => ({
  ...product,
  stock: NO_LIMIT,
  qualities: QUALITIES,
  ...TIMELESS,
});

const variantOf = ({ product_id, name }: Product, quality: number): object => ({
  uid: uidOf(product_id, quality),
  product_id,
  name,
  quality,
  ...TIMELESS,
});

const signedLot = (guest: Guest, product: Product, quality: number, left: number): object => ({
  ...variantOf(product, quality),
  signature: guest.receive({ product, quality, left }),
});

export function addProducerRoutes(app: MarketApp, market: LiveMarket): void {
  const products = (): Product[] => market.scene.scenario.products;
  const pick = <T>(list: readonly T[]): T => list[Math.floor(market.ports.jitter() * list.length)] as T;
  const charge = (guest: Guest, { unit_price }: Product, quantity: number, fixed_cost: number): object => {
    market.requireOrdering();
    // Rounded, so that the bills that a merchant has seen add up to its books.
    const billing_amount = Math.round(100 * (fixed_cost + quantity * unit_price)) / 100;
    guest.account.bookOrder(quantity, billing_amount, market.elapsed());
    return { billing_amount, fixed_cost, unit_price, stock: NO_LIMIT };
  };
  const variants = (more: (product: Product) => object): object[] =>
    products().flatMap((product) =>
      QUALITIES.map((quality) => ({
        ...variantOf(product, quality),
        price: product.unit_price,
        stock: NO_LIMIT,
        ...more(product),
      })),
    );
  const orderOneLot = (context: MarketContext): Response => {
    const guest = market.guests.require(context.get("token"));
    const { amount } = parseInput(olderOrderSchema, context.get("body"));
    const product = pick(products());
    const bill = charge(guest, product, amount, product.fixed_order_cost);
    return context.json({ ...bill, product: { ...signedLot(guest, product, pick(QUALITIES), amount), amount } });
  };

  app.get("/products", (context) => context.json(products().map(describeProduct)));
  app.get("/products/:id", (context) => {
    const product = products().find(({ product_id }) => String(product_id) === context.req.param("id"));
    if (!product) throw new Refusal(404, "there is no such product");
    return context.json(describeProduct(product));
  });
  // One product at random, each unit of a random quality.
  app.post("/orders", (context) => {
    const body = context.get("body");
    // Python's urljoin drops the "/2018" of a producer's URL, but the key still tells the dialect.
    if (isRecord(body) && "amount" in body && !("quantity" in body)) return orderOneLot(context);
    const guest = market.guests.require(context.get("token"));
    const { quantity } = parseInput(orderSchema, body);
    const product = pick(products());
    const bill = charge(guest, product, quantity, product.fixed_order_cost);
    const drawn = Array.from({ length: quantity }, () => pick(QUALITIES));
    const lots = QUALITIES.flatMap((quality) => {
      const left = drawn.filter((other) => other === quality).length;
      return left === 0 ? [] : { ...signedLot(guest, product, quality, left), quantity: left };
    });
    return context.json({
      ...bill,
      product_id: product.product_id,
      product_name: product.name,
      left_in_stock: NO_LIMIT,
      products: lots,
    });
  });

  // Merchants wait for their producer's address to answer.
  app.on("GET", ["/2017", "/2018"], (context) => context.json({ message: "an earlier producer of the platform" }));
  app.get("/2017/products", (context) => context.json(variants(() => ({}))));
  app.on("GET", ["/2017/buy", "/buy"], (context) => {
    const guest = market.guests.require(context.get("token"));
    const product = pick(products());
    // That producer had no fixed cost, and its answer has no place for one.
    charge(guest, product, 1, 0);
    return context.json({ ...signedLot(guest, product, pick(QUALITIES), 1), amount: 1, price: product.unit_price });
  });
  app.get("/2018/products", (context) => context.json(variants(({ fixed_order_cost }) => ({ fixed_order_cost }))));
  app.post("/2018/orders", orderOneLot);
}
