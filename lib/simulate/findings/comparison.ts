import { listed } from "../../base/text/list.js";
import { money, signedMoney } from "../../base/text/money.js";
import { percent, signedPercent } from "../../base/text/percent.js";
import { printable } from "../../base/text/redact.js";
import type { Comparison, Judgement } from "../../market/experiments/compare.js";
import { comparisonOf, rivalsOf, scoresOf } from "../../market/experiments/compare.js";
import { type ComparisonPlan, OWN_RIVALS } from "../../market/experiments/compare-plan.js";
import { differencesOf } from "../../market/experiments/differences.js";
import type { Scoreboard } from "../../market/experiments/scoreboard.js";
import type { Scenario } from "../../market/scenario/scenario.js";
import { explanationOf } from "./explanation.js";
import { type Conclusion, type FindingsTable, planNotes, rangeOf } from "./findings.js";

const MAX_DIFFERENCES = 40;
/** The JSON explains every merchant. */
const MAX_EXPLAINED = 3;

function figuresOf(judgement: Judgement): string {
  const { difference, relative, interval } = judgement;
  const change = relative !== null && signedPercent(relative);
  return `${signedMoney(difference)} an episode${change ? ` (${change})` : ""}${interval ? `, 95% interval ${rangeOf(judgement)}` : ""}`;
}

/** Running again with more episodes until a difference shows would double the false alarms. */
function adviceOf({ experiment: { looks, isSequential } }: Scoreboard): string {
  return isSequential
    ? ` Play stopped within the limit of ${looks.at(-1)?.toLocaleString("en")} episodes, so any difference is likely within that interval.`
    : " To play on until it is decided, use --until-settled.";
}

/** One sentence on one merchant. */
function verdictOn(board: Scoreboard, merchant: Comparison["merchants"][number]): string {
  const { name, verdict, cause, interval } = merchant;
  const plan = board.experiment as ComparisonPlan;
  const subject = `For ${printable(name)}${plan.rivals ? ", on average over these rivals" : ""},`;
  if (verdict === "withheld") return `${subject} the verdict is withheld: ${cause}.`;
  if (verdict !== "undecided") return `${subject} B is ${verdict}: ${figuresOf(merchant)}.`;
  const undecided = `${subject} B is not distinguishable from A:`;
  if (!interval || !board.areEqual(...scoresOf(plan, name, rivalsOf(plan))))
    return `${undecided} ${figuresOf(merchant)}.${plan.subjects.includes(name) ? adviceOf(board) : ""}`;
  return `${undecided} the profits are the same in every episode${interval[1] > 0 ? `, with a 95% interval of ${rangeOf(merchant)}` : ""}.`;
}

export const rivalName = (rival: string): string => (rival === OWN_RIVALS ? "(scenario)" : printable(rival));

function profitTable({ merchants, field }: Comparison): FindingsTable {
  const hasBox = merchants.some(({ buy_box_share }) => buy_box_share);
  const headings = ["A", "B", ...(hasBox ? ["Buy Box in A", "in B"] : [])];
  const cellsOf = ({ a, b, buy_box_share: box }: Judgement): string[] => [
    money(a),
    money(b),
    ...(hasBox ? [box?.a, box?.b].map((share) => (typeof share === "number" ? percent(share) : "none")) : []),
  ];
  if (!field) {
    const rows = merchants.map((merchant) => [printable(merchant.name), ...cellsOf(merchant)]);
    return { title: "Mean profit of an episode", cells: [["merchant", ...headings], ...rows], isNumeric: true };
  }
  const rows = field.map((row) => [rivalName(row.rival), ...cellsOf(row), rangeOf(row), row.verdict]);
  return {
    title: `Mean profit of ${printable(merchants[0]?.name ?? "")} in an episode, by rival`,
    cells: [["rival", ...headings, `interval of ${hasBox ? "the profit's " : ""}B − A`, "B is"], ...rows],
    isNumeric: true,
  };
}

/** A mean over rivals hides that some of them turn it round. */
function exceptionsTo({ merchants: [overall], field = [] }: Comparison): string[] {
  return (["better", "worse"] as const).flatMap((verdict) => {
    const rivals = field.filter((row) => row.verdict === verdict).map(({ rival }) => rivalName(rival));
    const isNews = rivals.length > 0 && overall?.verdict !== verdict && overall?.verdict !== "withheld";
    return isNews ? `But B is ${verdict} against the ${listed("rival", rivals)}.` : [];
  });
}

/** `edited` are the bots' files that differ between the two folders. */
export function concludeComparison(board: Scoreboard, edited: string[]): Conclusion {
  const comparison = comparisonOf(board);
  const { episodes, merchants, field, warnings } = comparison;
  const differences = [
    ...edited.map((name) => [`the file ${name}`, "", "changed"]),
    ...differencesOf(...(board.experiment.sources as [Scenario, Scenario])),
  ].map((row) => row.map((cell) => printable(cell, 70)));
  const more = differences.length - MAX_DIFFERENCES;
  const { subjects, sources } = board.experiment as ComparisonPlan;
  const explained = merchants
    .filter(({ name }) => subjects.includes(name))
    .slice(0, MAX_EXPLAINED)
    .map((merchant) => explanationOf(merchant, sources));
  const isSame = merchants.every(({ difference }) => difference === 0);
  const findings = {
    summary: `A and B each played ${episodes} episode(s) on the same seeds, from ${board.experiment.seed}.`,
    tables: [
      ...(differences.length > 0
        ? [{ title: "What differs", cells: [["", "A", "B"], ...differences.slice(0, MAX_DIFFERENCES)] }]
        : []),
      profitTable(comparison),
    ],
    verdicts: [
      ...merchants.map((merchant) => verdictOn(board, merchant)),
      ...exceptionsTo(comparison),
      ...explained.flatMap(({ sentences }) => sentences),
    ],
    explanations: explained.flatMap(({ tables }) => tables),
    notes: [
      ...(differences.length === 0
        ? [
            `No difference was found between the scenarios, or between their bots' files.${isSame ? "" : " So a bot uses chance without PRICEWARS_SEED, or reads a file that is not watched."}`,
          ]
        : []),
      ...(more > 0 ? [`${more} more differences are not listed.`] : []),
      ...(field
        ? [
            `(scenario) stands for its own rivals. The intervals by rival are widened so that all ${field.length} hold together 95% of the time.`,
          ]
        : []),
      ...new Set(explained.flatMap(({ notes }) => notes)),
      ...planNotes(board),
    ],
    warnings,
  };
  return { findings, json: comparison };
}
