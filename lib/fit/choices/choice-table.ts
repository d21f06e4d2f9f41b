import { InvalidInputError } from "../../base/errors.js";
import { featureNames, findFeature, LOYALTY, MERCHANT_PREFIX } from "../../demand/choice/features.js";
import { RIVAL_PRICE } from "../../demand/choice/logit.js";
import { carryPricesForward } from "../data/last-price.js";
import type { FitRequest } from "../data/request.js";
import type { Groups, Remarks, Sample } from "../data/sample.js";
import { selectFeatures } from "../data/selection.js";
import { cellError, MissingTableError, quoted } from "../table/cells.js";
import { type Header, nameKey } from "../table/header.js";
import type { LabelColumn, Labels } from "../table/label-column.js";
import { combineLabels } from "../table/label-column.js";
import type { NumberColumn } from "../table/number-column.js";
import { inOrderOfTime, periodsOf } from "../table/periods.js";
import { completeRows, markIncomplete, type RowFilter, type Rows } from "../table/read-rows.js";
import type { Table } from "../table/table.js";
import { endsInBareTotals, totalsWarning } from "../table/totals.js";
import { usualColumn } from "../table/usual-columns.js";
import type { WideLayout } from "../wide/detect.js";
import { wideLayout } from "../wide/detect.js";
import { reshapeWideData } from "../wide/reshape.js";
import { formGroups } from "./groups.js";
import { loyaltyTerm } from "./loyalty.js";
import { nothingRows } from "./nothing-rows.js";
import { constantTerms, featureTerms, offerAt } from "./terms.js";

// A sample from one table, with a row for each alternative and a column for the outcome.

export const namesIn = (list = ""): string[] => list.split(",").flatMap((name) => name.trim() || []);

function defaultFeatures(
  header: Header,
  taken: (string | undefined)[],
  mayBeNone: boolean,
  wide?: WideLayout,
): string[] {
  const used = taken.flatMap((name) => (name === undefined ? [] : header.positionOf(name)));
  const found = header.names.flatMap((name, position) => {
    const known =
      header.meaningOf(position, featureNames) ?? (name.startsWith(MERCHANT_PREFIX) && findFeature(name) && name);
    // `static` is the intercept under another name.
    return known && known !== "static" && !used.includes(position) ? known : [];
  });
  if (found.length > 0 || mayBeNone) return found;
  throw new MissingTableError(
    `line ${header.line}: no column is a known feature (${featureNames.join(", ")}); pass --features, or --column price=COLUMN${wide ? `; or, as ${wide.advice}` : ""}`,
  );
}

/** The other cells of a row that was not available are not read, but for the outcome, which must agree. */
export function unavailableRows(available: NumberColumn, outcome: NumberColumn): RowFilter {
  return (row, cells, line) => {
    const isStated = available.add(row, cells, line);
    if (!isStated || available.values[row] !== 0) return false;
    const hasOutcome = outcome.add(row, cells, line);
    if (hasOutcome && (outcome.values[row] as number) > 0)
      throw cellError(line, available.name, "the row was chosen, so it must have been available");
    return true;
  };
}

/** Counted as if each row were repeated by its weight. One whose weight is missing counts once. */
function countDropped(read: Rows, groups: Groups, weight?: NumberColumn): number {
  if (!weight && !read.standsForNothing) return read.count - groups.rows.length;
  const used = read.standsForNothing?.slice(0, read.count) ?? new Uint8Array(read.count);
  for (const row of groups.rows) used[row] = 1;
  const countOf = (row: number): number => Math.max(0, weight?.values[row] ?? 1) || (read.incomplete[row] as number);
  return used.reduce((total, isUsed, row) => total + (isUsed ? 0 : countOf(row)), 0);
}

export function droppedWarnings({ firstGap, count, lines }: Rows, dropped: number, group?: Labels): string[] {
  if (!firstGap) return [];
  const first = `first on line ${firstGap.line} in column ${quoted(firstGap.column)}`;
  const warnings = [`${dropped} row(s) were dropped for a blank or NA${group ? " in their group" : ""}, ${first}`];
  const stray = group?.codes.subarray(0, count).indexOf(-1) ?? -1;
  if (stray >= 0)
    warnings.push(`line ${lines[stray]} names no group, so the group that it belongs to may lack an alternative`);
  return warnings;
}

