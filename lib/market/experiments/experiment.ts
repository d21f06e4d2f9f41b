import * as z from "zod";
import { InvalidInputError } from "../../base/errors.js";
import { flag, numeric, optionalWhole, parseInput, withDefault } from "../../base/fields.js";
import type { Scenario } from "../scenario/scenario.js";
import type { Episode } from "../simulation/episode.js";
import { drawSeed } from "../simulation/simulation.js";
import { EXTERNAL } from "../strategies/registry.js";
import type { MatchProbe, Summary } from "./details.js";
import { DEFAULT_EPISODES, DEFAULT_LAST_LOOK, looksUpTo } from "./statistics.js";

// What `compare`, `tournament` and `audit` share: line-ups that each meet the same seeds.

const MAX_MATCHES = 1_000_000;

/** The options of {@link compare}, {@link tournament} and {@link audit}. */
export interface ExperimentOptions {
  /** How many seeds each line-up meets. The default is 20. With `untilSettled` it is the most, by default 1,280. */
  episodes?: number;
  /** Looks after 20, 40, 80, … episodes, and stops when the result is clear. The intervals allow for those looks. */
  untilSettled?: boolean;
  /** The first of them. By default it is the scenario's, or else a drawn one. */
  seed?: number;
}

export const experimentFields = {
  episodes: optionalWhole(1),
  seed: numeric({ whole: true }).optional(),
};
const experimentOptions = z.object({
  ...experimentFields,
  untilSettled: withDefault(flag, false),
  field: withDefault(flag, false),
});

export interface LineUp {
  kind: string;
  /** Which of the experiment's scenarios it is of. */
  source: number;
  /** Its merchants' names. */
  names: string[];
  /** Given if the report draws its prices. */
  label?: string;
  /** Whether it is a market that the user did not write, whose warnings would only confuse. */
  isQuiet?: boolean;
}

/** Match i is line-up i mod n with the seed plus ⌊i / n⌋, so more episodes only add matches. */
export interface Experiment {
  sources: Scenario[];
  lineUps: LineUp[];
  /** The most that are played. */
  episodes: number;
  /** After how many episodes play may stop. The last is `episodes`. */
  looks: number[];
  isSequential: boolean;
  seed: number;
  warnings: string[];
  notes: string[];
  /** The market of a match, drawn from `marketSeed`. Its merchants may be in another order than `names`. */
  scenarioOf(place: MatchPlace, marketSeed: number): Scenario;
  /** For the episode that counts, before its first step. */
  probe?(episode: Episode, place: MatchPlace): MatchProbe | undefined;
  newSummary?(): Summary;
}

export interface MatchPlace extends LineUp {
  lineUp: number;
  episode: number;
  seed: number;
}

export function readOptions(
  options: ExperimentOptions,
  { settings }: Scenario,
): Pick<Experiment, "episodes" | "looks" | "isSequential" | "seed"> & { field: boolean } {
  const { untilSettled, field, ...given } = parseInput(experimentOptions, options);
  const episodes = given.episodes ?? (untilSettled ? DEFAULT_LAST_LOOK : DEFAULT_EPISODES);
  const looks = untilSettled ? looksUpTo(episodes) : [episodes];
  return { episodes, looks, isSequential: untilSettled, seed: given.seed ?? settings.seed ?? drawSeed(), field };
}

/** Remembers the result for the last seed, which neighbouring matches share. */
export function memoizeLast<T>(compute: (seed: number) => T): (seed: number) => T {
  let last: { seed: number; value: T } | undefined;
  return (seed) => {
    if (last?.seed !== seed) last = { seed, value: compute(seed) };
    return last.value;
  };
}

export const matchCount = ({ lineUps, episodes }: Experiment): number => lineUps.length * episodes;

export function matchAt({ lineUps, seed }: Experiment, index: number): MatchPlace {
  const lineUp = index % lineUps.length;
  const episode = Math.floor(index / lineUps.length);
  return { ...(lineUps[lineUp] as LineUp), lineUp, episode, seed: seed + episode };
}

/** Throws unless all its matches can be played. */
export function requirePlayable<Plan extends Experiment>(experiment: Plan): Plan {
  const { sources, lineUps, episodes, warnings } = experiment;
  const external = sources.flatMap(({ merchants }) => merchants).find(({ strategy }) => strategy === EXTERNAL);
  if (external)
    throw new InvalidInputError(
      `"${external.name}" is an external merchant, which nobody plays here; give it a command or a built-in strategy`,
    );
  if (sources.some(({ settings }) => settings.duration_minutes === null))
    throw new InvalidInputError("settings.duration_minutes must be set: it is the length of a match");
  if (matchCount(experiment) > MAX_MATCHES) {
    const most = Math.floor(MAX_MATCHES / lineUps.length);
    throw new InvalidInputError(
      `${matchCount(experiment)} matches are over the limit of ${MAX_MATCHES}; these line-ups allow ${most} episodes`,
    );
  }
  return episodes > 1
    ? experiment
    : { ...experiment, warnings: [...warnings, "one episode gives no interval, and so no verdict; raise episodes"] };
}
