import { element } from "./dom.js";

/** As many as `style.css` defines. */
const SERIES_COLORS = 10;

/** The name of a CSS variable. */
export const seriesColor = (position: number): string => `--series-${position % SERIES_COLORS}`;

/** A name behind a dot of its colour. */
export function swatched(name: string, color: string): HTMLElement {
  const dot = element("span", { className: "swatch" });
  dot.style.background = `var(${color})`;
  return element("span", { className: "named", title: name }, dot, element("span", {}, name));
}
