import { prices, qualities } from "./features.js";
import type { Offer } from "./offer.js";
import { rank } from "./ranks.js";
import { sum, vector } from "./vectors.js";

// The arithmetic of the Ruby consumer, mistakes included, so that experiments made with it can be repeated.

function legacyFeature(name: string, offers: readonly Offer[]): (position: number) => number {
  switch (name) {
    case "intercept":
    case "static":
      return () => 1;
    case "amount_of_all_competitors":
      return () => offers.length;
    case "price_rank": {
      const { lower, equal } = rank(prices(offers));
      return (i) => 1 + (lower[i] as number) + Math.floor((equal[i] as number) / 2);
    }
    case "quality_rank": {
      const { lower } = rank(qualities(offers));
      return (i) => lower[i] as number;
    }
    case "average_price_on_market": {
      const total = sum(prices(offers));
      return (i) => (total + (offers[i] as Offer).price) / offers.length + 1;
    }
    default:
      return () => 0;
  }
}

export function legacyLogit(offers: readonly Offer[], coefficients: Record<string, number>): Float64Array {
  const entries = Object.entries(coefficients);
  const coefficientSum = entries.reduce((total, [, value]) => total + value, 0);
  const scores = new Float64Array(offers.length);
  for (const [name, value] of entries.slice(0, -1)) {
    const feature = legacyFeature(name, offers);
    for (let i = 0; i < scores.length; i++) scores[i] = (scores[i] as number) + (value / coefficientSum) * feature(i);
  }
  const scoreSum = sum(scores);
  if (scoreSum === 0 || !Number.isFinite(scoreSum)) return scores.fill(0);

  // Scores can be negative, so an offer wins only the part of [0, 1) that no earlier running total has reached.
  let running = 0;
  let reached = 0;
  return vector(offers.length, (i) => {
    running += (scores[i] as number) / scoreSum;
    const share = Math.max(0, Math.min(running, 1) - reached);
    reached += share;
    return share;
  });
}
