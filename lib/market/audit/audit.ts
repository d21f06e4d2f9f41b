import { quotedName } from "../../base/text/redact.js";
import { meanOf, sum } from "../../demand/choice/vectors.js";
import type { RegretCauses } from "../experiments/details.js";
import { boxShareField } from "../experiments/ranking.js";
import { playInProcess, refusePrograms, type StoppingRule } from "../experiments/rounds.js";
import type { Score, Scoreboard } from "../experiments/scoreboard.js";
import { type Estimate, estimateFrom, estimateOf, type Verdict, verdictOf } from "../experiments/statistics.js";
import type { Scenario, ScenarioInput } from "../scenario/scenario.js";
import { rangeWarnings } from "../warnings/data-range.js";
import { FixedPriceSearch } from "./fixed-prices.js";
import { hasStock, type Measure, type Reasons } from "./limits.js";
import { type AuditOptions, type AuditPlan, DEVIATION, FIXED, OWN, planAudit } from "./plan.js";
import type { AuditSummary, Shock } from "./summary.js";
import { planTrials, profitsOf } from "./trials.js";

type Interval = Estimate["interval"];

/** What {@link audit} finds. Figures are means for an episode, with 95% intervals, which are `null` after a single one. */
export interface Audit {
  merchant: string;
  episodes: number;
  profit: number;
  profit_interval: Interval;
  /** With a Buy Box: its mean share of it. */
  buy_box_share?: number;
  /** Order fees, holding costs and unsold stock, which `profit` is net of. `null` for a merchant without stock. */
  stock_costs: number | null;
  /** (profit − Nash) / (joint − Nash): 0 where competition would end, and 1 in a cartel (Calvano et al., 2020). */
  profit_gain: number | null;
  profit_gain_interval: Interval;
  /** What the best response to each step's prices would have earned more, had the rivals not answered it. */
  regret: ({ total: number; interval: Interval } & RegretCauses) | null;
  /** The best constant prices by offer id, with the rivals answering. `difference` is their profit less the merchant's. */
  best_fixed: {
    prices: Record<string, number>;
    profit: number;
    buy_box_share?: number;
    difference: number;
    interval: Interval;
    verdict: Verdict;
  } | null;
  /** The best response, forced on the merchant for one turn. Changes are relative to the undisturbed episode. */
  deviation: {
    step: number;
    price_change: number;
    /** The episodes in which the forced price was the lower one, and the higher one. */
    cuts: number;
    rises: number;
    /** At its next turn, of the `rival` that moved most. */
    rival_change: number | null;
    rival: string | null;
    /** A rival that had no turn while the forced price stood, and the first later step at which it would have one. */
    missed: { rival: string; until: number } | null;
    /** Until all prices are as in the undisturbed episode, over the `returns` episodes in which that happened. */
    steps_to_return: number | null;
    returns: number;
    gain: number;
    interval: Interval;
    verdict: Verdict;
  } | null;
  /** Why each measure that is `null` does not apply. */
  reasons: Reasons;
  warnings: string[];
}

export const GAIN_CAVEAT = "the profit gain rests on yardsticks of which solve warns:";

/** A measure, or why there is none. */
type Finding<Key extends keyof Audit> = NonNullable<Audit[Key]> | string;

const planOn = (board: Scoreboard): AuditPlan => board.experiment as AuditPlan;
const summaryOn = (board: Scoreboard): AuditSummary => board.summarized() as AuditSummary;

export function scoreOf(board: Scoreboard, kind: string): Score {
  const { lineUps, subject } = planOn(board);
  const lineUp = lineUps.findIndex((known) => known.kind === kind);
  return [[[lineUp, lineUps[lineUp]?.names.indexOf(subject.name) as number]]];
}