/** Outcomes above 1 are counts, or else the numbers of alternatives in wide data. */
function checkOutcomes(
  { name, values }: NumberColumn,
  { count }: Rows,
  { warnings }: Remarks,
  wide?: WideLayout,
): void {
  const above = values.subarray(0, count).filter((value) => value > 1);
  if (above.length === 0) return;
  const highest = above.reduce((a, b) => Math.max(a, b));
  const size = wide?.alternatives.length ?? 0;
  if (wide && (wide.isCertain ? highest <= size : highest === size))
    throw new InvalidInputError(`column ${quoted(name)} seems to number the chosen alternative: ${wide.advice}`);
  warnings.push(
    `${above.length} outcome(s) in column ${quoted(name)} are above 1, and each counts as one sale; --units reads counts`,
  );
}

/** Asks for the columns that say whose price came when, and returns what to do when they have been read. */
function priceFiller(
  table: Table,
  prices: NumberColumn,
  units: NumberColumn,
  sellers?: Labels,
): (read: Rows, remarks: Remarks) => void {
  const usual = (role: "product" | "period"): Labels | undefined => {
    const name = usualColumn(table.header, role);
    return name === undefined ? undefined : table.ifPresent(name, table.labels);
  };
  const product = usual("product");
  const period = usual("period");
  return (read, remarks) => {
    const complete = completeRows(read).filter((row) => !read.standsForNothing?.[row]);
    const rows = period ? inOrderOfTime(complete, period, periodsOf(period)) : complete;
    const owners = product && sellers ? combineLabels(product, sellers, read.count) : (product ?? sellers);
    carryPricesForward(prices.values, units.values, rows, owners?.codes, remarks);
    for (const row of complete) if (Number.isNaN(prices.values[row])) markIncomplete(read, row, prices.name);
  };
}

