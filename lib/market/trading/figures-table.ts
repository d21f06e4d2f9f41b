import type { Figures } from "../../base/figures.js";
import { FIGURES } from "../../base/figures.js";
import { percent } from "../../base/text/percent.js";
import { printable } from "../../base/text/redact.js";

const TITLES: Record<keyof Figures, string> = {
  units: "units",
  revenue: "revenue",
  order_cost: "order cost",
  holding_cost: "holding cost",
  profit: "profit",
};

export interface FiguresRow extends Figures {
  name: string;
  /** Half the width of each figure's 95% interval. */
  margins?: Figures;
  buy_box_share?: number;
  /** The turns that its bot failed, in all episodes together. */
  failures?: number;
}

/** The cells of the table of results, headings first. */
export function figureCells(rows: readonly FiguresRow[]): string[][] {
  const wholeUnits = rows.every(({ units, margins }) => Number.isInteger(units) && !margins);
  const cell = (row: FiguresRow, figure: keyof Figures): string => {
    const digits = figure === "units" && wholeUnits ? 0 : 2;
    const format = (value: number): string =>
      value.toLocaleString("en", { minimumFractionDigits: digits, maximumFractionDigits: digits });
    return format(row[figure]) + (row.margins ? ` ± ${format(row.margins[figure])}` : "");
  };
  const showsBox = rows.some(({ buy_box_share }) => buy_box_share !== undefined);
  const showsFailures = rows.some(({ failures }) => failures);
  return [
    [
      "merchant",
      ...(showsFailures ? ["failed turns"] : []),
      ...(showsBox ? ["Buy Box"] : []),
      ...FIGURES.map((figure) => TITLES[figure]),
    ],
    ...rows.map((row) => [
      printable(row.name),
      ...(showsFailures ? [String(row.failures ?? 0)] : []),
      ...(showsBox ? [percent(row.buy_box_share ?? 0)] : []),
      ...FIGURES.map((figure) => cell(row, figure)),
    ]),
  ];
}
