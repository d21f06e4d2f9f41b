import type { Offer } from "./offer.js";

// The two factors are drawn from a rectangle, mapped here onto the unit square. A score is linear on it, so the
// draws for which an offer scores lowest form a convex polygon, over which the probability of buying integrates exactly.

type Range = readonly [low: number, high: number];
type Point = readonly [s: number, t: number];
/** The function c + ds·s + dt·t. */
type Linear = readonly [c: number, ds: number, dt: number];

export interface ScoringRanges {
  price_factor: Range;
  quality_factor: Range;
  willingness: Range;
}

const UNIT_SQUARE: readonly Point[] = [
  [0, 0],
  [1, 0],
  [1, 1],
  [0, 1],
];

const valueAt = (f: Linear, point: Point): number => f[0] + f[1] * point[0] + f[2] * point[1];
const minus = (f: Linear, g: Linear): Linear => [f[0] - g[0], f[1] - g[1], f[2] - g[2]];

/** The part of `polygon` where f ≤ 0. */
function clip(polygon: readonly Point[], f: Linear): Point[] {
  const kept: Point[] = [];
  polygon.forEach((from, i) => {
    const to = polygon[(i + 1) % polygon.length] as Point;
    const before = valueAt(f, from);
    const after = valueAt(f, to);
    if (before <= 0) kept.push(from);
    if ((before < 0 && after > 0) || (before > 0 && after < 0)) {
      const share = before / (before - after);
      kept.push([from[0] + share * (to[0] - from[0]), from[1] + share * (to[1] - from[1])]);
    }
  });
  return kept;
}

function integrate(polygon: readonly Point[], f: Linear): number {
  let total = 0;
  for (let i = 2; i < polygon.length; i++) {
    const a = polygon[0] as Point;
    const b = polygon[i - 1] as Point;
    const c = polygon[i] as Point;
    const area = Math.abs((b[0] - a[0]) * (c[1] - a[1]) - (c[0] - a[0]) * (b[1] - a[1])) / 2;
    total += (area * (valueAt(f, a) + valueAt(f, b) + valueAt(f, c))) / 3;
  }
  return total;
}

/** The probability that a draw falls in `region` and the willingness reaches the score. */
function purchaseProbability(region: readonly Point[], score: Linear, [low, high]: Range): number {
  if (low === high) return integrate(clip(region, minus(score, [low, 0, 0])), [1, 0, 0]);
  const shortfall = (limit: number): number =>
    integrate(clip(region, minus(score, [limit, 0, 0])), minus([limit, 0, 0], score));
  return Math.min(1, Math.max(0, (shortfall(high) - shortfall(low)) / (high - low)));
}

/** Of each quality only the cheapest can score lowest, or the dearest or first if price does not count against. */
function contenders(offers: readonly Offer[]): number[] {
  const byQuality = new Map<number, { first: number; cheapest: number; dearest: number }>();
  const priceAt = (position: number): number => (offers[position] as Offer).price;
  offers.forEach(({ quality, price }, i) => {
    const known = byQuality.get(quality);
    if (!known) byQuality.set(quality, { first: i, cheapest: i, dearest: i });
    else if (price < priceAt(known.cheapest)) known.cheapest = i;
    else if (price > priceAt(known.dearest)) known.dearest = i;
  });
  return [...new Set([...byQuality.values()].flatMap(({ first, cheapest, dearest }) => [first, cheapest, dearest]))];
}

/** Offers whose scores are always equal share what the earliest of them got. */
function splitTies(probabilities: Float64Array, scores: Linear[]): Float64Array {
  const keys = scores.map(String);
  const ties = new Map<string, { probability: number; count: number }>();
  for (const [i, key] of keys.entries()) {
    const { probability = 0, count = 0 } = ties.get(key) ?? {};
    ties.set(key, { probability: probability + (probabilities[i] as number), count: count + 1 });
  }
  return Float64Array.from(keys, (key) => {
    const { probability = 0, count = 1 } = ties.get(key) ?? {};
    return probability / count;
  });
}

export function scoringProbabilities(
  offers: readonly Offer[],
  ranges: ScoringRanges,
  splitsTies: boolean,
): Float64Array {
  const [[a0, a1], [b0, b1]] = [ranges.price_factor, ranges.quality_factor];
  const scoreOf = ({ price, quality }: Offer): Linear => [
    a0 * price + b0 * quality,
    (a1 - a0) * price,
    (b1 - b0) * quality,
  ];
  const scored = contenders(offers).map((position) => ({ position, score: scoreOf(offers[position] as Offer) }));
  // Strong rivals first: they empty a loser's region at once.
  scored.sort((x, y) => valueAt(x.score, [0.5, 0.5]) - valueAt(y.score, [0.5, 0.5]));

  const probabilities = new Float64Array(offers.length);
  for (const own of scored) {
    let region = UNIT_SQUARE;
    for (const rival of scored) {
      const excess = minus(own.score, rival.score);
      const alwaysTied = excess.every((term) => term === 0);
      region = alwaysTied && rival.position < own.position ? [] : clip(region, excess);
      if (region.length < 3) break;
    }
    probabilities[own.position] = purchaseProbability(region, own.score, ranges.willingness);
  }
  return splitsTies ? splitTies(probabilities, offers.map(scoreOf)) : probabilities;
}
