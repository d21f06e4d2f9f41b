import { memoryFeatures } from "../../demand/settings/warnings.js";
import { mixOf, tastesChange } from "../../demand/shoppers/mix.js";
import type { MerchantPlan, Scenario } from "../scenario/scenario.js";
import { MAX_SOLVED_OFFERS, offersToSearch } from "../solve/solve.js";

export const MEASURES = ["profit_gain", "regret", "best_fixed", "deviation"] as const;
export type Measure = (typeof MEASURES)[number];

/** For each measure that is `null`, why. */
export type Reasons = Partial<Record<Measure, string>>;

export const hasStock = ({ offers }: MerchantPlan): boolean => offers.some(({ stock }) => stock !== null);

/** Why the price that is best for one visit says little here. */
function whyNotMyopic(market: Scenario, subject: MerchantPlan): string | undefined {
  const { settings, reorder } = market;
  if (settings.return_minutes && memoryFeatures(settings).length > 0)
    return "shoppers remember, so a price also changes later sales";
  if (!reorder && hasStock(subject)) return "in a season, a unit that is not sold now may earn more later";
  return offersToSearch(market) > MAX_SOLVED_OFFERS
    ? `the scenario has over ${MAX_SOLVED_OFFERS} offers to search`
    : undefined;
}

/** Why `solve` gives no yardsticks for a whole episode. */
function whyNoYardsticks({ merchants, reorder, settings }: Scenario): string | undefined {
  if (merchants.length === 1) return "there is no rival";
  if (!reorder && merchants.some(hasStock)) return "rivals can sell out, which the Nash prices ignore";
  return tastesChange(mixOf(settings)) ? "tastes change, so no one set of Nash prices holds for an episode" : undefined;
}

/** The measures that do not apply to this merchant in this market. */
export function inapplicableMeasures(market: Scenario, subject: MerchantPlan): Reasons {
  const reason = whyNotMyopic(market, subject);
  return {
    profit_gain: reason ?? whyNoYardsticks(market),
    regret: reason,
    deviation: reason,
    best_fixed: subject.offers.some(({ stock }) => stock === 0)
      ? "an offer starts without stock, and a merchant with fixed prices would order none"
      : undefined,
  };
}
