import { listed } from "../../base/text/list.js";
import { suggest } from "../../base/text/nearest.js";
import { quotedName } from "../../base/text/redact.js";
import { ATTRIBUTE_PREFIX, attributeReader } from "../../demand/choice/attributes.js";
import { readsOf } from "../../demand/choice/behaviors.js";
import { scoreModelOf } from "../../demand/choice/buy-box.js";
import { MERCHANT_PREFIX } from "../../demand/choice/features.js";
import { RIVAL_PRICE, type UtilityModel } from "../../demand/choice/logit.js";
import { groupByProduct, type Offer } from "../../demand/choice/offer.js";
import type { BehaviorEntry } from "../../demand/settings/schema.js";
import type { Scenario } from "../scenario/scenario.js";

// Where a scenario's offers do not suit its shoppers, as happens when those were fitted elsewhere.

type SeenOffer = Offer & Record<string, unknown>;

const offersAsSeen = ({ merchants }: Scenario): SeenOffer[] =>
  merchants.flatMap(({ name, offers }) =>
    offers.map(({ cost: _, stock, ...offer }) => ({ ...offer, offer_id: 0, merchant_id: name, amount: stock ?? 1 })),
  );

const merchantsOf = (offers: readonly Offer[]): string[] => [
  ...new Set(offers.map(({ merchant_id }) => String(merchant_id))),
];

const labelsIn = (offers: SeenOffer[], field: string): string[] => [
  ...new Set(offers.flatMap((offer) => (Object.hasOwn(offer, field) ? String(offer[field]) : []))),
];

const modelOf = ({ settings }: BehaviorEntry): UtilityModel | undefined =>
  "coefficients" in settings ? (settings as unknown as UtilityModel) : undefined;

function* absentMerchants(model: UtilityModel | undefined, offers: SeenOffer[], place: string): Generator<string> {
  const features = merchantsOf(offers).map((name) => MERCHANT_PREFIX + name);
  for (const feature of Object.keys(model?.coefficients ?? {})) {
    if (feature.startsWith(MERCHANT_PREFIX) && !features.includes(feature))
      yield `the coefficient ${quotedName(feature)} in settings.${place} names no merchant${suggest(feature, features)}`;
  }
}

const merchantNames = (entry: BehaviorEntry, offers: SeenOffer[]): Generator<string> =>
  absentMerchants(modelOf(entry), offers, "behaviors");

/** A text that no offer has is probably a slip, such as `B` for `b`. */
function* formulaLabels(entry: BehaviorEntry, offers: SeenOffer[]): Generator<string> {
  for (const [field, labels] of readsOf(entry).fields ?? []) {
    const known = labels.length > 0 ? labelsIn(offers, field) : [];
    for (const label of labels.filter((text) => known.length > 0 && !known.includes(text)))
      yield `a formula compares offer.${field} with ${quotedName(label)}, which no offer has${suggest(label, known)}`;
  }
}

/** The attributes with a coefficient, by their field: `brand:b` and `brand:c` are both of `brand`. */
function attributesByField({ coefficients }: UtilityModel): Map<string, string[]> {
  const byField = new Map<string, string[]>();
  for (const [feature, coefficient] of Object.entries(coefficients)) {
    if (!feature.startsWith(ATTRIBUTE_PREFIX) || coefficient === 0) continue;
    const name = feature.slice(ATTRIBUTE_PREFIX.length);
    const [field = name] = name.split(":");
    byField.set(field, [...(byField.get(field) ?? []), name]);
  }
  return byField;
}

