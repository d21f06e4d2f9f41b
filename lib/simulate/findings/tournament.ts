import { money, signedMoney } from "../../base/text/money.js";
import { percent } from "../../base/text/percent.js";
import { printable } from "../../base/text/redact.js";
import type { Rank } from "../../market/experiments/ranking.js";
import type { Score, Scoreboard } from "../../market/experiments/scoreboard.js";
import { signOf } from "../../market/experiments/statistics.js";
import { duelSlots, standingsOf, type Tournament } from "../../market/experiments/tournament.js";
import { type Conclusion, type FindingsTable, planNotes } from "./findings.js";

const ranksOf = ({ ranks }: Rank): string =>
  !ranks ? "none" : ranks[0] === ranks[1] ? String(ranks[0]) : ranks.join("–");

function leadOf({ lead, mean }: Rank): string {
  if (!lead) return "";
  const margin = lead.interval ? ` ± ${money(lead.interval[1] - lead.mean)}` : "";
  return `${signOf(lead.interval, mean) === 0 ? "≈ " : ""}${signedMoney(lead.mean)}${margin}`;
}

/** Why a ranking, or a part of it, is withheld. */
function withholding(board: Scoreboard, duels: Rank[], together: Rank[]): string[] {
  const isWithheld = (ranks: Rank[]): boolean => ranks.every((rank) => !rank.ranks);
  if (board.doubt) return [`The rankings are withheld: ${board.doubt}.`];
  if (board.failedMatches().size === 0) return [];
  return [
    isWithheld(duels)
      ? "The ranking in duels is withheld: fewer than two entrants played without a failure."
      : "An entrant whose bot failed is not ranked, and the duels against it count in nobody's score.",
    ...(isWithheld(together) ? ["The ranking of all together is withheld: a bot failed in that market."] : []),
  ];
}

/** Whether one earns more than the other in their duels, allowing for all of a row's comparisons. */
function isLeadClear(board: Scoreboard, own: string, rival: string): boolean {
  const names = (board.experiment as Tournament).entrants.map(({ name }) => name);
  const scoreOf = (a: string, b: string): Score => [duelSlots(names.length, names.indexOf(a), names.indexOf(b))];
  const { interval } = board.difference(scoreOf(own, rival), scoreOf(rival, own), names.length - 1);
  return signOf(interval, board.estimate(scoreOf(own, rival)).mean) !== 0;
}

export function concludeTournament(board: Scoreboard): Conclusion {
  const standings = standingsOf(board);
  const { episodes, entrants, matrix, warnings } = standings;
  const { seed, lineUps, entrants: plans } = board.experiment as Tournament;
  const informed = plans.filter(({ strategy }) => strategy === "best_response").map(({ name }) => name);
  const failed = board.failedMatches();
  const [duels, together] = (["duels", "together"] as const).map((score) =>
    entrants
      .map((entrant): Rank => ({ name: entrant.name, ...entrant[score] }))
      .sort((a, b) => Number(!a.ranks) - Number(!b.ranks) || b.mean - a.mean),
  ) as [Rank[], Rank[]];
  const table = (title: string, ranks: Rank[]): FindingsTable => {
    const hasBox = ranks.some(({ buy_box_share }) => buy_box_share !== undefined);
    const rows = ranks.map((rank) => {
      const { name, mean } = rank;
      const remarks = `${informed.includes(name) ? " *" : ""}${failed.has(name) ? ` (failed in ${failed.get(name)} matches)` : ""}`;
      return [
        printable(name) + remarks,
        ranksOf(rank),
        money(mean),
        ...(hasBox ? [percent(rank.buy_box_share ?? 0)] : []),
        leadOf(rank),
      ];
    });
    return {
      title,
      cells: [["entrant", "rank", "mean profit", ...(hasBox ? ["Buy Box"] : []), "lead over the next"], ...rows],
      ranks,
      isNumeric: true,
    };
  };
  const names = entrants.map(({ name }) => name);
  const findings = {
    summary: `${names.length} entrants played ${(episodes * lineUps.length).toLocaleString("en")} matches, on ${episodes} seed(s) from ${seed}.`,
    tables: [table("In duels", duels), table("All together", together)],
    verdicts: withholding(board, duels, together),
    notes: [
      "A lead is taken seed by seed, ± its 95% interval, and ≈ marks one that cannot be told from 0.",
      "A range of ranks holds the true rank 95% of the time. It allows for all of an entrant's comparisons, and so is more cautious than one lead.",
      ...(informed.length > 0 ? ["* knows the true demand, which no bot does."] : []),
      ...planNotes(board),
    ],
    warnings,
    matrix: {
      names,
      profits: names.map((row) => names.map((column) => matrix[row]?.[column] as number)),
      isClear: names.map((row) => names.map((column) => isLeadClear(board, row, column))),
    },
  };
  return { findings, json: standings };
}
