import * as z from "zod";
import type { Random } from "../../base/random.js";
import type { Offer } from "../../demand/choice/offer.js";

const FULL_STOCK = 2000;

const PRODUCTS = [
  { product_id: 1, name: "Kettle", unit_price: 15 },
  { product_id: 2, name: "Headphones", unit_price: 21 },
  { product_id: 3, name: "Desk lamp", unit_price: 12 },
  { product_id: 4, name: "Backpack", unit_price: 18 },
];

interface Merchant {
  id: string;
  /** For each product. They vary, so that a fit can tell quality from the merchant's other traits. */
  qualities: number[];
  prime: boolean;
  shippingDays: number;
  price(cost: number, cheapestRival: number): number;
}

const MERCHANTS: Merchant[] = [
  {
    id: "undercutter",
    qualities: [3, 4, 2, 3],
    prime: false,
    shippingDays: 5,
    price: (cost, rival) => Math.max(cost * 1.1, rival - 0.3),
  },
  {
    id: "two-bound",
    qualities: [2, 2, 3, 1],
    prime: true,
    shippingDays: 3,
    // Undercuts down to a floor, then jumps back up, which sets off the next price war.
    price: (cost, rival) => (rival < cost * 1.3 ? cost * 2 : rival - 0.5),
  },
  {
    id: "premium",
    qualities: [1, 1, 1, 2],
    prime: true,
    shippingDays: 2,
    price: (cost, rival) => Math.max(cost * 1.9, rival + 2),
  },
];

const registrationSchema = z.object({
  api_endpoint_url: z.string(),
  consumer_name: z.string(),
  description: z.string(),
});
const orderSchema = z.object({ price: z.number(), amount: z.int().min(1) });

export interface MarketRequest {
  method: string;
  path: string;
  authorization?: string;
  json?: unknown;
}

export interface MarketAnswer {
  status: number;
  json?: unknown;
}

const refuse = (code: number, message: string): MarketAnswer => ({ status: code, json: { message, code } });

/** A marketplace and producer that speak the platform's protocol, with three merchants who reprice and restock. */
export class DemoMarket {
  private readonly listings = PRODUCTS.flatMap(({ product_id, unit_price }, p) =>
    MERCHANTS.map((merchant, m) => {
      const quality = merchant.qualities[p] ?? 1;
      const offer: Offer = {
        offer_id: p * MERCHANTS.length + m + 1,
        uid: product_id * 10 + quality,
        product_id,
        quality,
        merchant_id: merchant.id,
        amount: FULL_STOCK,
        price: unit_price * 2 + m - 2,
        shipping_time: { standard: merchant.shippingDays, prime: merchant.prime ? 1 : undefined },
        prime: merchant.prime,
      };
      return { offer, merchant, cost: unit_price };
    }),
  );
  /** By the consumer's address, since registering again cancels the earlier token. */
  private readonly tokens = new Map<string, string>();

  constructor(
    private readonly random: Random,
    private readonly newId: () => string,
  ) {}

  /** Each merchant looks at some of its offers. */
  reprice(): void {
    for (const { offer, merchant, cost } of this.listings) {
      offer.amount = FULL_STOCK;
      if (this.random() < 0.5) continue;
      const rivals = this.listings.filter(
        (other) => other.offer !== offer && other.offer.product_id === offer.product_id,
      );
      const cheapest = Math.min(...rivals.map((rival) => rival.offer.price));
      offer.price = Math.round(merchant.price(cost, cheapest) * 100) / 100;
    }
  }

  answer({ method, path, authorization, json }: MarketRequest): MarketAnswer {
    const route = `${method} /${path
      .split("/")
      .filter(Boolean)
      .join("/")
      .replace(/^marketplace\//, "")}`;
    if (route === "GET /offers") return { status: 200, json: this.listings.map(({ offer }) => offer) };
    if (route === "GET /products") return { status: 200, json: PRODUCTS };
    if (route === "POST /consumers") return this.register(json);
    const offerId = /^POST \/offers\/(\d+)\/buy$/.exec(route)?.[1];
    if (!offerId && route !== "DELETE /consumers") return refuse(404, "no such route");

    const [consumer] = [...this.tokens].find(([, token]) => authorization === `Token ${token}`) ?? [];
    if (consumer === undefined) return refuse(401, "unknown token");
    if (offerId) return this.sell(Number(offerId), json);
    this.tokens.delete(consumer);
    return { status: 204 };
  }

  private register(json: unknown): MarketAnswer {
    const { data } = registrationSchema.safeParse(json);
    if (!data) return refuse(400, "api_endpoint_url, consumer_name and description are required");
    const token = this.newId();
    this.tokens.set(data.api_endpoint_url, token);
    return { status: 201, json: { ...data, consumer_id: this.newId(), consumer_token: token } };
  }

  private sell(offerId: number, json: unknown): MarketAnswer {
    const offer = this.listings.find((listing) => listing.offer.offer_id === offerId)?.offer;
    const { data: order } = orderSchema.safeParse(json);
    if (!order) return refuse(400, "price and amount are required");
    if (!offer) return refuse(500, "no such offer");
    if (order.price < offer.price) return refuse(409, "the price rose");
    if (order.amount > offer.amount) return refuse(410, "too little stock");
    offer.amount -= order.amount;
    return { status: 204 };
  }
}
