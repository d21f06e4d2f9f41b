import { PriceGrid } from "../../base/price-grid.js";
import { decisionRandom } from "../../base/random.js";
import { listed } from "../../base/text/list.js";
import { quotedName } from "../../base/text/redact.js";
import { durationMs, meanGap } from "../../demand/arrivals/arrivals.js";
import { loadClock } from "../../demand/arrivals/rate-profile.js";
import { readsOf } from "../../demand/choice/behaviors.js";
import { RIVAL_PRICE } from "../../demand/choice/logit.js";
import type { Offer } from "../../demand/choice/offer.js";
import { firstVisitWarning, OVERTAKING, settingsWarnings, unknownKeyWarnings } from "../../demand/settings/warnings.js";
import { Choices, PICKED_NOTHING } from "../../demand/shoppers/choices.js";
import type { DemandModel } from "../../demand/shoppers/demand-model.js";
import { drawShopper } from "../../demand/shoppers/shopper.js";
import type { Scenario } from "../scenario/scenario.js";
import { OFFER_KEYS } from "../scenario/scenario.js";
import { shopperWarnings } from "./shopper-warnings.js";

// What is valid in a scenario, but probably not meant. Each warning names the field to change.

const SAMPLED_SHOPPERS = 100;

const featuresOf = ({ settings }: Scenario): string[] =>
  [settings.buy_box, ...settings.behaviors.map((entry) => entry.settings)].flatMap((model) =>
    Object.keys(model?.coefficients ?? {}),
  );

const offersOf = ({ merchants }: Scenario): Scenario["merchants"][number]["offers"] =>
  merchants.flatMap(({ offers }) => offers);

function unknownKeys(input: unknown, scenario: Scenario): string[] {
  const features = featuresOf(scenario);
  const isAttribute = (key: string): boolean =>
    (key === RIVAL_PRICE && features.includes(key)) ||
    features.some((feature) => `${feature}:`.startsWith(`attribute:${key}:`)) ||
    scenario.settings.behaviors.some((entry) => readsOf(entry).fields?.has(key));
  const merchants = scenario.merchants.map((merchant) => ({
    ...merchant,
    offers: merchant.offers.map((offer) =>
      Object.fromEntries(Object.entries(offer).filter(([key]) => OFFER_KEYS.includes(key) || isAttribute(key))),
    ),
  }));
  return unknownKeyWarnings(input, { ...scenario, merchants });
}

function* openingVisit({ settings, demand }: Scenario): Generator<string> {
  const duration = durationMs(settings);
  const clock = loadClock(settings.rate_profile);
  if (!settings.opening_visit || demand === "expected" || duration === null || clock.startsIdle) return;
  const visits = clock.loadAt(duration) / meanGap(settings);
  if (visits > 0 && visits < 100 - 1e-6) {
    const [share, expected] = [100 / visits, visits].map((value) => Number(value.toPrecision(3)));
    yield `settings.opening_visit adds a visit at time 0, which is ${share}% more than an episode's expected ${expected}; set it to false`;
  }
}

function* prices(scenario: Scenario): Generator<string> {
  const { price_step: step, settings, merchants } = scenario;
  const grid = new PriceGrid(step);
  const idsWhere = (holds: (price: number) => boolean): number[] =>
    offersOf(scenario).flatMap(({ price }, i) => (holds(price) ? i + 1 : []));
  const capped = idsWhere((price) => grid.round(price) > settings.max_buying_price);
  if (capped.length > 0)
    yield `nobody can buy ${listed("offer", capped)} at the first price, which is above settings.max_buying_price (${settings.max_buying_price})`;
  const vanishes = (price: unknown): boolean => typeof price === "number" && price !== 0 && grid.round(price) === 0;
  const free = idsWhere(vanishes);
  if (free.length > 0) yield `price_step (${step}) rounds the price of ${listed("offer", free)} to 0`;
  for (const [m, { name, options }] of merchants.entries()) {
    const { by, high } = options as Record<string, unknown>;
    if (vanishes(high)) yield `price_step (${step}) rounds merchants.${m}.options.high to 0`;
    if (typeof by === "number" && by > 0 && step !== null && by < step * (1 - 1e-9))
      yield `price_step (${step}) is larger than merchants.${m}.options.by (${by}), so ${quotedName(name)} moves by a whole step`;
  }
}

