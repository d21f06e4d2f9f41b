import { InvalidInputError } from "../../base/errors.js";
import { listed } from "../../base/text/list.js";
import { droppedWarnings, unavailableRows } from "../choices/choice-table.js";
import { refuseNegative } from "../choices/groups.js";
import { constantTerms } from "../choices/terms.js";
import { carryPricesForward } from "../data/last-price.js";
import type { FitRequest } from "../data/request.js";
import type { Remarks, Term } from "../data/sample.js";
import { refuseLargeModel } from "../data/selection.js";
import { cellError, quoted } from "../table/cells.js";
import { combineLabels, type Labels } from "../table/label-column.js";
import type { NumberColumn } from "../table/number-column.js";
import { inOrderOfTime, type Periods, periodsOf } from "../table/periods.js";
import { completeRows, markIncomplete, type Rows } from "../table/read-rows.js";
import type { Table } from "../table/table.js";
import { endsInBareTotals, totalsWarning } from "../table/totals.js";
import { usualColumn } from "../table/usual-columns.js";
import { chooseColumns } from "./columns.js";
import { type Factor, factorOf, oneLabel } from "./factor.js";
import { withinLifetimes } from "./lifetimes.js";
import { orderLinesError, refuseOrderLines } from "./order-lines.js";

/** The rows of a seller's report that can be fitted, in the order of time. */
export interface SalesReport {
  units: Float64Array;
  visitors?: Float64Array;
  prices: Float64Array;
  rivalPrices?: Float64Array;
  /** NaN where a row has none. */
  costs?: Float64Array | number;
  features: Term[];
  product: Factor;
  effects: Factor[];
  clusters?: Factor;
  /** `ranks` has each row's place in time, or -1, if there is a column of periods. */
  periods: { count: number; days: number; ranks?: Int32Array };
  /** For each product, the rows that were dropped for a blank, although it may have sold in them. */
  blankRows: Int32Array;
  dropped: number;
}

/** Keeps the rows that pass, and tells of the others. Plain loops are several times as fast as `filter` here. */
function keep(
  rows: Int32Array,
  passes: (row: number) => boolean,
  tell: (count: number, first: number) => void,
): Int32Array {
  let first = 0;
  while (first < rows.length && passes(rows[first] as number)) first++;
  if (first === rows.length) return rows;
  const kept = rows.slice();
  let count = first;
  for (let i = first; i < rows.length; i++) if (passes(rows[i] as number)) kept[count++] = rows[i] as number;
  tell(rows.length - count, rows[first] as number);
  return kept.subarray(0, count);
}

function gathered(values: ArrayLike<number>, rows: Int32Array): Float64Array {
  const result = new Float64Array(rows.length);
  for (let i = 0; i < rows.length; i++) result[i] = values[rows[i] as number] as number;
  return result;
}

/** Their constant would be minus infinity, and they say nothing of the price. */
function withoutUnsold(
  rows: Int32Array,
  units: Float64Array,
  { name, codes, labels }: Labels,
  { notes }: Remarks,
): Int32Array {
  const sells = new Uint8Array(labels.length);
  for (let i = 0; i < rows.length; i++)
    if ((units[rows[i] as number] as number) > 0) sells[codes[rows[i] as number] as number] = 1;
  if (!sells.includes(0)) return rows;
  return keep(
    rows,
    (row) => sells[codes[row] as number] === 1,
    (count) => {
      const present = new Set(Array.from(rows, (row) => codes[row] as number));
      const unsold = labels.filter((_, code) => !sells[code] && present.has(code)).map(quoted);
      notes.push(
        `${unsold.length} value(s) of ${quoted(name)} have no sale, and their ${count} row(s) are left out: the ${listed("value", unsold)}.`,
      );
    },
  );
}

/** The rows whose period and labels an earlier row has too. `rows` are in the order of time. */
function countRepeats(rows: Int32Array, period: Labels, { ranks }: Periods, { codes, labels }: Labels): number {
  const lastPeriod = new Int32Array(labels.length).fill(-1);
  let repeats = 0;
  for (let i = 0; i < rows.length; i++) {
    const row = rows[i] as number;
    if (period.codes[row] === -1) continue;
    const rank = ranks[period.codes[row] as number] as number;
    if (lastPeriod[codes[row] as number] === rank) repeats++;
    lastPeriod[codes[row] as number] = rank;
  }
  return repeats;
}

