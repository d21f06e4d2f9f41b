import type { Offer } from "../demand/choice/offer.js";
import { listedOfferSchema } from "../demand/choice/offer.js";
import { marketplaceAt } from "./client.js";
import type { Call, Endpoint, HttpPorts } from "./endpoint.js";

export interface OfferList {
  /** Shared between visits, so never changed. */
  offers: readonly Offer[];
  warning?: string;
}

/** Further fields are kept, for the features `attribute:<name>`. */
const offerWithAttributes = listedOfferSchema.loose();

function parseOffers(marketplace: Endpoint, call: Call, body: string): OfferList {
  const list = marketplace.parseList(call, body);
  const offers: Offer[] = [];
  let firstProblem: string | undefined;
  for (const [position, entry] of list.entries()) {
    const result = offerWithAttributes.safeParse(entry);
    if (result.success) offers.push(result.data);
    else
      firstProblem ??= `${[position, ...(result.error.issues[0]?.path ?? [])].join(".")}: ${result.error.issues[0]?.message}`;
  }
  if (firstProblem === undefined) return { offers };
  if (offers.length === 0) throw marketplace.error(call, `answered only malformed offers (${firstProblem})`);
  return { offers, warning: `skipped ${list.length - offers.length} malformed offer(s), first at ${firstProblem}` };
}

/** Asks the marketplace every time. Parsing costs more than any decision, so the very same answer is parsed once. */
export class OfferReader {
  private last?: { body: Buffer; listing: OfferList };

  constructor(private readonly ports: HttpPorts) {}

  async fetch(url: string, deadline?: number): Promise<OfferList> {
    const marketplace = marketplaceAt(this.ports, url);
    const call: Call = { method: "GET", path: "/offers", deadline };
    const { body } = await marketplace.callForSuccess(call);
    if (!this.last?.body.equals(body)) this.last = { body, listing: parseOffers(marketplace, call, body.toString()) };
    return this.last.listing;
  }
}
