import { describeError, InvalidInputError } from "../../base/errors.js";
import { parseInput } from "../../base/fields.js";
import type { ProducerPrice } from "../../demand/choice/behavior.js";
import { inStock } from "../../demand/choice/offer.js";
import { applyPatch } from "../../demand/settings/patch.js";
import type { Settings } from "../../demand/settings/schema.js";
import { firstVisitWarning, settingsWarnings, unknownKeyWarnings } from "../../demand/settings/warnings.js";
import { DemandModel, exactDemand } from "../../demand/shoppers/demand-model.js";
import { needsProducer } from "../../demand/shoppers/shopper.js";
import type { Context } from "../context.js";
import type { SettingsView } from "../run/settings-store.js";
import { demandCurve } from "./curve.js";
import { type Preview, previewRequestSchema } from "./schema.js";

/** Offers × behaviors in use. */
const MAX_PROBABILITIES = 1_000_000;

function overlayNested(context: Context, base: Settings, patch: unknown): ReturnType<typeof applyPatch> {
  try {
    return applyPatch(base, patch, context.config.policy);
  } catch (error) {
    if (!(error instanceof InvalidInputError)) throw error;
    throw new InvalidInputError(error.errors.map(({ path, message }) => ({ path: `settings.${path}`, message })));
  }
}

/** The exact demand of one visit. It buys nothing and stores nothing. */
export async function preview(context: Context, stored: SettingsView, input: unknown): Promise<Preview> {
  const request = parseInput(previewRequestSchema, input);
  const { settings, warnings } = overlayNested(context, stored.settings, request.settings ?? {});
  warnings.push(...unknownKeyWarnings(input, { offers: null, settings: null, sweep: null, period: null, seed: null }));
  warnings.push(...stored.warnings, ...settingsWarnings(settings));

  const market = request.offers ? undefined : await context.offers.fetch(settings.marketplace_url);
  const offers = request.offers ?? market?.offers ?? [];
  if (offers.length * settings.behaviors.filter(({ amount }) => amount > 0).length > MAX_PROBABILITIES) {
    throw new InvalidInputError(`the offers times the behaviors in use must be at most ${MAX_PROBABILITIES}`);
  }
  if (settings.return_minutes) warnings.push(firstVisitWarning("this preview"));
  if (market?.warning) warnings.push(market.warning);
  if (offers.some((offer) => inStock(offer) && offer.amount < settings.max_buying_amount)) {
    warnings.push("some offers hold fewer units than max_buying_amount; buys that fail for it still count here");
  }

  let producerPrice: ProducerPrice | undefined;
  if (settings.behaviors.some((entry) => entry.amount > 0 && needsProducer(entry))) {
    producerPrice = await context.producer.get(settings.producer_url, stored.state.producerCacheKey).catch((error) => {
      warnings.push(`shoppers who need the producer's prices buy nothing: ${describeError(error)}`);
      return undefined;
    });
  }

  const occasion = { period: request.period, seed: request.seed };
  const demand = exactDemand(offers, settings, producerPrice, occasion);
  const { sweep } = request;
  const swept =
    sweep && (await demandCurve(context.clock, sweep, offers, new DemandModel(settings, producerPrice, occasion)));
  warnings.push(...new Set([...(demand.warnings ?? []), ...(swept?.warnings ?? [])]));
  const byOffer = (probabilities: number[]): Preview["offers"] =>
    offers.map(({ offer_id }, i) => ({ offer_id, probability: probabilities[i] as number }));
  return {
    offers: byOffer(demand.probabilities).map((offer, i) =>
      demand.buyBox ? { ...offer, buy_box: demand.buyBox[i] } : offer,
    ),
    no_purchase: demand.noPurchase,
    by_behavior: demand.byBehavior.map(({ name, segment, share, probabilities }) => ({
      name,
      segment,
      share,
      offers: byOffer(probabilities),
      no_purchase: Math.max(0, share - probabilities.reduce((total, probability) => total + probability, 0)),
    })),
    ...swept,
    market: market && [...market.offers],
    warnings,
  };
}