function sampleOf(table: Table, request: FitRequest, remarks: Remarks): Sample {
  const { header } = table;
  const { units, constants = [] } = request;
  const labelsOf = (name?: string): LabelColumn | undefined => (name === undefined ? undefined : table.labels(name));
  const numbersOf = (name?: string): NumberColumn | undefined => (name === undefined ? undefined : table.numbers(name));
  const outcomeName = units ?? request.outcome ?? "";
  const outcome = table.numbers(outcomeName);
  const wide = units || request.alternatives ? undefined : wideLayout(table, outcomeName);
  if (!units)
    outcome.textHint = `; if it names the chosen alternative, ${wide?.advice ?? "this is wide data; pass --alternatives A,B,…"}`;
  const groupNames = request.group && header.has(request.group) ? [request.group] : namesIn(request.group);
  const groupParts = groupNames.map((name) => table.labels(name));
  const [firstPart, ...otherParts]: Labels[] = groupParts;
  const indicated = constants.map(({ column, base }) => ({ labels: table.labels(column), base }));
  const person = labelsOf(request.person);
  const cluster = labelsOf(request.cluster);
  const [weight, visitors, available] = [request.weight, request.visitors, request.available].map(numbersOf);
  const ofChoice = [outcome, ...groupParts, person, cluster, weight, visitors].filter((column) => column !== undefined);
  const constantNames = constants.map(({ column }) => column);
  const taken = [...ofChoice.map(({ name }) => name), ...constantNames, request.available, request.rivalPrice];
  const names = request.features ?? defaultFeatures(header, taken, constants.length > 0, wide);
  if (!request.features) remarks.notes.push(`Features, from the columns: ${names.join(", ") || "none"}.`);
  // With --classes, --person adds no feature unless --features names it, for compatibility.
  const isAsked = names.includes(LOYALTY) || (person !== undefined && !request.classes);
  const computesLoyalty = isAsked && !header.has(LOYALTY);
  if (computesLoyalty && !person)
    throw new InvalidInputError(`there is no column ${quoted(LOYALTY)}, and computing it needs --person`);
  const isRivalPrice = (name: string): boolean => nameKey(name) === nameKey(request.rivalPrice ?? "");
  const selection = selectFeatures(
    table,
    names.filter((name) => !(computesLoyalty && name === LOYALTY) && !isRivalPrice(name)),
    firstPart !== undefined,
  );

  const prices =
    request.maxPrice === undefined
      ? selection.offer.price
      : table.numbers(header.has("own_price") && !header.has("price") ? "own_price" : "price");
  const merchants = table.ifPresent("merchant_id", table.labels);
  const rivalPrices = numbersOf(request.rivalPrice);
  const fillPrices =
    units && prices ? priceFiller(table, prices, outcome, merchants ?? indicated[0]?.labels) : undefined;
  // Among rivals, a blank price may mean that there was no offer.
  if (units && prices && !firstPart) table.allowBlanks(prices);
  const nothing =
    request.nothing === undefined
      ? undefined
      : {
          matches: nothingRows(
            table,
            request.nothing,
            ["merchant_id", ...constantNames, "offer_id"],
            ofChoice.map(({ name }) => name),
          ),
          columns: ofChoice,
        };

  const read = table.read(request.decimal, remarks.warnings, {
    skips: available && unavailableRows(available, outcome),
    nothing,
  });
  if (endsInBareTotals(table.file, header, read, outcome))
    remarks.warnings.push(totalsWarning(read.lines[--read.count] as number));
  fillPrices?.(read, remarks);
  if (!units) checkOutcomes(outcome, read, remarks, wide);
  const group = firstPart && otherParts.reduce((all, part) => combineLabels(all, part, read.count), firstPart);
  const groups = formGroups(read, {
    outcome,
    countsUnits: units !== undefined,
    visitors,
    group,
    weight,
    person,
    cluster,
  });
  const dropped = countDropped(read, groups, weight ?? visitors);
  remarks.warnings.unshift(...droppedWarnings(read, dropped, group));
  const indicators = indicated.flatMap(({ labels, base }) => constantTerms(table, labels, groups, base, remarks));
  const terms = [...featureTerms(selection, groups, read.count), ...indicators];
  if (rivalPrices)
    terms.push({ name: RIVAL_PRICE, feature: RIVAL_PRICE, values: rivalPrices.values, column: { field: RIVAL_PRICE } });
  if (computesLoyalty) {
    const sellers = merchants ?? indicated[0]?.labels;
    terms.push(loyaltyTerm(groups, sellers, group !== undefined));
    remarks.notes.push(`${LOYALTY} marks the ${sellers?.name} of each person's last purchase, in the file's order.`);
  }
  if (table.file.encoding === "windows-1252" && terms.some(({ name }) => /[^ -~]/.test(name))) {
    remarks.notes.push("The file is not UTF-8 and was read as Windows-1252; if a name looks wrong, save it as UTF-8.");
  }
  const offerColumns = { ...selection.offer, price: prices };
  return {
    terms,
    groups,
    conditional: group !== undefined,
    isCounted: units !== undefined || groups.shares !== undefined,
    offerAt: (row) => offerAt(offerColumns, row),
    prices: prices?.values,
    merchants,
    listsOffers: header.has("offer_id") && header.has("uid"),
    dropped,
  };
}

export function readChoiceTable(opened: Table, given: FitRequest, remarks: Remarks): Sample {
  const { alternatives } = given;
  const { table, request } = alternatives
    ? reshapeWideData(opened, { ...given, alternatives }, remarks)
    : { table: opened, request: given };
  const { header } = table;
  for (const [field, name] of Object.entries(request.column ?? {})) header.alias(field, name);
  const price = request.units && !header.has("price") && !header.has("own_price") && usualColumn(header, "price");
  if (price && !request.features?.some((name) => nameKey(name) === nameKey(price))) {
    header.alias("price", price);
    remarks.notes.push(`The price is the column ${quoted(price)}.`);
  }
  return sampleOf(table, request, remarks);
}
