import { InvalidInputError } from "../../base/errors.js";
import { flag, parseInput, withDefault } from "../../base/fields.js";
import { listed } from "../../base/text/list.js";
import { quotedName } from "../../base/text/redact.js";
import { drawScenario } from "../draw-scenario.js";
import type { MerchantPlan, Scenario, ScenarioInput } from "../scenario.js";
import { scenarioSchema } from "../scenario.js";
import { drawSeed } from "../simulation.js";
import { strategies } from "../strategies/registry.js";
import { scenarioWarnings } from "../warnings.js";
import type { Experiment, ExperimentOptions, LineUp } from "./experiment.js";
import { checked, experimentOptions, playMatches } from "./experiment.js";
import { Scoreboard } from "./scoreboard.js";
import type { Estimate } from "./statistics.js";
import { estimateOf, signOf } from "./statistics.js";

const MAX_ENTRANTS = 40;

/** The options of {@link tournament}. */
export interface TournamentOptions extends ExperimentOptions {
  /** Adds one of each built-in strategy but `random` and `external`, with the first merchant's offers. */
  field?: boolean;
}

/** What {@link tournament} finds. Every figure is a mean profit in a match. */
export interface Standings {
  episodes: number;
  /** The best in duels first. `failures` counts the matches in which its bot failed. */
  entrants: { name: string; duels: Estimate; together: Estimate; failures: number }[];
  /** The row's profit against the column. Against itself, it plays a copy. */
  matrix: Record<string, Record<string, number>>;
  warnings: string[];
}

export interface Tournament extends Experiment {
  entrants: MerchantPlan[];
}

const optionsSchema = experimentOptions.extend({ field: withDefault(flag, false) });

const unusedName = (wanted: string, taken: string[]): string =>
  taken.includes(wanted) ? unusedName(`${wanted} (field)`, taken) : wanted;

function entrantsOf({ merchants }: Scenario, field: boolean): MerchantPlan[] {
  const names = merchants.map(({ name }) => name);
  const { offers } = merchants[0] as MerchantPlan;
  const added = strategies
    .filter(({ name, pricer }) => field && pricer && name !== "random")
    .map(({ name, schema }) => ({
      name: unusedName(name, names),
      strategy: name,
      options: schema.parse({}),
      command: null,
      every: 1,
      offset: 0,
      offers,
    }));
  return [...merchants, ...added];
}

function offerWarnings({ merchants, products, vary }: Scenario): string[] {
  // Entrants may differ in their first prices without a warning.
  const termsOf = ({ offers }: MerchantPlan): string =>
    offers
      .map((offer) => {
        const cost =
          offer.cost ?? products.find(({ product_id }) => String(product_id) === String(offer.product_id))?.unit_price;
        return JSON.stringify(
          Object.entries({ ...offer, product_id: String(offer.product_id), price: 0, cost }).sort(),
        );
      })
      .sort()
      .join();
  const isVaried = (m: number): boolean =>
    Object.keys(vary).some((path) => path.startsWith(`merchants.${m}.offers.`) && !path.endsWith(".price"));
  const first = merchants[0] as MerchantPlan;
  const others = merchants.filter(
    (merchant, m) => m > 0 && (termsOf(merchant) !== termsOf(first) || isVaried(m) || isVaried(0)),
  );
  if (others.length === 0) return [];
  const names = listed(
    "entrant",
    others.map(({ name }) => quotedName(name)),
  );
  return [
    `the offers of ${names} differ from those of ${quotedName(first.name)}, so the ranking measures their offers too`,
  ];
}

