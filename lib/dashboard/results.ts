import type { Stats } from "../service/stats/report.js";
import type { VisitRecord } from "../state/record.js";
import { Chart } from "./chart.js";
import { byId, element, show, table } from "./dom.js";
import { count, money, percent, timeOfDay } from "./format.js";

const MAX_POINTS = 40;
const MAX_MERCHANTS = 10;

const TONES: Record<string, string> = { bought: "good", declined: "", failed: "bad", unknown: "bad", missed: "bad" };
const toneOf = (outcome: string): string => TONES[outcome] ?? "warn";

const chart = new Chart(
  byId("visits-chart"),
  "Planned and delivered visits, and purchases, a minute over the time of the run",
);

function drawSeries({ run, series, bucket_seconds }: Stats): void {
  // The last bucket is not full, and would look like a drop.
  const full = series.slice(0, -1);
  const size = Math.max(1, Math.ceil(full.length / MAX_POINTS));
  const groups = Array.from({ length: Math.floor(full.length / size) }, (_, i) => full.slice(i * size, (i + 1) * size));
  if (groups.length < 2) {
    chart.say(run ? "The chart appears after the first seconds of a run." : "No run yet. Press Start to begin one.");
    return;
  }
  const perMinute = (key: "planned" | "delivered" | "bought"): number[] =>
    groups.map((group) =>
      Math.round((group.reduce((sum, point) => sum + point[key], 0) * 60) / (size * bucket_seconds)),
    );
  const times = groups.map((group) => Date.parse(group[0]?.at ?? "") / 1000);
  chart.draw({ label: "Time", kind: "moment", values: times }, [
    { label: "Planned", color: "--edge", area: true, format: count, values: perMinute("planned") },
    { label: "Bought", color: "--good", format: count, values: perMinute("bought") },
    { label: "Delivered", color: "--accent", format: count, values: perMinute("delivered") },
  ]);
}

function labelledBar(label: string, share: number, tone: string): HTMLElement {
  const bar = element("div", { className: `bar ${tone || "muted"}` });
  bar.style.width = `${share * 100}%`;
  return element("div", {}, label, bar);
}

function showFigures({ due, outcomes, revenue, missed, lateness_ms }: Stats): void {
  const figures = {
    "Visits due": count(due),
    Purchases: count(outcomes.bought),
    Revenue: money(revenue),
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
      { title: "Outcome", cell: ([outcome, visits]) => labelledBar(outcome, visits / due, toneOf(outcome)) },
      { title: "Visits", numeric: true, cell: ([, visits]) => count(visits) },
      { title: "Share", numeric: true, cell: ([, visits]) => percent(visits / due) },
    ],
    "No visits yet.",
  );
  show(byId("outcomes"), view);
}

function showMerchants({ by_merchant, revenue }: Stats): void {
  const rows = Object.entries(by_merchant).filter(([, { sales }]) => sales > 0);
  rows.sort(([, a], [, b]) => b.revenue - a.revenue);
  const view = table(
    rows.slice(0, MAX_MERCHANTS),
    [
      { title: "Merchant", cell: ([name, sums]) => labelledBar(name, sums.revenue / revenue || 0, "accent") },
      { title: "Units", numeric: true, cell: ([, sums]) => count(sums.units) },
      { title: "Revenue", numeric: true, cell: ([, sums]) => money(sums.revenue) },
    ],
    "No sales yet.",
  );
  const more = rows.length - MAX_MERCHANTS;
  show(byId("merchants"), view, more > 0 ? element("p", { className: "muted" }, `and ${more} more`) : "");
}

export function showStats(stats: Stats): void {
  showFigures(stats);
  drawSeries(stats);
  showOutcomes(stats);
  showMerchants(stats);
}

export function showLatestVisits(visits: VisitRecord[]): void {
  const view = table(
    visits,
    [
      { title: "Visit", numeric: true, cell: ({ index }) => String(index) },
      { title: "Time", cell: ({ started_at }) => timeOfDay(started_at) },
      { title: "Outcome", cell: ({ outcome }) => element("span", { className: toneOf(outcome) }, outcome) },
      { title: "Behavior", cell: ({ behavior }) => behavior },
      { title: "Merchant", cell: ({ merchant_id = "" }) => String(merchant_id) },
      { title: "Product", cell: ({ product_id = "" }) => String(product_id) },
      { title: "Price", numeric: true, cell: ({ price }) => price !== undefined && money(price) },
      { title: "Reason", cell: ({ reason }) => element("span", { className: "muted" }, reason) },
    ],
    "No visits yet.",
  );
  show(byId("latest"), view);
}
