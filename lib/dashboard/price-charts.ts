import { money } from "../base/text/money.js";
import { percent } from "../base/text/percent.js";
import type { Panel, PriceView } from "../simulate/findings/charts.js";
import type { Excerpt, Ranges, Trace } from "../simulate/trace.js";
import { BOX_HEIGHT, Chart, type Line, type XAxis } from "./chart.js";
import { seriesColor } from "./colors.js";
import { element, setOptions, show } from "./dom.js";
import { count } from "./format.js";

// An episode's prices in a report: a stretch step by step, and the whole of it.

export const withRange = ({ low, mean, high }: Ranges): Pick<Line, "values" | "range"> => ({
  values: mean,
  range: { low, high },
});

export const describeStride = ({ stride }: Trace): string =>
  stride > 1
    ? `Each point is the mean of ${count(stride)} steps, and the band spans their lowest and highest value.`
    : "";

const WHOLE = "The whole episode";

function labelOf({ kind, firstStep, seconds }: Excerpt): string {
  const steps = `${count(firstStep)} to ${count(firstStep + seconds.length - 1)}`;
  return kind === "lively" ? `Steps ${steps}, where prices move most` : `Steps ${steps}`;
}

/** The stretches that every panel has. A long episode opens on the liveliest, since the whole shows a war only as a band. */
function stretchesOf(panels: Panel[]): string[] {
  const [first = [], ...others] = panels.map(({ trace }) =>
    trace.excerpts.filter(({ kind }) => kind !== "focus").map(labelOf),
  );
  const common = first.filter((label) => others.every((labels) => labels.includes(label)));
  const { stride = 1, excerpts = [] } = panels[0]?.trace ?? {};
  const isReadable = stride === 1 && (panels.length > 1 || excerpts[0]?.kind !== "lively");
  return isReadable || common.length === 0 ? [WHOLE, ...common] : [...common, WHOLE];
}

interface Drawn {
  x: XAxis;
  lines: Line[];
}

class PriceCard {
  readonly element: HTMLElement;
  private readonly menus: HTMLSelectElement[];
  private readonly product = element("select", { ariaLabel: "Product" });
  private readonly stretch = element("select", { ariaLabel: "Steps" });
  private readonly note = element("p", { className: "muted" });
  private readonly charts: Chart[] = [];
  /** By panel, beneath its prices. */
  private readonly boxCharts: { chart: Chart; view: HTMLElement }[] = [];

  constructor(
    private readonly view: PriceView,
    private readonly colorOf: (name: string) => string,
  ) {
    const { title, menus, choices } = view;
    this.menus = menus.map((ariaLabel, i) => {
      const select = element("select", { ariaLabel });
      setOptions(
        select,
        [...new Set(choices.map(({ labels }) => labels[i] as string))].map((label) => [label, label]),
      );
      return select;
    });
    const frames = (choices[0]?.panels ?? []).map((panel) => {
      const frame = element("div");
      this.charts.push(new Chart(frame, `${title}${panel.title ? `: ${panel.title}` : ""}`));
      const boxFrame = element("div");
      const view = element("div", {}, element("h3", {}, "Share of the Buy Box"), boxFrame);
      this.boxCharts.push({ chart: new Chart(boxFrame, `Each offer's share of the Buy Box`, BOX_HEIGHT), view });
      return element("div", {}, panel.title !== undefined && element("h3", {}, panel.title), frame, view);
    });
    const buttons = element(
      "div",
      { className: "buttons", onchange: () => this.draw() },
      ...this.menus,
      this.product,
      this.stretch,
    );
    this.element = element(
      "section",
      { className: "card prices" },
      element("div", { className: "card-head" }, element("h2", {}, title), buttons),
      element("div", { className: "side-by-side" }, ...frames),
      this.note,
    );
  }

