import * as z from "zod";
import { describeError, UpstreamError } from "../base/errors.js";
import { HttpFailure, type HttpResponse } from "../base/ports.js";
import { idSchema, type Offer } from "../demand/choice/offer.js";
import type { Registration } from "../state/control.js";
import type { Identity } from "../state/identity.js";
import { OUT_OF_STOCK } from "../state/record.js";
import { type Call, Endpoint, type HttpPorts, marketplaceKey } from "./endpoint.js";

export const marketplaceAt = (ports: HttpPorts, url: string): Endpoint => new Endpoint(ports, "marketplace", url);

export async function probeMarketplace({ http }: HttpPorts, url: string): Promise<void> {
  await http.probe(new URL(url)).catch((error) => {
    throw new UpstreamError(`the marketplace (${marketplaceKey(url)}) cannot be reached: ${describeError(error)}`);
  });
}

// The token goes into a header, so it must be plain ASCII.
const registeredSchema = z.object({ consumer_id: idSchema, consumer_token: z.string().regex(/^[!-~]{1,4096}$/) });

export async function registerConsumer(ports: HttpPorts, url: string, identity: Identity): Promise<Registration> {
  const marketplace = marketplaceAt(ports, url);
  const json = {
    api_endpoint_url: identity.consumerUrl,
    consumer_name: identity.name,
    description: identity.description,
  };
  const call: Call = { method: "POST", path: "/consumers", json };
  const answer = registeredSchema.safeParse(await marketplace.callForJson(call));
  if (!answer.success) throw marketplace.error(call, "answered without a consumer_id and consumer_token");
  return { marketplace: marketplaceKey(url), id: answer.data.consumer_id, token: answer.data.consumer_token };
}

export async function unregister(ports: HttpPorts, registration: Registration, deadline?: number): Promise<number> {
  const { marketplace: url, id, token } = registration;
  const remove = async (path: string): Promise<number> =>
    (await marketplaceAt(ports, url).call({ method: "DELETE", path, token, deadline })).status;
  const status = await remove("/consumers");
  // Older marketplaces take the id in the path.
  return status === 404 || status === 405 ? remove(`/consumers/${encodeURIComponent(id)}`) : status;
}

export interface Order {
  offer: Offer;
  amount: number;
  behavior: string;
}

export type BuyResult =
  | { outcome: "bought"; reason?: undefined }
  | { outcome: "price_changed" | "out_of_stock" | "failed" | "unknown"; reason: string }
  | { outcome: "rate_limited"; reason: string; retryAfterMs: number }
  /** Certainly nothing was bought, and trying again makes sense. */
  | { outcome: "unauthorized" | "withheld"; reason: string };

function interpret(response: HttpResponse, explain: () => string, retryAfterMs: number): BuyResult {
  const { status, body } = response;
  if (status === 401) return { outcome: "unauthorized", reason: explain() };
  if (status === 409) return { outcome: "price_changed", reason: "the price rose before the buy (409)" };
  if (status === 410) return { outcome: "out_of_stock", reason: OUT_OF_STOCK };
  if (status === 429) return { outcome: "rate_limited", reason: explain(), retryAfterMs };
  if (status < 300 && !body.toString().trimStart().startsWith("<")) return { outcome: "bought" };
  // A proxy's page says nothing of what the marketplace behind it did. A 500 is the marketplace's own refusal.
  return { outcome: status < 300 || status > 500 ? "unknown" : "failed", reason: explain() };
}

/** Sends one buy, to the marketplace that issued the token. It never repeats it: a buy sent twice buys twice. */
export async function buy(
  ports: HttpPorts,
  registration: Registration,
  { offer, amount, behavior }: Order,
  limits: Pick<Call, "deadline" | "sendBy">,
): Promise<BuyResult> {
  const marketplace = marketplaceAt(ports, registration.marketplace);
  const call: Call = {
    method: "POST",
    path: `/offers/${encodeURIComponent(offer.offer_id)}/buy`,
    token: registration.token,
    json: { price: offer.price, amount, prime: offer.prime, consumer_id: registration.id, behavior },
    ...limits,
  };
  try {
    const response = await marketplace.send(call);
    const explain = (): string => marketplace.error(call, marketplace.describe(call, response)).message;
    return interpret(response, explain, marketplace.retryAfterMs(response));
  } catch (error) {
    const reason = marketplace.error(call, `failed: ${describeError(error)}`).message;
    if (!(error instanceof HttpFailure) || error.mayHaveArrived) return { outcome: "unknown", reason };
    return { outcome: error.kind === "withheld" ? "withheld" : "failed", reason };
  }
}
