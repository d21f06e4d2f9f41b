import { studentQuantile } from "../../base/student-t.js";
import { listed } from "../../base/text/list.js";
import { quoted } from "../table/cells.js";
import type { CountModel } from "./estimate.js";
import { countsBy, sumsBy } from "./factor.js";
import { LONG_STRETCH } from "./lifetimes.js";
import type { SalesReport } from "./read-report.js";

// Where a converged fit may still give a wrong price.

/** Smaller differences of an elasticity change a price little. */
const NOTABLE = 0.3;
const FEWEST_ROWS = 8;
const ALPHA = 0.01;

const rounded = (value: number): string => value.toFixed(1);

/** One Newton step from the common elasticity towards each product's own, with a robust error (White, 1982) and Bonferroni's bound (Dunn, 1961). */
function* unlikeProducts({ units, product }: SalesReport, { terms, means, logPrices }: CountModel): Generator<string> {
  const { codes, labels } = product;
  if (labels.length < 2) return;
  // For each product, with r = (units - mean) · x and h = mean · x²: Σ r, Σ h, Σ r², Σ r · h and Σ h².
  const sums = new Float64Array(5 * labels.length);
  for (let i = 0; i < units.length; i++) {
    const x = logPrices[i] as number;
    const r = ((units[i] as number) - (means[i] as number)) * x;
    const h = (means[i] as number) * x * x;
    const at = 5 * (codes[i] as number);
    (sums[at] as number) += r;
    (sums[at + 1] as number) += h;
    (sums[at + 2] as number) += r * r;
    (sums[at + 3] as number) += r * h;
    (sums[at + 4] as number) += h * h;
  }
  const rows = countsBy(product);
  const unlike = labels.flatMap((label, code) => {
    const [r = 0, h = 0, rr = 0, rh = 0, hh = 0] = sums.subarray(5 * code, 5 * code + 5);
    const gap = r / h;
    // A few rows can hide their own residuals, so the variance is at least that of Poisson counts.
    const z = Math.abs(r) / Math.sqrt(Math.max(h, rr - 2 * gap * rh + gap * gap * hh));
    const count = rows[code] as number;
    const isClear = count >= FEWEST_ROWS && z > 3 && z > studentQuantile(count - 2, ALPHA / labels.length);
    return isClear && Math.abs(gap) > NOTABLE
      ? `${quoted(label)} (about ${rounded((terms[0]?.coefficient as number) + gap)})`
      : [];
  });
  if (unlike.length > 0)
    yield `the elasticity of ${listed("product", unlike)} clearly differs from the common one, which gives a wrong price there; fit unlike products from files of their own`;
}

/** A weighted regression of the visitors' logarithm on the price's. */
function* movingTraffic({ visitors, product }: SalesReport, { means, logPrices }: CountModel): Generator<string> {
  if (!visitors) return;
  const { codes } = product;
  const totals = sumsBy(product, visitors);
  const rows = countsBy(product);
  let slope = 0;
  let weight = 0;
  let variance = 0;
  for (let i = 0; i < visitors.length; i++) {
    const x = logPrices[i] as number;
    const usual = (totals[codes[i] as number] as number) / (rows[codes[i] as number] as number);
    const score = (means[i] as number) * x * Math.log((visitors[i] as number) / usual);
    slope += score;
    variance += score * score;
    weight += (means[i] as number) * x * x;
  }
  if (Math.abs(slope) > 3 * Math.sqrt(variance) && Math.abs(slope / weight) > NOTABLE)
    yield `the visitors move with the price too, with an elasticity of about ${rounded(slope / weight)}, which the conversion rate's leaves out. If the price is what draws them, fit the units alone: name --units, and not --visitors`;
}

function* longDroughts({ units, product }: SalesReport, { means }: CountModel): Generator<string> {
  const { codes, labels } = product;
  const rows = new Int32Array(labels.length);
  const expected = new Float64Array(labels.length);
  const found = new Set<number>();
  // Among thousands of rows, chance gives longer stretches.
  const unlikely = LONG_STRETCH.units + 2 * Math.log(units.length);
  for (let i = 0; i < units.length; i++) {
    const code = codes[i] as number;
    const isZero = units[i] === 0;
    rows[code] = isZero ? (rows[code] as number) + 1 : 0;
    expected[code] = isZero ? (expected[code] as number) + (means[i] as number) : 0;
    if ((rows[code] as number) >= LONG_STRETCH.rows && (expected[code] as number) >= unlikely) found.add(code);
  }
  const whose =
    labels.length > 1
      ? listed(
          "product",
          [...found].map((code) => quoted(labels[code] as string)),
        )
      : "the product";
  if (found.size > 0)
    yield `there is a long stretch without any sale of ${whose}. If it was sold out or not on offer then, remove those rows or mark them with --available, as they pass for a lack of demand`;
}

export const diagnose = (report: SalesReport, model: CountModel): string[] =>
  [unlikeProducts, movingTraffic, longDroughts].flatMap((check) => [...check(report, model)]);
