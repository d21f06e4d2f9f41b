import { listed } from "../../base/text/list.js";
import { quotedName } from "../../base/text/redact.js";
import { readsOf } from "../../demand/choice/behaviors.js";
import { scoreModelOf } from "../../demand/choice/buy-box.js";
import { featureOf, type UtilityModel } from "../../demand/choice/logit.js";
import type { Offer } from "../../demand/choice/offer.js";
import type { MerchantPlan, Scenario } from "../scenario/scenario.js";
import { Scene } from "../simulation/scene.js";

// What else than their pricing a ranking of these entrants would measure.

const entrantsNamed = (entrants: MerchantPlan[]): string =>
  listed(
    "entrant",
    entrants.map(({ name }) => quotedName(name)),
  );

function* unlikeOffers({ merchants, products, vary }: Scenario): Generator<string> {
  // Entrants may differ in their first prices without a warning.
  const termsOf = ({ offers }: MerchantPlan): string =>
    offers
      .map((offer) => {
        const cost =
          offer.cost ?? products.find(({ product_id }) => String(product_id) === String(offer.product_id))?.unit_price;
        return JSON.stringify(
          Object.entries({ ...offer, product_id: String(offer.product_id), price: 0, cost }).sort(),
        );
      })
      .sort()
      .join();
  const isVaried = (m: number): boolean =>
    Object.keys(vary).some((path) => path.startsWith(`merchants.${m}.offers.`) && !path.endsWith(".price"));
  const first = merchants[0] as MerchantPlan;
  const others = merchants.filter(
    (merchant, m) => m > 0 && (termsOf(merchant) !== termsOf(first) || isVaried(m) || isVaried(0)),
  );
  if (others.length > 0)
    yield `the offers of ${entrantsNamed(others)} differ from those of ${quotedName(first.name)}, so the ranking measures their offers too`;
}

function* unlikeTurns(entrants: MerchantPlan[]): Generator<string> {
  // A fixed price takes no turns.
  const [first, ...rest] = entrants.filter(({ strategy }) => strategy !== "fixed");
  for (const key of ["every", "offset"] as const) {
    const others = rest.filter((entrant) => entrant[key] !== first?.[key]);
    if (first && others.length > 0)
      yield `"${key}" of ${entrantsNamed(others)} differs from the ${first[key]} of ${quotedName(first.name)}, so the ranking also measures ${key === "every" ? "how often" : "when"} they may reprice`;
  }
}

/** A name can count through `merchant:…`, or through the attributes that the settings give it. So one offer is tried under each. */
function* favouredNames(scenario: Scenario, entrants: MerchantPlan[]): Generator<string> {
  const [offer] = new Scene({ ...scenario, merchants: scenario.merchants.slice(0, 1) }, 0).market.offers;
  const asEach = entrants.map(({ name }) => ({ ...(offer as Offer), merchant_id: name }));
  const names = scenario.settings.behaviors.flatMap(({ amount, settings }, b) => {
    if (amount === 0 || !("coefficients" in settings)) return [];
    const model = settings as unknown as UtilityModel;
    return Object.keys(model.coefficients).filter((name) => {
      const counts =
        model.coefficients[name] !== 0 || `settings.behaviors.${b}.settings.coefficients.${name}` in scenario.vary;
      return counts && new Set(featureOf(name, model)?.values(asEach)).size > 1;
    });
  });
  const favoured = scenario.settings.behaviors.flatMap(
    (entry) => (entry.amount > 0 && readsOf(entry).fields?.get("merchant_id")) || [],
  );
  if (entrants.some(({ name }) => favoured.includes(name)))
    yield "a formula tells entrants apart by offer.merchant_id, so the ranking measures their names too";
  const { buy_box } = scenario.settings;
  const score = buy_box && scoreModelOf(buy_box);
  if (score && Object.keys(score.coefficients).some((name) => new Set(featureOf(name, score)?.values(asEach)).size > 1))
    yield "the Buy Box favours some entrants for their names, so the ranking measures their names too";
  if (names.length > 0)
    yield `shoppers favour some entrants for their names, by the ${listed("coefficient", [...new Set(names)].map(quotedName))}, so the ranking measures their names too`;
}

export const fairnessWarnings = (scenario: Scenario, entrants: MerchantPlan[]): string[] => [
  ...unlikeOffers(scenario),
  ...unlikeTurns(entrants),
  ...favouredNames(scenario, entrants),
];
