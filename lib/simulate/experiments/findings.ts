import { aligned } from "../../base/text/table.js";
import type { Rank } from "../../market/experiments/ranking.js";
import type { Scoreboard } from "../../market/experiments/scoreboard.js";
import type { Trace } from "../trace.js";

// An experiment's result, in the parts that the terminal and the report both show.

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

/** What a reader must know of how the matches were played. */
export function planNotes({ experiment: { notes, looks } }: Scoreboard): string[] {
  const most = looks.at(-1)?.toLocaleString("en");
  const sequential = `The intervals are widened so that they hold at all ${looks.length} looks, up to ${most} episodes, at which play could have stopped.`;
  return [...notes, ...(looks.length > 1 ? [sequential] : [])];
}

export const findingsAsText = ({ summary, tables, verdicts, notes }: Findings): string =>
  [
    [summary],
    ...tables.map(({ title, cells }) => [title, ...aligned(cells).map((line) => line.trimEnd())]),
    verdicts,
    notes,
  ]
    .filter((lines) => lines.length > 0)
    .map((lines) => lines.join("\n"))
    .join("\n\n");
