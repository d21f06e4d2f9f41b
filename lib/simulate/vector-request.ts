import * as z from "zod";
import { describeError } from "../base/errors.js";
import { parseInput } from "../base/fields.js";
import { type Layout, layoutOf, layoutSchema } from "../market/learning/layout.js";
import { differencesFrom, ownInPlace, rivalsInPlace } from "../market/learning/matching.js";
import { lowestPrice, writeObservation } from "../market/learning/observation-vector.js";
import type { Scenario } from "../market/scenario/scenario.js";
import { scenarioSchema } from "../market/scenario/scenario.js";
import type { ScenarioMerchant } from "../market/simulation/merchant.js";
import type { Observation } from "../market/simulation/protocol.js";
import { AnswerError } from "../market/simulation/protocol.js";
import { EXTERNAL } from "../market/strategies/registry.js";
import type { Listing } from "../market/trading/listing.js";
import type { Market } from "../market/trading/market.js";

// A trained policy answers its first line with a request for vectors. It gets that line again, and all later ones,
// with the observation that it saw in training.

export const vectorRequestSchema = z.strictObject({
  observe: z.literal("vector"),
  /** The layout of its training, or else its scenario. By default, that is the one that it is a bot in. */
  layout: z.unknown().optional(),
  scenario: z.unknown().optional(),
});

/** Where a bot stands on its turn. */
export interface Situation {
  merchant: ScenarioMerchant;
  market: Market;
  timeLeft: number;
}

const misfit = (cause: unknown): Error =>
  new AnswerError(`was trained on a scenario that does not fit: ${describeError(cause)}`);

/** `home` is the scenario as written, of which a tournament's market holds other line-ups. */
export function requestedLayout(
  { layout, scenario: training }: z.infer<typeof vectorRequestSchema>,
  home: Scenario,
  { name, plan, listings }: ScenarioMerchant,
): Layout {
  try {
    if (layout) return parseInput(layoutSchema, layout);
    const scenario = training === undefined || training === null ? home : parseInput(scenarioSchema, training);
    const players = scenario.merchants.filter(({ strategy, command }) =>
      scenario === home ? String(command) === String(plan.command) : strategy === EXTERNAL || command,
    );
    // In a tournament's duel against itself, the copy's name has an ending.
    const own =
      players.find((player) => [player.name, `${player.name} (copy)`].includes(name)) ??
      players.find(({ strategy }) => strategy) ??
      players[0];
    if (own?.offers.length !== listings.length)
      throw new Error(`it has no external merchant with ${listings.length} offer(s)`);
    return layoutOf(scenario, own.name);
  } catch (error) {
    throw misfit(error);
  }
}

/** What a line has for a policy. Its own offers' ids, and with scales their lowest prices, are in the order of its action. */
interface PolicyFields {
  vector: number[];
  own: number[];
  lowest_prices?: number[];
}

/** Throws if the market cannot be matched with the training's. Lesser differences become the merchant's remarks. */
export function policyFields(
  layout: Layout,
  { last }: Observation,
  { merchant, market, timeLeft }: Situation,
): PolicyFields {
  try {
    if (layout.scales?.has_buy_box && !market.buyBox) throw new Error("it saw a Buy Box, and this market has none");
    const own = ownInPlace(merchant, layout);
    const view = { layout, market, own, rivals: rivalsInPlace(market, merchant, layout) };
    for (const remark of differencesFrom(layout, view, market, merchant.turnSeconds)) merchant.remarks.add(remark);
    const vector = new Float32Array(layout.names.length);
    writeObservation(vector, 0, view, timeLeft, last.units);
    return {
      vector: Array.from(vector),
      own: own.map(({ offer }) => offer.offer_id),
      lowest_prices: layout.scales?.own.map((scale, i) => lowestPrice(scale, own[i] as Listing)),
    };
  } catch (error) {
    throw misfit(error);
  }
}
