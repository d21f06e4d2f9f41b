import type { FitRequest } from "../data/request.js";
import type { Remarks, SaleCounts } from "../data/sample.js";
import { labelAt } from "../table/label-column.js";
import type { Table } from "../table/table.js";
import type { Snapshot, Snapshots } from "./snapshots.js";
import { checkSalePrices } from "./time-shift.js";

const SOLD = 200;
const HOUR_MS = 3_600_000;

/** The platform's `buyOffer` log, joined to the snapshots. */
export interface JoinedSales {
  counts: SaleCounts;
  /** For each snapshot, how often each of its rows was bought. */
  bySnapshot: Map<Snapshot, Map<number, number>>;
  /** Whose sales the log holds, if it says. */
  sellers?: Set<string>;
}

const CAUSES: [keyof SaleCounts, string][] = [
  ["before_any_snapshot", "came before any snapshot of their product"],
  ["not_in_snapshot", "name an offer that the latest snapshot of their product lacks"],
  ["incomplete", "have a blank or NA, or their snapshot has"],
];

export const unjoined = (counts: SaleCounts): number => CAUSES.reduce((sum, [cause]) => sum + counts[cause], 0);

function report(counts: SaleCounts, { notes, warnings }: Remarks): void {
  const joined = `${counts.joined} sale(s) joined a snapshot, and ${counts.failed} failed buy(s) were left out`;
  const causes = CAUSES.flatMap(([cause, text]) => (counts[cause] > 0 ? `${counts[cause]} ${text}` : []));
  if (causes.length > 0) warnings.push(`${unjoined(counts)} sale(s) did not join: ${causes.join(", ")}; ${joined}`);
  else notes.push(`${joined}.`);
}

/** `offered` are the prices in the snapshots, by row. */
export function joinSales(
  table: Table,
  snapshots: Snapshots,
  offered: Float64Array | undefined,
  { decimal, shiftSales = 0 }: FitRequest,
  remarks: Remarks,
): JoinedSales {
  const { header } = table;
  const times = table.times("timestamp");
  const offer = table.labels("offer_id");
  const [product, merchant] = ["product_id", "merchant_id"].map((name) => header.has(name) && table.labels(name));
  const code = header.has("http_code") ? table.numbers("http_code") : undefined;
  const paid = offered && table.ifPresent("price", table.numbers);
  paid?.values.fill(Number.NaN);
  const read = table.read(decimal, remarks.warnings);
  const snapshotOf = (sale: number, hours: number): Snapshot | undefined =>
    snapshots.at(
      (times.values[sale] as number) + hours * HOUR_MS,
      labelAt(offer, sale),
      product ? labelAt(product, sale) : undefined,
    );
  const priced: number[] = [];

  const counts: SaleCounts = { joined: 0, failed: 0, before_any_snapshot: 0, not_in_snapshot: 0, incomplete: 0 };
  const bySnapshot: JoinedSales["bySnapshot"] = new Map();
  const sellers = new Set<string>();
  const join = (sale: number): keyof SaleCounts => {
    // A failed buy often has blanks.
    if (code?.values[sale] && code.values[sale] !== SOLD) return "failed";
    if (read.incomplete[sale]) return "incomplete";
    if (merchant) sellers.add(labelAt(merchant, sale));
    const id = labelAt(offer, sale);
    if (Number.isFinite(paid?.values[sale])) priced.push(sale);
    const snapshot = snapshotOf(sale, shiftSales);
    if (!snapshot) return "before_any_snapshot";
    if (!snapshot.isComplete) return "incomplete";
    const row = snapshots.rowOf(snapshot, id);
    if (row === undefined) return "not_in_snapshot";
    const sold = bySnapshot.get(snapshot) ?? new Map<number, number>();
    bySnapshot.set(snapshot, sold.set(row, (sold.get(row) ?? 0) + 1));
    return "joined";
  };
  for (let sale = 0; sale < read.count; sale++) counts[join(sale)]++;
  const priceGap = (sale: number, hours: number): number => {
    const snapshot = snapshotOf(sale, hours);
    const row = snapshot?.isComplete ? snapshots.rowOf(snapshot, labelAt(offer, sale)) : undefined;
    return (offered?.[row ?? -1] ?? Number.NaN) - (paid?.values[sale] as number);
  };
  remarks.warnings.push(...checkSalePrices(priced, priceGap, shiftSales));
  report(counts, remarks);
  return { counts, bySnapshot, sellers: merchant ? sellers : undefined };
}
