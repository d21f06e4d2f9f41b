import * as z from "zod";
import { OPTIONAL_CALL_MS } from "../base/timings.js";
import { idSchema } from "../demand/choice/offer.js";
import { marketplaceAt } from "./client.js";
import type { Call, HttpPorts } from "./endpoint.js";

export const figuresSchema = z.object({
  units: z.number(),
  revenue: z.number(),
  order_cost: z.number(),
  holding_cost: z.number(),
  profit: z.number(),
});

const booksSchema = z.object({
  merchants: z.array(figuresSchema.extend({ merchant_id: idSchema })),
  warnings: z.array(z.string()).default([]),
});

/** The demo keeps books. The platform's marketplace has no such route, so any failure just means that there are none. */
export async function fetchBooks(ports: HttpPorts, url: string): Promise<z.infer<typeof booksSchema> | undefined> {
  const call: Call = { method: "GET", path: "/books", deadline: ports.clock.now() + OPTIONAL_CALL_MS };
  return booksSchema.safeParse(
    await marketplaceAt(ports, url)
      .callForJson(call)
      .catch(() => undefined),
  ).data;
}
