// The search for the most profitable price on a demand curve. Pure but for the curve that it is given.

const CENT = 0.01;
const PEAKS_TRIED = 3;

export interface Point {
  price: number;
  probability: number;
}

/** The chance to sell at `from`, and at each `step` up to `to`. */
export type Sweeper = (from: number, to: number, step: number) => Promise<Point[]>;

const stepFor = (span: number, points: number): number => Math.max(1, Math.ceil(span / points / CENT - 1e-9)) * CENT;

/**
 * The curve from 0 to `maxPrice`, and its best price to the cent. Demand falls in steps at the rivals' prices, so each
 * of the likeliest peaks is looked at closely.
 */
export async function searchPrices(
  sweep: Sweeper,
  maxPrice: number,
  cost: number,
  points: number,
): Promise<{ curve: Point[]; best?: Point }> {
  const profitOf = ({ price, probability }: Point): number => (price - cost) * probability;
  const bestOf = (all: Point[]): Point => all.reduce((a, b) => (profitOf(b) > profitOf(a) ? b : a));

  const peaksOf = (curve: Point[], step: number): Point[] => {
    // What the stretch up to the next point could earn, were demand to hold that far.
    const hopeOf = (point?: Point): number => (point ? profitOf({ ...point, price: point.price + step }) : 0);
    return curve
      .filter(
        (point, i) =>
          hopeOf(point) > 0 && hopeOf(point) >= hopeOf(curve[i - 1]) && hopeOf(point) >= hopeOf(curve[i + 1]),
      )
      .sort((a, b) => hopeOf(b) - hopeOf(a));
  };
  const closer = async (peak: Point, step: number): Promise<Point> => {
    if (step <= CENT) return peak;
    const finer = stepFor(2 * step, Math.min(points, 200));
    const from = Math.max(0, peak.price - step);
    const near = await sweep(from, Math.min(maxPrice, peak.price + step), finer);
    return bestOf([...near, await closer(peaksOf(near, finer)[0] ?? peak, finer)]);
  };

  const step = stepFor(maxPrice, points);
  const curve = await sweep(0, maxPrice, step);
  const best = bestOf([
    ...curve,
    ...(await Promise.all(
      peaksOf(curve, step)
        .slice(0, PEAKS_TRIED)
        .map((peak) => closer(peak, step)),
    )),
  ]);
  return { curve, best: profitOf(best) > 0 ? best : undefined };
}
