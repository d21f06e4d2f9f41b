import { basename } from "node:path";
import { GAIN_CAVEAT, isAuditSettled } from "../../market/audit/audit.js";
import { isComparisonSettled } from "../../market/experiments/compare.js";
import type { StoppingRule } from "../../market/experiments/rounds.js";
import type { Scoreboard } from "../../market/experiments/scoreboard.js";
import { DEFAULT_EPISODES } from "../../market/experiments/statistics.js";
import { isRankingSettled } from "../../market/experiments/tournament.js";
import { isRangeWarning } from "../../market/warnings/data-range.js";
import { concludeAudit } from "../findings/audit.js";
import type { Charts } from "../findings/charts.js";
import { auditCharts, type ChartSource, comparisonCharts, tournamentCharts } from "../findings/choose-charts.js";
import { concludeComparison } from "../findings/comparison.js";
import type { Conclusion } from "../findings/findings.js";
import { concludeTournament } from "../findings/tournament.js";
import type { Job } from "./job.js";

/** Where the experiments differ, once their matches are planned. */
interface Kind {
  isSettled: StoppingRule;
  /** `edited` are the bots' files that differ between two scenarios' folders. */
  conclude(board: Scoreboard, edited: string[]): Conclusion;
  /** Which seeds a report draws is known only at the end. The prices of this many are kept, and others are played again. */
  tracedEpisodes: number;
  charts(board: Scoreboard, source: ChartSource): Promise<Charts>;
  title(paths: string[]): string;
}

const EXTRAPOLATED = "This rests on prices outside the range of the fitted data, so it is a guess; see the warnings.";

/** Warnings go to standard error, and this one must stand where the verdict is read. */
const withRangeCaveat =
  (conclude: Kind["conclude"]): Kind["conclude"] =>
  (board, edited) => {
    const conclusion = conclude(board, edited);
    // The audit's sentence on the profit gain points to the warnings on its yardsticks itself.
    const isOutside = conclusion.findings.warnings.some(
      (text) => isRangeWarning(text) && !text.startsWith(GAIN_CAVEAT),
    );
    if (isOutside) conclusion.findings.verdicts.push(EXTRAPOLATED);
    return conclusion;
  };

export const KINDS: Record<Job["kind"], Kind> = {
  compare: {
    isSettled: isComparisonSettled,
    conclude: withRangeCaveat(concludeComparison),
    tracedEpisodes: DEFAULT_EPISODES,
    charts: comparisonCharts,
    title: ([a, b]) => `A: ${a}, B: ${b}`,
  },
  tournament: {
    isSettled: isRankingSettled,
    conclude: withRangeCaveat(concludeTournament),
    tracedEpisodes: 1,
    charts: tournamentCharts,
    title: ([path = ""]) => `Tournament of ${basename(path)}`,
  },
  audit: {
    isSettled: isAuditSettled,
    conclude: withRangeCaveat(concludeAudit),
    tracedEpisodes: DEFAULT_EPISODES,
    charts: auditCharts,
    title: ([path = ""]) => `Audit of ${basename(path)}`,
  },
};
