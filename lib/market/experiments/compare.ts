import { InvalidInputError } from "../../base/errors.js";
import { parseInput } from "../../base/fields.js";
import { isRecord } from "../../base/json.js";
import { signedMoney } from "../../base/text/money.js";
import { printable } from "../../base/text/redact.js";
import { segmentNames } from "../../demand/settings/segment-names.js";
import type { Scenario, ScenarioInput } from "../scenario.js";
import { scenarioSchema } from "../scenario.js";
import { drawSeed } from "../simulation.js";
import { scenarioWarnings } from "../warnings.js";
import type { Experiment, ExperimentOptions } from "./experiment.js";
import { checked, experimentOptions, playMatches } from "./experiment.js";
import { Scoreboard } from "./scoreboard.js";
import { episodesToSettle, estimateOf, signOf } from "./statistics.js";

const KINDS = ["A", "B"];

/** What {@link compare} finds. */
export interface Comparison {
  episodes: number;
  /** The merchants that are in both scenarios. */
  merchants: {
    name: string;
    /** The mean profit of an episode in A, and in B. */
    a: number;
    b: number;
    /** b − a. */
    difference: number;
    /** The paired 95% interval of the difference, or `null` after a single episode. */
    interval: [low: number, high: number] | null;
  }[];
  warnings: string[];
}

export function planComparison(inputs: unknown[], options: ExperimentOptions): Experiment {
  const sources = inputs.map((input) => parseInput(scenarioSchema, input));
  const [a, b] = sources as [Scenario, Scenario];
  const { episodes, seed = a.settings.seed ?? drawSeed() } = parseInput(experimentOptions, options);
  const lineUps = sources.map(({ merchants }, source) => ({
    kind: KINDS[source] as string,
    source,
    names: merchants.map(({ name }) => name),
    isShown: true,
  }));
  if (!a.merchants.some(({ name }) => lineUps[1]?.names.includes(name)))
    throw new InvalidInputError("no merchant's name is in both scenarios, so there is nothing to compare");
  const [ofA = [], ofB = []] = sources.map((scenario, i) => scenarioWarnings(inputs[i], scenario));
  const warnings = [
    ...ofA.map((warning) => (ofB.includes(warning) ? warning : `in A, ${warning}`)),
    ...ofB.filter((warning) => !ofA.includes(warning)).map((warning) => `in B, ${warning}`),
    ...(a.settings.duration_minutes === b.settings.duration_minutes
      ? []
      : ["settings.duration_minutes differs, so the profits are those of episodes of different lengths"]),
  ];
  return checked({ sources, lineUps, episodes, seed, warnings, scenarioOf: (lineUp) => sources[lineUp] as Scenario });
}

export function comparisonOf(board: Scoreboard): Comparison {
  const { episodes, lineUps } = board.experiment;
  const [namesInA = [], namesInB = []] = lineUps.map(({ names }) => names);
  const merchants = namesInA.flatMap((name, position) => {
    if (!namesInB.includes(name)) return [];
    const inA = (episode: number): number => board.profit(episode, 0, position);
    const inB = (episode: number): number => board.profit(episode, 1, namesInB.indexOf(name));
    const { mean: difference, interval } = estimateOf(episodes, (episode) => inB(episode) - inA(episode));
    return { name, a: estimateOf(episodes, inA).mean, b: estimateOf(episodes, inB).mean, difference, interval };
  });
  return { episodes, merchants, warnings: board.warnings() };
}

/** One sentence on one merchant. */
export function verdictOn(
  { name, a, difference, interval }: Comparison["merchants"][number],
  episodes: number,
): string {
  const subject = `For ${printable(name)}, B is`;
  const share =
    a > 0
      ? ` (${(difference / a).toLocaleString("en", { style: "percent", maximumFractionDigits: 1, signDisplay: "exceptZero" })})`
      : "";
  const figures = `${signedMoney(difference)} an episode${share}${interval ? `, 95% interval ${interval.map(signedMoney).join(" to ")}` : ""}`;
  const sign = signOf(interval, a);
  if (sign !== 0) return `${subject} ${sign > 0 ? "better" : "worse"}: ${figures}.`;
  if (interval?.every((bound) => Math.abs(bound) <= 1e-9 * Math.abs(a)))
    return `${subject} not distinguishable from A: the profits are the same in every episode.`;
  const needed = interval ? episodesToSettle(interval, episodes) : Number.POSITIVE_INFINITY;
  const advice = Number.isFinite(needed)
    ? ` About ${needed.toLocaleString("en")} episodes would settle a difference of that size.`
    : "";
  return `${subject} not distinguishable from A: ${figures}.${advice}`;
}

/** Each value by its path. Merchants and segments go by name, so that one more does not shift the others. */
function leavesOf({ merchants, settings, ...rest }: Scenario): Map<string, string> {
  const leaves = new Map<string, string>();
  const add = (path: string, value: unknown): void => {
    const hasParts = isRecord(value) || (Array.isArray(value) && value.some(isRecord));
    if (hasParts) for (const [key, part] of Object.entries(value as object)) add(`${path}.${key}`, part);
    else if (value !== null && value !== undefined) leaves.set(path.slice(1), JSON.stringify(value));
  };
  const segments = segmentNames(settings.behaviors);
  const behaviors = Object.fromEntries(settings.behaviors.map((entry, i) => [segments[i], entry]));
  const byName = Object.fromEntries(
    merchants.map(({ name, ...merchant }, position) => [name, { position, ...merchant }]),
  );
  add("", { settings: { ...settings, seed: null, behaviors }, ...rest, merchants: byName });
  return leaves;
}

export function differencesOf(first: Scenario, second: Scenario): [path: string, a: string, b: string][] {
  const [a, b] = [leavesOf(first), leavesOf(second)];
  return [...new Set([...a.keys(), ...b.keys()])].flatMap((path): [string, string, string][] =>
    a.get(path) === b.get(path) ? [] : [[path, a.get(path) ?? "none", b.get(path) ?? "none"]],
  );
}

/**
 * Plays two scenarios on the same seeds, and so on the same shoppers, and compares each merchant's profit.
 *
 * @param a The scenario to compare with. Its seed is used for both.
 * @param b The changed scenario.
 * @param options The number of episodes, and the first seed.
 * @returns For each merchant that is in both, its mean profits and the paired interval of their difference.
 * @throws An `Error` that names each wrong field, or a merchant that has a `command` or is `external`.
 */
export function compare(
  a: ScenarioInput | Scenario,
  b: ScenarioInput | Scenario,
  options: ExperimentOptions = {},
): Comparison {
  const board = new Scoreboard(planComparison([a, b], options));
  for (const result of playMatches(board.experiment)) board.add(result);
  return comparisonOf(board);
}