  draw(): void {
    const { choices, note = "", focus } = this.view;
    const { panels = [] } = choices.find(({ labels }) => this.menus.every(({ value }, i) => value === labels[i])) ?? {};
    const offer = (select: HTMLSelectElement, labels: string[]): void => {
      setOptions(
        select,
        labels.map((label) => [label, label]),
      );
      select.hidden = labels.length < 2;
    };
    offer(this.product, [...new Set(panels.flatMap(({ trace }) => trace.offers.map(({ product }) => product)))]);
    offer(this.stretch, focus === undefined ? stretchesOf(panels) : []);
    const drawn = panels.map((panel) => this.drawingOf(panel));
    const prices = drawn
      .flatMap(({ lines }) => lines.flatMap(({ values, range }) => [...(range?.low ?? values), ...(range?.high ?? [])]))
      .filter((price) => typeof price === "number");
    const span: [number, number] = [
      prices.reduce((a, b) => Math.min(a, b), Number.MAX_VALUE),
      prices.reduce((a, b) => Math.max(a, b), -Number.MAX_VALUE),
    ];
    for (const [i, { x, lines }] of drawn.entries()) this.charts[i]?.draw(x, lines, { fromZero: false, span });
    for (const [i, { chart, view }] of this.boxCharts.entries()) {
      const box = panels[i] && this.drawingOf(panels[i], true);
      view.hidden = !box?.lines.length;
      if (box && !view.hidden) chart.draw(box.x, box.lines, { span: [0, 1], isExact: true });
    }
    show(
      this.note,
      `${note} ${this.stretch.value === WHOLE && panels[0] ? describeStride(panels[0].trace) : ""}`.trim(),
    );
  }

  private drawingOf({ trace, names, backdrop }: Panel, ofBox = false): Drawn {
    const { focus } = this.view;
    const excerpt = this.excerptOf(trace);
    const beneath = backdrop ? this.linesOf(backdrop.trace, names, ofBox).filter(({ dashed }) => !dashed) : [];
    return {
      x: excerpt
        ? { label: "Step", kind: "count", values: excerpt.seconds.map((_, i) => excerpt.firstStep + i), markAt: focus }
        : { label: "Time", kind: "elapsed", values: trace.seconds },
      lines: [
        ...this.linesOf(trace, names, ofBox),
        ...beneath.map((line) => ({ ...line, label: `${line.label}, ${backdrop?.label}`, dashed: true, wide: false })),
      ],
    };
  }

  private excerptOf({ excerpts }: Trace): Excerpt | undefined {
    const isFocused = this.view.focus !== undefined;
    return excerpts.find((excerpt) => (isFocused ? excerpt.kind === "focus" : labelOf(excerpt) === this.stretch.value));
  }

  private linesOf(trace: Trace, names: string[], ofBox: boolean): Line[] {
    const excerpt = this.excerptOf(trace);
    const isShown = ({ product, isBuyBox = false }: Trace["offers"][number]): boolean =>
      product === this.product.value && isBuyBox === ofBox;
    return trace.offers.flatMap((offer, i): Line[] => {
      const { offer_id, merchant, isBestResponse, prices } = offer;
      const name = names[merchant] ?? "";
      const hasSeveral = trace.offers.some(
        (other) => isShown(other) && other.merchant === merchant && other.offer_id !== offer_id,
      );
      const line = {
        label: `${isBestResponse ? "best response" : name}${hasSeveral ? `, offer ${offer_id}` : ""}`,
        color: isBestResponse ? "--text" : this.view.colorsByPosition ? seriesColor(merchant) : this.colorOf(name),
        dashed: isBestResponse,
        wide: offer_id === 1 && !isBestResponse && names.length === 2,
        stepped: true,
        format: ofBox ? percent : money,
      };
      return isShown(offer)
        ? [{ ...line, ...(excerpt ? { values: excerpt.prices[i] ?? [] } : withRange(prices)) }]
        : [];
    });
  }
}

/** A merchant has one colour in all of them. */
export function showPrices(container: HTMLElement, views: PriceView[], colorOf: (name: string) => string): void {
  for (const view of views) {
    const card = new PriceCard(view, colorOf);
    container.append(card.element);
    card.draw();
  }
}
