import { InvalidInputError } from "../../base/errors.js";
import { ATTRIBUTE_PREFIX } from "../../demand/choice/attributes.js";
import { constantTerms, featureTerms, offerAt } from "../choices/terms.js";
import type { FitRequest } from "../data/request.js";
import { MAPPED_FIELDS } from "../data/request.js";
import type { Groups, Remarks, Sample, Term } from "../data/sample.js";
import { selectFeatures } from "../data/selection.js";
import { quoted } from "../table/cells.js";
import { labelAt } from "../table/label-column.js";
import type { Table } from "../table/table.js";
import { inFile, openTable } from "../table/table.js";
import type { JoinedSales } from "./sales.js";
import { joinSales, unjoined } from "./sales.js";
import type { Snapshot } from "./snapshots.js";
import { groupsOf, Snapshots } from "./snapshots.js";

// A sample from the platform's two logs: what was on offer, and what was bought.

const DEFAULT_FEATURES = ["price", "quality", "prime", "shipping_time"];
const INTERVAL = "log_seconds";

const ONE_SELLER =
  "the sales are all one merchant's, so the fit is of whether its offer sold before the next snapshot. " +
  "Such data cannot show how many shoppers came, whether the others bought from a rival or nothing, " +
  "or rivals' price changes between the snapshots";

/** Each sale is a choice among its snapshot's offers. */
function choicesAmongOffers({ bySnapshot }: JoinedSales): Groups {
  const choices = [...bySnapshot].flatMap(([{ rows }, sold]) =>
    [...sold].map(([row, count]) => ({ rows, row, count })),
  );
  const groups = groupsOf(choices);
  return {
    ...groups,
    chosen: Int32Array.from(choices, ({ rows, row }, g) => (groups.starts[g] as number) + rows.indexOf(row)),
    weights: Float64Array.from(choices, ({ count }) => count),
  };
}

/** Each of the seller's offers either sold before the next snapshot or did not. A longer wait means more shoppers. */
function sellerIntervals(
  snapshots: Snapshot[],
  { bySnapshot }: JoinedSales,
  isOwn: (row: number) => boolean,
  rowCount: number,
  { warnings }: Remarks,
): { groups: Groups; control: Term } {
  const values = new Float64Array(rowCount);
  const offers: { rows: number[]; sold: boolean }[] = [];
  let openEnded = 0;
  for (const snapshot of snapshots) {
    for (const row of snapshot.rows.filter(isOwn)) {
      const sales = bySnapshot.get(snapshot)?.get(row) ?? 0;
      if (snapshot.until === undefined) openEnded += sales;
      else {
        values[row] = Math.log((snapshot.until - snapshot.time) / 1000);
        offers.push({ rows: [row], sold: sales > 0 });
      }
    }
  }
  warnings.push(ONE_SELLER);
  if (openEnded > 0) warnings.push(`${openEnded} sale(s) follow their product's last snapshot, and are not used`);
  const sold = offers.filter((offer) => offer.sold).length;
  if (sold === 0 || sold === offers.length) {
    throw new InvalidInputError(`${sold} of ${offers.length} offers sold before the next snapshot: nothing to learn`);
  }
  return {
    groups: { ...groupsOf(offers), chosen: Int32Array.from(offers, (offer, g) => (offer.sold ? g : -1)) },
    control: {
      name: INTERVAL,
      feature: ATTRIBUTE_PREFIX + INTERVAL,
      values,
      column: { field: INTERVAL },
      optional: true,
    },
  };
}

/** `--column` holds for each log that has the column. */
async function openLog(path: string, { column = {}, sheet }: FitRequest, { warnings }: Remarks): Promise<Table> {
  const table = await openTable(path, [...MAPPED_FIELDS, ...Object.values(column)], warnings, sheet);
  const { header } = table;
  if (!header.has("shipping_time") && header.has("shipping_time_standard"))
    header.alias("shipping_time", "shipping_time_standard");
  for (const [field, name] of Object.entries(column)) if (header.has(name)) header.alias(field, name);
  return table;
}

interface Market {
  snapshots: Snapshots;
  rowCount: number;
  offers: Pick<Sample, "offerAt" | "prices" | "merchants" | "listsOffers">;
  termsFor(groups: Groups): Term[];
}

async function readMarket(path: string, request: FitRequest, remarks: Remarks): Promise<Market> {
  const table = await openLog(path, request, remarks);
  const { header } = table;
  const columns = {
    times: table.times("timestamp").values,
    product: table.labels("product_id"),
    offer: table.labels("offer_id"),
  };
  const merchant = header.has("merchant_id") ? table.labels("merchant_id") : undefined;
  const constants = (request.constants ?? []).map(({ column, base }) => ({ labels: table.labels(column), base }));
  const names = request.features ?? DEFAULT_FEATURES.filter((name) => name === "price" || header.has(name));
  const selection = selectFeatures(table, names, true);
  const price = selection.offer.price ?? table.ifPresent("price", table.numbers);
  const read = table.read(request.decimal, remarks.warnings);
  if (read.firstGap) {
    const { line, column } = read.firstGap;
    remarks.warnings.push(
      `snapshots with a blank or NA are not used, first on line ${line} in column ${quoted(column)}`,
    );
  }
  const snapshots = new Snapshots(read, columns);
  const features = featureTerms(selection, groupsOf(snapshots.complete()), read.count);
  const termsFor = (groups: Groups): Term[] => [
    ...features.map((term) => ({ ...term, optional: !request.features && term.name !== "price" })),
    ...constants.flatMap(({ labels, base }) => constantTerms(table, labels, groups, base, remarks)),
  ];
  const offers = {
    offerAt: (row: number) => offerAt({ ...selection.offer, price }, row),
    prices: price?.values,
    merchants: merchant,
    listsOffers: true,
  };
  return { snapshots, rowCount: read.count, offers, termsFor };
}

export async function readPlatformLogs(
  path: string,
  request: FitRequest & { sales: string },
  remarks: Remarks,
): Promise<Sample> {
  const market = await inFile(path, () => readMarket(path, request, remarks));
  const { snapshots, offers } = market;
  const merchant = offers.merchants;
  const sales = await inFile(request.sales, async () =>
    joinSales(await openLog(request.sales, request, remarks), snapshots, offers.prices, request, remarks),
  );
  const common = { ...offers, dropped: unjoined(sales.counts), sales: sales.counts };
  if (sales.counts.joined === 0) throw new InvalidInputError("no sale joins a snapshot; are both logs of one run?");

  const soldRows = [...sales.bySnapshot.values()].flatMap((sold) => [...sold.keys()]);
  const sellers = sales.sellers ?? (merchant && new Set(soldRows.map((row) => labelAt(merchant, row))));
  if (sellers && sellers.size > 1) {
    const groups = choicesAmongOffers(sales);
    return { ...common, terms: market.termsFor(groups), groups, conditional: true };
  }
  if (!sellers || !merchant) {
    throw new InvalidInputError(`${path}: there is no column "merchant_id", which tells whose offers were sold`);
  }
  const isOwn = (row: number): boolean => sellers.has(labelAt(merchant, row));
  const { groups, control } = sellerIntervals(snapshots.complete(), sales, isOwn, market.rowCount, remarks);
  return { ...common, terms: [control, ...market.termsFor(groups)], groups, conditional: false };
}
