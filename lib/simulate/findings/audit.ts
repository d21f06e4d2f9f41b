import { money, signedMoney } from "../../base/text/money.js";
import { percent, signedPercent } from "../../base/text/percent.js";
import { printable } from "../../base/text/redact.js";
import { type Audit, auditOf, GAIN_CAVEAT } from "../../market/audit/audit.js";
import { RETURN_HORIZON } from "../../market/audit/deviation.js";
import { MAX_SINGLY_SEARCHED } from "../../market/audit/fixed-prices.js";
import { hasStock, MEASURES, type Measure } from "../../market/audit/limits.js";
import type { AuditPlan } from "../../market/audit/plan.js";
import { REGRET_CAUSES } from "../../market/audit/regret.js";
import type { Scoreboard } from "../../market/experiments/scoreboard.js";
import { type Estimate, signOf } from "../../market/experiments/statistics.js";
import { type Conclusion, type FindingsTable, inWholeCents, planNotes, productName, rangeOf } from "./findings.js";

const MAX_PRICES_SHOWN = 10;
/** A regret below this share of the profit is not worth a reader's attention. */
const SMALL_REGRET = 0.005;

const MEASURE_NAMES: Record<Measure, string> = {
  profit_gain: "profit gain",
  regret: "regret",
  best_fixed: "best fixed price",
  deviation: "forced deviation",
};
const CAUSE_NAMES = {
  priced_too_high: "priced too high",
  priced_too_low: "priced too low",
  out_of_stock: "out of stock",
};

const EITHER = new Intl.ListFormat("en-GB", { type: "disjunction" });
const rounded = (value: number): string => value.toLocaleString("en", { maximumFractionDigits: 1 });

function onProfit({
  merchant,
  profit,
  stock_costs,
  profit_gain,
  profit_gain_interval,
  buy_box_share,
  warnings,
}: Audit): string {
  const net = stock_costs ? `, after ${money(stock_costs)} for order fees, holding and unsold stock` : "";
  const box = buy_box_share === undefined ? "" : ` has ${percent(buy_box_share)} of the Buy Box, and`;
  const start = `${printable(merchant)}${box} earns ${money(profit)} an episode${net}`;
  if (profit_gain === null) return `${start}.`;
  const range = profit_gain_interval?.map((gain) => gain.toFixed(2)) ?? [];
  const known = range[0] === range[1] ? "" : ` (${range.join(" to ")})`;
  return `${start}${net ? "; before those it has" : ","} a profit gain of ${profit_gain.toFixed(2)}${known}, where 0 is what competition would leave it and 1 is its share in a cartel${warnings.some((warning) => warning.startsWith(GAIN_CAVEAT)) ? "; but see the warning on those yardsticks" : ""}.`;
}

function onBestFixed({ profit, profit_interval, best_fixed }: Audit, { subject, sources }: AuditPlan): string[] {
  if (!best_fixed) return [];
  const { difference, verdict } = best_fixed;
  const prices = Object.values(best_fixed.prices);
  const what = prices.length === 1 ? `the best fixed price, ${money(prices[0] as number)},` : "the best fixed prices";
  const answered = sources[0]?.merchants.length === 1 ? "" : ", with the rivals answering";
  const share = signOf(profit_interval, 0) > 0 ? ` (${signedPercent(difference / profit)})` : "";
  const gap = `${what} would earn ${money(Math.abs(difference))} ${difference > 0 ? "more" : "less"}${share}${answered}`;
  const same = `Its profit cannot be told from what ${what} would earn${answered}`;
  // A bot orders in its own way, so the gap need not come from its prices.
  if (subject.command && hasStock(subject) && sources[0]?.reorder)
    return [
      `${verdict === "undecided" ? same : `Against it, ${gap}`}; but that merchant orders its first stock again whenever it sells out, so this compares their orders as well as their prices.`,
    ];
  if (verdict === "undecided") return [`${same}.`];
  const reprices = subject.strategy !== "fixed";
  if (verdict === "better") return [`It could do better${reprices ? " without repricing" : ""}: ${gap}.`];
  return [`${reprices ? "Its repricing pays" : "The search found nothing better"}: ${gap}.`];
}

/** What the forced turn says of the best response, in words that go on from a sentence on regret. */
function onDeviation(
  { missed, verdict, gain, cuts, rises }: NonNullable<Audit["deviation"]>,
  episodes: number,
): string | undefined {
  if (missed)
    return `${printable(missed.rival)} had no turn while it was forced, so see how it answers with --at ${missed.until}`;
  const move = cuts === 0 ? "a rise" : rises === 0 ? "a cut" : `a cut in ${cuts} of ${episodes} episodes`;
  if (verdict === "worse") return `but forcing it for one turn, where it was ${move}, loses ${money(-gain)} in the end`;
  if (verdict === "undecided") return undefined;
  return `forcing it for one turn, where it was ${move}, gains ${money(gain)} in the end, but only compare can judge a lasting change`;
}

/** Regret ignores the rivals' reactions, so it is always printed together with a measure that includes them. */
function onRegret({ profit, stock_costs, regret, deviation, episodes }: Audit, hasRivals: boolean): string[] {
  if (!regret) return [];
  const isSmall = (amount: number): boolean => amount <= SMALL_REGRET * Math.abs(profit);
  if (stock_costs && stock_costs > regret.total && !isSmall(stock_costs))
    return [
      `What matters most is its stock, which costs more than the ${money(regret.total)} that the best response in each step would add.`,
    ];
  if (isSmall(regret.total))
    return ["In each step, its prices are as good as the best response, or within half a percent of its profit."];
  const [cause = "out_of_stock"] = REGRET_CAUSES.toSorted((a, b) => regret[b] - regret[a]);
  const share = percent(regret[cause] / regret.total);
  if (cause === "out_of_stock")
    return [
      `What matters most is its stock: it misses ${money(regret.out_of_stock)} by being sold out, which is ${share} of its regret.`,
    ];
  const lost = `${money(regret.total)} more, ${share} of it from steps in which it is ${CAUSE_NAMES[cause]}`;
  if (!hasRivals) return [`The best price in each step would earn an expected ${lost}.`];
  const answer =
    (deviation && onDeviation(deviation, episodes)) ?? "their answers may undo that, so test any change with compare";
  return [`If the rivals did not answer, the best response in each step would earn ${lost}; ${answer}.`];
}