/** In place, for a column of revenue. A row without sales gets none. */
function divideByUnits({ values }: NumberColumn, units: Float64Array, rows: Int32Array): void {
  for (let i = 0; i < rows.length; i++) {
    const row = rows[i] as number;
    values[row] = units[row] ? (values[row] as number) / (units[row] as number) : Number.NaN;
  }
}

function withUsableValues(
  given: Int32Array,
  read: Rows,
  columns: { units: NumberColumn; price: NumberColumn; visitors?: NumberColumn; rival?: NumberColumn },
  { notes, warnings }: Remarks,
): Int32Array {
  const { units, price, visitors, rival } = columns;
  const warn = (what: string) => (count: number, first: number) =>
    void warnings.push(`${count} row(s) are left out for ${what}, first on line ${read.lines[first]}`);
  const note = (what: string) => (count: number) => void notes.push(`${count} row(s) ${what}, and are left out.`);
  const isPositive = ({ values }: NumberColumn): boolean => {
    for (let i = 0; i < given.length; i++) if (!((values[given[i] as number] as number) > 0)) return false;
    return true;
  };
  if ([price, rival ?? [], visitors ?? []].flat().every(isPositive)) return given;
  let rows = keep(
    given,
    (row) => (price.values[row] as number) > 0 || units.values[row] !== 0,
    note("are of products that have neither a sale nor a price"),
  );
  rows = keep(rows, (row) => (price.values[row] as number) > 0, warn("a price of 0 or less"));
  if (rival) rows = keep(rows, (row) => (rival.values[row] as number) > 0, warn("a rival's price of 0 or less"));
  if (!visitors) return rows;
  refuseNegative(read, { rows }, visitors, "the number of visitors");
  rows = keep(rows, (row) => visitors.values[row] !== 0 || units.values[row] !== 0, note("have no visitors"));
  return keep(rows, (row) => visitors.values[row] !== 0, warn("having sales but no visitors"));
}

/** By the product's label, or by "" if there is no column of products. */
function rowsByProduct(
  { count }: Rows,
  product?: Labels,
  counts = (_row: number): boolean => true,
): Map<string, number> {
  const sums = new Int32Array(product?.labels.length ?? 1);
  for (let row = 0; row < count; row++) if (counts(row)) (sums[product?.codes[row] ?? 0] as number)++;
  return new Map(Array.from(sums, (sum, code) => [product?.labels[code] ?? "", sum]));
}

const largest = (counts: Map<string, number>): number => [...counts.values()].reduce((a, b) => Math.max(a, b));

