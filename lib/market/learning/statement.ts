import { NO_FIGURES } from "../../base/figures.js";
import { inStock } from "../../demand/choice/offer.js";
import type { Account } from "../trading/account.js";
import type { Listing } from "../trading/listing.js";
import type { Layout, PriceScale } from "./layout.js";
import { lowestPrice, type View } from "./observation-vector.js";

/**
 * The own offers' prices, then their costs, lowest prices and units; the rivals' prices; and the revenue, the order
 * cost and the holding cost. Version 0 has none.
 */
export const statementLengthOf = ({ scales, own, rivals }: Layout): number =>
  scales ? 4 * own.length + rivals.length + 3 : 0;

/** What an agent's step has come to, in money and units: the numbers behind `info`. */
export class Statement {
  private readonly unitsBefore: number[];
  private before = NO_FIGURES;

  constructor(
    private readonly account: Account,
    private readonly view: View,
  ) {
    this.unitsBefore = view.own.map(() => 0);
  }

  /** After a reset it tells of no sale and no cost. Returns where the next statement starts. */
  write(out: Float64Array, from: number, time: number, isStep: boolean): number {
    const { unitsBefore, before } = this;
    const { own, rivals, layout } = this.view;
    for (let i = 0; i < own.length; i++) {
      const listing = own[i] as Listing;
      const units = isStep ? listing.totalUnits : 0;
      out[from + i] = listing.offer.price;
      out[from + own.length + i] = listing.cost;
      out[from + 2 * own.length + i] = lowestPrice(layout.scales?.own[i] as PriceScale, listing);
      out[from + 3 * own.length + i] = units - (unitsBefore[i] as number);
      unitsBefore[i] = units;
    }
    let at = from + 4 * own.length;
    for (const rival of rivals) out[at++] = rival && inStock(rival.offer) ? rival.offer.price : 0;
    const now = isStep ? this.account.figuresAt(time) : NO_FIGURES;
    out[at++] = now.revenue - before.revenue;
    out[at++] = now.order_cost - before.order_cost;
    out[at++] = now.holding_cost - before.holding_cost;
    this.before = now;
    return at;
  }
}