function* popularity(scenario: Scenario): Generator<string> {
  const named = Object.keys(scenario.settings.product_popularity);
  if (named.length === 0) return;
  const offered = new Set(offersOf(scenario).map(({ product_id }) => String(product_id)));
  const unknown = named.filter((id) => !offered.has(id));
  const unwanted = [...offered].filter((id) => !named.includes(id));
  if (unknown.length > 0)
    yield `settings.product_popularity names ${listed("product", unknown.map(quotedName))}, which nobody offers; its keys are product ids`;
  if (unwanted.length > 0)
    yield `settings.product_popularity leaves out ${listed("product", unwanted.map(quotedName))}, so no shopper looks there`;
}

function* stockCosts(scenario: Scenario): Generator<string> {
  const stocked = new Set(
    offersOf(scenario).flatMap(({ stock, product_id }) => (stock === null ? [] : String(product_id))),
  );
  if (scenario.holding_cost_rate > 0 && stocked.size === 0)
    yield "holding_cost_rate has no effect, since no offer has a stock";
  if (!scenario.reorder && stocked.size === 0) yield "reorder has no effect, since no offer has a stock";
  const idle = scenario.products.filter(
    (product) => product.fixed_order_cost > 0 && !stocked.has(String(product.product_id)),
  );
  const ids = idle.map(({ product_id }) => quotedName(product_id));
  if (ids.length > 0)
    yield `fixed_order_cost has no effect on ${listed("product", ids)}, of which no offer has a stock`;
}

/** With this many purchases in a stock, chance costs a season at most 4% of its sales. */
const AMPLE_PURCHASES = 100;

function* steadyFlow(scenario: Scenario): Generator<string> {
  const { demand, reorder, settings } = scenario;
  const isSmall = offersOf(scenario).some(
    ({ stock }) => stock !== null && stock < AMPLE_PURCHASES * settings.max_buying_amount,
  );
  if (demand === "expected" && isSmall && (!reorder || settings.max_buying_amount > 1))
    yield 'expected demand sells a stock as a steady flow, which overstates the mean sales of a small one; check the result with demand "sampled"';
}

function* lateOffsets({ merchants, settings, step_seconds }: Scenario): Generator<string> {
  const end = durationMs(settings) ?? Number.POSITIVE_INFINITY;
  for (const [m, { name, offset }] of merchants.entries()) {
    if (offset > 0 && offset * step_seconds * 1000 >= end)
      yield `merchants.${m}.offset (${offset}) is past the end of an episode, so ${quotedName(name)} never sets a price`;
  }
}

/** The warnings that also hold in the demo, where further merchants can join with stock of their own. */
export const openMarketWarnings = (input: unknown, scenario: Scenario): string[] => [
  ...unknownKeys(input, scenario),
  // In virtual time a visit takes none, and the demo's consumer gives this warning itself.
  ...settingsWarnings(scenario.settings).filter((warning) => warning !== OVERTAKING),
  ...(scenario.settings.return_minutes && scenario.merchants.some(({ strategy }) => strategy === "best_response")
    ? [firstVisitWarning("the demand that best_response knows")]
    : []),
  ...[openingVisit, prices, popularity, lateOffsets].flatMap((check) => [...check(scenario)]),
];

/** For the scenario that was parsed from `input`. */
export const scenarioWarnings = (input: unknown, scenario: Scenario): string[] => [
  ...openMarketWarnings(input, scenario),
  ...stockCosts(scenario),
  ...steadyFlow(scenario),
  ...shopperWarnings(scenario),
];

export function commonestReason(counts: ReadonlyMap<string, number>): string {
  const [reason = PICKED_NOTHING] = [...counts].sort((a, b) => b[1] - a[1])[0] ?? [];
  return `the shoppers' commonest reason is "${reason === PICKED_NOTHING ? `${reason} (behaviors)` : reason}"`;
}

/** For exact demand, which has no single shoppers to give a reason: a sample of them is asked. */
export function whyNobodyBuys(
  offers: readonly Offer[],
  { settings, producerPrice, mix, context }: DemandModel,
): string {
  const choices = new Choices(offers, settings, producerPrice, mix, context);
  const counts = new Map<string, number>();
  for (let i = 0; i < SAMPLED_SHOPPERS; i++) {
    const { reason = PICKED_NOTHING } = choices.decide(drawShopper(settings, decisionRandom(0, i), mix));
    counts.set(reason, (counts.get(reason) ?? 0) + 1);
  }
  return commonestReason(counts);
}
