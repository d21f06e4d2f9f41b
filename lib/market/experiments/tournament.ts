import { InvalidInputError } from "../../base/errors.js";
import { parseInput } from "../../base/fields.js";
import { entrantOrderRandom, shuffled } from "../../base/random.js";
import { drawScenario } from "../scenario/draw-scenario.js";
import type { MerchantPlan, Scenario, ScenarioInput } from "../scenario/scenario.js";
import { scenarioSchema } from "../scenario/scenario.js";
import { scenarioWarnings } from "../warnings/scenario-warnings.js";
import type { Experiment, ExperimentOptions, LineUp } from "./experiment.js";
import { memoizeLast, readOptions, requirePlayable } from "./experiment.js";
import { fairnessWarnings } from "./fairness.js";
import { describeOpening, fieldWith, neutralOffers } from "./field.js";
import { type Placing, type Rank, rank } from "./ranking.js";
import { playInProcess, type StoppingRule } from "./rounds.js";
import type { LineUpSlot, Score, Scoreboard } from "./scoreboard.js";

const MAX_ENTRANTS = 40;

/** The options of {@link tournament}. */
export interface TournamentOptions extends ExperimentOptions {
  /** Adds seven built-in strategies as entrants, and with a Buy Box an eighth, with the first merchant's offers at a lone seller's prices. */
  field?: boolean;
}

/** What {@link tournament} finds. Every figure is a mean profit in a match. */
export interface Standings {
  episodes: number;
  /** The best in duels first, and last those whose bot failed. `failures` counts the matches in which it did. */
  entrants: { name: string; duels: Placing; together: Placing; failures: number }[];
  /** The row's profit against the column. Against itself, it plays a copy. */
  matrix: Record<string, Record<string, number>>;
  warnings: string[];
}

export interface Tournament extends Experiment {
  entrants: MerchantPlan[];
}

const FIRST_RULES =
  "this folder was begun by an earlier release, and keeps its rules: seats rotate, which can favour one of two twins, and a field opens at the first merchant's prices; name a new folder to be rid of both";

/**
 * The line-up of entrant i, listed first, against j is i · n + j, where j = i is its copy. The last is of all together.
 * `keepsFirstRules` is for a folder that an earlier release began, whose matches must all be of one kind.
 */
export function planTournament(input: unknown, options: TournamentOptions, keepsFirstRules = false): Tournament {
  const scenario = parseInput(scenarioSchema, input);
  const { field, ...plan } = readOptions(options, scenario);
  const entrantsOf = (market: Scenario): MerchantPlan[] => {
    const { merchants } = market;
    const first = merchants[0] as MerchantPlan;
    if (!field) return merchants;
    return [
      ...merchants,
      ...fieldWith(
        keepsFirstRules ? first.offers : neutralOffers(market, first),
        merchants,
        scenario.settings.buy_box !== null,
      ),
    ];
  };
  const entrants = entrantsOf(scenario);
  const names = entrants.map(({ name }) => name);
  const count = names.length;
  if (count < 2)
    throw new InvalidInputError(
      "a tournament needs two entrants; add a merchant, or the built-in strategies with --field",
    );
  if (count > MAX_ENTRANTS) throw new InvalidInputError(`${count} entrants are over the limit of ${MAX_ENTRANTS}`);
  const lineUps: LineUp[] = [
    ...names.flatMap((first, i) =>
      names.map((second, j) => ({
        kind: i === j ? "self" : "duel",
        source: 0,
        names: [first, i === j ? `${first} (copy)` : second],
        isQuiet: i === j,
        label: i < j ? `${first} against ${second}` : undefined,
      })),
    ),
    { kind: "together", source: 0, names, label: "all together" },
  ];
  // The paths of `vary` count the file's merchants, so the draw comes before the line-up.
  const marketOf = memoizeLast((seed) => {
    const market = drawScenario(scenario, seed);
    return { market, all: entrantsOf(market) };
  });
  const scenarioOf: Experiment["scenarioOf"] = ({ lineUp, episode, seed, kind, names }, marketSeed) => {
    const { market, all } = marketOf(marketSeed);
    if (kind !== "together") {
      const pair = [Math.floor(lineUp / count), lineUp % count];
      return {
        ...market,
        merchants: pair.map((i, position) => ({ ...(all[i] as MerchantPlan), name: names[position] as string })),
      };
    }
    const merchants = keepsFirstRules
      ? all.map((_, i) => all[(i + episode) % count] as MerchantPlan)
      : shuffled(all, entrantOrderRandom(seed));
    return { ...market, merchants };
  };
  const warnings = [
    ...scenarioWarnings(input, scenario),
    ...fairnessWarnings(scenario, entrants),
    ...(keepsFirstRules ? [FIRST_RULES] : []),
  ];
  const notes = field && !keepsFirstRules ? [describeOpening(scenario, scenario.merchants[0] as MerchantPlan)] : [];
  return { ...requirePlayable({ ...plan, sources: [scenario], lineUps, warnings, notes, scenarioOf }), entrants };
}

