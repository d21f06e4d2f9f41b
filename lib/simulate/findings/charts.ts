import type { Trace } from "../trace.js";
import type { Findings } from "./findings.js";

// The charts of an experiment's report, as data.

export interface Panel {
  title?: string;
  /** The merchants, in the order of the trace. */
  names: string[];
  trace: Trace;
  /** The same episode under other conditions, which is drawn dashed beneath it. */
  backdrop?: { label: string; trace: Trace };
}

/** Prices over time. Its panels stand side by side, on one scale. */
export interface PriceView {
  title: string;
  note?: string;
  /** What its menus choose. */
  menus: string[];
  /** Each with its entry in every menu. It opens on the first. */
  choices: { labels: string[]; panels: Panel[] }[];
  /** Whether colours go by position, so that any two merchants are easy to tell apart. */
  colorsByPosition?: boolean;
  /** If given, it draws only the steps around this one, and marks it. */
  focus?: number;
}

export interface Charts {
  /** B − A on each seed. */
  differences?: { merchant: string; firstSeed: number; values: number[]; mean: number };
  /** The profit of fixed prices, against what the merchant earns on the same seeds. */
  curve?: {
    merchant: string;
    axis: string;
    prices: number[];
    profits: number[];
    best: number;
    own: number;
    note: string;
  };
  prices: PriceView[];
}

/** What `report.html` shows. */
export interface ExperimentReport extends Findings, Charts {
  title: string;
}
