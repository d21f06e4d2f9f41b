import type { Figures } from "../../base/figures.js";

/** One merchant's books. Times are in milliseconds, and never go back. */
export class Account {
  units = 0;
  revenue = 0;
  private orderCost = 0;
  private holdingCost = 0;
  /** Ordered and not sold, whether or not they are on offer. */
  private stock = 0;
  private heldSince = 0;

  constructor(
    readonly id: string,
    /** For each unit in stock, a minute. */
    public holdingCostRate: number,
  ) {}

  /** Books the holding cost up to `time`. */
  private hold(time: number): void {
    if (time <= this.heldSince) return;
    this.holdingCost += this.unbookedHolding(time);
    this.heldSince = time;
  }

  private unbookedHolding(time: number): number {
    return (this.stock * this.holdingCostRate * Math.max(0, time - this.heldSince)) / 60_000;
  }

  /** Books nothing, so that watching an episode changes none of its last digits. */
  peekProfit(time: number): number {
    return this.revenue - this.orderCost - (this.holdingCost + this.unbookedHolding(time));
  }

  setHoldingCostRate(rate: number, time: number): void {
    this.hold(time);
    this.holdingCostRate = rate;
  }

  bookOrder(quantity: number, bill: number, time: number): void {
    this.hold(time);
    this.stock += quantity;
    this.orderCost += bill;
  }

  bookSaleFromStock(amount: number, price: number, time: number): void {
    this.hold(time);
    this.stock -= amount;
    this.bookSaleAtCost(amount, price, 0);
  }

  bookSaleAtCost(amount: number, price: number, cost: number): void {
    this.units += amount;
    this.revenue += amount * price;
    this.orderCost += amount * cost;
  }

  /** For a merchant who has left: its stock costs nothing more. */
  close(time: number): void {
    this.setHoldingCostRate(0, time);
  }

  profitAt(time: number): number {
    this.hold(time);
    return this.revenue - this.orderCost - this.holdingCost;
  }

  figuresAt(time: number): Figures {
    const profit = this.profitAt(time);
    return {
      units: this.units,
      revenue: this.revenue,
      order_cost: this.orderCost,
      holding_cost: this.holdingCost,
      profit,
    };
  }
}
