import { money } from "../../base/text/money.js";
import { printable } from "../../base/text/redact.js";
import { aligned } from "../../base/text/table.js";
import { comparisonOf, differencesOf, verdictOn } from "../../market/experiments/compare.js";
import type { Scoreboard } from "../../market/experiments/scoreboard.js";
import type { Rank, Tournament } from "../../market/experiments/tournament.js";
import { rankingOf, standingsOf } from "../../market/experiments/tournament.js";
import type { Scenario } from "../../market/scenario.js";
import type { Trace } from "../trace.js";

// An experiment's result, in the parts that the terminal and the report both show.

const MAX_DIFFERENCES = 40;

export interface FindingsTable {
  title: string;
  /** Headings first. */
  cells: string[][];
  /** For each row of a ranking, what to draw. */
  ranks?: Rank[];
}

export interface Findings {
  summary: string;
  verdicts: string[];
  tables: FindingsTable[];
  notes: string[];
  warnings: string[];
  /** The row's profit against the column. */
  matrix?: { names: string[]; profits: number[][] };
}

/** What `report.html` shows. */
export interface ExperimentReport extends Findings {
  title: string;
  traces: { label: string; names: string[]; trace: Trace }[];
}

export interface Conclusion {
  findings: Findings;
  json: object;
}

/** `botFiles` are the digests of each scenario's bots' files. */
export function concludeComparison(board: Scoreboard, botFiles: Record<string, string>[]): Conclusion {
  const comparison = comparisonOf(board);
  const { episodes, merchants, warnings } = comparison;
  const [ofA = {}, ofB = {}] = botFiles;
  const edited = Object.keys(ofA).filter((name) => name in ofB && ofA[name] !== ofB[name]);
  const differences = [
    ...edited.map((name) => [`the file ${name}`, "", "changed"]),
    ...differencesOf(...(board.experiment.sources as [Scenario, Scenario])),
  ].map((row) => row.map((cell) => printable(cell, 70)));
  const more = differences.length - MAX_DIFFERENCES;
  const findings = {
    summary: `A and B each played ${episodes} episode(s) on the same seeds, from ${board.experiment.seed}.`,
    tables: [
      ...(differences.length > 0
        ? [{ title: "What differs", cells: [["", "A", "B"], ...differences.slice(0, MAX_DIFFERENCES)] }]
        : []),
      {
        title: "Mean profit of an episode",
        cells: [["merchant", "A", "B"], ...merchants.map(({ name, a, b }) => [printable(name), money(a), money(b)])],
      },
    ],
    verdicts: merchants.map((merchant) => verdictOn(merchant, episodes)),
    notes: [
      ...(differences.length === 0
        ? ["No difference was found between the scenarios, or between their bots' files."]
        : []),
      ...(more > 0 ? [`${more} more differences are not listed.`] : []),
    ],
    warnings,
  };
  return { findings, json: comparison };
}

export function concludeTournament(board: Scoreboard): Conclusion {
  const standings = standingsOf(board);
  const { episodes, entrants, matrix, warnings } = standings;
  const { seed, lineUps, entrants: plans } = board.experiment as Tournament;
  const informed = plans.filter(({ strategy }) => strategy === "best_response").map(({ name }) => name);
  const table = (title: string, ranks: Rank[]): FindingsTable => {
    const rows = ranks.map(({ name, mean, interval }, place) => {
      const failures = board.failures.get(name)?.matches;
      const mark = `${place + 1}${ranks[place - 1]?.isTiedWithNext ? "≈" : " "}`.padStart(3);
      const remarks = `${informed.includes(name) ? " *" : ""}${failures ? ` (failed in ${failures} matches)` : ""}`;
      return [
        `${mark} ${printable(name)}${remarks}`,
        money(mean),
        interval ? interval.map(money).join(" to ") : "none",
      ];
    });
    return { title, cells: [["rank", "mean profit", "95% interval"], ...rows], ranks };
  };
  const tables = [table("In duels", rankingOf(board, "duels")), table("All together", rankingOf(board, "together"))];
  const names = entrants.map(({ name }) => name);
  const findings = {
    summary: `${names.length} entrants played ${(episodes * lineUps.length).toLocaleString("en")} matches, on ${episodes} seed(s) from ${seed}.`,
    tables,
    verdicts: [],
    notes: [
      "≈ cannot be told apart from the entrant above it. That is judged seed by seed, so intervals can overlap where a lead is clear.",
      ...(informed.length > 0 ? ["* knows the true demand, which no bot does."] : []),
    ],
    warnings,
    matrix: { names, profits: names.map((row) => names.map((column) => matrix[row]?.[column] as number)) },
  };
  return { findings, json: standings };
}

export const findingsAsText = ({ summary, tables, verdicts, notes }: Findings): string =>
  [[summary], ...tables.map(({ title, cells }) => [title, ...aligned(cells)]), verdicts, notes]
    .filter((lines) => lines.length > 0)
    .map((lines) => lines.join("\n"))
    .join("\n\n");
