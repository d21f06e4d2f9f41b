import * as z from "zod";
import { LARGEST, numeric, signedNumber } from "../../base/fields.js";
import { normalDraw, type Random } from "../../base/random.js";
import { suggest } from "../../base/text/nearest.js";

// The entries of a scenario's `vary`: where each one points, and how its value is drawn.

export const variationSchema = z.union(
  [
    z
      .strictObject({ low: signedNumber, high: signedNumber })
      .refine(({ low, high }) => low <= high, { error: "low must be at most high" }),
    z.strictObject({ mean: signedNumber, std: numeric({ min: 0, max: LARGEST }) }),
    z.strictObject({ one_of: z.array(z.unknown()).min(1, { error: "must hold at least one value" }) }),
  ],
  { error: "must be {low, high}, {mean, std} or {one_of: [values]}" },
);

/** A uniform or normal distribution, or an even choice among values. */
export type Variation = z.output<typeof variationSchema>;

/** Who plays, and with how many offers, is the same in every episode. So is what the draws themselves follow from. */
const FIXED_PATHS = /^(vary(\..*)?|settings(\.seed)?|merchants(\.\d+(\.(name|offers|command(\..*)?))?)?)$/;
const WHOLE_PATHS = /\.(stock|every|offset|patience|m(in|ax)_buying_amount|options\.prices|settings\.n)$/;

type Container = Record<string, unknown>;

/** The object that holds a dotted path's value, and its key there; or else where the path goes wrong. A key may hold dots. */
export function locate(root: unknown, path: string): { holder: Container; key: string } | { problem: string } {
  const holder = root as Container;
  const keys = typeof root === "object" && root !== null ? Object.keys(root) : [];
  if (keys.includes(path)) return { holder, key: path };
  const key = keys.filter((known) => path.startsWith(`${known}.`)).sort((a, b) => b.length - a.length)[0];
  if (key !== undefined) return locate(holder[key], path.slice(key.length + 1));
  const [step = ""] = path.split(".");
  return {
    problem: `the scenario has no "${step}" there${Array.isArray(root) ? "; lists count from 0" : suggest(step, keys)}`,
  };
}

/** Says why `path` cannot be varied in this scenario, whose defaults are filled in. */
export function refuseVariation(scenario: object, path: string, variation: Variation): string | undefined {
  const found = locate(scenario, path);
  if ("problem" in found) return found.problem;
  const value = found.holder[found.key];
  const isPlayed =
    path.endsWith(".strategy") &&
    [value, ...("one_of" in variation ? variation.one_of : [])].some((name) => name === "external" || name === null);
  if (FIXED_PATHS.test(path) || isPlayed)
    return "cannot vary: the seed, the merchants, who plays them and their number of offers stay the same";
  return "one_of" in variation || value === null || typeof value === "number"
    ? undefined
    : "is not a number, so it needs one_of";
}

export function drawVariation(path: string, variation: Variation, random: Random): unknown {
  if ("one_of" in variation) return variation.one_of[Math.floor(random() * variation.one_of.length)];
  const isWhole = WHOLE_PATHS.test(path);
  if ("low" in variation) {
    const { low, high } = variation;
    return isWhole
      ? Math.ceil(low) + Math.floor(random() * (Math.floor(high) - Math.ceil(low) + 1))
      : low + random() * (high - low);
  }
  const value = variation.mean + normalDraw(random, variation.std);
  return isWhole ? Math.round(value) : value;
}
