import type { Stats } from "../service/stats/report.js";
import { refreshPage } from "./actions.js";
import { api } from "./api.js";
import { breakable, byId, type Child, oneLine, setOptions, show, table } from "./dom.js";
import { count, money, percent } from "./format.js";
import { meetMerchants, merchantTag } from "./market.js";
import { differingSettings } from "./portable-settings.js";
import { durationOf, type ListedRun, listedRuns, runOptions } from "./runs.js";

const MAX_ROWS = 200;

const selects = ["first-run", "second-run"].map((id) => byId<HTMLSelectElement>(id));

type Row = [name: Child, first?: string, second?: string, change?: string];

const FIGURES: [name: string, format: (value: number) => string, of: (stats: Stats) => number][] = [
  ["Visits due", count, ({ due }) => due],
  ["Purchases", count, ({ outcomes }) => outcomes.bought],
  ["Declined", count, ({ outcomes }) => outcomes.declined],
  ["Not served", count, ({ due, outcomes }) => due - outcomes.bought - outcomes.declined],
  ["Units", count, ({ units }) => units],
  ["Revenue", money, ({ revenue }) => revenue],
  ["Revenue a visit", money, ({ revenue, due }) => revenue / due || 0],
  ["Mean price", money, ({ revenue, units }) => revenue / units || 0],
];

function compared(name: Child, format: (value: number) => string, a: number, b: number): Row {
  const change = a > 0 && a !== b ? `${b > a ? "+" : ""}${percent(b / a - 1)}` : "";
  return [name, format(a), format(b), change];
}

function showRows(container: string, titles: string[], rows: Row[], whenEmpty: string): void {
  const numeric = titles.length > 3;
  const columns = titles.map((title, i) => ({
    title,
    numeric: numeric && i > 0,
    minor: i === 3,
    cell: (row: Row) => row[i] ?? "–",
  }));
  show(byId(container), table(rows.slice(0, MAX_ROWS), columns, whenEmpty));
}

function revenues(a: Stats["by_merchant"], b: Stats["by_merchant"], label: (id: string) => Child): Row[] {
  const revenueIn = (groups: Stats["by_merchant"], id: string): number => groups[id]?.revenue ?? 0;
  return [...new Set([...Object.keys(a), ...Object.keys(b)])]
    .sort((x, y) => revenueIn(b, y) - revenueIn(b, x))
    .map((id) => compared(label(id), money, revenueIn(a, id), revenueIn(b, id)));
}

/** Until the user picks, the run before the latest is compared with the latest. */
let isPicked = false;

export async function showComparison(): Promise<void> {
  const runs = listedRuns();
  byId("comparison").hidden = runs.length < 2;
  byId("nothing-to-compare").hidden = runs.length >= 2;
  if (runs.length < 2) return;
  const [first, second] = selects.map((select, i) => {
    setOptions(select, runOptions(), isPicked ? select.value : runs[1 - i]?.run);
    return runs[select.selectedIndex];
  }) as [ListedRun, ListedRun];
  const [a, b] = (await Promise.all([first, second].map(({ run }) => api<Stats>("GET", `/stats?run=${run}`)))) as [
    Stats,
    Stats,
  ];
  meetMerchants([], { ...a.merchant_names, ...b.merchant_names });

  const titles = (name: string): string[] => [name, "Run A", "Run B", "Change"];
  const figures = FIGURES.map(([name, format, of]) => compared(name, format, of(a), of(b)));
  showRows(
    "compared-figures",
    titles("Figure"),
    [["Duration", durationOf(first), durationOf(second), ""], ...figures],
    "",
  );
  const differing = differingSettings(
    { ...first.settings, seed: first.seed },
    { ...second.settings, seed: second.seed },
  );
  showRows(
    "compared-settings",
    titles("Setting").slice(0, 3),
    differing.map(([path, ...values]) => [breakable(path), ...values]),
    "Both runs began with the same settings and seed.",
  );
  showRows("compared-merchants", titles("Merchant"), revenues(a.by_merchant, b.by_merchant, merchantTag), "No sales.");
  showRows("compared-segments", titles("Segment"), revenues(a.by_segment, b.by_segment, oneLine), "No sales.");
}

for (const select of selects) {
  select.addEventListener("change", () => {
    isPicked = true;
    void refreshPage();
  });
}
