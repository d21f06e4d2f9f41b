import { money } from "../base/text/money.js";
import type { Excerpt, Ranges, Trace } from "../simulate/trace.js";
import type { Line } from "./chart.js";
import { Chart } from "./chart.js";
import { byId, setOptions, show } from "./dom.js";
import { count } from "./format.js";

// An episode's prices in a report: the whole of it, and a stretch step by step.

export interface TracedMerchant {
  name: string;
  color: string;
}

export const withRange = ({ low, mean, high }: Ranges): Pick<Line, "values" | "range"> => ({
  values: mean,
  range: { low, high },
});

export const describeStride = ({ stride }: Trace): string =>
  stride > 1
    ? `Each point is the mean of ${count(stride)} steps, and the band spans their lowest and highest value.`
    : "";

const [product, excerpt] = [byId<HTMLSelectElement>("product"), byId<HTMLSelectElement>("excerpt")];
const wholeChart = new Chart(
  byId("prices-chart"),
  "The price of each offer of the chosen product, over the time of the episode",
);
const stepsChart = new Chart(byId("steps-chart"), "The price of each offer of the chosen product, step by step");

export function showPrices(trace: Trace, merchants: TracedMerchant[]): void {
  const label = ({ firstStep, seconds }: Excerpt): string =>
    `Steps ${count(firstStep)} to ${count(firstStep + seconds.length - 1)}`;
  const products = [...new Set(trace.offers.map((offer) => offer.product))];
  setOptions(
    product,
    products.map((name) => [name, name]),
  );
  setOptions(
    excerpt,
    trace.excerpts.map((steps, i) => [String(i), label(steps)]),
  );
  byId("steps").hidden = trace.excerpts.length === 0;
  show(byId("prices-note"), describeStride(trace));

  const draw = (): void => {
    const offers = trace.offers.filter((offer) => offer.product === product.value);
    const lineOf = ({ offer_id, merchant }: Trace["offers"][number]): Omit<Line, "values"> => {
      const { name, color } = merchants[merchant] as TracedMerchant;
      const hasSeveral = offers.filter((other) => other.merchant === merchant).length > 1;
      return { label: hasSeveral ? `${name}, offer ${offer_id}` : name, color, format: money, stepped: true };
    };
    const time = { label: "Time", kind: "elapsed" } as const;
    const whole = offers.map((offer) => ({ ...lineOf(offer), ...withRange(offer.prices) }));
    wholeChart.draw({ ...time, values: trace.seconds }, whole, { fromZero: false });
    const steps = trace.excerpts[excerpt.selectedIndex];
    if (!steps) return;
    const lines = offers.map((offer) => ({ ...lineOf(offer), values: steps.prices[offer.offer_id - 1] ?? [] }));
    const numbers = steps.seconds.map((_, i) => steps.firstStep + i);
    stepsChart.draw({ label: "Step", kind: "count", values: numbers }, lines, { fromZero: false });
  };
  product.onchange = excerpt.onchange = draw;
  draw();
}
