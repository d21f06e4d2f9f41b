import uPlot from "uplot";
import { money } from "../base/text/money.js";
import { element, emptyState, show } from "./dom.js";
import { count, dayAndHour, elapsed, timeOfDay } from "./format.js";

const HEIGHT = 230;
/** For the shares of the Buy Box, beneath the prices. */
export const BOX_HEIGHT = 150;
const DAY_SECONDS = 86_400;

export interface Line {
  label: string;
  /** The name of a CSS variable. */
  color: string;
  /** Drawn as a pale area, so that a line on top of it stays visible. */
  area?: boolean;
  /** Holds each value until the next, as a price does. */
  stepped?: boolean;
  /** Drawn as single points, of this size or a large one. */
  marker?: boolean | number;
  dashed?: boolean;
  /** Stays visible beneath a line that takes the same course. */
  wide?: boolean;
  /** Gives the line an axis of its own. */
  right?: boolean;
  format(value: number): string;
  /** null leaves a gap, and undefined is passed over. */
  values: Values;
  /** Where each value is the mean of a stretch: its lowest and highest, which are drawn as a band. */
  range?: { low: Values; high: Values };
}

type Values = (number | null | undefined)[];

export interface XAxis {
  label: string;
  /** A `moment` is in seconds since 1970, and `elapsed` time in seconds. */
  kind: "moment" | "elapsed" | "money" | "count";
  values: number[];
  /** Where an upright line is drawn. */
  markAt?: number;
}

const paint = (name: string) => (): string => getComputedStyle(document.documentElement).getPropertyValue(name);

const ELAPSED_STEPS = [0.1, 0.5, 1, 5, 10, 30, 60, 300, 600, 1800, 3600, 10_800, 21_600, 43_200].concat(
  [1, 2, 7, 30, 100, 365, 1000].map((days) => days * DAY_SECONDS),
);

const WHOLE_STEPS = Array.from({ length: 16 }, (_, power) => [1, 2, 5].map((digit) => digit * 10 ** power)).flat();

function xFormat({ kind, values }: XAxis): (value: number) => string {
  if (kind !== "moment") return { money, elapsed, count }[kind];
  const isLong = (values.at(-1) ?? 0) - (values[0] ?? 0) > DAY_SECONDS;
  return (seconds) => (isLong ? dayAndHour : timeOfDay)(seconds * 1000);
}

const BAND_OPACITY = 0.22;

function drawBands(plot: uPlot, { values: xs }: XAxis, lines: Line[]): void {
  const { ctx } = plot;
  const xAt = (i: number): number => plot.valToPos(xs[Math.min(i, xs.length - 1)] as number, "x", true);
  ctx.save();
  ctx.globalAlpha = BAND_OPACITY;
  for (const [position, { range, color, stepped }] of lines.entries()) {
    if (!range || !plot.series[position + 1]?.show) continue;
    const yAt = (values: Values, i: number): number => plot.valToPos(values[i] ?? Number.NaN, "left", true);
    // One path for the whole band, so that no seams show between its stretches.
    ctx.beginPath();
    for (let i = 0; i + 1 < xs.length; i++) {
      const next = stepped ? i : i + 1;
      if (Number.isNaN(yAt(range.low, i) + yAt(range.low, next))) continue;
      ctx.moveTo(xAt(i), yAt(range.low, i));
      ctx.lineTo(xAt(i), yAt(range.high, i));
      ctx.lineTo(xAt(i + 1), yAt(range.high, next));
      ctx.lineTo(xAt(i + 1), yAt(range.low, next));
    }
    ctx.fillStyle = paint(color)();
    ctx.fill();
  }
  ctx.restore();
}

function withBands(lines: Line[], low: number, high: number): [number, number] {
  const edges = lines
    .flatMap(({ range }) => (range ? [...range.low, ...range.high] : []))
    .filter((value) => typeof value === "number");
  return [edges.reduce((a, b) => Math.min(a, b), low), edges.reduce((a, b) => Math.max(a, b), high)];
}

function drawMark(plot: uPlot, { markAt }: XAxis): void {
  if (markAt === undefined) return;
  const { ctx, bbox } = plot;
  ctx.save();
  ctx.fillStyle = paint("--muted")();
  ctx.fillRect(plot.valToPos(markAt, "x", true) - 1, bbox.top, devicePixelRatio, bbox.height);
  ctx.restore();
}

interface Drawing {
  x: XAxis;
  lines: Line[];
  /** Values that the scale must hold too, so that charts can share one. */
  span?: [low: number, high: number];
  /** Whether the scale is just that span, as for shares. */
  isExact?: boolean;
}

