import * as z from "zod";
import { InvalidInputError } from "../../base/errors.js";
import { numeric, withDefault } from "../../base/fields.js";
import type { Figures } from "../../base/figures.js";
import { Episode } from "../episode.js";
import { EpisodeWarnings } from "../episode-warnings.js";
import type { Scenario } from "../scenario.js";
import { EXTERNAL } from "../strategies/registry.js";

// What `compare` and `tournament` share: line-ups that each meet the same seeds.

const MAX_MATCHES = 1_000_000;

/** The options of {@link compare} and {@link tournament}. */
export interface ExperimentOptions {
  /** How many seeds each line-up meets. The default is 20. */
  episodes?: number;
  /** The first of them. By default it is the scenario's, or else a drawn one. */
  seed?: number;
}

export const experimentFields = {
  episodes: withDefault(numeric({ min: 1, whole: true }), 20),
  seed: numeric({ whole: true }).optional(),
};
export const experimentOptions = z.object(experimentFields);

export interface LineUp {
  kind: string;
  /** Which of the experiment's scenarios it is of. */
  source: number;
  /** Its merchants' names. */
  names: string[];
  /** Whether the report shows its first episode. */
  isShown: boolean;
}

/** Match i is line-up i mod n with the seed plus ⌊i / n⌋, so more episodes only add matches. */
export interface Experiment {
  sources: Scenario[];
  lineUps: LineUp[];
  episodes: number;
  seed: number;
  warnings: string[];
  /** The market of a line-up in an episode, drawn from `seed`. Its merchants may be in another order than `names`. */
  scenarioOf(lineUp: number, episode: number, seed: number): Scenario;
}

export interface MatchResult {
  index: number;
  /** In the order of the line-up's names. */
  merchants: (Figures & { failure?: string })[];
  warnings: string[];
}

export const matchCount = ({ lineUps, episodes }: Experiment): number => lineUps.length * episodes;

export function matchAt(
  { lineUps, seed }: Experiment,
  index: number,
): LineUp & { lineUp: number; episode: number; seed: number } {
  const [lineUp, episode] = [index % lineUps.length, Math.floor(index / lineUps.length)];
  return { ...(lineUps[lineUp] as LineUp), lineUp, episode, seed: seed + episode };
}

/** Throws unless all its matches can be played. */
export function checked(experiment: Experiment): Experiment {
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

/** `failures` are by merchant name. */
export function resultOf(
  experiment: Experiment,
  index: number,
  episode: Episode,
  failures?: ReadonlyMap<string, string>,
): MatchResult {
  const { names, source } = matchAt(experiment, index);
  const accounts = new Map(episode.scene.merchants.map(({ name, account }) => [name, account]));
  const merchants = names.map((name) => ({
    ...(accounts.get(name)?.figuresAt(episode.time) as Figures),
    failure: failures?.get(name),
  }));
  // Offers have other numbers in each line-up.
  return {
    index,
    merchants,
    warnings: new EpisodeWarnings(experiment.sources[source] as Scenario).add(episode).list(false),
  };
}

/** Plays every match in this thread. */
export function* playMatches(experiment: Experiment): Generator<MatchResult> {
  const program = experiment.sources.flatMap(({ merchants }) => merchants).find(({ command }) => command);
  if (program) throw new InvalidInputError(`"${program.name}" has a command, which only the command line runs`);
  for (let index = 0; index < matchCount(experiment); index++) {
    const { lineUp, episode: number, seed } = matchAt(experiment, index);
    const episode = new Episode(experiment.scenarioOf(lineUp, number, seed), 0, seed);
    while (!episode.done) episode.advance();
    yield resultOf(experiment, index, episode);
  }
}