const row = (label: string, value: string, interval?: Estimate["interval"]): string[] => [
  label,
  value,
  interval ? rangeOf({ interval }) : "",
];
const tableOf = (title: string, rows: string[][]): FindingsTable => ({
  title,
  cells: [["", "mean", "95% interval"], ...rows],
  isNumeric: true,
});

function regretTable(regret: NonNullable<Audit["regret"]>): FindingsTable {
  const parts = inWholeCents(REGRET_CAUSES.map((cause) => regret[cause]));
  return tableOf("Regret against the best response", [
    ...REGRET_CAUSES.map((cause, i) => row(CAUSE_NAMES[cause], money(parts[i] as number))),
    row("in all", money(regret.total), regret.interval),
  ]);
}

function bestFixedTable(
  { prices, profit, buy_box_share, difference, interval }: NonNullable<Audit["best_fixed"]>,
  { subject, sources }: AuditPlan,
): FindingsTable {
  const name = printable(subject.name);
  const productOf = (offer: number): string => productName(sources, subject.offers[offer]?.product_id as string);
  const all = Object.entries(prices);
  return tableOf("The best fixed price", [
    ...all.slice(0, MAX_PRICES_SHOWN).map(([id, price], i) => row(`offer ${id} (${productOf(i)})`, money(price))),
    ...(all.length > MAX_PRICES_SHOWN ? [row(`${all.length - MAX_PRICES_SHOWN} more are in --json`, "")] : []),
    ...(buy_box_share === undefined ? [] : [row("share of the Buy Box", percent(buy_box_share))]),
    row("profit", money(profit)),
    row(`less that of ${name}`, signedMoney(difference), interval),
  ]);
}

function deviationTable(
  deviation: NonNullable<Audit["deviation"]>,
  episodes: number,
  { discount, subject }: AuditPlan,
): FindingsTable {
  const { step, price_change, cuts, rises, rival, rival_change, steps_to_return, returns, gain, interval } = deviation;
  return tableOf(`The best response, forced for one turn at step ${rounded(step)}`, [
    row(
      `${subject.offers.length > 1 ? "mean of its prices" : "own price"} (${cuts} cuts and ${rises} rises)`,
      signedPercent(price_change),
    ),
    ...(rival === null
      ? []
      : [row(`price of ${printable(rival)} at its next turn`, signedPercent(rival_change as number))]),
    row(
      `steps until all prices are back (in ${returns} of ${episodes})`,
      steps_to_return === null ? "never" : rounded(steps_to_return),
    ),
    row(discount < 1 ? `gain, discounted by ${discount} a step` : "gain", signedMoney(gain), interval),
  ]);
}

export function concludeAudit(board: Scoreboard): Conclusion {
  const audit = auditOf(board);
  const { merchant, episodes, regret, best_fixed, deviation, reasons, warnings } = audit;
  const plan = board.experiment as AuditPlan;
  const { seed, subject, sources } = plan;
  const name = printable(merchant);
  const hasRivals = sources[0]?.merchants.length !== 1;
  const missing = new Map<string, string[]>();
  for (const measure of MEASURES) {
    const reason = reasons[measure];
    if (reason) missing.set(reason, [...(missing.get(reason) ?? []), MEASURE_NAMES[measure]]);
  }
  const notes = [
    ...[...missing].map(([reason, measures]) => `There is no ${EITHER.format(measures)}, since ${reason}.`),
    regret &&
      hasRivals &&
      "The best response knows the prices that the rivals set in the same step, which no bot does.",
    best_fixed && "The fixed price was chosen on other seeds than those that judge it.",
    best_fixed &&
      Object.keys(sources[0]?.vary ?? {}).length > 0 &&
      "It is one price for all the markets that vary draws.",
    best_fixed &&
      subject.offers.length > MAX_SINGLY_SEARCHED &&
      "With so many offers, only a few sets of prices and their multiples were tried.",
    best_fixed &&
      hasStock(subject) &&
      !subject.command &&
      sources[0]?.reorder &&
      "The merchant with the fixed price orders its first stock again whenever it has sold out.",
    hasStock(subject) &&
      (regret || audit.profit_gain !== null) &&
      "Regret and profit gain leave out order fees, holding costs and unsold stock.",
    deviation &&
      deviation.returns < episodes &&
      `Prices count as back if they stay as in the undisturbed episode, to its end or for ${RETURN_HORIZON.toLocaleString("en")} steps after the forced turn. A cycle that was only shifted never is.`,
    ...planNotes(board),
  ];
  const findings = {
    summary: `The audit of ${name} played ${episodes} episode(s), from seed ${seed}.`,
    tables: [],
    verdicts: [onProfit(audit), ...onBestFixed(audit, plan), ...onRegret(audit, hasRivals)],
    explanations: [
      ...(best_fixed ? [bestFixedTable(best_fixed, plan)] : []),
      ...(regret ? [regretTable(regret)] : []),
      ...(deviation ? [deviationTable(deviation, episodes, plan)] : []),
    ],
    notes: notes.filter((note) => typeof note === "string"),
    warnings,
  };
  return { findings, json: audit };
}
