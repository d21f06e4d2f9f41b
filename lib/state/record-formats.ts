import Papa from "papaparse";
import { FORMULA_START } from "../base/text/formula.js";
import type { MerchantNames, VisitRecord } from "./record.js";

export interface Format {
  header: string;
  /** Whether the format has anything to say about this visit. */
  covers(visit: VisitRecord): boolean;
  lines(visits: VisitRecord[], names: MerchantNames): string;
}

export const toCsv = (rows: unknown[][]): string =>
  rows.length === 0 ? "" : `${Papa.unparse(rows, { newline: "\n", escapeFormulae: FORMULA_START })}\n`;

/** Users read these by position, so new ones go last. */
const RECORD_COLUMNS = [
  "run",
  "index",
  "scheduled_at",
  "started_at",
  "settings_version",
  "behavior",
  "outcome",
  "offer_id",
  "merchant_id",
  "product_id",
  "price",
  "quality",
  "amount",
  "reason",
  "warning",
  "segment",
] as const;
const OFFER_COLUMNS = ["offer_id", "uid", "product_id", "quality", "merchant_id", "amount", "price"] as const;

function recordRow(visit: VisitRecord, names: MerchantNames): unknown[] {
  const whole = { ...visit, segment: visit.segment ?? visit.behavior };
  const name = visit.merchant_id === undefined ? undefined : names.get(String(visit.merchant_id));
  return [...RECORD_COLUMNS.map((column) => whole[column]), name, visit.shopper];
}

const choiceRows = (
  { index, offers = [], offer_id, behavior, segment = behavior, shopper }: VisitRecord,
  names: MerchantNames,
): unknown[][] =>
  offers.map((offer) => [
    index,
    ...OFFER_COLUMNS.map((column) => offer[column]),
    offer.shipping_time.standard,
    offer.shipping_time.prime,
    Number(offer.prime),
    Number(offer.offer_id === offer_id),
    segment,
    names.get(String(offer.merchant_id)),
    shopper,
  ]);

export const FORMATS: Record<"csv" | "jsonl" | "choices", Format> = {
  csv: {
    header: toCsv([[...RECORD_COLUMNS, "merchant_name", "shopper"]]),
    covers: () => true,
    lines: (visits, names) => toCsv(visits.map((visit) => recordRow(visit, names))),
  },
  jsonl: {
    header: "",
    covers: () => true,
    lines: (visits) => visits.map((visit) => `${JSON.stringify(visit)}\n`).join(""),
  },
  choices: {
    header: toCsv([
      [
        "visit",
        ...OFFER_COLUMNS,
        "shipping_time",
        "shipping_time_prime",
        "prime",
        "chosen",
        "segment",
        "merchant_name",
        "shopper",
      ],
    ]),
    // A fit on part of what the shopper saw would be wrong.
    covers: ({ offers = [], offers_omitted }) => offers.length > 0 && !offers_omitted,
    lines: (visits, names) => toCsv(visits.flatMap((visit) => choiceRows(visit, names))),
  },
};
