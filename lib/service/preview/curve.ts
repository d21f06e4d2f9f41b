import type { Clock } from "../../base/clock.js";
import { InvalidInputError } from "../../base/errors.js";
import { PriceGrid } from "../../base/price-grid.js";
import { searchPeak } from "../../base/search.js";
import type { Offer } from "../../demand/choice/offer.js";
import { SCALED_DOWN } from "../../demand/settings/warnings.js";
import type { DemandModel } from "../../demand/shoppers/demand-model.js";
import { countPoints, type Point, type Preview, type Sweep } from "./schema.js";

/** Points × offers × behaviors in use. More would outlast the time limit of a request. */
const MAX_WORK = 20_000_000;
const SLICE_MS = 10;
const CENT = 0.01;

/** Rounded, so that 0.1 + 0.2 ties with a rival at 0.3, and -0.3 + 3 × 0.1 with one at 0. */
function priceAt({ from, step }: Sweep, point: number): number {
  const price = from + point * step;
  return Math.abs(price) < 1e-12 * Math.abs(from) ? 0 : Number(price.toPrecision(14));
}

/** The demand for one offer at each price of the sweep, with all other offers as they are. */
export async function demandCurve(
  clock: Clock,
  sweep: Sweep,
  offers: readonly Offer[],
  demand: DemandModel,
): Promise<Pick<Preview, "curve" | "best" | "warnings">> {
  const model = demand.forSearch();
  const { settings } = model;
  const position = offers.findIndex(({ offer_id }) => String(offer_id) === String(sweep.offer_id));
  const offer = offers[position];
  if (!offer) throw new InvalidInputError([{ path: "sweep.offer_id", message: "must be the id of one of the offers" }]);
  const points = countPoints(sweep);
  const workPerPoint = offers.length * settings.behaviors.filter(({ amount }) => amount > 0).length;
  if (points * workPerPoint > MAX_WORK) {
    const message = `must give at most ${Math.floor(MAX_WORK / workPerPoint)} points for this many offers and behaviors`;
    throw new InvalidInputError([{ path: "sweep.step", message }]);
  }

  let sliceEnd = clock.now() + SLICE_MS;
  const pointsAt = async (prices: number[]): Promise<Point[]> => {
    const found: Point[] = [];
    for (const price of prices) {
      const probability = model.probabilities(offers.with(position, { ...offer, price }))[position] as number;
      found.push({ price, probability, expected_revenue: price * probability * model.meanAmount });
      if (clock.now() < sliceEnd) continue;
      // Locally the visits share this process, and must not be kept waiting.
      await clock.sleep(0);
      sliceEnd = clock.now() + SLICE_MS;
    }
    return found;
  };
  const all = await pointsAt(Array.from({ length: points }, (_, point) => priceAt(sweep, point)));
  const curve = all.filter(({ probability }) => !Number.isNaN(probability));
  const gap = all.find(({ probability }) => Number.isNaN(probability));
  const warnings = [
    ...(gap
      ? [`the curve leaves out ${points - curve.length} price(s) at which a formula is undefined, from ${gap.price}`]
      : []),
    ...(model.context.wasScaled ? [SCALED_DOWN] : []),
  ];
  const { cost, from: low, to: high } = sweep;
  if (cost === undefined || cost === null) return { curve, warnings };

  // Demand jumps at the rivals' prices. In a large market, the lowest of them matter most.
  const edges = [...new Set(offers.map(({ price }) => price))].sort((a, b) => a - b).slice(0, points >> 2);
  const cents = new PriceGrid(CENT);
  const steps = searchPeak({
    low,
    high,
    resolution: points >> 1,
    edges,
    precision: CENT,
    anchor: cost,
    snap: (price) => cents.round(price),
  });
  let step = steps.next();
  while (!step.done)
    step = steps.next((await pointsAt(step.value)).map(({ price, probability }) => (price - cost) * probability));
  return { curve, warnings, best: step.value.value > 0 ? (await pointsAt([step.value.at]))[0] : undefined };
}
