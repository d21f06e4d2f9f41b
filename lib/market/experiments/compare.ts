import { quotedName } from "../../base/text/redact.js";
import type { Scenario, ScenarioInput } from "../scenario/scenario.js";
import { type ComparisonOptions, type ComparisonPlan, judgedIn, planComparison } from "./compare-plan.js";
import { differencesOf } from "./differences.js";
import type { BoxShares, Explainer, Explanation } from "./explanation.js";
import { playInProcess, type StoppingRule } from "./rounds.js";
import type { LineUpSlot, Score, Scoreboard } from "./scoreboard.js";
import { signOf, type Verdict, verdictOf } from "./statistics.js";
import { type Subgroups, subgroupsOf } from "./subgroups.js";

/** How B does against A, for one merchant. */
export interface Judgement {
  /** The mean profit of an episode in A, and in B. */
  a: number;
  b: number;
  /** b − a. */
  difference: number;
  /** The paired 95% interval of the difference, or `null` after a single episode. */
  interval: [low: number, high: number] | null;
  /** The difference as a share of a. `null` unless a is clearly above 0. */
  relative: number | null;
  verdict: Verdict | "withheld";
  /** Why the verdict is withheld. */
  cause?: string;
  /** With a Buy Box: its mean share of it in A and in B, or `null` on a side that has none. */
  buy_box_share?: BoxShares;
  /** The matches in which this merchant's own bot failed. */
  failures: { a: number; b: number };
}

/** What {@link compare} finds. */
export interface Comparison {
  episodes: number;
  /** The merchants that are in both scenarios. With `field`, the one that meets it, with its mean over all rivals. */
  merchants: ({
    name: string;
    /** `null` if the verdict is withheld, or an earlier release played some of the matches. */
    explanation: Explanation | null;
    /** For each value of `vary` that was drawn often enough. */
    varied: Subgroups[];
  } & Judgement)[];
  /** With `field`: that merchant against each rival. The intervals allow for the number of rivals. */
  field?: ({ rival: string } & Judgement)[];
  warnings: string[];
}

/** A merchant's score in A and in B, over the given rivals. Without the field there is one, which has no name. */
export function scoresOf(
  { lineUps, rivals }: ComparisonPlan,
  name: string,
  against: (string | undefined)[],
): [Score, Score] {
  const slots = (side: number, rival: string | undefined): LineUpSlot[] =>
    lineUps.flatMap(({ source, names }, i): LineUpSlot[] =>
      source === side && rivals?.[i] === rival ? [[i, names.indexOf(name)]] : [],
    );
  return [0, 1].map((side) => against.map((rival) => slots(side, rival))) as [Score, Score];
}

export const rivalsOf = ({ rivals }: ComparisonPlan): (string | undefined)[] => [...new Set(rivals ?? [undefined])];

function judge(board: Scoreboard, name: string, against: (string | undefined)[], comparisons = 1): Judgement {
  const plan = board.experiment as ComparisonPlan;
  const [inA, inB] = scoresOf(plan, name, against);
  const [failedInA, failedInB] = [inA, inB].map((score) =>
    board.failedMatches((lineUp) => score.flat().some(([own]) => own === lineUp)),
  ) as [Map<string, number>, Map<string, number>];
  // A rival that stood still changes this merchant's profit too.
  const failures = [failedInA, failedInB].flatMap((failed, side) =>
    [...failed].map(([bot, matches]) => `the bot ${quotedName(bot)} failed in ${matches} match(es) of ${"AB"[side]}`),
  );
  const cause = board.doubt ?? (failures.join(", and ") || undefined);

  const base = board.estimate(inA);
  const b = board.estimate(inB).mean;
  const paired = board.difference(inB, inA, comparisons);
  const buy_box_share = { a: board.boxShare(inA) ?? null, b: board.boxShare(inB) ?? null };
  // No sale can be lost between a scenario and itself.
  const isSame = board.areEqual(inA, inB) && differencesOf(...(plan.sources as [Scenario, Scenario])).length === 0;
  const interval: Judgement["interval"] = paired.interval && isSame ? [0, 0] : paired.interval;
  return {
    a: base.mean,
    b,
    difference: paired.mean,
    interval,
    relative: signOf(base.interval, 0) > 0 ? paired.mean / base.mean : null,
    verdict: cause ? "withheld" : verdictOf(interval, base.mean),
    ...(cause && { cause }),
    ...((buy_box_share.a ?? buy_box_share.b) !== null && { buy_box_share }),
    failures: { a: failedInA.get(name) ?? 0, b: failedInB.get(name) ?? 0 },
  };
}

/** Each merchant that the comparison is about has a verdict, or can get none. */
export const isComparisonSettled: StoppingRule = (board) => {
  const plan = board.experiment as ComparisonPlan;
  return plan.subjects.every((name) => {
    const { verdict, interval } = judge(board, name, rivalsOf(plan));
    return verdict !== "undecided" || interval?.[0] === interval?.[1];
  });
};

function judgeAndExplain(board: Scoreboard, name: string): Comparison["merchants"][number] {
  const plan = board.experiment as ComparisonPlan;
  const judgement = judge(board, name, rivalsOf(plan));
  if (judgement.verdict === "withheld") return { name, ...judgement, explanation: null, varied: [] };
  const [inA, inB] = scoresOf(plan, name, rivalsOf(plan));
  const rare = { purchase: Math.max(board.purchaseIn(inA), board.purchaseIn(inB)), jump: board.rareJump(inA, inB) };
  const explanation = (board.summarized() as Explainer).explain(name, board.alpha, rare);
  const { buy_box_share } = judgement;
  return {
    name,
    ...judgement,
    explanation: explanation && { ...explanation, ...(buy_box_share && { buy_box_share }) },
    varied: subgroupsOf(board, inA, inB, plan.subjects.length),
  };
}

export function comparisonOf(board: Scoreboard): Comparison {
  const plan = board.experiment as ComparisonPlan;
  const rivals = rivalsOf(plan);
  const subject = plan.subjects[0] as string;
  return {
    episodes: board.episodes,
    merchants: judgedIn(plan).map((name) => judgeAndExplain(board, name)),
    ...(plan.rivals && {
      field: rivals.map((rival) => ({ rival: rival as string, ...judge(board, subject, [rival], rivals.length) })),
    }),
    warnings: board.warnings(),
  };
}

/**
 * Plays two scenarios on the same seeds, and so on the same shoppers, and compares each merchant's profit.
 *
 * @param a The scenario to compare with. Its seed is used for both.
 * @param b The changed scenario.
 * @param options The number of episodes, the first seed, whether to play until it is settled, and against the field.
 * @returns For each merchant that is in both, its mean profits, the paired interval of their difference, a verdict, and what the difference is made of.
 * @throws An `Error` that names each wrong field, or a merchant that has a `command` or is `external`.
 */
export function compare(
  a: ScenarioInput | Scenario,
  b: ScenarioInput | Scenario,
  options: ComparisonOptions = {},
): Comparison {
  return comparisonOf(playInProcess(planComparison([a, b], options), isComparisonSettled));
}