export function readReport(table: Table, request: FitRequest, remarks: Remarks): SalesReport {
  const { header, file } = table;
  const { warnings } = remarks;
  const names = chooseColumns(header, request, remarks);
  if (!names.visitors && usualColumn(header, "order")) throw orderLinesError();
  const numbers = (name?: string): NumberColumn | undefined => (name === undefined ? undefined : table.numbers(name));
  const labels = (name?: string): Labels | undefined => (name === undefined ? undefined : table.labels(name));
  refuseLargeModel(file.lineCount, names.features.length + 1);
  const units = table.numbers(names.units);
  const price = table.allowBlanks(table.numbers(names.price ?? (names.revenue as string)));
  const [visitors, rival, available] = [names.visitors, names.rivalPrice, request.available].map(numbers);
  const [product, cluster] = [names.product, request.cluster].map(labels);
  const features = names.features.map((name) => table.numbers(name));
  const effects = names.effects.map((name) => table.labels(name));
  const constants = names.constants.map(({ column, base }) => ({ labels: table.labels(column), base }));
  if (names.period) header.positionOf(names.period);
  const period = names.period === undefined ? undefined : table.ifPresent(names.period, table.labels);
  const costs = typeof names.cost === "string" ? table.allowBlanks(table.numbers(names.cost)) : names.cost;

  const read = table.read(request.decimal, warnings, { skips: available && unavailableRows(available, units) });
  if (endsInBareTotals(file, header, read, units)) warnings.push(totalsWarning(read.lines[--read.count] as number));
  const periods = period && periodsOf(period);
  if (costs !== undefined && !periods?.isOrdered)
    warnings.push(
      `${period ? `${quoted(period.name)} holds no dates or numbers that can be read` : "there is no column of periods (--period)"}, so each product's last price is that of its last row`,
    );
  const complete = period && periods ? inOrderOfTime(completeRows(read), period, periods) : completeRows(read);

  const [first = oneLabel(read.count), ...others] = [
    product ?? [],
    ...effects,
    ...constants.map(({ labels }) => labels),
  ]
    .flat()
    .filter((column) => column !== period);
  const series = others.reduce((all, column) => combineLabels(all, column, read.count), first);
  const repeats = period && periods ? countRepeats(complete, period, periods, series) : 0;
  if (!visitors && complete.length > 0) warnings.push(...refuseOrderLines(units.values, complete, repeats));
  if (repeats > 0)
    warnings.push(
      `${repeats} row(s) have the ${product ? "product and " : ""}period of an earlier row. If they are of several ${product ? "stores or regions, name that column with --effects" : "products, name that column with --product"}, or their differences pass for the effect of the price`,
    );
  refuseNegative(
    read,
    { rows: complete },
    units,
    "the units sold",
    "; give them before returns, or set such rows to 0",
  );
  if (names.revenue) divideByUnits(price, units.values, complete);
  const values = { units: units.values, prices: price.values, visitors: visitors?.values };
  const onOffer = withinLifetimes(complete, values, product ?? oneLabel(read.count), remarks);
  carryPricesForward(price.values, units.values, onOffer, product?.codes, remarks);

  const hasPrice = (row: number): boolean => units.values[row] === 0 || !Number.isNaN(price.values[row]);
  let rows = keep(onOffer, hasPrice, () => {
    for (const row of complete) if (!hasPrice(row)) markIncomplete(read, row, price.name);
  });
  warnings.push(...droppedWarnings(read, read.count - rows.length - (complete.length - onOffer.length)));
  if (rows.length === 0 && read.firstGap)
    throw cellError(read.firstGap.line, read.firstGap.column, "is blank or NA, and no complete data is left to fit");
  if (!rows.some((row) => (units.values[row] as number) > 0))
    throw new InvalidInputError(`column ${quoted(units.name)}: nothing was sold, so there is nothing to learn`);
  rows = withUsableValues(rows, read, { units, price, visitors, rival }, remarks);
  for (const column of [product ?? [], ...effects].flat()) rows = withoutUnsold(rows, units.values, column, remarks);
  if (rows.length === 0) throw new InvalidInputError("no row with a sale is left to fit");

  const indicators = constants.flatMap(({ labels, base }) => constantTerms(table, labels, { rows }, base, remarks));
  const terms = [...features.map(({ name, values }): Term => ({ name, feature: name, values })), ...indicators];
  const products = factorOf(product, rows);
  const ranks = period && periods && new Int32Array(rows.length);
  for (let i = 0; ranks && i < rows.length; i++)
    ranks[i] = periods?.ranks[period?.codes[rows[i] as number] as number] ?? -1;
  const blanks = rowsByProduct(read, product, (row) => read.incomplete[row] === 1);
  return {
    units: gathered(units.values, rows),
    visitors: visitors && gathered(visitors.values, rows),
    prices: gathered(price.values, rows),
    rivalPrices: rival && gathered(rival.values, rows),
    costs: typeof costs === "object" ? gathered(costs.values, rows) : costs,
    features: terms.map((term) => ({ ...term, values: gathered(term.values, rows) })),
    product: products,
    effects: effects.map((column) => factorOf(column, rows)),
    clusters: cluster && factorOf(cluster, rows),
    periods: { count: periods?.count || largest(rowsByProduct(read, product)), days: periods?.days ?? 1, ranks },
    blankRows: Int32Array.from(products.labels, (label) => blanks.get(label) ?? 0),
    dropped: read.count - rows.length,
  };
}
