import type { DecimalMark } from "./table/number-column.js";

export interface FitRequest {
  outcome: string;
  /** By default, the columns that are known features. */
  features?: string[];
  group?: string;
  constants?: string;
  base?: string;
  decimal?: DecimalMark;
}