const namesOf = ({ experiment }: Scoreboard): string[] => experiment.lineUps.at(-1)?.names ?? [];

/** Entrant i in its two duels against j. */
export const duelSlots = (count: number, i: number, j: number): LineUpSlot[] => [
  [i * count + j, 0],
  [j * count + i, 1],
];

/** A bot that has failed is not ranked, and the others' duels against its frozen prices do not count. */
export function duelRanking(board: Scoreboard): Rank[] {
  const names = namesOf(board);
  const failed = board.failedMatches();
  const sound = [...names.keys()].filter((i) => !failed.has(names[i] as string));
  const rivals = sound.length > 1 ? sound : [...names.keys()];
  const scores = names.map((name, i): [string, Score] => [
    name,
    rivals.filter((j) => j !== i).map((j) => duelSlots(names.length, i, j)),
  ]);
  return rank(board, scores, (name) => !board.doubt && sound.length > 1 && !failed.has(name));
}

/** Here a failure touches everybody's profit. */
export function togetherRanking(board: Scoreboard): Rank[] {
  const names = namesOf(board);
  const failed = board.failedMatches();
  const together = names.length ** 2;
  const holds = !board.doubt && board.failedMatches((lineUp) => lineUp === together).size === 0;
  const scores = names.map((name, i): [string, Score] => [name, [[[together, i]]]]);
  return rank(board, scores, (name) => holds && !failed.has(name));
}

/** Each of the scenario's own merchants has one rank in duels, or can have none. */
export const isRankingSettled: StoppingRule = (board) => {
  const own = board.experiment.sources[0]?.merchants.map(({ name }) => name) ?? [];
  return duelRanking(board).every(({ name, ranks }) => !own.includes(name) || ranks?.[0] === ranks?.[1]);
};

export function standingsOf(board: Scoreboard): Standings {
  const names = namesOf(board);
  const failed = board.failedMatches();
  const together = new Map(togetherRanking(board).map(({ name, ...placing }) => [name, placing]));
  const entrants = duelRanking(board).map(({ name, ...duels }) => ({
    name,
    duels,
    together: together.get(name) as Placing,
    failures: failed.get(name) ?? 0,
  }));
  const row = (i: number): Record<string, number> =>
    Object.fromEntries(names.map((name, j) => [name, board.estimate([duelSlots(names.length, i, j)]).mean]));
  return {
    episodes: board.episodes,
    entrants,
    matrix: Object.fromEntries(names.map((name, i) => [name, row(i)])),
    warnings: board.warnings(),
  };
}

/**
 * Ranks a scenario's merchants in a round robin of duels, and in a market of all of them together.
 *
 * @param scenario Its merchants are the entrants, of which there may be 40.
 * @param options The number of episodes, the first seed, and whether the built-in strategies take part.
 * @returns Both scores of each entrant with their 95% intervals, ranks and leads, and the matrix of the duels.
 * @throws An `Error` that names each wrong field, a limit that is passed, or a merchant that has a `command` or is `external`.
 */
export function tournament(scenario: ScenarioInput | Scenario, options: TournamentOptions = {}): Standings {
  return standingsOf(playInProcess(planTournament(scenario, options), isRankingSettled));
}
