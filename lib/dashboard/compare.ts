import { money } from "../base/text/money.js";
import { percent } from "../base/text/percent.js";
import type { Stats } from "../service/stats/report.js";
import { refreshPage } from "./actions.js";
import { api } from "./api.js";
import { breakable, byId, type Child, element, oneLine, setOptions, show, table } from "./dom.js";
import { count } from "./format.js";
import { meetMerchants, merchantName, merchantTag } from "./market.js";
import { differingSettings } from "./portable-settings.js";
import { durationOf, type ListedRun, listedRuns, runOptions } from "./runs.js";
import { unlikeShoppers } from "./unlike-shoppers.js";

const MAX_ROWS = 200;

const selects = ["first-run", "second-run"].map((id) => byId<HTMLSelectElement>(id));

type Row = [name: Child, first?: string, second?: string, change?: string];

const tripsOf = ({ panel, due }: Stats): number => panel?.trips ?? due;

/** A total grows with a run's duration, and so has a figure a minute too. */
type Figure = [name: string, format: (value: number) => string, of: (stats: Stats) => number, isTotal?: boolean];

const FIGURES: Figure[] = [
  ["Visits due", count, ({ due }) => due, true],
  ["Purchases", count, ({ outcomes }) => outcomes.bought, true],
  ["Declined", count, ({ outcomes }) => outcomes.declined, true],
  ["Not served", count, ({ due, outcomes }) => due - outcomes.bought - outcomes.declined - outcomes.idle, true],
  ["Trips", count, tripsOf, true],
  ["Units", count, ({ units }) => units, true],
  ["Revenue", money, ({ revenue }) => revenue, true],
  ["Revenue a trip", money, (stats) => stats.revenue / tripsOf(stats) || 0],
  ["Mean price", money, ({ revenue, units }) => revenue / units || 0],
];

const PANEL_COUNTS = {
  bought_after_waiting: "Purchases after waiting",
  repeat_purchases: "Repeat purchases",
  from_same_merchant: "From the same merchant",
  memory_lost: "Memory lost",
} as const;

/** A run whose shoppers do not come back has no such counts, which is not the same as 0. */
function panelRows(a: Stats, b: Stats, minutes?: Pair<number>): Row[] {
  if (!a.panel && !b.panel) return [];
  return (Object.keys(PANEL_COUNTS) as (keyof typeof PANEL_COUNTS)[]).flatMap((key): Row[] =>
    a.panel && b.panel
      ? comparedTotals(PANEL_COUNTS[key], count, a.panel[key], b.panel[key], minutes)
      : [[PANEL_COUNTS[key], a.panel && count(a.panel[key]), b.panel && count(b.panel[key]), ""]],
  );
}

type Pair<T> = [T, T];

/** Durations that differ by less than this share count as equal. */
const SAME_DURATION = 0.01;

function compared(name: Child, format: (value: number) => string, a: number, b: number): Row {
  const change = a > 0 && a !== b ? `${b > a ? "+" : ""}${percent(b / a - 1)}` : "";
  return [name, format(a), format(b), change];
}

/** With `minutes`, the totals cannot be compared, so the change is that of the figures a minute. */
function comparedTotals(
  name: Child,
  format: (value: number) => string,
  a: number,
  b: number,
  minutes?: Pair<number>,
): Row[] {
  if (!minutes) return [compared(name, format, a, b)];
  const perMinute = element("span", { className: "muted" }, "a minute");
  return [[name, format(a), format(b), ""], compared(perMinute, money, a / minutes[0], b / minutes[1])];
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

type Amounts = Map<string, number>;

const revenuesOf = (groups: Stats["by_merchant"]): Amounts =>
  new Map(Object.entries(groups).map(([id, { revenue }]) => [id, revenue]));
const profitsOf = ({ books = [] }: Stats): Amounts =>
  new Map(books.map(({ merchant_id, profit }) => [merchant_id, profit]));

const ranked = (a: Amounts, b: Amounts, label: (id: string) => Child, minutes?: Pair<number>): Row[] =>
  [...new Set([...a.keys(), ...b.keys()])]
    .sort((x, y) => (b.get(y) ?? 0) - (b.get(x) ?? 0))
    .flatMap((id) => comparedTotals(label(id), money, a.get(id) ?? 0, b.get(id) ?? 0, minutes));

const minutesOf = ({ started_at, ended_at }: ListedRun): number =>
  Math.max(1000, (ended_at ? Date.parse(ended_at) : Date.now()) - Date.parse(started_at)) / 60_000;

/** What a reader must know before trusting a difference. */
function caveats(runs: Pair<ListedRun>, a: Stats, b: Stats, minutes?: Pair<number>): string[] {
  const kept = [...new Set([...(a.carried_over ?? []), ...(b.carried_over ?? [])])].map(merchantName);
  return [
    minutes && "The runs differ in duration, so compare the figures a minute.",
    unlikeShoppers(runs, [a, b]),
    !(a.books && b.books) && "This marketplace is not reset between runs: its merchants kept their prices and stock.",
    kept.length > 0 &&
      `Merchants that joined from outside kept their offers and stock from before each run, so the runs did not start alike: ${kept.join(", ")}.`,
    ...a.warnings.map((warning) => `Run A: ${warning}.`),
    ...b.warnings.map((warning) => `Run B: ${warning}.`),
    "One pair of runs has no interval, so a difference may be chance. The command compare repeats a scenario over many seeds, and gives one.",
  ].filter((text) => typeof text === "string");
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
  const lengths: Pair<number> = [minutesOf(first), minutesOf(second)];
  const minutes = Math.abs(lengths[1] / lengths[0] - 1) > SAME_DURATION ? lengths : undefined;
  show(
    byId("caveats"),
    ...caveats([first, second], a, b, minutes).map((text) => element("p", { className: "muted" }, text)),
  );
  const figures = FIGURES.flatMap(([name, format, of, isTotal]) =>
    comparedTotals(name, format, of(a), of(b), isTotal ? minutes : undefined),
  );
  showRows(
    "compared-figures",
    titles("Figure"),
    [["Duration", durationOf(first), durationOf(second), ""], ...figures, ...panelRows(a, b, minutes)],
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
  const hasBooks = a.books && b.books;
  const [ofA, ofB] = [a, b].map((stats) =>
    hasBooks ? profitsOf(stats) : revenuesOf(stats.by_merchant),
  ) as Pair<Amounts>;
  show(byId("compared-merchants-title"), `${hasBooks ? "Profit" : "Revenue"} by merchant`);
  showRows("compared-merchants", titles("Merchant"), ranked(ofA, ofB, merchantTag, minutes), "No sales.");
  showRows(
    "compared-segments",
    titles("Segment"),
    ranked(revenuesOf(a.by_segment), revenuesOf(b.by_segment), oneLine, minutes),
    "No sales.",
  );
}

for (const select of selects) {
  select.addEventListener("change", () => {
    isPicked = true;
    void refreshPage();
  });
}
