import * as z from "zod";
import { PRODUCER_CALL_MS } from "../base/timings.js";
import type { ProducerPrice } from "../demand/choice/behavior.js";
import { idSchema } from "../demand/choice/offer.js";
import { type Call, Endpoint, type HttpPorts } from "./endpoint.js";

const FRESH_MS = 60_000;
const RETRY_MS = 2000;

const name = z.string().optional().catch(undefined);

const productSchema = z.union([
  z.object({ product_id: idSchema, unit_price: z.number(), name }),
  // Older producers list one row for each quality.
  z.object({ uid: idSchema, price: z.number(), product_id: idSchema.optional().catch(undefined), name }),
]);

export type ProductRow = z.infer<typeof productSchema>;

export async function fetchProducts(ports: HttpPorts, url: string): Promise<ProductRow[]> {
  const call: Call = { method: "GET", path: "/products", deadline: ports.clock.now() + PRODUCER_CALL_MS };
  const rows = await new Endpoint(ports, "producer", url).callForList(call);
  return rows.flatMap((row) => productSchema.safeParse(row).data ?? []);
}

async function fetchPrices(ports: HttpPorts, url: string): Promise<ProducerPrice> {
  const byProduct = new Map<string, number>();
  const byUid = new Map<string, number>();
  for (const row of await fetchProducts(ports, url)) {
    if ("uid" in row) byUid.set(String(row.uid), row.price);
    else byProduct.set(String(row.product_id), row.unit_price);
  }
  return (offer) => byProduct.get(String(offer.product_id)) ?? byUid.get(String(offer.uid));
}

/** The producer's prices, cached. While it is down, the last prices that it gave stay in use. */
export class ProducerPrices {
  private cached?: { key: string; until: number; prices: Promise<ProducerPrice> };

  constructor(private readonly ports: HttpPorts) {}

  get(url: string, cacheKey: string | undefined): Promise<ProducerPrice> {
    const { clock } = this.ports;
    const key = `${cacheKey} ${url}`;
    const previous = this.cached?.key === key ? this.cached : undefined;
    if (previous && clock.now() < previous.until) return previous.prices;
    const entry = {
      key,
      until: clock.now() + FRESH_MS,
      prices: fetchPrices(this.ports, url).catch((error) => {
        entry.until = clock.now() + RETRY_MS;
        return previous?.prices.catch(() => Promise.reject(error)) ?? Promise.reject(error);
      }),
    };
    this.cached = entry;
    return entry.prices;
  }
}
