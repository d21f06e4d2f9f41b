import uPlot from "uplot";
import { element, emptyState } from "./dom.js";

const HEIGHT = 230;

export interface Line {
  label: string;
  /** The name of a CSS variable. */
  color: string;
  /** Drawn as a pale area, so that a line on top of it stays visible. */
  area?: boolean;
  /** Gives the line an axis of its own. */
  right?: boolean;
  format(value: number): string;
}

export interface ChartSpec {
  description: string;
  x: { label: string; time: boolean; format(value: number): string };
  lines: Line[];
}

const paint = (name: string) => (): string => getComputedStyle(document.documentElement).getPropertyValue(name);

function options({ x, lines }: ChartSpec, width: number): uPlot.Options {
  const legend = (format: Line["format"]) => (_: uPlot, value: number | null) => (value === null ? "" : format(value));
  const axis = (format: Line["format"], more: uPlot.Axis): uPlot.Axis => ({
    stroke: paint("--muted"),
    grid: { stroke: paint("--line"), width: 1 },
    ticks: { show: false },
    values: (_, splits) => splits.map(format),
    ...more,
  });
  const fromZero: uPlot.Scale = { range: (_, _low, high) => [0, high * 1.1 || 1] };
  const left = lines.find(({ right }) => !right);
  const right = lines.find(({ right }) => right);
  return {
    width,
    height: HEIGHT,
    cursor: { y: false, drag: { x: false, y: false } },
    scales: { x: { time: x.time }, left: fromZero, right: fromZero },
    axes: [
      axis(x.format, { space: 80, size: 30 }),
      ...(left ? [axis(left.format, { scale: "left" })] : []),
      ...(right ? [axis(right.format, { scale: "right", side: 1, grid: { show: false } })] : []),
    ],
    series: [
      { label: x.label, value: legend(x.format) },
      ...lines.map((line) => ({
        label: line.label,
        scale: line.right ? "right" : "left",
        stroke: paint(line.color),
        fill: line.area ? paint("--line") : undefined,
        width: line.area ? 1 : 2,
        points: { show: false },
        value: legend(line.format),
      })),
    ],
  };
}

/** A line chart that follows its container's width, or a message in its place. */
export class Chart {
  private plot?: uPlot;
  private readonly figure: HTMLElement;

  constructor(
    private readonly container: HTMLElement,
    private readonly spec: ChartSpec,
  ) {
    this.figure = element("div", { role: "img", ariaLabel: spec.description });
    new ResizeObserver(() => this.plot?.setSize({ width: container.clientWidth, height: HEIGHT })).observe(container);
  }

  draw(x: number[], ...lines: number[][]): void {
    if (!this.figure.isConnected) this.container.replaceChildren(this.figure);
    this.plot ??= new uPlot(options(this.spec, this.container.clientWidth), [], this.figure);
    this.plot.setData([x, ...lines]);
  }

  say(text: string): void {
    this.container.replaceChildren(emptyState(text));
  }
}
