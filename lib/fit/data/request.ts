import type { DecimalMark } from "../table/number-column.js";

/** What `--column` can name a column for. */
export const MAPPED_FIELDS = [
  "price",
  "quality",
  "prime",
  "shipping_time",
  "merchant_id",
  "product_id",
  "offer_id",
  "timestamp",
  "http_code",
] as const;

/** The command's flags. Without `outcome` and `sales`, the file holds units sold. */
export interface FitRequest {
  /** By default it follows from the other flags and the data. */
  model?: "counts" | "logit";
  product?: string;
  effects?: string[];
  period?: string;
  revenue?: string;
  rivalPrice?: string;
  /** A column, or a number for all products. */
  cost?: string;
  /** Where the scenario is to be written. */
  scenario?: string;
  /** Whether the settings are saved or applied, and so need explaining. */
  savesSettings?: boolean;
  outcome?: string;
  units?: string;
  visitors?: string;
  /** Makes the file wide data. */
  alternatives?: string[];
  /** The label of the rows that stand for buying nothing. */
  nothing?: string;
  cluster?: string;
  sheet?: string;
  /** Offers above this price could not be chosen. */
  maxPrice?: number;
  /** Hours to add to the times of `sales`. */
  shiftSales?: number;
  /** The path of the platform's log of buys. */
  sales?: string;
  /** By default, the columns that are known features. */
  features?: string[];
  column?: Partial<Record<(typeof MAPPED_FIELDS)[number], string>>;
  /** One column, or several with commas between them. */
  group?: string;
  weight?: string;
  available?: string;
  constants?: { column: string; base?: string }[];
  classes?: number;
  person?: string;
  decimal?: DecimalMark;
}

/** What only one of the two models takes. */
export const COUNT_FLAGS = ["product", "effects", "period", "revenue", "cost", "scenario"] as const;
export const LOGIT_FLAGS = [
  "outcome",
  "sales",
  "group",
  "alternatives",
  "nothing",
  "weight",
  "classes",
  "person",
  "maxPrice",
] as const;
