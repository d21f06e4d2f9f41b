import * as z from "zod";
import { figuresSchema } from "../base/figures.js";
import { OPTIONAL_CALL_MS } from "../base/timings.js";
import { idSchema } from "../demand/choice/offer.js";
import { marketplaceAt } from "./client.js";
import type { Call, HttpPorts } from "./endpoint.js";

const booksSchema = z.object({
  merchants: z.array(figuresSchema.extend({ merchant_id: idSchema })),
  warnings: z.array(z.string()).default([]),
  /** Changes when the marketplace restarts, and its books with it. */
  instance: z.string().max(100).optional(),
  /** Given if these are the books of the run that was asked for, with the merchants that it started afresh. */
  run: z.object({ id: z.string(), final: z.boolean(), afresh: z.array(z.string()) }).optional(),
});
export type Books = z.infer<typeof booksSchema>;

/** The demo keeps books. The platform's marketplace has no such route, so any failure just means that there are none. */
export async function fetchBooks(ports: HttpPorts, url: string, run?: string): Promise<Books | undefined> {
  const call: Call = {
    method: "GET",
    path: "/books",
    query: run ? { run } : {},
    deadline: ports.clock.now() + OPTIONAL_CALL_MS,
  };
  return booksSchema.safeParse(
    await marketplaceAt(ports, url)
      .callForJson(call)
      .catch(() => undefined),
  ).data;
}
