import * as z from "zod";
import { InvalidInputError } from "../../base/errors.js";
import { numeric, parseInput, withDefault } from "../../base/fields.js";
import { suggest } from "../../base/text/nearest.js";
import { quotedName } from "../../base/text/redact.js";
import type { Experiment, ExperimentOptions, LineUp } from "../experiments/experiment.js";
import { memoizeLast, readOptions, requirePlayable } from "../experiments/experiment.js";
import { drawScenario } from "../scenario/draw-scenario.js";
import { type MerchantPlan, planNamed, type Scenario, scenarioSchema } from "../scenario/scenario.js";
import { type Solution, solve } from "../solve/solve.js";
import { scenarioWarnings } from "../warnings/scenario-warnings.js";
import { inapplicableMeasures, type Reasons } from "./limits.js";
import { AuditProbe } from "./probe.js";
import { AuditSummary } from "./summary.js";

/** The options of {@link audit}. */
export interface AuditOptions extends ExperimentOptions {
  /** Whom to audit. By default it is the first merchant that a program plays, or else the first. */
  merchant?: string;
  /** The step from which the deviation is forced, or below 1 a share of the episode. The default is 0.5. */
  at?: number;
  /** What a step's profit counts against that of the step before, in the deviation's gain. The default is 1. */
  discount?: number;
}

export const auditFields = {
  at: withDefault(
    numeric({ min: 0 }).refine((at) => at < 1 || Number.isInteger(at), {
      error: "must be a whole step, or a share of the episode below 1",
    }),
    0.5,
  ),
  discount: withDefault(numeric({ above: 0, max: 1 }), 1),
};

/** The line-ups are the scenario as it is, and where they apply, the forced deviation and the best fixed prices. */
export const OWN = "own";
export const DEVIATION = "deviation";
export const FIXED = "fixed";

/** So many of the first markets that `vary` draws are checked for what does not apply. */
const MARKETS_CHECKED = 20;

export interface AuditPlan extends Experiment {
  subject: MerchantPlan;
  discount: number;
  reasons: Reasons;
  /** For each of the subject's offers. Until the search has found them, the plan cannot be played. */
  fixedPrices?: readonly number[];
}

function subjectOf({ merchants }: Scenario, name: string | undefined): MerchantPlan {
  if (name === undefined) return merchants.find(({ command }) => command) ?? (merchants[0] as MerchantPlan);
  const named = merchants.find((merchant) => merchant.name === name);
  const names = merchants.map((merchant) => merchant.name);
  if (!named) throw new InvalidInputError(`the scenario has no merchant ${quotedName(name)}${suggest(name, names)}`);
  return named;
}

export function withFixedPrices(market: Scenario, name: string, prices: readonly number[]): Scenario {
  const fix = (plan: MerchantPlan): MerchantPlan => ({
    ...plan,
    strategy: "fixed",
    options: {},
    command: null,
    offers: plan.offers.map((offer, i) => ({ ...offer, price: prices[i] as number })),
  });
  return { ...market, merchants: market.merchants.map((plan) => (plan.name === name ? fix(plan) : plan)) };
}

/** One market without Nash prices leaves the profit gain undefined, so no later one is solved. */
function solverOnce(): (market: Scenario) => Solution | undefined {
  let last: { market: Scenario; solution: Solution } | undefined;
  return (market) => {
    if (last && !last.solution.nash) return undefined;
    if (last?.market !== market) last = { market, solution: solve(market) };
    return last.solution;
  };
}

export function planAudit(input: unknown, options: AuditOptions, fixedPrices?: readonly number[]): AuditPlan {
  const scenario = parseInput(scenarioSchema, input);
  const { field: _, ...chosen } = readOptions(options, scenario);
  const deviation = parseInput(z.object(auditFields), options);
  const subject = subjectOf(scenario, options.merchant);
  const { name } = subject;
  const marketOf = memoizeLast((seed) => drawScenario(scenario, seed));
  const reasons: Reasons = {};
  for (let episode = 0; episode < MARKETS_CHECKED; episode++) {
    const market = marketOf(chosen.seed + episode);
    for (const [measure, reason] of Object.entries(inapplicableMeasures(market, planNamed(market, name))))
      if (reason) reasons[measure as keyof Reasons] ??= reason;
  }
  const names = scenario.merchants.map((merchant) => merchant.name);
  const lineUps: LineUp[] = [
    { kind: OWN, source: 0, names, label: "as it plays" },
    ...(reasons.deviation ? [] : [{ kind: DEVIATION, source: 0, names, label: "forced", isQuiet: true }]),
    ...(reasons.best_fixed ? [] : [{ kind: FIXED, source: 0, names, isQuiet: true }]),
  ];
  const solver = solverOnce();
  return requirePlayable({
    ...chosen,
    sources: [scenario],
    lineUps,
    subject,
    discount: deviation.discount,
    reasons,
    fixedPrices,
    warnings: scenarioWarnings(input, scenario),
    notes: [],
    scenarioOf: ({ kind }, seed) =>
      kind === FIXED && fixedPrices ? withFixedPrices(marketOf(seed), name, fixedPrices) : marketOf(seed),
    probe(episode, { kind }) {
      // The merchant did not choose the prices of the other line-ups.
      if (kind !== OWN) episode.rangeWatch = undefined;
      if (kind === DEVIATION) return new AuditProbe(episode, name, { deviation: { ...deviation, isForced: true } });
      if (kind === FIXED) return undefined;
      return new AuditProbe(episode, name, {
        regret: !reasons.regret,
        deviation: reasons.deviation ? undefined : { ...deviation, isForced: false },
        solve: reasons.profit_gain ? undefined : solver,
      });
    },
    newSummary: () => new AuditSummary(),
  });
}
