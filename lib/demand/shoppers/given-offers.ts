import * as z from "zod";
import { parseInput } from "../../base/fields.js";
import type { ProducerPrice } from "../choice/behavior.js";
import type { GivenOffer } from "../choice/offer.js";
import { offerSchema } from "../choice/offer.js";
import type { Settings } from "../settings/schema.js";
import type { Demand } from "./shopper.js";
import { exactDemand } from "./shopper.js";

const requestSchema = z.object({ offers: z.array(offerSchema, { error: "must be a list of offers" }) });

/**
 * The chance that one visit buys each offer. Missing fields take the service's defaults, and an offer that cannot be
 * used throws an error that names its field.
 */
export function purchaseProbabilities(
  offers: readonly GivenOffer[],
  settings: Settings,
  producerPrice?: ProducerPrice,
): Demand {
  // The answer goes by position, so an offer does without an id here.
  const named = offers.map((offer, position) => ({ ...offer, offer_id: offer?.offer_id ?? position }));
  return exactDemand(parseInput(requestSchema, { offers: named }).offers, settings, producerPrice);
}
