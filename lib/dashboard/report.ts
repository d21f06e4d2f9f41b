import { money } from "../base/text/money.js";
import type { Report } from "../simulate/report.js";
import { Chart } from "./chart.js";
import { seriesColor, swatched } from "./colors.js";
import { byId, element, show, table } from "./dom.js";
import { describeStride, showPrices, withRange } from "./price-charts.js";

// The page that `simulate --output` writes.

const { title, summary, cells, names, warnings, traced, trace }: Report = JSON.parse(byId("data").textContent ?? "");
const [headings = [], ...rows] = cells;
const x = { label: "Time", kind: "elapsed", values: trace.seconds } as const;

document.title = `${title} · Price Wars simulation`;
show(byId("title"), title);
show(byId("summary"), summary);
show(byId("traced"), `The charts show ${traced}. `);
show(byId("warnings"), ...warnings.map((text) => element("p", { className: "notice warn" }, `Warning: ${text}`)));
show(byId("profit-note"), describeStride(trace));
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
  trace.profits.map((profits, merchant) => ({
    label: names[merchant] ?? "",
    color: seriesColor(merchant),
    format: money,
    ...withRange(profits),
  })),
);

const view = { title: "Prices", menus: [], choices: [{ labels: [], panels: [{ names, trace }] }] };
showPrices(byId("prices"), [view], (name) => seriesColor(names.indexOf(name)));
