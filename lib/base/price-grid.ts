/** The prices that a market allows: the multiples of `step`, or any price if that is `null`. */
export class PriceGrid {
  constructor(readonly step: number | null) {}

  round(price: number): number {
    const { step } = this;
    if (step === null) return price;
    // Dividing by 100 gives the double that "0.07" reads as; multiplying by 0.01 does not.
    const perUnit = 1 / step;
    return (
      (Number.isInteger(perUnit)
        ? Math.round(price * perUnit) / perUnit
        : Number((Math.round(price / step) * step).toPrecision(15))) + 0
    );
  }

  /** The lowest allowed price that is not below `price`. */
  roundUp(price: number): number {
    const nearest = this.round(price);
    return this.step !== null && nearest < price - 1e-9 * this.step ? this.round(nearest + this.step) : nearest;
  }

  /** The highest allowed price that is not above `price`. */
  roundDown(price: number): number {
    return -this.roundUp(-price) + 0;
  }

  /** `price` moved by `change`, and by a whole step if rounding would undo the move. */
  move(price: number, change: number): number {
    const moved = this.round(price + change);
    return moved === price && this.step !== null ? this.round(price + Math.sign(change) * this.step) : moved;
  }
}
