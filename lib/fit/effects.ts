import type { EstimatedTerm } from "./model/estimate.js";
import { checkedGroups, Predictor, rowsOf } from "./predict.js";
import type { Sample } from "./sample.js";

// The coefficients in a seller's terms.

const Z_95 = 1.959963984540054;

export interface Effect {
  estimate: number;
  /** 95%. null where the data set no bounds. */
  interval: [low: number, high: number] | null;
}

export interface Effects {
  /** The percentage by which an offer's sales change when its price alone rises by 1%, averaged over the sales. */
  elasticity: Effect;
  /** For each other term, the rise in price that one unit of it makes up for. Empty unless a higher price deters. */
  willingnessToPay: Record<string, Effect>;
}

/** By the delta method. */
function elasticityOf(sample: Sample, estimates: EstimatedTerm[], priceAt: number): Effect {
  const { groups } = sample;
  const predictor = new Predictor(sample, estimates);
  const prices = predictor.columns[priceAt] as ArrayLike<number>;
  // The elasticity is the price's coefficient times response / sales. Each sum has its slope in every coefficient.
  let [response, sales] = [0, 0];
  const slopes = estimates.map(() => ({ response: 0, sales: 0 }));
  for (const g of checkedGroups(groups)) {
    const [rows, weight] = [rowsOf(groups, g), groups.weights?.[g] ?? 1];
    const probabilities = predictor.probabilities(rows);
    for (let i = 0; i < rows.length; i++) {
      const p = probabilities[i] as number;
      response += weight * (prices[rows[i] as number] as number) * p * (1 - p);
      sales += weight * p;
    }
    for (const [j, slope] of slopes.entries()) {
      const values = predictor.columns[j];
      let mean = 0;
      for (let i = 0; i < rows.length; i++) mean += (probabilities[i] as number) * (values?.[rows[i] as number] ?? 1);
      for (let i = 0; i < rows.length; i++) {
        const p = probabilities[i] as number;
        const change = weight * p * ((values?.[rows[i] as number] ?? 1) - mean);
        slope.response += (prices[rows[i] as number] as number) * (1 - 2 * p) * change;
        slope.sales += change;
      }
    }
  }
  const { coefficient } = estimates[priceAt] as EstimatedTerm;
  const ratio = response / sales;
  const moves = slopes.map(
    (slope, j) =>
      ((coefficient * (slope.response - ratio * slope.sales)) / sales + (j === priceAt ? ratio : 0)) *
      (estimates[j]?.standardError as number),
  );
  const variance = estimates.reduce(
    (sum, { correlations }, j) =>
      correlations.reduce(
        (part, correlation, k) => part + (moves[j] as number) * correlation * (moves[k] as number),
        sum,
      ),
    0,
  );
  const [estimate, reach] = [coefficient * ratio, Z_95 * Math.sqrt(variance)];
  return { estimate, interval: Number.isNaN(reach) ? null : [estimate - reach, estimate + reach] };
}

/** By Fieller's method, whose interval has no bounds when the price's effect may be 0. The delta method would hide that. */
function worthOf(term: EstimatedTerm, price: EstimatedTerm, priceAt: number): Effect {
  const [a, b] = [term.coefficient / term.standardError, -price.coefficient / price.standardError];
  const curvature = b * b - Z_95 ** 2;
  const middle = a * b + Z_95 ** 2 * (term.correlations[priceAt] as number);
  const reach = Math.sqrt(middle * middle - curvature * (a * a - Z_95 ** 2));
  const bound = (side: number): number =>
    (((middle + side * reach) / curvature) * term.standardError) / price.standardError;
  return {
    estimate: -term.coefficient / price.coefficient,
    interval: curvature > 0 && reach >= 0 ? [bound(-1), bound(1)] : null,
  };
}

/** Nothing for a model without a price. */
export function effectsOf(sample: Sample, estimates: EstimatedTerm[]): Effects | undefined {
  const priceName = sample.terms.find(({ feature }) => feature === "price" || feature === "own_price")?.name;
  const priceAt = estimates.findIndex(({ name }) => name === priceName);
  const price = estimates[priceAt];
  if (!price) return undefined;
  const others = price.coefficient < 0 ? estimates.filter((term) => term !== price) : [];
  return {
    elasticity: elasticityOf(sample, estimates, priceAt),
    willingnessToPay: Object.fromEntries(others.map((term) => [term.name, worthOf(term, price, priceAt)])),
  };
}
