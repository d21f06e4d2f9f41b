import { InvalidInputError } from "../../base/errors.js";
import { fieldErrors } from "../../base/fields.js";
import { variationRandom } from "../../base/random.js";
import type { Scenario } from "./scenario.js";
import { scenarioSchema } from "./scenario.js";
import { drawVariation, locate } from "./variation.js";

/** The values of `vary` for this seed, by path. */
export const drawsOf = ({ vary }: Scenario, seed: number): [path: string, value: unknown][] =>
  Object.entries(vary).map(([path, variation]) => [path, drawVariation(path, variation, variationRandom(seed, path))]);

/** A copy of `root` with the values at their paths. */
export function withDraws<T>(root: T, draws: [path: string, value: unknown][]): T {
  const copy = JSON.parse(JSON.stringify(root));
  // A value inside another that is drawn too is set after it.
  for (const [path, value] of draws.toSorted(([a], [b]) => a.length - b.length)) {
    const found = locate(copy, path);
    if ("holder" in found) found.holder[found.key] = structuredClone(value);
  }
  return copy;
}

/** The market of the episode with this seed. Nothing in it varies any more. */
export function drawScenario(scenario: Scenario, seed: number): Scenario {
  const draws = drawsOf(scenario, seed);
  if (draws.length === 0) return scenario;
  const { data, error } = scenarioSchema.safeParse(withDraws({ ...scenario, vary: {} }, draws));
  if (data) return data;
  const errors = fieldErrors(error);
  const blamed = draws.filter(([path]) => errors.some((found) => `${found.path}.`.startsWith(`${path}.`)));
  const drawn = (blamed.length > 0 ? blamed : draws)
    .map(([path, value]) => `${JSON.stringify(value)} for ${path}`)
    .join(", ");
  throw new InvalidInputError(
    `with seed ${seed}, vary drew ${drawn}, and that is not valid: ${new InvalidInputError(errors).message}`,
  );
}
