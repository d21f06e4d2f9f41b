import type { Findings } from "../simulate/findings/findings.js";
import { byId, element, oneLine, show } from "./dom.js";

// A tournament's duels, as profits or as leads.

type Matrix = NonNullable<Findings["matrix"]>;

const NOTES = {
  profit:
    "A stronger colour is a higher profit. On the diagonal, an entrant plays a copy of itself, which counts in no score.",
  lead: "The row's profit less the column's in their duels; ≈ marks what cannot be told from 0. Earning more than a rival is not the same as earning much, and the ranking goes by profit.",
};

function tableOf({ names, profits, isClear }: Matrix, isLead: boolean): HTMLElement {
  const values = profits.map((own, row) =>
    own.map((profit, column) => profit - (isLead ? (profits[column]?.[row] as number) : 0)),
  );
  const largest = Math.max(...values.flat().map(Math.abs)) || 1;
  const digits = Math.max(0, 2 - Math.floor(Math.log10(largest)));
  const format = {
    minimumFractionDigits: digits,
    maximumFractionDigits: digits,
    signDisplay: isLead ? "exceptZero" : "auto",
  } as const;
  const cell = (value: number, row: number, column: number): HTMLElement => {
    const isTie = isLead && !isClear[row]?.[column];
    const view = element(
      "td",
      { className: `number${row === column ? " diagonal" : ""}`, title: `${names[row]} against ${names[column]}` },
      isLead && row === column ? "" : `${isTie ? "≈ " : ""}${value.toLocaleString("en", format)}`,
    );
    const strength = isTie ? 0 : (55 * Math.abs(value)) / largest;
    view.style.background = `color-mix(in srgb, var(${value < 0 ? "--bad" : "--series-0"}) ${strength}%, var(--card))`;
    return view;
  };
  const head = element("tr", {}, element("td"), ...names.map((name) => element("th", { scope: "col" }, oneLine(name))));
  const body = values.map((own, row) =>
    element(
      "tr",
      {},
      element("th", { scope: "row" }, oneLine(names[row] ?? "")),
      ...own.map((value, column) => cell(value, row, column)),
    ),
  );
  return element("table", {}, element("thead", {}, head), element("tbody", {}, ...body));
}

export function showHeatMap(matrix: Matrix): void {
  const measure = byId<HTMLSelectElement>("measure");
  const draw = (): void => {
    const isLead = measure.value === "lead";
    show(byId("matrix"), tableOf(matrix, isLead));
    show(byId("matrix-note"), isLead ? NOTES.lead : NOTES.profit);
  };
  measure.onchange = draw;
  draw();
}
