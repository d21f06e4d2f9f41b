import type { Report } from "../simulate/report.js";
import { Chart } from "./chart.js";
import { seriesColor, swatched } from "./colors.js";
import { byId, setOptions, show, table } from "./dom.js";
import { money } from "./format.js";

// The page that `simulate --output` writes.

const { title, summary, cells, names, traced, trace }: Report = JSON.parse(byId("data").textContent ?? "");
const [headings = [], ...rows] = cells;
const x = { label: "Time", kind: "elapsed", values: trace.seconds } as const;

document.title = `${title} · Price Wars simulation`;
show(byId("title"), title);
show(byId("summary"), summary);
show(byId("traced"), `The charts show ${traced}. In a long episode they show evenly spaced steps.`);
show(
  byId("results"),
  table(
    rows.map((row, merchant) => ({ row, merchant })),
    headings.map((heading, column) => ({
      title: heading,
      numeric: column > 0,
      minor: column > 0 && column < headings.length - 1,
      cell: ({ row, merchant }) => (column > 0 ? row[column] : swatched(names[merchant] ?? "", seriesColor(merchant))),
    })),
    "",
  ),
);

new Chart(byId("profit-chart"), "Each merchant's profit so far, over the time of the episode").draw(
  x,
  trace.profits.map((values, merchant) => ({
    label: names[merchant] ?? "",
    color: seriesColor(merchant),
    format: money,
    values,
  })),
);

const select = byId<HTMLSelectElement>("product");
const pricesChart = new Chart(
  byId("prices-chart"),
  "The price of each offer of the chosen product, over the time of the episode",
);

function drawPrices(): void {
  const offers = trace.offers.filter(({ product }) => product === select.value);
  const lines = offers.map(({ offer_id, merchant, prices }) => {
    const hasSeveral = offers.filter((other) => other.merchant === merchant).length > 1;
    const label = `${names[merchant]}${hasSeveral ? `, offer ${offer_id}` : ""}`;
    return { label, color: seriesColor(merchant), format: money, stepped: true, values: prices };
  });
  pricesChart.draw(x, lines, { fromZero: false });
}

setOptions(
  select,
  [...new Set(trace.offers.map(({ product }) => product))].map((product) => [product, product]),
);
select.addEventListener("change", drawPrices);
drawPrices();