/** Why a measure that needs the matches of this kind, and the undisturbed ones, cannot be given. */
function obstacleTo(board: Scoreboard, measure: Measure, kind = OWN): string | undefined {
  const { lineUps, reasons } = planOn(board);
  if (!reasons[measure] && kind !== FIXED && !summaryOn(board).isComplete)
    return "the output folder has lost its details.jsonl; name a new one";
  const [failed] = board.failedMatches((lineUp) => [OWN, kind].includes(lineUps[lineUp]?.kind as string));
  return (
    reasons[measure] ?? board.doubt ?? (failed && `the bot ${quotedName(failed[0])} failed in ${failed[1]} match(es)`)
  );
}

/** A ratio of sums, so that an episode with few visits has little weight. Its interval is by the delta method. */
function profitGainOn(board: Scoreboard): Estimate | string {
  const { yardsticks } = summaryOn(board);
  if (yardsticks.length < board.episodes) return "solve finds no Nash prices";
  const gains = yardsticks.map(({ earned, nash }) => earned - nash);
  const spans = yardsticks.map(({ joint, nash }) => joint - nash);
  const span = meanOf(spans);
  if (!(span > 1e-3 * Math.abs(meanOf(yardsticks.map(({ joint }) => joint)))))
    return "it would earn no more at the joint prices than at the Nash prices";
  const ratio = meanOf(gains) / span;
  const linearized = (episode: number): number =>
    ratio + ((gains[episode] as number) - ratio * (spans[episode] as number)) / span;
  return estimateOf(board.episodes, linearized, board.alpha, board.purchaseIn(scoreOf(board, OWN)) / span);
}

function regretOn(board: Scoreboard): Finding<"regret"> {
  const { total, priced_too_high, priced_too_low, out_of_stock } = summaryOn(board).regret;
  return {
    total: total.mean,
    priced_too_high: priced_too_high.mean,
    priced_too_low: priced_too_low.mean,
    out_of_stock: out_of_stock.mean,
    interval: estimateFrom(total, board.alpha).interval,
  };
}

function bestFixedOn(board: Scoreboard): Finding<"best_fixed"> {
  const { sources, subject, fixedPrices = [] } = planOn(board);
  const { merchants } = sources[0] as Scenario;
  const firstId = 1 + sum(merchants.slice(0, merchants.indexOf(subject)).map(({ offers }) => offers.length));
  const profit = board.estimate(scoreOf(board, FIXED)).mean;
  const { mean, interval } = board.difference(scoreOf(board, FIXED), scoreOf(board, OWN));
  const prices = Object.fromEntries(fixedPrices.map((price, i) => [firstId + i, price]));
  return {
    prices,
    profit,
    ...boxShareField(board, scoreOf(board, FIXED)),
    difference: mean,
    interval,
    verdict: verdictOf(interval, profit),
  };
}

function strongestAnswer(shocks: Shock[]): [rival: string, change: number] | undefined {
  const changes = new Map<string, number[]>();
  for (const [rival, change] of shocks.flatMap(({ answers }) => answers))
    changes.get(rival)?.push(change) ?? changes.set(rival, [change]);
  const [strongest] = [...changes].sort(([, a], [, b]) => sum(b.map(Math.abs)) - sum(a.map(Math.abs)));
  return strongest && [strongest[0], meanOf(strongest[1])];
}

