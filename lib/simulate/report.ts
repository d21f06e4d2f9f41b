import type { Trace } from "./trace.js";

/** What `report.html` shows. */
export interface Report {
  title: string;
  summary: string;
  /** The cells of the table, headings first. */
  cells: string[][];
  names: string[];
  warnings: string[];
  /** Which episode the charts are of. */
  traced: string;
  trace: Trace;
}

const DATA_MARK = "<!-- data -->";

/** The data goes in as JSON in which nothing can end its element. The page then writes it as text. */
export const reportPage = (template: string, report: object): string =>
  template.replace(
    DATA_MARK,
    () => `<script type="application/json" id="data">${JSON.stringify(report).replaceAll("<", "\\u003c")}</script>`,
  );
