import { money, signedMoney } from "../base/text/money.js";
import type { Rank } from "../market/experiments/ranking.js";
import type { Charts, ExperimentReport } from "../simulate/findings/charts.js";
import type { FindingsTable } from "../simulate/findings/findings.js";
import { Chart } from "./chart.js";
import { seriesColor } from "./colors.js";
import { byId, element, show, table } from "./dom.js";
import { showHeatMap } from "./heat-map.js";
import { showPrices } from "./price-charts.js";

// The page that `compare`, `tournament` and `audit` write with `--output`.

const report: ExperimentReport = JSON.parse(byId("data").textContent ?? "");
const {
  title,
  summary,
  warnings,
  verdicts,
  tables,
  explanations = [],
  notes,
  matrix,
  differences,
  curve,
  prices,
} = report;

const paragraphs = (texts: string[], className = ""): HTMLElement[] =>
  texts.map((text) => element("p", { className }, text));

/** A bar from 0 to the lead, with its paired interval as a darker line. All bars of a ranking share one scale. */
function leadBar({ mean, interval }: NonNullable<Rank["lead"]>, all: Rank[]): HTMLElement {
  const edges = all.flatMap(({ lead }) => lead?.interval ?? lead?.mean ?? []);
  const low = Math.min(0, ...edges);
  const width = Math.max(0, ...edges) - low || 1;
  const span = (className: string, from: number, to: number): HTMLElement => {
    const part = element("div", { className });
    const percent = (length: number): string => `${(100 * length) / width}%`;
    Object.assign(part.style, { left: percent(Math.min(from, to) - low), width: percent(Math.abs(to - from)) });
    return part;
  };
  return element(
    "div",
    { className: "lead-bar" },
    span("mean", 0, mean),
    interval !== null && span("interval", ...interval),
    span("zero", 0, 0),
  );
}

function tableCard({ title, cells: [headings = [], ...rows], ranks, isNumeric }: FindingsTable): HTMLElement {
  const columns = headings.map((heading, column) => ({
    title: heading,
    numeric: column > 0 && isNumeric,
    minor: Boolean(ranks) && column === 2,
    cell: (row: number) => {
      const lead = column === headings.length - 1 ? ranks?.[row]?.lead : undefined;
      const bar = lead && ranks ? leadBar(lead, ranks) : undefined;
      return element("div", { className: column > 0 ? "wrapping" : "breaking" }, rows[row]?.[column], bar);
    },
  }));
  const body = element("div", { className: "wide" }, table([...rows.keys()], columns, ""));
  return element(
    "section",
    { className: ranks || (isNumeric && headings.length <= 3) ? "card half" : "card" },
    element("h2", {}, title),
    body,
  );
}

function showDifferences({ merchant, firstSeed, values, mean }: NonNullable<Charts["differences"]>): void {
  const axisLimit = values.reduce((largest, value) => Math.max(largest, Math.abs(value)), 0) || 1;
  const format = signedMoney;
  // The level lines run half a seed further, so that no dot sits on the edge.
  const seeds = [firstSeed - 0.5, ...values.map((_, i) => firstSeed + i), firstSeed + values.length - 0.5];
  show(byId("differences-title"), `B − A for ${merchant}, on each seed`);
  new Chart(byId("differences-chart"), "The difference in profit on each seed, as a dot around 0").draw(
    { label: "Seed", kind: "count", values: seeds },
    [
      { label: "no difference", color: "--muted", format, values: seeds.map(() => 0) },
      { label: "mean", color: seriesColor(1), dashed: true, format, values: seeds.map(() => mean) },
      {
        label: "B − A",
        color: seriesColor(0),
        marker: values.length > 200 ? 4 : 8,
        format,
        values: [null, ...values, null],
      },
    ],
    { span: [-axisLimit, axisLimit] },
  );
}

function showCurve({ merchant, axis, prices, profits, best, own, note }: NonNullable<Charts["curve"]>): void {
  const format = money;
  const nearest = Math.min(...prices.map((price) => Math.abs(price - best)));
  show(byId("curve-note"), note);
  new Chart(byId("curve-chart"), "The mean profit of an episode at each fixed price").draw(
    { label: axis, kind: "money", values: prices },
    [
      { label: "at a fixed price", color: "--text", format, values: profits },
      {
        label: `${merchant}, as it plays`,
        color: colorOf(merchant),
        dashed: true,
        format,
        values: prices.map(() => own),
      },
      {
        label: "the best fixed price",
        color: "--good",
        marker: true,
        format,
        values: prices.map((price, i) => (Math.abs(price - best) === nearest ? profits[i] : null)),
      },
    ],
  );
}

const names = [
  ...new Set([
    ...(matrix?.names ?? []),
    ...prices.flatMap(({ choices }) => choices.flatMap(({ panels }) => panels.flatMap((panel) => panel.names))),
  ]),
];
const colorOf = (name: string): string => seriesColor(names.indexOf(name));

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
show(byId("tables"), ...[...tables, ...explanations].map(tableCard));
show(byId("notes"), ...paragraphs(notes));
const SHOWN = { verdicts: verdicts.length, notes: notes.length, duels: matrix, differences, curve };
for (const [id, isShown] of Object.entries(SHOWN)) byId(id).hidden = !isShown;
if (matrix) showHeatMap(matrix);
if (differences) showDifferences(differences);
if (curve) showCurve(curve);
showPrices(byId("prices"), prices, colorOf);
