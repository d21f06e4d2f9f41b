import * as z from "zod";
import { parseInput } from "../../base/fields.js";
import type { ProducerPrice } from "../choice/behavior.js";
import type { GivenOffer } from "../choice/offer.js";
import { offerSchema } from "../choice/offer.js";
import type { Settings } from "../settings/schema.js";
import type { Demand } from "./demand-model.js";
import { exactDemand } from "./demand-model.js";
import { type Occasion, occasionSchema } from "./occasion.js";

const requestSchema = z.object({ offers: z.array(offerSchema, { error: "must be a list of offers" }) });

/**
 * The exact demand of a shopper's first visit.
 *
 * @param offers The market. Missing fields take their defaults.
 * @param settings As `settingsSchema` gives them.
 * @param producerPrice Stands in for the producer, which `sigmoid_distribution_price` asks.
 * @param occasion The period, and the seed of the shocks, for a formula that has those.
 * @returns The probability that the visit buys each offer, in all and by segment.
 * @throws An error that names the field, if an offer is not valid; or the part of a formula that is undefined for one.
 */
export function purchaseProbabilities(
  offers: readonly GivenOffer[],
  settings: Settings,
  producerPrice?: ProducerPrice,
  occasion: Occasion = {},
): Demand {
  // The answer goes by position, so an offer does without an id here.
  const named = offers.map((offer, position) => ({ ...offer, offer_id: offer?.offer_id ?? position }));
  return exactDemand(
    parseInput(requestSchema, { offers: named }).offers,
    settings,
    producerPrice,
    parseInput(occasionSchema, occasion),
  );
}
