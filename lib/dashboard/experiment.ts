import type { Rank } from "../market/experiments/ranking.js";
import type { ExperimentReport, FindingsTable } from "../simulate/experiments/findings.js";
import { seriesColor } from "./colors.js";
import { byId, element, oneLine, setOptions, show, table } from "./dom.js";
import { showPrices } from "./price-charts.js";

// The page that `compare --output` and `tournament --output` write.

const { title, summary, warnings, verdicts, tables, notes, matrix, traces }: ExperimentReport = JSON.parse(
  byId("data").textContent ?? "",
);

const paragraphs = (texts: string[], className = ""): HTMLElement[] =>
  texts.map((text) => element("p", { className }, text));

/** A bar from 0 to the mean, with the interval as a darker line. All bars of a ranking share one scale. */
function rankBar({ mean, interval }: Rank, all: Rank[]): HTMLElement {
  const edges = all.flatMap((rank) => rank.interval ?? rank.mean);
  const [low, high] = [Math.min(0, ...edges), Math.max(0, ...edges)];
  const span = (className: string, from: number, to: number): HTMLElement => {
    const part = element("div", { className });
    const percent = (length: number): string => `${(100 * length) / (high - low || 1)}%`;
    Object.assign(part.style, { left: percent(Math.min(from, to) - low), width: percent(Math.abs(to - from)) });
    return part;
  };
  return element(
    "div",
    { className: "rank-bar" },
    span("mean", 0, mean),
    interval !== null && span("interval", ...interval),
  );
}

function tableCard({ title, cells: [headings = [], ...rows], ranks }: FindingsTable): HTMLElement {
  const columns = headings.map((heading, column) => ({
    title: heading,
    numeric: column > 0 && Boolean(ranks),
    minor: column === 3,
    cell: (row: number) => {
      const [text, rank] = [rows[row]?.[column], ranks?.[row]];
      if (column > 0) return element("span", { className: "wrapping" }, text);
      return element("div", { className: "breaking" }, text, ranks && rank && rankBar(rank, ranks));
    },
  }));
  return element("section", { className: "card half" }, element("h2", {}, title), table([...rows.keys()], columns, ""));
}

function heatMap({ names, profits }: NonNullable<ExperimentReport["matrix"]>): HTMLElement {
  const largest = Math.max(...profits.flat().map(Math.abs)) || 1;
  const digits = Math.max(0, 2 - Math.floor(Math.log10(largest)));
  const cell = (profit: number, row: number, column: number): HTMLElement => {
    const text = profit.toLocaleString("en", { minimumFractionDigits: digits, maximumFractionDigits: digits });
    const view = element(
      "td",
      { className: `number${row === column ? " diagonal" : ""}`, title: `${names[row]} against ${names[column]}` },
      text,
    );
    view.style.background = `color-mix(in srgb, var(${profit < 0 ? "--bad" : "--series-0"}) ${(55 * Math.abs(profit)) / largest}%, var(--card))`;
    return view;
  };
  const head = element("tr", {}, element("td"), ...names.map((name) => element("th", { scope: "col" }, oneLine(name))));
  const body = profits.map((own, row) =>
    element(
      "tr",
      {},
      element("th", { scope: "row" }, oneLine(names[row] ?? "")),
      ...own.map((profit, column) => cell(profit, row, column)),
    ),
  );
  return element("table", {}, element("thead", {}, head), element("tbody", {}, ...body));
}

document.title = `${title} · Price Wars`;
show(byId("title"), title);
show(byId("summary"), summary);
show(
  byId("warnings"),
  ...paragraphs(
    warnings.map((text) => `Warning: ${text}`),
    "notice warn",
  ),
);
show(byId("verdicts"), ...paragraphs(verdicts));
show(byId("tables"), ...tables.map(tableCard));
show(byId("notes"), ...paragraphs(notes));
if (matrix) show(byId("matrix"), heatMap(matrix));
const SHOWN = { verdicts: verdicts.length, notes: notes.length, duels: matrix, traces: traces.length };
for (const [id, isShown] of Object.entries(SHOWN)) byId(id).hidden = !isShown;

const select = byId<HTMLSelectElement>("match");
function drawMatch(): void {
  const chosen = traces[select.selectedIndex];
  if (chosen)
    showPrices(
      chosen.trace,
      chosen.names.map((name, i) => ({ name, color: seriesColor(i) })),
    );
}
setOptions(
  select,
  traces.map(({ label }, i) => [String(i), label]),
);
select.onchange = drawMatch;
drawMatch();
