import { describeError, InvalidInputError } from "../../base/errors.js";
import { parseInput } from "../../base/fields.js";
import { isRecord } from "../../base/json.js";
import type { Random } from "../../base/random.js";
import { printable } from "../../base/text/redact.js";
import type { Scenario, ScenarioInput } from "../scenario/scenario.js";
import { scenarioSchema } from "../scenario/scenario.js";
import { EXTERNAL } from "../strategies/registry.js";
import { scenarioWarnings } from "../warnings/scenario-warnings.js";
import type { Results } from "./episode.js";
import { Episode } from "./episode.js";
import { EpisodeWarnings } from "./episode-warnings.js";
import type { Answer, Observation } from "./protocol.js";
import { AnswerError, checkAnswer } from "./protocol.js";

export type Observations = Record<string, Observation>;
export type Answers = Record<string, Answer | undefined>;

/** A scenario as an environment, whose `external` merchants the caller plays. */
export interface Simulation {
  /** Begins an episode. Without a seed it takes the last one plus 1, and at first the scenario's. */
  reset(seed?: number): Observations;
  /** Applies the answers, and runs until it is the turn of an external merchant again, or the episode is over. */
  step(answers?: Answers): Observations;
  /** The figures of the present episode so far. */
  results(): Results;
  readonly done: boolean;
}

/** The answers of the external merchants whose turn it is, in the merchants' order. Nothing is applied yet. */
export function parseAnswers(episode: Episode, given: unknown): (Answer | undefined)[] {
  if (!isRecord(given))
    throw new InvalidInputError(`step ${episode.step}: the answers must be an object by merchant name`);
  const { merchants } = episode.scene;
  const answers: (Answer | undefined)[] = new Array(merchants.length);
  for (const name in given) {
    let position = 0;
    while (position < merchants.length && merchants[position]?.name !== name) position++;
    const merchant = merchants[position];
    const answer = given[name] ?? {};
    try {
      if (merchant?.plan.strategy !== EXTERNAL) throw new AnswerError("is not an external merchant");
      checkAnswer(answer, merchant);
    } catch (error) {
      throw new InvalidInputError(`step ${episode.step}: "${printable(name, 100)}" ${describeError(error)}`);
    }
    if (episode.asks(merchant)) answers[position] = answer;
  }
  return answers;
}

/** Those of the external merchants whose turn it is, or nothing if it is nobody's. */
export function externalObservations(episode: Episode): Observations | undefined {
  let observations: Observations | undefined;
  for (const merchant of episode.scene.merchants) {
    if (merchant.plan.strategy !== EXTERNAL || !episode.asks(merchant)) continue;
    observations ??= {};
    observations[merchant.name] = episode.observe(merchant, !episode.isUnderWay);
  }
  if (observations) episode.isUnderWay = true;
  return observations;
}

export const drawSeed = (random: Random = Math.random): number => Math.floor(random() * 2 ** 31);

/**
 * Makes a scenario into an environment, whose `external` merchants the caller plays.
 *
 * @param input The scenario. No merchant may have a `command`.
 * @param random Draws the seed of a scenario that has none.
 * @returns The simulation. Call `reset` first. Its `step` throws on an invalid answer, and then changes nothing.
 * @throws An error that names each wrong field.
 */
export function createSimulation(input: ScenarioInput | Scenario, random: Random = Math.random): Simulation {
  const scenario = parseInput(scenarioSchema, input);
  const program = scenario.merchants.findIndex(({ command }) => command);
  if (program >= 0) {
    throw new InvalidInputError([
      {
        path: `merchants.${program}.command`,
        message: 'needs the simulate command; here, use the strategy "external"',
      },
    ]);
  }
  const hasPlayers = scenario.merchants.some(({ strategy }) => strategy === EXTERNAL);
  const warnings = scenarioWarnings(input, scenario);
  let episode: Episode | undefined;

  const begun = (): Episode => {
    if (!episode) throw new InvalidInputError("call reset first");
    return episode;
  };
  const nextTurn = (current: Episode): Observations => {
    for (; hasPlayers; current.advance()) {
      const observations = externalObservations(current);
      if (observations) return observations;
    }
    return {};
  };
  return {
    reset(seed = episode ? episode.seed + 1 : (scenario.settings.seed ?? drawSeed(random))) {
      if (!Number.isSafeInteger(seed)) throw new InvalidInputError("the seed must be a whole number");
      episode = new Episode(scenario, episode ? episode.number + 1 : 0, seed);
      return nextTurn(episode);
    },
    step(answers = {}) {
      const current = begun();
      if (current.done) throw new InvalidInputError("the episode is over; call reset");
      current.advanceWith(parseAnswers(current, answers));
      return nextTurn(current);
    },
    results: () => ({
      ...begun().totals(),
      warnings: [...warnings, ...new EpisodeWarnings(scenario).add(begun()).list()],
    }),
    get done() {
      return episode?.done ?? false;
    },
  };
}
