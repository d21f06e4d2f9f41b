import type { Figures } from "../../base/figures.js";
import { addFigures, inCents, NO_FIGURES } from "../../base/figures.js";
import type { Books } from "../../marketplace/books.js";

/** Every merchant's books since it came, by id. */
export type Totals = Map<string, Figures>;

/** The books of one run: the difference between the merchants' totals at its end and at its start. */
export class RunLedger {
  private atEnd?: Totals;
  private final?: Books["merchants"];

  constructor(private readonly atStart: Totals) {}

  get isFinal(): boolean {
    return this.final !== undefined;
  }

  /** From now on only sales count, which are those of visits that were under way. */
  end(totals: () => Totals): void {
    this.atEnd ??= totals();
  }

  close(totals: () => Totals): void {
    this.final ??= this.rows(totals());
  }

  rows(totals: Totals): Books["merchants"] {
    return (
      this.final ??
      [...(this.atEnd ?? totals)].map(([merchant_id, atEnd]) => {
        const now = totals.get(merchant_id) ?? atEnd;
        // An offer without a stock books its cost with the sale.
        const order_cost = now.units > atEnd.units ? now.order_cost : atEnd.order_cost;
        const figures = { ...now, order_cost, holding_cost: atEnd.holding_cost };
        return { merchant_id, ...inCents(addFigures(figures, this.atStart.get(merchant_id) ?? NO_FIGURES, -1)) };
      })
    );
  }
}