function* attributes(entry: BehaviorEntry, offers: SeenOffer[]): Generator<string> {
  const model = modelOf(entry);
  if (!model) return;
  for (const [field, names] of attributesByField(model)) {
    const first = names[0] as string;
    const read = attributeReader(first, model);
    const lacking = merchantsOf(offers.filter((offer) => read(offer) === undefined));
    if (lacking.length > 0 && Object.hasOwn(model.attribute_means, first)) {
      const slip = lacking.map((name) => suggest(name, Object.keys(model.attributes))).find(Boolean);
      const advice = /rival|compet/i.test(field) ? "; fit with --rival-price to have it follow the market" : slip;
      yield `the offers of ${listed("merchant", lacking.map(quotedName))} have no ${quotedName(field)}, so it is frozen at its mean in the data${advice ?? ""}`;
    }
    const unused = names.filter((name) => {
      const valueFor = attributeReader(name, model);
      return name !== field && !offers.some(valueFor);
    });
    const labels = unused.map((name) => name.slice(field.length + 1));
    const known = labelsIn(offers, field);
    const slip = labels.map((label) => suggest(label, known)).find(Boolean) ?? "";
    if (labels.length > 0 && lacking.length < merchantsOf(offers).length)
      yield `the coefficients on ${quotedName(field)} name the ${listed("label", labels.map(quotedName))}, which no offer has${slip}`;
  }
}

/** The offers of those products that one merchant has alone. */
const unrivalled = (offers: SeenOffer[]): Offer[] =>
  [...groupByProduct(offers).values()]
    .map((positions) => positions.map((position) => offers[position] as Offer))
    .filter((ofProduct) => merchantsOf(ofProduct).length === 1)
    .flat();

function* absentRivals(entry: BehaviorEntry, offers: SeenOffer[]): Generator<string> {
  if (!modelOf(entry)?.coefficients[RIVAL_PRICE] && !readsOf(entry).fields?.has(BASE_RIVAL_PRICE)) return;
  const alone = [...new Set(unrivalled(offers).map(({ product_id }) => quotedName(product_id)))];
  if (alone.length > 0)
    yield `no rival offers ${listed("product", alone)}, so the rival's price is frozen at its level in the data`;
}

/** The field in which a fitted formula finds the rival's price of the data. */
export const BASE_RIVAL_PRICE = "base_rival_price";

function* captiveShoppers(
  { name, settings }: BehaviorEntry,
  offers: SeenOffer[],
  scenario: Scenario,
): Generator<string> {
  const mustBuy = name === "logit_coefficients" ? settings.formula !== "binary" : settings.outside_option === false;
  if (!mustBuy) return;
  const seesOneProduct = Object.keys(scenario.settings.product_popularity).length > 0;
  const alone = merchantsOf(seesOneProduct || scenario.merchants.length === 1 ? unrivalled(offers) : []);
  if (alone.length > 0)
    yield `in ${name}, everyone buys whatever the price, so ${listed("merchant", alone.map(quotedName))} can raise all prices up to max_buying_price and lose no sale; to learn what a higher price loses, fit the units sold with --product`;
}

function* thinnedFit({ fit }: BehaviorEntry, _: SeenOffer[], { settings }: Scenario): Generator<string> {
  if (fit && settings.probability_of_buy < 100)
    yield `settings.probability_of_buy is ${settings.probability_of_buy}, so the fitted shoppers buy only that percentage of what the data say`;
}

function* boxScores({ settings: { buy_box } }: Scenario, offers: SeenOffer[]): Generator<string> {
  if (!buy_box) return;
  const model = scoreModelOf(buy_box);
  yield* absentMerchants(model, offers, "buy_box");
  for (const [field, [name = field]] of attributesByField(model)) {
    const read = attributeReader(name, model);
    const lacking = merchantsOf(offers.filter((offer) => read(offer) === undefined));
    if (lacking.length > 0)
      yield `the offers of ${listed("merchant", lacking.map(quotedName))} have no ${quotedName(field)}, so in the Buy Box's score it counts as 0`;
  }
}

export function shopperWarnings(scenario: Scenario): string[] {
  const offers = offersAsSeen(scenario);
  const used = scenario.settings.behaviors.filter(({ amount }) => amount > 0);
  const checks = [merchantNames, formulaLabels, attributes, absentRivals, captiveShoppers, thinnedFit];
  const found = checks.flatMap((check) => used.flatMap((entry) => [...check(entry, offers, scenario)]));
  return [...new Set([...found, ...boxScores(scenario, offers)])];
}
