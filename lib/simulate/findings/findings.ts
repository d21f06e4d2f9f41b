import { signedMoney } from "../../base/text/money.js";
import { printable } from "../../base/text/redact.js";
import { aligned } from "../../base/text/table.js";
import { argMax, sum } from "../../demand/choice/vectors.js";
import type { Rank } from "../../market/experiments/ranking.js";
import type { Scoreboard } from "../../market/experiments/scoreboard.js";
import type { Estimate } from "../../market/experiments/statistics.js";
import type { Scenario } from "../../market/scenario/scenario.js";
import { fitRecordOf } from "../../market/warnings/data-range.js";

// An experiment's result, in the parts that the terminal and the report both show.

export interface FindingsTable {
  title: string;
  /** Headings first. */
  cells: string[][];
  /** For each row of a ranking, what to draw. */
  ranks?: Rank[];
  /** Whether its cells are numbers, but for the first of each row. */
  isNumeric?: boolean;
}

export interface Findings {
  summary: string;
  verdicts: string[];
  tables: FindingsTable[];
  /** The tables that stand under the verdicts. */
  explanations?: FindingsTable[];
  notes: string[];
  warnings: string[];
  /** The row's profit against the column, and whether it clearly differs from the column's in those duels. */
  matrix?: { names: string[]; profits: number[][]; isClear: boolean[][] };
}

export interface Conclusion {
  findings: Findings;
  json: object;
}

const FIT_IS_UNCERTAIN =
  "The shoppers were fitted to data, and are taken as exact here: the intervals leave out the fit's own uncertainty.";

/** What a reader must know of how the matches were played. */
export function planNotes({ experiment: { notes, looks, sources } }: Scoreboard): string[] {
  const most = looks.at(-1)?.toLocaleString("en");
  const sequential = `The intervals are widened so that they hold at all ${looks.length} looks, up to ${most} episodes, at which play could have stopped.`;
  const isFitted = sources.some(({ settings }) => fitRecordOf(settings));
  return [...notes, ...(looks.length > 1 ? [sequential] : []), ...(isFitted ? [FIT_IS_UNCERTAIN] : [])];
}

export function productName(sources: Scenario[], id: string | number): string {
  const products = sources.flatMap((scenario) => scenario.products);
  return printable(products.find(({ product_id }) => String(product_id) === String(id))?.name ?? String(id), 60);
}

export const rangeOf = ({ interval }: Pick<Estimate, "interval">): string =>
  interval?.map(signedMoney).join(" to ") ?? "none";

/** Rounded to cents so that they add up to their rounded sum. The largest takes up what rounding leaves. */
export function inWholeCents(parts: number[]): number[] {
  const cents = parts.map((part) => Math.round(100 * part));
  const largest = argMax(Float64Array.from(parts, Math.abs));
  const rest = Math.round(100 * sum(parts)) - sum(cents);
  return cents.map((value, i) => (value + (i === largest ? rest : 0)) / 100);
}

const linesOf = ({ title, cells }: FindingsTable): string[] => [title, ...aligned(cells).map((line) => line.trimEnd())];

export const findingsAsText = ({ summary, tables, verdicts, explanations = [], notes }: Findings): string =>
  [[summary], ...tables.map(linesOf), verdicts, ...explanations.map(linesOf), notes]
    .filter((lines) => lines.length > 0)
    .map((lines) => lines.join("\n"))
    .join("\n\n");
