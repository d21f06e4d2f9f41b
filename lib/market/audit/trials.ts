import { parseInput } from "../../base/fields.js";
import { type Experiment, memoizeLast } from "../experiments/experiment.js";
import type { Scoreboard } from "../experiments/scoreboard.js";
import { drawScenario } from "../scenario/draw-scenario.js";
import { type Scenario, scenarioSchema } from "../scenario/scenario.js";
import { withFixedPrices } from "./plan.js";

/** Fixed prices to try, each on the same seeds. */
export interface Trials {
  merchant: string;
  candidates: number[][];
  seed: number;
  episodes: number;
}

/** The strategies whose prices do not depend on what has sold. */
const BLIND_TO_SALES = ["fixed", "undercut", "two_bound", "match", "best_response", "random", "buy_box"];

/** Whether expected demand gives the mean of the sampled profits, without their noise and in far less time. */
export const allowsExpectedDemand = ({ settings, merchants }: Scenario, subject: string): boolean =>
  settings.return_minutes === null &&
  merchants.every(
    ({ name, strategy, offers }) =>
      offers.every(({ stock }) => stock === null) && (name === subject || BLIND_TO_SALES.includes(strategy ?? "")),
  );

/** One line-up for each candidate. */
export function planTrials(input: unknown, { merchant, candidates, seed, episodes }: Trials): Experiment {
  const scenario = parseInput(scenarioSchema, input);
  const names = scenario.merchants.map(({ name }) => name);
  const marketOf = memoizeLast((marketSeed): Scenario => {
    const market = drawScenario(scenario, marketSeed);
    return allowsExpectedDemand(market, merchant) ? { ...market, demand: "expected" } : market;
  });
  return {
    sources: [scenario],
    lineUps: candidates.map(() => ({ kind: "trial", source: 0, names, isQuiet: true })),
    episodes,
    looks: [episodes],
    isSequential: false,
    seed,
    warnings: [],
    notes: [],
    // A candidate at which a formula is undefined must lose, and not end the search.
    probe({ scene }) {
      scene.demand = scene.demand.forSearch();
      return undefined;
    },
    scenarioOf: ({ lineUp }, marketSeed) =>
      withFixedPrices(marketOf(marketSeed), merchant, candidates[lineUp] as number[]),
  };
}

/** Each candidate's mean profit. */
export const profitsOf = (board: Scoreboard, { merchant }: Trials): number[] =>
  board.experiment.lineUps.map(({ names }, lineUp) => board.estimate([[[lineUp, names.indexOf(merchant)]]]).mean);