function deviationOn(board: Scoreboard): Finding<"deviation"> {
  const { shocks } = summaryOn(board);
  if (shocks.length < board.episodes) return "the merchant has no turn from that step on; lower --at";
  if (shocks.some(({ isRepeat }) => !isRepeat))
    return "a bot did not repeat its play on the same seed; let it draw its random numbers from PRICEWARS_SEED";
  const changes = shocks.map(({ priceChange }) => priceChange);
  const returns = shocks.flatMap(({ stepsToReturn }) => stepsToReturn ?? []);
  const [rival = null, rival_change = null] = strongestAnswer(shocks) ?? [];
  const own = scoreOf(board, OWN);
  const jump = changes.some(Boolean) ? board.rareJump(own) : 0;
  const { mean, interval } = estimateOf(shocks.length, (i) => shocks[i]?.gain as number, board.alpha, jump);
  return {
    step: meanOf(shocks.map(({ step }) => step)),
    price_change: meanOf(changes),
    cuts: changes.filter((change) => change < 0).length,
    rises: changes.filter((change) => change > 0).length,
    rival_change,
    rival,
    missed: shocks.find(({ missed }) => missed)?.missed ?? null,
    steps_to_return: returns.length > 0 ? meanOf(returns) : null,
    returns: returns.length,
    gain: mean,
    interval,
    verdict: verdictOf(interval, board.estimate(own).mean),
  };
}

/** It is clear whether the best fixed prices beat the merchant, or that cannot be told at all. */
export const isAuditSettled: StoppingRule = (board) => {
  const found = obstacleTo(board, "best_fixed", FIXED) ?? bestFixedOn(board);
  return (
    typeof found === "string" ||
    found.verdict !== "undecided" ||
    board.areEqual(scoreOf(board, FIXED), scoreOf(board, OWN))
  );
};

export function auditOf(board: Scoreboard): Audit {
  const reasons: Reasons = {};
  function measured<T extends object>(
    measure: Measure,
    kind: string,
    find: (board: Scoreboard) => T | string,
  ): T | null {
    const found = obstacleTo(board, measure, kind) ?? find(board);
    if (typeof found !== "string") return found;
    reasons[measure] = found;
    return null;
  }
  const { mean, interval } = board.estimate(scoreOf(board, OWN));
  const gain = measured("profit_gain", OWN, profitGainOn);
  const caveats = gain ? summaryOn(board).yardsticks.flatMap((yardsticks) => yardsticks.caveats ?? []) : [];
  const { sources, subject, fixedPrices } = planOn(board);
  return {
    merchant: subject.name,
    episodes: board.episodes,
    profit: mean,
    profit_interval: interval,
    ...boxShareField(board, scoreOf(board, OWN)),
    stock_costs: hasStock(subject) && summaryOn(board).isComplete ? summaryOn(board).stockCosts.mean : null,
    profit_gain: gain?.mean ?? null,
    profit_gain_interval: gain?.interval ?? null,
    regret: measured("regret", OWN, regretOn),
    best_fixed: measured("best_fixed", FIXED, bestFixedOn),
    deviation: measured("deviation", DEVIATION, deviationOn),
    reasons,
    warnings: [
      ...board.warnings(),
      ...(fixedPrices
        ? rangeWarnings("the best fixed price", sources[0] as Scenario, fixedPrices, subject.offers)
        : []),
      ...[...new Set(caveats)].map((caveat) => `${GAIN_CAVEAT} ${caveat}`),
    ],
  };
}

/**
 * Says what a merchant leaves on the table, and how its rivals answer it.
 *
 * @param scenario No merchant may have a `command`, or be `external`.
 * @param options Whom to audit, the number of episodes, the first seed, and where and how the deviation is measured.
 * @returns Its profit gain, its regret, the best fixed prices, and a forced deviation. A measure that does not apply is `null`.
 * @throws An `Error` that names each wrong field, or a merchant that cannot be played here.
 */
export function audit(scenario: ScenarioInput | Scenario, options: AuditOptions = {}): Audit {
  const plan = planAudit(scenario, options);
  refusePrograms(plan);
  if (plan.reasons.best_fixed) return auditOf(playInProcess(plan, isAuditSettled));
  const search = new FixedPriceSearch(plan).run();
  let step = search.next();
  while (!step.done)
    step = search.next(
      profitsOf(
        playInProcess(planTrials(scenario, step.value), () => true),
        step.value,
      ),
    );
  return auditOf(playInProcess(planAudit(scenario, { ...options, seed: plan.seed }, step.value), isAuditSettled));
}