/** The line-up of entrant i, listed first, against j is i · n + j, where j = i is its copy. The last is of all together. */
export function planTournament(input: unknown, options: TournamentOptions): Tournament {
  const scenario = parseInput(scenarioSchema, input);
  const { episodes, field, seed = scenario.settings.seed ?? drawSeed() } = parseInput(optionsSchema, options);
  const entrants = entrantsOf(scenario, field);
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
        isShown: i < j,
      })),
    ),
    { kind: "together", source: 0, names, isShown: false },
  ];
  // The paths of `vary` count the file's merchants, so the draw comes before the line-up. Neighbouring matches share it.
  let drawn: { seed: number; scenario: Scenario; entrants: MerchantPlan[] } | undefined;
  const scenarioOf = (lineUp: number, episode: number, marketSeed: number): Scenario => {
    if (drawn?.seed !== marketSeed) {
      const market = drawScenario(scenario, marketSeed);
      drawn = { seed: marketSeed, scenario: market, entrants: entrantsOf(market, field) };
    }
    const all = drawn.entrants;
    const merchants =
      lineUp === count * count
        ? all.map((_, i) => all[(i + episode) % count] as MerchantPlan)
        : [Math.floor(lineUp / count), lineUp % count].map((i, position) => ({
            ...(all[i] as MerchantPlan),
            name: lineUps[lineUp]?.names[position] as string,
          }));
    return { ...drawn.scenario, merchants };
  };
  const warnings = [...scenarioWarnings(input, scenario), ...offerWarnings(scenario)];
  return { ...checked({ sources: [scenario], lineUps, episodes, seed, warnings, scenarioOf }), entrants };
}

/** Entrant i's mean profit in an episode's two duels against j. */
function against(board: Scoreboard, count: number, episode: number, i: number, j: number): number {
  return (board.profit(episode, i * count + j, 0) + board.profit(episode, j * count + i, 1)) / 2;
}

const SCORES = {
  duels(board: Scoreboard, count: number, episode: number, i: number): number {
    let sum = 0;
    for (let j = 0; j < count; j++) sum += j === i ? 0 : against(board, count, episode, i, j);
    return sum / (count - 1);
  },
  together: (board: Scoreboard, count: number, episode: number, i: number): number =>
    board.profit(episode, count * count, i),
};

const namesOf = ({ experiment }: Scoreboard): string[] => experiment.lineUps.at(-1)?.names ?? [];

export interface Rank extends Estimate {
  name: string;
  /** Whether the paired interval of its lead over the next one includes 0. */
  isTiedWithNext: boolean;
}

export function rankingOf(board: Scoreboard, score: keyof typeof SCORES): Rank[] {
  const [names, { episodes }] = [namesOf(board), board.experiment];
  const scoreIn = (episode: number, i: number): number => SCORES[score](board, names.length, episode, i);
  const ranked = names
    .map((name, i) => ({ name, i, ...estimateOf(episodes, (episode) => scoreIn(episode, i)) }))
    .sort((a, b) => b.mean - a.mean);
  return ranked.map(({ i, ...rank }, place) => {
    const next = ranked[place + 1];
    const lead = next && estimateOf(episodes, (episode) => scoreIn(episode, i) - scoreIn(episode, next.i));
    return { ...rank, isTiedWithNext: lead !== undefined && signOf(lead.interval, rank.mean) === 0 };
  });
}

export function standingsOf(board: Scoreboard): Standings {
  const [names, { episodes }] = [namesOf(board), board.experiment];
  const together = new Map(rankingOf(board, "together").map(({ name, mean, interval }) => [name, { mean, interval }]));
  const entrants = rankingOf(board, "duels").map(({ name, mean, interval }) => ({
    name,
    duels: { mean, interval },
    together: together.get(name) as Estimate,
    failures: board.failures.get(name)?.matches ?? 0,
  }));
  const row = (i: number): Record<string, number> =>
    Object.fromEntries(
      names.map((name, j) => [
        name,
        estimateOf(episodes, (episode) => against(board, names.length, episode, i, j)).mean,
      ]),
    );
  return {
    episodes,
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
 * @returns Both scores of each entrant with their 95% intervals, and the matrix of the duels.
 * @throws An `Error` that names each wrong field, a limit that is passed, or a merchant that has a `command` or is `external`.
 */
export function tournament(scenario: ScenarioInput | Scenario, options: TournamentOptions = {}): Standings {
  const board = new Scoreboard(planTournament(scenario, options));
  for (const result of playMatches(board.experiment)) board.add(result);
  return standingsOf(board);
}
