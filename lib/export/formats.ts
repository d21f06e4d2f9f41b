import Papa from "papaparse";
import { FORMULA_START } from "../text/formula.js";
import { type VisitRecord, visitRecordSchema } from "../visit/record.js";

export interface Format {
  header: string;
  /** Whether the format has anything to say about this visit. */
  covers(visit: VisitRecord): boolean;
  lines(visits: VisitRecord[]): string;
}

const toCsv = (rows: unknown[][]): string =>
  rows.length === 0 ? "" : `${Papa.unparse(rows, { newline: "\n", escapeFormulae: FORMULA_START })}\n`;

const RECORD_COLUMNS = visitRecordSchema.omit({ offers: true, offers_omitted: true }).keyof().options;
const OFFER_COLUMNS = ["offer_id", "uid", "product_id", "quality", "merchant_id", "amount", "price"] as const;

const choiceRows = ({ index, offers = [], offer_id }: VisitRecord): unknown[][] =>
  offers.map((offer) => [
    index,
    ...OFFER_COLUMNS.map((column) => offer[column]),
    offer.shipping_time.standard,
    offer.shipping_time.prime,
    Number(offer.prime),
    Number(offer.offer_id === offer_id),
  ]);

export const FORMATS: Record<"csv" | "jsonl" | "choices", Format> = {
  csv: {
    header: toCsv([RECORD_COLUMNS]),
    covers: () => true,
    lines: (visits) => toCsv(visits.map((visit) => RECORD_COLUMNS.map((column) => visit[column]))),
  },
  jsonl: {
    header: "",
    covers: () => true,
    lines: (visits) => visits.map((visit) => `${JSON.stringify(visit)}\n`).join(""),
  },
  choices: {
    header: toCsv([["visit", ...OFFER_COLUMNS, "shipping_time", "shipping_time_prime", "prime", "chosen"]]),
    // A fit on part of what the shopper saw would be wrong.
    covers: ({ offers = [], offers_omitted }) => offers.length > 0 && !offers_omitted,
    lines: (visits) => toCsv(visits.flatMap(choiceRows)),
  },
};
