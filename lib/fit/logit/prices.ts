import { InvalidInputError } from "../../base/errors.js";
import { withoutRows } from "../choices/regroup.js";
import type { Remarks, Sample } from "../data/sample.js";
import { rowsOf, shareAt } from "../data/sample.js";
import type { Effect } from "../model/interval.js";
import type { FittedShoppers } from "../replay/shoppers.js";

// What the prices in the data can and cannot tell.

const PLACEHOLDERS = [-1, -9, -99, -999, -9999];
/** If this many sales were to be expected, none has a probability below 1%. */
const SUSPICIOUS_SALES = 5;

export function highestPrices({ groups, prices }: Sample): { offered: number; sold: number } | undefined {
  if (!prices) return undefined;
  const highest = { offered: Number.NEGATIVE_INFINITY, sold: Number.NEGATIVE_INFINITY };
  for (let g = 0; g < groups.chosen.length; g++) {
    for (let at = groups.starts[g] as number; at < (groups.starts[g + 1] as number); at++) {
      const price = prices[groups.rows[at] as number] as number;
      if (price > highest.offered) highest.offered = price;
      if (price > highest.sold && shareAt(groups, g, at) > 0) highest.sold = price;
    }
  }
  return highest;
}

export function placeholderWarnings({ groups, prices }: Sample): string[] {
  const negative = groups.rows.filter((row) => (prices?.[row] ?? 0) < 0);
  const value = prices?.[negative[0] ?? -1] ?? 0;
  if (!PLACEHOLDERS.includes(value) || negative.some((row) => prices?.[row] !== value)) return [];
  return [
    `${negative.length} row(s) have the price ${value}, which may stand for "no offer"; if so, remove them, or mark them with --available`,
  ];
}

/** Ranks are computed before unaffordable offers are removed, as they are in a visit. */
export function withinMaxPrice(sample: Sample, maxPrice: number, { notes }: Remarks): Sample {
  const { prices, groups } = sample;
  const sold = highestPrices(sample)?.sold;
  if (!prices || sold === undefined) throw new InvalidInputError('--max-price needs a column "price"');
  if (sold > maxPrice) throw new InvalidInputError(`an offer sold at ${sold}, which is above --max-price ${maxPrice}`);
  const affordable = withoutRows(groups, (row) => (prices[row] as number) > maxPrice);
  notes.push(`${groups.rows.length - affordable.rows.length} offer(s) above ${maxPrice} are left out.`);
  return { ...sample, groups: affordable, withUnaffordable: groups };
}

/** Says so if the dearest offers sold nothing, though the fitted model gives them many sales. */
export function capWarnings(sample: Sample, shoppers: FittedShoppers): string[] {
  const { prices } = sample;
  const { groups } = shoppers;
  const highest = highestPrices(sample);
  if (!prices || !highest || highest.sold === highest.offered) return [];
  let expected = 0;
  for (let g = 0; g < groups.chosen.length && expected <= SUSPICIOUS_SALES; g++) {
    const isDear = (row: number): boolean => (prices[row] as number) > highest.sold;
    const rows = rowsOf(groups, g);
    if (!rows.some(isDear)) continue;
    const probabilities = shoppers.probabilities(shoppers.offersIn(g));
    for (const [i, row] of rows.entries())
      if (isDear(row)) expected += (groups.weights?.[g] ?? 1) * (probabilities[i] as number);
  }
  if (expected <= SUSPICIOUS_SALES) return [];
  return [
    `nothing above ${highest.sold} ever sold, though the fit expects sales there. If the shoppers had a cap, such as max_buying_price, those offers bias the price's coefficient; --max-price ${highest.sold} leaves them out`,
  ];
}

/** `bound` is the elasticity that the data must clearly be below. */
export function weakEffectWarnings({ estimate, interval }: Effect, bound = 0): string[] {
  if (interval && interval[1] < bound) return [];
  const finding =
    estimate > 0
      ? "in these data a higher price goes with higher sales"
      : (interval?.[1] ?? 0) >= 0
        ? "these data do not show clearly that a higher price loses sales"
        : "the price's effect is weak: the elasticity is not clearly below -1, so a higher price would seem to pay without end";
  return [
    `${finding}. The usual causes are seasons and promotions, which move demand and prices together. --effects COLUMN controls for a column that names the season, week or promotion`,
  ];
}
