import * as z from "zod";
import { describeError } from "../base/errors.js";
import { parseInput } from "../base/fields.js";
import type { Market } from "../market/market.js";
import type { ScenarioMerchant } from "../market/merchant.js";
import type { Layout } from "../market/observation-vector.js";
import { layoutOf, rivalsInPlace, writeObservation } from "../market/observation-vector.js";
import type { Observation } from "../market/protocol.js";
import { AnswerError } from "../market/protocol.js";
import type { Scenario } from "../market/scenario.js";
import { scenarioSchema } from "../market/scenario.js";
import { EXTERNAL } from "../market/strategies/registry.js";

// A trained policy answers its first line with a request for vectors. It gets that line again, and all later ones,
// with the observation that it saw in training.

export const vectorRequestSchema = z.strictObject({
  observe: z.literal("vector"),
  /** The scenario of its training. By default, the one that it is a bot in. */
  scenario: z.unknown().optional(),
});

/** Where a bot stands on its turn. */
export interface Situation {
  merchant: ScenarioMerchant;
  market: Market;
  timeLeft: number;
}

/** `home` is the scenario as written, of which a tournament's market holds other line-ups. */
export function requestedLayout(training: unknown, home: Scenario, { name, plan, listings }: ScenarioMerchant): Layout {
  try {
    const scenario = training === undefined || training === null ? home : parseInput(scenarioSchema, training);
    const players = scenario.merchants.filter(({ strategy, command }) =>
      scenario === home ? String(command) === String(plan.command) : strategy === EXTERNAL || command,
    );
    const own =
      players.find((player) => player.name === name) ?? players.find(({ strategy }) => strategy) ?? players[0];
    if (own?.offers.length !== listings.length)
      throw new Error(`it has no external merchant with ${listings.length} offer(s)`);
    return layoutOf(scenario, own.name);
  } catch (error) {
    throw new AnswerError(`was trained on a scenario that does not fit: ${describeError(error)}`);
  }
}

export function vectorOf(layout: Layout, { last }: Observation, { merchant, market, timeLeft }: Situation): number[] {
  const vector = new Float32Array(layout.names.length);
  writeObservation(vector, 0, merchant.listings, rivalsInPlace(market, merchant, layout), timeLeft, last.units);
  return Array.from(vector);
}