/** `current` gives the latest data, which changes without the plot being made anew. */
function options(current: () => Drawing, fromZero: boolean, width: number, height: number): uPlot.Options {
  const { lines } = current();
  const x = (): XAxis => current().x;
  const legend = (format: Line["format"]) => (_: uPlot, value: number | null, series: number, i: number | null) => {
    if (typeof value !== "number") return "";
    const range = current().lines[series - 1]?.range;
    const low = range?.low[i ?? 0] ?? value;
    const high = range?.high[i ?? 0] ?? value;
    return low === high ? format(value) : `${format(value)} (${format(low)} to ${format(high)})`;
  };
  const axis = (format: Line["format"], more: uPlot.Axis): uPlot.Axis => ({
    stroke: paint("--muted"),
    grid: { stroke: paint("--line"), width: 1 },
    ticks: { show: false },
    values: (_, splits) => splits.map(format),
    // Wide enough for the longest label.
    size: (_, labels) => 16 + 7 * Math.max(3, ...(labels ?? []).map((label) => label.length)),
    ...more,
  });
  const scale: uPlot.Scale = {
    range(_, least, most) {
      const { lines, span = [least, most], isExact } = current();
      if (isExact) return span;
      const [low, high] = withBands(lines, Math.min(least, span[0]), Math.max(most, span[1]));
      return fromZero ? [Math.min(0, low * 1.1), Math.max(0, high * 1.1) || 1] : uPlot.rangeNum(low, high, 0.1, true);
    },
  };
  const left = lines.find(({ right }) => !right);
  const right = lines.find(({ right }) => right);
  const formatX = (value: number): string => xFormat(x())(value);
  return {
    width,
    height,
    padding: [10, right ? 0 : 30, 0, 0],
    hooks: { draw: [(plot) => drawBands(plot, x(), current().lines), (plot) => drawMark(plot, x())] },
    legend: { markers: { dash: (_, series) => (lines[series - 1]?.dashed ? "dashed" : "solid") } },
    cursor: { y: false, drag: { x: false, y: false } },
    scales: { x: { time: x().kind === "moment" }, left: scale, right: scale },
    axes: [
      axis((value) => (x().kind === "count" ? `${x().label.toLowerCase()} ${formatX(value)}` : formatX(value)), {
        space: 90,
        size: 30,
        ...(x().kind === "elapsed" && { incrs: ELAPSED_STEPS }),
        ...(x().kind === "count" && { incrs: WHOLE_STEPS }),
      }),
      ...(left ? [axis(left.format, { scale: "left" })] : []),
      ...(right ? [axis(right.format, { scale: "right", side: 1, grid: { show: false } })] : []),
    ],
    series: [
      { label: x().label, value: legend(formatX) },
      ...lines.map((line) => ({
        label: line.label,
        scale: line.right ? "right" : "left",
        stroke: paint(line.color),
        fill: line.area ? paint("--line") : undefined,
        width: line.area ? 1 : line.wide ? 4 : 2,
        dash: line.dashed ? [5, 4] : undefined,
        paths: line.marker ? () => null : line.stepped ? uPlot.paths.stepped?.({ align: 1 }) : undefined,
        points: line.marker
          ? { show: true, size: line.marker === true ? 11 : line.marker, fill: paint(line.color) }
          : { show: false },
        value: legend(line.format),
      })),
    ],
  };
}

/** A line chart that follows its container's width and the colour scheme, or a message in its place. */
export class Chart {
  private plot?: uPlot;
  private drawing?: Drawing;
  /** Which lines the plot was made for. */
  private shape = "";
  private readonly figure: HTMLElement;

  constructor(
    private readonly container: HTMLElement,
    description: string,
    private readonly height = HEIGHT,
  ) {
    this.figure = element("div", { role: "img", ariaLabel: description });
    new ResizeObserver(
      () => container.clientWidth > 0 && this.plot?.setSize({ width: container.clientWidth, height }),
    ).observe(container);
    matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => this.plot?.redraw());
  }

  draw(
    x: XAxis,
    lines: Line[],
    { fromZero = true, ...scale }: { fromZero?: boolean } & Pick<Drawing, "span" | "isExact"> = {},
  ): void {
    if (!this.figure.isConnected) this.container.replaceChildren(this.figure);
    const shape = JSON.stringify(lines.map(({ label, color }) => [label, color]));
    this.drawing = { x, lines, ...scale };
    if (!this.plot || shape !== this.shape) {
      this.plot?.destroy();
      this.plot = new uPlot(
        options(() => this.drawing ?? { x, lines }, fromZero, this.container.clientWidth || 300, this.height),
        [],
        this.figure,
      );
      this.shape = shape;
    }
    this.plot.setData([x.values, ...lines.map(({ values }) => values)]);
  }

  say(text: string): void {
    show(this.container, emptyState(text));
  }
}
