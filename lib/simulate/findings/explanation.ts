import { money, signedMoney } from "../../base/text/money.js";
import { percent } from "../../base/text/percent.js";
import { printable } from "../../base/text/redact.js";
import { sum } from "../../demand/choice/vectors.js";
import type { Comparison } from "../../market/experiments/compare.js";
import { type BoxShares, CAUSES, type Cause, type Explanation } from "../../market/experiments/explanation.js";
import type { Estimate } from "../../market/experiments/statistics.js";
import type { Subgroups } from "../../market/experiments/subgroups.js";
import type { Scenario } from "../../market/scenario/scenario.js";
import { type FindingsTable, inWholeCents, productName, rangeOf } from "./findings.js";

// Why one merchant's profit differs between A and B, in words and tables.

const MAX_ROWS = 8;

const CAUSE_NAMES: Record<Cause, string> = {
  margin: "profit from margins",
  volume: "profit from volume",
  order_cost: "order fees and unsold stock",
  holding_cost: "holding stock",
};

interface Row {
  label: string;
  difference: number;
  interval?: Estimate["interval"];
}

/** A long list keeps its largest parts, and sums up the others. */
function partsTable(title: string, rows: Row[]): FindingsTable {
  const bySize = rows.toSorted((a, b) => Math.abs(b.difference) - Math.abs(a.difference));
  const rest = bySize.slice(MAX_ROWS - 1);
  const others = { label: `${rest.length} others`, difference: sum(rest.map(({ difference }) => difference)) };
  const shown: Row[] = rows.length > MAX_ROWS ? [...bySize.slice(0, MAX_ROWS - 1), others] : rows;
  const amounts = inWholeCents(shown.map(({ difference }) => difference));
  const cells = shown.map(({ label, interval }, i) => [
    printable(label, 60),
    signedMoney(amounts[i] as number),
    interval ? rangeOf({ interval }) : "",
  ]);
  return { title, cells: [["", "B − A", "95% interval"], ...cells], isNumeric: true };
}

function partsTables(name: string, explanation: Explanation, sources: Scenario[]): FindingsTable[] {
  const { products, segments, intervals, order_cost, holding_cost } = explanation;
  const hasStockCosts = order_cost !== 0 || holding_cost !== 0;
  const causes = CAUSES.slice(0, hasStockCosts ? 4 : 2).map((cause) => ({
    label: CAUSE_NAMES[cause],
    difference: explanation[cause],
    interval: intervals[cause],
  }));
  const bySegment: Row[] = segments.map((part) => ({ label: part.segment, ...part }));
  if (hasStockCosts) bySegment.push({ label: "(orders and stock)", difference: order_cost + holding_cost });
  const byProduct = products.map((part) => ({ label: productName(sources, part.product_id), ...part }));
  return [
    partsTable(`What the difference for ${name} is made of`, causes),
    ...(products.length > 1 ? [partsTable(`The difference for ${name}, by product`, byProduct)] : []),
    ...(segments.length > 1 ? [partsTable(`The difference for ${name}, by segment`, bySegment)] : []),
  ];
}

function valuesOf({ from, to }: Subgroups["lower"]): string {
  const shown = (value: unknown): string =>
    typeof value === "number" ? String(Number(value.toPrecision(3))) : printable(JSON.stringify(value), 40);
  return shown(from) === shown(to) ? shown(from) : `${shown(from)} to ${shown(to)}`;
}

function variedTable(name: string, varied: Subgroups[]): FindingsTable {
  const rows = varied.flatMap(({ path, lower, upper }) =>
    [lower, upper].map((half) => [
      half === lower ? printable(path) : "",
      valuesOf(half),
      signedMoney(half.difference),
      rangeOf(half),
    ]),
  );
  return {
    title: `The difference for ${name}, in the lower and the upper half of each varied value`,
    cells: [["", "drawn", "B − A", "interval"], ...rows],
    isNumeric: true,
  };
}

function dependenceOn(name: string, { path, lower, upper }: Subgroups): string {
  const [first, second] = [lower, upper].map((half) =>
    half.verdict === "undecided"
      ? `at ${valuesOf(half)}, B − A is ${signedMoney(half.difference)}, which alone could be chance`
      : `at ${valuesOf(half)}, B is ${half.verdict} by ${money(Math.abs(half.difference))}`,
  );
  return `For ${name}, the difference depends on ${printable(path)}: ${first}; ${second}.`;
}

function onBuyBox(name: string, { a, b }: BoxShares = { a: null, b: null }): string[] {
  return a === null || b === null
    ? []
    : [`The share of the Buy Box that ${name} has is ${percent(a)} in A, and ${percent(b)} in B.`];
}

export function explanationOf(
  merchant: Comparison["merchants"][number],
  sources: Scenario[],
): {
  sentences: string[];
  tables: FindingsTable[];
  notes: string[];
} {
  const { explanation, varied, verdict, difference } = merchant;
  const name = printable(merchant.name);
  const isNothing = difference === 0 && CAUSES.every((cause) => !explanation?.[cause]);
  if (verdict === "withheld" || isNothing) return { sentences: [], tables: [], notes: [] };
  return {
    sentences: [
      ...onBuyBox(name, merchant.buy_box_share),
      ...varied.filter(({ differs }) => differs).map((subgroups) => dependenceOn(name, subgroups)),
    ],
    tables: [
      ...(explanation ? partsTables(name, explanation, sources) : []),
      ...(varied.length > 0 ? [variedTable(name, varied)] : []),
    ],
    notes: [
      ...(explanation
        ? []
        : [
            "The difference cannot be taken apart, since some matches were kept without their details; name a new folder.",
          ]),
      ...(varied.length > 0
        ? [
            "The intervals of the halves are widened so that all hold together. Two halves clearly differ only where a sentence under the verdict says so.",
          ]
        : []),
    ],
  };
}
