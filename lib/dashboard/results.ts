import { money } from "../base/text/money.js";
import { percent } from "../base/text/percent.js";
import type { Stats } from "../service/stats/report.js";
import type { VisitRecord } from "../state/record.js";
import { byId, type Column, element, oneLine, show, table } from "./dom.js";
import { count, timeOfDay } from "./format.js";
import { meetMerchants, merchantColor, merchantTag, productName } from "./market.js";
import { drawPrices, drawVisits } from "./run-charts.js";

const MAX_ROWS = 200;

const TONES: Record<string, string> = {
  bought: "good",
  declined: "muted",
  idle: "muted",
  failed: "bad",
  unknown: "bad",
  missed: "bad",
};
const toneOf = (outcome: string): string => TONES[outcome] ?? "warn";

interface Sold {
  id: string;
  units: number;
  revenue: number;
  profit?: number;
  buy_box_share?: number;
}

const BOX_COLUMN: Column<Sold> = {
  title: "Buy Box",
  numeric: true,
  cell: ({ buy_box_share }) => (buy_box_share === undefined ? "–" : percent(buy_box_share)),
};

function withBar(label: HTMLElement | string, share: number, color: string): HTMLElement {
  const bar = element("div", { className: "bar" });
  Object.assign(bar.style, { width: `${Math.max(0, share || 0) * 100}%`, background: `var(${color})` });
  return element("div", {}, label, bar);
}

function showFigures({ due, outcomes, panel, revenue, missed, in_progress, lateness_ms }: Stats): void {
  const figures = {
    "Visits due": count(due),
    Purchases: count(outcomes.bought),
    Revenue: money(revenue),
    ...(panel && {
      Trips: count(panel.trips),
      "Purchases after waiting": outcomes.bought > 0 ? percent(panel.bought_after_waiting / outcomes.bought) : "–",
      "Repeat purchases": count(panel.repeat_purchases),
      "From the same merchant": count(panel.from_same_merchant),
      ...(panel.memory_lost > 0 && { "Memory lost": count(panel.memory_lost) }),
    }),
    "In progress": count(in_progress),
    Missed: count(missed),
    "Lateness, p99": lateness_ms.p99 === null ? "–" : `${count(lateness_ms.p99)} ms`,
  };
  const tiles = Object.entries(figures).map(([label, value]) =>
    element("div", {}, element("dt", { className: "muted" }, label), element("dd", {}, value)),
  );
  show(byId("figures"), ...tiles);
}

function showOutcomes({ outcomes, missed, due }: Stats): void {
  const rows = Object.entries({ ...outcomes, missed }).filter(([, visits]) => visits > 0);
  const view = table(
    rows,
    [
      { title: "Outcome", cell: ([outcome, visits]) => withBar(outcome, visits / due, `--${toneOf(outcome)}`) },
      { title: "Visits", numeric: true, cell: ([, visits]) => count(visits) },
      { title: "Share", numeric: true, cell: ([, visits]) => percent(visits / due) },
    ],
    "No visits yet.",
  );
  show(byId("outcomes"), view);
}

/** By profit if the rows have one, else by revenue. */
function showRanking(
  container: string,
  title: string,
  rows: Sold[],
  label: (id: string) => HTMLElement,
  color = (_id: string): string => "--accent",
): void {
  const scoreOf = ({ profit, revenue }: Sold): number => profit ?? revenue;
  const ranked = rows.toSorted((a, b) => scoreOf(b) - scoreOf(a));
  const best = Math.max(0, ...ranked.slice(0, 1).map(scoreOf));
  const hasProfit = rows.some(({ profit }) => profit !== undefined);
  const profit: Column<Sold> = { title: "Profit", numeric: true, cell: ({ profit = 0 }) => money(profit) };
  const columns: Column<Sold>[] = [
    { title, cell: (row) => withBar(label(row.id), scoreOf(row) / best, color(row.id)) },
    ...(rows.some(({ buy_box_share }) => buy_box_share !== undefined) ? [BOX_COLUMN] : []),
    { title: "Units", numeric: true, minor: hasProfit, cell: ({ units }) => count(units) },
    { title: "Revenue", numeric: true, cell: ({ revenue }) => money(revenue) },
    ...(hasProfit ? [profit] : []),
  ];
  const more = rows.length > MAX_ROWS ? element("p", { className: "muted" }, `and ${rows.length - MAX_ROWS} more`) : "";
  show(byId(container), table(ranked.slice(0, MAX_ROWS), columns, "No sales yet."), more);
}

const soldOf = (groups: Stats["by_merchant"]): Sold[] => Object.entries(groups).map(([id, sums]) => ({ id, ...sums }));

export function showStats(stats: Stats): void {
  meetMerchants(
    [...Object.keys(stats.by_merchant), ...stats.prices.lines.map(({ merchant_id }) => merchant_id)],
    stats.merchant_names,
  );
  showFigures(stats);
  drawVisits(stats);
  drawPrices(stats);
  showOutcomes(stats);
  const books = stats.books?.map(({ merchant_id, ...figures }) => ({ id: merchant_id, ...figures }));
  showRanking("merchants", "Merchant", books || soldOf(stats.by_merchant), merchantTag, merchantColor);
  show(
    byId("merchants-note"),
    books ? "By profit in this run. Stock counts when it is ordered." : "By revenue from these visits.",
  );
  showRanking("products", "Product", soldOf(stats.by_product), (id) => oneLine(productName(id)));
  showRanking("segments", "Segment", soldOf(stats.by_segment), oneLine);
}

function outcomeOf({ outcome, reason }: VisitRecord): HTMLElement {
  return element("span", { className: toneOf(outcome), title: reason ?? "" }, outcome);
}

export function showLatestVisits(visits: VisitRecord[]): void {
  const view = table(
    visits,
    [
      { title: "Visit", numeric: true, minor: true, cell: ({ index }) => String(index) },
      { title: "Time", cell: ({ started_at }) => timeOfDay(started_at) },
      { title: "Outcome", cell: outcomeOf },
      { title: "Segment", minor: true, cell: ({ behavior, segment = behavior }) => oneLine(segment) },
      { title: "Merchant", cell: ({ merchant_id }) => merchant_id !== undefined && merchantTag(merchant_id) },
      {
        title: "Product",
        minor: true,
        cell: ({ product_id }) => product_id !== undefined && oneLine(productName(product_id)),
      },
      { title: "Price", numeric: true, cell: ({ price }) => price !== undefined && money(price) },
      { title: "Reason", minor: true, cell: ({ reason }) => element("span", { className: "muted" }, reason) },
    ],
    "No visits yet.",
  );
  show(byId("latest"), view);
}
