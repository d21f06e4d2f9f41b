import * as z from "zod";
import { shortened } from "../base/text/redact.js";
import { OPTIONAL_CALL_MS } from "../base/timings.js";
import { idSchema } from "../demand/choice/offer.js";
import type { MerchantNames } from "../state/record.js";
import { marketplaceAt } from "./client.js";
import type { Call, HttpPorts } from "./endpoint.js";

const FRESH_MS = 60_000;
/** An id without a name may be a merchant that has just joined. */
const NEWCOMER_MS = 5000;
const RETRY_MS = 15_000;

const merchantSchema = z.object({
  merchant_id: idSchema,
  merchant_name: z.string().transform((name) => shortened(name, 100)),
});
export type Merchant = z.infer<typeof merchantSchema>;

export async function fetchMerchants(ports: HttpPorts, url: string, timeoutMs = OPTIONAL_CALL_MS): Promise<Merchant[]> {
  const call: Call = { method: "GET", path: "/merchants", deadline: ports.clock.now() + timeoutMs };
  const rows = await marketplaceAt(ports, url).callForList(call);
  return rows.flatMap((row) => merchantSchema.safeParse(row).data ?? []);
}

/** The merchants' names by id, cached. It never fails: without names, reports show the ids. */
export class MerchantDirectory {
  private cached?: { url: string; at: number; timeoutMs: number; failed: boolean; names: Promise<MerchantNames> };

  constructor(private readonly ports: HttpPorts) {}

  /** `timeoutMs` is short by default, for callers whom someone is waiting for. */
  async names(url: string, wanted: readonly string[] = [], timeoutMs = OPTIONAL_CALL_MS): Promise<MerchantNames> {
    const cached = this.cached?.url === url ? this.cached : undefined;
    const known = (await cached?.names) ?? new Map<string, string>();
    // Someone else has asked meanwhile.
    if (cached && cached !== this.cached) return this.names(url, wanted, timeoutMs);
    const complete = wanted.every((id) => known.has(id));
    const now = this.ports.clock.now();
    // A slow marketplace may well answer a caller with more patience.
    const isWorthMore = cached?.failed && timeoutMs > cached.timeoutMs;
    if (cached && !isWorthMore && now - cached.at < (cached.failed ? RETRY_MS : complete ? FRESH_MS : NEWCOMER_MS))
      return known;
    const entry = {
      url,
      at: now,
      timeoutMs,
      failed: false,
      names: fetchMerchants(this.ports, url, timeoutMs).then(
        (merchants) => new Map(merchants.map(({ merchant_id, merchant_name }) => [String(merchant_id), merchant_name])),
        () => {
          entry.failed = true;
          return known;
        },
      ),
    };
    this.cached = entry;
    return entry.names;
  }
}
