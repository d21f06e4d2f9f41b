import { money } from "../base/text/money.js";
import { percent } from "../base/text/percent.js";
import type { Stats } from "../service/stats/report.js";
import { BOX_HEIGHT, Chart, type Line, type XAxis } from "./chart.js";
import { byId, setOptions } from "./dom.js";
import { count } from "./format.js";
import { merchantColor, merchantName, productName } from "./market.js";

const MAX_POINTS = 40;

const visitsChart = new Chart(
  byId("visits-chart"),
  "Planned, delivered, failed and buying visits a minute, over the time of the run",
);
const pricesChart = new Chart(
  byId("prices-chart"),
  "Each merchant's lowest price for the chosen product, over the time of the run",
);
const boxChart = new Chart(
  byId("buy-box-chart"),
  "Each merchant's share of the Buy Box for the chosen product, over the time of the run",
  BOX_HEIGHT,
);
const product = byId<HTMLSelectElement>("product");

const tooEarly = ({ run }: Stats): string =>
  run === "timer"
    ? "The chart appears after some more ticks."
    : run
      ? "The chart appears after the first seconds of a run."
      : "No run yet. Press Start to begin one.";

export function drawVisits(stats: Stats): void {
  const { series, bucket_seconds } = stats;
  // The last bucket is not full, and would look like a drop.
  const full = series.slice(0, -1);
  const size = Math.max(1, Math.ceil(full.length / MAX_POINTS));
  const groups = Array.from({ length: Math.floor(full.length / size) }, (_, i) => full.slice(i * size, (i + 1) * size));
  if (groups.length < 2) {
    visitsChart.say(tooEarly(stats));
    return;
  }
  const perMinute = (visits: (point: Stats["series"][number]) => number): Pick<Line, "values" | "range"> => {
    const rates = groups.map((group) => group.map((point) => (visits(point) * 60) / bucket_seconds));
    const each = (read: (rates: number[]) => number): number[] => rates.map((group) => Math.round(read(group)));
    return {
      values: each((group) => group.reduce((sum, rate) => sum + rate, 0) / size),
      range: { low: each((group) => Math.min(...group)), high: each((group) => Math.max(...group)) },
    };
  };
  const times = groups.map((group) => Date.parse(group[0]?.at ?? "") / 1000);
  visitsChart.draw({ label: "Time", kind: "moment", values: times }, [
    { label: "Planned", color: "--edge", area: true, format: count, ...perMinute(({ planned }) => planned) },
    { label: "Failed", color: "--bad", format: count, ...perMinute(({ failed }) => failed) },
    {
      label: "Delivered",
      color: "--accent",
      format: count,
      ...perMinute(({ delivered, failed }) => delivered - failed),
    },
    { label: "Bought", color: "--good", format: count, ...perMinute(({ bought }) => bought) },
  ]);
}

/** On the prices' axis, whose points lie these `offsets` into the run, in seconds. */
function drawBuyBox({ bucket_seconds, lines }: NonNullable<Stats["buy_box"]>, x: XAxis, offsets: number[]): void {
  const shown = lines.filter(({ product_id }) => product_id === product.value);
  boxChart.draw(
    x,
    shown.map(({ merchant_id, shares }) => ({
      label: merchantName(merchant_id),
      color: merchantColor(merchant_id),
      stepped: true,
      format: percent,
      values: offsets.map((offset) => shares[Math.floor(offset / bucket_seconds)] ?? null),
    })),
    { span: [0, 1], isExact: true },
  );
}

export function drawPrices(stats: Stats): void {
  const { bucket_seconds, lines } = stats.prices;
  const products = [...new Set(lines.map(({ product_id }) => product_id))];
  setOptions(
    product,
    products.map((id) => [id, productName(id)]),
  );
  product.hidden = products.length === 0;
  product.onchange = () => drawPrices(stats);
  // A bucket in which no price at all was noted is no gap in any line.
  const length = Math.max(0, ...lines.map(({ prices }) => prices.length));
  const buckets = Array.from({ length }, (_, i) => i).filter((i) =>
    lines.some(({ prices }) => typeof prices[i] === "number"),
  );
  byId("buy-box").hidden = !stats.buy_box || buckets.length < 2;
  if (buckets.length < 2) {
    pricesChart.say(stats.series.length > 10 ? "No prices were noted in this run." : tooEarly(stats));
    return;
  }
  const start = Date.parse(stats.series[0]?.at ?? "") / 1000;
  const x: XAxis = { label: "Time", kind: "moment", values: buckets.map((i) => start + i * bucket_seconds) };
  if (stats.buy_box)
    drawBuyBox(
      stats.buy_box,
      x,
      buckets.map((i) => i * bucket_seconds),
    );
  pricesChart.draw(
    x,
    lines
      .filter(({ product_id }) => product_id === product.value)
      .map(({ merchant_id, prices, lows = prices, highs = prices }) => ({
        label: merchantName(merchant_id),
        color: merchantColor(merchant_id),
        stepped: true,
        format: money,
        values: buckets.map((i) => prices[i] ?? null),
        range: { low: buckets.map((i) => lows[i] ?? prices[i]), high: buckets.map((i) => highs[i] ?? prices[i]) },
      })),
    { fromZero: false },
  );
}
