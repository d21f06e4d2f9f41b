import { listed } from "../../base/text/list.js";
import { quotedName } from "../../base/text/redact.js";
import { SCALED_DOWN } from "../../demand/settings/warnings.js";
import type { Scenario } from "../scenario/scenario.js";
import { commonestReason, whyNobodyBuys } from "../warnings/scenario-warnings.js";
import type { Episode } from "./episode.js";

/** After this many visits without a sale, an unfinished episode gets the warning too. */
const ENOUGH_VISITS = 100;
/** Expected demand sells fractions, which are rarely exactly 0. */
const NO_SALE = 1e-6;

/** What went on in episodes that the scenario's author probably did not mean. */
export class EpisodeWarnings {
  private readonly aboveCap = new Map<string, Set<number>>();
  private readonly remarks = new Set<string>();
  private whyNoSale?: string;
  private hasSold = false;

  private readonly varies: boolean;

  constructor({ vary }: Scenario) {
    this.varies = Object.keys(vary).length > 0;
  }

  add(episode: Episode): this {
    const { scene, scenario, outcomes } = episode;
    const cap = scenario.settings.max_buying_price;
    for (const { name, listings, plan, ignoredKeys, remarks, hasRoundedToZero, hasOrderedInVain } of scene.merchants) {
      for (const [i, { highestPrice, offer }] of listings.entries()) {
        // A first price above the cap has a warning of its own, unless a draw put it there.
        const isKnown = !this.varies && scene.market.grid.round(plan.offers[i]?.price as number) > cap;
        if (highestPrice > cap && !isKnown)
          this.aboveCap.set(name, (this.aboveCap.get(name) ?? new Set<number>()).add(offer.offer_id));
      }
      if (hasRoundedToZero)
        this.remarks.add(`price_step (${scenario.price_step}) rounded a price of ${quotedName(name)} to 0`);
      if (hasOrderedInVain) this.remarks.add(`the orders of ${quotedName(name)} are ignored, since reorder is false`);
      for (const remark of remarks) this.remarks.add(`${quotedName(name)} ${remark}`);
      for (const key of ignoredKeys) this.remarks.add(ignoredKeyWarning(name, key));
    }
    for (const warning of episode.rangeWatch?.warnings() ?? []) this.remarks.add(warning);
    if (episode.wasScaled) this.remarks.add(SCALED_DOWN);
    this.hasSold ||= outcomes.bought > NO_SALE;
    if (!this.hasSold && (episode.done || episode.visits >= ENOUGH_VISITS)) this.whyNoSale = whyNoSale(episode);
    return this;
  }

  list(namesOffers = true): string[] {
    const capped = [...this.aboveCap].map(
      ([name, ids]) =>
        `${quotedName(name)} priced ${namesOffers ? listed("offer", [...ids]) : "an offer"} above settings.max_buying_price, where nobody can buy`,
    );
    return [
      ...capped,
      ...this.remarks,
      ...(!this.hasSold && this.whyNoSale ? [`nothing was sold: ${this.whyNoSale}`] : []),
    ];
  }
}

export const ignoredKeyWarning = (name: string, key: string): string =>
  `${quotedName(name)} answered with the unknown key ${quotedName(key)}, which is ignored`;

function whyNoSale({ visits, scenario, scene, reasonsBeforeFirstSale }: Episode): string {
  if (visits === 0) return "no shopper came (consumer_per_minute, duration_minutes)";
  return scenario.demand === "expected"
    ? whyNobodyBuys(scene.market.offers, scene.demand)
    : commonestReason(reasonsBeforeFirstSale);
}
