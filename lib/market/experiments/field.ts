import { money } from "../../base/text/money.js";
import type { MerchantPlan, Scenario } from "../scenario/scenario.js";
import { Scene } from "../simulation/scene.js";
import { monopolyPrices } from "../strategies/bounds.js";
import { BUY_BOX } from "../strategies/buy-box.js";
import { strategyNamed } from "../strategies/registry.js";
import type { Strategy } from "../strategies/strategy.js";

// The built-in strategies as a yardstick for a user's merchant.

/** Written out, since a strategy that joined would change every ranking and every folder of results. */
const FIELD = ["fixed", "undercut", "two_bound", "best_response", "match", "derivative_follower", "bandit"];

const unusedName = (wanted: string, taken: string[]): string =>
  taken.includes(wanted) ? unusedName(`${wanted} (field)`, taken) : wanted;

/** One merchant for each strategy, under a name that `merchants` do not have. `buy_box` joins only where there is one. */
export function fieldWith(offers: MerchantPlan["offers"], merchants: MerchantPlan[], hasBox = false): MerchantPlan[] {
  const taken = merchants.map(({ name }) => name);
  return [...FIELD, ...(hasBox ? [BUY_BOX] : [])].map((strategy) => ({
    name: unusedName(strategy, taken),
    strategy,
    options: (strategyNamed(strategy) as Strategy).schema.parse({}),
    command: null,
    files: null,
    every: 1,
    offset: 0,
    offers,
  }));
}

/** The merchant's offers at the prices that a lone seller would ask, which do not depend on those that it opens with. */
export function neutralOffers(market: Scenario, { offers }: MerchantPlan): MerchantPlan["offers"] {
  const alone = new Scene({ ...market, merchants: fieldWith(offers, market.merchants).slice(0, 1) }, 0);
  const prices = monopolyPrices({ market: alone.market, demand: alone.demand, own: alone.market.listings });
  return offers.map((offer, i) => ({ ...offer, price: prices[i] as number }));
}

const MAX_PRICES_SHOWN = 5;

export function describeOpening(scenario: Scenario, merchant: MerchantPlan): string {
  const prices = neutralOffers(scenario, merchant).map(({ price }) => money(price));
  const shown = prices.slice(0, MAX_PRICES_SHOWN).join(", ") + (prices.length > MAX_PRICES_SHOWN ? ", …" : "");
  const varies = Object.keys(scenario.vary).length > 0;
  return `The field opens at what a lone seller would ask${varies ? ` in each market, which with the file's own values is ${shown}` : `, which is ${shown}`}. Its "fixed" stays there.`;
}
