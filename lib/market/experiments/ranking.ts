import type { Score, Scoreboard } from "./scoreboard.js";
import { type Estimate, signOf } from "./statistics.js";

/** An entrant's mean profit, and its place among the others. */
export interface Placing extends Estimate {
  /** The best and the worst rank that its paired differences from all others allow. `null` if it is not ranked. */
  ranks: [best: number, worst: number] | null;
  /** Its paired lead over the next ranked entrant. */
  lead: (Estimate & { over: string }) | null;
  /** With a Buy Box: its mean share of it. */
  buy_box_share?: number;
}

export interface Rank extends Placing {
  name: string;
}

/** To be spread into a result, which has the key only with a Buy Box. */
export function boxShareField(board: Scoreboard, score: Score): { buy_box_share?: number } {
  const buy_box_share = board.boxShare(score);
  return buy_box_share === undefined ? {} : { buy_box_share };
}

/**
 * The best first, and then those that `isRanked` leaves out. A rank's interval comes from the entrant's comparisons with
 * all others (Holm, 2013).
 */
export function rank(board: Scoreboard, scores: [name: string, Score][], isRanked: (name: string) => boolean): Rank[] {
  const all = scores
    .map(([name, score]) => ({ name, score, ...board.estimate(score), ...boxShareField(board, score) }))
    .sort((a, b) => b.mean - a.mean);
  const ranked = all.filter(({ name }) => isRanked(name));
  const placed = ranked.map(({ score, ...own }, place): Rank => {
    const signs = ranked
      .filter((other) => other.name !== own.name)
      .map((other) => signOf(board.difference(score, other.score, ranked.length - 1).interval, own.mean));
    const count = (sign: number): number => signs.filter((found) => found === sign).length;
    const next = ranked[place + 1];
    return {
      ...own,
      ranks: [1 + count(-1), ranked.length - count(1)],
      lead: next ? { over: next.name, ...board.difference(score, next.score) } : null,
    };
  });
  const apart = all.filter(({ name }) => !isRanked(name));
  return [...placed, ...apart.map(({ score: _, ...own }) => ({ ...own, ranks: null, lead: null }))];
}
